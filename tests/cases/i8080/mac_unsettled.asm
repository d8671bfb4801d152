; dialect: mac
FIRST:  IF      LAST EQ FIRST   ; error: the passes do not settle
        NOP
        ENDIF
LAST:
