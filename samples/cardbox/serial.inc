; Channel A of the SIO, polled.

RECEIVED EQU    0               ; bits of RR0
CAN_SEND EQU    2

; Changes BC and HL.
SERIAL_START:
        LD      HL,.setup
        LD      BC,(.end-.setup)*256+SIO_CONTROL
        OTIR
        RET
.setup: DB      18H             ; reset the channel
        DB      4,0C4H          ; clock / 64, one stop bit
        DB      3,0C1H          ; receive 8 bits
        DB      5,0EAH          ; send 8 bits, with DTR and RTS
.end:

; Waits for a byte, and gives it in A.
GET:    IN      A,(SIO_CONTROL)
        BIT     RECEIVED,A
        JR      Z,GET
        IN      A,(SIO_DATA)
        RET

; The same, but after a second it gives up with the carry set.
GET_SOON:
        PUSH    BC
        LD      A,(TICKS)
        ADD     A,TICKS_A_SECOND
        LD      B,A
.wait:  IN      A,(SIO_CONTROL)
        BIT     RECEIVED,A
        JR      NZ,.got
        LD      A,(TICKS)
        CP      B
        JR      NZ,.wait
        POP     BC
        SCF
        RET
.got:   POP     BC
        IN      A,(SIO_DATA)
        OR      A
        RET

; Sends A, and keeps it.
PUT:    PUSH    AF
.wait:  IN      A,(SIO_CONTROL)
        BIT     CAN_SEND,A
        JR      Z,.wait
        POP     AF
        OUT     (SIO_DATA),A
        RET

; Sends the text at HL, up to a 0.
PUT_TEXT:
        PUSH    HL
.next:  LD      A,(HL)
        OR      A
        CALL    NZ,PUT
        INC     HL
        JR      NZ,.next
        POP     HL
        RET

PUT_LINE:
        CALL    PUT_TEXT
NEW_LINE:
        LD      A,CR
        CALL    PUT
        LD      A,LF
        JR      PUT

; Sends HL in hexadecimal.
PUT_WORD:
        LD      A,H
        CALL    .byte
        LD      A,L
.byte:  PUSH    AF
        RRCA
        RRCA
        RRCA
        RRCA
        CALL    .digit
        POP     AF
.digit: AND     0FH
        CP      10
        JR      C,.low
        ADD     A,'A'-'9'-1
.low:   ADD     A,'0'
        JR      PUT
