; The printer.

UNLIMITED       EQU     -1
BUDGET:         DW      UNLIMITED       ; how many more cells are shown

PUT_CHARACTER MACRO character
        LD      A,#character
        OUT     CONSOLE_PORT
        ENDM

; JSB. Prints the text at X, up to its 0. Changes A and X.
PUT_TEXT:
        LD      A,0(X)
        JEQ     .done
        OUT     CONSOLE_PORT
        ADD     X,#1
        JMP     PUT_TEXT
.done:  RTS

F_TERPRI:
        DW      0
        PUT_CHARACTER LINE_FEED
        JMP     RETURN_NIL

F_PRIN1:
        DW      1
PRIN1:  PPUSH   A
        LD      B,#UNLIMITED
        ST      B,BUDGET
        CALL    SHOW
        PPOP    A
        RET

F_PRINT:
        DW      1
PRINT:  CALL    PRIN1
        LD      B,A
        PUT_CHARACTER LINE_FEED
        LD      A,B
        RET

SHOW:   NUMP    A
        JYES    SHOW_INTEGER
        IF_PAIR A,SHOW_LIST
        CMP     A,#SYMBOLS_END
        JHS     SHOW_DESCRIPTOR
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
.done:  RET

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
        LD      X,#DOT_TEXT
        JSB     PUT_TEXT
        LD      A,Y
        CALL    SHOW
.close: LD      A,#')'
        OUT     CONSOLE_PORT
        RET
.spent: LD      X,#MORE_TEXT
        JSB     PUT_TEXT
        JMP     .close

SHOW_DESCRIPTOR:
        LD      Y,A
        LD      X,#DESCRIPTOR_TEXT
        JSB     PUT_TEXT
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
