"""What an operand is, given the types of the names in it: a register, a place in memory, or a value."""

from collections.abc import Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.syntax.plans import Template

"""In postfix order. The symbol "3" is atom 3, "SEG 3" its segment, and any other a register."""

NUMBER, BYTE, WORD, DWORD, NEAR, FAR, FOREIGN = 0, 1, 2, 4, -1, -2, -3
"""The types of names. A variable's is its size. Only the linker knows that of a FOREIGN name."""

_SEGMENT_STEP = 16
"""Where a dialect needs it, the segment of a variable is part of its type, in steps of this."""
_SEGMENTS = ("DS", "CS", "SS", "ES")

TYPES = {"ABS": NUMBER, "BYTE": BYTE, "WORD": WORD, "DWORD": DWORD, "NEAR": NEAR, "FAR": FAR}
SIZE_NAMES = {BYTE: "byte", WORD: "word", DWORD: "double word"}

_DISPLACEMENTS = {"short displacement": BYTE, "long displacement": WORD}
_BASES = ("BX", "BP", "SI", "DI")

BYTE_REGISTERS = ("AL", "CL", "DL", "BL", "AH", "CH", "DH", "BH")
WORD_REGISTERS = ("AX", "CX", "DX", "BX", "SP", "BP", "SI", "DI")
SEGMENT_REGISTERS = ("ES", "CS", "SS", "DS")
REGISTERS = frozenset((*BYTE_REGISTERS, *WORD_REGISTERS, *SEGMENT_REGISTERS))


class Operand(NamedTuple):
    value: Template = ()
    """An immediate value, an address or a displacement."""
    type: int = NUMBER
    atom: int | None = None
    """The name that the address comes from."""
    register: str = ""
    bases: tuple[str, ...] = ()
    segment: str = ""
    bracketed: bool = False
    reach: str = ""
    """SHORT, NEAR or FAR, where the source says so."""
    before_colon: Template = ()
    is_number: bool = False
    """It was a number before PTR gave it a size."""
    is_sized: bool = False
    """PTR gave it its size, which then outranks that of a variable added to it."""
    is_attribute: bool = False
    """It starts with OFFSET or the like, so brackets with no register in them only add."""
    field: int = 0
    """How many bytes its value is to take in the instruction; 0 for the fewest."""
    is_strict: bool = False
    """Its size is that of its field too."""

    @property
    def in_memory(self) -> bool:
        return not self.register and (self.bracketed or bool(self.segment) or self.type > 0)

    @property
    def is_immediate(self) -> bool:
        return not self.register and not self.in_memory

    @property
    def size(self) -> int:
        """0 where the operand does not say."""
        return max(self.type, 0)

    @property
    def is_plain(self) -> bool:
        """An address or a number, with no register in it."""
        return not (self.register or self.bases or self.segment or self.bracketed or self.before_colon)


def in_segment(type: int, segment: str) -> int:
    return type + _SEGMENT_STEP * _SEGMENTS.index(segment) if type > 0 else type


