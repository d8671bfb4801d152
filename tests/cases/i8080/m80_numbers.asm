; dialect: m80
        DW      (0-7)/2,(0-1) MOD 7     ; bytes: FD FF FF FF
        .RADIX  16
        DW      10,10B,10D              ; bytes: 10 00 0B 01 0D 01
        .RADIX  8
SHOW    MACRO   V
        DB      '&V'
        ENDM
        SHOW    %10                     ; bytes: 31 30
        IRPC    C,
        DB      2
        ENDM
        .Z80
        SET     1,A                     ; bytes: CB CF
        .8080
N       SET     3
        JP      N                       ; bytes: F2 03 00
