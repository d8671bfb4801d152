; SET defines only what stands before it; in column 1 it is a label.
SET     SJMP    .set                    ; bytes: 80 00
.set    SJMP    SET                     ; bytes: 80 FC
AT      EQU     R7
        MOV     A,AT                    ; bytes: EF
