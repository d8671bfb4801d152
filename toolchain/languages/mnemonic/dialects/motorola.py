"""Motorola's conventions: `*` comment lines, a comment field, FCC's delimiters, 'A and @17."""

import re
from collections.abc import Iterator, Mapping

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import LINE
from xasm.base.text import string_bytes
from xasm.ir.expr import apply
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.dialects.base import Dialect
from xasm.languages.mnemonic.lexicon import NAME, OPERATOR_WORDS, Row
from xasm.languages.mnemonic.state import Directive, State, Statement

_LISTING_CONTROLS = ("NAM", "TTL", "OPT", "SPC", "PAG")
_TAKE_TEXT = frozenset(("FCC", "FCS"))
_TAKE_VALUES = frozenset(
    ("EQU", "SET", "ORG", "END", "RMB", "FCB", "FDB", "FQB", "BSZ", "ZMB", "FILL", "IF", *_TAKE_TEXT)
)
_DEFINE_DATA = frozenset(data.DIRECTIVES) - _TAKE_VALUES

_HEAD = re.compile(rf"(\s*+{NAME}++\s*+:++|{NAME}*+)\s*+({NAME}*+)\s*+")
_MACRO_NAME = re.compile(rf"(?im)^(?:({NAME}++):?[ \t]++\.?MACRO\b|[ \t]++\.?MACRO[ \t]++({NAME}++))")
_DELIMITED = re.compile(r"""([^\w\s"'$%(])(.*?)\1""")
# A quote and one character are a constant, unless the quote opens a whole string.
_STRING = r"""(?:"[^"]*+")++|'''(?!')|'[^']'(?!')|(?!'.(?:[\s,;+\-|&)]|$))(?:'[^']*+')++(?=[\s,;+\-|&)]|$)"""
_PIECE = re.compile(rf"(?P<string>{_STRING})|'(?P<character>.)|(?P<gap>\s++)|{NAME}++|.")
_WHOLE_STRING = re.compile(r"(?:'[^']*+')++")
_CONTINUES = re.compile(r"[-+/&|^<>=,)\]]|!=|% ")
_CONTINUES_IF_CLOSE = re.compile(rf"[*\d$%#(]|(?i:{'|'.join(sorted(OPERATOR_WORDS))})\b")
_LIKE_A_COMMENT = re.compile(r"(?:\s{2,}+|\t)[^\s,)\]]+|\s[-+*/&|^<>=]\w+(?=\s+[A-Za-z]+\b)")
"""After a gap as wide as that between fields; or a signed word, with more words after it."""
_NEEDS_MORE = frozenset(",([#+-*/%&|^<>=~!") | OPERATOR_WORDS


class Motorola(Dialect):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        settings = state.context.description.settings.values()
        self._have_fields = _TAKE_VALUES | state.plans.mnemonics | {each.directive for each in settings}
        self._macros: set[str] = set()

    def directives(self) -> Mapping[str, Directive]:
        return {
            **dict.fromkeys(_LISTING_CONTROLS, Directive(lambda state, statement: None)),
            **dict.fromkeys(("BSZ", "ZMB"), Directive(_zeros)),
            "FCC": Directive(_text),
            "FCS": Directive(_text),
            "FQB": Directive(_quads),
            "FILL": Directive(_fill),
        }

    def rows(self, text: str) -> Iterator[Row]:
        self._macros.update((before or after).upper() for before, after in _MACRO_NAME.findall(text))
        lines = list(map(self._respelled, text.split("\n")))
        rows = self.state.lexicon.rows("\n".join(line for line, _ in lines))
        for index, (row, (_, doubtful)) in enumerate(zip(rows, lines, strict=True)):
            if doubtful and not self.state.is_passing_over:
                message = (
                    f"{doubtful} is read as part of the operand; if it starts a comment, put ; before it"
                )
                self.state.builder.warn(self.state.frames[-1].source.start + index * LINE, message, doubtful)
            yield row

    def _respelled(self, line: str) -> tuple[str, str]:
        """The line, and the word of its operand that may have been meant as a comment."""
        if line.lstrip().startswith("*"):
            return "", ""
        head = _HEAD.match(line)
        assert head
        word, start = head[2].upper().removeprefix("."), head.end()
        plans, first = self.state.plans, head[1].upper()
        if word == "MACRO" or word in self._macros or (first in plans.mnemonics and word in _DEFINE_DATA):
            # A mnemonic may be the name of a macro, as the 6800's often are, or of data.
            return line, ""
        before, takes_operand = line[:start], first in plans.mnemonics and first not in plans.bare_mnemonics
        if word in self._have_fields and (not takes_operand or word in _TAKE_VALUES):
            # A word before an operation is a label, even one such as FILL or MUL.
            before = f"{head[1]}:{line[head.end(1) : start]}" if first and ":" not in first else before
        elif first in plans.mnemonics:
            word, start, before = first, head.start(2), line[: head.start(2)]
        if word in plans.bare_mnemonics:
            return before, ""
        if word not in self._have_fields:
            return line, ""
        field, doubtful = _operand_field(line[start:], word in _TAKE_TEXT)
        return before + field, doubtful


