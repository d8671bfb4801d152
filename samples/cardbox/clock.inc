; Channel 0 of the CTC counts time, by interrupts in mode 2.

TICKS_A_SECOND EQU 120          ; 7,372,800 / 256 / 240

; Changes HL.
CLOCK_START:
        LD      HL,0
        LD      (TICKS),HL
        LD      A,HIGH VECTORS
        LD      I,A
        LD      A,LOW VECTORS
        OUT     (CTC0),A
        LD      A,0A7H          ; interrupt, timer, prescaler 256; the constant follows
        OUT     (CTC0),A
        LD      A,240
        OUT     (CTC0),A
        IM      2
        EI
        RET

TICK:   PUSH    HL
        LD      HL,(TICKS)
        INC     HL
        LD      (TICKS),HL
        POP     HL
        EI
        RETI

; Gives the ticks in HL, and starts again from 0. Without the DI, a tick could be lost.
TAKE_TICKS:
        PUSH    DE
        LD      DE,0
        DI
        LD      HL,(TICKS)
        LD      (TICKS),DE
        EI
        POP     DE
        RET

        ALIGN   8
VECTORS:
        DW      TICK
