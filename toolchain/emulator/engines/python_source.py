"""Routines as Python.

The text uses `s` for the state, and for space 0 `m0` (cells), `k0` (marks), `load0` and `store0`.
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
from xasm.emulator.memory import SLOW_READ, direct_words
from xasm.emulator.traces.closing import Trace

_LONGEST_ELIF_CHAIN = 100  # Python's compiler recurses on each `elif`


def compile_service(
    name: str, description: Description, layout: Layout
) -> tuple[bytes, list[str], list[str]]:
    routine = service(name, description, layout)
    return _compile_routine(routine, ["ahead"] * len(routine.arguments), description)


def compile_instruction(
    rule: int, fixed: Mapping[str, int], description: Description, layout: Layout
) -> tuple[bytes, list[str], list[str]]:
    translator = Translator(description, layout)
    routine = translator.instruction(description.instructions[rule], fixed)
    return _compile_routine(routine, list(translator.arguments), description)


def _compile_routine(
    routine: Routine, fields: list[str], description: Description
) -> tuple[bytes, list[str], list[str]]:
    """`make` takes the faults' messages and the routine's arguments, and gives a function without any."""
    writer = PythonWriter(list(description.spaces.values()), [])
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
    def spell(self, value: Value, operands: Sequence[str]) -> str:
        op = value.op
        if op == "constant":
            return str(value.low) if value.low >= 0 else f"({value.low})"
        if op == "select":
            return f"({operands[1]} if {operands[0]} else {operands[2]})"
        if op == "parity":
            return f"PARITY[{operands[0]}]"
        if op == "marks":
            return f"k{operands[0]}[{operands[1]}]"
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

    def _beyond(self, space: int, address: Value, text: str) -> str:
        direct = direct_words(self.spaces[space])
        return f"{text} >= {direct} or " if address.high >= direct else ""

    def load(self, load: Load) -> None:
        target, n, address = self.name(load.target), load.space, self.word(load.address)
        slow = f"{self._beyond(n, load.address, address)}k{n}[{address}] & {SLOW_READ}"
        self.assign(target, f"load{n}({address}) if {slow} else m{n}[{address}]")

    def store(self, store: Store) -> None:
        n, address, value = store.space, self.word(store.address), self.word(store.value)
        self.line(
            f"if {self._beyond(n, store.address, address)}k{n}[{address}]: store{n}({address}, {value})"
        )
        self.line(f"else: m{n}[{address}] = {value}")

    def switch(self, switch: Switch) -> None:
        selector, cases, bodies = switch
        if [list(case) for case in cases] == [[0]]:
            if not bodies[1]:
                selector, bodies = negation(selector), bodies[::-1]
            self._suite(f"if {self.test(selector)}:", bodies[1])
            bodies = bodies[:1]
        elif len(cases) > _LONGEST_ELIF_CHAIN:
            name = self.word(selector)
            for case, body in zip(cases, bodies, strict=False):
                self._suite(f"if {name} in {tuple(case)}:", body)
            self._suite(f"if {name} not in {tuple(code for case in cases for code in case)}:", bodies[-1])
            return
        else:
            name = self.word(selector)
            for index, case in enumerate(cases):
                self._suite(f"{'el' * bool(index)}if {name} in {tuple(case)}:", bodies[index])
        if bodies[-1]:
            self._suite("else:", bodies[-1])

    def _suite(self, header: str, body: Sequence[Statement]) -> None:
        self.line(header)
        with self.block():
            self.statements(body)
            if not body:
                self.line("pass")


class _TraceWriter(PythonWriter):
    """A trace has tested the marks itself."""

    def load(self, load: Load) -> None:
        self.assign(self.name(load.target), f"m{load.space}[{self.text(load.address)}]")

    def store(self, store: Store) -> None:
        self.assign(f"m{store.space}[{self.text(store.address)}]", self.text(store.value))
