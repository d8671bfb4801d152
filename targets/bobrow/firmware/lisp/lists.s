; Predicates and functions on lists. Any atom ends a list.

F_NOT:
F_NULL: DW      1
        LD      B,#NIL
        EQ2
        RET

F_ZEROP:
        DW      1
        LD      B,#ZERO
        EQ2
        RET

F_EQ:   DW      2
        EQ2
        RET

F_ATOM: DW      1
        ATOM2
        RET

F_NUMBERP:
        DW      1
        NUMP    A
        JYES    RETURN_TRUE
RETURN_NIL:
        LD      A,#NIL
        RET
RETURN_TRUE:
        LD      A,#TRUE
        RET

F_CAR:  DW      1
        NEED_PAIR
        CAR1    A
        RET

F_CDR:  DW      1
        NEED_PAIR
        CDR1    A
        RET

; Every composition: the bits of its PATH, from the lowest, say what to do.
F_CXR:  DW      1
        LD      B,PATH(Y)
.next:  NEED_PAIR
        BIT     B,#1
        JEQ     .head
        CDR1    A
        JMP     .step
.head:  CAR1    A
.step:  SHR     B,1
        CMP     B,#1
        JNE     .next
        RET

F_CONS: DW      2
        CONS
        RET

F_RPLACA:
        DW      2
        NEED_PAIR
        ST      B,HEAD(A)
        RET

F_RPLACD:
        DW      2
        NEED_PAIR
        ST      B,TAIL(A)
        RET

F_EQUAL:
        DW      2
EQUAL:  EQ1     B
        JEQ     RETURN_TRUE
        IF_ATOM A,RETURN_NIL
        IF_ATOM B,RETURN_NIL
        PPUSH   A
        PPUSH   B
        CAR1    A
        CAR2    B
        CALL    EQUAL
        PPOP    Y
        PPOP    X
        LD      A,A
        JEQ     RETURN_NIL
        CDR1    X
        CDR2    Y
        JMP     EQUAL

; JNE follows if A and B are EQUAL. Keeps A and Y.
SAME_KEY MACRO
        PPUSH   A
        PPUSH   Y
        CALL    EQUAL
        LD      B,A
        PPOP    Y
        PPOP    A
        LD      B,B
        ENDM

F_MEMBER:
        DW      2
        UNLESS_LIST B,B_IS_NO_PAIR
        LD      Y,B
.next:  IF_ATOM Y,RETURN_NIL
        CAR2    Y
        SAME_KEY
        JNE     .found
        LD      Y,TAIL(Y)
        JMP     .next
.found: LD      A,Y
        RET

F_ASSOC:
        DW      2
        UNLESS_LIST B,B_IS_NO_PAIR
        LD      Y,B
.next:  IF_ATOM Y,RETURN_NIL
        CAR2    Y
        IF_ATOM B,B_IS_NO_PAIR
        CAR2    B
        SAME_KEY
        JNE     .found
        LD      Y,TAIL(Y)
        JMP     .next
.found: CAR1    Y
        RET

F_LENGTH:
        DW      1
        LD      B,A
        LD      A,#ZERO
.next:  IF_ATOM B,.done
        CDR2    B
        ADD     A,#STEP
        JOV     OVERFLOW
        JMP     .next
.done:  RET

F_REVERSE:
        DW      1
        UNLESS_LIST A,NOT_A_PAIR
REVERSE:
        LD      Y,A
        LD      A,#NIL
.next:  IF_ATOM Y,.done
        LD      B,A
        CAR1    Y
        CONS
        LD      Y,TAIL(Y)
        JMP     .next
.done:  RET

; The copy grows at its end, Y. At every step that cell ends in B.
F_APPEND:
        DW      2
        UNLESS_LIST A,NOT_A_PAIR
        IF_ATOM A,.only_b
        FRGET
        ST      B,TAIL(X)               ; before a collection can follow it into the free list
        PPUSH   X
.fill:  LD      Y,HEAD(A)
        ST      Y,HEAD(X)
        ST      B,TAIL(X)
        CDR1    A
        IF_ATOM A,.done
        LD      Y,X
        FRGET
        ST      X,TAIL(Y)
        JMP     .fill
.done:  PPOP    B
.only_b:
        LD      A,B
        RET

F_NCONC:
        DW      YIELDS, 2
        IF_PAIR A,.find
        LD      A,B
        RET
.find:  LD      Y,A
.next:  LD      X,Y
        CALL    RETURN_A                ; so that Ctrl-C can leave a circular list
        LD      Y,TAIL(X)
        IF_PAIR Y,.next
        ST      B,TAIL(X)
        RET

; (SUBST new old tree)
F_SUBST:
        DW      YIELDS, 3
        LD      Y,3(X)
; A copy of Y, with A for each part that is EQUAL to B. The elements gather in reverse in X.
SUBST:  LD      X,#NIL
.next:  PPUSH   X
        PPUSH   A
        LD      A,B
        LD      B,Y
        SAME_KEY
        JNE     .new
        IF_ATOM Y,.atom
        LD      B,A
        LD      A,-1(TSP)
        PPUSH   B
        PPUSH   Y
        LD      Y,HEAD(Y)
        CALL    SUBST
        LD      B,-4(TSP)
        CONS
        PPOP    Y
        LD      Y,TAIL(Y)
        PPOP    B
        LD      X,A
        PPOP    A
        SUB     TSP,#1
        JMP     .next
.atom:  PPOP    A
        LD      A,Y
        JMP     .turn
.new:   PPOP    A
.turn:  PPOP    Y
        JMP     TURN_ONTO

; The values gather in reverse and no cell is changed, since a call may return more than once.
; `argument` loads A from the rest of the list, in Y.
MAPPING MACRO   argument
        LOCAL   next, calling
        UNLESS_LIST A,NOT_A_PAIR
        LD      Y,A
        LD      A,#NIL
next:   IF_ATOM Y,REVERSE
        PPUSH   B
        PPUSH   Y
        PPUSH   A
        CALL    calling
        PPOP    B
        CONS
        PPOP    Y
        PPOP    B
        LD      Y,TAIL(Y)
        JMP     next
calling:
        PPUSH   B
        argument
        PPUSH   A
        LD      B,#1
        JMP     APPLY_NAMED
        ENDM

F_MAPCAR:
        DW      2
        MAPPING <CAR1 Y>
F_MAPLIST:
        DW      YIELDS, 2
        MAPPING <LD A,Y>
