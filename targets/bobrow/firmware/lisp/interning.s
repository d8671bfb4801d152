; The hash table that keeps one symbol for each name.

BUCKET_COUNT    EQU     64

SYMBOLS_FREE:   DW      FIRST_NEW_SYMBOL
BUCKETS:        DS      BUCKET_COUNT,NO_SYMBOL
TOKEN_BUCKET:   DW      0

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
        JEQ     .done
        LD      X,#TOKEN
        LD      Y,A
.match: LD      B,0(X)
        CMP     B,SPELLING(Y)
        JNE     .other
        ADD     X,#1
        ADD     Y,#1
        TEST_LAST_WORD B
        JHS     .match
.done:  RTS
.other: LD      A,SAME_HASH(A)
        JMP     .try
TOKEN_WORDS:    DW      0               ; the size of a symbol with that spelling

; The symbol that TOKEN spells.
INTERN: JSB     FIND_SYMBOL
        CMP     A,#NO_SYMBOL
        JNE     RETURN_A
        LD      A,SYMBOLS_FREE
        LD      B,A
        ADD     B,TOKEN_WORDS
        CMP     B,#SYMBOLS_END+1
        JHS     ATOM_TABLE_FULL
        ST      B,SYMBOLS_FREE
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
        LD      B,#UNBOUND
        ST      B,VALUE(A)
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
