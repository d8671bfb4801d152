; The entry and the console of the m6502 board.
; PUTCHAR writes the character in A, and keeps X and Y.

CONSOLE_DATA    EQU     $F001
EXIT_STATUS     EQU     $F002
RESET_VECTOR    EQU     $FFFC
ROM             EQU     $E000

        ORG     RESET_VECTOR
        DW      START

        ORG     ROM
START:  LDX     #$FF
        TXS
        CLD
        JSR     MAIN
        LDA     #0
        STA     EXIT_STATUS

PUTCHAR: STA    CONSOLE_DATA
        RTS
