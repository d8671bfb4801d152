; EXPLODE and GENSYM, which work on names.
;
; GENSYM's symbols take slots of one size, from the end of the table down. The collector frees those that
; nothing refers to; but one that has been found by its name stays while it has a value or a property.
; When the table is full, the reader's short names take slots too.

SLOT_WORDS      EQU     8               ; a power of 2, with room for seven characters
SLOT_BATCH      EQU     64              ; how many more are taken from the table before a collection

FIRST_SLOT:     DW      SYMBOLS_END
FREE_SLOTS:     DW      NO_SYMBOL       ; linked through SAME_HASH
SLOTS_ALLOWED:  DW      SLOT_BATCH
WANTS_SLOTS:    DW      0               ; set for a collection that is not about descriptors
GENSYM_COUNT:   DW      0

; JSB. TOKEN = the characters of the symbol A, and X their number. Changes A and B.
SPELL:  LD      X,#0
.next:  LD      B,SPELLING(A)
        AND     B,#ONE_CHARACTER
        JEQ     .done
        ST      B,TOKEN(X)
        ADD     X,#1
        LD      B,SPELLING(A)
        SHR     B,8
        JEQ     .done
        ST      B,TOKEN(X)
        ADD     X,#1
        ADD     A,#1
        JMP     .next
.done:  RTS

; JSB. Puts the digits of the word A at TOKEN(X), and a 0 after them. X = the place of that. Changes A, B and Y.
SPELL_DIGITS:
        LD      Y,A
.count: LD      B,#10
        DIV
        ADD     X,#1
        LD      A,A
        JNE     .count
        ST      A,TOKEN(X)
        LD      A,Y
        LD      Y,X
.digit: LD      B,#10
        DIV
        ADD     B,#'0'
        SUB     Y,#1
        ST      B,TOKEN(Y)
        LD      A,A
        JNE     .digit
        RTS

; The list first holds the characters' codes, since making their atoms takes TOKEN.
F_EXPLODE:
        DW      YIELDS, 1
        NUMP    A
        JYES    .integer
        CMP     A,#SYMBOLS_END
        JHS     BAD_ARGUMENT
        JSB     SPELL
        JMP     .spelt
.integer:
        LD      X,#0
        SAR     A,1
        JPL     .digits
        NEG     A
        LD      B,#'-'
        ST      B,TOKEN
        LD      X,#1
.digits:
        JSB     SPELL_DIGITS
.spelt: LD      Y,X
        LD      A,#NIL
.code:  LD      B,A
        LD      A,TOKEN-1(Y)
        CONS
        SUB     Y,#1
        JNE     .code
        PPUSH   A
        LD      Y,A
.atom:  PPUSH   Y
        CAR1    Y
        ST      A,TOKEN
        LD      X,#1
        CALL    ATOM_OF_TOKEN
        PPOP    Y
        ST      A,HEAD(Y)
        LD      Y,TAIL(Y)
        JNE     .atom
        PPOP    A
        RET

; The next of G1, G2 and so on that is not yet a symbol.
F_GENSYM:
        DW      YIELDS, 0
.next:  LD      A,#'G'
        ST      A,TOKEN
        LD      A,GENSYM_COUNT
        ADD     A,#1
        ST      A,GENSYM_COUNT
        LD      X,#1
        JSB     SPELL_DIGITS
        JSB     FIND_SYMBOL
        CMP     A,#NO_SYMBOL
        JNE     .next
        LD      A,#UNSOUGHT
        ST      A,TOKEN_BUCKET
; Makes the symbol of TOKEN in a slot.
SYMBOL_IN_SLOT:
        JSB     TAKE_SLOT
        JNE     NEW_SYMBOL
        ST      L,WANTS_SLOTS
        TRAP    NO_DESCRIPTOR
        JSB     TAKE_SLOT
        JNE     NEW_SYMBOL
        JMP     ATOM_TABLE_FULL

; JSB. A = a slot, and JEQ follows if there is none. Changes B.
TAKE_SLOT:
        LD      A,FREE_SLOTS
        CMP     A,#NO_SYMBOL
        JEQ     .grow
        LD      B,SAME_HASH(A)
        ST      B,FREE_SLOTS
        RTS
.grow:  LD      B,SLOTS_ALLOWED
        JEQ     .done
        SUB     B,#1
        ST      B,SLOTS_ALLOWED
        LD      A,FIRST_SLOT
        SUB     A,#SLOT_WORDS
        CMP     A,SYMBOLS_FREE
        JLO     .none
        ST      A,FIRST_SLOT
        LD      A,A
.done:  RTS
.none:  LD      A,#0
        RTS

; JSB, after marking. Frees the slots that are not marked. X is the symbol before A in its bucket, or stands
; for the bucket itself. Changes all registers.
SWEEP_SLOTS:
        LD      A,#SLOT_BATCH
        ST      A,SLOTS_ALLOWED
        LD      Y,#BUCKETS-SAME_HASH
.bucket:
        LD      A,Y
.keep:  LD      X,A
.next:  LD      A,SAME_HASH(X)
        CMP     A,FIRST_SLOT
        JHS     .slot
        CMP     A,#NO_SYMBOL
        JNE     .keep
        ADD     Y,#1
        CMP     Y,#UNSOUGHT-SAME_HASH+1
        JLO     .bucket
        RTS
.slot:  LD      B,BUILT_IN(A)           ; its mark
        JEQ     .unmarked
        LD      B,#0
        ST      B,BUILT_IN(A)
        JMP     .keep
.unmarked:
        CMP     Y,#UNSOUGHT-SAME_HASH
        JEQ     .free
        LD      B,VALUE(A)
        SUB     B,#UNBOUND
        OR      B,PLIST(A)
        JNE     .keep
.free:  LD      B,#NIL
        ST      B,PLIST(A)
        LD      B,SAME_HASH(A)
        ST      B,SAME_HASH(X)
        LD      B,FREE_SLOTS
        ST      B,SAME_HASH(A)
        ST      A,FREE_SLOTS
        JMP     .next
