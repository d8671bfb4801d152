; Environments as Lisp values: FUNARGs, backtracking and coroutines.
;
; The running extension cannot be held. So a function that wants its caller's environment enters a frame
; of its own, from which the caller is position 1. Its EXAM then finds the caller in use, and copies it.

SAVED:  DW      NIL             ; the descriptors of FAILSET, the latest first
HELD:   DW      NIL             ; A, while NEW_FRAME needs the register
FRAME_X:        DW      0
FRAME_RETURN:   DW      0

; JSB. Enters a frame without bindings. Changes B.
NEW_FRAME:
        ST      A,HELD
        IF      SOFTWARE_PPUSH OR SOFTWARE_ENAM
        ST      L,FRAME_RETURN
        ENDIF
        LD      A,#NIL
        PPUSH   A                       ; in the place of a function
        LD      B,#0
        IF      SOFTWARE_ENAM
        ST      X,FRAME_X
        ENAM
        LD      X,FRAME_X
        LD      B,#NIL
        ELSE
        ENAM
        ENDIF
        IF      SOFTWARE_PPUSH OR SOFTWARE_ENAM
        LD      L,FRAME_RETURN
        ENDIF
        LD      A,HELD
        ST      B,HELD
        RTS

F_ENVIRON:
        DW      1
ENVIRON:
        JSB     NEW_FRAME
        PROGRAM_POSITION A
        ENVRN
        EXAM

F_SETENV:
        DW      2
        LD      Y,B
        JSB     NEW_FRAME
        LD      B,Y
        PROGRAM_POSITION B
        SETENV
        EXAM

F_COPYENV:
        DW      1
        JSB     NEW_FRAME
        PROGRAM_POSITION A
        IFDEF   OWN_FRAMES
        CALL    FIND_VARIABLES
        ENDIF
        ENVRN
        COPY
        EXAM

F_FUNCTION:
        DW      UNEVALUATED
        LAST_ARGUMENT
        PPUSH   A
        LD      A,#ONE
        CALL    ENVIRON
        LD      B,#NIL
        CONS
        LD      B,A
        PPOP    A
        CONS
        LD      B,A
        LD      A,#S_FUNARG
        CONS
        RET

; If the position in `place` is a list, its first element becomes the position, and `spent` keeps it.
UNWRAP  MACRO   place, spent
        LOCAL   plain
        LD      B,#NIL
        IF_ATOM place,plain
        CAR2    place
        LD      place,B
plain:  ST      B,spent
        ENDM

; Releases the descriptor that UNWRAP has kept, if any.
RELEASE MACRO   spent
        LOCAL   none
        LD      A,spent
        JEQ     none
        REFRA
none:
        ENDM

SPENT_ACCESS:   DW      NIL
SPENT_CONTROL:  DW      NIL

F_ENVEVAL:
        DW      ANY_NUMBER
        SUB     B,#2
        CMP     B,#2
        JHS     Y_TAKES_OTHERS
        ADD     B,X
        LD      TSP,X
        LD      A,1(X)
        LD      Y,2(B)                  ; the last argument is the control position
        LD      X,2(X)
        JSB     NEW_FRAME
        UNWRAP  X,SPENT_ACCESS
        UNWRAP  Y,SPENT_CONTROL
        PROGRAM_POSITION X
        PROGRAM_POSITION Y
        EEVAL
        LD      Y,A
        RELEASE SPENT_ACCESS
        RELEASE SPENT_CONTROL
EVAL_Y_AND_EXIT:
        LD      A,Y
        CALL    EVAL
        EXAM

F_FAILSET:
        DW      UNEVALUATED
        JSB     NEW_FRAME
        LD      A,#ONE
        ENVRN
        LD      B,SAVED
        CONS
        ST      A,SAVED
        LD      A,#NIL
        EXAM

; The failing frame is of no more use, so it becomes the one that evaluates the message.
F_FAIL: DW      1
        LD      Y,SAVED
        JEQ     NOTHING_SAVED
        CDR2    Y
        ST      B,SAVED
        CAR3    Y
        JSB     TRANSFER
        JMP     EVAL_Y_AND_EXIT

; JSB. Links the running frame to the descriptor X alone, and releases that. Y = A.
TRANSFER:
        LD      Y,X
        KEEPING_L EEVAL,FRAME_RETURN
        LD      Y,A
        LD      A,X
        KEEPING_L REFRA,FRAME_RETURN
        RTS

; The descriptor holds a frame whose temporaries are the form and the address .start.
F_COROUTINE:
        DW      1
        JSB     NEW_FRAME
        PPUSH   A
        LD      A,#.start
        PPUSH   A
        JSB     NEW_FRAME
        LD      A,#ONE
        ENVRN
        DELETE
        EXAM
.start: PPOP    A
        CALL    EVAL
        JMP     COROUTINE_ENDED

; (RESUME from to value)
F_RESUME:
        DW      3
        LD      Y,3(X)
        LD      X,B
        JSB     NEW_FRAME
        LD      B,#ONE
        SETENV
        LD      A,Y
        JSB     TRANSFER
        LD      A,Y
        EXAM
