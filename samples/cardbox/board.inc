; The ports of the board rc2014-512k.

PAGE0   EQU     78H             ; and the next three: the page of each window
PAGE1   EQU     79H
PAGE2   EQU     7AH
PAGE3   EQU     7BH
PAGING  EQU     7CH
RAM_PAGE EQU    32              ; the first one

SIO_CONTROL EQU 80H
SIO_DATA EQU    81H
CTC0    EQU     88H

CF_DATA EQU     10H
CF_FEATURES EQU 11H
CF_COUNT EQU    12H
CF_LBA  EQU     13H             ; and the next three
CF_COMMAND EQU  17H
CF_STATUS EQU   17H

LCD_CONTROL EQU 0DAH
LCD_DATA EQU    0DBH
