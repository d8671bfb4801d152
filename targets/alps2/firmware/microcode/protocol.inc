% The messages between the LFU and the front end. front/protocol.inc has the same numbers, and
% docs/targets/alps2.md explains them.

MAIL_WAIT       EQU 1 ;                 % ports
MAIL_DATA       EQU 2 ;
REPLY_WORDS     EQU 3 ;

REQUEST         EQU R10 ;
OPERAND         EQU R11 ;
KIND            EQU R12 ;               % the three parts of a reply
TOKEN           EQU R13 ;
HASH            EQU R14 ;
BUDGET          EQU R27 ;               % how many more cells the printer shows

% An operand or a token is an integer, or a print name: a length in bits 18 to 16, and below it the
% characters of a short name or the front end's pointer to a long one.
ONE_CHARACTER   EQU 10000H ;
TWO_CHARACTERS  EQU 20000H ;
LONG_NAME       EQU 30000H ;
STRING_NAME     EQU 70000H ;            % in place of a length

% Requests.
DO_READ         EQU 00H ;
DO_COMPRESS     EQU 10H ;
DO_EXPLODE      EQU 20H ;
DO_COMPARE      EQU 30H ;
DO_KEEP         EQU 40H ;
DO_APPEND       EQU 50H ;
DO_PRINT        EQU 60H ;
DO_SAY          EQU 70H ;
DO_NEW_LINE     EQU 80H ;
DO_RECOVER      EQU 90H ;
DO_EXIT         EQU 0A0H ;
DO_FREE         EQU 0B0H ;
DO_APPEND_QUOTED EQU 0C0H ;
DO_PRINT_BARE   EQU 0D0H ;
DO_STRING       EQU 0E0H ;
DO_INTERN       EQU 0F0H ;
DO_LENGTH       EQU 100H ;
DO_SLICE        EQU 110H ;
DO_READ_PROGRAM EQU 120H ;
DO_READ_CHOSEN  EQU 130H ;
DO_READ_CHARACTER EQU 140H ;
DO_OPEN         EQU 150H ;
DO_CLOSE        EQU 160H ;
DO_RDS          EQU 170H ;
DO_WRS          EQU 180H ;
DO_DIRECT       EQU 190H ;
DO_END_LOAD     EQU 1A0H ;
DO_WHERE        EQU 1B0H ;
DO_GENSYM       EQU 1C0H ;

% The operands of DO_OPEN.
FOR_INPUT       EQU 1 ;
FOR_OUTPUT      EQU 2 ;
FOR_LOAD        EQU 3 ;

% The kinds of reply, in the order of TOKEN_CASES.
IS_NAME         EQU 0 ;
IS_CLOSE        EQU 3 ;
IS_DOT          EQU 4 ;
IS_END          EQU 6 ;
END_OF_FILE     EQU 1AH ;               % the token of an IS_END that standard input follows
END_OF_CHANNEL  EQU 0 ;                 % that of any file but the program's

% The texts of DO_SAY that are not the causes of errors, which errors.alps numbers from 1.
SAY_INTERRUPTED EQU 29 ;
SAY_STARS       EQU 30 ;
SAY_MORE        EQU 31 ;
SAY_ENTER       EQU 32 ;
SAY_EXIT        EQU 33 ;
SAY_SET         EQU 34 ;
SAY_EVAL        EQU 35 ;
SAY_APPLY       EQU 36 ;
SAY_VALUE       EQU 37 ;
SAY_EQUALS      EQU 38 ;
SAY_DOT         EQU 39 ;
SAY_COLON       EQU 40 ;
SAY_IN          EQU 41 ;
SAY_FROM        EQU 42 ;
SAY_AND_MORE    EQU 43 ;
SAY_AT          EQU 44 ;
SAY_PROMPT      EQU 45 ;

MACRO PUT_CHARACTER ( CHARACTER ) ;
        ONE_CHARACTER + CHARACTER => OPERAND ;
        CALL PUT_NAME ;
ENDM ;

MACRO SAY ( TEXT ) ;
        TEXT => OPERAND ;
        CALL PUT_TEXT ;
ENDM ;

MACRO TELL ( WHAT ) ;
        WHAT => REQUEST ;
        CALL SEND ;
ENDM ;

MACRO ASK ( WHAT ) ;
        WHAT => REQUEST ;
        CALL CONVERSE ;
ENDM ;

% The end of a routine that has pushed RETADR, and gives the reply's atom. A failure blames ARG0.
MACRO LEAVE_WITH_REPLY ( WHAT ) ;
        WHAT => REQUEST ;
        JUMP_TO ASK_FOR_FORM ;
ENDM ;
