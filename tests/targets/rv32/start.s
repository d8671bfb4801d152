# Start-up and output for the C programs of these tests, on the board rv32.
        .section .text.init,"ax"
        .globl  _start, put
_start: li      sp,0x80100000
        call    main
        slli    t0,a0,16
        li      t1,0x3333
        or      t0,t0,t1
        bnez    a0,1f
        li      t0,0x5555
1:      li      t1,0x100000
        sw      t0,(t1)

put:    li      t0,0x10000000
        sb      a0,(t0)
        ret
