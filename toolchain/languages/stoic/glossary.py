"""The words that every STOIC program can use. The kernel and the library define them; all else that
those files define is hidden from programs."""

from collections.abc import Mapping
from types import MappingProxyType

_BY_EFFECT = {
    (0, 0): "<# CR SPACE EXIT DECIMAL HEX OCTAL",
    (0, 1): "I J K I' J' K' L> TYI RADIX COLUMN .L",
    (1, 0): "DROP <L 1+! 1-! 0<- -1<- = ? U= U? #PUT MSG TYO SPACES TAB",
    (1, 1): "MINUS ABS 1+ 1- 2* 2/ U2/ NOT EQZ NEZ LTZ LEZ GTZ GEZ @ B@ # #S",
    (1, 2): "DUP #> <#> COUNT",
    (2, 0): "2DROP ! +! B! <- MOVE XCHG 0FILL TYPE",
    (2, 1): "UNDER + - * / MOD U* U/ UMOD MAX MIN AND OR XOR EQ NE LT LE GT GE ULT ULE UGT UGE",
    (2, 2): "SWAP /MOD U/MOD",
    (2, 3): "OVER",
    (2, 4): "DDUP",
    (3, 0): "3DROP MVBYTES FILL",
    (3, 3): "2SWAP FLIP +ROT -ROT",
    (3, 4): "2OVER",
    (4, 5): "3OVER",
}

EFFECTS: Mapping[str, tuple[int, int]] = MappingProxyType(
    {name: effect for effect, names in _BY_EFFECT.items() for name in names.split()}
)
"""How many cells each takes from the parameter stack, and how many it leaves."""

PUBLIC = frozenset([*EFFECTS, "EXEC"])

CODE_EXITS = ("NEXT", "PUSH", "0PUSH", "-1PUSH")
"""Where a program's code words end. A kernel names them in parentheses, apart from its own."""
