"""The whole C text of a description's engine."""

import os
from collections.abc import Mapping

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics import state
from xasm.cpu.semantics.expressions import MAX_DATA_BITS
from xasm.cpu.semantics.opcodes import Opcodes
from xasm.emulator import memory
from xasm.emulator.engines import base
from xasm.emulator.engines.c_source import CTraceWriter, CWriter, accessors, cells
from xasm.emulator.engines.c_tables import Tables
from xasm.emulator.engines.writer import service
from xasm.emulator.traces.closing import Trace

_SHARED_NUMBERS = (
    (state, "CYCLES INSTRUCTIONS MODE LIMIT ADDRESS RESUME EXCUSED FIRST_REGISTER HALTED NOWHERE"),
    (base, "PAUSED ASLEEP AT_STOP SELF_JUMP UNDEFINED LOAD STORE PEEK RECENT"),
    (memory, "CODE BUSY"),
)
_SIGNATURE = "(Context *m, i64 *s, const i64 *a)"


def runtime_text(name: str) -> str:
    with open(os.path.join(os.path.dirname(__file__), name), encoding="ascii") as file:
        return file.read()


def header(description: Description) -> str:
    return f"#define SPACES {len(description.spaces)}\n{runtime_text('runtime.h')}"


def generate(description: Description, layout: state.Layout) -> tuple[str, bytes, list[str], int]:
    """The text, the decoder's tables, the faults' messages, and the most words in an instruction."""
    spaces, messages, opcodes = list(description.spaces.values()), list[str](), Opcodes(description)
    tables = Tables(description, layout, opcodes, messages)
    numbers = _numbers(description, layout, opcodes.longest)
    numbers |= {"LIMBS": tables.limbs, "ARGUMENTS": tables.most_arguments}
    parts = [header(description), *(f"#define {name} ({value}LL)" for name, value in numbers.items())]
    parts += map(runtime_text, ("runtime.c", "runtime_calls.c"))
    parts += (accessors(spaces, n) for n, space in enumerate(spaces) if space.width <= MAX_DATA_BITS)
    limbs = max(1, memory.cell_bytes(spaces[0]) // 8)
    parts.append("static i64 code_word(const Context *m, i64 address, int limb) {")
    parts.append(f" return {cells(spaces, 0)}[address * {limbs} + limb];\n}}")
    names = {name: name if name == "locate" else f"service_{name}" for name in base.SERVICES}
    for name, function in {**names, "address": "address_now", "interrupt": "interrupt"}.items():
        body = CWriter(spaces, messages).body(service(name, description, layout))
        parts.append(f"static inline i64 {function}{_SIGNATURE} {body}")
    parts += (f"static i64 f{number}{_SIGNATURE} {body}" for body, number in tables.functions.items())
    parts.append(_lookup("service", "i64", list(names.values())))
    parts.append(_lookup("meaning", "u64", [f"f{number}" for number in tables.functions.values()]))
    return "\n".join(parts) + "\n", tables.data, messages, opcodes.longest


def trace_library(description: Description, traces: Mapping[int, Trace]) -> str:
    """The function `trace256` is the trace that starts at address 256."""
    spaces = list(description.spaces.values())
    functions = (
        f"i64 trace{head}(Context *m, i64 *restrict s, i64 horizon) {CTraceWriter(spaces, []).trace(trace)}"
        for head, trace in traces.items()
    )
    return "\n".join([header(description), *functions, ""])


def _numbers(description: Description, layout: state.Layout, longest: int) -> dict[str, int]:
    assert description.counter
    code = description.code_space
    shared: Mapping[str, int] = {
        name: getattr(module, name) for module, names in _SHARED_NUMBERS for name in names.split()
    }
    return {
        **shared,
        "COUNTER": layout.slots[description.counter.register],
        "WRAPS_EARLY": int(base.wraps_early(description)),
        "LAST_WHOLE": base.last_whole(description, longest),
        "LONGEST": longest,
        "ENTRIES": base.entry_count(description),
        "CODE_SIZE": code.size,
        "CODE_WIDTH": code.width,
        "CODE_DIRECT": memory.direct_words(code),
    }


def _lookup(name: str, kind: str, functions: list[str]) -> str:
    table = f"static Routine *const table[] = {{{', '.join(functions) or 0}}};"
    return f"static Routine *{name}({kind} number) {{\n {table}\n return table[number];\n}}"
