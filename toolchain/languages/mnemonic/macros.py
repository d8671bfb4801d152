"""Macros and repeat blocks. They work on text, as in M80."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Diagnostic, Problem
from xasm.base.numbers import parse_number
from xasm.base.places import LINE, Place
from xasm.languages.mnemonic import conditionals
from xasm.languages.mnemonic.arguments import message_argument, name_arguments, text_arguments
from xasm.languages.mnemonic.lexicon import NAME
from xasm.languages.mnemonic.names import MACRO_LOCAL
from xasm.languages.mnemonic.state import Directive, ExitMacro, State, Statement

_OPENERS = ("MACRO", "REPT", "IRP", "IRPC")
_CLOSERS = ("ENDM", "ENDR")
_MASK = r"(?i:(?!0+H)\d[\dA-F]*H|[01]+B|0X[\dA-F]+|\$[\dA-F]+)(?![\w?@$&])"
"""A number that states its radix. `page&00H` is left out: it can only be meant to join."""
_OPERAND_AFTER = re.compile(rf"[ \t]*[(~'%#]|[ \t]+[\d$]|{_MASK}")
_OPERAND_BEFORE = re.compile(rf"(?:\)[ \t]*|(?<![\w?@$&.]){_MASK}[ \t]*)\Z")
_LONGEST_OPERAND = 80
_JOINED = r"(?<![\w?@$&.])(?P<left>\w++)&(?P<right>\w++)(?![?@$&])"


class Body(NamedTuple):
    file: str
    first_line: int
    text: str
    local_names: tuple[str, ...]
    statements: tuple[Statement, ...]


def too_much_text() -> Problem:
    size = f"{limits.EXPANDED_LINES:,} lines or {limits.EXPANDED_CHARACTERS >> 20} MiB"
    return Problem(f"macros, repeats and includes expand to more than the limit of {size}")


def _read_body(state: State, opener: Statement) -> Body:
    """Take the lines up to the matching ENDM."""
    frame, depth = state.frames[-1], 0
    first = (opener.place - frame.source.start) // LINE + 1
    lines: list[str] = []
    local_names: list[str] = []
    statements: list[Statement] = []
    for place, row in state.rows_passed_over():
        statement = state.parse(row, place)
        word = statement.word.removeprefix(".")
        depth += (word in _OPENERS) - (word in _CLOSERS)
        if depth < 0:
            file, line = state.builder.sources.locate(opener.place)
            lines += [f"{statement.label}:"] if statement.label else []
            return Body(file, line + 1, "\n".join(lines), tuple(local_names), tuple(statements))
        statements.append(statement)
        # A line may hold several rows, and is taken once.
        lines += frame.source.lines[first + len(lines) : (place - frame.source.start) // LINE + 1]
        if word == "LOCAL" and not depth:
            try:
                local_names += name_arguments(statement)
            except Problem as problem:
                state.builder.error(place, problem)
            lines[-1:] = [""]
    raise Problem(f"{opener.word} is never closed", about=opener.word, help="end it with ENDM")


def _expand(state: State, body: Body, arguments: Mapping[str, str], place: Place, origin: str) -> bool:
    """False if EXITM ended it."""
    replacements = {name.upper(): text for name, text in arguments.items()}
    for name in body.local_names:
        state.expansions += 1
        replacements[name.upper()] = f"{MACRO_LOCAL}{state.expansions:04}"
    if "&" in body.text:
        _warn_of_joined_numbers(state, body, replacements)
    floor = len(state.builder.control.constructs)
    try:
        state.read(
            body.file, _substitute(state, body.text, replacements, place), place, origin, body.first_line
        )
    except ExitMacro:
        constructs = state.builder.control.constructs
        constructs[floor:] = [each for each in constructs[floor:] if each.closer != "ENDIF"]
        return False
    return True


def _warn_of_joined_numbers(state: State, body: Body, replacements: Mapping[str, str]) -> None:
    """With 9 for n, `n&7` is 97, where a mask was most likely meant."""
    for found in re.finditer(rf"{state.lexicon.string}|;.*|{_JOINED}", body.text):
        sides = [(found[side] or "").upper() for side in ("left", "right")]
        left, right = (replacements.get(side, side) for side in sides)
        if left[:1].isdigit() and right.isdigit() and any(side in replacements for side in sides):
            line = body.first_line + body.text.count("\n", 0, found.start())
            if (body.file, line) not in state.warned_lines:
                state.warned_lines.add((body.file, line))
                column = found.start() - body.text.rfind("\n", 0, found.start())
                message = f"in a macro & joins, so {found[0]} is {left}{right} here; for a mask, write AND"
                state.context.reporter.add(Diagnostic(body.file, line, column, message, "warning"))


def _substitute(state: State, text: str, replacements: Mapping[str, str], place: Place) -> str:
    """Replace whole words; `&` joins one to its neighbour, and marks one inside a string."""
    if not replacements:
        return text
    growth = 0

    def word(found: re.Match[str], in_string: bool = False) -> str:
        nonlocal growth
        before, name, after = found.group("before", "name", "after")
        if name.upper() not in replacements or (in_string and not before and not after):
            return found[0]
        growth += len(replacements[name.upper()])
        if growth > limits.EXPANDED_CHARACTERS:
            state.builder.stop(place, too_much_text())
        if in_string:
            return replacements[name.upper()]
        start, end = found.span()
        # Next to what can only be an operand, as in x&0FFH, the & is the operator.
        opens = before and not after and _OPERAND_BEFORE.search(text, max(0, start - _LONGEST_OPERAND), start)
        closes = after and not before and _OPERAND_AFTER.match(text, end)
        return "&" * bool(opens) + replacements[name.upper()] + "&" * bool(closes)

    def token(found: re.Match[str]) -> str:
        if found["name"]:
            return word(found)
        if found[0][0] == ";":
            return "" if found[0].startswith(";;") else found[0]
        return (
            re.sub(name_pattern, lambda inner: word(inner, True), found[0]) if "&" in found[0] else found[0]
        )

    names = "|".join(map(re.escape, sorted(replacements, key=len, reverse=True)))
    name_pattern = rf"(?P<before>(?<!&)&)?(?<![\w?@$])(?P<name>(?i:{names}))(?![\w?@$])(?P<after>&(?!&))?"
    return re.sub(rf"{state.lexicon.string}|;.*|{name_pattern}", token, text)


def _define(state: State, statement: Statement) -> None:
    body = _read_body(state, statement)
    name, operands = statement.label, statement.operands
    if not name:
        found = re.match(rf"({NAME}+)[\s,]*(.*)", operands)
        if not found:
            raise Problem("MACRO needs a name", about="MACRO")
        name, operands = found.groups()
    is_marked = operands.startswith("#")
    names = operands.replace("#", "") if is_marked else operands
    parameters = name_arguments(statement._replace(operands=names), may_be_empty=True)
    if len({parameter.upper() for parameter in parameters}) < len(parameters):
        raise Problem(f"two parameters of {name} have the same name")

    def call(state: State, use: Statement) -> None:
        if is_marked:
            arguments = _plain_arguments(use.operands)
        else:
            arguments = [_argument(state, use, text) for text in text_arguments(state, use.operands)]
        if len(arguments) > len(parameters):
            raise Problem(f"the macro {name} takes {len(parameters)} arguments, not {len(arguments)}")
        arguments += [""] * (len(parameters) - len(arguments))
        given, origin = dict(zip(parameters, arguments, strict=True)), f"in macro {name}, called"
        if is_marked:
            _expand(state, _fill_marks(state, body, given, use.place), {}, use.place, origin)
        else:
            _expand(state, body, given, use.place, origin)

    state.define_operation(name, Directive(call))


def _plain_arguments(text: str) -> list[str]:
    """As Z80MR splits them: only single quotes protect a comma, and they are dropped."""
    found = re.findall(r"(?:^|,)\s*(?:'((?:[^']|'')*)'\s*(?=,|$)|([^,]*))", text) if text else []
    return [quoted or plain.strip() for quoted, plain in found]


def _fill_marks(state: State, body: Body, arguments: Mapping[str, str], place: Place) -> Body:
    """Z80MR's parameters are written `#name`, and are replaced inside strings too."""
    texts = {name.upper(): text for name, text in arguments.items()}
    if body.text.count("#") * max(map(len, texts.values())) > limits.EXPANDED_CHARACTERS:
        state.builder.stop(place, too_much_text())
    return body._replace(
        text=re.sub(r"#(\w+)", lambda found: texts.get(found[1].upper(), found[0]), body.text)
    )


