; Constants of the interpreter. Those that the microcode shares are in ../../layout.isa.

CONSOLE_PORT    EQU     1
EXIT_PORT       EQU     7

FILE_MODE       EQU     0
LOOP_MODE       EQU     1
PROMPT_MODE     EQU     2

INTERRUPT_KEY   EQU     03H
END_OF_INPUT    EQU     04H
LINE_FEED       EQU     0AH
RETURN_KEY      EQU     0DH
ERROR_MARK      EQU     15H
END_OF_FILE     EQU     1AH
QUOTATION_MARK  EQU     22H

; Of the cells. The experiment of own_frames.s keeps four more for itself.
        IFDEF   OWN_FRAMES
RESERVE_END     EQU     0FFF6H
        ELSE
RESERVE_END     EQU     0FFFEH
        ENDIF

; A symbol, after its VALUE and PLIST.
BUILT_IN        EQU     2               ; its function in this program, or 0
SAME_HASH       EQU     3               ; the next symbol in its bucket
SPELLING        EQU     4               ; two characters to a word, the low byte first, and then a byte 0
ONE_CHARACTER   EQU     0FFH            ; the mask for the first; no larger word is the last of a spelling
PATH            EQU     8               ; of CADR and its like

OWNER           EQU     SPARE           ; in a basic frame, that word holds the function whose call made it

; No Lisp value or return address equals these, which point into NIL.
UNBOUND         EQU     2
PROG_MARK       EQU     4
LOAD_MARK       EQU     6
TRACED          EQU     UNBOUND
TAKES_A_LIST    EQU     UNBOUND

NO_SYMBOL       EQU     1               ; ends a bucket, since NIL is 0

; A built-in function starts with a word that holds its number of arguments, or one of these.
ARITY           EQU     0
ENTRY_POINT     EQU     1
ANY_NUMBER      EQU     -1
UNEVALUATED     EQU     -2
YIELDS          EQU     -3              ; to a variable of its name that holds a function; its arity follows

; Integers, as they are stored.
ZERO            EQU     1
ONE             EQU     3
STEP            EQU     2

; ATOM1 and NUMP answer in the flags.
JYES    MACRO   target
        JNE     target
        ENDM
JNO     MACRO   target
        JEQ     target
        ENDM

; Jumps if the register holds an atom other than NIL.
UNLESS_LIST MACRO held, target
        LOCAL   list
        IF_PAIR held,list
        LD      held,held
        JNE     target
list:
        ENDM

; Moves each register to or from its own of five words.
EACH_REGISTER MACRO move, words
        move    A,words
        move    B,words+1
        move    X,words+2
        move    Y,words+3
        move    L,words+4
        ENDM

; Jumps unless the register holds a symbol.
UNLESS_SYMBOL MACRO held, target
        NUMP    held
        JYES    target
        CMP     held,#SYMBOLS_END
        JHS     target
        ENDM
