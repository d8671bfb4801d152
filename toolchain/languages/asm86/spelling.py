"""Restating an instruction in the syntax of the processor's description, with its sizes checked."""

from collections.abc import Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.languages.asm86.operands import (
    BYTE,
    DWORD,
    FAR,
    NUMBER,
    SEGMENT_REGISTERS,
    SIZE_NAMES,
    WORD,
    Operand,
)
from xasm.syntax.plans import Template

GENERIC_STRINGS = {"MOVS": "DS", "CMPS": "SD", "LODS": "S", "STOS": "D", "SCAS": "D", "XLAT": "S"}
"""Their operands only give a size and a segment, so AL and AX will do.
S is the source, and D the one at ES:DI."""

COMPARE, JUMP_AFTER = "compare", "jump after compare "
"""For conditions: a CMP that takes its operands in either order, and a jump given the first and a target."""

_POINTERS = {BYTE: "BYTE PTR ", WORD: "WORD PTR ", DWORD: "DWORD PTR "}
_TRANSFERS = ("JMP", "CALL", "JMPF", "CALLF")
_SHIFTS = ("ROL", "ROR", "RCL", "RCR", "SHL", "SAL", "SHR", "SAR")
_ONE_SIZE = ("MOV", "XCHG", "TEST", "CMP", "ADD", "ADC", "SUB", "SBB", "AND", "OR", "XOR")
_NEED_SIZE = (*_ONE_SIZE, *_SHIFTS, "INC", "DEC", "NOT", "NEG", "MUL", "IMUL", "DIV", "IDIV")


class Spelled(NamedTuple):
    statement: str
    """With {} for each value."""
    values: tuple[Template, ...] = ()
    override: str = ""
    """A segment prefix for an instruction without an operand to carry it."""
    fields: tuple[int, ...] = ()
    """The `field` of each value."""


def mirrored(code: str) -> str:
    """The condition that holds when the operands change sides."""
    return code.translate(str.maketrans("ABLG", "BAGL"))


def spell(mnemonic: str, operands: Sequence[Operand]) -> Spelled:
    if mnemonic == COMPARE:
        return spell("CMP", operands[::-1] if operands[0].is_immediate else operands)
    if mnemonic.startswith(JUMP_AFTER):
        code = mnemonic.removeprefix(JUMP_AFTER)
        return _written("J" + (mirrored(code) if operands[0].is_immediate else code), operands[1:])
    if mnemonic in GENERIC_STRINGS and (operands or mnemonic != "XLAT"):
        return _string(mnemonic, operands)
    if mnemonic in _TRANSFERS and len(operands) == 1:
        return _transfer(mnemonic, operands[0])
    for operand in operands:
        if operand.before_colon or (operand.reach and (operand.reach == "FAR" or not _is_jump(mnemonic))):
            word = operand.reach or ":"
            raise Problem(f"{word} has no meaning in an operand of {mnemonic}", about=word)
    if _is_jump(mnemonic) and len(operands) == 1 and operands[0].is_immediate:
        short = operands[0].reach == "SHORT" and mnemonic[0] == "J" and mnemonic not in ("JMPS", "JCXZ")
        is_near = operands[0].reach == "NEAR" and operands[0].field == WORD
        return _written(f"{mnemonic} SHORT" if short else mnemonic + " NEAR PTR" * is_near, operands)
    if mnemonic in ("LEA", "ESC", "LDS", "LES") and len(operands) == 2:
        return _written(mnemonic, [operands[0], _pointer(mnemonic, operands[1])])
    if mnemonic in _ONE_SIZE and len(operands) == 2:
        return _pair(mnemonic, *operands)
    if mnemonic in _NEED_SIZE and operands:
        _require_size(operands[0])
    return _written(mnemonic, operands)


def is_transfer(mnemonic: str) -> bool:
    return mnemonic in _TRANSFERS or _is_jump(mnemonic)


def _is_jump(mnemonic: str) -> bool:
    return mnemonic.startswith(("J", "LOOP"))


def _written(mnemonic: str, operands: Sequence[Operand]) -> Spelled:
    texts = []
    for operand in operands:
        inside = "+".join([*operand.bases, *["{}"] * bool(operand.value)])
        if operand.in_memory:
            segment = operand.segment and f"{operand.segment}:"
            texts.append(f"{_POINTERS.get(operand.type, '')}{segment}[{inside}]")
        else:
            texts.append(operand.register or "{}")
    valued = [each for each in operands if each.value]
    values, fields = tuple(each.value for each in valued), tuple(each.field for each in valued)
    return Spelled(f"{mnemonic} {','.join(texts)}".rstrip(), values, "", fields)


