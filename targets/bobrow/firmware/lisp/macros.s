; Macros that several files use. They come after the twins, which they may stand on.

; X = the address of the call.
FIND_CALL MACRO
        LD      X,TSP
        SUB     X,B
        SUB     X,#1
        ENDM

; Pops B values, and the function below them. A = the list of the values. Keeps Y.
GATHER  MACRO
        LOCAL   next, test
        LD      A,#NIL
        LD      B,B
        JMP     test
next:   FRGET
        ST      A,TAIL(X)
        PPOP    A
        ST      A,HEAD(X)
        LD      A,X
        SUB     B,#1
test:   JNE     next
        PPOP    X
        ENDM

; Pushes the function A and the values in the list Y, with their number in B, and jumps.
SPREAD  MACRO   target
        LOCAL   next
        LD      B,#0
next:   PPUSH   A
        IF_ATOM Y,target
        CAR1    Y
        LD      Y,TAIL(Y)
        ADD     B,#1
        JMP     next
        ENDM

; A = the property of the symbol in `owning`, and JEQ follows if that is NIL. Changes B.
GET_OF  MACRO   owning, indicator
        LD      A,owning
        LD      B,#indicator
        GET
        ENDM

; Starts a special form that, like a function that YIELDS, gives way to a variable.
YIELD_FORM MACRO
        CALL    HELD_FUNCTION
        JNE     EVAL_CALL_OF_X
        ENDM

NEED_VARIABLE MACRO
        UNLESS_SYMBOL A,NOT_A_VARIABLE
        CMP     A,#FIRST_VARIABLE
        JLO     NOT_A_VARIABLE
        ENDM

NEED_NUMBER MACRO
        NUMP    A
        JNO     NOT_A_NUMBER
        ENDM

NEED_PAIR MACRO
        IF_ATOM A,NOT_A_PAIR
        ENDM

PUT_CHARACTER MACRO character
        LD      A,#character
        OUT     CONSOLE_PORT
        ENDM

; The register holds a position that the program has given. Changes L.
PROGRAM_POSITION MACRO given
        IFDEF   OWN_FRAMES
        ST      given,POSITION
        JSB     COUNT_OWN_FRAMES
        LD      given,POSITION
        ENDIF
        ENDM

; Changes A and X.
SAY     MACRO   text
        LD      X,#text
        JSB     PUT_TEXT
        ENDM

; Y is the atom that ends a list of forms, and must be NIL.
NO_MORE_FORMS MACRO
        LD      Y,Y
        JNE     MISPLACED_DOT
        ENDM
END_OF_FORMS MACRO target
        LD      Y,Y
        JEQ     target
        JMP     MISPLACED_DOT
        ENDM
