'9 1+ CPI,                      % bytes: FE 3A
'a 'A - B,                      % bytes: 20
'Z 1+ 'PAST CONSTANT
PAST CPI,                       % bytes: FE 5B
