"""The text of a macro or a repeat block: taking it from the source, and putting arguments into it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Diagnostic, Problem
from xasm.base.places import Place
from xasm.syntax.frames import Frame
from xasm.syntax.operations import Operation, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Reader
from xasm.syntax.scanner import Row, Scanner

_LONGEST_OPERAND = 80
_LOCAL = " "
"""Before a local name that the body marks, so that no plain word is taken for it."""


class Body(NamedTuple):
    file: str
    first_line: int
    text: str
    local_names: tuple[str, ...]
    statements: tuple[tuple[Operation | None, str], ...]
    """The operation and operands of each."""


def take_body(reader: Reader, opener: Statement) -> Body:
    """Take the rows up to the end of the block."""
    frame, depth = reader.frames[-1], 0
    opener_start, start = frame.extent(opener.place)
    if blank := re.compile(rf"(?<!\n)[^\S\n]*+{reader.scanner.terminal('COMMENT')}?\n").match(
        frame.text, start
    ):
        start = blank.end()
    end = start
    local_names: list[str] = []
    statements: list[tuple[Operation | None, str]] = []
    for place, row in _passed_over(frame):
        label, operation, operands = reader.arrange(row)
        role = operation.role if operation else Role.OTHER
        depth += (role is Role.OPENS_BLOCK) - (role is Role.CLOSES_BLOCK)
        if depth < 0:
            # A body that starts within a line must not seem to start in column 1.
            text = frame.text[start:end] if frame.text[start - 1] == "\n" else " " + frame.text[start:end]
            if label:
                text += f"{label}{row[1]}" if text.endswith("\n") or not text else f"\n{label}{row[1]}"
            file, line = reader.builder.sources.locate(opener.place)
            line += frame.text.count("\n", opener_start, start)
            return Body(file, line, text.removesuffix("\n"), tuple(local_names), tuple(statements))
        statements.append((operation, operands))
        end = frame.extent(place)[1]
        if operation and role is Role.DECLARES_LOCALS and not depth:
            try:
                local_names += reader.names(reader.statement(operation, operands, place))
            except Problem as problem:
                reader.builder.error(place, problem)
    closer = reader.grammar.words["end_block"]
    raise Problem(f"{opener.word} is never closed", about=opener.word, help=f"end it with {closer}")


def _passed_over(frame: Frame) -> Iterator[tuple[Place, Row]]:
    while True:
        with frame.passed_over() as rows:
            row = next(rows, None)
        if row is None:
            return
        yield row


class Stencil:
    """A body, cut at the names that an expansion replaces."""

    def __init__(
        self,
        scanner: Scanner,
        body: Body,
        parameters: Collection[str],
        *,
        are_marked: bool = False,
        are_numbered: bool = False,
    ) -> None:
        self._fold = fold = folding(scanner)
        if scanner.has("JOIN_WITH_GAPS"):
            join = scanner.grammar.spellings["JOIN"]
            body = body._replace(
                text=scanner.replaced(scanner.terminal("JOIN_WITH_GAPS"), lambda _: join, body.text)
            )
        numbered = list(_numbered(scanner, body.text)) if are_numbered else []
        local_names = (name for _, _, name in numbered if name.startswith(_LOCAL))
        self.body = body = body._replace(local_names=(*body.local_names, *dict.fromkeys(local_names)))
        self.names = names = {fold(name) for name in (*parameters, *body.local_names)}
        cuts = list(
            _cuts(scanner, body.text, {each.upper() for each in body.local_names} if are_marked else names)
        )
        if are_marked:
            marked = re.finditer(rf"{scanner.terminal('PARAMETER_MARK')}(\w+)", body.text)
            cuts = sorted(
                cuts + [(*each.span(), each[1].upper()) for each in marked if each[1].upper() in names]
            )
        if numbered:
            cuts = sorted(cuts + [(start, end, fold(name)) for start, end, name in numbered])
        self._pieces: list[str] = []
        """Text at even indices, and the names between them."""
        position = 0
        for start, end, name in cuts:
            if start >= position:
                self._pieces += (body.text[position:start], name)
                position = end
        self._pieces.append(body.text[position:])
        self._joins = (
            list(_joins(scanner, body.text, names)) if scanner.grammar.choices["other_readings"] else []
        )

    def filled(self, reader: Reader, arguments: Mapping[str, str], place: Place) -> str:
        texts = {self._fold(name): text for name, text in arguments.items()}
        reader.expansions += 1
        for name in self.body.local_names:
            reader.local_names += 1
            texts[self._fold(name)] = reader.grammar.choices["local_name"].format(
                name=name.removeprefix(_LOCAL), serial=reader.local_names, expansion=reader.expansions
            )
        if self._joins:
            self._warn_of_joined_numbers(reader, texts)
        pieces = list(self._pieces)
        pieces[1::2] = [texts.get(name, "") for name in pieces[1::2]]
        if sum(map(len, pieces)) > limits.EXPANDED_CHARACTERS:
            reader.refuse_expansion(place)
        return "".join(pieces)

    def _warn_of_joined_numbers(self, reader: Reader, texts: Mapping[str, str]) -> None:
        """With 9 for n, `n&7` is 97, where a mask was most likely meant. Each call would say so again."""
        body = self.body
        for found in list(self._joins):
            left, right = (texts.get(found[side].upper(), found[side].upper()) for side in ("left", "right"))
            if left[:1].isdigit() and right.isdigit():
                self._joins.remove(found)
                line = body.first_line + body.text.count("\n", 0, found.start())
                column = found.start() - body.text.rfind("\n", 0, found.start())
                message = f"in a macro & joins, so {found[0]} is {left}{right} here; for a mask, write AND"
                reader.builder.reporter.add(Diagnostic(body.file, line, column, message, "warning"))


def folding(scanner: Scanner) -> Callable[[str], str]:
    """What makes equal names of parameters the same."""
    return str if scanner.grammar.choices.get("macros_keep_case") else str.upper


def _numbered(scanner: Scanner, text: str) -> Iterator[tuple[int, int, str]]:
    """The group that matches says what a parameter is; a match without one is no parameter."""
    for found in scanner.patterns["NUMBERED_PARAMETER"].finditer(text):
        kind = (found.lastgroup or "").partition("_")[0]
        if kind == "local":
            yield *found.span(), _LOCAL + found[kind]
        elif kind:
            yield *found.span(), found[found.lastindex or 0] if kind == "number" else kind


def _cuts(scanner: Scanner, text: str, names: Collection[str]) -> Iterator[tuple[int, int, str]]:
    """Whole words; a JOIN joins one to its neighbour, and marks one inside a string."""
    word = re.compile(f"{scanner.terminal('PARAMETER_LETTER')}++")
    pattern = f"(?P<string>{scanner.string})|(?P<comment>{scanner.terminal('COMMENT')})|{word.pattern}"
    join, taken = scanner.grammar.spellings.get("JOIN", "\0"), 0
    for token in re.finditer(pattern, text) if names else ():
        if token["comment"]:
            if scanner.patterns["PRIVATE_COMMENT"].match(token[0]):
                yield *token.span(), ""
            continue
        if scanner.has("SUBWORD"):
            # A name may follow a mark, as that of a local label does.
            inner = None if token["string"] else scanner.patterns["TEXT_NAME"].search(text, *token.span())
            if not token["string"] and token[0] in names:
                yield *token.span(), token[0]
            elif inner:
                spans = scanner.subwords(inner[0], names)
                yield from ((inner.start() + at, inner.start() + at + len(name), name) for at, name in spans)
            continue
        for found in word.finditer(text, *token.span()) if token["string"] else (token,):
            is_exact = token["string"] and scanner.grammar.choices.get("upper_case_macros")
            if (found[0] if is_exact else found[0].upper()) not in names:
                continue
            start, end = found.span()
            before = start > taken and text.endswith(join, 0, start) and not text.endswith(join * 2, 0, start)
            after = text.startswith(join, end) and not text.startswith(join * 2, end)
            if token["string"] and not before and not after:
                continue
            if not token["string"] and before != after and _is_operator(scanner, text, start, end, after):
                before = after = False
            taken = end + len(join) if after else end
            yield start - len(join) if before else start, taken, found[0].upper()


def _is_operator(scanner: Scanner, text: str, start: int, end: int, is_after: bool) -> bool:
    if is_after:
        return scanner.patterns["OPERAND_AFTER"].match(text, end + 1) is not None
    return (
        scanner.patterns["OPERAND_BEFORE"].search(text, max(0, start - _LONGEST_OPERAND), start - 1)
        is not None
    )


def _joins(scanner: Scanner, text: str, names: Collection[str]) -> Iterator[re.Match[str]]:
    """Where just two words are joined, one of them a parameter."""
    if (join := scanner.grammar.spellings.get("JOIN")) and join in text:
        edge = f"(?:{scanner.terminal('PARAMETER_LETTER')}|{re.escape(join)})"
        pair = rf"(?<!{edge})(?<!\.)(?P<left>\w++){re.escape(join)}(?P<right>\w++)(?!{edge})"
        for found in re.finditer(f"{scanner.string}|{scanner.terminal('COMMENT')}|{pair}", text):
            if found["left"] and (found["left"].upper() in names or found["right"].upper() in names):
                yield found
