; The zero page is chosen by what is known at the line, and by the segment of a label.
early = $10
.zeropage
ptr:    .res 2
other:  .res 1
.bss
buffer: .res 300
.data
table:  .byte 1, 2
.rodata
text:   .asciiz "hi"
.code
start:  lda early
        lda late
        lda late,x
        lda z:late
        lda a:early
        lda <late
        stx late,y
        lda (late),y
        lda ptr+1
        lda (ptr,x)
        ldx other,y
        lda early,y
        lda table,x
        lda text
        sta buffer+299
        jmp (table)
alias = ptr + 1
        inc alias
        asl
        ror a
.pushseg
.segment "DATA"
        .word start
.popseg
z = 3
        lda z
copy:
        .org $80
moved:  lda moved
        jmp moved
        .reloc
        jmp copy
.proc inner
        lda ptr
        lda early
        lda z
        lda ahead
.endproc
ahead = 5
late = $20
