        LDB #10     -1 AT THE END       ; bytes: C6 09 ; warning: read as part of the operand
        LDB #10 -1 AT THE END           ; bytes: C6 09 ; warning: read as part of the operand
        LDB #10 - 1     ONE LESS        ; bytes: C6 09
        LDB #10         THE COUNT       ; bytes: C6 0A
        IF 0
        LDB #10     -1 AT THE END
        ENDIF
