"""The text of a pseudo-instruction as tokens, and the expressions among them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from xasm.base.diagnostics import AssemblyError
from xasm.base.numbers import parse_number
from xasm.cpu.isa.computed import rule_formula
from xasm.cpu.isa.formulas import parse_formula
from xasm.cpu.isa.layout import Instance, Path, instance_value
from xasm.cpu.isa.match import Matcher, Reading, Token, Value, lone_values, spans
from xasm.cpu.isa.model import HERE, NEXT, Description, Position, SourceFunction
from xasm.cpu.isa.syntax import split_statement
from xasm.ir.expr import Expr, substitute

_SIGNS = "( ) + - * / % << >> & | ^ ~ ! == != < <= > >= && ||"
_OPERATORS = frozenset(_SIGNS.split())


def bound(description: Description, formula: Expr, reading: Reading, path: Path, here: str) -> Expr:
    """A formula of the rule at `path`, with what the statement gives for each operand."""
    instance = dict(reading.instance.walk())[path]
    assert isinstance(instance, Instance)

    def meaning(name: str) -> Expr:
        if isinstance(operand := instance.operands.get(name), Instance):
            return instance_value(description, operand)
        if operand is not None:
            return reading.numbers[*path, name]
        return here if name == HERE else NEXT + here if name == NEXT else name

    return substitute(formula, meaning)


def expanded(description: Description, text: str, reading: Reading, here: str) -> list[Token]:
    """`here` is the symbol for the pseudo-instruction's own address."""
    from xasm.cpu.isa.parse import parse_expression

    rule = reading.instance.rule
    words = {name: each[0] for name, each in reading.texts.items() if name and len(each) == 1}
    text = re.sub(
        r"\{(\w+)\}", lambda hole: word if isinstance(word := words.get(hole[1]), str) else hole[0], text
    )
    tokens: list[Token] = []
    for token in split_statement(text):
        if token[0] == "{" and token[1:-1] in rule.operands:
            tokens += reading.texts[token[1:-1]]
        elif token[0] == "{":
            if (node := parse_expression(token[1:-1], rule.at)) is None:
                raise description.error(rule.at, f"{token} is not an expression")
            tokens.append(
                Value(bound(description, rule_formula(description, node, rule.operands), reading, (), here))
            )
        elif token == HERE:
            tokens.append(Value(here))
        elif token[0].isdigit() and token not in description.odd_words:
            tokens.append(Value(parse_number(token)))
        else:
            tokens.append(token)
    return tokens


def expanded_readings(matcher: Matcher, tokens: Sequence[Token], here: str, at: Position) -> list[Reading]:
    """The simplest reading wins: parentheses are the instruction's own if they can be."""
    for takes_enclosed in (None, False, True):
        finder = partial(_expressions, matcher.description, here, at, takes_enclosed)
        if readings := matcher.readings(tokens, lone_values if takes_enclosed is None else finder):
            return readings
    return []


def _expressions(
    description: Description,
    here: str,
    at: Position,
    takes_enclosed: bool | None,
    tokens: Sequence[Token],
    start: int,
) -> Iterator[tuple[int, Expr]]:
    for index, (end, _) in enumerate(spans(tokens, start)):
        is_enclosed = index == 0 and end > start + 1
        if takes_enclosed or not is_enclosed:
            formula = _formula(description, here, at, list(tokens[start:end]))
            if formula is not None:
                yield end, formula


def _formula(description: Description, here: str, at: Position, tokens: list[Token]) -> Expr | None:
    """None if the tokens are no expression."""
    for start in reversed(range(len(tokens))):
        is_after_value = start and (tokens[start - 1] == ")" or isinstance(tokens[start - 1], Value))
        for function in () if is_after_value else description.source_functions:
            if tuple(tokens[start : start + len(function.tokens)]) == function.tokens:
                _apply(description, here, at, function, tokens, start)
                break
    if not all(isinstance(token, Value) or token in _OPERATORS for token in tokens):
        return None
    values = {f"_{index}": token.formula for index, token in enumerate(tokens) if isinstance(token, Value)}
    text = " ".join(token if isinstance(token, str) else f"_{index}" for index, token in enumerate(tokens))
    try:
        return parse_formula(description, text, values, at)
    except AssemblyError:
        return None


def _apply(
    description: Description,
    here: str,
    at: Position,
    function: SourceFunction,
    tokens: list[Token],
    start: int,
) -> None:
    """Put a Value in place of the call at `start`, if that is well formed."""
    first = start + len(function.tokens)
    end = next((end for end, _ in spans(tokens, first) if tokens[end - 1] not in ("-", "+", "~")), 0)
    if not end or (function.is_call and tokens[first] != "("):
        return
    inner = tokens[first + 1 : end - 1] if function.is_call else tokens[first:end]
    pieces, position = [], 0
    while position < len(inner):
        stop = max((stop for stop, _ in spans(inner, position)), default=len(inner))
        pieces.append(_formula(description, here, at, inner[position:stop]))
        position = stop + 1
    arguments = [each for each in pieces if each is not None]
    if len(arguments) == len(pieces) == len(function.parameters):
        given: Mapping[str, Expr] = {HERE: here, **dict(zip(function.parameters, arguments, strict=True))}
        tokens[start:end] = [Value(substitute(function.value, lambda name: given.get(name, name)))]
