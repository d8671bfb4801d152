"""Declaring the phrases of a microword: their syntax, and what they claim."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.declare_rules import known_flags
from xasm.cpu.isa.layout import table_code, table_width
from xasm.cpu.isa.micro.model import NEGATION, TOKEN, Hole, Member, MicroField, Microword, Phrase, Settings
from xasm.cpu.isa.model import Alternatives, Description, Node, Number, Position

_PIECE = re.compile(rf"\{{(?:(\w+):)?(\w+)\}}|({TOKEN})")
_LANGUAGE_WORDS = ("IF", "THEN", "ELSE", "EQU", ";", "%", "'", '"', "{", "}")
_FLOW_FLAGS = ("next", "jump", "call", "return", "repeat", "stop", "computed")
_COMMON = ("sets", "uses", "writes", "needs", "starts")
_CLAUSES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "choice": _COMMON,
        "operation": (*_COMMON, "gate"),
        "sequencing": (*_COMMON, "then", "else"),
        "condition": ("sets", "uses", "needs", "awaits"),
    }
)


def members_of(description: Description, name: str) -> dict[str, Member]:
    """The members of an operand class by spelling, if it is a plain list of words."""
    kind = description.classes.get(name)
    if not isinstance(kind, Alternatives) or table_width(kind) is None:
        return {}
    if not all(re.fullmatch(r"[A-Za-z_?][\w?.]*", rule.syntax) for rule in kind.rules):
        return {}
    return {rule.syntax.upper(): Member(rule.syntax, table_code(rule)) for rule in kind.rules}


class PhraseReader:
    def __init__(self, description: Description, word: Microword) -> None:
        self._description = description
        self._word = word

    def phrase(self, node: Node, kind: str) -> Phrase:
        at, (syntax, *clauses) = node.at, node.parts
        tokens = self._tokens(at, syntax)
        holes = {token.name: token for token in tokens if isinstance(token, Hole)}
        flags = [each for each in clauses if isinstance(each, str)]
        if flags and kind != "sequencing":
            raise self._description.error(at, f"only sequencing takes {flags[0]}")
        phrase = Phrase(tokens, at, flags=known_flags(self._description, at, flags, _FLOW_FLAGS))
        for clause in (each for each in clauses if isinstance(each, Node)):
            where, (keyword, *items) = clause.at, clause.parts
            if keyword not in _CLAUSES[kind]:
                help = "there are " + ", ".join(_CLAUSES[kind])
                raise self._description.error(where, f"`{keyword}` has no meaning here", help)
            phrase = self._with_clause(phrase, holes, keyword, items)
        self._check_holes_are_stored(phrase)
        return phrase

    def _tokens(self, at: Position, syntax: str) -> tuple[str | Hole, ...]:
        tokens: list[str | Hole] = []
        for name, kind, text in _PIECE.findall(syntax):
            if text.upper() in _LANGUAGE_WORDS or text[:1].isdigit():
                raise self._description.error(at, f"{text} cannot be part of a phrase's syntax")
            if name and any(isinstance(each, Hole) and each.name == name for each in tokens):
                raise self._description.error(at, f"two operands are named {name}")
            tokens.append(text.upper() or Hole(name or kind, self._kind(at, kind)))
        if not tokens:
            raise self._description.error(at, "the syntax is empty")
        return tuple(tokens)

    def _kind(self, at: Position, name: str) -> str:
        d, word = self._description, self._word
        if name in word.choices or name in word.names:
            return name
        if isinstance(number := d.classes.get(name), Number):
            if number.base in d.settings:
                raise d.error(at, f"{name} depends on a setting, which microcode does not have")
        elif members := members_of(d, name):
            word.names[name] = members
        else:
            help = (
                did_you_mean(name, [*word.choices, *d.classes]) or "a choice comes before those that use it"
            )
            raise d.error(at, f"{name} is not a choice, a class of names or a class of numbers", help)
        return name

    def _with_clause(self, phrase: Phrase, holes: Mapping[str, Hole], keyword: str, items: Any) -> Phrase:
        if keyword in ("sets", "then", "else"):
            slot = "otherwise" if keyword == "else" else keyword
            changes: Any = {slot: (getattr(phrase, slot) or ()) + self._settings(holes, items)}
            return phrase._replace(**changes)
        for item in items:
            at, (name, value) = item.at, item.parts
            if value is not None:
                raise self._description.error(at, f"`{keyword}` takes names alone")
            if keyword == "gate":
                phrase = phrase._replace(gate=self.field(at, name).name)
            elif keyword == "uses":
                phrase = phrase._replace(uses=(*phrase.uses, self.resource(at, name)))
            elif keyword == "writes":
                phrase = phrase._replace(writes=(*phrase.writes, self._written(at, holes, name)))
            else:
                phrase = phrase._replace(timing=(*phrase.timing, (keyword, self.resource(at, name))))
        return phrase

    def _settings(self, holes: Mapping[str, Hole], items: Any) -> Settings:
        settings: list[tuple[str, int | Hole]] = []
        for item in items:
            at, (name, value) = item.at, item.parts
            field = self.field(at, name)
            if value in holes:
                self._check_fits(at, field, holes[value])
            settings.append(
                (name, holes.get(value) or self.constant(at, field, 1 if value is None else value))
            )
        return tuple(settings)

    def _check_fits(self, at: Position, field: MicroField, hole: Hole) -> None:
        d = self._description
        if hole.kind in self._word.choices:
            raise d.error(at, f"{hole.name} is a choice, whose alternatives set fields themselves")
        if isinstance(number := d.classes[hole.kind], Number):
            if number.field.bits > field.bits:
                raise d.error(
                    at, f"{hole.name} has {number.field.bits} bits, and {field.name} only {field.bits}"
                )
            if field.active_low:
                raise d.error(at, f"{field.name} is active low, so it cannot hold a number from the source")
            return
        for member in self._word.names[hole.kind].values():
            self.constant(at, field, member.name if field.values else member.code)

    def _check_holes_are_stored(self, phrase: Phrase) -> None:
        for settings in (phrase.then, *([] if phrase.otherwise is None else [phrase.otherwise])):
            stored = {value for _, value in phrase.sets + settings}
            for hole in phrase.tokens:
                if isinstance(hole, Hole) and hole.kind not in self._word.choices and hole not in stored:
                    help = f"add `sets FIELD = {hole.name}`"
                    raise self._description.error(phrase.at, f"{hole.name} is stored in no field", help)

    def _written(self, at: Position, holes: Mapping[str, Hole], name: str) -> str | Hole:
        d = self._description
        if name in holes and holes[name].kind in self._word.names:
            return holes[name]
        if name not in d.registers and name not in d.aliases:
            raise d.error(at, f"{name} is not a register", did_you_mean(name, d.registers))
        return name

    def both_ways(self, phrase: Phrase, negation: str) -> list[Phrase]:
        """A condition, and its opposite, which is spelled with NOT_."""
        first = phrase.tokens[0]
        if isinstance(first, str):
            opposite = phrase._replace(tokens=(NEGATION + first, *phrase.tokens[1:]))
        elif members := self._word.names.get(first.kind):
            hole = first._replace(kind=f"not {first.kind}")
            self._word.names[hole.kind] = {NEGATION + word: member for word, member in members.items()}
            sets = tuple((field, hole if value == first else value) for field, value in phrase.sets)
            opposite = phrase._replace(tokens=(hole, *phrase.tokens[1:]), sets=sets)
        else:
            raise self._description.error(phrase.at, "a condition starts with a word or a class of names")
        return [
            phrase._replace(sets=(*phrase.sets, (negation, 0))),
            opposite._replace(sets=(*opposite.sets, (negation, 1)), flags=frozenset({"negated"})),
        ]

    def field(self, at: Position, name: str) -> MicroField:
        if name not in self._word.fields:
            raise self._description.error(at, f"unknown field {name}", did_you_mean(name, self._word.fields))
        return self._word.fields[name]

    def resource(self, at: Position, name: str) -> str:
        if name not in self._word.resources:
            help = did_you_mean(name, self._word.resources) or f"declare it with `resource {name}`"
            raise self._description.error(at, f"unknown resource {name}", help)
        return name

    def constant(self, at: Position, field: MicroField, value: int | str) -> int:
        if isinstance(value, str):
            if value not in field.values:
                help = did_you_mean(value, field.values)
                raise self._description.error(at, f"{field.name} has no value named {value}", help)
            return field.values[value]
        if value > field.ones:
            raise self._description.error(
                at, f"{value} does not fit in {field.name}, which ends at {field.ones}"
            )
        return value
