"""The words that every STOIC program can use. The kernel and the library define them; all else that
those files define is hidden from programs."""

from collections.abc import Mapping
from types import MappingProxyType

_BY_EFFECT = {
    (0, 0): "<# CR SPACE EXIT DECIMAL HEX OCTAL ENABLE DISABLE",
    (0, 1): "I J K I' J' K' L> TYI RADIX COLUMN .L TYI? ECHO RDLINE #IN FILE-CELLS",
    (1, 0): "DROP <L 1+! 1-! 0<- -1<- = ? U= U? #PUT MSG TYO SPACES TAB",
    (1, 1): "MINUS ABS 1+ 1- 2* 2/ U2/ NOT EQZ NEZ LTZ LEZ GTZ GEZ @ B@ # #S P@ CHAR FGET FCLOSE",
    (1, 2): "DUP #> <#> COUNT S>D D@ NUMBER",
    (2, 0): "2DROP ! +! B! <- MOVE XCHG 0FILL TYPE P! D= UD= FPUT",
    (2, 1): "UNDER + - * / MOD U* U/ UMOD MAX MIN AND OR XOR EQ NE LT LE GT GE ULT ULE UGT UGE "
    "LSHIFT RSHIFT DEQZ DLTZ ACCEPT BDOS FOPEN FCREATE FDELETE",
    (2, 2): "SWAP /MOD U/MOD M* UM* DMINUS DABS D2*",
    (2, 3): "OVER",
    (2, 4): "DDUP",
    (3, 0): "3DROP MVBYTES FILL D!",
    (3, 1): "*/",
    (3, 2): "*/MOD M/MOD UM/MOD",
    (3, 3): "2SWAP FLIP +ROT -ROT",
    (3, 4): "2OVER",
    (4, 1): "DEQ DLT DULT",
    (4, 2): "D+ D- D* D/ DMOD",
    (4, 4): "DSWAP D/MOD UD/MOD",
    (4, 5): "3OVER",
    (4, 6): "DOVER",
}

EFFECTS: Mapping[str, tuple[int, int]] = MappingProxyType(
    {name: effect for effect, names in _BY_EFFECT.items() for name in names.split()}
)
"""How many cells each takes from the parameter stack, and how many it leaves."""

PUBLIC = frozenset([*EFFECTS, "EXEC", "ABORT", "DEPTH", ".S"])

_YIELDING = """ENABLE DISABLE TYI? ECHO RDLINE #IN FILE-CELLS P@ CHAR FGET FCLOSE S>D D@ NUMBER P! D= UD= FPUT
    LSHIFT RSHIFT DEQZ DLTZ ACCEPT BDOS FOPEN FCREATE FDELETE M* UM* DMINUS DABS D2* D! */ */MOD M/MOD UM/MOD
    DEQ DLT DULT D+ D- D* D/ DMOD DSWAP D/MOD UD/MOD DOVER ABORT DEPTH .S RETURN ALIGN HANDLER VECTOR"""
YIELDING = frozenset(_YIELDING.split())
"""Source may have these names for its own: they give way even above its definition, and DEFINED? denies them.
Every new word belongs here, so that no valid program changes."""

CODE_EXITS = ("NEXT", "PUSH", "0PUSH", "-1PUSH")
"""Where a program's code words end. A kernel names them in parentheses, apart from its own."""
