"""A processor's postfix syntax: its `postfix` rules, and forms derived for the mnemonics that they omit.

An operand's *shape* is its mnemonic text as tokens joined by spaces, with `{}` for each number:
`( IX + {} )`. The tables are plain data, so that they can be cached.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

from xasm.cpu.isa.model import Alternatives, Description, Number, Rule
from xasm.cpu.isa.syntax import VALUE, Hole, spellings, split_statement

MAX_SHAPES = 20_000
"""Of one operand."""

_HOLE = re.compile(r"\{(\w+):\w+\}")

Template = tuple[str | int, ...]
"""The tokens of a statement; a number stands for the operand in that slot."""
Form = tuple[tuple[frozenset[str], ...], tuple[Template, ...]]
"""The shapes that each slot takes, deepest on the stack first, and the statements that it assembles."""


class PostfixSyntax(NamedTuple):
    operands: dict[str, str]
    """Each operand word, and the shape that it makes of the numbers before it."""
    forms: dict[str, list[Form]]
    """For each word that assembles, in the order declared."""
    conditions: dict[str, tuple[str, str]]
    """For each IF word, the jump that skips its body and the jump of its ELSE."""


def postfix_syntax(description: Description) -> PostfixSyntax:
    syntax, shapes = PostfixSyntax({}, {}, {}), _Shapes(description)
    for rule in description.postfix:
        if "if" in rule.flags:
            _add_condition(description, syntax, rule)
            continue
        for words, statements in _variants(description, rule):
            if "operand" in rule.flags:
                _add_operand(description, syntax, rule, words, statements)
            else:
                syntax.forms.setdefault(words[-1], []).append(_form(shapes, rule, words[:-1], statements))
    covered = {each[0] for forms in syntax.forms.values() for _, templates in forms for each in templates}
    for mnemonic, form in _derived_forms(description, shapes, covered):
        if form not in (forms := syntax.forms.setdefault(f"{mnemonic},", [])):
            forms.append(form)
    named = {VALUE, *syntax.operands.values()}
    slots = {slot for forms in syntax.forms.values() for slots, _ in forms for slot in slots}
    for shape in sorted(frozenset().union(*slots) - named, key=lambda shape: (len(shape), shape)):
        syntax.operands.setdefault(_operand_word(shape, syntax.operands), shape)
    return syntax


def spell(syntax: PostfixSyntax, statement: str, numbers: Sequence[str]) -> str | None:
    """The inverse: "LD (IX+{}),{}" with the numbers 5 and 90 is `90 5 IX+ LDI,`. None without a form.

    A number in the statement itself, as in "IM 1", may stay there.
    """
    tokens, given = split_statement(statement), iter(numbers)
    texts = [next(given) if token == VALUE else token for token in tokens]
    for word, forms in syntax.forms.items():
        for slots, (template, *more) in forms:
            if more or template[0] != tokens[0]:
                continue
            for spans in _matches(template, slots, tokens, texts, 0):
                operands = [_word_for(syntax, min(slot, default="")) for slot in slots]
                for slot, span in spans:
                    operands[slot] = _spell_operand(syntax, tokens[span], texts[span])
                return " ".join([*operands, word])
    return None


def _shape(tokens: Sequence[str]) -> str:
    return " ".join(VALUE if token[0].isdigit() else token for token in tokens)


def _matches(
    template: Template, slots: Sequence[frozenset[str]], tokens: list[str], texts: list[str], start: int
) -> Iterator[list[tuple[int, slice]]]:
    if not template:
        yield from [[]] * (start == len(tokens))
    elif isinstance(first := template[0], str):
        if first in texts[start : start + 1]:
            yield from _matches(template[1:], slots, tokens, texts, start + 1)
    else:
        for end in range(start, len(tokens) + 1):
            if _shape(tokens[start:end]) in slots[first]:
                for rest in _matches(template[1:], slots, tokens, texts, end):
                    yield [(first, slice(start, end)), *rest]


def _spell_operand(syntax: PostfixSyntax, tokens: list[str], texts: list[str]) -> str:
    shape = _shape(tokens)
    numbers = [text for token, text in zip(shape.split(), texts, strict=True) if token == VALUE]
    return " ".join([*numbers, _word_for(syntax, shape)]).strip()


def _word_for(syntax: PostfixSyntax, shape: str) -> str:
    return next((word for word, each in syntax.operands.items() if each == shape), "")


def _operand_word(shape: str, taken: Mapping[str, str]) -> str:
    """The shape without its numbers and spaces. They show as N where that word would be unusable."""
    word = shape.replace(VALUE, "").replace(" ", "")
    unusable = word in taken or word in ("", "+", "-", "*", "/", ".", ",", "<", ">", "()", "@", ":")
    return shape.replace(VALUE, "N").replace(" ", "") if unusable else word


class _Shapes:
    """Every shape that an operand class can have."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self._known: dict[str, tuple[str, ...]] = {}

    def of_class(self, name: str) -> tuple[str, ...]:
        kind = self.description.classes[name]
        if not isinstance(kind, Alternatives):
            return (VALUE,)
        if name not in self._known:
            found = (
                shape
                for rule in kind.rules
                if "hidden" not in rule.flags
                for spelling in spellings(self.description, rule, is_statement=False)
                for shape in self.of_tokens(rule, spelling.tokens)
            )
            self._known[name] = tuple(dict.fromkeys(islice(found, MAX_SHAPES)))
        return self._known[name]

    def of_tokens(self, rule: Rule, tokens: Sequence[str | Hole]) -> Iterator[str]:
        choices = [
            self.of_class(rule.operands[token.operand]) if isinstance(token, Hole) else (_shape([token]),)
            for token in tokens
        ]
        return (" ".join(filter(None, choice)) for choice in islice(product(*choices), MAX_SHAPES))


