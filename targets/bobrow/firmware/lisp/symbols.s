; The symbols that exist at power-on. The reader adds others after them.

; Until power-on hashes them, SAME_HASH chains them all.
LAST_BUILT_IN   DEFL    NO_SYMBOL
SYMBOL  MACRO   spelled, bound, function
        DW      bound, NIL, function, LAST_BUILT_IN
LAST_BUILT_IN   DEFL    $-SPELLING
FIRST_OF_TWO    DEFL    0
        IRPC    letter,spelled
        IF      FIRST_OF_TWO
        DW      FIRST_OF_TWO + ('&letter' SHL 8)
FIRST_OF_TWO    DEFL    0
        ELSE
FIRST_OF_TWO    DEFL    '&letter'
        ENDIF
        ENDM
        DW      FIRST_OF_TWO
        ALIGN   2,0
        ENDM

        SYMBOL  NIL,NIL,0
        DS      TRUE-$,0
        SYMBOL  T,TRUE,0
        ASSERT  $ == FIRST_VARIABLE

S_EXPR:         SYMBOL  EXPR,UNBOUND,0
S_FEXPR:        SYMBOL  FEXPR,UNBOUND,0
S_LAMBDA:       SYMBOL  LAMBDA,UNBOUND,F_LAMBDA
S_FUNARG:       SYMBOL  FUNARG,UNBOUND,0
S_DOT:          SYMBOL  .,UNBOUND,0

FUNCTIONS MACRO names
        IRP     name,<names>
S_&name:        SYMBOL  name,UNBOUND,F_&name
        ENDM
        ENDM

        FUNCTIONS <QUOTE,COND,FUNCTION,DE,DF,PROG,PROGN,GO,RETURN,SETQ,SET,AND,OR,NOT,EVAL,APPLY>
        FUNCTIONS <CAR,CDR,CONS,RPLACA,RPLACD,ATOM,EQ,EQUAL,NULL,NUMBERP,ZEROP,PUT,GET>
        FUNCTIONS <PLUS,DIFFERENCE,TIMES,QUOTIENT,REMAINDER,ADD1,SUB1,GREATERP,LESSP>
        FUNCTIONS <LIST,APPEND,REVERSE,LENGTH,MEMBER,ASSOC,MAPCAR,READ,PRIN1,TERPRI,PRINT>
        FUNCTIONS <ENVIRON,SETENV,ENVEVAL,COPYENV,FAILSET,FAIL,COROUTINE,RESUME>
        FUNCTIONS <MINUS,MAX,MIN,NCONC,MAPLIST,SUBST,GENSYM,EXPLODE,LABEL,DEFINE,LOAD>
        FUNCTIONS <ERRORSET,ERROR,TRACE,UNTRACE,TRACING>

; The reader makes no such names.
        IFDEF   OWN_FRAMES
        IRP     name,<form,forms,function,values>
V_&name:        SYMBOL  name,UNBOUND,0
        ENDM
        ENDIF

; After its spelling, a composition has a 1 and then a bit for each letter, which is set for a D.
COMPOSITION MACRO first, rest
        SYMBOL  C&first&rest&R,UNBOUND,F_CXR
        DS      LAST_BUILT_IN+PATH-$,0
PATH_BITS       DEFL    1
        IRPC    letter,first&rest
PATH_BITS       DEFL    2*PATH_BITS + (('&letter'-'A') AND 1)
        ENDM
        DW      PATH_BITS
        ALIGN   2,0
        ENDM

        IRP     path,<AA,AD,DA,DD>
        COMPOSITION path
        IRP     more,<A,D,AA,AD,DA,DD>
        COMPOSITION path,more
        ENDM
        ENDM
