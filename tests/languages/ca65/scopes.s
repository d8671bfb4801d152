; Procedures, scopes, local and unnamed labels, enumerations and records.
        .org $2000
loop:   nop
.proc first
        jmp loop
loop:   dex
@again: bne @again
        jmp ::loop
        jmp after
  .scope inside
value = 7
        lda #value
        jmp loop
  .endscope
        lda #inside::value
.endproc
.proc second
@again: bne @again
        jmp loop
        jmp first::loop
        lda #first::inside::value
  .if .defined(nothing)
        brk
  .endif
.endproc
.scope
loop:   jmp loop
.endscope
after:
:       dey
  :     dex
        bne :-
        bne :--
beq :+
        beq :++
:       nop
:
        .byte .sizeof(first), .sizeof(second)
message: .byte "hello", 0
        .byte .sizeof(message)
.enum Colour
        red
        green = 5
blue
.endenum
.enum
        zero
  .if 1
        one
  .endif
.endenum
        .byte Colour::red, Colour::green, Colour::blue, one
.struct Point
        across .word
        down   .word
.endstruct
.struct Shape
kind    .byte
        .res 2
        origin .tag Point
  .union
        radius .dword
        side   .byte 3
  .endunion
        last .addr
.endstruct
        .byte Shape::origin + Point::down, Shape::radius, Shape::side, Shape::last, .sizeof(Shape), .sizeof(Shape::side)
shape:  .tag Point
        .byte .sizeof(shape)
