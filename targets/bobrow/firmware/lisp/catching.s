; What follows an error: the report, and the way back to the innermost ERRORSET or to the top level.

WORKING_ROOM    EQU     200             ; the stack that the report must have
SHOWN_CELLS     EQU     40              ; of a culprit, which may be huge or circular
SHOWN_NAMES     EQU     10

; The temporaries of an ERRORSET's frame, and their copy in CATCHER.
CATCH_MESSAGE   EQU     0               ; not NIL if the message is wanted
CATCH_PLACES    EQU     1               ; the same for the back-trace and the files
CATCH_LOADS     EQU     2
CATCH_DEPTH     EQU     3
CATCH_WORDS     EQU     4

CAUSE:          DW      0               ; the address of the error's number and text
CATCHER:        DS      CATCH_WORDS,0
CATCH_POSITION: DW      0               ; of the ERRORSET's caller; TRUE for the top level
CATCH_FRAME:    DW      0               ; the ERRORSET's extension, or 0
RECOVERING:     DW      0               ; while set, a full stack costs the program all its environments
CALLERS:        DS      SHOWN_NAMES+1,0
CALLER_COUNT:   DW      0
CALLER_AT:      DW      0

; (ERRORSET form [message [places]]) gives (value), or the error's number.
F_ERRORSET:
        DW      YIELDS, ANY_NUMBER
        SUB     B,#1
        CMP     B,#3
        JHS     Y_TAKES_OTHERS
        LD      TSP,X
        LD      A,1(X)
        LD      Y,#NIL
        CMP     B,#1
        JLO     .silent
        JEQ     .message
        LD      Y,3(X)
.message:
        LD      X,2(X)
        JMP     .enter
.silent:
        LD      X,#NIL
.enter: JSB     NEW_FRAME
        PPUSH   X
        PPUSH   Y
        LD      B,LOADS
        PPUSH   B
        LD      B,TRACE_DEPTH
        PPUSH   B
        LD      X,BLINK(CAP)
        LD      B,#S_ERRORSET           ; only now is the frame fit to catch
        ST      B,OWNER(X)
        CALL    EVAL
        LD      B,#NIL
        CONS
        EXAM

OWN_CAUSE:      DW      ZERO, 0         ; ERROR's number, and its empty text

; (ERROR [number] message)
F_ERROR:
        DW      YIELDS, ANY_NUMBER
        LD      A,#ZERO
        CMP     B,#1
        JEQ     .raise
        CMP     B,#2
        JNE     Y_TAKES_OTHERS
        LD      A,1(X)
        NEED_NUMBER
.raise: ST      A,OWN_CAUSE
        ADD     X,B
        LD      A,0(X)
        LD      L,#OWN_CAUSE
        JMP     REPORT

; L points at the cause.
REPORT_PLAIN:
        LD      A,#UNBOUND
REPORT: ST      L,CAUSE
        ST      A,HELD
        LD      X,CAP
        LD      Y,#ONE
.frame: LD      B,BLINK(X)
        LD      B,OWNER(B)
        CMP     B,#S_ERRORSET
        JEQ     .caught
        ADD     Y,#STEP
        LD      X,CLINK(X)
        JNE     .frame
        JSB     CATCH_AT_TOP
        JMP     .name
.caught:
        ST      X,CATCH_FRAME
        ST      Y,CATCH_POSITION
        REPT    CATCH_WORDS,offset
        LD      B,TEMPORARIES+offset(X)
        ST      B,CATCHER+offset
        ENDM
.name:  JSB     NAME_CALLERS
        LD      A,HELD
; The running frame takes the place of the ERRORSET's, or of the top level's. A is the culprit.
UNWIND: LD      X,#TRUE
        LD      Y,CATCH_POSITION
        EEVAL
        LD      B,CATCH_FRAME
        JNE     .claim
        ST      X,RECOVERING
.claim: LD      B,#WORKING_ROOM
.word:  PPUSH   B
        SUB     B,#1
        JNE     .word
        SUB     TSP,#WORKING_ROOM
        ST      B,RECOVERING
        ST      B,HELD
        JSB     CLOSE_RESERVE
        LD      B,CATCHER+CATCH_DEPTH
        ST      B,TRACE_DEPTH

        LD      B,CATCHER+CATCH_MESSAGE
        JEQ     .close
        CALL    SHOW_MESSAGE
        CALL    SHOW_CALLERS
.close: LD      A,CATCHER+CATCH_LOADS
        CMP     A,LOADS
        JHS     .closed
        LD      B,CATCHER+CATCH_PLACES
        JEQ     .quietly
        JSB     SHOW_WHERE
.quietly:
        JSB     CLOSE_FILE
        JMP     .close
