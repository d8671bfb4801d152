"""Expressions over a machine's registers, its memory and the program's symbols."""

from contextlib import suppress
from functools import partial

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.numbers import hexadecimal, parse_number
from xasm.base.parsing.driver import Node, Unexpected
from xasm.base.parsing.grammar import load_grammar
from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
from xasm.ir.expr import OPERATORS, Expr, Functions, Term, evaluate, symbols_in, terms
from xasm.output.debuginfo.model import DebugInfo, Name

_UNARY = {"-": "negate", "~": "~", "!": "!"}
_PAIR, _COUNTER = "WORD", "$"

_Part = tuple[list[Term], Name | None]
"""Terms, and the label that they start from, which says where the value lies as an address."""


class Expressions:
    """In a parsed expression the symbols are registers, and `[space]` is the operator that reads memory."""

    def __init__(self, machine: Machine, info: DebugInfo, registers: bool = True) -> None:
        self._machine = machine
        self._info = info
        self._driver = load_grammar("debugger").driver
        self._registers = registers
        self._memories = {name.upper(): each for name, each in machine.processor.memories.items()}
        self._functions: Functions = {
            **OPERATORS,
            _COUNTER: lambda: machine.processor.address,
            **{f"[{name}]": partial(read_number, each, 1) for name, each in self._memories.items()},
            **{f"[{name}]2": partial(read_number, each, 2) for name, each in self._memories.items()},
        }

    def parse(self, text: str) -> Expr:
        return tuple(self._parse(text)[0])

    def _parse(self, text: str) -> _Part:
        try:
            tree = self._driver.parse(text, "start")
        except Unexpected:
            raise Problem(
                f"{text.strip()} is not an expression" if text.strip() else "a value is missing"
            ) from None
        done: dict[int, _Part] = {}
        for node in reversed([each for each in tree.walk() if not each.is_token]):
            word = next((text[each.start : each.end] for each in node.children if each.is_token), "")
            done[id(node)] = self._combine(node, word, [done.pop(id(each)) for each in node.rules])
        return done[id(tree)]

    def value(self, expr: Expr) -> int:
        return evaluate(expr, self._machine.registers, self._functions)

    def number(self, text: str) -> int:
        return self.value(self.parse(text))

    def address(self, text: str, ports: bool = False) -> tuple[Memory, int]:
        """Such as BUFFER+2, or iram:30H. It is far for a label in a bank."""
        space, colon, rest = text.partition(":")
        located, memory = self._located(self._parse(rest if colon else text))
        memory = self._memory(space.strip(), ports) if colon else memory
        if not 0 <= self._info.near(address := self.value(tuple(located))) < memory.space.size:
            raise Problem(f"{memory.space.name} has no address {hexadecimal(address)}")
        return memory, address

    def site(self, text: str) -> int:
        """A place in the code. With a label it is in that label's bank; a number is in any."""
        memory, address = self.address(text)
        if memory is not self._machine.processor.code:
            raise Problem(f"{text} is in {memory.space.name}, where no code runs")
        label = self._parse(text.rpartition(":")[2])[1]
        return self._info.near(address) + (self._info.site_of(label) - label.address if label else 0)

    def cell(self, expr: Expr) -> tuple[Memory, Expr, int] | None:
        """For an expression that reads memory last: the space, the address and the count of words."""
        *address, last = terms(expr)
        if not isinstance(last, tuple) or last[0][0] != "[":
            return None
        space, _, count = last[0][1:].partition("]")
        return self._memories[space], tuple(address), int(count or 1)

    def assign(self, target: Expr, value: int) -> None:
        cell, name = self.cell(target), terms(target)[0]
        if cell is None and (terms(target)[1:] or not isinstance(name, str)):
            raise Problem("only a register or memory can be set; write memory like *COUNT")
        bits = cell[0].space.width * cell[2] if cell else self._machine.registers.bits(str(name))
        if not -(1 << bits - 1) <= value < 1 << bits:
            raise Problem(f"{value} does not fit in {bits} bits")
        if cell is None:
            self._machine.registers[str(name)] = value
            return
        memory, address, count = cell[0], self.value(cell[1]), cell[2]
        for n in range(count):
            position = n if memory.space.order == "little" else count - 1 - n
            far.write(
                memory, address + n, memory.space.pack([value >> position * memory.space.width & memory.ones])
            )

    def is_fixed(self, expr: Expr) -> bool:
        return not any(symbols_in(expr)) and all(
            e[0] in OPERATORS for e in terms(expr) if isinstance(e, tuple)
        )

    def _combine(self, node: Node, word: str, parts: list[_Part]) -> _Part:
        if not parts:
            return ([ord(word[1])], None) if node.kind == "character" else self._word(word)
        result, label = parts[0]
        if node.kind == "binary":
            result += [*parts[1][0], (word, 2)]
            return result, label or parts[1][1]
        if node.kind in ("memory", "pointed_at"):
            is_named = word.upper() in self._memories or word.upper() not in (_PAIR, "")
            result, memory = self._located(parts[0])
            memory = self._memory(word) if is_named else memory
            count = "2" if word.upper() == _PAIR and not is_named else ""
            return [*result, (f"[{memory.space.name.upper()}]{count}", 1)], None
        return [*result, (_UNARY[word], 1)] if word else result, label

    def _located(self, part: _Part) -> tuple[list[Term], Memory]:
        result, label = part
        if label:
            address = self._info.site_of(label) if self._info.is_banked(label) else label.address
            result = result if address == label.value else [*result, address - label.value, ("+", 2)]
        return result, self._machine.memory(label.space if label else None)

    def _word(self, word: str) -> _Part:
        if word[0].isdigit():
            return [parse_number(word)], None
        registers, symbols = self._machine.registers, self._info.symbols
        if self._registers and word.removeprefix("$") in registers:
            return [word.removeprefix("$")], None
        if self._registers and word.upper() in ("$", "$PC"):
            return [(_COUNTER, 0)], None
        if symbol := self._info.find(word) or self._local(word):
            return [symbol.value], symbol if symbol.space else None
        if word[0] == "$":
            with suppress(Problem):
                return [parse_number(word)], None
        hint = did_you_mean(word.upper(), [*symbols, *(registers if self._registers else ())])
        what = "register or symbol" if self._registers else "symbol"
        raise Problem(f"no {what} is named {word}" + (hint and f"; {hint}"))

    def _local(self, word: str) -> Name | None:
        """A label such as .loop belongs to the routine that the program is in."""
        if not self._registers or not word.startswith("."):
            return None
        label = self._info.label_before(self._machine.processor.address)
        return label and self._info.find(label.name.partition(".")[0] + word)

    def _memory(self, name: str, ports: bool = False) -> Memory:
        signals = self._machine.description.signals
        spaces = [each.space for each in self._memories.values() if ports or not each.space.ports]
        known = [each.name for each in spaces if each.name not in signals]
        if name.upper() not in map(str.upper, known):
            raise Problem(f"no memory is named {name}; there are " + ", ".join(known))
        return self._memories[name.upper()]


def read_number(memory: Memory, count: int, address: int) -> int:
    words = [far.peek(memory, address + n) for n in range(count)]
    ordered = words if memory.space.order == "little" else words[::-1]
    return sum(word << n * memory.space.width for n, word in enumerate(ordered))
