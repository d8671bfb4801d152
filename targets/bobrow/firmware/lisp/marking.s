; The collector's first half: marks the cells, descriptors, frames and slots that the program can still reach.
;
; It runs in a trap, with the stack sealed, and uses only base instructions and words of its own. A cell's
; mark is a bit of MARKS, a descriptor's is in its CHAIN, a slot's in its BUILT_IN, and an extension's is a
; SPARE that is not 0.

REACHED         EQU     1               ; odd, unlike any link
PENDING_ROOM    EQU     128

MARKS:          DS      1024,0
MARKS_END:
MARK_WORDS      EQU     MARKS-(FIRST_CELL SHR 5)        ; indexed by a cell's address over 32
MARK_BITS:
        REPT    16,position
        DW      1 SHL position
        ENDM
PENDING:        DS      PENDING_ROOM,0  ; tails that are yet to be marked
PENDING_END:
TAILS_DROPPED:  DW      0               ; set when PENDING had no room for one
WAITING_BLOCKS: DW      REACHED         ; marked but not scanned, linked through SPARE
SCAN_AT:        DW      0
SCAN_END:       DW      0
SCAN_RETURN:    DW      0
BUCKET_AT:      DW      0
ITEM_AT:        DW      0               ; the symbol, cell or extension that a loop has reached
MARK_RETURN:    DW      0

; JNE follows if the cell A is marked. B = its bit, and MARK_WORDS(X) its word.
TEST_MARK MACRO
        LD      X,A
        SHR     X,1
        AND     X,#15
        LD      B,MARK_BITS(X)
        LD      X,A
        SHR     X,5
        BIT     B,MARK_WORDS(X)
        ENDM

; Marks the extension A, if there is one, and makes it wait. Changes B.
REACH_BLOCK MACRO
        LOCAL   done
        JEQ     done
        LD      B,SPARE(A)
        JNE     done
        LD      B,WAITING_BLOCKS
        ST      B,SPARE(A)
        ST      A,WAITING_BLOCKS
done:
        ENDM

; Marks what the block X refers to, from its word `first` on.
MARK_BLOCK MACRO first
        LD      Y,X
        ADD     Y,SIZE(X)
        ADD     X,#first
        JSB     MARK_WORDS_AT
        ENDM

; JSB. Changes all registers, as do the other subroutines here.
MARK_ALL:
        ST      L,MARK_RETURN
        JSB     CLEAR_MARKS
        LD      A,CAP
        REACH_BLOCK
        LD      X,#TRAPPED_VALUES
        LD      Y,#TRAPPED_L
        JSB     MARK_WORDS_AT
        LD      A,SAVED
        JSB     MARK
        LD      A,HELD
        JSB     MARK

        LD      X,#BUCKETS
MARK_BUCKET:
        ST      X,BUCKET_AT
        LD      X,0(X)
.symbol:
        CMP     X,#NO_SYMBOL
        JEQ     .done
        ST      X,ITEM_AT
        LD      Y,X
        ADD     Y,#PLIST+1
        JSB     MARK_WORDS_AT
        LD      X,ITEM_AT
        LD      X,SAME_HASH(X)
        JMP     .symbol
.done:  LD      X,BUCKET_AT
        ADD     X,#1
        CMP     X,#BUCKETS+BUCKET_COUNT
        JLO     MARK_BUCKET

; The return addresses in an extension are harmless to MARK.
SCAN_BLOCKS:
        LD      X,WAITING_BLOCKS
        CMP     X,#REACHED
        JEQ     FIND_DROPPED_TAILS
        LD      A,SPARE(X)
        ST      A,WAITING_BLOCKS
        ST      X,ITEM_AT
        IRP     link,<ALINK,CLINK>
        LD      A,link(X)
        REACH_BLOCK
        ENDM
        MARK_BLOCK TEMPORARIES
        LD      X,ITEM_AT
        LD      X,BLINK(X)
        MARK_BLOCK OWNER
        JMP     SCAN_BLOCKS

FIND_DROPPED_TAILS:
        LD      A,TAILS_DROPPED
        JNE     .search
        LD      L,MARK_RETURN
        RTS
.search:
        LD      A,#0
        ST      A,TAILS_DROPPED
        LD      A,#SYMBOLS_END
.slot:  CMP     A,FIRST_SLOT
        JEQ     .cells
        SUB     A,#SLOT_WORDS
        LD      B,BUILT_IN(A)
        JEQ     .slot
        ST      A,ITEM_AT
        LD      A,PLIST(A)
        JSB     MARK
        LD      A,ITEM_AT
        JMP     .slot
.cells: LD      A,#FIRST_CELL
.cell:  ST      A,ITEM_AT
        TEST_MARK
        JEQ     .next
        LD      A,TAIL(A)
        JSB     MARK
.next:  LD      A,ITEM_AT
        ADD     A,#2
        JNE     .cell
        JMP     SCAN_BLOCKS

CLEAR_MARKS:
        LD      A,#0
        LD      X,#MARKS_END-MARKS
.word:  SUB     X,#1
        ST      A,MARKS(X)
        JNE     .word
        LD      X,#STACK_BASE
.block: LD      B,SIZE(X)
        JEQ     .done
        JMI     .hole
        LD      Y,CXT(X)
        JMI     .hole                   ; or a basic frame, which is marked with each of its extensions
        ST      A,SPARE(X)
.hole:  AND     B,#HOLE-1
        ADD     X,B
        JMP     .block
.done:  RTS

; Marks what the words from X up to Y refer to.
MARK_WORDS_AT:
        ST      L,SCAN_RETURN
        ST      Y,SCAN_END
.next:  CMP     X,SCAN_END
        JHS     .done
        ST      X,SCAN_AT
        LD      A,0(X)
        JSB     MARK
        LD      X,SCAN_AT
        ADD     X,#1
        JMP     .next
.done:  LD      L,SCAN_RETURN
        RTS

; Marks what A refers to. Y is the top of PENDING.
MARK:   LD      Y,#PENDING
MARK_VALUE:
        BIT     A,#1
        JNE     MARK_PENDING
        LD      A,A
        JPL     MARK_DESCRIPTOR
        TEST_MARK
        JNE     MARK_PENDING
        OR      B,MARK_WORDS(X)
        ST      B,MARK_WORDS(X)
MARK_HALVES:
        LD      B,TAIL(A)
        LD      A,HEAD(A)
        CMP     Y,#PENDING_END
        JHS     .full
        ST      B,0(Y)
        ADD     Y,#1
        JMP     MARK_VALUE
.full:  ST      Y,TAILS_DROPPED
        JMP     MARK_VALUE
MARK_DESCRIPTOR:
        CMP     A,FIRST_SLOT
        JLO     MARK_PENDING
        CMP     A,#DESCRIPTORS_END
        JHS     MARK_PENDING
        LD      B,#REACHED
        CMP     A,#DESCRIPTORS
        JHS     .descriptor
        AND     A,#-SLOT_WORDS          ; a temporary may be a count that only looks like a symbol
        CMP     B,BUILT_IN(A)
        JEQ     MARK_PENDING
        ST      B,BUILT_IN(A)
        ASSERT  VALUE == HEAD && PLIST == TAIL
        JMP     MARK_HALVES
.descriptor:
        ST      B,CHAIN(A)
        LD      A,FRAME(A)
        REACH_BLOCK
MARK_PENDING:
        CMP     Y,#PENDING
        JEQ     .done
        SUB     Y,#1
        LD      A,0(Y)
        JMP     MARK_VALUE
.done:  RTS
