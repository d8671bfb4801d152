; The ports, and the replies to the LFU. microcode/protocol.inc has the same numbers.

CONSOLE         EQU     01H
MAIL_WAIT       EQU     11H
MAIL_DATA       EQU     12H
FILE_CONTROL    EQU     20H
FILE_CHANNEL    EQU     21H
FILE_TEXT       EQU     22H
FILE_DATA       EQU     23H
EXIT_PORT       EQU     0FFH
REQUEST_WORDS   EQU     2

; DL is the length of a print name, at most LONGEST_TAG; STRING; or INTEGER with its top three bits.
INTEGER         EQU     8
STRING          EQU     7
LONGEST_TAG     EQU     6
SHORT_NAME      EQU     2               ; up to this length, BX holds the characters themselves
NO_POINTER      EQU     0               ; in BX, for a text that has not been stored

; The kinds of reply, as they stand in its first word.
IS_NAME         EQU     00H
IS_INTEGER      EQU     10H
IS_OPEN         EQU     20H
IS_CLOSE        EQU     30H
IS_DOT          EQU     40H
IS_QUOTE        EQU     50H
IS_END          EQU     60H
IS_TOO_BIG      EQU     70H
IS_TOO_LONG     EQU     80H
IS_INTERRUPT    EQU     90H
IS_FAILURE      EQU     0A0H            ; of a request about an atom; BX is the cause
IS_BAD_TEXT     EQU     0B0H            ; the same, with no culprit

; The causes that the front end finds. Those from NO_SUCH_FILE on follow the statuses of the device.
BAD_ARGUMENT    EQU     10
NO_SUCH_FILE    EQU     20
FILE_ERROR      EQU     24
NOT_OPEN        EQU     25
STRING_TOO_LONG EQU     27
UNTERMINATED    EQU     28

; The uses of a file.
CLOSED          EQU     0
FOR_INPUT       EQU     1
FOR_OUTPUT      EQU     2
FOR_LOAD        EQU     3

INTERRUPT_KEY   EQU     03H
END_OF_INPUT    EQU     04H
LINE_FEED       EQU     0AH
RETURN_KEY      EQU     0DH
ERROR_MARK      EQU     15H
END_OF_FILE     EQU     1AH
DOUBLE_QUOTE    EQU     22H
END_OF_CHANNEL  EQU     0               ; the token of an IS_END that is not the console's
