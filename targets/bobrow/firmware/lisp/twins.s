; The Lisp instructions again, in base instructions. With SOFTWARE_NAME set, a macro takes the place of
; the instruction NAME. A short twin stands in line and a long one is a subroutine.
;
; Instruction     Effect                                                  Flags           A twin changes
; CAR1-3 s        A, B or X = the head of the cell s                      of the result
; CDR1-2 s        A or B = its tail                                       of the result
; CONS            A = a new cell of A and B                                               X L
; FRGET           X = a new cell, both halves of which are to be filled
; EQ1 s           compares A with s                                       JEQ, JNE
; EQ2             A = T if A is B, else NIL
; ATOM1 s         is s an atom?                                           JYES, JNO
; ATOM2           A = T if A is an atom, else NIL
; NUMP s          is s an integer?                                        JYES, JNO
; GET             A = the property B of the symbol A, or NIL              of the result   L
; SLOAD           A = the value of the symbol A                                           X Y L
; SSTORE          the symbol B gets the value A                                           X Y L

        IRP     name,<CAR,CAR1,CAR2,CAR3,CDR,CDR1,CDR2,CONS,FRGET,EQ,EQ1,EQ2,ATOM,ATOM1,ATOM2,NUMP,GET,SLOAD,SSTORE>
        IFNDEF  SOFTWARE_&name
SOFTWARE_&name EQU 0
        ENDIF
        ENDM

        IF      SOFTWARE_CAR OR SOFTWARE_CAR1
CAR1    MACRO   cell
        LD      A,HEAD(cell)
        ENDM
        ENDIF

        IF      SOFTWARE_CAR OR SOFTWARE_CAR2
CAR2    MACRO   cell
        LD      B,HEAD(cell)
        ENDM
        ENDIF

        IF      SOFTWARE_CAR OR SOFTWARE_CAR3
CAR3    MACRO   cell
        LD      X,HEAD(cell)
        ENDM
        ENDIF

        IF      SOFTWARE_CDR OR SOFTWARE_CDR1
CDR1    MACRO   cell
        LD      A,TAIL(cell)
        ENDM
        ENDIF

        IF      SOFTWARE_CDR OR SOFTWARE_CDR2
CDR2    MACRO   cell
        LD      B,TAIL(cell)
        ENDM
        ENDIF

        IF      SOFTWARE_CONS
CONS    MACRO
        FRGET
        ST      A,HEAD(X)
        ST      B,TAIL(X)
        LD      A,X
        ENDM
        ENDIF

        IF      SOFTWARE_FRGET
FRGET   MACRO
        LOCAL   again, taken
again:  LD      X,FREE
        JNE     taken
        TRAP    NO_CELL
        JMP     again
taken:  LD      FREE,TAIL(X)
        ENDM
        ENDIF

        IF      SOFTWARE_EQ OR SOFTWARE_EQ1
EQ1     MACRO   other
        CMP     A,other
        ENDM
        ENDIF

        IF      SOFTWARE_EQ OR SOFTWARE_EQ2
EQ2     MACRO
        LOCAL   same
        SUB     A,B
        JEQ     same
        LD      A,#TRUE
same:   XOR     A,#TRUE
        ENDM
        ENDIF

; ATOM1 is always followed by a jump. Its twin is quicker if it does the jumping itself.
        IF      SOFTWARE_ATOM OR SOFTWARE_ATOM1
IF_ATOM MACRO   tested, target
        LD      tested,tested
        JPL     target
        BIT     tested,#1
        JNE     target
        ENDM
IF_PAIR MACRO   tested, target
        LOCAL   atom
        LD      tested,tested
        JPL     atom
        BIT     tested,#1
        JEQ     target
atom:
        ENDM
        ELSE
IF_ATOM MACRO   tested, target
        ATOM1   tested
        JYES    target
        ENDM
IF_PAIR MACRO   tested, target
        ATOM1   tested
        JNO     target
        ENDM
        ENDIF

        IF      SOFTWARE_ATOM OR SOFTWARE_ATOM2
ATOM2   MACRO
        LOCAL   done
        AND     A,#FIRST_CELL+1
        XOR     A,#FIRST_CELL
        JEQ     done
        LD      A,#TRUE
done:
        ENDM
        ENDIF

        IF      SOFTWARE_NUMP
NUMP    MACRO   tested
        BIT     tested,#1
        ENDM
        ENDIF

        IF      SOFTWARE_GET
GET     MACRO
        JSB     SOFT_GET
        ENDM
        ENDIF

        IF      SOFTWARE_SLOAD
SLOAD   MACRO
        JSB     SOFT_SLOAD
        ENDM
        ENDIF

        IF      SOFTWARE_SSTORE
SSTORE  MACRO
        JSB     SOFT_SSTORE
        ENDM
        ENDIF

; Looks for the symbol in `name` along the access links. Then `action` loads or stores its value.
SEARCH_FRAMES MACRO name, action
        LOCAL   enter, next, outward
        LD      X,CAP
enter:  LD      Y,BLINK(X)
        ADD     Y,SIZE(Y)
        SUB     Y,#BINDINGS
next:   CMP     Y,BLINK(X)
        JEQ     outward
        SUB     Y,#2
        CMP     name,BINDINGS(Y)
        JNE     next
        action  A,BINDINGS+1(Y)
        RTS
outward:
        LD      X,ALINK(X)
        JNE     enter
        action  A,VALUE(name)
        RTS
        ENDM

TWIN_ROUTINES MACRO
SOFT_GET:
        LD      A,PLIST(A)
        JEQ     .done
.next:  CMP     B,HEAD(A)
        JEQ     .found
        LD      A,TAIL(A)
        LD      A,TAIL(A)
        JNE     .next
.done:  RTS
.found: LD      A,TAIL(A)
        LD      A,HEAD(A)
        RTS

SOFT_SLOAD:
        SEARCH_FRAMES A,LD
SOFT_SSTORE:
        SEARCH_FRAMES B,ST
        ENDM
