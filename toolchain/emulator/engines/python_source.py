"""Routines as Python.

The text uses `s` for the state, and for space 0 `m0` (cells), `k0` (marks), `reads0`, `writes0`,
`load0` and `store0`. Traces use `pack4` and `unpack4`, and their like, for several bytes at once.
"""

import marshal
from collections.abc import Mapping, Sequence

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import Layout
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
)
from xasm.cpu.semantics.values import Value, negation
from xasm.emulator.engines.writer import Writer, service
from xasm.emulator.pages import SLOW_READ
from xasm.emulator.traces.closing import Trace

_LONGEST_ELIF_CHAIN = 100  # Python's compiler recurses on each `elif`

PageBits = Sequence[int | None]
"""For each space, the size of its pages; None where an address is its own place."""


def compile_service(
    name: str, description: Description, layout: Layout, page_bits: PageBits
) -> tuple[bytes, list[str], list[str]]:
    routine = service(name, description, layout)
    return _compile_routine(routine, ["ahead"] * len(routine.arguments), description, page_bits)


def compile_instruction(
    rule: int, fixed: Mapping[str, int], description: Description, layout: Layout, page_bits: PageBits
) -> tuple[bytes, list[str], list[str]]:
    translator = Translator(description, layout)
    routine = translator.instruction(description.instructions[rule], fixed)
    return _compile_routine(routine, list(translator.arguments), description, page_bits)


def _compile_routine(
    routine: Routine, fields: list[str], description: Description, page_bits: PageBits
) -> tuple[bytes, list[str], list[str]]:
    """`make` takes the faults' messages and the routine's arguments, and gives a function without any."""
    writer = PythonWriter(list(description.spaces.values()), [])
    writer.page_bits = page_bits
    parameters = ", ".join(["messages", *map(writer.name, routine.arguments)])
    with writer.block():
        writer.write(routine.body)
    lines = [f"def make({parameters}):", " def run():", *writer.lines, "  return 0", " return run"]
    return _compile(lines), fields, writer.messages


def compile_trace(trace: Trace, description: Description) -> bytes:
    writer = _TraceWriter(list(description.spaces.values()), [])
    header = f"def trace({writer.name(trace.horizon)}):"
    writer.write(trace.opening)
    writer.line("while True:")
    with writer.block():
        writer.write(trace.body)
    return _compile([header, *writer.lines])


def _compile(lines: list[str]) -> bytes:
    return marshal.dumps(compile("\n".join(lines), "<generated>", "exec"))


class PythonWriter(Writer):
    page_bits: PageBits

    def spell(self, value: Value, operands: Sequence[str]) -> str:
        op = value.op
        if op == "constant":
            return str(value.low) if value.low >= 0 else f"({value.low})"
        if op == "select":
            return f"({operands[1]} if {operands[0]} else {operands[2]})"
        if op == "parity":
            return f"PARITY[{operands[0]}]"
        if op == "marks":
            return _bytes_at(f"k{operands[0]}", operands[1], value.operands[2].low)
        if op in ("reads", "writes"):
            return f"{op}{operands[0]}[{operands[1]}]"
        if op == "wrap":
            return f"wrapped({operands[0]})"
        if op in ("/", "%"):
            if value.operands[0].low < 0 or value.operands[1].low < 1:
                return f"{'quotient' if op == '/' else 'remainder'}({operands[0]}, {operands[1]})"
            op = op.replace("/", "//")
        return f"({operands[0]} {op} {operands[1]})"

    def assign(self, name: str, text: str) -> None:
        self.line(f"{name} = {text}")

    def control(self, statement: Loop | Fault | Repeat | Return) -> None:
        if isinstance(statement, Loop):
            self.line("while True:")
            with self.block():
                self.statements(statement.test)
                self.line(f"if not {self.text(statement.condition)}: break")
                self.statements(statement.body)
        elif isinstance(statement, Fault):
            self.line(f"raise GuestFault(messages[{self.fault_number(statement.message)}])")
        elif isinstance(statement, Repeat):
            self.line("continue")
        else:
            self.line(f"return {self.text(statement.value)}")

    def _place(self, table: str, space: int, address: str) -> str:
        if (bits := self.page_bits[space]) is None:
            return address
        self.assign("place", f"{table}{space}[{address} >> {bits}] + ({address} & {(1 << bits) - 1})")
        return "place"

    def load(self, load: Load) -> None:
        n, address = load.space, self.word(load.address)
        text = f"load{n}({address})"
        if not self.spaces[n].ports:
            place = self._place("reads", n, address)
            text += f" if k{n}[{place}] & {SLOW_READ} else m{n}[{place}]"
        self.assign(self.name(load.target), text)

    def store(self, store: Store) -> None:
        n, address, value = store.space, self.word(store.address), self.word(store.value)
        if self.spaces[n].ports:
            self.line(f"store{n}({address}, {value})")
            return
        place = self._place("writes", n, address)
        self.line(f"if k{n}[{place}]: store{n}({address}, {value})")
        self.line(f"else: m{n}[{place}] = {value}")

    def switch(self, switch: Switch) -> None:
        selector, cases, bodies = switch
        if [list(case) for case in cases] == [[0]]:
            if not bodies[1]:
                selector, bodies = negation(selector), bodies[::-1]
            self.suite(f"if {self.test(selector)}:", bodies[1])
            bodies = bodies[:1]
        elif len(cases) > _LONGEST_ELIF_CHAIN:
            name = self.word(selector)
            for case, body in zip(cases, bodies, strict=False):
                self.suite(f"if {name} in {tuple(case)}:", body)
            self.suite(f"if {name} not in {tuple(code for case in cases for code in case)}:", bodies[-1])
            return
        else:
            name = self.word(selector)
            for index, case in enumerate(cases):
                self.suite(f"{'el' * bool(index)}if {name} in {tuple(case)}:", bodies[index])
        if bodies[-1]:
            self.suite("else:", bodies[-1])

    def suite(self, header: str, body: Sequence[Statement]) -> None:
        super().suite(header if body else f"{header} pass", body)


class _TraceWriter(PythonWriter):
    """A trace has found the place and tested the marks itself."""

    def load(self, load: Load) -> None:
        self.assign(self.name(load.target), _bytes_at(f"m{load.space}", self.text(load.address), load.words))

    def store(self, store: Store) -> None:
        place, value = self.text(store.address), self.text(store.value)
        if store.words == 1:
            self.assign(f"m{store.space}[{place}]", value)
        else:
            self.line(f"pack{store.words}(m{store.space}, {place}, {value})")


def _bytes_at(array: str, place: str, words: int) -> str:
    return f"{array}[{place}]" if words == 1 else f"unpack{words}({array}, {place})[0]"
