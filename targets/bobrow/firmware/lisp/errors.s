; Lisp errors. Each abandons the computation, so it may be reached by a jump from anywhere.
; The numbers are what ERRORSET gives. Those below 40 are the same on ALPS/II.

; The culprit is in A.
BLAMING MACRO   number, text
        JSB     REPORT
        DW      ZERO+STEP*number
        DB      text,0
        ENDM

; There is no culprit.
PLAIN   MACRO   number, text
        JSB     REPORT_PLAIN
        DW      ZERO+STEP*number
        DB      text,0
        ENDM

Y_IS_NO_FUNCTION:       LD      A,Y
                        BLAMING 1,"undefined function"
UNDEFINED_VARIABLE:     LD      A,B
                        BLAMING 2,"undefined variable"
Y_TAKES_OTHERS:         LD      A,Y
WRONG_NUMBER:           BLAMING 3,"wrong number of arguments"
FORM_MISCOUNTED:        LD      A,X
                        JMP     WRONG_NUMBER
B_IS_NO_PAIR:           LD      A,B
NOT_A_PAIR:             BLAMING 4,"not a pair"
B_IS_NO_NUMBER:         LD      A,B
NOT_A_NUMBER:           BLAMING 5,"not a number"
NOT_A_SYMBOL:           BLAMING 6,"not a symbol"
NOT_A_VARIABLE:         BLAMING 7,"not a variable"
NO_SUCH_LABEL:          BLAMING 9,"no such label"
BAD_ARGUMENT:           BLAMING 10,"bad argument"
OUTSIDE_PROG:           PLAIN   11,"GO or RETURN outside a PROG"
OVERFLOW:               PLAIN   12,"overflow"
DIVISION_BY_ZERO:       PLAIN   13,"division by zero"
ATOM_TABLE_FULL:        PLAIN   16,"atom table full"
UNBALANCED:             PLAIN   17,"unbalanced parentheses"
MISPLACED_DOT:          PLAIN   18,"misplaced dot"
NAME_TOO_LONG:          PLAIN   19,"name too long"
NO_SUCH_FILE:           BLAMING 20,"no such file"
BAD_FILE_NAME:          BLAMING 21,"bad file name"
TOO_MANY_FILES:         BLAMING 22,"too many open files"
NOT_A_TEXT_FILE:        BLAMING 23,"not a text file"
FILE_ERROR:             BLAMING 24,"file error"
NOT_AN_ENVIRONMENT:     BLAMING 40,"not an environment"
NO_SUCH_FRAME:          BLAMING 41,"no such frame"
RELEASED_ENVIRONMENT:   BLAMING 42,"released environment"
NOTHING_SAVED:          PLAIN   43,"FAIL with no saved environment"
COROUTINE_ENDED:        BLAMING 44,"coroutine ended"

; What FAILSET has saved may be the cause of these three, and nothing else could free it.
OUT_OF_CELLS:           JSB     FORGET_SAVED
                        PLAIN   15,"out of cells"
STACK_OVERFLOW:         JSB     FORGET_SAVED
                        PLAIN   14,"stack overflow"
OUT_OF_DESCRIPTORS:     JSB     FORGET_SAVED
                        PLAIN   14,"stack overflow: all environment descriptors are in use"

FORGET_SAVED:
        LD      A,#NIL
        ST      A,SAVED
        RTS

; ENAM's trap. The culprit is the name of the function that is being called, or else the LAMBDA itself.
CALL_MISCOUNTED:
        FIND_CALL
        LD      Y,0(X)
        JSB     NAME_OF
        JNE     FORM_MISCOUNTED
        JMP     Y_TAKES_OTHERS

; Ctrl-C, which no ERRORSET catches. lisp.toml says from where the machine is sent here.
INTERRUPTED:
        JSB     CATCH_AT_TOP
        LD      A,#0
        ST      A,OPEN_LISTS
        LD      A,#.cause
        ST      A,CAUSE
        LD      A,#UNBOUND
        JMP     UNWIND
.cause: DW      NIL
        DB      "interrupted",0
