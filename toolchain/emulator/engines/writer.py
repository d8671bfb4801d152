"""Writes a routine as source text. Only numbers and names of our own making ever reach that text."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.statements import (
    Assign,
    Fault,
    Load,
    Loop,
    Read,
    Repeat,
    Return,
    Routine,
    Statement,
    Store,
    Switch,
    Write,
    inputs,
    walk,
)
from xasm.cpu.semantics.values import Value
from xasm.ir.space import Space

_LONGEST_EXPRESSION = 300


def service(name: str, description: Description, layout: Layout) -> Routine:
    """One of `base.SERVICES`, or what the engines' own loops need: "address", "alert" and "interrupt"."""
    translator = Translator(description, layout)
    if name in ("locate", "address"):
        return translator.locate(None if name == "locate" else 0)
    if name in ("pending", "interrupt"):
        return translator.pending() if name == "pending" else translator.interrupts()
    if name == "alert":
        return translator.alert()
    if name == "stack":
        return translator.stack_address()
    return translator.call_entry() if name == "call" else translator.hook(name)


class Writer(ABC):
    """A value that is used twice gets a name where it is first needed, and keeps it to that block's end."""

    def __init__(self, spaces: Sequence[Space], messages: list[str]) -> None:
        self.spaces = spaces
        self.messages = messages
        """The faults' texts; the source has only their numbers."""
        self.lines: list[str] = []
        self.names: dict[Value, str] = {}
        self.temporaries = 0
        self._computed: dict[Value, str] = {}
        self._uses: Counter[Value] = Counter()
        self._depth = 1

    @abstractmethod
    def spell(self, value: Value, operands: Sequence[str]) -> str:
        """An operation or a constant, in parentheses unless it is one word."""

    @abstractmethod
    def assign(self, name: str, text: str) -> None: ...

    @abstractmethod
    def load(self, load: Load) -> None: ...

    @abstractmethod
    def store(self, store: Store) -> None: ...

    @abstractmethod
    def switch(self, switch: Switch) -> None: ...

    @abstractmethod
    def control(self, statement: Loop | Fault | Repeat | Return) -> None: ...

    def statement(self, statement: Statement) -> None:
        if isinstance(statement, Read):
            self.assign(self.name(statement.target), self.slot(statement.slot, statement.position))
        elif isinstance(statement, Write):
            self.assign(self.slot(statement.slot, statement.position), self.text(statement.value))
        elif isinstance(statement, Assign):
            self.assign(self.name(statement.target), self.text(statement.value))
        elif isinstance(statement, Load):
            self.load(statement)
        elif isinstance(statement, Store):
            self.store(statement)
        elif isinstance(statement, Switch):
            self.switch(statement)
        else:
            self.control(statement)

    def write(self, body: Sequence[Statement]) -> None:
        self.count_uses([value for statement in walk(body) for value in inputs(statement)])
        self.statements(body)

    def statements(self, body: Sequence[Statement]) -> None:
        for statement in body:
            self.statement(statement)

    def suite(self, header: str, body: Sequence[Statement]) -> None:
        self.line(header)
        with self.block():
            self.statements(body)

    def slot(self, slot: int, position: Value | None) -> str:
        if position is None or position.known:
            return f"s[{slot + (position.low if position else 0)}]"
        return f"s[{slot} + {self.text(position)}]"

    def count_uses(self, waiting: list[Value]) -> None:
        while waiting:
            value = waiting.pop()
            if value.operands:
                self._uses[value] += 1
                if self._uses[value] == 1:
                    waiting += value.operands

    def line(self, text: str) -> None:
        self.lines.append(" " * self._depth + text)

    @contextmanager
    def block(self) -> Iterator[None]:
        computed = dict(self._computed)
        self._depth += 1
        yield
        self._depth -= 1
        self._computed = computed

    def fault_number(self, message: str) -> int:
        if message not in self.messages:
            self.messages.append(message)
        return self.messages.index(message)

    def name(self, temporary: Value) -> str:
        if temporary not in self.names:
            self.names[temporary] = self.fresh_name()
        return self.names[temporary]

    def fresh_name(self) -> str:
        self.temporaries += 1
        return f"t{self.temporaries}"

    def test(self, value: Value) -> str:
        """As a condition, which need not be 0 or 1."""
        return self.text(value.operands[0] if value.op == "!=" and not value.operands[1].bits else value)

    def word(self, value: Value) -> str:
        """As a name or a number, which is cheap to repeat."""
        text = self.text(value)
        if value.operands and value not in self._computed:
            text = self._keep(value, text)
        return text

    def text(self, root: Value) -> str:
        texts: dict[Value, str] = {}
        waiting = [root]
        while waiting:
            value = waiting[-1]
            if value in self._computed:
                texts[value] = self._computed[value]
            elif not value.operands:
                texts[value] = self.spell(value, ()) if value.op == "constant" else self.name(value)
            elif missing := [each for each in value.operands if each not in texts]:
                waiting += missing
                continue
            else:
                text = self.spell(value, [texts[each] for each in value.operands])
                keep = self._uses[value] > 1 or len(text) > _LONGEST_EXPRESSION
                texts[value] = self._keep(value, text) if keep else text
            waiting.pop()
        return texts[root]

    def _keep(self, value: Value, text: str) -> str:
        name = self._computed[value] = self.fresh_name()
        self.assign(name, text)
        return name
