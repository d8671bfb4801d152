"""The types and segments of a module's names.

Other modules see them as the symbols "TYPE KEY" and "SEG KEY", which are 0 where they are not exported.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import FAILED, Expr, apply
from xasm.ir.module import Equate, Label
from xasm.languages.asm86.operands import (
    FOREIGN,
    NEAR,
    NUMBER,
    classify,
    in_segment,
    segment_in,
    without_segment,
)
from xasm.syntax.plans import Template

UNKNOWN = -9
"""The type of a name that is not defined yet."""


class Argument(NamedTuple):
    """An operand, with the values that its atoms had where it was written."""

    template: Template
    values: tuple[Expr, ...] = ()


class Types(dict[Expr, int]):
    """Maps the value of an atom to its type."""

    def __init__(self, builder: ModuleBuilder, choices: Mapping[str, object]) -> None:
        self._builder = builder
        self._lengths_count_items = choices.get("lengths_count_items")
        self._here_is_number = choices.get("variables_have_segments")
        self._waiting: dict[str, Argument] = {}
        self._bases: dict[str, Expr] = {}
        """For an equate that is an address: the name that it is measured from."""
        self._asked: dict[tuple[str, str], Place] = {}
        self.ends: dict[str, tuple[int, int]] = {}
        """For a variable: the section and the position at which its definition ends."""
        self._finished = False

    def __missing__(self, value: Expr) -> int:
        if not isinstance(value, str) or (self._here_is_number and " " in value):
            type = NUMBER
        elif isinstance(symbol := self._builder.symbols.get(value), Label) or (" " in value and not symbol):
            type = NEAR
        elif (symbol and value not in self._waiting) or (self._finished and value.endswith(".BANK")):
            type = NUMBER
        elif self._finished and (value in self._builder.imports or value in self._builder.exports):
            type = FOREIGN
        else:
            return UNKNOWN
        self[value] = type
        return type

    def of(self, values: Sequence[Expr]) -> tuple[int, ...]:
        return tuple(map(self.__getitem__, values))

    def equate(self, key: str, argument: Argument) -> None:
        """An equate has the type of its expression, which may have to wait for later lines."""
        self._waiting[key] = argument
        if UNKNOWN not in self.of(argument.values):
            self._settle(key)

    def attribute(self, name: str, value: Expr, place: Place) -> Expr:
        """The symbol for the SEG, TYPE or LENGTH of an atom."""
        if not isinstance(value, str):
            if name == "TYPE":
                return NUMBER
            help = "a far address is segment:offset" if name == "SEG" else ""
            raise Problem(f"a number has no {name}", about=name, help=help)
        # What is known already may decide an IF or a REPT.
        if name == "TYPE" and self[value] > 0:
            return without_segment(self[value])
        if name == "LENGTH" and value in self.ends:
            return self._length(value, place)
        self._asked.setdefault((name, value), place)
        return f"{name} {value}"

    def finish(self) -> None:
        """Settle the equates that waited, each after those that it uses. The linker reports cycles."""
        self._finished = True
        entered = set()
        stack = list(self._waiting)
        while stack:
            if (key := stack[-1]) in self._waiting and key not in entered:
                entered.add(key)
                used = (value for value in self._waiting[key].values if isinstance(value, str))
                stack += (value for value in used if value in self._waiting and value not in entered)
            elif stack.pop() in self._waiting:
                self._settle(key)

    def define_attributes(self, paragraphs: Mapping[int, int]) -> None:
        """`paragraphs` gives the segment of each section that has one."""
        builder = self._builder
        shared = {
            key: place for key, place in (builder.imports | builder.exports).items() if key in builder.symbols
        }
        offered = {(name, key): place for key, place in shared.items() for name in ("SEG", "TYPE")}
        for (name, key), place in (offered | self._asked).items():
            if name == "LENGTH":
                builder.symbols[f"{name} {key}"] = Equate(f"{name} {key}", place, self._length(key, place))
                continue
            base = self._bases.get(key, key)
            symbol = builder.symbols.get(str(base))
            value: Expr = max(without_segment(self[key]), 0) if name == "TYPE" else 0
            if symbol is None and isinstance(base, str) and (name == "SEG" or self[key] == FOREIGN):
                value = f"{name} {base}"
                if base in builder.imports or base in builder.exports:
                    builder.imports[value] = place
                else:
                    value = base
            elif name == "SEG" and isinstance(symbol, Label):
                value = paragraphs.get(symbol.section, 0)
            if value != (own := f"{name} {key}") and (value or (name, key) in self._asked):
                like = builder.symbols.get(key, Equate(key, place, 0))
                builder.symbols[own] = Equate(like.name, like.place, value)
                if key in shared:
                    builder.exports[own] = place

    def _length(self, key: str, place: Place) -> Expr:
        builder = self._builder
        if key not in self.ends:
            if key not in builder.symbols and key not in builder.imports:
                # The linker reports the name that is not defined.
                return key
            message = "LENGTH and LAST take a variable that DB, RB or the like defines in this file"
            builder.error(place, Problem(message, about=key))
            return FAILED
        if (size := without_segment(self[key])) > 1 and not self._lengths_count_items:
            message = (
                f"LENGTH and LAST count the bytes of {key}, where ASM-86 counts its items of {size} bytes"
            )
            builder.warn(place, f"{message}; the distance to a label after it says the same to both", key)
        builder.define(end := builder.new_key(), Label(end, place, *self.ends[key]))
        length = apply("-", end, key)
        return builder.simplified(apply("/", length, size) if self._lengths_count_items else length)

    def _settle(self, key: str) -> None:
        template, values = self._waiting[key]
        types = [NUMBER if each == UNKNOWN else each for each in self.of(values)]
        operand = classify(template, types)
        del self._waiting[key]
        self[key] = operand.type
        if operand.type and operand.atom is not None:
            self[key] = in_segment(operand.type, segment_in(types[operand.atom]))
            base = values[operand.atom]
            self._bases[key] = self._bases.get(str(base), base)
