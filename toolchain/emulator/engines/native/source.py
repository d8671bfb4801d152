"""Routines as WebAssembly text. It is written against runtime.py and plan.py."""

import re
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
from xasm.cpu.semantics.values import COMPARISONS, Value
from xasm.emulator.engines.native.lowering import ACCESSES, SELDOM, Primitive
from xasm.emulator.engines.native.plan import ARGUMENTS, STATE
from xasm.emulator.engines.writer import Writer
from xasm.emulator.memory import Memory
from xasm.emulator.traces.closing import Trace

SIGNATURE = "(type $routine) (param $given i64) (result i64)"
"""A meaning is given its entry, a trace its horizon, and a service its argument."""
PRELUDE = "(type $routine (func (param i64) (result i64)))"
DIVISION = """
(func $quotient (param i64 i64) (result i64)
 (if (result i64) (i64.gt_u (i64.add (local.get 1) (i64.const 1)) (i64.const 1))
  (then (i64.div_s (local.get 0) (local.get 1)))
  (else (i64.mul (local.get 0) (local.get 1)))))
(func $remainder (param i64 i64) (result i64)
 (if (result i64) (i64.eqz (local.get 1))
  (then (i64.const 0))
  (else (i64.rem_s (local.get 0) (local.get 1)))))"""
"""WebAssembly's own division traps for 0, and may for -1."""

_OPERATORS: Mapping[str, str] = MappingProxyType(
    {
        "+": "i64.add",
        "-": "i64.sub",
        "*": "i64.mul",
        "/": "call $quotient",
        "%": "call $remainder",
        "&": "i64.and",
        "|": "i64.or",
        "^": "i64.xor",
        "<<": "i64.shl",
        ">>": "i64.shr_s",
        "==": "i64.eq",
        "!=": "i64.ne",
        "<": "i64.lt_s",
        "<=": "i64.le_s",
    }
)
_WIDENED = "(i64.extend_i32_u "
_LONGEST_TABLE = 4096


def _condition(text: str) -> str:
    """As the 32-bit value that a branch takes."""
    return text[len(_WIDENED) : -1] if text.startswith(_WIDENED) else f"(i64.ne {text} (i64.const 0))"


def _scaled(text: str, size: int) -> str:
    index = f"(i32.wrap_i64 {text})"
    return f"(i32.shl {index} (i32.const {size.bit_length() - 1}))" if size > 1 else index


def access_call(access: str, space: int) -> str:
    """The same text at each place, so that the body of the function can be put there instead."""
    value = " (local.get $store.value)" * (access == "store")
    return f"(call ${access}{space} (local.get ${access}.address){value})"


def locals_in(text: str) -> list[str]:
    return sorted(set(re.findall(r"local\.[gs]et (\$[\w.]+)", text)) - {"$given"})


def function(block: str) -> str:
    """What follows the function's name."""
    return f"{SIGNATURE} {''.join(f'(local {each} i64)' for each in locals_in(block))}\n{block}"


