; The twins of the instructions of ../../microcode/environments.alps. ../stack_twins.s says what they change.

KEPT_B:         DW      0
KEPT_X:         DW      0
KEPT_Y:         DW      0
REPOINT_RETURN: DW      0
OLD_ACCESS:     DW      0
OLD_CONTROL:    DW      0

; Traps unless the register holds a descriptor.
NEED_DESCRIPTOR MACRO checked, otherwise
        BIT     checked,#1
        JNE     otherwise
        CMP     checked,#DESCRIPTORS
        JLO     otherwise
        CMP     checked,#DESCRIPTORS_END
        JHS     otherwise
        ENDM

; JSB. X = the extension at the position X, or 0 for NIL. Changes B and Y.
LOCATE: LD      B,X
        JEQ     .done
        BIT     X,#1
        JEQ     FRAME_OF
        LD      Y,CAP
        SAR     B,1
        JMI     .access
        JEQ     .beyond
.control:
        LD      Y,CLINK(Y)
        JEQ     .beyond
        SUB     B,#1
        JNE     .control
        LD      X,Y
.done:  RTS
.access:
        LD      Y,ALINK(Y)
        JEQ     .beyond
        ADD     B,#1
        JNE     .access
        LD      X,Y
        RTS
.beyond:
        LD      A,X
        TRAP    NO_FRAME

; JSB. X = the extension that the descriptor X holds. Changes B.
FRAME_OF:
        NEED_DESCRIPTOR X,X_IS_NO_POSITION
        LD      B,X
        LD      X,FRAME(X)
        JEQ     .released
        RTS
.released:
        LD      A,B
        TRAP    RELEASED
X_IS_NO_POSITION:
        LD      A,X
A_IS_NO_POSITION:
        TRAP    BAD_POSITION

SOFT_ENVRN:
        ST      L,TWIN_RETURN
.again: LD      X,A
        JSB     LOCATE
        LD      Y,FREE_DESCRIPTOR
        JEQ     .none_free
        LD      A,Y
        LD      B,CHAIN(A)
        ST      B,FREE_DESCRIPTOR
        ST      X,FRAME(A)
        LD      X,X
        HOLD    X
        LD      L,TWIN_RETURN
        RTS
.none_free:
        TRAP    NO_DESCRIPTOR
        JMP     .again

SOFT_REFRA:
        LD      B,#NIL
SOFT_SETENV:
        ST      L,REPOINT_RETURN
        ST      X,KEPT_X
        ST      Y,KEPT_Y
        LD      X,B
        JEQ     .repoint
        JSB     LOCATE
.repoint:
        NEED_DESCRIPTOR A,A_IS_NO_POSITION
        LD      Y,X
        HOLD    Y
        LD      X,FRAME(A)
        ST      Y,FRAME(A)
        JSB     SOFT_RELEASE
        LD      X,KEPT_X
        LD      Y,KEPT_Y
        LD      L,REPOINT_RETURN
        RTS

; X = the link that the operand X asks for in place of `link`, which goes to `old`.
NEW_LINK MACRO  link, old
        LOCAL   same, done
        LD      B,link(CAP)
        ST      B,old
        LD      X,X
        JEQ     same
        SUB     X,#TRUE
        JEQ     done
        ADD     X,#TRUE
        JSB     LOCATE
        JMP     done
same:   LD      X,B
done:
        ENDM

SOFT_EEVAL:
        ST      L,TWIN_RETURN
        ST      B,KEPT_B
        ST      X,KEPT_X
        ST      Y,KEPT_Y
        NEW_LINK ALINK,OLD_ACCESS
        ST      X,NEW_BLOCK             ; both positions count from the old links
        LD      X,KEPT_Y
        NEW_LINK CLINK,OLD_CONTROL
        ST      X,CLINK(CAP)
        LD      X,NEW_BLOCK
        ST      X,ALINK(CAP)
        HOLD_LINKS CAP,X
        LD      X,OLD_ACCESS
        JSB     SOFT_RELEASE
        LD      X,OLD_CONTROL
        CMP     X,OLD_ACCESS
        JEQ     .unbind
        JSB     SOFT_RELEASE
.unbind:
        LD      X,BLINK(CAP)
        UNBIND
        LD      X,#NO_BINDINGS
        ST      X,BLINK(CAP)
        HOLD    X
        LD      X,CAP
        ADD     X,#TEMPORARIES
        LD      TSP,X
        LD      B,KEPT_B
        LD      X,KEPT_X
        LD      L,TWIN_RETURN
        RTS

; The copies take the far end of the running extension's room.
SOFT_COPY:
        ST      L,TWIN_RETURN
        LD      X,A
        JSB     FRAME_OF
        LD      L,BLINK(X)
        LD      L,SIZE(L)
        ADD     L,SIZE(X)
        NEED_ROOM
        ST      A,KEPT_X
        LD      X,FRAME(A)
        ST      X,NEW_BLOCK             ; here the original
        LDLIM   Y
        SUB     Y,SIZE(X)
        ST      Y,FRAME(A)
        LD      A,Y
        COPY_EXTENSION A
        LD      X,BLINK(A)
        UNBIND                          ; the original still binds through it
        LD      B,SIZE(X)
        LD      Y,A
        SUB     Y,B
        STLIM   Y
        ST      Y,BLINK(A)
        MOVE_WORDS L
        LD      X,BLINK(A)
        LD      B,#BASIC+1
        ST      B,CXT(X)
        LD      A,KEPT_X
        LD      X,NEW_BLOCK
        LD      L,TWIN_RETURN
        JMP     SOFT_RELEASE
