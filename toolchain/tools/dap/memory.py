"""Memory as bytes and as instructions. Addresses count words, and a word's bytes are as in an image."""

import base64
from collections.abc import Iterator
from itertools import islice

from xasm.base.diagnostics import Problem
from xasm.emulator import far
from xasm.tools.dap.arguments import Arguments
from xasm.tools.dap.program import Program, Thread
from xasm.tools.dap.wire import Json
from xasm.tools.debugger.unit import Unit

MOST_BYTES, MOST_INSTRUCTIONS = 1 << 20, 1 << 12
_FARTHEST = 1 << 53
_RUN_UP = 8
"""Decoding from so many instructions earlier almost always finds the true boundaries."""


def read_memory(program: Program, arguments: Arguments) -> Json:
    _, memory, address = program.follow(arguments.text("memoryReference"))
    space, near, count = memory.space, far.near(memory, address), arguments.integer("count", high=MOST_BYTES)
    start = near * space.word_bytes + arguments.integer("offset", 0, -_FARTHEST)
    first, skipped = divmod(start, space.word_bytes)
    if first < 0:
        return {"address": "0x0", "unreadableBytes": min(count, -start)}
    words = range(first, min(space.size, -(-(start + count) // space.word_bytes)))
    data = space.pack(far.peek(memory, address - near + each) for each in words)[skipped : skipped + count]
    return {
        "address": f"0x{first:0{space.address_digits}X}",
        "data": base64.b64encode(data).decode(),
        "unreadableBytes": count - len(data),
    }


def write_memory(program: Program, arguments: Arguments) -> Json:
    """All of it, or nothing."""
    _, memory, address = program.follow(arguments.text("memoryReference"))
    space, near = memory.space, far.near(memory, address)
    try:
        data = base64.b64decode(arguments.text("data"), validate=True)
    except ValueError:
        raise Problem("the data is not in base64") from None
    start = near * space.word_bytes + arguments.integer("offset", 0, -_FARTHEST)
    first, skipped = divmod(start, space.word_bytes)
    end = -(-(start + len(data)) // space.word_bytes)
    if first < 0 or end > space.size:
        raise Problem(f"that is outside {space.name}")
    stored = bytearray(space.pack(far.peek(memory, address - near + each) for each in range(first, end)))
    stored[skipped : skipped + len(data)] = data
    if max(space.unpack(bytes(stored)), default=0) >> space.width:
        raise Problem(f"a word of {space.name} has only {space.width} bits")
    far.write(memory, address - near + first, bytes(stored))
    program.session.edited()
    return {"bytesWritten": len(data)}


def disassemble(program: Program, arguments: Arguments) -> Json:
    """Exactly as many as were asked for. Those outside the memory are marked as invalid."""
    thread, memory, address = program.follow(arguments.text("memoryReference"))
    if memory is not thread.unit.machine.processor.code:
        raise Problem(f"no code runs in {memory.space.name}")
    skipped = arguments.integer("instructionOffset", 0, -MOST_INSTRUCTIONS, MOST_INSTRUCTIONS)
    count = arguments.integer("instructionCount", high=MOST_INSTRUCTIONS)
    near = far.near(memory, address)
    bank, anchor = address - near, near + arguments.integer("offset", 0, -_FARTHEST)
    first = anchor + min(0, skipped - _RUN_UP) * thread.unit.machine.processor.engine.longest
    before = list(_instructions(thread.unit, bank, first, anchor))[skipped:] if skipped < 0 else []
    after = _instructions(thread.unit, bank, anchor, anchor + _FARTHEST)
    rows = [*before, *islice(after, max(0, skipped), max(0, skipped + count))][:count]
    return {"instructions": [_row(program, thread, bank, *each) for each in rows]}


def _instructions(unit: Unit, bank: int, start: int, end: int) -> Iterator[tuple[int, int, str]]:
    """The address, size and text of each. None reaches over `end`, or over the start of a statement."""
    size_of_space = unit.machine.processor.code.space.size
    while start < end:
        size, text = 1, ""
        if 0 <= start < size_of_space:
            text, size = unit.narrator.disassemble(bank + start)
            for inside in range(start + 1, start + size):
                span = unit.info.span_at(bank + inside)
                if inside in (end, size_of_space) or (span and span.address == inside):
                    size, text = inside - start, "(data)"
                    break
        yield start, size, text
        start += size


def _row(program: Program, thread: Thread, bank: int, address: int, size: int, text: str) -> Json:
    info, code = thread.unit.info, thread.unit.machine.processor.code
    if not text:
        # VS Code leaves out a row at -1.
        return {
            "address": "-1" if address < 0 else hex(address),
            "instruction": "",
            "presentationHint": "invalid",
        }
    words = (far.peek(code, bank + address + n) for n in range(size))
    row: Json = {"address": f"0x{address:0{code.space.address_digits}X}", "instruction": text}
    row["instructionBytes"] = " ".join(f"{each:0{(code.space.width + 3) // 4}X}" for each in words)
    if (label := info.label_before(bank + address)) and label.address == address:
        row["symbol"] = label.name
    if span := info.span_at(bank + address):
        position = program.position(thread, span.place)
        row |= {"location": position["source"], "line": position["line"]}
    return row
