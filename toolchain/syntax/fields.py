"""For a dialect in which a comment needs no mark: where the operands end. Its terminals say how."""

import re
from collections.abc import Callable

from xasm.syntax.scanner import Scanner


class Fields:
    """Each method takes all that follows an operation, and gives the operands in the common spelling."""

    def __init__(self, scanner: Scanner, warn: Callable[[str, str], None]) -> None:
        self._patterns = scanner.patterns
        self._warn = warn
        self._marked = re.compile(scanner.operands)
        self._field = re.compile(f"(?:{scanner.terminal('FIELD_STRING')}|{scanner.terminal('FIELD_PIECE')})*")

    def nothing(self, text: str) -> str:
        return ""

    def up_to_mark(self, text: str) -> str:
        found = self._marked.match(text)
        return found[0] if found else ""

    def up_to_gap(self, text: str, start: int = 0) -> str:
        found = self._field.match(text if start else text.lstrip(), start)
        assert found
        if doubt := (found.groupdict().get("doubt") or "").strip():
            self._warn(
                f"{doubt} is read as part of the operand; if it starts a comment, put ; before it", doubt
            )
        return self._patterns["FIELD_STRING"].sub(_common_string, found[0])

    def delimited(self, text: str) -> str:
        text = text.lstrip()
        if not (found := self._patterns["DELIMITED_TEXT"].match(text)):
            return self.up_to_gap(text)
        string = found[0] if found["text"] is None else _quoted(found["text"])
        return string + self.up_to_gap(text, found.end())


def _common_string(found: re.Match[str]) -> str:
    character = "'" if found[0] == "'''" else found["character"] or found.groupdict().get("characters")
    return found[0] if character is None else _quoted(character)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
