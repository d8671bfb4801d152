; EVAL and APPLY. Only LAMBDA, PROG and a few built-in functions make frames; all else works in the
; temporaries of the running one. With OWN_FRAMES, own_frames.s takes the place of some of this.
;
; A call is the function and then its values, as temporaries, with their number in B. A built-in function
; of fixed arity gets them in A, B and 3(X), and its own symbol in Y. One that takes ANY_NUMBER gets the
; address of the call in X, and must drop it. A special form gets the tail of the form in Y.

        IFNDEF  OWN_FRAMES
F_EVAL: DW      1
EVAL:   IF_PAIR A,EVAL_FORM
        ENDIF
EVAL_ATOM:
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
        NUMP    X
        JYES    EVAL_CALL_OF_X
        CMP     X,UNTRACED_BELOW
        JHS     EVAL_WATCHED
EVAL_NAMED:
        GET_OF  X,S_EXPR
        JNE     EVAL_CALL
        GET_OF  X,S_FEXPR
        JNE     APPLY_TO_FORMS
        LD      B,BUILT_IN(X)
        JEQ     EVAL_CALL_OF_X
        LD      A,ARITY(B)
        CMP     A,#UNEVALUATED
        JNE     EVAL_CALL_OF_X
        JMP     ENTRY_POINT(B)
EVAL_CALL_OF_X:
        LD      A,X
        IFDEF   OWN_FRAMES
        JMP     EVAL_CALL
        ELSE
; Calls the function A with the values of the forms Y.
EVAL_CALL:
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
        ENDIF

; Calls the function A with the list Y as its one argument.
APPLY_TO_FORMS:
        PPUSH   A
        PPUSH   Y
        LD      B,#1
; Makes the call. A symbol here stands for its built-in function if it has one.
APPLY:  FIND_CALL
        LD      Y,0(X)
        IF_PAIR Y,APPLY_LIST
        UNLESS_SYMBOL Y,Y_IS_NO_FUNCTION
        LD      L,BUILT_IN(Y)
        JEQ     APPLY_NAMED
.count: CMP     B,ARITY(L)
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
        JNE     .other
        JMP     ENTRY_POINT(L)
.other: CMP     A,#YIELDS
        JNE     APPLY_NAMED
        LD      X,Y
        LD      Y,B
        CALL    HELD_FUNCTION
        LD      B,Y
        LD      Y,X
        FIND_CALL
        LD      L,BUILT_IN(Y)
        ADD     L,#1
        LD      A,A
        JEQ     .count
        ST      A,0(X)
        JMP     APPLY_NAMED

; A = the value of the variable X if that is some other function, and JNE follows; else NIL. Keeps X and Y.
HELD_FUNCTION:
        PPUSH   X
        PPUSH   Y
        LD      A,X
        SLOAD
        PPOP    Y
        PPOP    X
        IF_ATOM A,.atom
        CAR2    A
        IRP     keyword,<S_LAMBDA,S_FUNARG,S_LABEL,S_FUNCTION>
        CMP     B,#keyword
        JEQ     .found
        ENDM
.none:  LD      A,#NIL
.found: LD      A,A
        RET
.atom:  UNLESS_SYMBOL A,.none
        CMP     A,#FIRST_VARIABLE
        JLO     .none
        EQ1     X
        JEQ     .none
        LD      B,BUILT_IN(A)
        JNE     .found
        PPUSH   A
        CALL    DEFINITION
        LD      B,A
        PPOP    A
        LD      B,B
        JEQ     .none
        RET

; A = the EXPR or FEXPR of the symbol A, and JEQ follows if it has neither. Keeps X and Y.
DEFINITION:
        PPUSH   A
        LD      B,#S_EXPR
        GET
        PPOP    B
        LD      A,A
        JNE     RETURN_A
        GET_OF  B,S_FEXPR
        RET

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
        UNLESS_SYMBOL A,RETURN_A
        CMP     A,UNTRACED_BELOW
        JLO     OWN_MEANING
        LD      Y,A
        GET_OF  Y,TRACED
        JNE     RETURN_A
        LD      A,Y
; The same for the symbol A, whether it is traced or not.
OWN_MEANING:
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
        JNE     APPLY_LABEL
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
        PROGRAM_POSITION X
        EEVAL
        CALL    APPLY_TO_LIST
        EXAM

; Y is (LABEL name function), and X its tail. A frame in which the name has that value makes the call.
APPLY_LABEL:
        CMP     A,#TRACED
        JEQ     APPLY_TRACED
        CMP     A,#S_LABEL
        JNE     APPLY_FORM
        PPUSH   B
        CALL    DEFINITION              ; the program may have a LABEL of its own
        PPOP    B
        LD      A,A
        JNE     APPLY_FORM
        IF_ATOM X,APPLY_FORM            ; which reports it
        CDR1    X
        IF_ATOM A,APPLY_FORM
        LD      A,TAIL(A)
        JNE     APPLY_FORM
        LD      Y,X
        GATHER
        LD      X,#S_LABEL              ; in the place of a function
        PPUSH   X
        CDR2    Y
        CAR2    B
        PPUSH   B
        CAR3    Y
        LD      Y,A
        LD      A,X
        LD      B,#NIL
        CONS
        LD      B,#1
        ENAM
        LD      X,BLINK(CAP)
        LD      A,BINDINGS+1(X)
        LD      B,Y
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
        SPREAD  APPLY_NAMED
