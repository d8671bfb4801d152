; The printer.

UNLIMITED       EQU     -1
BUDGET:         DW      UNLIMITED       ; how many more cells are shown
MID_LINE:       DW      0

; JSB. Prints the text at X, up to its 0. Changes A and X.
PUT_TEXT:
        LD      A,0(X)
        JEQ     .done
        OUT     CONSOLE_PORT
        ADD     X,#1
        JMP     PUT_TEXT
.done:  RTS

; JSB. Prints the symbol A. Changes A and X.
PUT_NAME:
        LD      X,A
.next:  LD      A,SPELLING(X)
        JEQ     .done
        AND     A,#ONE_CHARACTER
        OUT     CONSOLE_PORT
        LD      A,SPELLING(X)
        SHR     A,8
        JEQ     .done
        OUT     CONSOLE_PORT
        ADD     X,#1
        JMP     .next
.done:  RTS

; JSB. Ends the line if PRIN1 has put anything on it. Changes A.
FRESH_LINE:
        LD      A,MID_LINE
        JNE     END_LINE
        RTS
END_LINE:
        PUT_CHARACTER LINE_FEED
        LD      A,#NIL
        ST      A,MID_LINE
        RTS

F_TERPRI:
        DW      0
TERPRI: JSB     END_LINE
        RET

F_PRIN1:
        DW      1
PRIN1:  PPUSH   A
        LD      B,#UNLIMITED
        ST      B,BUDGET
        ST      B,MID_LINE
        CALL    SHOW
        PPOP    A
        RET

F_PRINT:
        DW      1
PRINT:  CALL    PRIN1
        LD      B,A
        JSB     END_LINE
        LD      A,B
        RET

SHOW:   NUMP    A
        JYES    SHOW_INTEGER
        IF_PAIR A,SHOW_LIST
        CMP     A,#SYMBOLS_END
        JHS     SHOW_DESCRIPTOR
        JSB     PUT_NAME
        RET

SHOW_LIST:
        LD      Y,A
        LD      A,#'('
.next:  OUT     CONSOLE_PORT
        LD      A,BUDGET
        JEQ     .spent
        JMI     .show
        SUB     A,#1
        ST      A,BUDGET
.show:  PPUSH   Y
        CAR1    Y
        CALL    SHOW
        PPOP    Y
        LD      Y,TAIL(Y)
        JEQ     .close
        LD      A,#' '
        IF_PAIR Y,.next
        SAY     DOT_TEXT
        LD      A,Y
        CALL    SHOW
.close: LD      A,#')'
        OUT     CONSOLE_PORT
        RET
.spent: SAY     MORE_TEXT
        JMP     .close

SHOW_DESCRIPTOR:
        LD      Y,A
        SAY     DESCRIPTOR_TEXT
        LD      A,Y
        SUB     A,#DESCRIPTORS
        SHR     A,1
        CALL    SHOW_DIGITS
        LD      A,#'>'
        OUT     CONSOLE_PORT
        RET

SHOW_INTEGER:
        SAR     A,1
        JPL     SHOW_DIGITS
        LD      B,A
        PUT_CHARACTER '-'
        LD      A,B
        NEG     A
SHOW_DIGITS:
        CMP     A,#10
        JLO     .last
        LD      B,#10
        DIV
        PPUSH   B
        CALL    SHOW_DIGITS
        PPOP    A
.last:  ADD     A,#'0'
        OUT     CONSOLE_PORT
        RET

MORE_TEXT:              DB      "...",0
DOT_TEXT:               DB      " . ",0
DESCRIPTOR_TEXT:        DB      "#<ENVIRONMENT ",0
