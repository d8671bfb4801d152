"""Z80 instructions before they are assembled, each with the registers and slots that it reads and writes."""

from functools import cache
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.places import Place
from xasm.ir.expr import Expr

BORROWED = "de"
"""DE as a local's home. It has a name apart until it is shown that no step needs DE as scratch meanwhile."""
REGISTERS = frozenset("ABCDEFHL" + BORROWED)
PAIRS = ("BC", "DE", "HL")
NUMBER, DIRECT = "{}", "({})"
OPPOSITES = MappingProxyType({"Z": "NZ", "NZ": "Z", "C": "NC", "NC": "C", "PO": "PE", "PE": "PO"})
_SLOT = "slot "


class Instruction(NamedTuple):
    """The name LABEL marks the address `value`. All flags count as one register, F."""

    name: str
    operands: tuple[str, ...]
    value: Expr | None
    reads: frozenset[str]
    writes: frozenset[str]
    is_needed: bool
    """It does more than `writes` says."""
    place: Place = 0
    in_loop: bool = False

    @property
    def text(self) -> str:
        return f"{self.name} {','.join(self.operands)}".strip()

    @property
    def condition(self) -> str | None:
        """Of a JP."""
        return self.operands[0] if len(self.operands) == 2 else None

    @property
    def ends_flow(self) -> bool:
        return self.name == "RET" or (self.name == "JP" and not self.condition)

    def changed(self, text: str, value: Expr | None = None) -> "Instruction":
        return instruction(text, value)._replace(place=self.place, in_loop=self.in_loop)


def slot(number: int) -> str:
    """A symbol that stands for a slot's address, until the slots that are still in use get theirs."""
    return f"{_SLOT}{number}"


def is_slot(value: Expr | None) -> bool:
    return isinstance(value, str) and value.startswith(_SLOT)


def instruction(text: str, value: Expr | None = None) -> Instruction:
    """A CALL or a RET is yet to be told which registers it passes."""
    name, operands, reads, writes, is_needed = _parse(text)
    if isinstance(value, str) and is_slot(value):
        if operands[0] == DIRECT:
            writes, is_needed = writes | {value}, False
        else:
            reads |= {value}
    return Instruction(name, operands, value, reads, writes, is_needed)


@cache
def _parse(text: str) -> tuple[str, tuple[str, ...], frozenset[str], frozenset[str], bool]:
    name, _, rest = text.partition(" ")
    operands = tuple(rest.split(",")) if rest else ()
    reads, writes = _registers(name, operands)
    is_needed = (
        name in ("LABEL", "JP", "CALL", "RET", "PUSH", "POP")
        or any(each in ("(HL)", "(BC)", "(DE)") for each in operands)
        or operands[:1] == (DIRECT,)
    )
    return name, operands, REGISTERS.intersection(reads), REGISTERS.intersection(writes), is_needed


def _registers(name: str, operands: tuple[str, ...]) -> tuple[str, str]:
    """The letters of those that it reads, and of those that it writes."""
    every, first = "".join(operands), operands[0] if operands else ""
    match name:
        case "LD":
            return (every, "") if first.startswith("(") else (operands[1], first)
        case "JP":
            return "F" * (len(operands) - 1), ""
        case "CALL":
            return "", "ABCDEFHL"
        case "PUSH":
            return first.replace("F", ""), ""
        case "POP":
            return "", first
        case "EX":
            return every, every
        case "INC" | "DEC":
            return first, first + "F" * (first not in PAIRS)
        case "ADD" | "SRL" | "SRA":
            return every, first + "F"
        case "ADC" | "SBC" | "RR":
            return every + "F", first + "F"
        case "OR" if first == "A":
            return "A", "F"
        case "CP":
            return "A" + first, "F"
        case "SUB" | "AND" | "OR" | "XOR" | "CPL" | "RRCA":
            return "A" + first, "AF"
        case "RLA" | "RRA":
            return "AF", "AF"
        case "CCF":
            return "F", "F"
    assert name in ("LABEL", "RET"), name
    return "", ""
