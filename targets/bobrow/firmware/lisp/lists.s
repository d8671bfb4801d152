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

NEED_PAIR MACRO
        IF_ATOM A,NOT_A_PAIR
        ENDM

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

; The values gather in reverse and no cell is changed, since a call may return more than once.
F_MAPCAR:
        DW      2
        UNLESS_LIST A,NOT_A_PAIR
        LD      Y,A
        LD      A,#NIL
.next:  IF_ATOM Y,REVERSE
        PPUSH   B
        PPUSH   Y
        PPUSH   A
        CALL    .apply
        PPOP    B
        CONS
        PPOP    Y
        PPOP    B
        LD      Y,TAIL(Y)
        JMP     .next
.apply: PPUSH   B
        CAR1    Y
        PPUSH   A
        LD      B,#1
        JMP     APPLY_NAMED
