; Macros, repeats, texts and the packages.
        .macpack longbranch
        .macpack generic
        .org $3000
.macro load byte, index
  .if .match(.left(1, {byte}), #)
        lda #<(.right(.tcount({byte}) - 1, {byte}))
  .elseif .xmatch({index}, X)
        lda byte,x
  .elseif .blank({index})
        lda byte
  .else
        .error "no such form"
  .endif
        .byte .paramcount, "byte"
.endmacro
        load #$1234+1
load $10, x
        load {($10),y}
.mac countdown first, rest, last
  .ifblank first
        .exitmacro
  .endif
        .byte first
        countdown rest, last
.endmac
        countdown 3, 2, 1
.macro wait
        .local again
again:  dex
        bne again
.endmacro
top:    wait
        wait
.macro entry name, number
.ident(.concat("do_", .string(name))):
        .ident(.sprintf("%s_%02X", .string(name), number)) = number
        .byte .sprintf("%d%%%c", number, 65), .string(number + 1)
.endmacro
        entry open, 10
        .word do_open, open_0A
.repeat 2, row
  .repeat 3, column
        .byte row * 16 + column
  .endrep
.endrepeat
.define SUM 1 + 2
.define TWICE(value) value * 2
.define PAIR(first, second) second, first
        .byte SUM * 3, TWICE(1 + 2), TWICE 1 + 2
        .byte PAIR 1, {2, 3}
.undefine SUM
SUM = 4
        .byte SUM, .mid(2, 1, {1 + 5 + 9})
        jeq top
        jcc bottom
        .res 130
        jmi top
        add #1
        sub $10,x
        bge bottom
        blt bottom
        bgt bottom
        ble bottom
        bnz bottom
        bze bottom
bottom: rts
.feature labels_without_colons, pc_assignment
plain   jmp plain
        * = $4000
        jmp *