def _variants(description: Description, rule: Rule) -> Iterator[tuple[list[str], list[str]]]:
    """The rule's words and statements, once for each member of the classes that are part of a word."""
    words = rule.syntax.split()
    if not words:
        raise description.error(rule.at, "a postfix form needs a word")
    glued = [word for word in words[:-1] if not _HOLE.fullmatch(word)] + words[-1:]
    members = {}
    for name in _HOLE.findall(" ".join(glued)):
        kind = description.classes[rule.operands[name]]
        shapes = _Shapes(description).of_class(kind.name)
        if any(VALUE in shape for shape in shapes):
            raise description.error(rule.at, f"{name} is part of a word, so {kind.name} can hold no number")
        members[name] = [shape.replace(" ", "") for shape in shapes]
    for choice in product(*members.values()):
        texts = [rule.syntax, *rule.expansion]
        for name, member in zip(members, choice, strict=True):
            texts = [re.sub(rf"\{{{name}(:\w+)?\}}", member.replace("\\", r"\\"), text) for text in texts]
        yield [word if _HOLE.fullmatch(word) else word.upper() for word in texts[0].split()], texts[1:]


def _form(shapes: _Shapes, rule: Rule, words: Sequence[str], statements: Sequence[str]) -> Form:
    slots, numbered = [], {}
    for index, word in enumerate(words):
        if hole := _HOLE.fullmatch(word):
            numbered[f"{{{hole[1]}}}"] = index
            slots.append(frozenset(shapes.of_class(rule.operands[hole[1]])))
        else:
            slots.append(frozenset([_shape(split_statement(word))]))
    templates = tuple(tuple(numbered.get(token, token) for token in split_statement(s)) for s in statements)
    used = {token for template in templates for token in template}
    wrong = [token for token in used if str(token)[0] == "{"]
    for token in sorted(map(str, wrong)):
        raise shapes.description.error(rule.at, f"{token} is not an operand here")
    for name in (name for name, index in numbered.items() if index not in used):
        raise shapes.description.error(rule.at, f"the operand {name} is not in the statement")
    if not all(templates):
        raise shapes.description.error(rule.at, "the statement is empty")
    return tuple(slots), templates


def _add_operand(
    description: Description, syntax: PostfixSyntax, rule: Rule, words: list[str], statements: list[str]
) -> None:
    tokens = split_statement(statements[0])
    holes = [token for token in tokens if token[0] == "{"]
    if statements[1:] or holes != [_HOLE.sub(r"{\1}", word) for word in words[:-1]]:
        raise description.error(rule.at, "an @operand is one text, with its numbers in the same order")
    syntax.operands[words[-1]] = " ".join(VALUE if token[0] == "{" else token for token in tokens)


def _add_condition(description: Description, syntax: PostfixSyntax, rule: Rule) -> None:
    jumps = [" ".join(split_statement(text)) for text in rule.expansion]
    if not re.fullmatch(r"IF[^\s{]*", rule.syntax) or jumps[2:] or any(VALUE not in jump for jump in jumps):
        raise description.error(rule.at, "an @if is a word that starts with IF, and one or two jumps to {}")
    syntax.conditions[rule.syntax.upper()] = (jumps[0], jumps[-1])


def _derived_forms(
    description: Description, shapes: _Shapes, covered: set[str | int]
) -> Iterator[tuple[str, Form]]:
    """The operands between an instruction's own commas, last first."""
    for rule in description.instructions:
        for spelling in () if "hidden" in rule.flags else spellings(description, rule, is_statement=True):
            mnemonic, *tokens = spelling.tokens
            if not isinstance(mnemonic, str) or mnemonic in covered:
                continue
            pieces: list[list[str | Hole]] = [[]] if tokens else []
            for token in tokens:
                if token == ",":
                    pieces.append([])
                else:
                    pieces[-1].append(token)
            slots = [frozenset(shapes.of_tokens(rule, piece)) for piece in reversed(pieces)]
            if len(slots) == 1 and "" in slots[0]:
                yield mnemonic, ((), ((mnemonic,),))
            yield mnemonic, _reversed_form(mnemonic, [slot - {""} for slot in slots])
            for at, piece in enumerate(reversed(pieces)):
                names = _listed_names(description, rule, piece)
                for count in range(1, len(names) + 1):
                    yield (
                        mnemonic,
                        _reversed_form(mnemonic, [*slots[:at], *[names] * count, *slots[at + 1 :]]),
                    )


def _reversed_form(mnemonic: str, slots: Sequence[frozenset[str]]) -> Form:
    template = [token for slot in reversed(range(len(slots))) for token in (",", slot)]
    return tuple(slots), ((mnemonic, *template[1:]),)


def _listed_names(description: Description, rule: Rule, piece: Sequence[str | Hole]) -> frozenset[str]:
    """The words of an operand that may be written as a list, such as registers to push."""
    match piece:
        case [Hole() as hole] if isinstance(kind := description.classes[rule.operands[hole.operand]], Number):
            return frozenset(name for name, _ in kind.names)
    return frozenset()
