CONSOLE EQU     0FF00H

START:  LDI     R3,3
.again: LDI     R1,TEXT
        CALL    PRINT
        DEC     R3
        BZ      R3,.done
        BRA     .again
.done:  HALT

; Prints the text at R1, up to a zero word. Changes R0, R1 and R2.
PRINT:  LDI     R2,CONSOLE
.next:  LD      R0,[R1+0]
        BZ      R0,.end
        ST      R0,[R2+1]
        ADDI    R1,1
        BRA     .next
.end:   RET

TEXT:   DB      "Hello from Wren", 10, 0
        END     START