def _operand_field(text: str, takes_text: bool) -> tuple[str, str]:
    """The operands without the comment after them, and with the common spelling of each constant."""
    pieces: list[str] = []
    position, needs_more, doubtful = 0, True, ""
    if takes_text and (found := _DELIMITED.match(text) or _WHOLE_STRING.match(text)):
        pieces.append(_quoted(found[2]) if found.re is _DELIMITED else found[0])
        position, needs_more = found.end(), False
    for piece in _PIECE.finditer(text, position):
        word = piece[0]
        if word == ";" or (piece["gap"] and not needs_more and _is_comment(text, piece)):
            break
        if piece["gap"] and not needs_more and (found := _LIKE_A_COMMENT.match(text, piece.start())):
            doubtful = doubtful or found[0].strip()
        if not piece["gap"]:
            # A * where a value is due is the current address, and a + after an index register is its step.
            is_value = (word == "*" and needs_more) or (word == "+" and _is_step(pieces, text, piece.end()))
            needs_more = word.upper() in _NEEDS_MORE and not is_value
        if piece["character"]:
            word = _quoted(piece["character"])
        pieces.append(f"{word[1:]}Q" if word[0] == "@" and word[1:].isdigit() else word)
    return "".join(pieces), doubtful


def _is_comment(text: str, gap: re.Match[str]) -> bool:
    is_close = gap[0] in " \xa0" and _CONTINUES_IF_CLOSE.match(text, gap.end())
    return not is_close and not _CONTINUES.match(text, gap.end())


def _is_step(before: list[str], text: str, end: int) -> bool:
    tail = "".join(before[-4:]).replace(" ", "")
    return bool(re.search(r",[A-Za-z]\+?$", tail)) and not text[end : end + 1].strip() and before[0] in ",["


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _text(state: State, statement: Statement) -> None:
    """FCC, and FCS, which sets the top bit of the last byte."""
    first = statement.operands[:1]
    if not first or not (first.isalnum() or first in "\"'$%(_"):
        message = "is not closed" if first else "is missing"
        raise Problem(f"the text of {statement.word} {message}", about=first, help="write it as /text/")
    items = state.items(statement.operands)
    if statement.word == "FCS":
        last = items.pop()
        codes = list(string_bytes(last[0])) if isinstance(last, list) else [last]
        items += [*codes[:-1], *(apply("|", code, 0x80) for code in codes[-1:])]
    data.emit_items(state, items, 1, statement.place)


def _quads(state: State, statement: Statement) -> None:
    values = state.values(statement, 1, limits.LINE_CHARACTERS)
    data.emit_items(state, values, data.item_words(state, "DD"), statement.place)


def _zeros(state: State, statement: Statement) -> None:
    state.builder.reserve(state.value(statement), statement.place, 0)


def _fill(state: State, statement: Statement) -> None:
    value, amount = state.values(statement, 2)
    state.builder.reserve(amount, statement.place, value)


DIALECT = Motorola
