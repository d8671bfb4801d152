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
NO_ROOM         EQU 0FFFFH ;            % in place of the pointer

% Requests. The first four get a reply.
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

% The kinds of reply, in the order of TOKEN_CASES.
IS_NAME         EQU 0 ;
IS_CLOSE        EQU 3 ;
IS_DOT          EQU 4 ;
IS_END          EQU 6 ;
END_OF_FILE     EQU 1AH ;               % the token of an IS_END that standard input follows

% The texts of DO_SAY that are not the causes of errors, which errors.alps numbers from 1.
SAY_STARS       EQU 20 ;
SAY_MORE        EQU 21 ;
SAY_ENTER       EQU 22 ;
SAY_EXIT        EQU 23 ;
SAY_SET         EQU 24 ;
SAY_EVAL        EQU 25 ;
SAY_APPLY       EQU 26 ;
SAY_VALUE       EQU 27 ;
SAY_EQUALS      EQU 28 ;
SAY_DOT         EQU 29 ;
SAY_COLON       EQU 30 ;
SAY_INTERRUPTED EQU 31 ;
SAY_PROMPT      EQU 32 ;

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
