; The LCD shows one line.

LCD_CLEAR EQU   01H

LCD_START:
        LD      A,38H           ; 8 bits, two lines
        CALL    LCD_COMMAND
        LD      A,0CH           ; on, without a cursor
LCD_COMMAND:
        CALL    LCD_WAIT
        OUT     (LCD_CONTROL),A
        RET

; Keeps A.
LCD_WAIT:
        PUSH    AF
.busy:  IN      A,(LCD_CONTROL)
        RLCA
        JR      C,.busy
        POP     AF
        RET

; Shows the text at HL, up to a 0.
LCD_LINE:
        PUSH    HL
        LD      A,LCD_CLEAR
        CALL    LCD_COMMAND
.next:  LD      A,(HL)
        OR      A
        JR      Z,.done
        CALL    LCD_WAIT
        OUT     (LCD_DATA),A
        INC     HL
        JR      .next
.done:  POP     HL
        RET
