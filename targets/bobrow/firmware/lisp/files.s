; LOAD, through the board's `files` device. While a file is open, the reader takes its characters.

FILE_CONTROL    EQU     2
FILE_CHANNEL    EQU     3
FILE_TEXT       EQU     4
FILE_DATA       EQU     5

FORGET_NAME     EQU     0
OPEN_INPUT      EQU     1
CLOSE_CHANNEL   EQU     3
ASK_WHERE       EQU     4

CHANNEL_COUNT   EQU     15

LOADS:          DW      0                       ; how many files are open
OUTER_CHANNELS: DS      CHANNEL_COUNT,0         ; for each, what was being read before it
OUTER_LOOKAHEAD: DS     CHANNEL_COUNT,0

; By the device's status, from 1.
FILE_ERRORS:    DW      NO_SUCH_FILE, BAD_FILE_NAME, TOO_MANY_FILES, NOT_A_TEXT_FILE, FILE_ERROR

FILE_COMMAND MACRO command
        LD      A,#command
        OUT     FILE_CONTROL
        ENDM

; The frame's temporaries are LOAD_MARK and the value of LOADS while its file is the innermost.
LOAD_LEVEL      EQU     TEMPORARIES+1

F_LOAD: DW      YIELDS, 1
        UNLESS_SYMBOL A,BAD_ARGUMENT
        ST      A,HELD
        JSB     SPELL
        FILE_COMMAND FORGET_NAME
        LD      Y,#0
        LD      A,TOKEN
        CMP     A,#QUOTATION_MARK
        JNE     .letter
        CMP     A,TOKEN-1(X)
        JNE     .letter
        LD      Y,#1
        SUB     X,#1
.letter:
        CMP     Y,X
        JHS     .open
        LD      A,TOKEN(Y)
        OUT     FILE_TEXT
        ADD     Y,#1
        JMP     .letter
.open:  IN      FILE_CHANNEL
        LD      Y,A
        FILE_COMMAND OPEN_INPUT
        IN      FILE_CONTROL
        JEQ     .opened
        LD      X,FILE_ERRORS-1(A)
        LD      A,HELD
        JMP     0(X)
.opened:
        LD      X,LOADS
        ST      Y,OUTER_CHANNELS(X)
        LD      A,LOOKAHEAD
        ST      A,OUTER_LOOKAHEAD(X)
        TAKE
        ADD     X,#1
        ST      X,LOADS
        JSB     NEW_FRAME
        LD      A,#LOAD_MARK
        PPUSH   A
        PPUSH   X
; FAIL or RESUME may have left an inner file open, or come back here after this one was closed.
.form:  QLOAD   A,LOAD_LEVEL
        CMP     A,LOADS
        JLO     .close
        JNE     .done
        JSB     SKIP_SPACE
        CMP     A,#END_OF_FILE
        JEQ     .close
        CALL    READ
        CALL    EVAL
        JMP     .form
.close: JSB     CLOSE_FILE
        JMP     .form
.done:  LD      A,#TRUE
        EXAM

; JSB. Closes the innermost file, and forgets any form of it that is half read. Changes A and X.
CLOSE_FILE:
        FILE_COMMAND CLOSE_CHANNEL
        LD      A,#0
        ST      A,OPEN_LISTS
        LD      X,LOADS
        SUB     X,#1
        ST      X,LOADS
        LD      A,OUTER_LOOKAHEAD(X)
        ST      A,LOOKAHEAD
        LD      A,OUTER_CHANNELS(X)
        OUT     FILE_CHANNEL
        RTS

; JSB. Prints the line that says where the innermost file is being read. Changes A, B and X.
SHOW_WHERE:
        LD      B,L
        SAY     AT_TEXT
        FILE_COMMAND ASK_WHERE
.next:  IN      FILE_TEXT
        JEQ     .done
        OUT     CONSOLE_PORT
        JMP     .next
.done:  PUT_CHARACTER LINE_FEED
        JMP     0(B)

AT_TEXT:        DB      "  at ",0
