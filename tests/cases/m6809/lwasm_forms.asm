; dialect: lwasm
zero    equ     0
pair    macro
        fcb     \1,\2
        endm
        lda     later                   ; bytes: B6 00 10
        clr     zero,x                  ; bytes: 6F 84
        pragma  noindex0tonone
        clr     zero,x                  ; bytes: 6F 00
a@      bra     a@                      ; bytes: 20 FE

a@      pair    1,2+3*4                 ; bytes: 01 0E
        fcn     /a/                     ; bytes: 61 00
later   equ     $10
