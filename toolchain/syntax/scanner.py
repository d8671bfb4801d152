"""Regular expressions made of a grammar's terminals: text to rows, and operands to a shape and its atoms."""

import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from functools import cached_property
from itertools import groupby

from xasm.base.parsing.grammar import Grammar

SPACE = r"[^\S\n]"
NEVER = "(?!)"
_MOST_SUBWORDS = 40
HOLE = "\0"
"""What stands for an atom in a shape. No source holds it."""

Row = tuple[str, str, str, str]
"""A statement: what may be its label, the mark after that, its first word, and the rest without a comment."""


class Patterns(dict[str, re.Pattern[str]]):
    """Each terminal, compiled when it is first needed. One that the grammar lacks matches nothing."""

    def __init__(self, grammar: Grammar) -> None:
        self._terminals = grammar.terminals

    def __missing__(self, name: str) -> re.Pattern[str]:
        pattern = self[name] = re.compile(self._terminals.get(name, NEVER))
        return pattern


class Scanner:
    def __init__(self, grammar: Grammar, keywords: Collection[str] = ()) -> None:
        """`keywords` are the words and signs of the processor's operands."""
        self.grammar = grammar
        self.patterns = Patterns(grammar)
        self.splits_words = self.has("SUBWORD")
        lent = [sign for sign in grammar.choices.get("lent_signs", "") if sign in keywords]
        self.letter = grammar.terminals["LETTER"].translate(dict.fromkeys(map(ord, lent)))
        self._marked_number = f"(?![{re.escape(''.join(lent))}])" if lent else ""
        self._marked_number += self.terminal("MARKED_NUMBER")
        self._claimed: set[str] = set()
        self._words = {
            word for word in keywords if word == "?" or any(map(str.isalnum, word)) or word[0] == "_"
        }
        # In AF' the quote opens no string.
        primed = sorted(word[:-1] for word in self._words if word[-1] == "'")
        self.string = "".join(rf"(?!(?<=\b(?i:{re.escape(word)}))')" for word in primed)
        self.string += self.terminal("STRING")

    def terminal(self, name: str) -> str:
        return f"(?:{self.grammar.terminals.get(name, NEVER)})"

    def has(self, name: str) -> bool:
        return name in self.grammar.terminals

    def is_a(self, name: str, text: str) -> bool:
        return self.has(name) and self.patterns[name].fullmatch(text) is not None

    def claim(self, name: str) -> bool:
        """From now on a keyword in just this spelling is a name. False if that changes nothing."""
        if name.upper() not in self._words or name in self._claimed:
            return False
        self._claimed.add(name)
        vars(self).pop("split", None)
        return True

    @cached_property
    def split(self) -> Callable[[str], list[str]]:
        """Gives the pieces of the shape at even indices, and the atoms between them."""
        letter = self.letter
        reserved = _one_of({word.rstrip("'") for word in self._words | self.grammar.keywords})
        claimed = f"(?!(?:{_one_of(self._claimed)})(?!{letter}))" if self._claimed else ""
        name = f"(?<!{letter})(?={letter})(?!{claimed}(?i:{reserved})(?!{letter})){letter}++"
        return re.compile(f"({self._marked_number}|{name}|{self.string})").split

    @cached_property
    def lines(self) -> re.Pattern[str]:
        """Its groups are a Row, for each line."""
        # Half of all lines may be comments, so they come first.
        return re.compile(rf"(?:[ \t]*+{self.terminal('COMMENT')}|{self._statement}).*+\n", re.MULTILINE)

    @cached_property
    def statements(self) -> re.Pattern[str]:
        """The same where a line may hold several, or one may span lines. A fifth group holds its end."""
        if not self.has("TERMINATOR"):
            return re.compile(
                rf"{self._statement}{self.terminal('COMMENT')}?(?:({self.terminal('SEPARATOR')})|.*+\n)",
                re.MULTILINE,
            )
        comment, end = self.terminal("COMMENT"), self.terminal("TERMINATOR")
        gap = rf"\s*+(?:{comment}\s*+)*+"
        operands = rf"(?:{self.terminal('PLAIN')}|{self.string}|{comment}|(?!{end}).)*+"
        label, word = self.terminal("LABEL"), self.terminal("OPERATION")
        return re.compile(rf"{gap}({label}?+){gap}()({word}?)({operands})({end}?)")

    @cached_property
    def operands(self) -> str:
        """Matches a statement's operands, up to its comment."""
        stops = f"{self.terminal('COMMENT')}|{self.terminal('SEPARATOR')}"
        return rf"(?:{self.terminal('PLAIN')}|{self.string}|(?!{stops}).)*+"

    @property
    def _statement(self) -> str:
        label, end, word = map(self.terminal, ("LABEL", "LABEL_END", "OPERATION"))
        # Where a comment needs no mark, only the operation can tell where it starts.
        operands = f"(?:(?!{self.terminal('COMMENT')}).++)?" if self.has("HAS_FIELD") else self.operands
        comment_line = f"(?:^{self.terminal('COMMENT_LINE')})?+" if self.has("COMMENT_LINE") else ""
        if self.has("LINE_NUMBER"):
            comment_line += f"(?:^{self.terminal('LINE_NUMBER')})?+"
        if self.has("LABEL_INDENT"):
            indent = f"^{self.terminal('LABEL_INDENT')}"
        else:
            indent = rf"[ \t]*+{SPACE}*+(?={label}[ \t]*+{SPACE}*+{end})"
        labelled = rf"(?:^(?![ \t])|{indent})({label}){SPACE}*+({end}?)"
        if self.has("FREE_FORM"):
            # Gaps count in what follows a label without a mark, since the two may be one statement.
            labelled = rf"(?:^(?![ \t])|{indent})({label})(?:{SPACE}*+(?={end}))?+({end}?)"
            return rf"{comment_line}(?:{labelled})?+()({operands})"
        return rf"{comment_line}(?:{labelled})?+[ \t]*+{SPACE}*+({word}?)({operands})"

    def without_long_comments(self, text: str) -> str:
        """Comments that may span lines become spaces, and a continued line is joined. No line moves."""
        if self.has("COMMENT_OPENS") and self.patterns["COMMENT_OPENS"].search(text):
            text = "".join(self._blanked(text))
        if self.has("CONTINUATION") and self.patterns["CONTINUATION"].search(text):
            mark = self.patterns["CONTINUATION"]
            text = re.sub(
                rf"(?m)^(?:{self.terminal('CONTINUED')}{self.terminal('CONTINUATION')})+.*",
                lambda found: mark.sub("", found[0]) + "\n" * found[0].count("\n"),
                text,
            )
        return text

    def _blanked(self, text: str) -> Iterator[str]:
        """Such comments nest, but for a FLAT_COMMENT. One that is never closed stays, and is an error."""
        opens = f"(?P<opens>{self.terminal('COMMENT_OPENS')})"
        outside = re.compile(f"{opens}|{self.string}|{self.terminal('COMMENT')}")
        inside = re.compile(f"{opens}|{self.terminal('COMMENT_CLOSES')}")
        depth = position = kept = start = 0
        while found := (inside if depth else outside).search(text, position):
            position = found.end()
            if found["opens"] and depth and self.is_a("FLAT_COMMENT", found[0]):
                # Its last character may start the end of the comment.
                position -= 1
            elif found["opens"]:
                start = start if depth else found.start()
                depth += 1
            elif depth:
                depth -= 1
                if not depth:
                    yield text[kept:start] + re.sub(".", " ", text[start:position])
                    kept = position
        yield text[kept:]

    def without_comment(self, text: str) -> str:
        """A separator takes the character after it into the text, even a comment's mark."""
        found = re.match(
            f"(?:{self.string}|{self.terminal('SEPARATOR')}.|(?!{self.terminal('COMMENT')}).)*+", text
        )
        return found[0] if found else text

    def first_word(self, text: str) -> tuple[str, str]:
        """The word that could be an operation, and the rest."""
        text = text.lstrip()
        found = self.patterns["OPERATION"].match(text)
        return (found[0], text[found.end() :]) if found else ("", text)

    def replaced(self, pattern: str, replacement: Callable[[str], str], text: str) -> str:
        """With each match of `pattern` that is not in a string replaced."""
        either = f"{self.string}|(?P<outside>{pattern})"
        return re.sub(either, lambda found: replacement(found[0]) if found["outside"] else found[0], text)

    def respelled(self, pattern: re.Pattern[str], replacement: str, text: str) -> str:
        """The same, with a replacement in which \\1 stands for the pattern's first group."""
        if not pattern.search(text):
            return text
        strings = [found.span() for found in re.finditer(self.string, text)]

        def replace(found: re.Match[str]) -> str:
            index = bisect_left(strings, (found.start(),))
            is_in_string = index > 0 and found.start() < strings[index - 1][1]
            return found[0] if is_in_string else found.expand(replacement)

        return pattern.sub(replace, text)

    def subwords(self, word: str, names: Container[str]) -> Iterator[tuple[int, str]]:
        """The names that are runs of a word's SUBWORDs, each with its offset. The longest comes first."""
        if not self.splits_words:
            yield from [(0, word)] if word in names else ()
            return
        edges = [0, *(found.end() for found in self.patterns["SUBWORD"].finditer(word))]
        first = 0
        while first < len(edges) - 1:
            start = edges[first]
            lasts = range(min(len(edges) - 1, first + _MOST_SUBWORDS), first, -1)
            last = next((each for each in lasts if word[start : edges[each]] in names), None)
            # A name that starts with a mark is found only at the start of a word.
            if last and (not start or word[start].isalnum()):
                yield start, word[start : edges[last]]
                first = last
            else:
                first += 1

    def spaced(self, name: str, text: str) -> str:
        """With a space on each side of every such terminal."""
        if not self.patterns[name].search(text):
            return text
        return self.replaced(self.terminal(name), " {} ".format, text)


def filled(shape: str, atoms: Iterable[str]) -> str:
    first, *pieces = shape.split(HOLE)
    return first + "".join(atom + piece for atom, piece in zip(atoms, pieces, strict=False))


def _one_of(words: Iterable[str]) -> str:
    """Grouped by first letter, since a pattern tries its choices one by one."""
    groups = groupby(sorted(words), key=lambda word: word[0])
    choices = [
        f"{re.escape(first)}(?:{'|'.join(re.escape(word[1:]) for word in rest)})" for first, rest in groups
    ]
    return "|".join(choices) or NEVER