def segment_in(type: int) -> str:
    return _SEGMENTS[max(type, 0) // _SEGMENT_STEP]


def without_segment(type: int) -> int:
    return type % _SEGMENT_STEP if type > 0 else type


def classify(template: Template, types: Sequence[int], first: int = 0) -> Operand:
    """The template's atoms are those of `types` from `first` on, and the result counts them so."""
    stack: list[Operand] = []
    for term in template:
        if isinstance(term, int):
            stack.append(Operand((term,)))
        elif isinstance(term, str) and term.isdigit():
            atom = first + int(term)
            stack.append(Operand((str(atom),), without_segment(types[atom]), atom))
        elif isinstance(term, str):
            stack.append(Operand(type=BYTE if term in BYTE_REGISTERS else WORD, register=term))
        elif term[1] > 2 or term[0].endswith("CYCLES"):
            stack[-term[1] :] = [
                Operand((*(each for one in stack[-term[1] :] for each in number(one)), term))
            ]
        elif term[1] == 1:
            stack.append(_unary(term[0], stack.pop()))
        else:
            right = stack.pop()
            stack.append(_binary(term[0], stack.pop(), right))
    (operand,) = stack
    if operand.bases and not operand.bracketed:
        raise Problem(f"{operand.bases[0]} is added to an address only in brackets", about=operand.bases[0])
    return operand


def number(operand: Operand) -> Template:
    """The value of an operand that must have no register in it. A variable stands for its offset."""
    if register := operand.register or operand.segment or "".join(operand.bases[:1]):
        raise Problem(f"the register {register} has no value while assembling", about=register)
    if not operand.is_plain:
        raise Problem("unexpected :" if operand.before_colon else "unexpected [ in a value")
    return operand.value


def _unary(operator: str, operand: Operand) -> Operand:
    if operator == "[]":
        return _as_address(operand)._replace(bracketed=True)
    if operator in SEGMENT_REGISTERS:
        if operand.register or operand.segment:
            raise Problem(f"{operator}: goes once before a memory operand", about=operator)
        return operand._replace(segment=operator)
    if operator in ("BYTE", "WORD", "DWORD"):
        if operand.register and operand.type != TYPES[operator]:
            raise Problem(
                f"{operand.register} is not a {SIZE_NAMES[TYPES[operator]]}", about=operand.register
            )
        return operand._replace(type=TYPES[operator], is_number=operand.type == NUMBER, is_sized=True)
    if operator in ("SHORT", "NEAR", "FAR"):
        return operand._replace(reach=operator)
    if operator == "STRICT":
        return operand._replace(is_strict=True)
    if operator in _DISPLACEMENTS:
        operand = _as_address(operand)
        return operand._replace(value=operand.value or (0,), field=_DISPLACEMENTS[operator])
    if operator == "OFFSET":
        return Operand(number(operand._replace(segment="", bracketed=False)), is_attribute=True)
    if operator == "SEG":
        if operand.atom is None or not operand.is_plain:
            raise Problem("SEG takes a label or a variable", about="SEG")
        return Operand((f"SEG {operand.atom}",), is_attribute=True)
    if operator in ("TYPE", "LENGTH", "LAST"):
        return Operand(_measure(operator, operand), is_attribute=True)
    return Operand((*number(operand), (operator, 1)))


def _measure(operator: str, operand: Operand) -> Template:
    if operator == "TYPE" and (operand.register or operand.is_sized):
        return (operand.type,)
    if operand.value != (str(operand.atom),) or not operand.is_plain:
        raise Problem(f"{operator} takes the name of a variable", about=operator)
    if operator == "LAST":
        length = f"LENGTH {operand.atom}"
        return (length, length, 0, ("!=", 2), 1, ("&", 2), ("-", 2))
    return (f"{operator} {operand.atom}",)


def _binary(operator: str, left: Operand, right: Operand) -> Operand:
    if operator == ":":
        return Operand(number(right), before_colon=number(left))
    if operator == "+":
        return _sum(_as_address(left), _as_address(right))
    if operator == "-":
        left = _as_address(left)
        left = left._replace(value=(*(left.value or (0,)), *number(right), ("-", 2)))
        # The distance between two addresses is a number.
        return left._replace(type=NUMBER, atom=None) if right.type and left.type else left
    return Operand((*number(left), *number(right), (operator, 2)))


def _as_address(operand: Operand) -> Operand:
    if not operand.register:
        return operand
    if operand.register not in _BASES:
        message = f"{operand.register} cannot be part of an address"
        raise Problem(message, about=operand.register, help="only BX, BP, SI and DI can")
    return Operand(bases=(operand.register,))


def _sum(left: Operand, right: Operand) -> Operand:
    bases = tuple(sorted(left.bases + right.bases, key=_BASES.index))
    if len(bases) > 2 or (len(bases) == 2 and bases[0].startswith("B") == bases[1].startswith("B")):
        raise Problem(f"an address cannot add {' and '.join(bases)}", help="add BX or BP to SI or DI")
    if left.segment and right.segment:
        raise Problem("the operand has two segment overrides", about=right.segment)
    main = max(
        left,
        right,
        key=lambda each: (each.is_sized, each.type > 0, each.type != NUMBER, each.atom is not None),
    )
    is_attribute = left.is_attribute and not bases and not right.size
    return main._replace(
        value=(*left.value, *right.value, ("+", 2))
        if left.value and right.value
        else left.value + right.value,
        bases=bases,
        segment=left.segment or right.segment,
        bracketed=left.bracketed or (right.bracketed and not is_attribute),
        is_attribute=is_attribute,
        reach=left.reach or right.reach,
    )
