; The card, and the CRC. CARD_READ and CARD_WRITE move sector HL, and set the carry if that fails.

CF_FAILED EQU   01H
CF_BUSY EQU     80H
CF_ABSENT EQU   0FFH

CARD_READ:
        LD      A,20H
        CALL    CARD_BEGIN
        RET     C
        PUSH    BC
        PUSH    HL
        LD      HL,SECTOR
        LD      BC,CF_DATA
        INIR
        INIR
        JR      CARD_END

CARD_WRITE:
        LD      A,30H
        CALL    CARD_BEGIN
        RET     C
        PUSH    BC
        PUSH    HL
        LD      HL,SECTOR
        LD      BC,CF_DATA
        OTIR
        OTIR
CARD_END:
        POP     HL
        POP     BC
CARD_WAIT:
        IN      A,(CF_STATUS)
        CP      CF_ABSENT
        SCF
        RET     Z
        AND     CF_BUSY+CF_FAILED
        JP      M,CARD_WAIT
        RRCA
        RET

; Gives the command in A.
CARD_BEGIN:
        PUSH    AF
        LD      A,0E0H          ; drive 0, by LBA
        OUT     (CF_LBA+3),A
        LD      A,1
        OUT     (CF_COUNT),A
        OUT     (CF_FEATURES),A ; 8-bit transfers
        LD      A,0EFH
        OUT     (CF_COMMAND),A
        CALL    CARD_WAIT
        LD      A,L
        OUT     (CF_LBA),A
        LD      A,H
        OUT     (CF_LBA+1),A
        XOR     A
        OUT     (CF_LBA+2),A
        POP     AF
        OUT     (CF_COMMAND),A
        JR      CARD_WAIT

; Gives in HL where block BLOCKS lies in SECTOR.
BLOCK_ADDRESS:
        PUSH    DE
        LD      A,(BLOCKS)
        AND     3
        RRA
        LD      H,A
        LD      L,0
        RR      L
        LD      DE,SECTOR
        ADD     HL,DE
        POP     DE
        RET

; Gives in HL the sector of block HL.
SECTOR_OF:
        SRL     H
        RR      L
        SRL     H
        RR      L
        INC     HL
        RET

; Adds the 128 bytes at HL to XMODEM's CRC in DE.
CRC_BLOCK:
        PUSH    BC
        PUSH    HL
        LD      C,128
.byte:  LD      A,(HL)
        XOR     D
        LD      D,A
        LD      B,8
.bit:   SLA     E
        RL      D
        JR      NC,.same
        LD      A,D
        XOR     10H
        LD      D,A
        LD      A,E
        XOR     21H
        LD      E,A
.same:  DJNZ    .bit
        INC     HL
        DEC     C
        JR      NZ,.byte
        POP     HL
        POP     BC
        RET
