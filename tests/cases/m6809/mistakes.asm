        PSHS    S                       ; error: no form of PSHS
        PULU    A,U                     ; error: no form of PULU
        TFR     A,X                     ; error: no form of TFR
        STA     #1                      ; error: STA
        LDA     [,X+]                   ; error: no form of LDA
        LDA     <200,X                  ; error: -128 to 127
        LDA     #256                    ; error: does not fit
        LDA     $10000                  ; error: does not fit
        FCB     1 2                     ; error: comma is missing
        FCC     /open                   ; error: write the text as
