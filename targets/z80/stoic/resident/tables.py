"""The resident assembler's tables, derived from the description. assembler.stoic explains their layout."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.syntax import VALUE
from xasm.ir.encoding import Encoding, Field
from xasm.languages.stoic.compiler.resident import ASSEMBLER, AssemblerTables, Entry
from xasm.languages.stoic.interpreter.instructions import Instructions
from xasm.languages.stoic.words import Operand

OPERAND, INSTRUCTION, IF, UNTIL = range(8, 12)
BYTE_FIELD, CELL_FIELD, RELATIVE_FIELD, BIT_FIELD, RESTART_FIELD, FIRST_CLASS = range(1, 7)
LAST = DISPLACED = 0x80
TAKES_NUMBER = 0x100
_PREFIX_FLAGS = {0xCB: 0x04, 0xED: 0x08, 0xDD: 0x20, 0xFD: 0x40}
_INDEX_FLAGS = {"IX": 0x20, "IY": 0x40}

Slots = tuple[str, ...]
"""The names of an instruction's operands, from the top of the stack down. VALUE stands for a number."""
Class = dict[str, int]
"""What each operand adds to the opcode."""


class Row(NamedTuple):
    flags: int
    field: int
    opcode: int


class Form(NamedTuple):
    first: Row
    classes: list[Class]


def tables(instructions: Instructions) -> AssemblerTables:
    syntax = instructions.syntax
    numbers = {name: index | _index_flag(name) for index, name in enumerate(syntax.operands)}
    entries = [
        Entry(name, OPERAND, ASSEMBLER, numbers[name] | _operand_flags(shape))
        for name, shape in syntax.operands.items()
    ]
    forms, classes = bytearray(), bytearray()
    for word in sorted(syntax.forms.keys() - syntax.conditions.keys()):
        if found := _factor(dict(_rows(instructions, word))):
            entries.append(Entry(word, INSTRUCTION, ASSEMBLER, len(forms)))
        for form in found:
            flags = form.first.flags | len(form.classes) | (LAST if form is found[-1] else 0)
            opcode = form.first.opcode + sum(min(each.values()) for each in form.classes)
            slots = (
                form.first.field if VALUE in each else _store(each, numbers, classes) for each in form.classes
            )
            forms += bytes([flags, opcode, *slots])
    for name, (jump, _) in syntax.conditions.items():
        plan = instructions.plan(jump)
        assert plan
        opcode = plan.encodings[-1].template & 0xFF
        entries.append(Entry(name, IF, ASSEMBLER, opcode))
        if name != "IF,":
            entries.append(Entry("UNTIL" + name.removeprefix("IF"), UNTIL, ASSEMBLER, opcode))
    return AssemblerTables(entries, {"FORMS": bytes(forms), "CLASSES": bytes(classes)})


def _index_flag(operand: str) -> int:
    return _INDEX_FLAGS.get(operand.lstrip("(")[:2], 0)


def _is_displaced(shape: str) -> bool:
    return shape.startswith("(") and any(name in shape for name in _INDEX_FLAGS)


def _operand_flags(shape: str) -> int:
    return (DISPLACED if _is_displaced(shape) else 0) | (TAKES_NUMBER if VALUE in shape else 0)


def _rows(instructions: Instructions, word: str) -> Iterator[tuple[Slots, Row]]:
    """Every choice of operands that the word takes, the longest first."""
    shapes = {VALUE: VALUE, **instructions.syntax.operands}
    for slots, _ in sorted(instructions.syntax.forms[word], key=lambda form: -len(form[0])):
        for names in product(*([name for name, shape in shapes.items() if shape in slot] for slot in slots)):
            try:
                count, plans = instructions.choose(word, [Operand(name, shapes[name]) for name in names])
            except Problem:
                continue
            if count == len(names):
                [plan] = plans
                yield (
                    names[::-1],
                    _row(
                        next(each for each in plan.encodings if each.encode([0, 0], -each.size)),
                        names,
                        shapes,
                    ),
                )


def _row(encoding: Encoding, names: Slots, shapes: Mapping[str, str]) -> Row:
    data, flags = encoding.encode([0, 0], -encoding.size), 0
    assert data
    is_displaced = any(_is_displaced(shapes[name]) for name in names)
    while data[0] in _PREFIX_FLAGS:
        flags |= (prefix := _PREFIX_FLAGS[data[0]])
        data = data[2:] if prefix == _PREFIX_FLAGS[0xCB] and is_displaced else data[1:]
        if prefix not in _INDEX_FLAGS.values():
            break
    for name in names:
        flags &= ~_index_flag(name)
    fields = [each.field for each in encoding.fixups if not (is_displaced and _is_displacement(each.field))]
    return Row(flags, _field_kind(fields[0]) if VALUE in names else 0, data[0])


def _is_displacement(field: Field) -> bool:
    return field.ranges[0] == (-128, 127)


def _field_kind(field: Field) -> int:
    if field.bits < 8:
        return BIT_FIELD if field.scale == 1 else RESTART_FIELD
    return RELATIVE_FIELD if field.anchor else BYTE_FIELD if field.bits == 8 else CELL_FIELD


def _factor(rows: dict[Slots, Row]) -> list[Form]:
    """Cover the rows with forms, in each of which every member of a class goes with all of the others'."""
    forms, covered = [], set[Slots]()
    for names, row in rows.items():
        if names in covered:
            continue
        form = Form(row, [{name: 0} for name in names])
        for slot, members in enumerate(form.classes):
            for other in dict.fromkeys(each[slot] for each in rows if len(each) == len(names)):
                sample = rows.get((*names[:slot], other, *names[slot + 1 :]))
                if sample and other not in members and VALUE not in (other, names[slot]):
                    members[other] = sample.opcode - row.opcode
                    if any(rows.get(choice) != made for choice, made in _expand(form)):
                        del members[other]
        forms.append(form)
        covered.update(choice for choice, _ in _expand(form))
    return forms


def _expand(form: Form) -> Iterator[tuple[Slots, Row]]:
    for names in product(*form.classes):
        added = sum(members[name] for members, name in zip(form.classes, names, strict=True))
        yield names, form.first._replace(opcode=form.first.opcode + added)


def _store(members: Class, numbers: Mapping[str, int], classes: bytearray) -> int:
    """The byte that leads to a class. One that is the end of another shares its bytes."""
    least = min(members.values())
    pairs = sorted((numbers[name], added - least) for name, added in members.items())
    data = bytearray(byte for pair in pairs for byte in pair)
    data[-2] |= LAST
    start = next((at for at in range(0, len(classes), 2) if classes.startswith(data, at)), len(classes))
    if start == len(classes):
        classes += data
    return FIRST_CLASS + start // 2
