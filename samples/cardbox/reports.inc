; The other commands. They change all registers.

HELP:   LD      HL,.text
        JP      PUT_LINE
.text:  DB      "x  receive a file by XMODEM",CR,LF
        DB      "s  show its blocks and its CRC",CR,LF
        DB      "t  show the ticks since the last t",CR,LF
        DB      "q  halt",0

SUMMARY:
        LD      HL,0
        LD      (BLOCKS),HL
        LD      D,H
        LD      E,L
        CALL    CARD_READ
        JR      C,.failed
        LD      BC,(SECTOR)
.next:  LD      HL,(BLOCKS)
        LD      A,H
        XOR     B
        JR      NZ,.block
        LD      A,L
        XOR     C
        JR      Z,.done
.block: CALL    SECTOR_OF
        CALL    CARD_READ
        JR      C,.failed
        CALL    BLOCK_ADDRESS
        CALL    CRC_BLOCK
        LD      HL,(BLOCKS)
        INC     HL
        LD      (BLOCKS),HL
        JR      .next
.done:  CALL    PUT_WORD
        LD      HL,.crc
        CALL    PUT_TEXT
        EX      DE,HL
        CALL    PUT_WORD
        JP      NEW_LINE
.failed:
        LD      HL,.error
        JP      PUT_LINE
.crc:   DB      " blocks, CRC ",0
.error: DB      "The card cannot be read",0

UPTIME: CALL    TAKE_TICKS
        CALL    PUT_WORD
        JP      NEW_LINE

QUIT:   DI
        HALT
