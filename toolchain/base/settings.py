"""Reading the tables of a TOML file strictly, with errors at the line of the key."""

import re
import tomllib
from collections.abc import Collection, Mapping
from typing import Any

from xasm.base.diagnostics import AssemblyError, Diagnostic, did_you_mean, file_error
from xasm.base.text import read_text

_KINDS = (
    (bool, "true or false"),
    (int, "a whole number"),
    (str, "a string"),
    (dict, "a table"),
    (list, "a list"),
)


def read_settings(path: str) -> "Settings":
    text = read_text(path)
    try:
        return Settings(path, text.split("\n"), tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        message, _, where = str(error).partition(" (at ")
        line, column = map(int, re.findall(r"\d+", where) or (text.rstrip().count("\n") + 1, 1))
        if "\xa0" in "".join(text.split("\n")[line - 1 : line])[column - 1 : column]:
            message = "a no-break space stands where it needs a plain one"
        raise file_error(path, f"this is not valid TOML: {message}", line, column) from None
    except (RecursionError, ValueError):
        raise file_error(path, "a value is too long or nested too deeply") from None


class Settings:
    """One table. A getter without a default demands its key; `finish` refuses keys that nobody asked for."""

    def __init__(
        self, path: str, lines: list[str], values: Mapping[str, Any], first_line: int = 0, name: str = ""
    ) -> None:
        self.path = path
        self.values = values
        self._lines = lines
        self._first_line = first_line
        self._name = name
        self._asked: set[str] = set()

    def __contains__(self, key: str) -> bool:
        self._asked.add(key)
        return key in self.values

    def allow(self, key: str) -> None:
        """For a key that is read only after `finish`."""
        self._asked.add(key)

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        if key not in self:
            if default is None:
                for other in self.values.keys() - self._asked:
                    if hint := did_you_mean(other, [key]):
                        raise self.error(other, f"unknown key {other}", hint)
                raise self.error("", f"the key {key} is missing")
            return default
        if type(self.values[key]) is not kind:
            raise self.error(key, f"{key} must be {dict(_KINDS)[kind]}")
        return self.values[key]

    def integer(self, key: str, default: int | None = None, low: int = 0, high: int = (1 << 60) - 1) -> int:
        value: int = self.get(key, int, default)
        if key in self.values and not low <= value <= high:
            raise self.error(key, f"{key} must be from {low} to {high} (0x{high:X}), not {value}")
        return value

    def text(self, key: str, default: str | None = None, choices: Collection[str] | None = None) -> str:
        value: str = self.get(key, str, default)
        if key in self.values and choices is not None and value not in choices:
            raise self.error(key, f"{key} cannot be {value}", "there are " + (", ".join(choices) or "none"))
        return value

    def texts(self, key: str, default: list[str] | None = None) -> list[str]:
        values: list[str] = self.get(key, list, default)
        if not all(isinstance(each, str) for each in values):
            raise self.error(key, f"{key} must be a list of strings")
        return values

    def integers(self, key: str, default: list[int] | None = None) -> list[int]:
        values: list[int] = self.get(key, list, default)
        if not values or not all(type(each) is int for each in values):
            raise self.error(key, f"{key} must be a list of whole numbers")
        return values

    def flag(self, key: str, default: bool = False) -> bool:
        return bool(self.get(key, bool, default))

    def table(self, key: str) -> "Settings":
        return Settings(self.path, self._lines, self.get(key, dict, {}), self._line_of(key), self._inner(key))

    def tables(self, key: str) -> list["Settings"]:
        tables = self.values.get(key, []) if key in self else []
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise self.error(key, f"write each {key} as a table headed [[{self._inner(key)}]]")
        header = re.compile(rf"\s*\[\[\s*{re.escape(self._inner(key))}\s*\]\]")
        starts = [n for n in range(self._first_line, len(self._lines)) if header.match(self._lines[n])]
        starts += [self._line_of(key)] * len(tables)
        return [
            Settings(self.path, self._lines, each, start, self._inner(key))
            for each, start in zip(tables, starts, strict=False)
        ]

    def finish(self) -> None:
        for key in self.values:
            if key not in self._asked:
                known = "the keys here are " + ", ".join(sorted(self._asked))
                raise self.error(key, f"unknown key {key}", did_you_mean(key, self._asked) or known)

    def error(self, key: str, message: str, help: str = "") -> AssemblyError:
        """An error at `key`, or for "" at the start of the table."""
        number = self._line_of(key)
        text, notes = self._lines[number], (f"help: {help}",) if help else ()
        column = max(0, text.find(key)) + 1
        return AssemblyError(
            [Diagnostic(self.path, number + 1, column, message, "error", text, len(key), notes)]
        )

    def _inner(self, key: str) -> str:
        return f"{self._name}.{key}" if self._name else key

    def _line_of(self, key: str) -> int:
        pattern = re.compile(rf"""(?:[^#]*[\[{{,.])?\s*["']?{re.escape(key)}["']?\s*[=\].]""")
        found = (n for n in range(self._first_line, len(self._lines)) if pattern.match(self._lines[n]))
        return next(found, self._first_line) if key else self._first_line
