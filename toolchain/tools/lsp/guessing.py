"""How to build a file that no project file describes."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain

from xasm.base.diagnostics import AssemblyError, UsageError
from xasm.base.text import read_text
from xasm.build.pipeline import find_description
from xasm.build.request import Request
from xasm.cpu.loading import shipped_targets
from xasm.ir.module import Data, Pending
from xasm.languages.dialects import likely_dialect
from xasm.languages.table import LANGUAGES
from xasm.tools.lsp.buffers import identity
from xasm.tools.lsp.model import Pause
from xasm.tools.lsp.program import Program

DESCRIPTION_ENDING = ".isa"
_BY_ENDING = {
    ".z80": "zilog",
    ".a80": "i8080",
    ".a86": "asm86",
    ".a51": "i8051",
    ".a09": "m6809",
    ".alps": "alps",
    ".stoic": "z80stoic",
}
_OTHER_SOURCES = (".asm", ".s", ".mac", ".inc")
_INCLUDING = re.compile(r"\b(include|incl|ic|load|maclib|use)\b")
_COMMENT = re.compile(r";|//|^\s*[*%#]\s")
_USUAL_ORDER = ("zilog", "z80stoic", "i8080", "asm86", "m6809", "i8051", "alps")
_TRIED_LINES = 400
_MOST_NEIGHBOURS = 200
_LARGEST_NEIGHBOUR = 1 << 20
_CONVINCING = 8
"""So many instructions, without an error, settle it."""


def guess_request(
    path: str, text: str, texts: Mapping[str, str], pause: Pause, likely: Request | None
) -> tuple[Request, bool]:
    """The way in which the file's start gives most instructions and fewest errors, and if that is sure."""
    texts = {**texts, path: "\n".join(text.split("\n", _TRIED_LINES)[:_TRIED_LINES])}
    scores: list[tuple[int, Request]] = []
    for request in chain([likely] if likely else [], _requests(path, text)):
        program = Program(request, [path], texts, pause)
        count, errors = _instructions(program), len(program.build.errors)
        if count and not errors:
            return request, count >= _CONVINCING
        scores.append((count - errors, request))
    score, request = max(scores, key=lambda each: each[0])
    return request, score >= _CONVINCING


def _requests(path: str, text: str) -> Iterator[Request]:
    named = _BY_ENDING.get(os.path.splitext(path)[1].lower())
    languages = [named] if named else _USUAL_ORDER
    own = [each for each in _neighbours(path) if each.endswith(DESCRIPTION_ENDING)]
    for description in own if named in (None, "alps") else ():
        with suppress(AssemblyError):
            if find_description("asm", description).microword or not named:
                yield Request(named or "asm", description)
    for language in languages:
        yield from _with_dialect(language, None, text)
    if named is None:
        spoken = {each.target for each in LANGUAGES.values()}
        for target in (each for each in shipped_targets() if each not in spoken):
            yield from _with_dialect("asm", target, text)


def _with_dialect(language: str, target: str | None, text: str) -> Iterator[Request]:
    yield Request(language, target)
    with suppress(AssemblyError, UsageError):
        is_postfix = LANGUAGES[language].front_end == LANGUAGES["z80stoic"].front_end
        if not is_postfix and (dialect := likely_dialect(find_description(language, target), text)):
            yield Request(language, target, extras={"dialect": dialect})


def _instructions(program: Program) -> int:
    sections = (section for names in program.modules for section in names.builder.sections)
    fragments = (
        each for section in sections for each in section.fragments if isinstance(each, Data | Pending)
    )
    return sum(
        (each.encodings[0] if isinstance(each, Pending) else each).cycles is not None for each in fragments
    )


def includers(path: str) -> list[str]:
    """The files beside it that seem to include it, directly or not. The outermost come first."""
    is_description = path.lower().endswith(DESCRIPTION_ENDING)
    endings = (DESCRIPTION_ENDING,) if is_description else (*_BY_ENDING, *_OTHER_SOURCES)
    texts = {}
    for other in (each for each in _neighbours(path) if each.lower().endswith(endings)):
        with suppress(AssemblyError, OSError):
            if os.path.getsize(other) <= _LARGEST_NEIGHBOUR:
                texts[other] = read_text(other).lower()
    found = [path]
    for part in found:
        name = os.path.basename(part).lower()
        for other in [each for each, text in texts.items() if name in text and _includes(text, name)]:
            found.append(other)
            del texts[other]
    return found[:0:-1]


def _includes(text: str, name: str) -> bool:
    """A comment that names the file does not count."""
    whole = re.compile(rf"(?<![\w.-]){re.escape(name)}(?![\w.])")
    lines = (_COMMENT.split(line)[0] for line in text.split("\n") if name in line)
    return any(whole.search(line) and _INCLUDING.search(whole.sub("", line)) for line in lines)


def _neighbours(path: str) -> list[str]:
    folder = os.path.dirname(path)
    try:
        names = sorted(os.listdir(folder))[:_MOST_NEIGHBOURS]
    except OSError:
        return []
    paths = (identity(os.path.join(folder, each)) for each in names)
    return [each for each in paths if each != path and os.path.isfile(each)]
