; dialect: ax51
        JMP     later                   ; bytes: 80 02
        CALL    later                   ; bytes: 11 04
later:  DB      70000 / 1000            ; bytes: 46
        END
