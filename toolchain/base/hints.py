"""The message for a name that is not defined, with its likely cause."""

import re
from collections.abc import Collection

from xasm.base.diagnostics import Problem, did_you_mean


def undefined_symbol(key: str, defined: Collection[str]) -> Problem:
    if re.fullmatch(r"(?i)[A-F][0-9A-F]*H", key):
        help = f"a number starts with a digit: write 0{key.upper()}"
    elif other := next((name for name in defined if name.upper() == key.upper()), ""):
        help = f"there is {other}, which differs only in case"
    else:
        help = did_you_mean(key, defined) if defined else ""
    return Problem(f"undefined symbol {key}", about=key.rpartition(".")[2], help=help)
