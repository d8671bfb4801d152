"""Jumps and calls for which the processor has a shorter instruction with the same effect."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from xasm.base.diagnostics import Diagnostic, Problem
from xasm.cpu.analysis.effects import CALL, JUMP, Effects
from xasm.cpu.isa.encode import Encoder
from xasm.cpu.isa.model import Alternatives, Description, Number, Rule
from xasm.ir.encoding import Encoding
from xasm.tools.lint.program import Instruction, Program

_HOLE = re.compile(r"\{\w+:(\w+)\}")
_MOST_SPELLINGS = 64


def shorter_jumps(program: Program) -> Iterator[Diagnostic]:
    forms = sorted(_near_forms(program.description), key=lambda form: form[1].size)
    unit = "byte" if program.description.code_space.width == 8 else "word"
    for instruction in program.instructions.values():
        program.pause()
        effects = instruction.effects
        targets = {each.target for each in effects.outcomes if each.kind in (JUMP, CALL)}
        if len(targets) != 1 or (target := targets.pop()) is None or not _is_free(program, instruction):
            continue
        for statement, encoding in forms:
            if encoding.size < effects.size and (other := _try(program, instruction, encoding, target)):
                saved = effects.size - other.size
                text = statement.replace("{}", program.info.name_of(target))
                times = f"it takes {_cycles(other)} cycles, and this takes {_cycles(effects)}"
                yield program.warning(
                    instruction, f"{text} is {saved} {unit}{'s' * (saved > 1)} shorter", times
                )
                break


def _is_free(program: Program, instruction: Instruction) -> bool:
    """Not in a macro, whose other calls may need the reach, and not in a table, whose rows have one size."""
    return (
        instruction.span.size == instruction.effects.size
        and program.info.is_in_file(instruction.span.place)
        and instruction.address not in program.in_tables
    )


def _try(program: Program, instruction: Instruction, encoding: Encoding, target: int) -> Effects | None:
    address, effects = instruction.address, instruction.effects
    if target == address + encoding.size or (data := encoding.encode([target], address)) is None:
        return None
    words = dict(enumerate(program.description.code_space.unpack(data), address))
    if effects.changes & program.analyst.segments:
        return None
    other = program.analyst.effects(words.get, address)
    return (
        other
        if other and other.conditions == effects.conditions and other.changes <= effects.changes
        else None
    )


def _cycles(effects: Effects) -> str:
    fewest, most = min(each.fewest for each in effects.outcomes), max(each.most for each in effects.outcomes)
    return str(most) if fewest == most else f"{fewest} or {most}"


def _near_forms(description: Description) -> Iterator[tuple[str, Encoding]]:
    """Each statement whose only number is relative or paged."""
    encoder = Encoder(description)
    for rule in description.instructions:
        for statement in _spellings(description, rule) if "hidden" not in rule.flags else ():
            with suppress(Problem):
                for encoding in encoder.encodings(statement) if statement.count("{}") == 1 else ():
                    if encoding.fixups and all(e.field.anchor and not e.operand for e in encoding.fixups):
                        with suppress(LookupError):
                            encoding.encode([0])
                            yield statement, encoding


def _spellings(description: Description, rule: Rule) -> list[str]:
    parts = _HOLE.split(rule.syntax)
    choices, count = [], 1
    for index, part in enumerate(parts):
        kind = description.classes[part] if index % 2 else None
        if isinstance(kind, Alternatives):
            choices.append(
                [each.syntax for each in kind.rules if not each.operands and "hidden" not in each.flags]
            )
        else:
            choices.append(["{}"] * bool(kind.field.anchor) if isinstance(kind, Number) else [part])
        count *= len(choices[-1])
    return list(map("".join, product(*choices))) if count <= _MOST_SPELLINGS else []
