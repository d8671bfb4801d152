; Special forms, assignment and definitions. A special form has its unevaluated arguments in Y,
; and its own symbol in X.

; The temporaries of a PROG's frame start with these. In any other frame the first is no PROG_MARK.
PROG_KIND       EQU     TEMPORARIES
PROG_BODY       EQU     TEMPORARIES+1
PROG_REST       EQU     TEMPORARIES+2

; A = the next argument, which must be there.
NEXT_ARGUMENT MACRO
        IF_ATOM Y,FORM_MISCOUNTED
        CAR1    Y
        LD      Y,TAIL(Y)
        ENDM

LAST_ARGUMENT MACRO
        NEXT_ARGUMENT
        LD      Y,Y
        JNE     FORM_MISCOUNTED
        ENDM

F_QUOTE:
        DW      UNEVALUATED
        LAST_ARGUMENT
        RET

F_LABEL:
        DW      UNEVALUATED
        YIELD_FORM
        PPUSH   Y
        NEXT_ARGUMENT
        LAST_ARGUMENT
        PPOP    Y
        JMP     FORM_ITSELF
F_LAMBDA:
        DW      UNEVALUATED
FORM_ITSELF:
        LD      A,X
        LD      B,Y
        CONS
        RET

        IFNDEF  OWN_FRAMES
F_PROGN:
        DW      UNEVALUATED
PROGN:  LD      A,#NIL
; The value of the last form of Y, or A if there is none.
SEQUENCE:
        IF_ATOM Y,.done
.next:  CAR1    Y
        LD      Y,TAIL(Y)
        IF_ATOM Y,.last
        PPUSH   Y
        CALL    EVAL
        PPOP    Y
        JMP     .next
.last:  END_OF_FORMS EVAL
.done:  NO_MORE_FORMS
        RET

F_COND: DW      UNEVALUATED
.next:  IF_ATOM Y,NO_CLAUSE_HOLDS
        CAR1    Y
        IF_ATOM A,NOT_A_PAIR
        PPUSH   Y
        PPUSH   A
        CAR1    A
        CALL    EVAL
        PPOP    X
        PPOP    Y
        LD      A,A
        JNE     .chosen
        LD      Y,TAIL(Y)
        JMP     .next
.chosen:
        LD      Y,TAIL(X)
        JMP     SEQUENCE
        ENDIF

NO_CLAUSE_HOLDS:
        END_OF_FORMS RETURN_NIL

; Evaluates forms until `leave` jumps on a value. `empty` is the value of no forms.
CONNECTIVE MACRO empty, leave
        LOCAL   next, done, ended, leaving
        LD      A,#empty
next:   IF_ATOM Y,ended
        CAR1    Y
        LD      Y,TAIL(Y)
        PPUSH   Y
        CALL    EVAL
        PPOP    Y
        LD      A,A
        leave   leaving
        JMP     next
leaving:
        IF_PAIR Y,done
ended:  NO_MORE_FORMS
done:   RET
        ENDM

F_AND:  DW      UNEVALUATED
        CONNECTIVE TRUE,JEQ
F_OR:   DW      UNEVALUATED
        CONNECTIVE NIL,JNE

F_SETQ: DW      UNEVALUATED
        NEXT_ARGUMENT
        PPUSH   A
        LAST_ARGUMENT
        CALL    EVAL
        LD      B,A
        PPOP    A
        JMP     ASSIGN
F_SET:  DW      2
ASSIGN: NUMP    A
        JYES    NOT_A_VARIABLE
        CMP     A,UNTRACED_BELOW
        JHS     ASSIGN_WATCHED
        CMP     A,#FIRST_VARIABLE
        JLO     NOT_A_VARIABLE
        LD      X,A
        LD      A,B
        LD      B,X
        SSTORE
        RET

; Pushes NIL for each element of the list A. B = their number. Changes X.
PUSH_NILS MACRO
        LOCAL   next, done
        LD      X,A
        LD      B,#0
next:   IF_ATOM X,done
        IF      SOFTWARE_PPUSH
        NEED_ONE_WORD                   ; now, since it may change L
        ENDIF
        LD      L,#NIL
        PPUSH   L
        ADD     B,#1
        LD      X,TAIL(X)
        JMP     next
done:
        ENDM

F_PROG: DW      UNEVALUATED
        NEXT_ARGUMENT
        PPUSH   X                       ; in the place of a function
        PUSH_NILS
        ENAM
        LD      A,#PROG_MARK
        PPUSH   A
        PPUSH   Y
        PPUSH   Y
