; The command x: XMODEM with a CRC and blocks of 128 bytes. It changes all registers.

SOH     EQU     01H
EOT     EQU     04H
ACK     EQU     06H
NAK     EQU     15H
CAN     EQU     18H
TRIES   EQU     30

RECEIVE:
        LD      HL,.waiting
        CALL    LCD_LINE
        LD      HL,BLOCKS       ; and SECTOR, which follows it
        LD      DE,BLOCKS+1
        LD      BC,2+512-1
        LD      (HL),0
        LDIR
        LD      A,'C'
.anew:  LD      B,TRIES
.answer:
        CALL    PUT
.wait:  CALL    GET_SOON
        JR      C,.again
        CP      EOT
        JR      Z,.end
        CP      CAN
        JR      Z,.fail
        CP      SOH
        JR      NZ,.wait
        CALL    GET_BLOCK
        JR      C,.again
        CALL    Z,KEEP_BLOCK
        LD      A,ACK
        JR      NC,.anew
.fail:  LD      A,CAN
        CALL    PUT
        CALL    PUT
        LD      HL,.failed
        JR      .show

.again: LD      HL,(BLOCKS)
        LD      A,H
        OR      L
        LD      A,'C'
        JR      Z,.count
        LD      A,NAK
.count: DJNZ    .answer
        JR      .fail

.end:   LD      HL,(BLOCKS)
        LD      (SECTOR),HL
        LD      HL,0
        CALL    CARD_WRITE
        JR      C,.fail
        LD      A,ACK
        CALL    PUT
        LD      HL,.stored
.show:  JP      LCD_LINE

.waiting: DB    "Send by XMODEM",0
.stored: DB     "Stored",0
.failed: DB     "Not stored",0

; Takes what follows SOH. The carry is set if it is damaged; else Z, if it is the block that is due.
GET_BLOCK:
        CALL    GET_SOON
        RET     C
        LD      C,A
        CALL    GET_SOON
        RET     C
        XOR     C
        ADD     A,1
        CCF
        RET     C
        CALL    BLOCK_ADDRESS
        LD      D,128
.byte:  CALL    GET_SOON
        RET     C
        LD      (HL),A
        INC     HL
        DEC     D
        JR      NZ,.byte
        CALL    GET_SOON
        RET     C
        LD      H,A
        CALL    GET_SOON
        RET     C
        LD      L,A
        PUSH    HL
        CALL    BLOCK_ADDRESS
        LD      DE,0
        CALL    CRC_BLOCK
        POP     HL
        OR      A
        SBC     HL,DE
        SCF
        RET     NZ
        LD      A,(BLOCKS)
        INC     A
        XOR     C
        RET

; Writes the block's sector, whether that is full or not. Sets the carry if that fails.
KEEP_BLOCK:
        LD      HL,(BLOCKS)
        INC     HL
        LD      (BLOCKS),HL
        DEC     HL
        CALL    SECTOR_OF
        JP      CARD_WRITE
