; The Lisp interpreter of the Bobrow machine: its memory, power-on and top level.
;
; A routine that is entered by CALL takes its arguments in A and B, gives its value in A and may change
; every register. One that is entered by JSB says what it changes, and saves L if it uses an instruction
; whose twin would change that.
;
; The collector may run in any instruction that takes a cell, a descriptor or room on the stack. It keeps
; whatever A, B, X, Y or a temporary may refer to. Blocks move, so no stack address outlives such an
; instruction, and all that a computation needs to go on is in its temporaries: it may be resumed twice.

        INCLUDE "names.s"
        INCLUDE "twins.s"
        INCLUDE "stack_twins.s"
        INCLUDE "macros.s"

        ORG     0
        INCLUDE "symbols.s"

; The program's own region is too small for all of it, so some lies here, and the reader's symbols follow.
; The larger a build, the more is here.
        INCLUDE "reader.s"
        INCLUDE "interning.s"
        INCLUDE "spelling.s"
        INCLUDE "files.s"
        INCLUDE "printer.s"
        INCLUDE "numbers.s"
        TWIN_ROUTINES
        IF      STACK_TWINS
        INCLUDE "software/counts.s"
        INCLUDE "software/holes.s"
        INCLUDE "software/frames.s"
        INCLUDE "software/descriptors.s"
        INCLUDE "errors.s"
        INCLUDE "catching.s"
        ENDIF
        IFDEF   OWN_FRAMES
        INCLUDE "own_frames.s"
        ENDIF
        ALIGN   2,0
FIRST_NEW_SYMBOL:

        ORG     VECTORS
        DW      ON_STACK_FULL, ON_NO_CELL, ON_NO_DESCRIPTOR
        DW      CALL_MISCOUNTED, NOT_A_VARIABLE, NOT_AN_ENVIRONMENT, NO_SUCH_FRAME, RELEASED_ENVIRONMENT, START

        ORG     PROGRAM
MODE:           DW      LOOP_MODE
HEAP_CELLS:     DW      16000

START:  LD      A,HEAP_CELLS
        SHL     A,1
        ADD     A,#FIRST_CELL
        ST      A,HEAP_END
        JSB     SWEEP_DESCRIPTORS
        JSB     HASH_BUILT_INS

; The frame at the end of every control chain runs this loop.
TOP_LEVEL:
        LD      A,LOADS                 ; FAIL or RESUME may have left files open
        JEQ     .prompt
        JSB     CLOSE_FILE
        JMP     TOP_LEVEL
.prompt:
        ST      A,TRACE_DEPTH
        LD      A,MODE
        CMP     A,#PROMPT_MODE
        JNE     .read
        SAY     PROMPT
.read:  LD      A,FILE_ENDED
        JNE     .end
        JSB     SKIP_SPACE
        CMP     A,#END_OF_FILE
        JEQ     .end
        CMP     A,#END_OF_INPUT
        JEQ     .end
        ST      A,MAY_USE_RESERVE
        CALL    READ
        JSB     CLOSE_RESERVE
        CALL    EVAL
        LD      B,MODE
        JEQ     TOP_LEVEL
        CALL    PRINT
        JMP     TOP_LEVEL
.end:   LD      A,#0
        OUT     EXIT_PORT

PROMPT: DB      "> ",0

        INCLUDE "eval.s"
        INCLUDE "forms.s"
        INCLUDE "lists.s"
        INCLUDE "environments.s"
        INCLUDE "tracing.s"
        IF      STACK_TWINS == 0
        INCLUDE "errors.s"
        INCLUDE "catching.s"
        ENDIF
        INCLUDE "marking.s"
        INCLUDE "sweeping.s"

        ASSERT  $ <= STACK_BASE, "the interpreter runs into the stack"

; ENAM wants its names in cells.
        IFDEF   OWN_FRAMES
        ORG     RESERVE_END
FORM_NAMES:     DW      V_FORM, NIL
FORMS_NAMES:    DW      V_FORMS, NIL
CALL_NAMES:     DW      V_FUNCTION, VALUES_NAMES
VALUES_NAMES:   DW      V_VALUES, NIL
        ENDIF
