"""Quick fixes: the help of a diagnostic, done."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.diagnostics import Diagnostic
from xasm.tools.lsp.buffers import Edit, Span, identity
from xasm.tools.lsp.model import Analysis, Kind, Token
from xasm.tools.lsp.names import Names
from xasm.tools.lsp.program import Program
from xasm.tools.lsp.word_names import WordNames

# A description's help is prose, so its usual forms are recognised.
_OTHER_NAME = re.compile(r"help: (?:did you mean (\S+)\?|.*: write (\S+)|there is (\S+), which differs.*)")
_OTHER_MNEMONIC = re.compile(r"help: use ([A-Z]\w*)(?:,.*)?")
_TWO_INSTRUCTIONS = re.compile(r"help: use ([A-Z][A-Z ,]*) and ([A-Z]\w*)(?: ([A-Z]+))?")
_LONGER_NAME = re.compile(r"help: .* with ([A-Z]+) before its name")
_SHORTER = re.compile(r"([A-Z]\w*) (.*) is \d+ \w+ shorter \[jumps\]")


class Fix(NamedTuple):
    title: str
    edits: list[Edit]


def span_of(diagnostic: Diagnostic) -> Span:
    start = diagnostic.column - 1
    return Span(identity(diagnostic.file), max(diagnostic.line - 1, 0), start, start + diagnostic.width)


def fixes(analysis: Analysis, diagnostic: Diagnostic) -> Iterator[Fix]:
    span = span_of(diagnostic)
    # In an expansion the columns are not those of the file.
    if analysis.line(span.file, span.line) != diagnostic.text:
        return
    for note in diagnostic.notes:
        if (found := _OTHER_NAME.fullmatch(note)) and isinstance(analysis, Program):
            yield _replacing(span, found[found.lastindex or 0])
    if isinstance(analysis, Program) and (names := analysis.names_of(span.file)):
        yield from _declarations(analysis, names, span)
        yield from _instructions(names, span, diagnostic)


def _replacing(span: Span, text: str) -> Fix:
    return Fix(f"Change to {text}", [Edit(span, text)])


def _instructions(names: Names, span: Span, diagnostic: Diagnostic) -> Iterator[Fix]:
    text = diagnostic.text
    tokens = names.tokens(text)
    mnemonics = [each for each in tokens if each.kind is Kind.INSTRUCTION and each.start < span.end]
    if not mnemonics:
        return
    old = mnemonics[-1]
    at = span._replace(start=old.start, end=old.end)
    known = {word for word, kind in names.words() if kind is Kind.INSTRUCTION}
    is_postfix = isinstance(names, WordNames)
    for note in (diagnostic.message, *diagnostic.notes):
        if found := _OTHER_MNEMONIC.fullmatch(note) or _LONGER_NAME.fullmatch(note):
            word = found[1] + old.text.upper() if found.re is _LONGER_NAME else found[1]
            # A postfix word is the mnemonic that the message starts with, then any condition and a comma.
            if is_postfix and old.text.upper().startswith(mnemonic := diagnostic.message.split()[0]):
                word += old.text[len(mnemonic) :].upper()
            if word in known:
                yield _replacing(at, _like(old, word))
        elif (found := _SHORTER.fullmatch(note)) and not is_postfix:
            operands = [each for each in tokens if each.start >= old.end and each.kind is not Kind.COMMENT]
            if _conditions(operands) == _conditions(names.tokens(f" {found[1]} {found[2]}")):
                yield _replacing(at, _like(old, found[1]))
        elif (found := _TWO_INSTRUCTIONS.fullmatch(note)) and not is_postfix:
            indent = re.sub(r"\S", " ", text[: old.start]) or " "
            gap = re.match(r"\s*", text[old.end :])
            assert gap
            condition = f"{found[3]}," if found[3] else ""
            new = _like(old, f"{found[1]}\n{indent}{found[2]}{gap[0]}{condition}")
            yield Fix(
                f"Change to {note.partition('use ')[2]}", [Edit(at._replace(end=old.end + gap.end()), new)]
            )


def _conditions(tokens: list[Token]) -> list[str]:
    return [each.text.upper() for each in tokens if each.kind is Kind.REGISTER]


def _like(old: Token, text: str) -> str:
    return text.lower() if old.text.islower() else text


def _declarations(program: Program, names: Names, span: Span) -> Iterator[Fix]:
    """For a name that another module defines."""
    for meaning in names.meanings(span.file, span.line):
        if meaning.entry or not span.start <= meaning.start < span.end:
            continue
        key, builder = meaning.key, names.builder
        symbol = program.elsewhere(key, must_be_global=True) or program.elsewhere(key, must_be_global=False)
        if symbol is None:
            continue
        owner = program.modules[symbol.module]
        needed = [(names, "import")] if key not in builder.imports and key not in builder.exports else []
        needed += [(owner, "export")] if key not in owner.builder.exports else []
        lines = [module.declaration(alias, symbol.name) for module, alias in needed]
        if lines and all(lines):
            edits = [Edit(_top(each), line + "\n") for (each, _), line in zip(needed, lines, strict=True)]
            yield Fix("Add " + " and ".join(" ".join(line.split()) for line in lines), edits)


def _top(names: Names) -> Span:
    """Below the comment that opens the module's own file."""
    file = identity(names.builder.name)
    for line, text in enumerate(names.lines(file)):
        if [each.kind for each in names.tokens(text)] != [Kind.COMMENT]:
            # A comment with no blank line after it belongs to what follows.
            return Span(file, 0 if text.strip() else line, 0, 0)
    return Span(file, 0, 0, 0)