def _pointer(mnemonic: str, operand: Operand) -> Operand:
    """LEA takes an address of any type, a label's too."""
    if mnemonic in ("LDS", "LES"):
        return operand._replace(type=DWORD) if operand.in_memory and operand.type == WORD else operand
    if operand.in_memory or (mnemonic == "LEA" and not operand.register):
        return operand._replace(type=NUMBER, bracketed=True)
    return operand


def _pair(mnemonic: str, left: Operand, right: Operand) -> Spelled:
    if left.is_immediate:
        help = "for memory, put the address in brackets, or define the name with DB or DW and no colon"
        raise Problem(f"the first operand of {mnemonic} must be a register or in memory", help=help)
    sized_number = right.is_plain and right.size and right.is_number
    if left.in_memory and sized_number and left.size in (0, right.size):
        # As in MOV [BX],BYTE PTR 5
        left, right = left._replace(type=right.type), right._replace(type=NUMBER)
    if left.in_memory and right.in_memory:
        raise Problem(f"{mnemonic} cannot have both operands in memory", help="load one into a register")
    if left.size and right.size and left.size != right.size:
        help = "BYTE PTR or WORD PTR overrides a variable's type" if left.in_memory or right.in_memory else ""
        raise Problem(f"the operands differ in size: {_describe(left)} and {_describe(right)}", help=help)
    if right.is_immediate:
        if left.register in SEGMENT_REGISTERS:
            raise Problem(
                f"{left.register} takes no immediate value", help="go through a register, such as AX"
            )
        _require_size(left)
    return _written(mnemonic, (left, right))


def _describe(operand: Operand) -> str:
    size = SIZE_NAMES[operand.size]
    return f"the {size} register {operand.register}" if operand.register else f"a {size} in memory"


def _require_size(operand: Operand) -> None:
    if operand.in_memory and not operand.size:
        raise Problem("the operand's size is ambiguous", help="write BYTE PTR or WORD PTR before it")


def _transfer(mnemonic: str, target: Operand) -> Spelled:
    plain = mnemonic.removesuffix("F")
    is_far = mnemonic != plain or target.reach == "FAR" or bool(target.before_colon)
    is_far |= target.type == DWORD or (target.type == FAR and not target.reach and target.is_immediate)
    if target.reach == "SHORT" and (mnemonic != "JMP" or not target.is_immediate):
        raise Problem("SHORT goes only before the label of a jump", about="SHORT")
    if not target.is_immediate:
        return _written(plain + "F", [_pointer("LES", target)]) if is_far else _written(plain, [target])
    if is_far:
        if not target.before_colon and target.atom is None:
            raise Problem(f"{mnemonic} takes a label, or segment:offset")
        return Spelled(plain + "F {}:{}", (target.before_colon or (f"SEG {target.atom}",), target.value))
    words = {"SHORT": " SHORT", "NEAR": " NEAR PTR"}.get(target.reach, "") if plain == "JMP" else ""
    return _written(plain + words, [target])


def _string(mnemonic: str, operands: Sequence[Operand]) -> Spelled:
    roles = GENERIC_STRINGS[mnemonic]
    if len(operands) != len(roles) or not all(
        each.in_memory or each.register in ("AL", "AX") for each in operands
    ):
        count = "two memory operands" if len(roles) == 2 else "one memory operand"
        raise Problem(f"{mnemonic} takes {count}", help="" if mnemonic == "XLAT" else f"or write {mnemonic}B")
    by_role = dict(zip(roles, operands, strict=True))
    if "D" in by_role and by_role["D"].segment not in ("", "ES"):
        raise Problem("the string at DI is always in the segment ES", about=by_role["D"].segment)
    sizes = {each.size for each in operands} - {0}
    override = by_role["S"].segment if "S" in by_role else ""
    if mnemonic == "XLAT" and sizes <= {BYTE}:
        return Spelled(mnemonic, (), override)
    if not sizes:
        _require_size(operands[0])
    if sizes not in ({BYTE}, {WORD}) or mnemonic == "XLAT":
        raise Problem(f"the operands differ in size, or have one that {mnemonic} cannot take")
    return Spelled(mnemonic + ("B" if sizes == {BYTE} else "W"), (), override)
