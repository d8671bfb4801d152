"""Jumps, and conditions compiled to comparisons and jumps."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.ir.expr import Expr
from xasm.ir.module import Fragment, Label, Pending
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.operands import BYTE, NEAR, SEGMENT_REGISTERS, classify
from xasm.languages.asm86.spelling import COMPARE, JUMP_AFTER, mirrored
from xasm.languages.asm86.types import UNKNOWN, Argument
from xasm.languages.mnemonic.state import State
from xasm.syntax import unsigned
from xasm.syntax.plans import Part, Statement

_FLAGS = {"CARRY": "C", "ZERO": "E", "SIGN": "S", "OVERFLOW": "O", "PARITY": "P"}


class Relation(NamedTuple):
    code: str
    signed: str = ""
    """Of an order without sign: the operator that has one."""
    is_only_condition: bool = False
    """It is no operator of expressions."""


RELATIONS: Mapping[str, Relation] = MappingProxyType(
    {
        "equal": Relation("E"),
        "not_equal": Relation("NE"),
        "less": Relation("B", ".LT."),
        "less_or_equal": Relation("BE", ".LE."),
        "greater": Relation("A", ".GT."),
        "greater_or_equal": Relation("AE", ".GE."),
        "same": Relation("E", "", True),
        "not_same": Relation("NE", "", True),
        "signed_less": Relation("L", "", True),
        "signed_less_or_equal": Relation("LE", "", True),
        "signed_greater": Relation("G", "", True),
        "signed_greater_or_equal": Relation("GE", "", True),
    }
)
"""By alias."""


def constant(value: Expr) -> Argument:
    return Argument(("0", ("OFFSET", 1)), (value,))


def opposite(code: str) -> str:
    return code[1:] if code[0] == "N" else "N" + code


class Branches:
    """A jump's code is its mnemonic without the J: "NE", or "MP" for one that is always taken."""

    def __init__(self, state: State, coder: Coder) -> None:
        self._state = state
        self._builder = state.builder
        self._coder = coder
        self._targets: set[Expr] = set()
        self._last_test: tuple[Fragment, str] | None = None

    def jump(self, target: str, place: Place, code: str = "MP") -> None:
        self._targets.add(target)
        self._builder.emit(fragment := self._jump(code, target, place), place)
        if code != "MP":
            self._last_test = fragment, code

    def jump_if_reached(self, target: str, place: Place) -> None:
        if self._is_reached():
            self.jump(target, place)

    def land(self, target: str, place: Place) -> None:
        """Define the target of jumps that came before, if there were any."""
        if target in self._targets:
            self._builder.label(target, target, place)

    def branch(self, statement: Statement, when: bool, target: str, place: Place) -> None:
        """Jump if the truth of the statement's condition is `when`."""
        if guard := statement.text("guard"):
            statement = self._state.parsed("condition", guard, statement)
        (condition,) = statement.parts("condition")
        if statement.plan.is_doubtful:
            self._state.compare_readings(statement, condition.parts, unsigned.BITS)
        self._branch(statement, condition.parts[0], when, target)

    def compare(self, left: Argument, code: str, right: Argument, target: str, place: Place) -> None:
        """Jump if `left` compares to `right` as `code` says. CMP takes an immediate value only second."""
        coder = self._coder
        if coder.look_at(left).is_immediate and not self._is_surely_immediate(right):
            if coder.look_at(right).is_immediate and not self._is_surely_immediate(left):
                self._compare_later(left, code, right, target, place)
                return
            left, code, right = right, mirrored(code), left
        elif self._is_surely_immediate(left):
            raise Problem("the condition compares two constants", help="for conditional assembly, use IF")
        register = coder.look_at(left).register
        if register not in ("", "AL", *SEGMENT_REGISTERS) and self.known(right) == 0:
            # Every flag that a jump reads is as after CMP with 0, and it is a byte shorter.
            coder.emit("TEST", (left, left), place)
        else:
            coder.emit("CMP", (left, right), place)
        self.jump(target, place, code)

    def known(self, argument: Argument) -> int | None:
        """The value of an immediate operand, if it is known already."""
        if not self._is_surely_immediate(argument):
            return None
        value = self._builder.simplified(self._coder.value(argument))
        return value if isinstance(value, int) else None

    def fuse(self, skipped_to: str) -> None:
        """A test that only jumps over a construct's own jump becomes the opposite test."""
        fragments = self._builder.fragments
        if not self._last_test or len(fragments) < 2 or self._has_label_from(len(fragments) - 1):
            return
        (test, code), jump = self._last_test, fragments[-1]
        skips = fragments[-2] is test and isinstance(test, Pending) and test.operands == (skipped_to,)
        if not skips or not isinstance(jump, Pending) or jump.encodings[0].name != "JMP":
            return
        if self._targets.intersection(jump.operands):
            del fragments[-1], self._builder.places[-1]
            fragments[-1] = self._jump(opposite(code), str(jump.operands[0]), self._builder.places[-1])

    def _branch(self, statement: Statement, condition: Part, when: bool, target: str) -> None:
        kind, parts, place = condition.kind, condition.parts, statement.place
        if kind == "opposite":
            self._branch(statement, parts[0], not when, target)
        elif kind in ("any", "all"):
            decides, onward = kind == "any", self._builder.new_key()
            for part in parts[:-1]:
                self._branch(statement, part, decides, target if when == decides else onward)
            self._branch(statement, parts[-1], when, target)
            self.land(onward, place)
        elif kind == "flag":
            name = statement.text_of(condition)
            if name.upper() not in _FLAGS:
                help = did_you_mean(name.upper(), _FLAGS) or f"compare it, as in {name} <> 0"
                raise Problem(f"{name} is not a condition", about=name, help=help)
            self.jump(target, place, _FLAGS[name.upper()] if when else opposite(_FLAGS[name.upper()]))
        else:
            left, right = (self._coder.bind(statement, part) for part in parts)
            code = RELATIONS[kind].code
            if RELATIONS[kind].signed:
                self._warn_of_sign(left, condition, right, place)
            self.compare(left, code if when else opposite(code), right, target, place)

    def _warn_of_sign(self, left: Argument, relation: Part, right: Argument, place: Place) -> None:
        """Nothing unsigned is below zero, so such a test was meant to be signed."""
        zero_is_first = relation.kind in ("greater", "less_or_equal")
        for limit, is_first in ((self.known(left), True), (self.known(right), False)):
            if limit is not None and (limit < 0 or (limit == 0 and is_first == zero_is_first)):
                message = f"{relation.text} compares without sign, so no value is below 0; "
                self._builder.warn(
                    place, message + f"{RELATIONS[relation.kind].signed} is signed", relation.text
                )

    def _compare_later(self, left: Argument, code: str, right: Argument, target: str, place: Place) -> None:
        """Either may turn out to be the variable."""
        self._targets.add(target)
        self._coder.emit(COMPARE, (left, right), place)
        self._coder.emit(JUMP_AFTER + code, (left, Argument(("0",), (target,))), place)

    def _is_surely_immediate(self, argument: Argument) -> bool:
        types = [BYTE if each == UNKNOWN else each for each in self._coder.types.of(argument.values)]
        return self._coder.look_at(argument).is_immediate and classify(argument.template, types).is_immediate

    def _jump(self, code: str, target: str, place: Place) -> Fragment:
        return self._coder.fragment(f"J{code}", (("0",),), (target,), (NEAR,), place)

    def _is_reached(self) -> bool:
        fragments = self._builder.fragments
        if not fragments or self._has_label_from(len(fragments)):
            return True
        if isinstance(last := fragments[-1], Pending):
            return not last.encodings[0].name.startswith("JMP")
        return last != self._coder.fragment("RET", (), (), (), 0)

    def _has_label_from(self, position: int) -> bool:
        symbols = reversed(self._builder.symbols.values())
        last = next((each for each in symbols if isinstance(each, Label)), None)
        return last is not None and (last.section != self._builder.current or last.position >= position)
