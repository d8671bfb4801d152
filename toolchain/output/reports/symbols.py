"""The symbol file: one EQU a line, so that mnemonic source can include it."""

import re

from xasm.ir.image import Image

_MADE_UP_NAME = re.compile(r"\?\?\d+")
"""What LOCAL calls a macro's label. The including file's macros use the same names."""


def write(image: Image) -> str:
    named = (item for item in image.symbols.items() if not _MADE_UP_NAME.search(item[0]))
    ordered = sorted(named, key=lambda item: (item[1], item[0]))
    return "".join(f"{name:23} EQU {'-' * (value < 0)}0{abs(value):04X}H\n" for name, value in ordered)
