; The stack instructions again, in base instructions. With SOFTWARE_NAME set, a macro takes the place of
; the instruction NAME. Any mixture with microcode works, since both leave the same blocks in the same places.
; The long twins are the subroutines in software/.
;
; Instruction     Besides its result and the flags, a twin changes
; PPOP QLOAD QSTORE
; PPUSH CALL      L
; ENAM            A B X L
; EXAM DELETE     B X Y L
; ENVRN COPY      B X Y L
; SETENV REFRA    B L
; EEVAL           Y L
;
; CALL is a base instruction, but it finds room as PPUSH does. Its twin finds that room first.

CALL_OPCODE     EQU     0BB00H

STACK_TWINS     DEFL    0
        IRP     name,<PPUSH,PPOP,QLOAD,QSTORE,CALL,ENAM,EXAM,DELETE,ENVRN,SETENV,REFRA,COPY,EEVAL>
        IFNDEF  SOFTWARE_&name
SOFTWARE_&name EQU 0
        ENDIF
STACK_TWINS     DEFL    STACK_TWINS OR SOFTWARE_&name
        ENDM

NEED_ONE_WORD MACRO
        LOCAL   fits
        CMPLIM  TSP
        JNE     fits
        JSB     ROOM_FOR_ONE
fits:
        ENDM

        IF      SOFTWARE_PPUSH
PPUSH   MACRO   pushed
        NEED_ONE_WORD
        ST      pushed,0(TSP)
        ADD     TSP,#1
        ENDM
        ENDIF

        IF      SOFTWARE_PPOP
PPOP    MACRO   popped
        SUB     TSP,#1
        LD      popped,0(TSP)
        ENDM
        ENDIF

        IF      SOFTWARE_QLOAD
QLOAD   MACRO   loaded, slot
        LD      loaded,slot(CAP)
        ENDM
        ENDIF

        IF      SOFTWARE_QSTORE
QSTORE  MACRO   stored, slot
        ST      stored,slot(CAP)
        ENDM
        ENDIF

        IF      SOFTWARE_CALL
CALL    MACRO   target
        NEED_ONE_WORD
        DW      CALL_OPCODE, target
        ENDM
        ENDIF

        IF      SOFTWARE_EXAM
EXAM    MACRO
        JSB     SOFT_DELETE
        RET
        ENDM
        ENDIF

        IRP     name,<ENAM,DELETE,ENVRN,SETENV,REFRA,COPY,EEVAL>
        IF      SOFTWARE_&name
name    MACRO
        JSB     SOFT_&name
        ENDM
        ENDIF
        ENDM

; For a subroutine that uses the instruction: if it is a twin, L waits in `word` meanwhile.
KEEPING_L MACRO instruction, word
        IF      SOFTWARE_&instruction
        ST      L,word
        ENDIF
        instruction
        IF      SOFTWARE_&instruction
        LD      L,word
        ENDIF
        ENDM
