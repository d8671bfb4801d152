; Prints a greeting in capitals. board.inc calls MAIN.

        INCLUDE "board.inc"

MAIN:   LDX     #0
NEXT:   LDA     GREETING,X
        BEQ     DONE
        JSR     UPPER
        JSR     PUTCHAR
        INX
        BNE     NEXT
DONE:   RTS

; Turns a small letter in A into a capital. Changes only A and the flags.
UPPER:  CMP     #'a'
        BCC     KEEP
        CMP     #'z'+1
        BCS     KEEP
        AND     #~('a'-'A')
KEEP:   RTS
        ASSERT  CYCLES(UPPER)<=16

GREETING: DB    "Hello, world",10,0
