"""Expressions over a machine's registers, its memory and the program's symbols."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.numbers import hexadecimal, parse_number
from xasm.base.parsing.driver import Node, Unexpected
from xasm.base.parsing.grammar import load_grammar
from xasm.build.loading import peek_in
from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
from xasm.ir.expr import OPERATORS, Expr, Term, evaluate, symbols_in, terms
from xasm.output.debuginfo.model import DebugInfo, Name
from xasm.output.debuginfo.variables import Kind, Peek, Variable, select

_UNARY = {"-": "negate", "~": "~", "!": "!"}
_PAIR, _COUNTER = "WORD", "$"
WHOLE_NUMBERS = (Kind.INTEGER, Kind.POINTER)
_FLOAT = re.compile(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?")
_PATH = re.compile(
    r"'.'|[\d$][\w.]*|(?P<prefix>(?:^|(?<=[-+*/%&|^<>=!~(\[]))\s*(?:(?<!&)&|\*+)\s*)?"
    r"(?P<path>[A-Za-z_]\w*(?:(?:\.|->)\w+|\[\s*\w+\s*\])*)"
)
"""Finds what may be a C variable or a part of one, and passes over numbers and characters."""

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
        self._viewpoint: int | None = None
        self.peek = peek_in(machine)
        self._paths: dict[str, _Part] = {}
        """What the C variables of an expression mean, by the words that stand in for them."""
        self._fixed: dict[str, Variable] = {}
        """The C variables that are always at one address, by the operators that read them."""
        self._functions: dict[str, Callable[..., int]] = {
            **OPERATORS,
            _COUNTER: lambda: machine.processor.address,
            **{f"[{name}]": partial(read_number, each, 1) for name, each in self._memories.items()},
            **{f"[{name}]2": partial(read_number, each, 2) for name, each in self._memories.items()},
        }

    def parse(self, text: str) -> Expr:
        return tuple(self._parse(text)[0])

    def _parse(self, text: str) -> _Part:
        written, self._paths = text.strip(), {}
        if self._registers and self._info.variables:
            text = _PATH.sub(self._stand_in, text)
        try:
            tree = self._driver.parse(text, "start")
        except Unexpected:
            raise Problem(f"{written} is not an expression" if written else "a value is missing") from None
        done: dict[int, _Part] = {}
        for node in reversed([each for each in tree.walk() if not each.is_token]):
            word = next((text[each.start : each.end] for each in node.children if each.is_token), "")
            done[id(node)] = self._combine(node, word, [done.pop(id(each)) for each in node.rules])
        return done[id(tree)]

    @contextmanager
    def seen_from(self, address: int | None) -> Iterator[None]:
        """Local names are those of the routine at this address, as for a breakpoint's condition."""
        self._viewpoint = address
        try:
            yield
        finally:
            self._viewpoint = None

    @property
    def _here(self) -> int:
        return self._machine.processor.address if self._viewpoint is None else self._viewpoint

    def variable(self, text: str) -> Variable | None:
        """The C variable, or the part of one, if the text is no more than that."""
        return self._finder(text)()

    def _finder(self, text: str, peek: Peek | None = None) -> Callable[[], Variable | None]:
        return partial(select, self._info.variables, text, peek or self.peek, *self._scope)

    @property
    def _scope(self) -> tuple[str, str]:
        function = self._info.function_at(self._here)
        return (function.name, function.module) if function else ("", "")

    def _stand_in(self, found: re.Match[str]) -> str:
        prefix, path = (found["prefix"] or "").strip(), found["path"]
        if not path:
            return found[0]
        word, takes_address = f"@{len(self._paths)}@", prefix == "&"
        variable, stays = self._peek_at(path)
        if variable is None and stays:
            return found[0]
        if variable and variable.type.kind == Kind.POINTER and prefix.startswith("*"):
            prefix, path = "", prefix + path
            variable, stays = self._peek_at(path)
        if variable and stays and (takes_address or not variable.is_scalar):
            label = Name(path, variable.address, variable.space, False, variable.address)
            self._paths[word] = [variable.address], label
        else:
            self._paths[word] = [(self._reader(path, takes_address, variable if stays else None), 0)], None
        return word if takes_address else prefix + word

    def _peek_at(self, path: str) -> tuple[Variable | None, bool]:
        """Also whether it is found without a pointer or an index, which may well have no value yet."""
        reads: list[int] = []

        def peek(space: str, address: int) -> int:
            reads.append(address)
            return self.peek(space, address)

        try:
            return self._finder(path, peek)(), not reads
        except Problem:
            if not reads:
                raise
            return None, False

    def _reader(self, path: str, takes_address: bool, fixed: Variable | None) -> str:
        """The operator that gives its value. An array or a structure stands for its address."""
        find, operator = self._finder(path), repr((takes_address, path, self._scope))

        def read() -> int:
            variable = find()
            assert variable
            if takes_address or not variable.is_scalar:
                return variable.address
            if variable.type.kind not in WHOLE_NUMBERS:
                raise Problem(f"{path} is a float, and only whole numbers can be calculated with")
            return int(variable.number(self.peek))

        self._functions[operator] = read
        if fixed:
            self._fixed[operator] = fixed
        return operator

    def _lazily(self, word: str, right: Expr) -> str:
        """The operator for && or ||, so that `p && p->x` never follows a null pointer."""

        def apply(left: int) -> int:
            return int(bool(self.value(right) if bool(left) == (word == "&&") else left))

        self._functions[operator := repr((word, right))] = apply
        return operator

    def set(self, target: str, value: str) -> None:
        if (variable := self.variable(target.strip())) is None:
            self.assign(self.parse(target), self.number(value))
            return
        self.store(variable, value)

    def store(self, variable: Variable, text: str) -> None:
        is_float = variable.type.kind == Kind.FLOAT and _FLOAT.fullmatch(text.strip())
        data = variable.stored(float(text) if is_float else self.number(text), self.peek)
        far.write(self._machine.memory(variable.space), variable.address, data)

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
        if not address and isinstance(last, tuple) and last[0] in self._fixed:
            variable = self._fixed[last[0]]
            return self._machine.memory(variable.space), (variable.address,), variable.type.size
        if not isinstance(last, tuple) or last[0][0] != "[":
            return None
        space, _, count = last[0][1:].partition("]")
        return self._memories[space], tuple(address), int(count or 1)

    def assign(self, target: Expr, value: int) -> None:
        if cell := self.cell(target):
            self.write(cell[0], self.value(cell[1]), cell[2], value)
            return
        name, *more = terms(target)
        if more or not isinstance(name, str):
            raise Problem("only a register or memory can be set; write memory like *COUNT")
        _require_fit(value, self._machine.registers.bits(name))
        self._machine.registers[name] = value

    def write(self, memory: Memory, address: int, count: int, value: int) -> None:
        """A number of `count` words."""
        _require_fit(value, memory.space.width * count)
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
        if node.kind == "binary" and self._paths and word in ("&&", "||"):
            return [*result, (self._lazily(word, tuple(parts[1][0])), 1)], None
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
        if word in self._paths:
            return self._paths[word]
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
        label = self._info.label_before(self._here)
        return label and self._info.find(label.name.partition(".")[0] + word)

    def _memory(self, name: str, ports: bool = False) -> Memory:
        signals = self._machine.description.signals
        spaces = [each.space for each in self._memories.values() if ports or not each.space.ports]
        known = [each.name for each in spaces if each.name not in signals]
        if name.upper() not in map(str.upper, known):
            raise Problem(f"no memory is named {name}; there are " + ", ".join(known))
        return self._memories[name.upper()]


def _require_fit(value: int, bits: int) -> None:
    if not -(1 << bits - 1) <= value < 1 << bits:
        raise Problem(f"{value} does not fit in {bits} bits")


def read_number(memory: Memory, count: int, address: int) -> int:
    words = [far.peek(memory, address + n) for n in range(count)]
    ordered = words if memory.space.order == "little" else words[::-1]
    return sum(word << n * memory.space.width for n, word in enumerate(ordered))
