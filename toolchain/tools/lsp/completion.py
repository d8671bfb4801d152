"""What may be typed at the cursor. It serves from the last build, so it never waits for one."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from xasm.languages.mnemonic.state import State
from xasm.languages.mnemonic.vocabulary import encoder_for
from xasm.syntax.operations import Operation, Role
from xasm.tools.lsp.line_names import LineNames
from xasm.tools.lsp.model import Analysis, Kind
from xasm.tools.lsp.names import Names
from xasm.tools.lsp.program import Program

MOST_CHOICES = 150
_MOST_FORMS = 2000
_STATEMENT_KINDS = (Kind.MACRO, Kind.TYPE)


class Choice(NamedTuple):
    text: str
    kind: Kind
    start: int
    """It replaces the text from this column to the cursor."""
    is_form: bool = False
    """Operands, in which `n` and `address` stand for values."""


def choices(analysis: Analysis, file: str, line: int, before: str) -> list[Choice]:
    """`before` is the line up to the cursor."""
    if isinstance(analysis, Program):
        names = analysis.names_of(file)
        found = _in_program(names, file, line, before) if names else iter(())
    else:
        start = _start_of_word(before)
        symbols = analysis.symbols(lambda name: name.upper().startswith(before[start:].upper()))
        found = (Choice(each.name, each.kind, start) for each in symbols)
    unique: dict[str, Choice] = {}
    for choice in found:
        if before[choice.start :].islower() and choice.kind in (
            Kind.INSTRUCTION,
            Kind.KEYWORD,
            Kind.REGISTER,
        ):
            choice = choice._replace(text=choice.text.lower())
        unique.setdefault(choice.text, choice)
        if len(unique) == MOST_CHOICES:
            break
    return list(unique.values())


def _in_program(names: Names, file: str, line: int, before: str) -> Iterator[Choice]:
    # With one more letter there is a token at the cursor, even where nothing is typed yet.
    tokens = names.lex(before + "x")
    if not tokens or tokens[-1].kind in (Kind.COMMENT, Kind.STRING):
        return
    token = tokens[-1]
    symbols = ((each.name, each.kind) for each in names.own)
    if not (isinstance(names, LineNames) and isinstance(state := names.reader, State)):
        yield from _starting(symbols, before, token.start)
        yield from _starting(names.words(), before, token.start)
    elif token.is_operation or not any(each.is_operation for each in tokens):
        yield from _starting((each for each in symbols if each[1] in _STATEMENT_KINDS), before, token.start)
        yield from _starting(names.words(), before, token.start)
    else:
        end = max(each.end for each in tokens if each.is_operation)
        forms = _forms(state, token.operation, before, len(before) - len(before[end:].lstrip()))
        yield from islice(forms, MOST_CHOICES // 2)
        if token.text == "x" or token.text[0] == names.local_mark:
            yield from _starting(names.local_names(file, line), before, token.start)
        yield from _starting(((name, Kind.LABEL) for name in names.builder.imports), before, token.start)
        yield from _starting((each for each in symbols if each[1] is not Kind.MACRO), before, token.start)
        registers = ((each, Kind.REGISTER) for each in sorted(state.vocabulary.keywords) if each[0].isalpha())
        yield from _starting(registers, before, token.start)


def _starting(words: Iterable[tuple[str, Kind]], before: str, start: int) -> Iterator[Choice]:
    typed = before[start:].upper()
    # A label that is local to an expansion has its number and a `>` before it.
    return (
        Choice(word, kind, start)
        for word, kind in words
        if word.upper().startswith(typed) and ">" not in word[1:-1]
    )


def _forms(state: State, operation: Operation | None, before: str, start: int) -> Iterator[Choice]:
    if operation and operation.role is Role.INSTRUCTION:
        typed = "".join(before[start:].upper().split())
        forms = islice(encoder_for(state.description).examples_of(operation.word), _MOST_FORMS)
        for form in dict.fromkeys(forms):
            if form and "".join(form.upper().split()).startswith(typed):
                yield Choice(form, Kind.REGISTER, start, is_form=True)


def _start_of_word(before: str) -> int:
    found = re.match(r"\w*", before[::-1])
    return len(before) - (found.end() if found else 0)
