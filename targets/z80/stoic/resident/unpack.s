% Unpacks the resident system from a small ROM into RAM. compiler/compression.py explains the stream.
% The build defines ORIGIN, LIMIT, FIRST-CELL, START and CHANCES, a free page; the stream follows this code.
%
%   IX  the stream      B'  its next bits, above a 1    HL'  the coder's state      DE  the next byte to make

4 'NUMBER-PAGE CONSTANT                 % after the four pages of the literals' contexts
0 'LENGTHS CONSTANT   40H 'NEAR CONSTANT   80H 'FAR CONSTANT            % in that page

CHANCES SP LDI,
CHANCES HL LDI,  CHANCES 1+ DE LDI,  NUMBER-PAGE 1+ 8 LSHIFT BC LDI,  80H (HL) LDI,  LD+R,
STREAM IX LDI,  80H B LDI,  0 HL LDI,  EXX,
FIRST-CELL HL LDI,  HL ORIGIN ST,  ORIGIN 2 + DE LDI,

'STEP LABEL
    LIMIT MINUS HL LDI,  DE HL ADD,  START JPC,
    DE DEC,  DE DEC,  PAGE? CALL,  PAGE? CALL,
    L A LD,  3 ANDI,  CHANCES 8 RSHIFT ADDI,  A H LD,  0 L LDI,  DECIDE CALL,
    IFRNC,
        L INC,  BEGIN,  DECIDE CALL,  L RL,  UNTILRC,
        L A LD,  (DE) STAX,  DE INC,  STEP JR,
    FI,
    LENGTHS L LDI,  NUMBER CALL,  BC PUSH,
    C DEC,  NEAR L LDI,  IFRNZ,  FAR L LDI,  FI,  NUMBER CALL,
    D H LD,  E L LD,  BC HL SBC,  BC POP,  BC INC,  LD+R,  STEP JR,

'PAGE? LABEL                            % shifts into L whether the byte at DE could be an address's high byte
    (DE) LDAX,  DE INC,  ORIGIN 8 RSHIFT XORI,  40H CPI,  L RL,  RET,

'NUMBER LABEL                           % to BC, with the contexts from L on. Clears the carry
    CHANCES 8 RSHIFT NUMBER-PAGE + H LDI,  1 BC LDI,
    BEGIN,  DECIDE CALL,  RETNC,  L INC,  DECIDE CALL,  C RL,  B RL,  L INC,  AGAIN,

'NEGATE, : CPL,  A INC, ;               % keeps the carry

'DECIDE LABEL                           % to the carry, with the chance at HL. Changes only A
    (HL) A LD,  EXX,  A C LD,
    BEGIN,  H 7 BIT,  IFRZ,
        B SLA,  IFRZ,  0 IX+ B LD,  IX INC,  B RL,  FI,  HL HL ADC,
    REPEAT,
    L A LD,  C CP,  AF PUSH,
    IFRNC,  C SUB,  A L LD,  C A LD,  NEGATE,  A C LD,  FI,             % C is now the outcome's own chance
    L A LD,  C E LD,  0 D LDI,  D L LD,
    8 ( HL HL ADD,  IFRC,  DE HL ADD,  FI, )
    A E LD,  DE HL ADD,
    A XOR,  C SUB,  8 ADDI,  3 ( RRA, A OR, )  RRA,  C A ADD,  A C LD,
    AF POP,  C A LD,  IFRNC,  NEGATE,  FI,
    EXX,  A (HL) LD,  RET,

'STREAM LABEL