def _argument(state: State, use: Statement, text: str) -> str:
    """`%expression` passes the value in place of the text."""
    if text.startswith("%") and not re.match(r"%[01]+\b", text):
        return str(state.names.known(state.value(use._replace(operands=text[1:]))))
    return text


def _repeat_for(state: State, statement: Statement, body: Body, rounds: Iterable[Mapping[str, str]]) -> None:
    for arguments in rounds:
        if not _expand(state, body, arguments, statement.place, f"in {statement.word}"):
            break


def _repeat(state: State, statement: Statement) -> None:
    """REPT count [, name]: the name stands for the round, from 0."""
    body = _read_body(state, statement)
    count_text, *names = text_arguments(state, statement.operands) or [""]
    count = state.names.known(state.value(statement._replace(operands=count_text)))
    if count < 0:
        raise Problem(f"cannot repeat {count} times")
    if "EXITM" not in body.text.upper() and count * _fewest_lines(body) > limits.EXPANDED_LINES:
        state.builder.stop(statement.place, too_much_text())
    _repeat_for(state, statement, body, (dict.fromkeys(names, str(index)) for index in range(count)))


def _fewest_lines(body: Body) -> int:
    """What one round expands to at least, so that an endless nest is refused before any of it runs."""
    total, rounds = body.text.count("\n") + 1, [1]
    words = [each.word.removeprefix(".") for each in body.statements]
    if any(word in conditionals.DIRECTIVES or word == "END" for word in words):
        return total
    for word, statement in zip(words, body.statements, strict=True):
        if word in _CLOSERS:
            rounds.pop()
        total += rounds[-1] if len(rounds) > 1 else 0
        if word in _OPENERS:
            count = _plain_count(statement.operands) if word == "REPT" else 0
            rounds.append(min(rounds[-1] * count, limits.EXPANDED_LINES + 1))
    return total


