; dialect: mac
SHOW    MACRO   P
        DB      '&P','&p',P
        ENDM
        SHOW    1ah             ; bytes: 31 41 48 26 70 1A
        IRPC    C,
        DB      2               ; bytes: 02
        ENDM
COUNT   EQU     B
        MOV     A,COUNT         ; bytes: 78
        DW      HIGH 1234H+100H ; bytes: 13 00
        DW      -7/2,(0-7)/2    ; bytes: FD FF FC 7F
; The condition needs a later label, so the source is read again.
        IF      LAST-FIRST EQ 1
        DB      1               ; bytes: 01
        ELSE
        DB      2,2
        ENDIF
FIRST:  NOP                     ; bytes: 00
LAST:
