"""Jumps, and conditions compiled to comparisons and jumps."""

from typing import Any

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr
from xasm.ir.module import Fragment, Label, Pending
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.lexicon import SEGMENT_REGISTERS, space_dotted_operators
from xasm.languages.asm86.operands import BYTE, NEAR, classify
from xasm.languages.asm86.spelling import COMPARE, JUMP_AFTER, mirrored
from xasm.languages.asm86.types import UNKNOWN, Argument

_FLAGS = {"CARRY": "C", "ZERO": "E", "SIGN": "S", "OVERFLOW": "O", "PARITY": "P"}
_CODES = {"=": "E", "<>": "NE", "<": "B", "<=": "BE", ">": "A", ">=": "AE"}
_CODES |= {".EQ.": "E", ".NE.": "NE", ".LT.": "L", ".LE.": "LE", ".GT.": "G", ".GE.": "GE"}
_UNSIGNED_ORDER = {"<": ".LT.", "<=": ".LE.", ">": ".GT.", ">=": ".GE."}


def constant(value: Expr) -> Argument:
    return Argument(("0", ("OFFSET", 1)), (value,))


def opposite(code: str) -> str:
    return code[1:] if code[0] == "N" else "N" + code


class Branches:
    """A jump's code is its mnemonic without the J: "NE", or "MP" for one that is always taken."""

    def __init__(self, builder: ModuleBuilder, coder: Coder) -> None:
        self._builder = builder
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

    def branch(self, text: str, when: bool, target: str, place: Place) -> None:
        """Jump if the truth of the condition `text` is `when`."""
        tree, atoms, _ = self._coder.parse("condition", space_dotted_operators(text))
        if not tree:
            raise Problem("the condition is missing")
        self._branch(tree, atoms, when, target, place)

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

    def _branch(self, node: Any, atoms: list[str], when: bool, target: str, place: Place) -> None:
        kind, *parts = node
        if kind == "NOT":
            self._branch(parts[0], atoms, not when, target, place)
        elif kind in ("AND", "OR"):
            decides, onward = kind == "OR", self._builder.new_key()
            for part in parts[0][:-1]:
                self._branch(part, atoms, decides, target if when == decides else onward, place)
            self._branch(parts[0][-1], atoms, when, target, place)
            self.land(onward, place)
        elif kind == "FLAG":
            if (name := atoms[parts[0][1]]).upper() not in _FLAGS:
                help = did_you_mean(name.upper(), _FLAGS) or f"compare it, as in {name} <> 0"
                raise Problem(f"{name} is not a condition", about=name, help=help)
            self.jump(target, place, _FLAGS[name.upper()] if when else opposite(_FLAGS[name.upper()]))
        else:
            left, right = (self._coder.bind(leaf, atoms) for leaf in parts)
            if kind in _UNSIGNED_ORDER:
                self._warn_of_sign(left, kind, right, place)
            self.compare(left, _CODES[kind] if when else opposite(_CODES[kind]), right, target, place)

    def _warn_of_sign(self, left: Argument, relation: str, right: Argument, place: Place) -> None:
        """Nothing unsigned is below zero, so such a test was meant to be signed."""
        zero_is_first = relation in (">", "<=")
        for limit, is_first in ((self.known(left), True), (self.known(right), False)):
            if limit is not None and (limit < 0 or (limit == 0 and is_first == zero_is_first)):
                message = f"{relation} compares without sign, so no value is below 0; "
                self._builder.warn(place, message + f"{_UNSIGNED_ORDER[relation]} is signed", relation)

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
