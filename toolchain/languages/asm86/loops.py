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
from xasm.syntax.plans import Statement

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

    def loop(self, statement: Statement) -> None:
        self._start(self._nesting.open(statement, "end_loop"))

    def end_loop(self, statement: Statement) -> None:
        self._go_round(self._nesting.close(statement), statement.place)

    def while_(self, statement: Statement) -> None:
        self._start(loop := self._nesting.open(statement, "end_while"))
        self._branches.branch(statement, False, loop.labels[2], statement.place)

    def end_while(self, statement: Statement) -> None:
        self._go_round(self._nesting.close(statement), statement.place)

    def repeat(self, statement: Statement) -> None:
        self._start(self._nesting.open(statement, "until"))

    def until(self, statement: Statement) -> None:
        place = statement.place
        top, again, end = self._nesting.close(statement).labels
        self._branches.land(again, place)
        self._branches.branch(statement, False, top, place)
        self._branches.land(end, place)

    def do(self, statement: Statement) -> None:
        place = statement.place
        loop, coder, branches = self._nesting.open(statement, "end_do"), self._coder, self._branches
        variable, first, last, *steps = coder.arguments(statement)
        if not (step := branches.known(steps[0]) if steps else 1):
            raise Problem(f"the step of {statement.word} is a constant other than 0, defined above it")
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

    def end_do(self, statement: Statement) -> None:
        place = statement.place
        loop = self._nesting.close(statement)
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

    def leave(self, statement: Statement) -> None:
        place = statement.place
        loop = self._enclosing(statement)
        self._nesting.note_leaving(loop, place)
        self._jump(statement, loop.labels[2])

    def cycle(self, statement: Statement) -> None:
        loop = self._enclosing(statement)
        tests_at_top = loop.closer in (self._nesting.words["end_loop"], self._nesting.words["end_while"])
        self._jump(statement, loop.labels[0 if tests_at_top else 1])

    def _jump(self, statement: Statement, target: str) -> None:
        place = statement.place
        if statement.parts("guard"):
            self._branches.branch(statement, True, target, place)
        else:
            self._branches.jump(target, place)

    def _start(self, loop: Construct) -> None:
        self._builder.label(loop.labels[0], loop.labels[0], loop.place)

    def _go_round(self, loop: Construct, place: Place) -> None:
        self._branches.jump_if_reached(loop.labels[0], place)
        self._branches.fuse(loop.labels[2])
        self._branches.land(loop.labels[2], place)

    def _enclosing(self, statement: Statement) -> Construct:
        word, name = statement.word, statement.text("name")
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
