; Finding room for the running extension, in the steps of ../../microcode/holes.alps.

SLACK           EQU     32              ; a hole must have this much more than is needed, to be worth a move

ROOM_WANTED:    DW      0
ROOM_SLACK:     DW      0               ; 0 after a compaction
ROOM_REGISTERS: DS      5,0
PACKED_END:     DW      0               ; where the blocks will end after this compaction

; X = the first block from X on that is no hole, and B its size. JEQ follows at the end of the stack.
SKIP_HOLES MACRO
        LOCAL   skip, test
        JMP     test
skip:   XOR     B,#HOLE
        ADD     X,B
test:   LD      B,SIZE(X)
        JMI     skip
        ENDM

; Copies B words, at least one, from X to Y, lowest first. Both end past their words.
MOVE_WORDS MACRO scratch
        LOCAL   next
next:   LD      scratch,0(X)
        ST      scratch,0(Y)
        ADD     X,#1
        ADD     Y,#1
        SUB     B,#1
        JNE     next
        ENDM

; The B words at `start` become a hole, if the flags say that there are any.
MAKE_HOLE MACRO start
        LOCAL   none
        JEQ     none
        OR      B,#HOLE
        ST      B,SIZE(start)
none:
        ENDM

; Falls through with L words free above TSP. Changes L.
NEED_ROOM MACRO
        LOCAL   fits
        ADD     L,TSP
        SUB     L,#1
        CMPLIM  L
        JLO     fits
        SUB     L,TSP
        ADD     L,#1
        ST      L,ROOM_WANTED
        JSB     MAKE_ROOM
fits:
        ENDM

; JSB. Changes no register, but any block may move.
ROOM_FOR_ONE:
        EACH_REGISTER ST,ROOM_REGISTERS
        LD      A,#1
        ST      A,ROOM_WANTED
        JMP     SEEK_ROOM
; JSB. The same, for ROOM_WANTED words.
MAKE_ROOM:
        EACH_REGISTER ST,ROOM_REGISTERS
SEEK_ROOM:
        LD      A,#SLACK
        ST      A,ROOM_SLACK
GROW:   LDLIM   X
        SKIP_HOLES
        STLIM   X
        LD      B,X
        SUB     B,TSP
        CMP     B,ROOM_WANTED
        JHS     .done
        LD      B,B
        MAKE_HOLE TSP
        STLIM   TSP
        LD      A,TSP
        SUB     A,CAP
        ST      A,SIZE(CAP)
        ADD     A,ROOM_WANTED
        ADD     A,ROOM_SLACK            ; the size of the hole that we look for
        LD      Y,#STACK_BASE
.look:  LD      B,SIZE(Y)
        JMI     .measure
        JEQ     .none
        ADD     Y,B
        JMP     .look
.measure:
        LD      X,Y
        SKIP_HOLES
        LD      B,X
        SUB     B,Y
        CMP     B,A
        JHS     .move_in
        OR      B,#HOLE
        ST      B,SIZE(Y)               ; neighbours become one hole
        LD      Y,X
        JMP     .look
.move_in:
        STLIM   X
        LD      L,CAP
        LD      X,CAP
        LD      B,SIZE(X)
        LD      CAP,Y
        MOVE_WORDS A
        LD      TSP,Y
        FREE_BLOCK L
.done:  EACH_REGISTER LD,ROOM_REGISTERS
        RTS
.none:  LD      A,ROOM_SLACK
        JNE     COMPACT_STACK
        EACH_REGISTER LD,ROOM_REGISTERS ; the collector must see what they refer to
        TRAP    STACK_FULL
        JMP     SEEK_ROOM

; The word `link` refers to an extension or to none, and gets its new address. Changes A.
RELINK  MACRO   link
        LOCAL   none
        LD      A,link
        JEQ     none
        LD      A,SPARE(A)
        ST      A,link
none:
        ENDM

; Slides all blocks of the sealed stack down, in three passes, and tries again.
COMPACT_STACK:
        LD      A,#0
        ST      A,ROOM_SLACK
        LD      X,#STACK_BASE
        LD      Y,X
.plan:  SKIP_HOLES                      ; each extension's SPARE gets its new address
        JEQ     .planned
        LD      A,CXT(X)
        JMI     .place
        ST      Y,SPARE(X)
.place: ADD     X,B
        ADD     Y,B
        JMP     .plan
.planned:
        ST      Y,PACKED_END
        LD      X,#DESCRIPTORS
.descriptor:
        RELINK  FRAME(X)
        ADD     X,#2
        CMP     X,#DESCRIPTORS_END
        JLO     .descriptor
        LD      X,#STACK_BASE
.block: SKIP_HOLES
        JEQ     .relinked
        LD      Y,X
        LD      A,CXT(Y)
        JMI     .step
        RELINK  ALINK(Y)
        RELINK  CLINK(Y)
        LD      X,BLINK(Y)
        CMP     X,#NO_BINDINGS
        JEQ     .step
        LD      A,#0                    ; less the words of the basic frames up to the next extension
.basic: SKIP_HOLES
        JEQ     .last
        LD      L,CXT(X)
        JPL     .extension
        SUB     A,B
        ADD     X,B
        JMP     .basic
.last:  ADD     A,PACKED_END
        JMP     .bind
.extension:
        ADD     A,SPARE(X)
.bind:  ST      A,BLINK(Y)
.step:  LD      X,Y
        ADD     X,SIZE(Y)
        JMP     .block
.relinked:
        LD      A,SIZE(CAP)
        LD      CAP,SPARE(CAP)
        ADD     A,CAP
        LD      TSP,A
        STLIM   TSP
        LD      X,#STACK_BASE
        LD      Y,X
.slide: SKIP_HOLES
        JEQ     .slid
        MOVE_WORDS A
        JMP     .slide
.slid:  LD      B,X
        SUB     B,Y
        MAKE_HOLE Y
        JMP     GROW