def _plain_count(operands: str) -> int:
    """0 unless the count is just a number."""
    text = operands.partition(",")[0].strip()
    with suppress(Problem):
        return parse_number(text) if text[:1].isdigit() else 0
    return 0


def _repeat_over(state: State, statement: Statement) -> None:
    body = _read_body(state, statement)
    name, _, rest = statement.operands.partition(",")
    (name,) = name_arguments(statement._replace(operands=name))
    items: Sequence[str] = text_arguments(state, rest)
    if statement.word == "IRPC":
        items = message_argument(items[0] if len(items) == 1 else rest.strip())
    elif len(items) == 1 and rest.lstrip().startswith("<"):
        items = text_arguments(state, items[0])
    _repeat_for(state, statement, body, ({name: item} for item in items))


def _exit(state: State, statement: Statement) -> None:
    if not state.frames[-1].source.origin.startswith("in "):
        _stray(state, statement)
    raise ExitMacro


def _stray(state: State, statement: Statement) -> None:
    raise Problem(f"{statement.word} outside a macro or repeat block", about=statement.word)


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {
        "MACRO": Directive(_define, takes_label=True),
        "REPT": Directive(_repeat),
        "IRP": Directive(_repeat_over),
        "IRPC": Directive(_repeat_over),
        "EXITM": Directive(_exit),
        **dict.fromkeys((*_CLOSERS, "LOCAL"), Directive(_stray)),
    }
)
