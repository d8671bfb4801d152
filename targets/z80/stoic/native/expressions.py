"""Instructions that compute a cell in HL, or its low byte in A. DE is scratch; BC is a local's."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType

from xasm.ir.expr import Expr
from xasm.languages.stoic.optimiser.allocation import Home
from xasm.languages.stoic.optimiser.values import BYTE, OPPOSITES, SIGN_SHIFT, Value, signed
from xasm.languages.stoic.words import Word
from xasm.targets.z80.stoic.native.instructions import Instruction, instruction, slot

Code = list[Instruction]

MOST_INCREMENTS = 3
_LONGEST_PRODUCT = 16
"""In additions. A constant factor that needs more goes to the kernel's routine."""
_ON_A = MappingProxyType({"add": "ADD A,", "sub": "SUB ", "and": "AND ", "or": "OR ", "xor": "XOR "})
_COMMUTING = ("add", "and", "or", "xor", "mul")
_ROUTINES = MappingProxyType(
    {"mul": "MULTIPLY", "udiv": "DIVIDE", "umod": "DIVIDE", "div": "SIGNED-DIVIDE", "mod": "SIGNED-DIVIDE"}
)


def code(*texts: str, value: Expr | None = None) -> Code:
    """`value` is for the braces."""
    return [instruction(text, value if "{}" in text else None) for text in texts]


def changes(instructions: Code, registers: str) -> bool:
    return any(not each.writes.isdisjoint(registers) for each in instructions)


def move(to: str, source: str) -> Code:
    return code(f"LD {to[0]},{source[0]}", f"LD {to[1]},{source[1]}") if to != source else []


def increments(register: str, amount: int) -> Code:
    return code(f"{'INC' if amount > 0 else 'DEC'} {register}") * abs(amount)


def small_offset(value: Value) -> int | None:
    """Of a sum that a few INC or DEC make."""
    if value.op == "add" and value.args[1].known is not None:
        return amount if abs(amount := signed(value.args[1].number)) <= MOST_INCREMENTS else None
    return None


