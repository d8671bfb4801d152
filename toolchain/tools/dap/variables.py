"""Registers, flags, variables and the board, as trees of values."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from xasm.base.diagnostics import Problem, printable
from xasm.emulator import far
from xasm.emulator.memory import Memory
from xasm.output.debuginfo.model import CODE, DebugInfo, Name
from xasm.output.debuginfo.variables import Kind, Variable
from xasm.tools.dap.program import Thread
from xasm.tools.debugger.expressions import read_number
from xasm.tools.debugger.session import Session
from xasm.tools.debugger.unit import Unit

_SHOWN_WORDS, _SHOWN_CHARACTERS = 8, 40


class Storage(NamedTuple):
    memory: Memory
    address: int
    size: int

    @property
    def range(self) -> str:
        """As `watch` takes it."""
        return f"{self.memory.space.name}:0x{self.address:X}..0x{self.address + self.size - 1:X}"


class Item(NamedTuple):
    name: str
    value: str
    type: str = ""
    expression: str = ""
    """Gives the value, and can be watched."""
    assign: Callable[[str], None] | None = None
    storage: Storage | None = None
    points_at: Storage | None = None
    parts: Callable[[], Iterator["Item"]] | None = None
    length: int = 0
    """Of an array, which the client may ask for piece by piece."""


def scopes(session: Session, thread: Thread) -> Iterator[Item]:
    unit = thread.unit
    if unit.info.variables or any(_data_labels(unit.info)):
        yield Item("Variables", "", parts=partial(_variables, unit))
    yield Item("Registers", "", parts=lambda: (_register(unit, name) for name in _register_names(unit)))
    if unit.machine.description.flags:
        yield Item("Flags", "", parts=partial(_flags, unit))
    yield Item("Board", "", parts=partial(_board, session, unit))


def evaluate(session: Session, thread: Thread, text: str) -> Item:
    """The value of a label is its address, and it opens to show what is stored there."""
    unit, text = thread.unit, text.strip()
    expressions, info = unit.expressions, unit.info
    if variable := expressions.variable(text):
        return _typed(unit, variable, text)
    if text.removeprefix("$") in unit.machine.registers:
        item = _register(unit, text.removeprefix("$").upper())
        return item._replace(value=_number(expressions.number(text), len(item.value) - 2))
    label = info.find(text)
    value = label.value if label else expressions.number(text)
    item = Item(text, _number(value), expression=text, points_at=_code_at(unit, value))
    if label and label.space:
        item = item._replace(points_at=_storage(unit, label))
        if _is_data(info, label):
            stored = _labelled(unit, label)
            item = item._replace(value=f"{item.value}, which holds {stored.value}", storage=stored.storage)
            item = item._replace(parts=stored.parts or (lambda: iter([_labelled(unit, label)])))
            item = item._replace(length=stored.length)
    return item


def _number(value: int, digits: int = 2) -> str:
    character = f" '{value:c}'" if 32 <= value < 127 else ""
    return f"0x{value:0{digits}X} ({value}{character})" if value >= 0 else str(value)


def _code_at(unit: Unit, address: int) -> Storage | None:
    code = unit.machine.processor.code
    return Storage(code, address, 1) if 0 <= address < code.space.size else None


def _register_names(unit: Unit) -> list[str]:
    """Pairs come before the halves that they stand for."""
    return list(dict.fromkeys([*unit.narrator.registers, *unit.machine.registers]))


def _register(unit: Unit, name: str) -> Item:
    registers, expressions = unit.machine.registers, unit.expressions
    value, bits = registers[name], registers.bits(name)
    is_wide = bits >= min(16, unit.machine.processor.code.space.address_bits)
    return Item(
        name,
        "0x" + unit.narrator.register_text(name, value),
        f"{bits} bits" if bits > 1 else "1 bit",
        f"${name}",
        lambda text: expressions.assign((name,), expressions.number(text)),
        points_at=_code_at(unit, value) if is_wide else None,
    )


def _flags(unit: Unit) -> Iterator[Item]:
    registers = unit.machine.registers

    def assign(register: str, bit: int, text: str) -> None:
        if (level := unit.expressions.number(text)) not in (0, 1):
            raise Problem(f"a flag is 0 or 1, not {level}")
        registers[register] = registers[register] & ~(1 << bit) | level << bit

    for name, (register, bit) in unit.machine.description.flags.items():
        level = registers[register] >> bit & 1
        yield Item(name, str(level), "1 bit", f"${register} >> {bit} & 1", partial(assign, register, bit))


def _board(session: Session, unit: Unit) -> Iterator[Item]:
    yield Item("cycles", str(unit.machine.cycles))
    yield Item("instructions", str(unit.machine.instructions))
    for name, device in session.machine.devices.items():
        if device in unit.machine.runner.devices and (state := device.state()) is not None:
            yield _plain(name, state)


def _plain(name: str, value: object) -> Item:
    """What a device shows."""
    if isinstance(value, dict):
        return Item(name, "{...}", parts=lambda: (_plain(str(key), each) for key, each in value.items()))
    if isinstance(value, list | tuple):
        return Item(name, "[...]", parts=lambda: (_plain(f"[{n}]", each) for n, each in enumerate(value)))
    return Item(name, printable(f'"{value}"' if isinstance(value, str) else str(value)))


def _variables(unit: Unit) -> Iterator[Item]:
    if unit.info.variables:
        return (_typed(unit, each, each.name) for each in unit.info.variables)
    return (_labelled(unit, each) for each in _data_labels(unit.info))


def _typed(unit: Unit, variable: Variable, expression: str) -> Item:
    """A C variable."""
    peek, kind = unit.expressions.peek, variable.type.kind

    def parts() -> Iterator[Item]:
        for part in variable.parts(peek):
            steps = {Kind.ARRAY: expression + part.name, Kind.STRUCTURE: f"{expression}.{part.name}"}
            # Only the start of a path can have a star; a member is reached through a pointer without one.
            yield _typed(unit, part, steps.get(kind, f"{expression}[0]"))

    has_parts = kind in (Kind.ARRAY, Kind.STRUCTURE) or (kind == Kind.POINTER and variable.parts(peek))
    storage = Storage(unit.machine.memory(variable.space), variable.address, max(1, variable.type.size))
    return Item(
        variable.name,
        variable.text(peek),
        variable.type.name,
        expression,
        partial(unit.expressions.store, variable) if variable.is_scalar else None,
        storage,
        storage,
        parts if has_parts else None,
        variable.type.length if kind == Kind.ARRAY else 0,
    )


def _data_labels(info: DebugInfo) -> Iterator[Name]:
    return (each for each in info.names if each.space and each.name[:1] != "?" and _is_data(info, each))


def _site(info: DebugInfo, label: Name) -> int:
    return info.site_of(label) if info.is_banked(label) else label.address


def _is_data(info: DebugInfo, label: Name) -> bool:
    span = info.span_at(info.site_of(label), label.space)
    return span is not None and span.kind != CODE


def _storage(unit: Unit, label: Name) -> Storage:
    """From the label to the next one, or to the end of the data."""
    info, start, size = unit.info, unit.info.site_of(label), 0
    while (span := info.span_at(start + size, label.space)) and span.kind != CODE:
        owner = info.label_before(start + size, label.space)
        if size and (owner is None or owner.address != label.address):
            break
        size = span.address + span.size - label.address
    return Storage(unit.machine.memory(label.space), _site(info, label), max(1, size))


def _labelled(unit: Unit, label: Name) -> Item:
    """Assembly has no types. Two bytes are taken for a number, and more for an array."""
    storage = _storage(unit, label)
    memory, address, size = storage
    if size == 1:
        return _word(unit, memory, address, label.name)

    def parts() -> Iterator[Item]:
        return (_word(unit, memory, address + n, f"[{n}]") for n in range(size))

    words = [far.peek(memory, address + n) for n in range(min(size, _SHOWN_CHARACTERS))]
    kind = memory.space.amount(size)
    item = Item(label.name, _preview(memory, words, size), kind, "", None, storage, storage, parts, size)
    if size == 2 and memory.space.width == 8:
        value = _number(read_number(memory, 2, address), 4)
        return item._replace(value=value, assign=partial(_assign, unit, storage))
    return item


def _word(unit: Unit, memory: Memory, address: int, name: str) -> Item:
    space, storage = memory.space, Storage(memory, address, 1)
    value = _number(far.peek(memory, address), (space.width + 3) // 4)
    expression = f"{space.name}[0x{address:X}]"
    return Item(name, value, space.amount(1), expression, partial(_assign, unit, storage), storage, storage)


def _assign(unit: Unit, storage: Storage, text: str) -> None:
    unit.expressions.write(*storage, unit.expressions.number(text))


def _preview(memory: Memory, words: Sequence[int], size: int) -> str:
    letters = sum(32 <= each < 127 for each in words)
    if 2 * letters > len(words) and max(words) < 128:
        return repr(bytes(words))[1:] + ("..." if size > len(words) else "")
    digits = (memory.space.width + 3) // 4
    shown = " ".join(f"{each:0{digits}X}" for each in islice(words, _SHOWN_WORDS))
    return shown + (" ..." if size > _SHOWN_WORDS else "")
