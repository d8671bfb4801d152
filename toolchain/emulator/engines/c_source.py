"""Routines as C. The text is written against runtime.h and runtime.c."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from xasm.cpu.semantics.state import NOWHERE
from xasm.cpu.semantics.statements import (
    Fault,
    Load,
    Loop,
    Repeat,
    Return,
    Routine,
    Statement,
    Store,
    Switch,
    Write,
)
from xasm.cpu.semantics.values import COMPARISONS, LOWEST, Value
from xasm.emulator.engines.writer import Writer
from xasm.emulator.memory import BUSY, CODE, SLOW_READ, cell_bytes, direct_words
from xasm.emulator.traces.closing import Trace
from xasm.ir.space import Space

_MACROS: Mapping[str, str] = MappingProxyType(
    {"+": "ADD", "-": "SUBTRACT", "*": "MULTIPLY", "<<": "SHIFT_LEFT", "/": "quotient", "%": "modulo"}
)


def cells(spaces: Sequence[Space], number: int) -> str:
    return f"(({_cell_type(spaces[number])} *)m->cells[{number}])"


def _cell_type(space: Space) -> str:
    return f"uint{8 * min(8, cell_bytes(space))}_t"


def accessors(spaces: Sequence[Space], n: int) -> str:
    """`load0` and `store0` for space 0, and so on. An address lies inside its space."""
    direct, word = direct_words(spaces[n]), f"{cells(spaces, n)}[address]"
    return f"""
static OUT_OF_LINE i64 load{n}(Context *m, i64 address) {{
 if (UNLIKELY(address >= {direct} || m->marks[{n}][address] & {SLOW_READ}))
  return ask_host(m, LOAD, {n}, address);
 return {word};
}}
static OUT_OF_LINE void store{n}(Context *m, i64 address, i64 value) {{
 if (UNLIKELY(address >= {direct} || m->marks[{n}][address])) {{
  if (address >= {direct} || m->marks[{n}][address] & ~{CODE | BUSY}) {{
   m->stored = value;
   ask_host(m, STORE, {n}, address);
   return;
  }}
  if ({word} != value) code_changed(m, address);
 }}
 {word} = value;
}}"""


def _number(number: int) -> str:
    return "INT64_MIN" if number == LOWEST else f"{number}LL" if number >= 0 else f"({number}LL)"


class CWriter(Writer):
    def body(self, routine: Routine) -> str:
        """The braces of a function of `m`, `s` and the arguments `a`."""
        self.names.update((argument, f"a[{index}]") for index, argument in enumerate(routine.arguments))
        self.write(routine.body)
        return self._braces()

    def _braces(self) -> str:
        declarations = ", ".join(f"t{n}" for n in range(self.temporaries + 1))
        return "\n".join(["{", f" i64 {declarations};", *self.lines, " return 0;", "}"])

    def spell(self, value: Value, operands: Sequence[str]) -> str:
        op = value.op
        if op == "constant":
            return _number(value.low)
        if op == "select":
            return f"({operands[0]} ? {operands[1]} : {operands[2]})"
        if op == "parity":
            return f"((i64)__builtin_parity({operands[0]}))"
        if op == "marks":
            return f"((i64)marks{value.operands[0].low}[{operands[1]}])"
        if op == "wrap":
            return operands[0]
        if op in _MACROS:
            return f"{_MACROS[op]}({operands[0]}, {operands[1]})"
        text = f"({operands[0]} {op} {operands[1]})"
        return f"((i64){text})" if op in COMPARISONS else text

    def assign(self, name: str, text: str) -> None:
        self.line(f"{name} = {text};")

    def control(self, statement: Loop | Fault | Repeat | Return) -> None:
        if isinstance(statement, Loop):
            self.line("for (;;) {")
            with self.block():
                self.statements(statement.test)
                self.line(f"if (!{self.text(statement.condition)}) break;")
                self.statements(statement.body)
            self.line("}")
        elif isinstance(statement, Fault):
            self.line(f"fault(m, {self.fault_number(statement.message)});")
        elif isinstance(statement, Repeat):
            self.line("continue;")
        else:
            self.line(f"return {self.text(statement.value)};")

    def load(self, load: Load) -> None:
        self.assign(self.name(load.target), f"load{load.space}(m, {self.text(load.address)})")

    def store(self, store: Store) -> None:
        self.line(f"store{store.space}(m, {self.text(store.address)}, {self.text(store.value)});")

    def switch(self, switch: Switch) -> None:
        selector, cases, bodies = switch
        if [list(case) for case in cases] == [[0]]:
            self._suite(f"if ({self.condition(selector, bodies[1])}) {{", bodies[1])
            if bodies[0]:
                self._suite("} else {", bodies[0])
        else:
            self.line(f"switch ({self.text(selector)}) {{")
            labels = [*(" ".join(f"case {_number(code)}:" for code in case) for case in cases), "default:"]
            for label, body in zip(labels, bodies, strict=True):
                self._suite(label, body)
                self.line(" break;")
        self.line("}")

    def condition(self, selector: Value, body: Sequence[Statement]) -> str:
        return self.text(selector)

    def _suite(self, header: str, body: Sequence[Statement]) -> None:
        self.line(header)
        with self.block():
            self.statements(body)


class CTraceWriter(CWriter):
    """A trace has tested the marks itself."""

    def trace(self, trace: Trace) -> str:
        """The braces of a function of `m`, `s` and `horizon`."""
        self.names[trace.horizon] = "horizon"
        self.write(trace.opening)
        for n, space in enumerate(self.spaces):
            self.line(f"{_cell_type(space)} *const cells{n} = m->cells[{n}];")
            self.line(f"const uint8_t *const marks{n} = m->marks[{n}];")
        self.line("for (;;) {")
        with self.block():
            self.write(trace.body)
        self.line("}")
        return self._braces()

    def condition(self, selector: Value, body: Sequence[Statement]) -> str:
        """Guards seldom fail. Saying so keeps their code, and their claims on registers, out of the way."""
        ends = [each for each in body if not isinstance(each, Write)]
        is_guard = all(isinstance(each, Return) and each.value.high == NOWHERE for each in ends)
        return f"UNLIKELY({self.text(selector)})" if is_guard else self.text(selector)

    def load(self, load: Load) -> None:
        self.assign(self.name(load.target), f"cells{load.space}[{self.text(load.address)}]")

    def store(self, store: Store) -> None:
        self.assign(f"cells{store.space}[{self.text(store.address)}]", self.text(store.value))
