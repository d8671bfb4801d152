% The memory map, the registers and the calling conventions of the microcode.
%
% A routine takes ARG0 to ARG2, gives VALR, and returns through RETADR. Unless its comment says
% otherwise it may change the ARG and VAL registers and the status. At a call or a return, a write to
% the list memory may be under way, but no read. CONS keeps alive only its two operands and what the
% stacks and the atoms hold.

INTERN 'NIL', 'T' ;
FIRST_VARIABLE  EQU 2 ;                 % the atoms below it are constants

% The list memory. An atom has two cells: its own, and one at DESCRIPTORS + atom.
%
%               own CAR   own CDR      descriptor's CAR   its CDR       own mark A  own mark B
%   symbol      value     definition   print name         hash chain    GLOBAL      traced
%   string      itself    a fixed one  text               hash chain    set
%   element     value     key          owner              hash chain    permanent   traced
%
% Mark B of a descriptor is on a GENSYM that has not been found by its name.
DESCRIPTORS     EQU FIRST_CELL ;
BUCKETS         EQU 2 * FIRST_CELL ;    % CAR: a chain of symbols; CDR: a chain of elements
BUCKET_COUNT    EQU 1000H ;
NO_BINDINGS     EQU BUCKETS + BUCKET_COUNT ;    % the push-down stack starts after it
LAST_BINDING    EQU EMPTY_STACK ;       % so a position in either stack never looks like a heap cell
SPARE_CELLS     EQU LAST_BINDING + 1 ;  % for the top level to read into when the heap is full
HEAP            EQU SPARE_CELLS + 256 ;

% Words that no program can get hold of.
UNBOUND         EQU DESCRIPTORS ;
BODY_KEY        EQU DESCRIPTORS + 1 ;   % the property with the body of an FEXPR or a macro
TRACED_KEY      EQU DESCRIPTORS + 2 ;   % the property with the definition of a traced name
FLUID_KEY       EQU DESCRIPTORS + 3 ;

ZERO_INTEGER    EQU INTEGER_TAG ;

% On the hardware stack, a descriptor's address stands for a function that is running. So that nothing
% else looks like one, the three frame registers hold TOSP as an integer.
STACK_MARGIN    EQU 256 ;               % TOSP_LIMIT

% The state of the machine.
BINDINGS        EQU R0 ;                % the top entry of the push-down stack
SWEEP           EQU R1 ;                % the next cell that CONS tries
HEAP_END        EQU R2 ;
NEXT_ATOM       EQU R3 ;
FREE_ATOMS      EQU R4 ;                % a chain of descriptors
PROG_FRAME      EQU R5 ;                % TOSP in the innermost PROG, or NIL
CATCH_FRAME     EQU R6 ;                % TOSP in the innermost ERRORSET, or NIL
LOAD_FRAME      EQU R28 ;               % TOSP in the innermost LOAD, or NIL
DEPTH           EQU R7 ;                % the indentation of TRACE and WALK
GENSYMS         EQU R8 ;
GENSYMS_ARE_NEW EQU R29 ;               % not NIL until GENSYMS starts again
ONE             EQU R30 ;               % 1, for words whose constant field holds an address
COLLECTIONS     EQU R31 ;               % lisp.toml names it too
SPARE_IS_OPEN   EQU FLAG0 ;
FILE_HAS_ENDED  EQU FLAG1 ;
WORK_IS_LOST    EQU FLAG2 ;             % of COLLECT_ATOMS
PRINTS_BARE     EQU FLAG3 ;             % the printer leaves the quotes off strings
SCRATCH         EQU R9 ;                % any call may change it. R10 to R27 belong to single files

MACRO WHEN_FREE ( OPERATIONS ) ;
        IF B_CMD_RDY THEN OPERATIONS ELSE WAIT ;
ENDM ;

MACRO ON_DATA ( OPERATIONS ) ;
        IF B_DATA_RDY THEN OPERATIONS ELSE WAIT ;
ENDM ;

MACRO READ ( CELL ) ;
        IF B_CMD_RDY THEN CELL => B_ADR0 B_READ0 ELSE WAIT ;
ENDM ;

% Returns T if the condition holds, else NIL.
MACRO ANSWER ( CONDITION ) ;
        'T' => VALR IF CONDITION THEN RETURN ;
        NIL => VALR RETURN ;
ENDM ;

