"""The whole text of a description's engine, and of a batch of traces."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.expressions import MAX_DATA_BITS
from xasm.cpu.semantics.opcodes import Opcodes
from xasm.cpu.semantics.state import Layout
from xasm.emulator.engines import base, loop
from xasm.emulator.engines.native import line_runtime, plan, runtime
from xasm.emulator.engines.native.library import WASM_PAGE_BYTES
from xasm.emulator.engines.native.lowering import Lowering, Primitive
from xasm.emulator.engines.native.source import (
    DIVISION,
    PRELUDE,
    WasmWriter,
    access_call,
    function,
    locals_in,
)
from xasm.emulator.engines.native.tables import Tables
from xasm.emulator.engines.writer import service
from xasm.emulator.pages import cell_bytes

_TABLE = "(ref null $routine)"
_CALL = Primitive("(call_indirect $routines (type $routine) {1} (i32.wrap_i64 {0}))")
INLINE_CHARACTERS = 600_000
"""The shortest meanings, up to this much text, become part of the run loop. The rest are functions, since
the time to compile a function grows faster than its size."""
_PRIMITIVES = {
    "shift_in_zeros": Primitive("(i64.shr_u {0} {1})"),
    "call_routine": _CALL,
    "service": _CALL,
    "call_host": Primitive("(block (result i64) (call $host) (i64.const 0))"),
    "call_host_again": Primitive("(block (result i64) (call $host_again) (i64.const 0))"),
    "locate": Primitive("(call $service_locate {0})"),
    "interrupt": Primitive("(call $service_interrupt (i64.const 0))"),
    "save_return": Primitive("(call $service_call (i64.const 0))"),
}


def generate(description: Description, layout: Layout) -> tuple[str, plan.Shape, bytes, list[str]]:
    """The text, its shape, the decoder's tables, and the faults' messages."""
    spaces, messages, opcodes = list(description.spaces.values()), list[str](), Opcodes(description)
    tables = Tables(description, layout, opcodes, messages)
    shape = _shape(description, layout, opcodes.longest, tables)
    primitives = dict(_PRIMITIVES)
    lowering = Lowering((loop, runtime, line_runtime), shape, primitives)
    accesses = [
        (access, number, cell_bytes(space) * (not space.ports))
        for number, space in enumerate(spaces)
        for access in ("load", "store")
        if space.width <= MAX_DATA_BITS
    ]
    copies = {access_call(*each[:2]): lowering.block(*each) for each in accesses}
    primitives["run_meaning"], meanings = _dispatch(list(tables.functions), copies)
    for name, source in (("address_now", "address"), ("may_interrupt", "alert")):
        primitives[name] = WasmWriter(spaces, messages).inline(service(source, description, layout), name)
    routines = {
        f"$service_{name}": WasmWriter(spaces, messages).service(service(name, description, layout))
        for name in (*base.SERVICES, "interrupt")
    }
    pages = -(-shape.end // WASM_PAGE_BYTES)
    parts = [
        f'(module {PRELUDE} (import "" "" (func $host)) (import "" "" (func $host_again))',
        f'(memory (export "memory") {pages}) (table $routines (export "routines") {len(routines)} {_TABLE})',
        f"(elem (table $routines) (i32.const 0) {_elements(list(routines))})",
        DIVISION,
        *lowering.functions(),
        *(f"(func {name} {body})" for name, body in (routines | meanings).items()),
    ]
    parts += (lowering.function(f"{each[0]}{each[1]}", *each) for each in accesses)
    for name in (each for each in lowering.definitions if each.startswith("enter_")):
        parts.append(f'(func (export "{name}") (drop (call ${name})))')
    return "\n".join([*parts, ")"]), shape, tables.data, messages


def trace_module(functions: Sequence[str]) -> str:
    """As it starts, it adds the functions to the table, and leaves the number of the first in RESULT."""
    names, count = [f"$trace{n}" for n in range(len(functions))], f"(i32.const {len(functions)})"
    return "\n".join(
        [
            f'(module {PRELUDE} (import "" "" (memory 0)) (import "" "" (table $routines 0 {_TABLE}))',
            f"(elem $traces {_elements(names)}) (start $install)",
            "(func $install (local $first i32)",
            f" (local.set $first (table.grow $routines (ref.null $routine) {count}))",
            f" (table.init $routines $traces (local.get $first) (i32.const 0) {count})",
            f" (i64.store (i32.const {plan.RESULT}) (i64.extend_i32_u (local.get $first))))",
            DIVISION if any("call $" in each for each in functions) else "",
            *(f"(func {name} {body})" for name, body in zip(names, functions, strict=True)),
            ")",
        ]
    )


def _dispatch(blocks: Sequence[str], copies: Mapping[str, str]) -> tuple[Primitive, dict[str, str]]:
    """The text that runs the meaning {0} for the entry {1}, and the functions that it calls.

    `copies` has the body of each function that accesses memory, by the text of its call.
    """
    arms, functions, spent = list(blocks), {}, 0
    for number in sorted(range(len(blocks)), key=lambda each: len(blocks[each])):
        if (spent := spent + len(blocks[number])) > INLINE_CHARACTERS:
            functions[f"$meaning{number}"] = function(blocks[number])
            arms[number] = f"(call $meaning{number} (local.get $given))"
    text = "\n".join(
        [
            "(block $done (result i64) (local.set $given {1})" + " block" * (len(arms) + 1),
            f"(br_table {' '.join(map(str, range(len(arms) + 1)))} (i32.wrap_i64 {{0}}))",
            *(f"end (br $done {arm})" for arm in arms),
            "end unreachable)",
        ]
    )
    for call, body in copies.items():
        text = text.replace(call, body)
    return Primitive(text, ["$given", *locals_in(text)]), functions


def _elements(names: Sequence[str]) -> str:
    return f"{_TABLE} " + " ".join(f"(ref.func {name})" for name in names)


def _shape(description: Description, layout: Layout, longest: int, tables: Tables) -> plan.Shape:
    assert description.counter
    code, entry_bytes = description.code_space, plan.ARGUMENTS + 8 * tables.most_arguments
    sizes = (
        plan.STATE + 8 * len(layout.widths),
        plan.SPACE_BYTES * len(description.spaces),
        8 * (tables.limbs + 1),
        entry_bytes,
        8 * plan.MOST_HOT,
        4 * plan.RECENT_COUNT,
        len(tables.data),
    )
    return plan.Shape(
        len(layout.widths),
        layout.slots[description.counter.register],
        base.wraps_early(description),
        base.last_whole(description, longest),
        longest,
        tables.limbs,
        code.width,
        cell_bytes(code),
        entry_bytes,
        *accumulate(sizes),
    )
