"""Code that nothing reaches, and routines that return with the stack changed."""

from collections.abc import Iterator

from xasm.base import limits
from xasm.base.diagnostics import Diagnostic
from xasm.cpu.analysis.effects import CALL, JUMP, RETURN, STOP, Outcome
from xasm.ir.module import Label
from xasm.tools.lint.program import Instruction, Program

_MOST_DEPTHS = 4
"""An instruction that is reached with more depths of the stack lies in a loop that pushes or pops."""


def unreachable_code(program: Program) -> Iterator[Diagnostic]:
    """Behind a jump or a return, without a label. A label that nothing uses is reported as that."""
    entered = program.labelled | program.reached_directly | program.in_tables | _starts(program)
    in_table = False
    for instruction in program.paced(program.instructions.values()):
        if instruction.address in program.labelled:
            # A label whose address is taken may be the base of a computed jump.
            in_table = instruction.address not in program.reached_directly and not instruction.effects.goes_on
        previous = program.before.get(instruction.address)
        if not previous or instruction.address in entered or in_table:
            continue
        outcomes = previous.effects.outcomes
        leaves = all(
            each.kind == RETURN or (each.kind == JUMP and each.target is not None) for each in outcomes
        )
        # A front end closes a procedure with a return, also behind an endless loop.
        closes = outcomes[0].kind == JUMP and all(
            each.kind == RETURN for each in instruction.effects.outcomes
        )
        if (
            leaves
            and not closes
            and all(program.info.is_in_file(each.span.place) for each in (previous, instruction))
        ):
            yield program.warning(instruction, "nothing reaches this instruction")


def _starts(program: Program) -> set[int]:
    """Sections, and the labels that xasm made."""
    starts = set()
    for module, sections, _ in program.image.modules:
        starts |= {program.base(each) + each.addresses[0] for each in sections}
        labels = (each for each in module.symbols.values() if isinstance(each, Label))
        starts |= {
            program.base(sections[at]) + sections[at].addresses[position] for _, _, at, position in labels
        }
    return starts


def unbalanced_stacks(program: Program) -> Iterator[Diagnostic]:
    walker = _Walker(program)
    exported = {
        each.address for each in program.info.names if each.exported and each.space == program.info.code_space
    }
    for start in sorted(program.targets(CALL) | exported):
        walker.leaves(start)
    for address, (start, depth) in sorted(walker.faults.items()):
        unit = "byte" if program.description.code_space.width == 8 else "word"
        more, less = ("pushed", "popped") if depth > 0 else ("popped", "pushed")
        amount = f"{abs(depth)} {unit}{'s' * (abs(depth) > 1)} more {more} than {less}"
        message = f"a path from {program.info.name_of(start)} returns here with {amount}"
        yield program.warning(program.instructions[address], message)


class _Walker:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._leaves: dict[int, int | None] = {}
        self._nesting = 0
        self.faults: dict[int, tuple[int, int]] = {}
        """For a return: the routine, and the depth of the stack."""

    def leaves(self, start: int) -> int | None:
        """What a routine leaves on the stack, its return included; None if that is not certain."""
        if start not in self._leaves and self._nesting < limits.NESTING:
            self._leaves[start] = None
            self._nesting += 1
            self._leaves[start] = self._walk(start)
            self._nesting -= 1
        return self._leaves.get(start)

    def _walk(self, start: int) -> int | None:
        seen: dict[int, set[int]] = {}
        faults: dict[int, tuple[int, int]] = {}
        left: set[int | None] = set()
        waiting = [(start, 0)]
        while waiting:
            self._program.pause()
            address, depth = waiting.pop()
            if depth in (depths := seen.setdefault(address, set())):
                continue
            depths.add(depth)
            if len(depths) > _MOST_DEPTHS:
                return None
            if (instruction := self._program.instructions.get(address)) is None:
                left.add(None)
                continue
            for outcome in (each for each in instruction.effects.outcomes if each.kind != STOP):
                if outcome.kind == RETURN:
                    excess = depth - outcome.restored
                    if excess and outcome.pushed and not self._follows_push(instruction):
                        faults[address] = start, excess
                    left.add(None if excess or outcome.pushed is None else depth + outcome.pushed)
                elif step := self._follow(instruction, outcome):
                    waiting.append((step[0], depth + step[1]))
                else:
                    left.add(None)
        self.faults = faults | self.faults
        return left.pop() if len(left) == 1 else None

    def _follow(self, instruction: Instruction, outcome: Outcome) -> tuple[int, int] | None:
        if outcome.target is None or outcome.pushed is None:
            return None
        if outcome.kind != CALL or outcome.target == instruction.end:
            return outcome.target, outcome.pushed
        if outcome.target not in self._program.instructions:
            return instruction.end, 0
        left = self.leaves(outcome.target)
        return None if left is None else (instruction.end, outcome.pushed + left)

    def _follows_push(self, instruction: Instruction) -> bool:
        """A push and a return make a jump."""
        previous = self._program.before.get(instruction.address)
        if previous is None or instruction.effects.is_branch:
            return False
        return all(each.kind != CALL and (each.pushed or 0) > 0 for each in previous.effects.outcomes)