% ZERO holds if ARG0, which is no integer, is a string. A cell's CDR could pass for one, so it is not read.
MACRO TEST_FOR_STRING ;
        ARG0 => B_ADR0 CHG_STAT ;
        IF NOT_ATOM THEN NIL => B_ADR0 ;
        WHEN_FREE ( B_READ0 ) ;
        ON_DATA ( B_CDR0 - STRING_DEFINITION => CHG_STAT ) ;
ENDM ;

% Fails unless ARG0, whose status is set, is a symbol or a string.
MACRO NEED_NAME ;
        IF NOT_ATOM THEN JUMP_TO NOT_A_SYMBOL ;
        IF NEG THEN JUMP_TO NOT_A_SYMBOL ;
ENDM ;

% The same, and it must not be a string.
MACRO NEED_SYMBOL ;
        NEED_NAME ;
        READ ( ARG0 ) ;
        ON_DATA ( B_CDR0 - STRING_DEFINITION => CHG_STAT ) ;
        IF ZERO THEN JUMP_TO NOT_A_SYMBOL ;
ENDM ;

% Fails if the register holds an atom other than NIL. Leaves the register's status.
MACRO NEED_LIST ( HELD ) ;
        LOCAL EMPTY ;
        HELD => CHG_STAT ;
        IF ZERO THEN JUMP_TO EMPTY ;
        IF ATOM THEN HELD => ARG0 JUMP_TO NOT_A_PAIR ;
EMPTY ;
ENDM ;

% A definition is either a cell, (parameters . body), or an address in the control store. EVAL jumps to
% the address with the argument forms in ARG1, and APPLY to the word before it with their values.
% For both, JMPINDEX is that word, ARG0 the name, the status that of ARG1, and the list memory idle.
% These macros make the two entries; the function's own words follow.

% A form that takes its arguments as they stand.
MACRO SPECIAL ( NAME ) ;
        GO_NEXT ;
DISPATCH cdr ( NAME ) ;
DISPATCH table ( NAME ) ;
ENDM ;

MACRO SUBR0 ( NAME ) ;
        GO_NEXT ;
DISPATCH cdr ( NAME ) ;
        IF NOT_ZERO THEN JUMP_TO WRONG_COUNT ;
ENDM ;

% SUBR1 to SUBR3 leave the values from ARG0 on, and the status of ARG0. SUBR1 leaves it in VALR too.
MACRO SUBR1 ( NAME ) ;
        JUMP_TO SPREAD_ONE ;
DISPATCH cdr ( NAME ) ;
        RETADR => PUSH CALL EVAL_ONE ;
        POP => RETADR ;
        VALR => ARG0 CHG_STAT ;
ENDM ;

MACRO SUBR2 ( NAME ) ;
        JUMP_TO SPREAD_TWO ;
DISPATCH cdr ( NAME ) ;
        RETADR => PUSH CALL EVAL_TWO ;
ENDM ;

MACRO SUBR3 ( NAME ) ;
        LSUBR ( NAME ) ;
        CALL TAKE_THREE ;
ENDM ;

% Any number of values, in a call frame: see INVOKE.
MACRO LSUBR ( NAME ) ;
        JUMP_TO SPREAD_ALL ;
DISPATCH cdr ( NAME ) ;
        INCR JMPINDEX => JMPINDEX JUMP_TO EVAL_ALL ;
ENDM ;

% Two more entries, before the usual ones, for a function that gives way to a variable: see yielding.alps.
MACRO YIELDING_ENTRIES ( NAME ) ;
        JUMP_TO APPLY_YIELDING ;
DISPATCH cdr ( NAME ) ;
        JUMP_TO EVAL_YIELDING ;
ENDM ;

% TAKE is TAKE_NONE to TAKE_THREE, which leave the values as SUBR3 does, or TAKE_ANY for a call frame.
MACRO YIELDING ( NAME, TAKE ) ;
        YIELDING_ENTRIES ( NAME ) ;
        JUMP_TO SPREAD_ALL ;
        INCR JMPINDEX => JMPINDEX JUMP_TO EVAL_ALL ;
        CALL TAKE ;
ENDM ;

% Takes the next value of a call frame into ARG0, with its status, or jumps when there is none.
MACRO NEXT_VALUE ( WHEN_DONE ) ;
        DECR VAL1 => VAL1 CHG_STAT ;
        DECR STACKINDEX => STACKINDEX IF NEG THEN JUMP_TO WHEN_DONE ;
        STACK ( STACKINDEX ) => ARG0 CHG_STAT ;
ENDM ;
