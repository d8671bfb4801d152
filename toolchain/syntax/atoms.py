"""What the atoms of a statement stand for: the part that all languages share."""

import re
from abc import ABC, abstractmethod
from contextlib import suppress

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.ir.expr import Expr
from xasm.syntax.scanner import Scanner

QUOTES = "'\"`"
_BASES = (16, 10, 2, 8)
_BETWEEN_DIGITS = str.maketrans("", "", "_'")
_MOST_DIGITS = limits.VALUE_BITS // 4


class Atoms(dict[str, Expr], ABC):
    """Maps an atom to its expression, and remembers those whose meaning cannot change."""

    def __init__(self, scanner: Scanner) -> None:
        self.place: Place = 0
        """Of the statement that is being read."""
        self.volatile = False
        """Set on reading what may mean something else on another line."""
        self.texts: dict[str, str] = {}
        """By key: the names that stand for other text, such as a register."""
        self.scanner = scanner
        self.ignored: str = scanner.grammar.choices.get("ignored_in_names", "")
        """A character that may stand in a name or a number, and means nothing."""
        self.radix = 10
        self._is_number = scanner.patterns["NUMBER"].match

    @abstractmethod
    def __missing__(self, atom: str) -> Expr: ...

    @abstractmethod
    def key(self, name: str) -> str:
        """What the name is called among the module's symbols."""

    @abstractmethod
    def is_defined(self, name: str) -> bool: ...

    @abstractmethod
    def known(self, value: Expr) -> int:
        """The value now; a Problem if it is not known yet."""

    def is_used(self, name: str) -> bool:
        """Anywhere in the source. Without a name, the last label."""
        raise NotImplementedError

    def is_constant(self, value: Expr) -> bool:
        """Whether it is known now. It need not ever be."""
        raise Problem("this needs a dialect with the terminal SCOPE_MARK")

    def enter_macro(self) -> None:
        """For names that are local to an expansion."""
        return

    def leave_macro(self) -> None:
        return

    def text_for(self, atom: str) -> str:
        return self.texts.get(self.key(atom), atom)

    def number(self, atom: str) -> int | None:
        """None if it is not meant as one."""
        if not self._is_number(atom):
            return None
        if len(atom) > _MOST_DIGITS + len("0x"):
            raise Problem(f"the number has more than {_MOST_DIGITS} digits", about=atom)
        if self.radix != 10 and atom[0].isdigit() and not self._has_suffix(atom):
            with suppress(ValueError):
                return int(atom, self.radix)
            raise Problem(f"{atom} is not a number in radix {self.radix}", about=atom)
        for base in _BASES:
            if found := self.scanner.patterns[f"BASE_{base}"].fullmatch(atom):
                digits = found[found.lastindex or 0].translate(_BETWEEN_DIGITS).replace(self.ignored, "")
                if digits:
                    return int(digits, base)
        raise Problem(f"{atom} is not a number", about=atom)

    def _has_suffix(self, number: str) -> bool:
        """A last letter that is a digit of the radix is none. The prefix 0x counts as one."""
        if number[:2] in ("0x", "0X"):
            return True
        return not number.isascii() or (number[-1].isalpha() and int(number[-1], 36) >= self.radix)

    def written(self, value: int) -> str:
        """As a number of the source."""
        if self.radix == 10:
            return str(value)
        digits = ""
        while value > 0:
            value, digit = divmod(value, self.radix)
            digits = f"{digit:X}{digits}"
        return digits if digits[:1].isdigit() else f"0{digits}"

    def string(self, atom: str) -> bytes:
        if self.scanner.is_a("OPEN_CHARACTER", atom):
            atom += atom[0]
        if atom[-1] != atom[0]:
            return self._with_suffix(self.string(atom[:-1]), atom[-1])
        text = atom[1:-1]
        choices = self.scanner.grammar.choices
        if not self.scanner.has("ESCAPE") or atom[0] not in choices.get("escaped_quotes", QUOTES):
            return string_bytes(text.replace(atom[0] * 2, atom[0]))
        pattern = f"{self.scanner.terminal('ESCAPE')}|(?P<quote>{atom[0]}){atom[0]}"
        return string_bytes(re.sub(pattern, self._unescaped, text))

    def _with_suffix(self, text: bytes, suffix: str) -> bytes:
        if self.scanner.is_a("ZERO_SUFFIX", suffix):
            return text + bytes(1)
        return text[:-1] + bytes(code | 0x80 for code in text[-1:])

    def _unescaped(self, found: re.Match[str]) -> str:
        kind = found.lastgroup or ""
        if kind == "quote":
            return found[kind]
        if kind == "letter":
            choices = self.scanner.grammar.choices
            code = choices["escapes"].get(found[kind])
            if code is None and choices.get("other_escapes_are_themselves"):
                return found[kind]
        else:
            code = int(found[kind], 8 if kind == "octal" else 16) & 0xFF
        # A byte past ASCII is held as the undecoded bytes of a file are.
        return found[0] if code is None else chr(code if code < 0x80 else 0xDC00 + code)


def is_string(atom: str) -> bool:
    return atom[0] in QUOTES


def checked_name(text: str) -> str:
    if text[0].isdigit() or is_string(text) or text[0] in "#%":
        raise Problem(f"expected a name, not {text}", about=text)
    return text


def unquote(text: str) -> str:
    """A message or a file's name, which need not be in quotes."""
    if len(text) > 1 and is_string(text) and text[-1] == text[0]:
        return text[1:-1].replace(text[0] * 2, text[0])
    return text
