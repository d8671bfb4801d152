"""Spellings that single Z80 assemblers have, and that mean nothing else in the common language.

TASM's `#include` and `#define`, Zilog's `*INCLUDE` and `.AND.`, z88dk's `DEFC`, and C's escapes in strings.
"""

import re
from collections.abc import Iterable, Mapping

from xasm.base.diagnostics import Problem
from xasm.languages.mnemonic import data, placement, symbols
from xasm.languages.mnemonic.dialects.base import Dialect
from xasm.languages.mnemonic.lexicon import NAME, Row, unquote
from xasm.languages.mnemonic.state import Directive, State, Statement

_MARKED = r"#[ \t]*(?:INCLUDE|DEFINE|IF|IFDEF|IFNDEF|ELSE|ELIF|ENDIF|ERROR)|\*(?:INCLUDE|EJECT|LIST|HEADING)"
_DOTTED = r"\.(NOT|AND|OR|XOR|MOD|SHL|SHR|EQ|NE|LT|LE|GT|GE)\."
_LIKELY_LABELS = "IFF|IFT|IFE|COND|ERROR|WARNING|BLOCK|ALIGN|PHASE|SECTION|ASSERT|LOCAL"
"""Directives of other assemblers that old programs use as labels."""
_C_STRING = r""""(?:[^"\\]|\\.)*+"|(?<!\w)'(?:[^'\\]|\\.)*+'"""
_ESCAPE = r"\\(x[0-9A-Fa-f]{2}|[0-3][0-7]{2}|[0-7]{1,2}|[abefnrt\\])"
_ESCAPED = {"a": 7, "b": 8, "t": 9, "n": 10, "f": 12, "r": 13, "e": 27, "\\": 92}
_CONTROL = r"\\[nrt0]"


class Zilog(Dialect):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._escapes = bool(state.context.options.extras.get("escapes"))

    def directives(self) -> Mapping[str, Directive]:
        byte_lists = (name for name, bits in data.ITEM_BITS.items() if bits == 8)
        return {
            **dict.fromkeys(byte_lists, Directive(self._bytes)),
            "DEFC": Directive(_constant),
            "DEFINE": Directive(_define),
            "HEADING": placement.DIRECTIVES["TITLE"],
        }

    def rows(self, text: str) -> Iterable[Row]:
        """Each search starts with a fixed character, so that text without these spellings stays quick."""
        string = self.state.lexicon.string
        text = "\n" + text
        if "#" in text or "\n*" in text:
            text = re.sub(
                rf"\n[ \t]*+(?=[#*])((?i:{_MARKED}))\b", lambda found: f"\n .{found[1][1:].strip()}", text
            )
        if re.search(rf"\n(?i:{_LIKELY_LABELS})\b", text):
            mnemonics = "|".join(map(re.escape, sorted(self.state.plans.mnemonics)))
            text = re.sub(rf"(?i)(\n(?:{_LIKELY_LABELS}))(?=[ \t]+(?:{mnemonics})\b)", r"\1:", text)
        if re.search(rf"(?i){_DOTTED}", text):
            text = re.sub(
                rf"{string}|(?i:{_DOTTED})", lambda found: f" {found[1]} " if found[1] else found[0], text
            )
        if self._escapes and "\\" in text:
            text = "\n".join(map(_with_quotes_coded, text.split("\n")))
        rows = self.state.lexicon.rows(text[1:])
        return map(self._unescaped, rows) if self._escapes and "\\" in text else rows

    def explained(self, problem: Problem, statement: str) -> Problem:
        if self._escapes or problem.notes or not re.search(r"""['"].*\\[\\'"0abefnrtvx]""", statement):
            return problem
        help = "a backslash is an ordinary character; --escapes reads it as C does"
        return Problem(problem.message, about=problem.about, help=help)

    def _unescaped(self, row: Row) -> Row:
        """Turns "a\\n" into "a",10 in a list of bytes, and elsewhere '\\n' into 10."""
        label, colons, body = row
        if "\\" not in body:
            return row
        word = self.state.parse(row, 0).word.removeprefix(".")
        if word in ("INCLUDE", "INCBIN"):
            return row

        def replace(found: re.Match[str]) -> str:
            pieces, quote = re.split(_ESCAPE, unquote(found[0])), found[0][0]
            if len(pieces) == 1 or (data.ITEM_BITS.get(word) != 8 and pieces[::2] != ["", ""]):
                return found[0]
            return ",".join(
                str(_code(piece)) if index % 2 else quote + piece.replace(quote, quote * 2) + quote
                for index, piece in enumerate(pieces)
                if piece
            )

        return label, colons, re.sub(self.state.lexicon.string, replace, body)

    def _bytes(self, state: State, statement: Statement) -> None:
        if "\\" in statement.operands and not self._escapes:
            strings = re.findall(state.lexicon.string, statement.operands)
            if found := re.search(_CONTROL, "".join(each for each in strings if each[0] == '"')):
                message = f"{found[0]} is two characters here; --escapes reads it as C does"
                state.builder.warn(statement.place, message, found[0])
        data.DIRECTIVES[statement.word].run(state, statement)


def _with_quotes_coded(line: str) -> str:
    """Spell each escaped quote by its code, so that it ends no string. "C:\\" stays a whole string."""
    found = re.match(rf"""(?:{_C_STRING}|(?<=\w)'|[^"';])*+(?=;|$)""", line) if "\\" in line else None
    if not found:
        return line
    return re.sub(r"""\\\\|\\(["'])""", lambda each: f"\\x{ord(each[1]):X}" if each[1] else each[0], found[0])


def _code(escape: str) -> int:
    if escape in _ESCAPED:
        return _ESCAPED[escape]
    return int(escape[1:], 16) if escape[0] == "x" else int(escape, 8)


def _constant(state: State, statement: Statement) -> None:
    if not (found := re.fullmatch(rf"({NAME}+)\s*=(.*)", statement.operands)):
        raise Problem("DEFC takes NAME = value")
    symbols.DIRECTIVES["EQU"].run(state, statement._replace(label=found[1], operands=found[2]))


def _define(state: State, statement: Statement) -> None:
    """`#define NAME [value]` is a constant. TASM's `#define EQU .EQU` asks for what holds already."""
    if not (found := re.fullmatch(rf"({NAME}+)(?:\s+(.*))?", statement.operands)):
        raise Problem("DEFINE takes a name and maybe a value", help="for parameters, write a MACRO")
    name, value = found[1], found[2] or "1"
    wanted = state.operations.get(value.upper().removeprefix("."))
    if wanted is None:
        symbols.DIRECTIVES["EQU"].run(state, statement._replace(label=name, operands=value))
    elif name.upper().removeprefix(".") != value.upper().removeprefix("."):
        state.operations.setdefault(name.upper(), _alias(wanted, value.upper().removeprefix(".")))


def _alias(directive: Directive, word: str) -> Directive:
    return directive._replace(
        run=lambda state, statement: directive.run(state, statement._replace(word=word))
    )


DIALECT = Zilog