class Expressions(ABC):
    def __init__(self, homes: Mapping[int, Home], kernel: Mapping[str, Word], new_label: Callable[[], str]):
        self.homes = homes
        self.kernel = kernel
        self.new_label = new_label

    @abstractmethod
    def carry(self, comparison: Value) -> tuple[Code, bool]:
        """Code that leaves the answer in the carry, and whether a set carry means true."""

    def held(self, value: Value) -> str:
        """The pair that is the value's home, or nothing."""
        return home if value.op == "local" and isinstance(home := self.homes[value.number], str) else ""

    def direct(self, value: Value) -> Expr | None:
        """The fixed address that the value is loaded from."""
        if value.op == "local":
            return slot(home) if isinstance(home := self.homes[value.number], int) else None
        is_direct = value.op in ("cell", "byte") and value.args[0].op == "constant"
        return value.args[0].expr if is_direct else None

    def simple(self, pair: str, value: Value) -> Code | None:
        """Code that loads the pair and changes nothing else, if there is any."""
        if value.op == "constant":
            return code(f"LD {pair},{{}}", value=value.expr)
        if home := self.held(value):
            return move(pair, home)
        if (address := self.direct(value)) is None:
            return None
        loaded = code(f"LD {pair},({{}})", value=address)
        return loaded + code(f"LD {pair[0]},{{}}", value=0) if value.op == "byte" else loaded

    def suits_a(self, value: Value) -> bool:
        """Whether the value is a byte that is best computed as one."""
        return value.is_byte and value.op in ("and", "or", "xor")

    def cell(self, value: Value) -> Code:
        if (simple := self.simple("HL", value)) is not None:
            return simple
        op, args = value.op, self._ordered(value)
        if self.suits_a(value):
            return self.byte(value) + code("LD L,A", "LD H,{}", value=0)
        if op == "cell":
            return self.cell(args[0]) + code("LD A,(HL)", "INC HL", "LD H,(HL)", "LD L,A")
        if op == "byte":
            return self.cell(args[0]) + code("LD L,(HL)", "LD H,{}", value=0)
        if op in OPPOSITES:
            return self._flag(value) + code("SBC HL,HL")
        if op == "add":
            return self._add(value, *args)
        if op == "sub":
            operands, pair = self.pair(*args)
            return operands + code("OR A", f"SBC HL,{pair}")
        if op in ("shr", "sar"):
            return self.cell(args[0]) + _shift_right(op, args[1].number)
        if op == "mul" and args[1].known and (product := _times(args[1].number)):
            return self.cell(args[0]) + product
        if op in _ROUTINES:
            return self.routine(op, *args) + code("EX DE,HL") * op.endswith("div")
        return self._bitwise(op, *args)

    def byte(self, value: Value) -> Code:
        op, args = value.op, self._ordered(value)
        if value.known is not None:
            return code("LD A,{}", value=value.number & BYTE)
        if home := self.held(value):
            return code(f"LD A,{home[1]}")
        if (address := self.direct(value)) is not None:
            return code("LD A,({})", value=address)
        if op in ("cell", "byte"):
            home = self.held(args[0])
            return code(f"LD A,({home})") if home else self.cell(args[0]) + code("LD A,(HL)")
        if op in _ON_A:
            return self.on_bytes(_ON_A[op], *args)
        if op in OPPOSITES:
            return self._flag(value) + code("SBC A,A")
        if op == "shr" and args[0].is_byte:
            count = args[1].number
            return self.byte(args[0]) + code("RRCA") * count + code("AND {}", value=BYTE >> count)
        return self.cell(value) + code("LD A,L")

    def on_bytes(self, operation: str, left: Value, right: Value) -> Code:
        """`operation` is an instruction on A, up to its operand."""
        first = self.byte(left)
        before, operand = self.byte_operand(right)
        if not changes(before, "A"):
            return first + before + code(operation + operand, value=right.number & BYTE)
        before += code(f"LD A,{operand}") * (operand != "A")
        if not changes(first, "E"):
            return before + code("LD E,A") + first + code(operation + "E")
        return before + code("PUSH AF") + first + code("POP DE", operation + "D")

    def byte_operand(self, value: Value) -> tuple[Code, str]:
        """Code that makes the low byte an operand, and that operand."""
        if value.known is not None:
            return [], "{}"
        if home := self.held(value):
            return [], home[1]
        if value.op in ("cell", "byte"):
            return self.cell(value.args[0]), "(HL)"
        return (self.cell(value), "L") if value.is_atom else (self.byte(value), "A")

    def in_pair(self, value: Value) -> tuple[Code, str]:
        """Code that puts the value in HL, unless it is in a pair already; and the pair."""
        return ([], home) if (home := self.held(value)) else (self.cell(value), "HL")

    def pair(self, left: Value, right: Value) -> tuple[Code, str]:
        """Code that puts `left` in HL and `right` in a pair, and that pair."""
        return (self.cell(left), home) if (home := self.held(right)) else (self.both(left, right), "DE")

    def both(self, in_hl: Value, in_de: Value) -> Code:
        first = self.cell(in_hl)
        if (simple := self.simple("DE", in_de)) is not None:
            return first + simple
        if changes(first, "DE"):
            return self.cell(in_de) + code("PUSH HL") + first + code("POP DE")
        if in_de.op == "cell":
            return self.cell(in_de.args[0]) + code("LD E,(HL)", "INC HL", "LD D,(HL)") + first
        return self.cell(in_de) + code("EX DE,HL") + first

    def routine(self, op: str, left: Value, right: Value) -> Code:
        return self.both(left, right) + self.call(_ROUTINES[op], passed="DEHL")

    def call(self, routine: str, passed: str) -> Code:
        """Of one of the kernel's that keep BC and change no variable."""
        call = instruction("CALL {}", self.kernel[routine].key)
        return [call._replace(reads=frozenset(passed), writes=frozenset("AFDEHL"))]

    def _ordered(self, value: Value) -> tuple[Value, ...]:
        """The operand that is easier to reach goes second."""

        def ease(each: Value) -> int:
            return 3 if each.known is not None else 2 if self.held(each) else int(each.size <= 2)

        return tuple(sorted(value.args, key=ease)) if value.op in _COMMUTING else value.args

    def _flag(self, comparison: Value) -> Code:
        compared, is_true = self.carry(comparison)
        return compared if is_true else compared + code("CCF")

    def _add(self, value: Value, left: Value, right: Value) -> Code:
        if (amount := small_offset(value)) is not None and not (self.held(left) and abs(amount) > 2):
            return self.cell(value.args[0]) + increments("HL", amount)
        operands, pair = self.pair(right, left) if self.held(left) else self.pair(left, right)
        return operands + code(f"ADD HL,{pair}")

    def _bitwise(self, op: str, left: Value, right: Value) -> Code:
        if right.known is None:
            result, pair = self.pair(left, right)
            for half, other in zip("HL", pair, strict=True):
                result += code(f"LD A,{half}", _ON_A[op] + other, f"LD {half},A")
            return result
        result = self.cell(left)
        for half, mask in zip("HL", divmod(right.number, BYTE + 1), strict=True):
            if (op, mask) in (("and", 0), ("or", BYTE)):
                result += code(f"LD {half},{{}}", value=mask)
            elif mask != (BYTE if op == "and" else 0):
                operation = "CPL" if (op, mask) == ("xor", BYTE) else _ON_A[op] + "{}"
                result += code(f"LD A,{half}", operation, f"LD {half},A", value=mask)
        return result


def _times(factor: int) -> Code | None:
    """HL times a constant, by doubling and adding."""
    result: Code = []
    if factor & BYTE == 0:
        result, factor = code("LD H,L", "LD L,{}", value=0), factor >> 8
    result += move("DE", "HL")[: 2 * (factor.bit_count() > 1)]
    for bit in f"{factor:b}"[1:]:
        result += code("ADD HL,HL") + code("ADD HL,DE") * int(bit)
    return result if len(result) <= _LONGEST_PRODUCT else None


def _shift_right(op: str, count: int) -> Code:
    shift = "SRL" if op == "shr" else "SRA"
    if op == "sar" and count == SIGN_SHIFT:
        return code("ADD HL,HL", "SBC HL,HL")
    if count < 8:
        return code(f"{shift} H", "RR L") * count
    extend = code("LD H,{}", value=0) if op == "shr" else code("LD A,H", "ADD A,A", "SBC A,A", "LD H,A")
    return code("LD L,H") + extend + code(f"{shift} L") * (count - 8)
