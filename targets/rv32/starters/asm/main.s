# Prints a greeting in capitals. board.inc calls MAIN.

        .include "board.inc"

MAIN:   addi    sp, sp, -16
        sw      ra, 12(sp)
        sw      s0, 8(sp)
        la      s0, GREETING
1:      lbu     a0, (s0)
        beqz    a0, 2f
        call    UPPER
        call    PUTCHAR
        addi    s0, s0, 1
        j       1b
2:      lw      s0, 8(sp)
        lw      ra, 12(sp)
        addi    sp, sp, 16
        ret

# Turns a small letter in a0 into a capital. Changes only a0 and t0.
UPPER:  addi    t0, a0, -'a'
        sltiu   t0, t0, 26
        beqz    t0, 1f
        addi    a0, a0, 'A' - 'a'
1:      ret
        ASSERT  CYCLES(UPPER) <= 5

        .section .rodata
GREETING: .asciz "Hello, world\n"
