"""Assembling our own output, to find the lines that do not give their words back."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import NamedTuple

from xasm.base.diagnostics import Diagnostic, Reporter
from xasm.cpu.isa.layout import Instance
from xasm.cpu.isa.model import Alternatives, Description, Rule
from xasm.ir.image import Image
from xasm.languages.context import Context, SourceOptions
from xasm.languages.table import LANGUAGES
from xasm.link.layout import LinkOptions
from xasm.link.linker import link
from xasm.tools.disassembler.explore import Code
from xasm.tools.disassembler.lines import Line
from xasm.tools.disassembler.syntax import Syntax
from xasm.tools.disassembler.text import NO_NAMES


class _Tally(Reporter):
    """Counts errors, and lets the build go on."""

    def add(self, diagnostic: Diagnostic) -> None:
        self.errors += diagnostic.severity == "error"

    def check(self) -> None:
        pass


class Trial(NamedTuple):
    image: Image | None
    """None if there was an error."""
    resized: set[int]
    """The instructions that came out longer or shorter, and so moved those that follow."""
    changed: set[int]


def try_lines(syntax: Syntax, code: Code, lines: Sequence[Line]) -> Trial:
    image, sizes, contents = _assemble(syntax, lines)
    trial, space = Trial(image, set(), set()), syntax.description.code_space
    for (_, address), size, data in zip(lines, sizes, contents, strict=True):
        if address is not None and data != space.pack(words := code[address].words):
            (trial.changed if size == len(words) else trial.resized).add(address)
    return trial


def assemble_each(syntax: Syntax, statements: Sequence[tuple[int, str]]) -> list[list[int]]:
    """The words of each statement, alone at its address; none where it is an error."""
    lines = [line for address, text in statements for line in (Line(syntax.origin(address)), Line(text))]
    return [syntax.description.code_space.unpack(data) for data in _assemble(syntax, lines)[2][1::2]]


def _assemble(syntax: Syntax, lines: Sequence[Line]) -> tuple[Image | None, list[int], list[bytes]]:
    """The image, if there is no error, and the size and the bytes of each line."""
    tally = _Tally()
    front_end = import_module(LANGUAGES[syntax.language].front_end)
    context = Context(syntax.description, SourceOptions(), tally, 0)
    image = link(front_end.translate("<disassembly>", source_text(lines), context), LinkOptions(), tally)
    sizes, contents = [0] * len(lines), [b""] * len(lines)
    for module, sections, _ in image.modules:
        for placed in (each for section in sections for each in section.fragments()):
            index = module.sources.locate(placed.place)[1] - 1
            sizes[index] += placed.size
            contents[index] += placed.data or b""
    return None if tally.errors else image, sizes, contents


def respell(syntax: Syntax, code: Code) -> tuple[Code, set[int]]:
    """The code in spellings that give its words back, and the addresses for which there is none."""
    plain = [(at, found.instance) for at, found in code.items() if not is_hidden(found.instance)]
    spelled = _working(syntax, code, plain)
    others = [
        (at, other)
        for at, instance in plain
        if at not in spelled
        for other in _aliases(syntax.description, instance)
    ]
    spelled |= _working(syntax, code, others)
    respelled = {at: found._replace(instance=spelled.get(at, found.instance)) for at, found in code.items()}
    return respelled, code.keys() - spelled.keys()


def is_hidden(instance: Instance) -> bool:
    return any(isinstance(each, Instance) and "hidden" in each.rule.flags for _, each in instance.walk())


def _working(syntax: Syntax, code: Code, candidates: Sequence[tuple[int, Instance]]) -> dict[int, Instance]:
    """The first candidate of each address that assembles to the words there."""
    alike: dict[tuple[str, tuple[int, ...]], list[tuple[int, Instance]]] = {}
    for address, instance in candidates:
        if text := syntax.instruction(instance, NO_NAMES):
            alike.setdefault((text, tuple(code[address].words)), []).append((address, instance))
    made = assemble_each(syntax, [(group[0][0], text) for (text, _), group in alike.items()]) if alike else []
    groups = (
        group for ((_, words), group), got in zip(alike.items(), made, strict=True) if words == tuple(got)
    )
    return dict(reversed([each for group in groups for each in group]))


def _aliases(description: Description, instance: Instance) -> Iterator[Instance]:
    """The instruction with one operand in an @alias spelling, such as one that forces a long address."""
    for name, operand in instance.operands.items():
        kind = description.classes[instance.rule.operands[name]]
        if isinstance(operand, Instance) and isinstance(kind, Alternatives):
            rules = (rule for rule in kind.rules if _is_alias_of(rule, operand.rule))
            for other in (*(operand._replace(rule=rule) for rule in rules), *_aliases(description, operand)):
                yield instance._replace(operands={**instance.operands, name: other})


def _is_alias_of(alias: Rule, rule: Rule) -> bool:
    return "alias" in alias.flags and bool(rule.operands) and alias.operands == rule.operands


def source_text(lines: Sequence[Line]) -> str:
    return "".join(f"{line.text}\n" for line in lines)
