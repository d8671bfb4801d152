; Arithmetic. An integer n is stored as 2n + 1, so the host's overflow is also that of Lisp.

NEED_NUMBERS MACRO
        NEED_NUMBER
        NUMP    B
        JNO     B_IS_NO_NUMBER
        ENDM

F_ADD1: DW      1
        NEED_NUMBER
        ADD     A,#STEP
        JOV     OVERFLOW
        RET

F_SUB1: DW      1
        NEED_NUMBER
        SUB     A,#STEP
        JOV     OVERFLOW
        RET

F_MINUS:
        DW      YIELDS, 1
        LD      B,A
        LD      A,#ZERO
        JMP     SUBTRACT
F_DIFFERENCE:
        DW      2
SUBTRACT:
        NEED_NUMBERS
        SUB     A,B
        JOV     OVERFLOW
        OR      A,#1
        RET

F_LESSP:
        DW      2
        NEED_NUMBERS
        CMP     A,B
        JLT     RETURN_TRUE
        JMP     RETURN_NIL

F_GREATERP:
        DW      2
        NEED_NUMBERS
        CMP     B,A
        JLT     RETURN_TRUE
        JMP     RETURN_NIL

; B = the next value of the call at X, which Y walks. After the last, drops the call and returns A.
NEXT_NUMBER MACRO
        ADD     Y,#1
        CMP     Y,TSP
        JEQ     DROP_CALL
        LD      B,0(Y)
        NUMP    B
        JNO     B_IS_NO_NUMBER
        ENDM

F_PLUS: DW      ANY_NUMBER
        LD      A,#ZERO
        LD      Y,X
.next:  NEXT_NUMBER
        SUB     B,#1
        ADD     A,B
        JOV     OVERFLOW
        JMP     .next
DROP_CALL:
        LD      TSP,X
        RET

; Of one or more numbers. `keep` jumps if A is to stay after a comparison with the next.
EXTREME MACRO   keep
        LOCAL   next
        LD      B,B
        JEQ     Y_TAKES_OTHERS
        LD      A,1(X)
        LD      Y,X
next:   NEXT_NUMBER
        CMP     A,B
        keep    next
        LD      A,B
        JMP     next
        ENDM

F_MAX:  DW      YIELDS, ANY_NUMBER
        EXTREME JGE
F_MIN:  DW      YIELDS, ANY_NUMBER
        EXTREME JLT

F_TIMES:
        DW      ANY_NUMBER
        LD      A,#ONE
        LD      Y,X
.next:  NEXT_NUMBER
        JSB     MAGNITUDES
        MUL
        LD      B,B
        JNE     OVERFLOW
        LD      B,SIGNS
        JSB     SIGNED_INTEGER
        JMP     .next

F_QUOTIENT:
        DW      2
        CALL    DIVIDE
        LD      B,SIGNS
        JSB     SIGNED_INTEGER
        RET

F_REMAINDER:
        DW      2
        LD      Y,A
        CALL    DIVIDE
        LD      A,B
        LD      B,Y
        JSB     SIGNED_INTEGER
        RET

; A and B = the magnitudes of the quotient and the remainder. Keeps Y.
DIVIDE: NEED_NUMBERS
        CMP     B,#ZERO
        JEQ     DIVISION_BY_ZERO
        JSB     MAGNITUDES
        DIV
        RET

SIGNS:  DW      0

; JSB. The integers A and B become their magnitudes. SIGNS is negative if their signs differ.
MAGNITUDES:
        XOR     A,B
        ST      A,SIGNS
        XOR     A,B
        SAR     A,1
        JPL     .second
        NEG     A
.second:
        SAR     B,1
        JPL     .done
        NEG     B
.done:  RTS

; JSB. A = the integer with the magnitude A and the sign of B.
SIGNED_INTEGER:
        LD      A,A
        JMI     OVERFLOW
        LD      B,B
        JPL     .store
        NEG     A
.store: ADD     A,A
        JOV     OVERFLOW
        OR      A,#1
        RTS
