; The reference counts, as ../../microcode/counts.alps keeps them. All of this changes B.

; Counts a reference to the block in `held`, if the flags say that there is one.
HOLD    MACRO   held
        LOCAL   none
        JEQ     none
        LD      B,USE(held)
        ADD     B,#1
        ST      B,USE(held)
none:
        ENDM

; Counts the access and control links of the extension in `linked`. Changes `scratch`.
HOLD_LINKS MACRO linked, scratch
        LOCAL   same
        LD      scratch,ALINK(linked)
        HOLD    scratch
        CMP     scratch,CLINK(linked)
        JEQ     same
        LD      scratch,CLINK(linked)
        HOLD    scratch
same:
        ENDM

FREE_BLOCK MACRO freed
        LD      B,SIZE(freed)
        OR      B,#HOLE
        ST      B,SIZE(freed)
        ENDM

; Drops a reference to the basic frame X; the last one leaves a hole.
UNBIND  MACRO
        LOCAL   used
        LD      B,CXT(X)
        SUB     B,#1
        ST      B,CXT(X)
        CMP     B,#BASIC
        JNE     used
        FREE_BLOCK X
used:
        ENDM

; JSB. Drops a reference to the extension X, if there is one, and frees all that only it kept. Changes X.
; Y chains, through SPARE, the dead extensions whose access links remain.
SOFT_RELEASE:
        LD      Y,#0
.drop:  LD      X,X
        JEQ     .pending
        LD      B,USE(X)
        SUB     B,#1
        JEQ     .destroy
        ST      B,USE(X)
.pending:
        LD      Y,Y
        JNE     .access
        RTS
.access:
        LD      X,ALINK(Y)
        JMP     .unchain
.destroy:
        ST      Y,SPARE(X)
        LD      Y,X
        LD      X,BLINK(Y)
        UNBIND
        FREE_BLOCK Y
        LD      X,CLINK(Y)
        CMP     X,ALINK(Y)
        JNE     .drop
.unchain:
        LD      Y,SPARE(Y)
        JMP     .drop