class WasmWriter(Writer):
    """A name is the text that reads a local; a slot is the text that loads it."""

    prefix = "$t"

    def meaning(self, routine: Routine) -> str:
        """A block that gives the meaning's result. The local `$given` holds its entry."""
        for index, argument in enumerate(routine.arguments):
            at = f"offset={ARGUMENTS + 8 * index} (i32.wrap_i64 (local.get $given))"
            self.assign(self.name(argument), f"(i64.load {at})")
        self.write(routine.body)
        return self._block()

    def service(self, routine: Routine) -> str:
        """What follows a function's name."""
        self.names.update(dict.fromkeys(routine.arguments, "(local.get $given)"))
        self.write(routine.body)
        return function(self._block())

    def inline(self, routine: Routine, name: str) -> Primitive:
        self.prefix = f"${name}."
        self.write(routine.body)
        return Primitive(self._block(), locals_in(self._block()))

    def _block(self) -> str:
        return "\n".join(["(block $return (result i64)", *self.lines, "(i64.const 0))"])

    def fresh_name(self) -> str:
        self.temporaries += 1
        return f"(local.get {self.prefix}{self.temporaries})"

    def slot(self, slot: int, position: Value | None) -> str:
        if position is None or position.known:
            return f"(i64.load offset={STATE + 8 * (slot + (position.low if position else 0))} (i32.const 0))"
        return f"(i64.load offset={STATE + 8 * slot} {_scaled(self.text(position), 8)})"

    def assign(self, name: str, text: str) -> None:
        verbs = ("get", "set") if name.startswith("(local") else ("load", "store")
        self.line(f"{name[:-1].replace(*verbs, 1)} {text})")

    def spell(self, value: Value, operands: Sequence[str]) -> str:
        op = value.op
        if op == "constant":
            return f"(i64.const {int(value.low)})"
        if op == "select":
            return f"(select {operands[1]} {operands[2]} {_condition(operands[0])})"
        if op == "parity":
            return f"(i64.and (i64.popcnt {operands[0]}) (i64.const 1))"
        if op == "wrap":
            return operands[0]
        if op in ("/", "%") and value.operands[1].low > 0:
            return f"(i64.{'div' if op == '/' else 'rem'}_s {operands[0]} {operands[1]})"
        text = f"({_OPERATORS[op]} {operands[0]} {operands[1]})"
        return f"{_WIDENED}{text})" if op in COMPARISONS else text

    def control(self, statement: Loop | Fault | Repeat | Return) -> None:
        if isinstance(statement, Loop):
            self.line("block $leave loop $again")
            with self.block():
                self.statements(statement.test)
                self.line(f"(br_if $leave (i64.eqz {self.text(statement.condition)}))")
                self.statements(statement.body)
            self.line("br $again end end")
        elif isinstance(statement, Fault):
            self.line(f"(drop (call $fault (i64.const {self.fault_number(statement.message)})))")
        elif isinstance(statement, Repeat):
            self.line("br $round")
        else:
            self.line(f"(br $return {self.text(statement.value)})")

    def load(self, load: Load) -> None:
        self.assign("(local.get $load.address)", self.text(load.address))
        self.assign(self.name(load.target), access_call("load", load.space))

    def store(self, store: Store) -> None:
        self.assign("(local.get $store.address)", self.text(store.address))
        self.assign("(local.get $store.value)", self.text(store.value))
        self.line(f"(drop {access_call('store', store.space)})")

    def switch(self, switch: Switch) -> None:
        selector, cases, bodies = switch
        if [list(case) for case in cases] == [[0]]:
            self._branch(selector, bodies[1], bodies[0])
            return
        name, targets = self.word(selector), {code: n for n, case in enumerate(cases) for code in case}
        self.line("block $chosen " + "block " * len(bodies))
        if selector.low >= 0 and selector.high < _LONGEST_TABLE:
            table = " ".join(str(targets.get(code, len(cases))) for code in range(selector.high + 1))
            self.line(f"(br_table {table} {len(cases)} (i32.wrap_i64 {name}))")
        else:
            self.lines += (f"(br_if {n} (i64.eq {name} (i64.const {code})))" for code, n in targets.items())
            self.line(f"br {len(cases)}")
        for body in bodies:
            self.suite("end", body)
            self.line("br $chosen")
        self.line("end")

    def _branch(self, test: Value, then: Sequence[Statement], otherwise: Sequence[Statement]) -> None:
        self.suite(f"{_condition(self.test(test))} {self.hint(then)} if", then)
        if otherwise:
            self.suite("else", otherwise)
        self.line("end")

    def hint(self, body: Sequence[Statement]) -> str:
        """A fault is rare."""
        return SELDOM * any(isinstance(each, Fault) for each in body)


class TraceWriter(WasmWriter):
    """A trace has found the place and tested the marks itself."""

    def __init__(self, memories: Sequence[Memory]) -> None:
        super().__init__([each.space for each in memories], [])
        self._memories = memories

    def trace(self, trace: Trace) -> str:
        self.names[trace.horizon] = "(local.get $given)"
        self.write(trace.opening)
        self.line("loop $round")
        with self.block():
            self.write(trace.body)
        self.line("end")
        return function(self._block())

    def hint(self, body: Sequence[Statement]) -> str:
        """Guards seldom fail. Saying so keeps their code out of the way."""
        ends = (each for each in body if not isinstance(each, Write))
        return SELDOM * all(isinstance(each, Return) and each.value.high == NOWHERE for each in ends)

    def spell(self, value: Value, operands: Sequence[str]) -> str:
        if value.op not in ("marks", "reads", "writes"):
            return super().spell(value, operands)
        block = getattr(self._memories[value.operands[0].low].blocks, value.op)
        size, step = (value.operands[2].low, 1) if value.op == "marks" else (4, 4)
        return f"(i64.{ACCESSES[size][0]} offset={block.address} {_scaled(operands[1], step)})"

    def load(self, load: Load) -> None:
        self.assign(self.name(load.target), f"({self._access(load, 0)})")

    def store(self, store: Store) -> None:
        self.line(f"({self._access(store, 1)} {self.text(store.value)})")

    def _access(self, access: Load | Store, is_store: int) -> str:
        memory = self._memories[access.space]
        at = _scaled(self.text(access.address), memory.stride)
        size = memory.stride * access.words
        return f"i64.{ACCESSES[size][is_store]} offset={memory.blocks.cells.address} {at}"
