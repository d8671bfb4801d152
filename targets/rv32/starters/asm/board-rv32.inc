# The entry and the console of the rv32 board.
# PUTCHAR writes the character in a0, and changes only t0.

        .equ    RAM, 0x80000000
        .equ    STACK_TOP, RAM + 0x100000
        .equ    UART, 0x10000000
        .equ    FINISHER, 0x100000
        .equ    PASS, 0x5555

        ORG     RAM
START:  li      sp, STACK_TOP
        call    MAIN
        li      t0, FINISHER
        li      t1, PASS
        sw      t1, (t0)
        j       .

PUTCHAR: li     t0, UART
        sb      a0, (t0)
        ret
