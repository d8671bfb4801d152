; An experiment, built with -D OWN_FRAMES: the interpreter keeps its own arguments in frames, as the paper's does.
;
; EVAL, APPLY, EVLIS, EVCON and the body of a LAMBDA or a clause are recursive functions in the manner of
; LISP 1.5. Each call has a frame, each mention of an argument is an SLOAD, and values travel in a list.
; These frames have the OWNER S_EVAL, and the positions that a program gives do not count them.

; Enters a frame that binds the variables of the list `names` to the registers.
ENTER   MACRO   names, registers
        LD      X,#S_EVAL
        PPUSH   X
BOUND_COUNT     DEFL    0
        IRP     bound,<registers>
        PPUSH   bound
BOUND_COUNT     DEFL    BOUND_COUNT+1
        ENDM
        LD      A,#names
        LD      B,#BOUND_COUNT
        ENAM
        ENDM

; A = that argument. Changes X and Y.
OWN     MACRO   variable
        LD      A,#variable
        SLOAD
        ENDM

; Y = the tail of that argument. Keeps A.
OWN_TAIL MACRO  variable
        PPUSH   A
        OWN     variable
        LD      Y,TAIL(A)
        PPOP    A
        ENDM

F_EVAL: DW      1
EVAL:   ENTER   FORM_NAMES,A
        OWN     V_FORM
        NUMP    A
        JYES    LEAVE
        OWN     V_FORM
        IF_PAIR A,.pair
        OWN     V_FORM
        CALL    EVAL_ATOM
        EXAM
.pair:  CALL    .call
        EXAM
.call:  OWN     V_FORM
        CAR3    A
        NUMP    X
        JYES    .as_it_is
        CMP     X,UNTRACED_BELOW
        JHS     EVAL_FORM
        GET_OF  X,S_EXPR
        JNE     .evaluated
        OWN     V_FORM
        CAR1    A
        LD      B,#S_FEXPR
        GET
        JNE     .unevaluated
        OWN     V_FORM
        CAR3    A
        LD      B,BUILT_IN(X)
        JEQ     .as_it_is
        LD      A,ARITY(B)
        CMP     A,#UNEVALUATED
        JNE     .as_it_is
        OWN     V_FORM
        CAR3    A
        LD      Y,TAIL(A)
        JMP     ENTRY_POINT(B)
.unevaluated:
        OWN_TAIL V_FORM
        JMP     APPLY_TO_FORMS
.as_it_is:
        OWN     V_FORM
        CAR1    A
.evaluated:
        OWN_TAIL V_FORM
; Calls the function A with the values of the forms Y.
EVAL_CALL:
        PPUSH   A
        CALL    EVLIS
        PPOP    Y
        ENTER   CALL_NAMES,<Y,A>
        CALL    .apply
        EXAM
.apply: OWN     V_FUNCTION
        PPUSH   A
        OWN     V_VALUES
        LD      Y,A
        PPOP    A
        SPREAD  APPLY

; The list of the values of the forms Y.
EVLIS:  ENTER   FORMS_NAMES,Y
        OWN     V_FORMS
        IF_ATOM A,NO_MORE
        OWN     V_FORMS
        CAR1    A
        CALL    EVAL
        OWN_TAIL V_FORMS
        PPUSH   A
        CALL    EVLIS
        LD      B,A
        PPOP    A
        CONS
        EXAM

; A is the atom that ends a list of forms.
NO_MORE:
        LD      A,A
        JNE     MISPLACED_DOT
LEAVE:  EXAM

F_COND: DW      UNEVALUATED
EVCON:  ENTER   FORMS_NAMES,Y
        OWN     V_FORMS
        IF_ATOM A,NO_MORE
        OWN     V_FORMS
        CAR1    A
        NEED_PAIR
        CAR1    A
        CALL    EVAL
        LD      B,A
        JEQ     .next
        OWN     V_FORMS
        CAR1    A
        LD      Y,TAIL(A)
        LD      A,B
        CALL    SEQUENCE
        EXAM
.next:  OWN_TAIL V_FORMS
        CALL    EVCON
        EXAM

F_PROGN:
        DW      UNEVALUATED
PROGN:  LD      A,#NIL
; The value of the last form of Y, or A if there is none.
SEQUENCE:
        IF_ATOM Y,.done
        ENTER   FORMS_NAMES,Y
        OWN     V_FORMS
        CAR1    A
        CALL    EVAL
        OWN_TAIL V_FORMS
        CALL    SEQUENCE
        EXAM
.done:  END_OF_FORMS RETURN_A

; Follows the links at the offset Y, from the extension X, to the first frame that is the program's.
; Adds B to A for each of the interpreter's. Changes L.
SKIP_OWN_FRAMES MACRO
        LOCAL   next, done
next:   LD      L,BLINK(X)
        LD      L,OWNER(L)
        CMP     L,#S_EVAL
        JNE     done
        ADD     A,B
        ADD     X,Y
        LD      X,0(X)
        JMP     next
done:
        ENDM

POSITION:       DW      0
POSITION_LEFT:  DW      0
POSITION_REGISTERS: DS  5,0

; JSB. If POSITION is a number of the program's frames, it becomes one of all frames. Changes no register.
COUNT_OWN_FRAMES:
        EACH_REGISTER ST,POSITION_REGISTERS
        LD      A,POSITION
        NUMP    A
        JNO     .done
        LD      B,#STEP
        LD      Y,#CLINK
        CMP     A,#ZERO
        JEQ     .done
        JGE     .count
        LD      B,#-STEP
        LD      Y,#ALINK
.count: ST      A,POSITION_LEFT
        LD      X,CAP
.next:  ADD     X,Y
        LD      X,0(X)
        JEQ     .beyond
        LD      L,POSITION_LEFT
        SUB     L,B
        ST      L,POSITION_LEFT
        CMP     L,#ZERO
        JEQ     .found
        SKIP_OWN_FRAMES
        JMP     .next
.beyond:
        LD      A,POSITION
        JMP     NO_SUCH_FRAME
.found: ST      A,POSITION
.done:  EACH_REGISTER LD,POSITION_REGISTERS
        RTS

; The variables to copy are those of the program's frame that the position A leads to. The running frame
; takes A as its access link, and A becomes a position from there.
FIND_VARIABLES:
        LD      X,A
        JEQ     RETURN_A
        CMP     X,#TRUE
        JEQ     RETURN_A
        PPOP    B                       ; EEVAL drops the temporaries
        LD      Y,#NIL
        EEVAL
        PPUSH   B
        LD      X,ALINK(CAP)
        LD      Y,#ALINK
        LD      A,#ZERO-STEP
        LD      B,#-STEP
        SKIP_OWN_FRAMES
        RET
