; The hash table that keeps one symbol for each name.

BUCKET_COUNT    EQU     64

SYMBOLS_FREE:   DW      FIRST_NEW_SYMBOL
BUCKETS:        DS      BUCKET_COUNT,NO_SYMBOL
UNSOUGHT:       DW      NO_SYMBOL       ; one more bucket: GENSYM's symbols, until their names are looked up
TOKEN_BUCKET:   DW      0
TOKEN_WORDS:    DW      0               ; the size of a symbol with the spelling in TOKEN
PASSED_SYMBOL:  DW      0

; JLO follows if the register holds the last word of a spelling.
TEST_LAST_WORD MACRO word
        CMP     word,#ONE_CHARACTER+1
        ENDM

; B = the address of the bucket for the spelling at X. X ends past it. Changes Y.
HASH    MACRO
        LOCAL   next
        LD      B,#0
next:   ADD     B,B
        LD      Y,0(X)
        ADD     B,Y
        ADD     X,#1
        TEST_LAST_WORD Y
        JHS     next
        LD      Y,B
        SHR     Y,6
        ADD     B,Y
        AND     B,#BUCKET_COUNT-1
        ADD     B,#BUCKETS
        ENDM

; The symbol A joins the bucket at B. Changes Y.
JOIN_BUCKET MACRO
        LD      Y,0(B)
        ST      Y,SAME_HASH(A)
        ST      A,0(B)
        ENDM

; Jumps unless the symbol A has the spelling in TOKEN. Changes B, X and Y.
UNLESS_SPELT MACRO target
        LOCAL   next
        LD      X,#TOKEN
        LD      Y,A
next:   LD      B,0(X)
        CMP     B,SPELLING(Y)
        JNE     target
        ADD     X,#1
        ADD     Y,#1
        TEST_LAST_WORD B
        JHS     next
        ENDM

; JSB. Packs TOKEN as a spelling. A = the symbol that has it, or NO_SYMBOL. Changes B, X and Y.
FIND_SYMBOL:
        LD      X,#TOKEN
        LD      Y,X
.pack:  LD      A,0(X)
        JEQ     .last
        LD      B,1(X)
        JEQ     .last
        SHL     B,8
        OR      A,B
        ST      A,0(Y)
        ADD     X,#2
        ADD     Y,#1
        JMP     .pack
.last:  ST      A,0(Y)
        LD      X,#TOKEN
        HASH
        ST      B,TOKEN_BUCKET
        SUB     X,#TOKEN-SPELLING-1
        AND     X,#-2
        ST      X,TOKEN_WORDS
        LD      A,0(B)
.try:   CMP     A,#NO_SYMBOL
        JEQ     .unsought
        UNLESS_SPELT .other
.done:  RTS
.other: LD      A,SAME_HASH(A)
        JMP     .try
.unsought:
        LD      A,#UNSOUGHT-SAME_HASH
.pass:  ST      A,PASSED_SYMBOL
        LD      A,SAME_HASH(A)
        CMP     A,#NO_SYMBOL
        JEQ     .done
        UNLESS_SPELT .pass
        LD      X,PASSED_SYMBOL
        LD      Y,SAME_HASH(A)
        ST      Y,SAME_HASH(X)
        LD      B,TOKEN_BUCKET
        JOIN_BUCKET
        RTS

; The symbol that TOKEN spells.
INTERN: JSB     FIND_SYMBOL
        CMP     A,#NO_SYMBOL
        JNE     RETURN_A
        LD      A,SYMBOLS_FREE
        LD      B,A
        ADD     B,TOKEN_WORDS
        CMP     B,FIRST_SLOT
        JLO     .fits
        LD      B,TOKEN_WORDS
        CMP     B,#SLOT_WORDS+1
        JLO     SYMBOL_IN_SLOT
        JMP     ATOM_TABLE_FULL
.fits:  ST      B,SYMBOLS_FREE
; Makes that symbol at A.
NEW_SYMBOL:
        LD      X,#TOKEN
        LD      Y,A
.copy:  LD      B,0(X)
        ST      B,SPELLING(Y)
        ADD     X,#1
        ADD     Y,#1
        TEST_LAST_WORD B
        JHS     .copy
        LD      B,#NIL
        ST      B,PLIST(A)
        ST      B,BUILT_IN(A)
        LD      B,TOKEN
        AND     B,#ONE_CHARACTER
        CMP     B,#QUOTATION_MARK
        JNE     .unbound
        LD      B,A                     ; there are no strings, but "NAME" can stand for one
        JMP     .value
.unbound:
        LD      B,#UNBOUND
.value: ST      B,VALUE(A)
        LD      B,TOKEN_BUCKET
        JOIN_BUCKET
        RET

; JSB, at power-on. Changes all registers.
HASH_BUILT_INS:
        LD      A,#LAST_BUILT_IN
.next:  LD      X,A
        ADD     X,#SPELLING
        HASH
        LD      X,SAME_HASH(A)
        JOIN_BUCKET
        LD      A,X
        CMP     A,#NO_SYMBOL
        JNE     .next
        RTS
