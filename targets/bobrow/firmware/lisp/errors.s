; Lisp errors. Each abandons the computation, so it may be reached by a jump from anywhere.

WORKING_ROOM    EQU     200             ; the stack that the top level must have after an error
SHOWN_CELLS     EQU     40              ; of a culprit, which may be huge or circular

; The culprit is in A.
BLAMING MACRO   text
        JSB     REPORT
        DB      text,0
        ENDM

; There is no culprit.
PLAIN   MACRO   text
        JSB     REPORT_PLAIN
        DB      text,0
        ENDM

UNDEFINED_VARIABLE:     LD      A,B
                        BLAMING "undefined variable"
Y_IS_NO_FUNCTION:       LD      A,Y
                        BLAMING "undefined function"
Y_TAKES_OTHERS:         LD      A,Y
WRONG_NUMBER:           BLAMING "wrong number of arguments"
FORM_MISCOUNTED:        LD      A,X
                        JMP     WRONG_NUMBER
B_IS_NO_PAIR:           LD      A,B
NOT_A_PAIR:             BLAMING "not a pair"
B_IS_NO_NUMBER:         LD      A,B
NOT_A_NUMBER:           BLAMING "not a number"
NOT_A_VARIABLE:         BLAMING "not a variable"
NOT_A_SYMBOL:           BLAMING "not a symbol"
NO_SUCH_LABEL:          BLAMING "no such label"
OUTSIDE_PROG:           PLAIN   "GO or RETURN outside a PROG"
OVERFLOW:               PLAIN   "overflow"
DIVISION_BY_ZERO:       PLAIN   "division by zero"
UNBALANCED:             PLAIN   "unbalanced parentheses"
MISPLACED_DOT:          PLAIN   "misplaced dot"
NAME_TOO_LONG:          PLAIN   "name too long"
ATOM_TABLE_FULL:        PLAIN   "atom table full"
NOT_AN_ENVIRONMENT:     BLAMING "not an environment"
NO_SUCH_FRAME:          BLAMING "no such frame"
RELEASED_ENVIRONMENT:   BLAMING "released environment"
NOTHING_SAVED:          PLAIN   "FAIL with no saved environment"
COROUTINE_ENDED:        BLAMING "coroutine ended"

; ENAM's trap. The culprit is the symbol whose definition is being called, or else the LAMBDA itself.
CALL_MISCOUNTED:
        FIND_CALL
        LD      Y,0(X)
        JSB     NAME_OF
        JNE     FORM_MISCOUNTED
        JMP     Y_TAKES_OTHERS

NAMING_RETURN:  DW      0
NAMING_BUCKET:  DW      0

; JSB. X = the symbol whose definition is Y, and JNE follows; else NIL. Changes A and B.
NAME_OF:
        ST      L,NAMING_RETURN
        LD      X,#BUCKETS
.bucket:
        ST      X,NAMING_BUCKET
        LD      X,0(X)
.symbol:
        CMP     X,#NO_SYMBOL
        JEQ     .step
        IRP     indicator,<S_EXPR,S_FEXPR>
        LD      A,X
        LD      B,#indicator
        GET
        CMP     A,Y
        JEQ     .done
        ENDM
        LD      X,SAME_HASH(X)
        JMP     .symbol
.step:  LD      X,NAMING_BUCKET
        ADD     X,#1
        CMP     X,#BUCKETS+BUCKET_COUNT
        JLO     .bucket
        LD      X,#NIL
.done:  LD      L,NAMING_RETURN
        LD      X,X
        RTS

; Ctrl-C. lisp.toml says from where the machine is sent here.
INTERRUPTED:            LD      A,#0
                        ST      A,OPEN_LISTS
                        PLAIN   "interrupted"

; What FAILSET has saved may be the cause of these three, and nothing else could free it.
OUT_OF_CELLS:           JSB     FORGET_SAVED
                        PLAIN   "out of cells"
STACK_OVERFLOW:         JSB     FORGET_SAVED
                        PLAIN   "stack overflow"
OUT_OF_DESCRIPTORS:     JSB     FORGET_SAVED
                        PLAIN   "stack overflow: all environment descriptors are in use"

FORGET_SAVED:
        LD      A,#NIL
        ST      A,SAVED
        RTS

CAUSE:          DW      0
RECOVERING:     DW      0               ; while set, a full stack costs the program all its environments

; L points at the cause.
REPORT_PLAIN:
        LD      A,#UNBOUND
REPORT: ST      L,CAUSE
        LD      X,#TRUE
        LD      Y,X
        EEVAL
        ST      X,RECOVERING
        LD      B,#WORKING_ROOM
.claim: PPUSH   B
        SUB     B,#1
        JNE     .claim
        SUB     TSP,#WORKING_ROOM
        ST      B,RECOVERING
        ST      B,HELD

        LD      Y,A
        LD      B,CAUSE
        LD      X,#LOOP_PREFIX
        LD      A,MODE
        JNE     .print
        LD      X,#FILE_PREFIX
.print: JSB     PUT_TEXT
        LD      X,B
        JSB     PUT_TEXT
        CMP     Y,#UNBOUND
        JEQ     .end
        LD      X,#BEFORE_CULPRIT
        JSB     PUT_TEXT
        LD      A,#SHOWN_CELLS
        ST      A,BUDGET
        LD      A,Y
        CALL    SHOW
.end:   PUT_CHARACTER LINE_FEED
        LD      A,MODE
        JEQ     .exit
        JSB     CLOSE_RESERVE
        JSB     SKIP_OPEN_LISTS
        LD      Y,#NIL
        JMP     TOP_LEVEL
.exit:  LD      A,#1
        OUT     EXIT_PORT

LOOP_PREFIX:    DB      "*** ",0
FILE_PREFIX:    DB      ERROR_MARK,0
BEFORE_CULPRIT: DB      ": ",0
