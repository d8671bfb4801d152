"""From a word's body to steps. Where the stacks' depths are known, their cells become locals."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.optimiser import values
from xasm.languages.stoic.optimiser.effects import MOST_CELLS, Effect
from xasm.languages.stoic.optimiser.intrinsics import INDEX, LIMIT
from xasm.languages.stoic.optimiser.operations import apply_intrinsic
from xasm.languages.stoic.optimiser.plans import Planner, is_intrinsic
from xasm.languages.stoic.optimiser.stacks import Stacks
from xasm.languages.stoic.optimiser.steps import Step
from xasm.languages.stoic.optimiser.values import MASK, ONE, SIGN, SIGN_SHIFT, TRUE, ZERO, Value
from xasm.languages.stoic.words import (
    FRAME_CELLS,
    Body,
    Call,
    If,
    Loop,
    Number,
    Until,
    While,
    Word,
    is_call,
    walk,
)


class _Shape(NamedTuple):
    """Where the cells are at the head of a loop. None: all in memory."""

    cells: list[Value] | None
    loop_cells: list[Value] | None


class Lowering(Stacks):
    def __init__(
        self, state: State, planner: Planner, word: Word, register_entry: Callable[[Word], str | None]
    ) -> None:
        """`register_entry` gives the key at which a word takes its cells in registers, if it does."""
        super().__init__(planner.loop_pointer, word.place)
        self._word, self._plan = word, planner.plan(word)
        self._register_entry = register_entry
        self._new_label = state.builder.new_key
        self._data_keys = state.memory.blocks
        self._effects = planner.effects()
        self._is_pinned = False
        """In code whose effect is known, no cell may go to memory."""
        operations = list(walk(self._plan.body))
        self._loops_in_memory = any(map(self._effects.names_loop_pointer, operations)) or (
            sum(is_call(each, "<L") for each in operations) > MOST_CELLS
        )

    def lower(self, in_registers: bool) -> list[Step]:
        self._is_pinned = in_registers
        self.cells = [self.new_local() for _ in range(self._plan.effect.takes * in_registers)]
        self.emit("enter", targets=self.cells)
        self._run(self._plan.body)
        self.flush_loops()
        if not in_registers:
            self.flush()
        self.emit("return", *self.cells)
        return self.steps

    def _run(self, body: Body) -> None:
        for operation in body:
            self.place = operation.place
            match operation:
                case Number(value):
                    self.push(values.constant(value))
                case Call(word) if is_intrinsic(word):
                    apply_intrinsic(self, word.name, self._data_keys)
                case Call(word):
                    self._call(word)
                case If():
                    self._choose(operation)
                case Until() | While():
                    self._repeat(operation)
                case Loop():
                    self._count(operation)
            if self._loops_in_memory:
                self.flush_loops()
            if len(self.cells) > MOST_CELLS and not self._is_pinned:
                self.flush()

    def _call(self, word: Word) -> None:
        effect = self._effects.of_call(word)
        if effect.exposes:
            self.flush_loops()
        if not effect.is_known:
            self.flush()
            self.emit("call open", values.constant(word.key))
            return
        arguments, entry = self.take(effect.takes), self._register_entry(word)
        self.settle(only_loads=True)
        results = [self.new_local() for _ in range(effect.leaves)]
        kind = "call" if entry else "call stacked"
        self.emit(kind, *arguments, targets=results, callee=entry or word.key, recurs=word is self._word)
        self.cells += results

    def _label(self, label: str) -> None:
        self.emit("label", labels=(label,))

    def _jump(self, label: str) -> None:
        self.emit("jump", labels=(label,))

    def _branch(self, test: Value, yes: str, no: str) -> None:
        """The second half of an AND or an OR is computed only if the first leaves the answer open."""
        if test.known is not None:
            self._jump(yes if test.known else no)
        elif test.op in ("eq", "ne") and test.args[1] == ZERO:
            self._branch(test.args[0], *((yes, no) if test.op == "ne" else (no, yes)))
        elif test.op == "xor" and test.args[1] == TRUE and test.args[0].is_flag:
            self._branch(test.args[0], no, yes)
        elif test.op == "or" or (test.op == "and" and any(each.is_flag for each in test.args)):
            second = self._new_label()
            self._branch(test.args[0], *((yes, second) if test.op == "or" else (second, no)))
            self._label(second)
            self._branch(test.args[1], yes, no)
        else:
            self.emit("branch", test, labels=(yes, no))

    @contextmanager
    def _inside(self, effect: Effect, is_loop: bool) -> Iterator[None]:
        outer = self._is_pinned, self.depth
        self._is_pinned, self.depth = effect.is_known, self.depth + is_loop
        yield
        self._is_pinned, self.depth = outer

    def _keeps_loops(self, effect: Effect, own_cells: int = 0) -> bool:
        """Whether the cells of the loop stack that are out of memory can stay out."""
        fits = effect.written <= len(self.loop_cells) + own_cells
        return fits and not (effect.exposes or self._loops_in_memory)

    def _choose(self, choice: If) -> None:
        [test], bodies = self.take(1), (choice.then, choice.otherwise or ())
        if test.known is not None:
            self._run(bodies[not test.known])
            return
        effect = self._effects.of_arms(choice)
        keeps_loops = self._keeps_loops(effect)
        self.hold(effect.takes * effect.is_known)
        self.settle()
        yes, no, end = (self._new_label() for _ in range(3))
        self._branch(test, yes, no)
        steps, cells, loop_cells = self.steps, self.cells, self.loop_cells
        arms = []
        for label, body in zip((yes, no), bodies, strict=True):
            self.steps, self.cells, self.loop_cells = [], cells[:], loop_cells[:]
            self._label(label)
            with self._inside(effect, is_loop=False):
                self._run(body)
            if not keeps_loops:
                self.flush_loops()
            if not effect.is_known:
                self.flush()
            arms.append((self.steps, self.cells + self.loop_cells))
        joined = [
            one if one == other and one.is_atom else self.new_local(max(one.high, other.high))
            for one, other in zip(arms[0][1], arms[1][1], strict=True)
        ]
        self.steps = steps
        for arm_steps, results in arms:
            steps += arm_steps
            self.assign_all(joined, results)
            self._jump(end)
        self._label(end)
        self.cells, self.loop_cells = joined[: len(self.cells)], joined[len(self.cells) :]

    def _open_loop(self, effect: Effect, keeps_loops: bool) -> _Shape:
        """Give a local of its own to each cell that a pass may change."""

        def varying(cells: list[Value], count: int) -> list[Value]:
            first = len(cells) - count
            fresh = [self.copy(each)._replace(high=MASK) for each in cells[first:]]
            return [*map(self.atom, cells[:first]), *fresh]

        if keeps_loops:
            self.loop_cells = varying(self.loop_cells, effect.written)
        else:
            self.flush_loops()
        if effect.is_known:
            self.hold(effect.takes)
            self.cells = varying(self.cells, effect.takes)
        else:
            self.flush()
        return _Shape(self.cells[:] if effect.is_known else None, self.loop_cells[:] if keeps_loops else None)

    def _restore(self, shape: _Shape) -> None:
        """Put the cells where the head of the loop has them."""
        if shape.loop_cells is None:
            self.flush_loops()
        if shape.cells is None:
            self.flush()
        cells, loop_cells = list(shape.cells or ()), list(shape.loop_cells or ())
        self.assign_all(cells + loop_cells, self.cells + self.loop_cells)
        self.cells, self.loop_cells = cells, loop_cells

    def _repeat(self, loop: Until | While) -> None:
        """The test goes last, so that a pass takes one jump."""
        effect = self._effects.of_passes(loop)
        shape = self._open_loop(effect, self._keeps_loops(effect))
        head, again, end = (self._new_label() for _ in range(3))
        self._jump(head)
        steps, self.steps = self.steps, []
        with self._inside(effect, is_loop=True):
            self._label(head)
            self._run(loop.test if isinstance(loop, While) else loop.body)
            self.place = loop.place
            if shape.loop_cells is None:
                self.flush_loops()
            [test] = self.take(1)
            self.settle()
            self._branch(test, *((again, end) if isinstance(loop, While) else (end, again)))
            tested, at_end = self.steps, (self.cells[:], self.loop_cells[:])
            self.steps = steps
            self._label(again)
            self._run(loop.body if isinstance(loop, While) else ())
            self._restore(shape)
        self.steps += tested
        self._label(end)
        self.cells, self.loop_cells = at_end

    def _count(self, loop: Loop) -> None:
        effect = self._effects.of_passes(loop)
        keeps_loops = self._keeps_loops(effect, FRAME_CELLS)
        frame, is_entered, highest = self._frame(loop)
        outside = effect._replace(written=max(effect.written - FRAME_CELLS, 0))
        shape = inner = self._open_loop(outside, keeps_loops)
        enter, again, head, leave, end = (self._new_label() for _ in range(5))
        self._branch(is_entered, enter, end)
        self._label(enter)
        is_plain = keeps_loops and not effect.written and loop.closer != "+LOOP"
        if keeps_loops:
            for down in range(min(max(effect.written, 1), FRAME_CELLS)):
                frame[-1 - down] = self.copy(frame[-1 - down])._replace(high=highest if is_plain else MASK)
            inner = shape._replace(loop_cells=self.loop_cells + frame)
        self.loop_cells += frame
        self._restore(inner)
        with self._inside(effect, is_loop=True):
            self._label(head)
            self._run(loop.body)
            self.place = loop.place
            step = TRUE if loop.closer == ")" else ONE
            if loop.closer == "+LOOP":
                [step] = self.take(1)
                step = step if step.op == "constant" else self.copy(step)
            self._restore(inner)
            if is_plain:
                self._step_plainly(step, head, leave)
            elif not keeps_loops and loop.closer != "+LOOP":
                self.emit("step loop", step, labels=(head, leave))
            else:
                self._step(loop, step, again, head, leave)
        self._label(leave)
        self.drop_loop_cells(FRAME_CELLS)
        self._label(end)

    def _frame(self, loop: Loop) -> tuple[list[Value], Value, int]:
        """A new loop's cells, the index last; whether it has a pass; and how high its index can be."""
        has_sign = not loop.opener.startswith("U")
        less, most = (values.less, SIGN - 1) if has_sign else (values.below, MASK)
        if loop.closer == ")":
            count = self.atom(self.take(1)[0])
            return [self.atom(values.add(count, ONE)), ZERO, count], less(ZERO, count), min(count.high, most)
        limit, first = map(self.atom, self.take(2))
        mirror = self.atom(values.add(values.add(limit, first), TRUE))
        highest = max(min(limit.high, most) - 1, 1) if first.high <= most else MASK
        return [mirror, limit, first], less(first, limit), highest

    def _step_plainly(self, step: Value, head: str, leave: str) -> None:
        """Nothing else changes the frame, so the index is sure to meet the limit."""
        index = self.loop_cell(INDEX)
        high = min(index.high + (step == ONE), MASK)
        self.emit("assign", values.add(index, step)._replace(high=high), targets=[index])
        self._branch(values.equal(index._replace(high=high), self.loop_cell(LIMIT)), leave, head)

    def _step(self, loop: Loop, step: Value, again: str, head: str, leave: str) -> None:
        """A loop goes on while its index is further from its limit than the step."""
        index, limit = self.atom(self.loop_cell(INDEX)), self.loop_cell(LIMIT)
        if loop.closer == ")":
            least, distance = ONE, values.subtract(index, limit)
        else:
            is_forward = values.invert(values.shift_right("sar", step, SIGN_SHIFT))
            least, distance = values.bitwise("and", step, is_forward), values.subtract(limit, index)
        self._branch(values.below(least, distance), again, leave)
        self._label(again)
        if self.loop_cells:
            self.emit("assign", values.add(index, step), targets=[index])
        else:
            self.set_loop_cell(INDEX, values.add(index, step))
        self._jump(head)