.closed:
        LD      A,CATCH_FRAME
        OR      A,MODE
        JEQ     .exit
        JSB     SKIP_OPEN_LISTS
        LD      Y,#NIL
        LD      A,CATCH_FRAME
        JEQ     TOP_LEVEL
        LD      A,CAUSE
        LD      A,0(A)
        EXAM
.exit:  LD      A,#1
        OUT     EXIT_PORT

; JSB. The top level will catch the error. Changes B.
CATCH_AT_TOP:
        LD      B,#TRUE
        ST      B,CATCH_POSITION
        ST      B,CATCHER+CATCH_MESSAGE
        ST      B,CATCHER+CATCH_PLACES
        LD      B,#0
        ST      B,CATCH_FRAME
        ST      B,CATCHER+CATCH_LOADS
        ST      B,CATCHER+CATCH_DEPTH
        ST      B,CALLER_COUNT
        RTS

; JSB. Fills CALLERS from the frames that the error abandons, if they will be shown. Changes all registers.
NAME_CALLERS:
        ST      L,FRAME_RETURN
        LD      A,#0
        ST      A,CALLER_COUNT
        LD      A,CATCHER+CATCH_MESSAGE
        JNE     .wanted
        ST      A,CATCHER+CATCH_PLACES
.wanted:
        LD      A,CATCHER+CATCH_PLACES
        JEQ     .done
        LD      X,CAP
.frame: CMP     X,CATCH_FRAME
        JEQ     .done
        ST      X,CALLER_AT
        LD      B,BLINK(X)
        LD      Y,OWNER(B)
        LD      X,BINDINGS(B)
        CMP     Y,#S_LABEL
        JEQ     .named
        IF_ATOM Y,.step
        JSB     NAME_OF
        JEQ     .step
.named: LD      B,CALLER_COUNT
        ST      X,CALLERS(B)
        ADD     B,#1
        ST      B,CALLER_COUNT
        CMP     B,#SHOWN_NAMES+1
        JEQ     .done
.step:  LD      X,CALLER_AT
        LD      X,CLINK(X)
        JMP     .frame
.done:  LD      L,FRAME_RETURN
        RTS

NAMING_RETURN:  DW      0
NAMING_BUCKET:  DW      0

; JSB. X = the symbol whose definition is Y; JEQ follows if there is none. Changes A and B.
NAME_OF:
        ST      L,NAMING_RETURN
        LD      X,#BUCKETS
.bucket:
        ST      X,NAMING_BUCKET
        LD      X,0(X)
.symbol:
        CMP     X,#NO_SYMBOL
        JEQ     .step
        LD      A,PLIST(X)
        JEQ     .other
        IRP     indicator,<S_EXPR,S_FEXPR>
        LD      A,X
        LD      B,#indicator
        GET
        CMP     A,Y
        JEQ     .done
        ENDM
.other: LD      X,SAME_HASH(X)
        JMP     .symbol
.step:  LD      X,NAMING_BUCKET
        ADD     X,#1
        CMP     X,#UNSOUGHT+1
        JLO     .bucket
        LD      X,#NIL
.done:  LD      L,NAMING_RETURN
        LD      X,X
        RTS

; The line with the cause and the culprit A.
SHOW_MESSAGE:
        LD      Y,A
        LD      X,#FILE_PREFIX
        LD      A,CATCH_FRAME
        OR      A,MODE
        JEQ     .print
        JSB     FRESH_LINE
        LD      X,#LOOP_PREFIX
.print: JSB     PUT_TEXT
        LD      X,CAUSE
        ADD     X,#1
        LD      B,0(X)
        JEQ     .culprit
        JSB     PUT_TEXT
        CMP     Y,#UNBOUND
        JEQ     TERPRI
        SAY     BEFORE_CULPRIT
.culprit:
        LD      A,#SHOWN_CELLS
        ST      A,BUDGET
        LD      A,Y
        CALL    SHOW
        JMP     TERPRI

SHOW_CALLERS:
        LD      B,CALLER_COUNT
        JEQ     RETURN_A
        SAY     IN_TEXT
        LD      B,#0
.next:  LD      A,CALLERS(B)
        JSB     PUT_NAME
        ADD     B,#1
        CMP     B,CALLER_COUNT
        JEQ     TERPRI
        SAY     COMMA_TEXT
        CMP     B,#SHOWN_NAMES
        JEQ     .more
        SAY     FROM_TEXT
        JMP     .next
.more:  SAY     MORE_TEXT
        JMP     TERPRI

LOOP_PREFIX:    DB      "*** ",0
FILE_PREFIX:    DB      ERROR_MARK,0
BEFORE_CULPRIT: DB      ": ",0
IN_TEXT:        DB      "  in ",0
COMMA_TEXT:     DB      ", ",0
FROM_TEXT:      DB      "from ",0
