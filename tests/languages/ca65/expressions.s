; Operators, numbers, strings and data.
        .org $1000
start:  .byte 2+3*4, 1|2*4, 6&3+1, 1<<2+1, 7 .mod 4, 5^1, -7/2 & $FF, %1010, 0FFh, 'A', ''', ';'
        .byte 1=1, 1<>1, 2>1 && 0, 0 || 3, !0, .not 1=2, 1 .xor 2, <~1, 2 .shl 1 .bitor 1
        .byte <start+1, >start+1, ^$123456, .lobyte(start+$1FF), .hibyte(start+$1FF), .min(3,4), .max(3,4)
        .word .loword($12345678), .hiword($12345678), *, *
        .dbyt $1234, start
        .faraddr $123456
        .dword $12345678, start
        .lobytes start, later
        .hibytes start, later
        .bankbytes $123456
        .byte "a\b;", "", .strlen("four"), .strat("abc", 1)
        .asciiz "one", "two"
        .res 3
        .res 2, $EA
        .charmap $41, $01
        .byte "AB", 'A'
count   .set 1
count   .set count * 5
        .byte count
  five := 5
later:  .byte five
        .assert later > start, error, "order"
.if .defined(missing)
        .byte 1
.elseif .def(five) .and five = 5
        .byte 2
.else
        .byte 3
.endif
.ifndef missing
        .byte 4
.endif
.ifconst later - start
        .byte 5
.endif
