15,183 cycles, 15,183 instructions

    own cycles          with callees              calls  routine
        14,972  98.6%         14,972  98.6%       1,204  fib
           120   0.8%            120   0.8%          12  print
            91   0.6%         15,183 100.0%           1  start

        cycles               runs  line
         1,204   7.9%       1,204  fibonacci.s:18  fib: li $t0,2
         1,204   7.9%       1,204  fibonacci.s:19  sltu $t0,$a0,$t0
         1,204   7.9%       1,204  fibonacci.s:20  bne $t0,$zero,return
         1,204   7.9%       1,204  fibonacci.s:21  move $v0,$a0
         1,204   7.9%       1,204  fibonacci.s:35  return: jr $ra
         1,204   7.9%       1,204  fibonacci.s:36  move $a0,$zero
           596   3.9%         596  fibonacci.s:22  addiu $sp,$sp,-12
           596   3.9%         596  fibonacci.s:23  sw $ra,0($sp)
           596   3.9%         596  fibonacci.s:24  sw $a0,4($sp)
           596   3.9%         596  fibonacci.s:25  jal fib
           596   3.9%         596  fibonacci.s:26  addiu $a0,$a0,-1
           596   3.9%         596  fibonacci.s:27  lw $a0,4($sp)
           596   3.9%         596  fibonacci.s:28  sw $v0,8($sp)
           596   3.9%         596  fibonacci.s:29  jal fib
           596   3.9%         596  fibonacci.s:30  addiu $a0,$a0,-2
           596   3.9%         596  fibonacci.s:31  lw $t0,8($sp)
           596   3.9%         596  fibonacci.s:32  lw $ra,0($sp)
           596   3.9%         596  fibonacci.s:33  addiu $sp,$sp,12
           596   3.9%         596  fibonacci.s:34  addu $v0,$v0,$t0
            12   0.1%          12  fibonacci.s:7  again: jal fib
            12   0.1%          12  fibonacci.s:8  move $a0,$s0 # runs before fib does
            12   0.1%          12  fibonacci.s:9  jal print
            12   0.1%          12  fibonacci.s:10  move $a0,$v0
            12   0.1%          12  fibonacci.s:11  li $t0,12
            12   0.1%          12  fibonacci.s:12  bne $s0,$t0,again
            12   0.1%          12  fibonacci.s:13  addiu $s0,$s0,1 # runs whether the branch is taken or not
            12   0.1%          12  fibonacci.s:39  print: srl $t0,$a0,4
            12   0.1%          12  fibonacci.s:40  andi $t0,$t0,15
            12   0.1%          12  fibonacci.s:41  lbu $t0,digits($t0)
            12   0.1%          12  fibonacci.s:42  andi $t1,$a0,15
            12   0.1%          12  fibonacci.s:43  lbu $t1,digits($t1)
            12   0.1%          12  fibonacci.s:44  sb $t0,1($s1)
            12   0.1%          12  fibonacci.s:45  sb $t1,1($s1)
            12   0.1%          12  fibonacci.s:46  li $t0,10
            12   0.1%          12  fibonacci.s:47  jr $ra
            12   0.1%          12  fibonacci.s:48  sb $t0,1($s1)
             2   0.0%           1  fibonacci.s:4  start: li $sp,0x8000
             2   0.0%           1  fibonacci.s:5  li $s1,CONSOLE
             1   0.0%           1  fibonacci.s:6  li $s0,1
             1   0.0%           1  fibonacci.s:14  done: b done
             1   0.0%           1  fibonacci.s:15  nop
