; The reader. It looks one character ahead, and never passes the end of the input.

LONGEST_NAME    EQU     80
NO_CHARACTER    EQU     -1
PAST_ANY_INTEGER EQU    1700            ; ten times this is too large, and still fits a word

LOOKAHEAD:      DW      NO_CHARACTER
OPEN_LISTS:     DW      0               ; after an error, the rest of these is skipped
FILE_ENDED:     DW      0
TOKEN:          DS      LONGEST_NAME+1,0

; A = the next character, which stays the next.
PEEK    MACRO
        LOCAL   console, taken, known
        LD      A,LOOKAHEAD
        JPL     known
        LD      A,LOADS
        JEQ     console
        IN      FILE_DATA
        JMP     taken
console:
        IN      CONSOLE_PORT
taken:  ST      A,LOOKAHEAD
known:
        ENDM

; Passes that character. Changes B.
TAKE    MACRO
        LD      B,#NO_CHARACTER
        ST      B,LOOKAHEAD
        ENDM

IF_AT_END MACRO target
        CMP     A,#END_OF_FILE
        JEQ     target
        CMP     A,#END_OF_INPUT
        JEQ     target
        ENDM

COUNT_LISTS MACRO change
        LD      B,OPEN_LISTS
        ADD     B,#change
        ST      B,OPEN_LISTS
        ENDM

; JSB. Passes white space and comments, and peeks. Changes B.
SKIP_SPACE:
        PEEK
        IF_AT_END SPACE_SKIPPED
        CMP     A,#'%'
        JEQ     SKIP_COMMENT
        CMP     A,#' '+1
        JHS     SPACE_SKIPPED
        TAKE
        CMP     A,#INTERRUPT_KEY
        JNE     SKIP_SPACE
        JMP     INTERRUPTED
SKIP_COMMENT:
        TAKE
        PEEK
        IF_AT_END SPACE_SKIPPED
        CMP     A,#LINE_FEED
        JEQ     SKIP_SPACE
        CMP     A,#RETURN_KEY
        JEQ     SKIP_SPACE
        JMP     SKIP_COMMENT
SPACE_SKIPPED:
        RTS

; Past the end of the program's file, READ goes on with the console. A loaded file just ends.
F_READ: DW      0
        JSB     SKIP_SPACE
        CMP     A,#END_OF_FILE
        JNE     READ
        LD      B,LOADS
        JNE     READ
        ST      A,FILE_ENDED
        TAKE
READ:   JSB     SKIP_SPACE
        IF_AT_END UNBALANCED
        CMP     A,#'('
        JEQ     READ_LIST
        CMP     A,#')'
        JEQ     .stray
        CMP     A,#''''
        JNE     READ_ATOM
        TAKE
        CALL    READ
        LD      B,#NIL
        CONS
        LD      B,A
        LD      A,#S_QUOTE
        CONS
        RET
.stray: LD      B,OPEN_LISTS            ; inside a list, recovery takes it
        JNE     UNBALANCED
        TAKE
        JMP     UNBALANCED

; The elements gather in reverse in Y, and are then turned round onto the tail in A.
READ_LIST:
        TAKE
        COUNT_LISTS 1
        LD      Y,#NIL
.next:  JSB     SKIP_SPACE
        CMP     A,#')'
        JEQ     .proper
        PPUSH   Y
        CMP     A,#QUOTATION_MARK
        JEQ     .quoted
.item:  CALL    READ
        CMP     A,#S_DOT
        JEQ     .dotted
.add:   PPOP    B
        CONS
        LD      Y,A
        JMP     .next
.quoted:
        LD      Y,Y
        JEQ     .item
        CAR2    Y
        CMP     B,#S_LOAD
        JNE     .item
        CALL    READ_FILE_NAME
        JMP     .add
.dotted:
        JSB     SKIP_SPACE
        CMP     A,#')'
        JEQ     MISPLACED_DOT
        CALL    READ
        LD      X,A
        PPOP    Y
        JEQ     MISPLACED_DOT
        JSB     SKIP_SPACE
        IF_AT_END UNBALANCED
        CMP     A,#')'
        JNE     MISPLACED_DOT
        LD      A,X
        JMP     .close
.proper:
        LD      A,#NIL
.close: TAKE
        COUNT_LISTS -1
; Turns the cells of the list Y round, in front of A.
TURN_ONTO:
        LD      Y,Y
.turn:  JEQ     .done
        CDR2    Y
        ST      A,TAIL(Y)
        LD      A,Y
        LD      Y,B
        JMP     .turn
.done:  RET

; The character A joins TOKEN, whose length is X. One too many is enough to count.
KEEP_CHARACTER MACRO
        LOCAL   full
        CMP     X,#LONGEST_NAME+1
        JHS     full
        ST      A,TOKEN(X)
        ADD     X,#1
full:
        ENDM

; After LOAD, a name in quotation marks keeps its case and may hold any character of its line.
READ_FILE_NAME:
        LD      X,#0
.next:  TAKE
        KEEP_CHARACTER
        CMP     A,#QUOTATION_MARK
        JNE     .more
        CMP     X,#1
        JNE     ATOM_OF_TOKEN
.more:  PEEK
        CMP     A,#' '
        JHS     .next
        JMP     ATOM_OF_TOKEN

READ_ATOM:
        LD      X,#0
.next:  PEEK
        CMP     A,#' '+1
        JLO     ATOM_OF_TOKEN
        IRP     delimiter,<28H,29H,27H,25H>             ; parentheses, quote and per cent
        CMP     A,#delimiter
        JEQ     ATOM_OF_TOKEN
        ENDM
        TAKE
        CMP     A,#'a'
        JLO     .keep
        CMP     A,#'z'+1
        JHS     .keep
        SUB     A,#'a'-'A'
.keep:  KEEP_CHARACTER
        JMP     .next
; The integer or the symbol that the X characters of TOKEN spell.
ATOM_OF_TOKEN:
        CMP     X,#LONGEST_NAME+1
        JHS     NAME_TOO_LONG
        LD      A,#0
        ST      A,TOKEN(X)

        LD      X,#TOKEN
        LD      B,0(X)
        CMP     B,#'-'
        JEQ     .signed
        CMP     B,#'+'
        JNE     .digit
.signed:
        ADD     X,#1
.digit: LD      B,0(X)
        SUB     B,#'0'
        CMP     B,#10
        JHS     INTERN
        CMP     A,#PAST_ANY_INTEGER
        JLO     .shift
        LD      A,#PAST_ANY_INTEGER
.shift: ADD     A,A
        ADD     B,A
        SHL     A,2
        ADD     A,B
        ADD     X,#1
        LD      B,0(X)
        JNE     .digit
        LD      B,TOKEN
        SUB     B,#'-'
        JNE     .plus
        LD      B,#-1
        JMP     .sign
.plus:  LD      B,#0
.sign:  JSB     SIGNED_INTEGER
        RET

; JSB. Passes what is left of the lists that were open at an error. Changes A, B and X.
SKIP_OPEN_LISTS:
        LD      X,L
.next:  LD      A,OPEN_LISTS
        JEQ     .done
        JSB     SKIP_SPACE
        IF_AT_END .ended
        TAKE
        CMP     A,#'('
        JEQ     .open
        CMP     A,#')'
        JNE     .next
        COUNT_LISTS -1
        JMP     .next
.open:  COUNT_LISTS 1
        JMP     .next
.ended: LD      A,#0
        ST      A,OPEN_LISTS
.done:  JMP     0(X)
