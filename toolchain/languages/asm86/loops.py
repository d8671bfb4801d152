"""*LOOP, *REPEAT, *WHILE and *DO, and the ways out of them."""

from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.control import Construct
from xasm.ir.expr import apply
from xasm.ir.module import Assertion, Data, Fragment
from xasm.languages.asm86.branches import Branches, constant
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.nesting import LOOPS, Nesting
from xasm.languages.asm86.operands import BYTE, WORD, classify
from xasm.languages.asm86.types import Argument

_HIGHEST = {BYTE: 0x7F, WORD: 0x7FFF}


class Count(NamedTuple):
    variable: Argument
    last: Argument
    step: int
    tests_at_bottom: bool


class Loops:
    def __init__(self, builder: ModuleBuilder, coder: Coder, branches: Branches, nesting: Nesting) -> None:
        self._builder = builder
        self._coder = coder
        self._branches = branches
        self._nesting = nesting

    def loop(self, place: Place, name: str) -> None:
        self._start(self._nesting.open("*LOOP", "*END-LOOP", place, name))

    def end_loop(self, place: Place, name: str) -> None:
        self._go_round(self._nesting.close("*END-LOOP", place, name), place)

    def while_(self, place: Place, condition: str, name: str) -> None:
        self._start(loop := self._nesting.open("*WHILE", "*END-WHILE", place, name))
        self._branches.branch(condition, False, loop.labels[2], place)

    def end_while(self, place: Place, name: str) -> None:
        self._go_round(self._nesting.close("*END-WHILE", place, name), place)

    def repeat(self, place: Place, name: str) -> None:
        self._start(self._nesting.open("*REPEAT", "*UNTIL", place, name))

    def until(self, place: Place, condition: str, name: str) -> None:
        top, again, end = self._nesting.close("*UNTIL", place, name).labels
        self._branches.land(again, place)
        self._branches.branch(condition, False, top, place)
        self._branches.land(end, place)

    def do(self, place: Place, name: str, variable_text: str, bounds_text: str) -> None:
        loop, coder, branches = self._nesting.open("*DO", "*END-DO", place, name), self._coder, self._branches
        variables, bounds = coder.arguments(variable_text), coder.arguments(bounds_text)
        if len(variables) != 1 or len(bounds) not in (2, 3):
            raise Problem("*DO takes a name, then variable = first, last and maybe a step")
        variable, (first, last) = variables[0], bounds[:2]
        if not (step := branches.known(bounds[2]) if bounds[2:] else 1):
            raise Problem("the step of *DO is a constant other than 0, defined above it")
        for bound in (first, last, constant(step)):
            self._require_signed(variable, bound, place)
        start, stop = branches.known(first), branches.known(last)
        if start == 0 and coder.look_at(variable).register:
            coder.emit("XOR", (variable, variable), place)
        elif first != variable:
            coder.emit("MOV", (variable, first), place)
        # With a first pass that is certain and a last step that cannot overflow, one test is enough.
        highest = _HIGHEST.get(coder.look_at(variable).size, _HIGHEST[BYTE])
        at_bottom = start is not None and stop is not None and (stop - start) * step >= 0
        at_bottom = at_bottom and ~highest <= (stop or 0) + step <= highest
        self._nesting.update(loop._replace(details=Count(variable, last, step, at_bottom)))
        self._start(loop)
        if not at_bottom:
            branches.compare(variable, "G" if step > 0 else "L", last, loop.labels[2], place)

    def end_do(self, place: Place, name: str) -> None:
        loop = self._nesting.close("*END-DO", place, name)
        top, again, end = loop.labels
        if loop.details is None:
            return
        variable, last, step, tests_at_bottom = loop.details
        self._branches.land(again, place)
        if abs(step) == 1:
            self._coder.emit("INC" if step > 0 else "DEC", (variable,), place)
        else:
            self._coder.emit("ADD", (variable, constant(step)), place)
        if tests_at_bottom:
            self._branches.compare(variable, "LE" if step > 0 else "GE", last, top, place)
        else:
            self._branches.jump(top, place, "NO")
        self._branches.land(end, place)

    def leave(self, place: Place, name: str, condition: str) -> None:
        loop = self._enclosing("*LEAVE", name)
        self._nesting.note_leaving(loop, place)
        self._jump(condition, loop.labels[2], place)

    def cycle(self, place: Place, name: str, condition: str) -> None:
        loop = self._enclosing("*CYCLE", name)
        self._jump(condition, loop.labels[0 if loop.opener in ("*LOOP", "*WHILE") else 1], place)

    def _jump(self, condition: str, target: str, place: Place) -> None:
        if condition:
            self._branches.branch(condition, True, target, place)
        else:
            self._branches.jump(target, place)

    def _start(self, loop: Construct) -> None:
        self._builder.label(loop.labels[0], loop.labels[0], loop.place)

    def _go_round(self, loop: Construct, place: Place) -> None:
        self._branches.jump_if_reached(loop.labels[0], place)
        self._branches.fuse(loop.labels[2])
        self._branches.land(loop.labels[2], place)

    def _enclosing(self, word: str, name: str) -> Construct:
        if loop := self._nesting.find(LOOPS, name):
            return loop
        names = [each.name for each in self._builder.control.constructs if each.opener in LOOPS and each.name]
        help = did_you_mean(name, names) or ("open here: " + ", ".join(names) if names else "")
        raise Problem(
            f"{word} is not inside a loop{name and ' named ' + name}", about=name or word, help=help
        )

    def _require_signed(self, variable: Argument, bound: Argument, place: Place) -> None:
        """MOV takes 200 for a byte, and the loop would take that for -56."""

        def check(types: tuple[int, ...], place: Place) -> Fragment:
            size = classify(variable.template, types).size
            operand = classify(bound.template, types[len(variable.values) :])
            if size in _HIGHEST and operand.is_immediate:
                value, highest = self._coder.fill(operand.value, bound.values, place), _HIGHEST[size]
                message = f"*DO counts with a sign, so its values run from {~highest} to {highest} here"
                self._builder.assertions.append(Assertion(apply("<=", value, highest), message, place))
            return Data(0, b"")

        self._coder.emit_typed(variable.values + bound.values, check, place)
