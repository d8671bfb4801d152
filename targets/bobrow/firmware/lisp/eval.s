; EVAL and APPLY. Only LAMBDA and PROG make frames; all else works in the temporaries of the running one.
;
; A call is the function and then its values, as temporaries, with their number in B. A built-in function
; of fixed arity gets them in A, B and 3(X), and its own symbol in Y. One that takes ANY_NUMBER gets the
; address of the call in X, and must drop it. A special form gets the tail of the form in Y.

F_EVAL: DW      1
EVAL:   IF_PAIR A,EVAL_FORM
        UNLESS_SYMBOL A,RETURN_A
        LD      B,A
        CMP     A,#FIRST_VARIABLE
        JLO     RETURN_A
        SLOAD
        CMP     A,#UNBOUND
        JEQ     UNDEFINED_VARIABLE
RETURN_A:
        RET

EVAL_FORM:
        CAR3    A
        LD      Y,TAIL(A)
        UNLESS_SYMBOL X,.as_it_is
        LD      A,X
        LD      B,#S_EXPR
        GET
        JNE     .arguments
        LD      A,X
        LD      B,#S_FEXPR
        GET
        JNE     .unevaluated
        LD      B,BUILT_IN(X)
        JEQ     .as_it_is
        LD      A,ARITY(B)
        CMP     A,#UNEVALUATED
        JNE     .as_it_is
        JMP     ENTRY_POINT(B)
.unevaluated:
        PPUSH   A
        PPUSH   Y
        LD      B,#1
        JMP     APPLY
.as_it_is:
        LD      A,X
.arguments:
        LD      B,#0
.next:  PPUSH   A
        IF_ATOM Y,.end
        CAR1    Y
        LD      Y,TAIL(Y)
        ADD     B,#1
        PPUSH   B
        PPUSH   Y
        CALL    EVAL
        PPOP    Y
        PPOP    B
        JMP     .next
.end:   END_OF_FORMS APPLY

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

; Makes the call. A symbol here stands for its built-in function if it has one.
APPLY:  FIND_CALL
        LD      Y,0(X)
        IF_PAIR Y,APPLY_LIST
        UNLESS_SYMBOL Y,Y_IS_NO_FUNCTION
        LD      L,BUILT_IN(Y)
        JEQ     APPLY_NAMED
        CMP     B,ARITY(L)
        JNE     .not_fixed
        LD      TSP,X
        CMP     B,#2
        JLO     .first
        LD      B,2(X)
.first: LD      A,1(X)
        JMP     ENTRY_POINT(L)
.not_fixed:
        LD      A,ARITY(L)
        JPL     Y_TAKES_OTHERS
        CMP     A,#ANY_NUMBER
        JNE     APPLY_NAMED
        JMP     ENTRY_POINT(L)

; Makes a call whose function may be the name of a definition or of a variable.
APPLY_NAMED:
        FIND_CALL
        LD      A,0(X)
        PPUSH   B
        CALL    MEANING
        PPOP    B
        FIND_CALL
        ST      A,0(X)
        CMP     Y,#TAKES_A_LIST
        JNE     APPLY
        GATHER
        PPUSH   X
        PPUSH   A
        LD      B,#1
        JMP     APPLY

; The function that A stands for. It calls itself, so that names in a circle overflow the stack.
; Y = TAKES_A_LIST if it is an FEXPR.
MEANING:
        UNLESS_SYMBOL A,.done
        LD      Y,A
        LD      B,#S_EXPR
        GET
        JNE     .again
        LD      A,Y
        LD      B,#S_FEXPR
        GET
        JEQ     .built_in
        CALL    MEANING
        LD      Y,#TAKES_A_LIST
        RET
.built_in:
        LD      A,Y
        LD      X,BUILT_IN(Y)
        JEQ     .variable
        LD      X,ARITY(X)
        CMP     X,#UNEVALUATED
        JNE     .done
.variable:
        LD      B,A
        SLOAD
        LD      Y,B
        CMP     A,#UNBOUND+1            ; or NIL
        JLO     Y_IS_NO_FUNCTION
        EQ1     B
        JEQ     Y_IS_NO_FUNCTION
.again: CALL    MEANING
.done:  RET

APPLY_LIST:
        LD      X,TAIL(Y)
        CAR1    Y
        CMP     A,#S_LAMBDA
        JNE     APPLY_FUNARG
        IF_ATOM X,Y_IS_NO_FUNCTION
        CAR1    X
        LD      Y,TAIL(X)
        ENAM
        CALL    PROGN
        EXAM

F_LIST: DW      ANY_NUMBER
        GATHER
        RET

; Y is (FUNARG function environment), and X its tail. A frame with that access link makes the call.
APPLY_FUNARG:
        CMP     A,#S_FUNARG
        JNE     APPLY_FORM
        IF_ATOM X,Y_IS_NO_FUNCTION
        CDR1    X
        IF_ATOM A,Y_IS_NO_FUNCTION
        LD      Y,X
        GATHER
        JSB     NEW_FRAME
        LD      B,A
        CAR1    Y
        LD      Y,TAIL(Y)
        CAR3    Y
        LD      Y,#NIL
        EEVAL
        CALL    APPLY_TO_LIST
        EXAM

; Any other list, in Y, is a form whose value is the function.
APPLY_FORM:
        GATHER
        PPUSH   A
        LD      A,Y
        CALL    EVAL
        PPOP    B
        CALL    APPLY_TO_LIST           ; no jump, so that a form which gives itself overflows the stack
        RET

F_APPLY:
        DW      2
        UNLESS_LIST B,B_IS_NO_PAIR
APPLY_TO_LIST:
        LD      Y,B
        LD      B,#0
.next:  PPUSH   A
        IF_ATOM Y,APPLY_NAMED
        CAR1    Y
        LD      Y,TAIL(Y)
        ADD     B,#1
        JMP     .next
