        SETB    30H.0                   ; error: 30H is not bit-addressable
        SETB    TMOD.1                  ; error: 89H is not bit-addressable
        SETB    20H.8                   ; error: there is no bit 8
        SETB    (20H) 1                 ; error: comma is missing
        AJMP    800H                    ; error: another page
        SJMP    200H                    ; error: cannot reach
        MOV     R1,R2                   ; error: no form of MOV
        MOV     A,@R2                   ; error: no form of MOV
        MOV     A,100H                  ; error: does not fit
WIDE    DATA    100H                    ; error: from 0 to FFH
        DBIT    1                       ; error: outside a segment of bits
        RSEG    NOWHERE                 ; error: declare it above
ODD     SEGMENT ROM                     ; error: takes one of CODE
        DSEG    30H                     ; error: write DSEG [AT value]
        USING   4                       ; error: from 0 to 3
TWICE   EQU     R1
TWICE   EQU     R2                      ; error: defined twice
        SETB    X.1.1                   ; error: undefined symbol X.1.1