STATEMENTS:
        IF_ATOM Y,.end
        CAR1    Y
        LD      Y,TAIL(Y)
        IF_ATOM A,STATEMENTS
        QSTORE  Y,PROG_REST
        CALL    EVAL
        QLOAD   Y,PROG_REST
        JMP     STATEMENTS
.end:   NO_MORE_FORMS
        LD      A,#NIL
        EXAM

; X = the extension of the innermost PROG. Nothing is left yet, so an error still finds its ERRORSET. Changes B.
FIND_PROG MACRO
        LOCAL   next, found
        LD      X,CAP
next:   LD      B,PROG_KIND(X)
        CMP     B,#PROG_MARK
        JEQ     found
        CMP     B,#LOAD_MARK            ; the forms of a file are outside any PROG
        JEQ     OUTSIDE_PROG
        LD      X,CLINK(X)
        JNE     next
        JMP     OUTSIDE_PROG
found:
        ENDM

; Deletes frames until that one runs. Keeps A.
LEAVE_TO_PROG MACRO
        LOCAL   next, done
        CMP     X,CAP
        JEQ     done
next:   DELETE
        QLOAD   X,PROG_KIND
        CMP     X,#PROG_MARK
        JNE     next
done:
        ENDM

F_RETURN:
        DW      1
        FIND_PROG
        LEAVE_TO_PROG
        EXAM

F_GO:   DW      UNEVALUATED
        LAST_ARGUMENT
        FIND_PROG
        LD      Y,PROG_BODY(X)
.next:  IF_ATOM Y,NO_SUCH_LABEL
        CAR2    Y
        EQ1     B
        JEQ     .found
        LD      Y,TAIL(Y)
        JMP     .next
.found: LD      A,Y
        LEAVE_TO_PROG
        LD      Y,A
        LD      X,CAP
        ADD     X,#PROG_REST+1
        LD      TSP,X
        JMP     STATEMENTS

; (DEFINE '((name lambda) ...)) gives the list of the names.
F_DEFINE:
        DW      YIELDS, 1
        UNLESS_LIST A,NOT_A_PAIR
        LD      Y,A
        LD      A,#NIL
.next:  IF_ATOM Y,REVERSE
        PPUSH   Y
        PPUSH   A
        CAR1    Y
        IF_ATOM A,BAD_ARGUMENT
        CDR2    A
        IF_ATOM B,BAD_ARGUMENT
        LD      X,TAIL(B)
        JNE     BAD_ARGUMENT
        CAR3    A
        CAR1    B
        IF_ATOM A,BAD_ARGUMENT
        CAR2    A
        CMP     B,#S_LAMBDA
        JNE     BAD_ARGUMENT
        LD      Y,A
        LD      A,X
        NEED_VARIABLE
        LD      B,#S_EXPR
        CALL    PUT_DEFINITION
        PPOP    B
        CONS
        PPOP    Y
        LD      Y,TAIL(Y)
        JMP     .next

F_DF:   DW      UNEVALUATED
        LD      B,#S_FEXPR
        JMP     DEFINE_FORM
F_DE:   DW      UNEVALUATED
        LD      B,#S_EXPR
DEFINE_FORM:
        NEXT_ARGUMENT
        NEED_VARIABLE
        IF_ATOM Y,FORM_MISCOUNTED
        FRGET
        ST      Y,TAIL(X)
        LD      Y,#S_LAMBDA
        ST      Y,HEAD(X)
        LD      Y,X
; The symbol A gets the definition Y under the indicator B, and loses any under the other one. Keeps A.
PUT_DEFINITION:
        PPUSH   A
        PPUSH   B
        CALL    PUT
        PPOP    B
        XOR     B,#S_EXPR XOR S_FEXPR
        PPOP    X
        PPUSH   X
        LD      A,X
        GET
        JEQ     .done
        LD      A,X
        LD      Y,#NIL
        CALL    PUT
.done:  PPOP    A
        RET

F_GET:  DW      2
        UNLESS_SYMBOL A,RETURN_NIL
        GET
        RET

F_PUT:  DW      3
        LD      Y,3(X)
        UNLESS_SYMBOL A,NOT_A_SYMBOL
; The property B of the symbol A becomes Y, which is the value.
PUT:    LD      X,PLIST(A)
        JEQ     .add
.next:  CMP     B,HEAD(X)
        JEQ     .replace
        LD      X,TAIL(X)
        LD      X,TAIL(X)
        JNE     .next
.add:   PPUSH   A
        PPUSH   B
        LD      B,PLIST(A)
        LD      A,Y
        CONS
        LD      B,A
        PPOP    A
        CONS
        PPOP    X
        ST      A,PLIST(X)
        LD      X,A
.replace:
        LD      X,TAIL(X)
        ST      Y,HEAD(X)
        LD      A,Y
        RET
