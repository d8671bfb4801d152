; The twins of ENAM and DELETE, after ../../microcode/frames.alps. ../stack_twins.s says what they change.

TWIN_RETURN:    DW      0               ; of any twin that the collector does not use
NEW_BLOCK:      DW      0               ; where the extension that is being made starts

SOFT_ENAM:
        ST      L,TWIN_RETURN
        LD      L,B
        ADD     L,#BINDINGS+TEMPORARIES-1
        NEED_ROOM
        LD      L,TSP
        ADD     L,B
        ADD     L,#BINDINGS-1
        ST      L,NEW_BLOCK
        LD      B,B
        JEQ     .spread
.value: SUB     TSP,#1
        LD      X,0(TSP)
        SUB     L,#2
        ST      X,1(L)
        SUB     B,#1
        JNE     .value
.spread:                                ; L is the first name's place, and TSP is just past the function
        LD      B,NEW_BLOCK
        LD      A,A
        JPL     .named
.name:  BIT     A,#1
        JNE     .named
        CMP     L,B
        JEQ     .miscounted
        LD      X,HEAD(A)
        BIT     X,#1
        JNE     .misnamed
        CMP     X,#FIRST_VARIABLE
        JLO     .misnamed
        CMP     X,#SYMBOLS_END
        JHS     .misnamed
        ST      X,0(L)
        ADD     L,#2
        LD      A,TAIL(A)
        JMI     .name
.named: CMP     L,B
        JNE     .miscounted
        LD      X,TSP
        SUB     X,#1
        LD      A,0(X)
        ST      A,OWNER(X)
        ST      CAP,ALINK(B)
        ST      CAP,CLINK(B)
        ST      X,BLINK(B)
        LD      A,X
        SUB     A,CAP
        ST      A,SIZE(CAP)
        LD      A,B
        SUB     A,X
        ST      A,SIZE(X)
        LD      A,#BASIC+1
        ST      A,CXT(X)
        LD      A,#1
        ST      A,USE(B)
        LD      CAP,B
        ADD     B,#TEMPORARIES
        LD      TSP,B
        LD      L,TWIN_RETURN
        RTS
.miscounted:
        LD      B,#0                    ; the values are gone
        TRAP    WRONG_COUNT
.misnamed:
        LD      A,X
        TRAP    BAD_NAME

; Gives up the running frame's basic frame, and its access link if that is not the control link Y.
; The words from X to the limit are then free, but have no header.
VACATE  MACRO
        LOCAL   apart, access, done
        LD      X,BLINK(CAP)
        LD      B,CXT(X)
        CMP     B,#BASIC+1
        JNE     apart
        LD      B,X
        ADD     B,SIZE(X)
        CMP     B,CAP
        JEQ     access
apart:  UNBIND
        LD      X,CAP
access: CMP     Y,ALINK(CAP)
        JEQ     done
        ST      L,TWIN_RETURN
        ST      X,NEW_BLOCK
        LD      X,ALINK(CAP)
        JSB     SOFT_RELEASE
        LD      X,NEW_BLOCK
        LD      Y,CLINK(CAP)
        LD      L,TWIN_RETURN
done:
        ENDM

; Copies the extension X to Y, with one use and with its links counted. `copy` holds the same address
; as Y, and stays. Changes B, X and L; Y ends past the copy.
COPY_EXTENSION MACRO copy
        LD      B,SIZE(X)
        MOVE_WORDS L
        LD      B,#1
        ST      B,USE(copy)
        LD      X,BLINK(copy)
        HOLD    X
        HOLD_LINKS copy,X
        ENDM

SOFT_DELETE:
        LD      Y,CLINK(CAP)
        JEQ     .no_caller
        LD      B,USE(Y)
        CMP     B,#1
        JNE     .to_copy
        VACATE
        LD      CAP,Y
        ADD     Y,SIZE(Y)
        LD      TSP,Y
        CMP     Y,X
        JNE     .apart
        RTS                             ; the usual case: it grows into the freed words
.apart: LDLIM   B
        SUB     B,X
        OR      B,#HOLE
        ST      B,SIZE(X)
        STLIM   TSP
        RTS
.no_caller:
        LD      A,#NIL
        TRAP    NO_FRAME
.to_copy:
        ST      L,TWIN_RETURN
        LD      L,SIZE(Y)
        NEED_ROOM
        LD      L,TWIN_RETURN
        LD      Y,CLINK(CAP)            ; again, since making room may move it
        VACATE
        ST      Y,NEW_BLOCK             ; here the original
        LD      CAP,X
        LD      X,Y
        LD      Y,CAP
        COPY_EXTENSION CAP
        LD      TSP,Y
        LD      X,NEW_BLOCK
        LD      L,TWIN_RETURN
        JMP     SOFT_RELEASE
