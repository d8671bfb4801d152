"""The symbol file: one EQU a line, so that mnemonic source can include it."""

from xasm.ir.image import Image


def write(image: Image) -> str:
    ordered = sorted(image.symbols.items(), key=lambda item: (item[1], item[0]))
    return "".join(f"{name:23} EQU {'-' * (value < 0)}0{abs(value):04X}H\n" for name, value in ordered)
