; The collector's second half, and the three traps that start it.
;
; Descriptors are swept at once, since the frames that they hold are wanted back. Cells are swept a batch
; at a time, as the free list runs out. Past HEAP_END lies a reserve that only the top level's READ may
; use, so that a form which drops data can be typed when the heap is full.

BATCH           EQU     64

COLLECTIONS:    DW      0, 0
HEAP_END:       DW      0
SWEEP_AT:       DW      FIRST_CELL
SWEEP_END:      DW      0
MAY_USE_RESERVE: DW     0
FRAMES_RELEASED: DW     0               ; by the last sweep of the descriptors
COLLECT_RETURN: DW      0
SWEEP_RETURN:   DW      0
TRAPPED_VALUES: DS      4,0
TRAPPED_L:      DW      0

ON_NO_CELL:
        EACH_REGISTER ST,TRAPPED_VALUES
        LD      A,HEAP_END
        JSB     SWEEP_CELLS
        JNE     GO_ON
        JSB     COLLECT
        LD      A,HEAP_END
        JSB     SWEEP_CELLS
        JNE     GO_ON
        LD      A,MAY_USE_RESERVE
        JEQ     OUT_OF_CELLS
        LD      A,#RESERVE_END
        JSB     SWEEP_CELLS
        JEQ     OUT_OF_CELLS
GO_ON:  EACH_REGISTER LD,TRAPPED_VALUES
        RTT

ON_NO_DESCRIPTOR:
        EACH_REGISTER ST,TRAPPED_VALUES
        JSB     COLLECT
        LD      A,WANTS_SLOTS
        LD      B,#0
        ST      B,WANTS_SLOTS
        OR      A,FREE_DESCRIPTOR
        JNE     GO_ON
        JMP     OUT_OF_DESCRIPTORS

ON_STACK_FULL:
        EACH_REGISTER ST,TRAPPED_VALUES
        JSB     COLLECT
        LD      A,FRAMES_RELEASED
        JNE     GO_ON
        LD      A,RECOVERING
        JEQ     STACK_OVERFLOW
        LD      A,#DESCRIPTORS
.release:
        REFRA
        ADD     A,#2
        CMP     A,#DESCRIPTORS_END
        JLO     .release
        JMP     GO_ON

; JSB. Changes all registers.
COLLECT:
        ST      L,COLLECT_RETURN
        LD      A,COLLECTIONS
        ADD     A,#1
        ST      A,COLLECTIONS
        JNE     .mark
        LD      A,COLLECTIONS+1
        ADD     A,#1
        ST      A,COLLECTIONS+1
.mark:  JSB     MARK_ALL
        JSB     SWEEP_SLOTS
        LD      FREE,#0
        LD      A,#FIRST_CELL
        ST      A,SWEEP_AT
        LD      L,COLLECT_RETURN
; JSB. Releases the descriptors that are not marked, and makes them the free list. Changes all registers.
SWEEP_DESCRIPTORS:
        LD      X,#0                    ; the list
        LD      Y,#0                    ; how many held a frame
        LD      A,#DESCRIPTORS_END-2
.next:  LD      B,CHAIN(A)
        ST      X,CHAIN(A)              ; also clears the mark
        CMP     B,#REACHED
        JEQ     .step
        LD      X,A
        LD      B,FRAME(A)
        JEQ     .step
        KEEPING_L REFRA,SWEEP_RETURN
        ADD     Y,#1
.step:  SUB     A,#2
        CMP     A,#DESCRIPTORS
        JHS     .next
        ST      X,FREE_DESCRIPTOR
        ST      Y,FRAMES_RELEASED
        RTS

; JSB. Frees up to BATCH more cells below A. JNE follows if there were any. Changes all registers.
SWEEP_CELLS:
        ST      A,SWEEP_END
        LD      Y,#BATCH
        LD      A,SWEEP_AT
.next:  CMP     A,SWEEP_END
        JHS     .done
        TEST_MARK
        JNE     .step
        LD      B,#NIL
        ST      B,HEAD(A)
        ST      FREE,TAIL(A)
        LD      FREE,A
        SUB     Y,#1
.step:  ADD     A,#2
        LD      Y,Y
        JNE     .next
.done:  ST      A,SWEEP_AT
        LD      FREE,FREE
        RTS

; JSB. Changes B.
CLOSE_RESERVE:
        LD      B,#0
        ST      B,MAY_USE_RESERVE
        LD      B,HEAP_END
        CMP     B,SWEEP_AT
        JHS     .done
        LD      FREE,#0
.done:  RTS
