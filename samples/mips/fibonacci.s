# Prints the Fibonacci numbers from 1 to 12 in hexadecimal. Every delay slot does useful work but the last.
CONSOLE = 0x10000000

start:  li      $sp,0x8000
        li      $s1,CONSOLE
        li      $s0,1
again:  jal     fib
        move    $a0,$s0         # runs before fib does
        jal     print
        move    $a0,$v0
        li      $t0,12
        bne     $s0,$t0,again
        addiu   $s0,$s0,1       # runs whether the branch is taken or not
done:   b       done
        nop

# $v0 = the Fibonacci number $a0
fib:    li      $t0,2
        sltu    $t0,$a0,$t0
        bne     $t0,$zero,return
        move    $v0,$a0
        addiu   $sp,$sp,-12
        sw      $ra,0($sp)
        sw      $a0,4($sp)
        jal     fib
        addiu   $a0,$a0,-1
        lw      $a0,4($sp)
        sw      $v0,8($sp)
        jal     fib
        addiu   $a0,$a0,-2
        lw      $t0,8($sp)
        lw      $ra,0($sp)
        addiu   $sp,$sp,12
        addu    $v0,$v0,$t0
return: jr      $ra
        move    $a0,$zero

# Prints the low byte of $a0, and a line end.
print:  srl     $t0,$a0,4
        andi    $t0,$t0,15
        lbu     $t0,digits($t0)
        andi    $t1,$a0,15
        lbu     $t1,digits($t1)
        sb      $t0,1($s1)
        sb      $t1,1($s1)
        li      $t0,10
        jr      $ra
        sb      $t0,1($s1)
        .assert CYCLES(print) == 10

digits: .byte   "0123456789ABCDEF"
        .end    start
