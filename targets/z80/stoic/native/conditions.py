"""Comparisons. One that decides a branch leaves its answer in the flags, and never becomes a cell."""

from xasm.languages.stoic.optimiser import values
from xasm.languages.stoic.optimiser.values import BYTE, OPPOSITES, ZERO, Value
from xasm.targets.z80.stoic.native.expressions import Code, Expressions, changes, code
from xasm.targets.z80.stoic.native.instructions import instruction

_SIGN_OF_BYTE = 0x80
_SETS_ZERO = ("AND", "OR", "XOR", "SUB")


def jump(label: str, condition: str = "") -> Code:
    return code(f"JP {condition},{{}}" if condition else "JP {}", value=label)


class Conditions(Expressions):
    def branch(self, test: Value, yes: str, no: str) -> Code:
        if test.op in ("eq", "ne"):
            same, different = (yes, no) if test.op == "eq" else (no, yes)
            return self._compare(test.args[0], test.args[1], different) + jump(different, "NZ") + jump(same)
        if test.op in OPPOSITES:
            compared, is_true = self.carry(test)
            return compared + jump(yes, "C" if is_true else "NC") + jump(no)
        return self._test(test, no) + jump(yes, "NZ") + jump(no)

    def carry(self, comparison: Value) -> tuple[Code, bool]:
        op, (left, right) = comparison.op, comparison.args
        if op in ("eq", "ne"):
            is_byte = left.is_byte and right.is_byte and right != ZERO
            tested = (
                self.on_bytes("SUB ", left, right) if is_byte else self._test(values.subtract(left, right))
            )
            return tested + (code("SUB {}", value=1) if op == "eq" else code("ADD A,{}", value=BYTE)), True
        if op in ("lt", "ge"):
            return self._less(left, right), op == "lt"
        if left.is_byte and right.is_byte:
            return self.on_bytes("CP ", left, right), op == "ult"
        operands, first, second = self._operands(left, right)
        return operands + _on_half(1, "SUB ", first, second) + _on_half(
            0, "SBC A,", first, second
        ), op == "ult"

    def _operands(self, left: Value, right: Value) -> tuple[Code, str, str | int]:
        """Code that brings both into pairs, and those pairs. The second may stay a number."""
        if right.known is not None:
            return *self.in_pair(left), right.number
        if home := self.held(left):
            return ([], home, other) if (other := self.held(right)) else (self.cell(right), home, "HL")
        operands, pair = self.pair(left, right)
        return operands, "HL", pair

    def _compare(self, left: Value, right: Value, different: str) -> Code:
        """Sets Z if they are equal, unless it has left for `different` already."""
        if left.is_byte and right.is_byte:
            return self.on_bytes("CP ", left, right)
        operands, first, second = self._operands(left, right)
        low, high = (_on_half(half, "CP ", first, second) for half in (1, 0))
        return operands + low + jump(different, "NZ") + high

    def _less(self, left: Value, right: Value) -> Code:
        operands, first, second = self._operands(left, right)
        if second == 0:
            return operands + code(f"LD A,{first[0]}", "ADD A,A")
        operands += _on_half(1, "SUB ", first, second)
        if isinstance(second, int):
            # With both signs flipped, the order is the unsigned one. The rotations keep the borrow.
            flipped = (second >> 8) ^ _SIGN_OF_BYTE
            return operands + code(f"LD A,{first[0]}", "RLA", "CCF", "RRA", "SBC A,{}", value=flipped)
        no_overflow = self.new_label()
        return [
            *operands,
            *_on_half(0, "SBC A,", first, second),
            *jump(no_overflow, "PO"),
            *code("CPL"),
            instruction("LABEL", no_overflow),
            *code("ADD A,A"),
        ]

    def _test(self, value: Value, if_zero: str | None = None) -> Code:
        """Leaves A zero, and sets Z, if the value is zero. It may leave early for `if_zero`."""
        if not value.is_byte:
            loaded, pair = self.in_pair(value)
            return loaded + code(f"LD A,{pair[0]}", f"OR {pair[1]}")
        if if_zero and value.op == "and" and value.args[0].is_byte and value.args[1].size > 2:
            before, operand = self.byte_operand(value.args[1])
            if not changes(before, "A"):
                return (
                    self._test(value.args[0], if_zero) + jump(if_zero, "Z") + before + code(f"AND {operand}")
                )
        result = self.byte(value)
        return result if result[-1].name in _SETS_ZERO else result + code("OR A")


def _on_half(half: int, operation: str, first: str, second: str | int) -> Code:
    """`half` is 0 for the high bytes, and 1 for the low."""
    if isinstance(second, str):
        return code(f"LD A,{first[half]}", operation + second[half])
    byte = divmod(second, BYTE + 1)[half]
    is_test = byte == 0 and operation in ("CP ", "SUB ")
    return code(f"LD A,{first[half]}", "OR A" if is_test else operation + "{}", value=byte)
