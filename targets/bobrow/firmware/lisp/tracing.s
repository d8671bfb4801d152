; TRACE. A traced symbol has the property TRACED, whose value (TRACED . symbol) stands for its function.
; While tracing is off nothing looks for that: the test for a symbol compares with UNTRACED_BELOW.

UNTRACED_BELOW: DW      SYMBOLS_END     ; or 0
TRACE_DEPTH:    DW      0

F_TRACING:
        DW      YIELDS, 1
        LD      B,#SYMBOLS_END
        LD      A,A
        JEQ     .set
        LD      B,#0
.set:   ST      B,UNTRACED_BELOW
        RET

; An argument is a name, or a form that gives a name or a list of names.
F_TRACE:
        DW      UNEVALUATED
        YIELD_FORM
        LD      A,#0
        ST      A,UNTRACED_BELOW
        LD      B,#TRUE
        JMP     MARK_ARGUMENTS
F_UNTRACE:
        DW      UNEVALUATED
        YIELD_FORM
        LD      B,#NIL
; B says whether the names are to be traced.
MARK_ARGUMENTS:
        IF_ATOM Y,NO_CLAUSE_HOLDS
        PPUSH   Y
        PPUSH   B
        CAR1    Y
        IF_ATOM A,.names
        CALL    EVAL
.names: IF_ATOM A,.last
        LD      B,-1(TSP)
        PPUSH   A
        CAR1    A
        CALL    MARK_NAME
        PPOP    A
        CDR1    A
        JMP     .names
.last:  LD      B,-1(TSP)
        CALL    MARK_NAME
        PPOP    B
        PPOP    Y
        LD      Y,TAIL(Y)
        JMP     MARK_ARGUMENTS

MARK_NAME:
        UNLESS_SYMBOL A,NOT_A_SYMBOL
        LD      Y,B
        JEQ     .put
        LD      B,A
        JEQ     RETURN_A
        LD      A,#TRACED
        CONS
        LD      Y,A
        CDR1    Y
.put:   LD      B,#TRACED
        JMP     PUT

; From EVAL_FORM: X is the head of a form and Y its tail, and X may be a traced symbol.
EVAL_WATCHED:
        CMP     X,#SYMBOLS_END
        JHS     EVAL_CALL_OF_X
        GET_OF  X,TRACED
        JEQ     EVAL_NAMED
        GET_OF  X,S_EXPR
        JNE     .evaluated
        GET_OF  X,S_FEXPR
        JNE     .unevaluated
        LD      B,BUILT_IN(X)
        JEQ     .evaluated
        LD      B,ARITY(B)
        CMP     B,#UNEVALUATED
        JEQ     .unevaluated
.evaluated:
        GET_OF  X,TRACED
        JMP     EVAL_CALL
.unevaluated:
        LD      A,#EVAL_NAMED
        JMP     SHOW_CALL

; From APPLY: X is the traced symbol.
APPLY_TRACED:
        LD      Y,X
        GATHER
        LD      X,Y
        LD      Y,A
        LD      A,#APPLY_UNTRACED
; Calls the routine A with the symbol X and its arguments Y, between the two lines of a trace.
SHOW_CALL:
        LD      B,TRACE_DEPTH
        PPUSH   B
        PPUSH   X
        CALL    SHOW_ENTRY
        PPOP    Y
        PPOP    B
        ST      B,TRACE_DEPTH
        LD      X,#EXIT_TEXT
; Prints the text X, the symbol Y and the value A. Keeps A.
SHOW_VALUE:
        PPUSH   A
        CALL    START_LINE
        SAY     EQUALS_TEXT
        PPOP    A
        JMP     PRINT

; Prints the first line, and goes on at the routine A with the same X and Y.
SHOW_ENTRY:
        PPUSH   A                       ; for the RET below
        PPUSH   X
        PPUSH   Y
        LD      Y,X
        LD      X,#ENTER_TEXT
        CALL    START_LINE
        PUT_CHARACTER ' '
        GET_OF  Y,S_EXPR
        IF_ATOM A,.arguments
        CDR1    A
        IF_ATOM A,.arguments
        CAR1    A
        CALL    PRIN1
        SAY     EQUALS_TEXT
.arguments:
        PPOP    A
        CALL    PRINT
        LD      Y,A
        LD      B,TRACE_DEPTH
        ADD     B,#1
        ST      B,TRACE_DEPTH
        PPOP    X
        RET

APPLY_UNTRACED:
        PPUSH   Y
        LD      A,X
        CALL    OWN_MEANING
        LD      X,Y
        PPOP    Y
        CMP     X,#TAKES_A_LIST
        JEQ     APPLY_TO_FORMS
        SPREAD  APPLY

; From ASSIGN: the variable A gets the value B, and A may be traced.
ASSIGN_WATCHED:
        NEED_VARIABLE
        LD      X,A
        LD      Y,B
        GET_OF  X,TRACED
        LD      B,X
        LD      X,A
        LD      A,Y
        PPUSH   X
        SSTORE
        PPOP    X
        JEQ     RETURN_A
        LD      Y,B
        LD      X,#SET_TEXT
        JMP     SHOW_VALUE

; Starts an indented line with the text X and the symbol Y. Keeps Y.
START_LINE:
        JSB     FRESH_LINE
        LD      B,TRACE_DEPTH
        LD      A,#' '
        ADD     B,B
        JEQ     .text
.blank: OUT     CONSOLE_PORT
        SUB     B,#1
        JNE     .blank
.text:  JSB     PUT_TEXT
        LD      A,Y
        JSB     PUT_NAME
        RET

ENTER_TEXT:     DB      "ENTER ",0
EXIT_TEXT:      DB      "EXIT ",0
SET_TEXT:       DB      "SET ",0
EQUALS_TEXT:    DB      " = ",0
