"""The handlers of the structured statements."""

from collections.abc import Callable

from xasm.languages.asm86.branches import Branches
from xasm.languages.asm86.choices import Choices
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.loops import Loops
from xasm.languages.asm86.nesting import Nesting
from xasm.languages.asm86.procedures import Procedures
from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement


class Structured:
    WITH_CONDITIONS = ("if_then", "else_if_then", "while", "until", "leave", "cycle", "return")

    def __init__(self, state: State, coder: Coder) -> None:
        branches, self.nesting = Branches(state, coder), Nesting(state.builder, state.grammar.words)
        self.procedures = Procedures(state, coder, branches, self.nesting)
        self._choices = Choices(state.builder, coder, branches, self.nesting)
        self._loops = Loops(state.builder, coder, branches, self.nesting)

    def handlers(self) -> dict[str, Handler]:
        procedures, choices, loops = self.procedures, self._choices, self._loops
        alone = {
            "module": procedures.module,
            "procedure": procedures.procedure,
            "execute": procedures.execute,
            "return": procedures.return_,
            "leave": loops.leave,
            "cycle": loops.cycle,
        }
        paired = {
            "if_then": choices.if_,
            "else_if_then": choices.else_if,
            "otherwise": choices.else_,
            "end_if_then": choices.end_if,
            "select": choices.select,
            "case": choices.case,
            "default": choices.default,
            "end_select": choices.end_select,
            "loop": loops.loop,
            "end_loop": loops.end_loop,
            "while": loops.while_,
            "end_while": loops.end_while,
            "repeat_until": loops.repeat,
            "until": loops.until,
            "do": loops.do,
            "end_do": loops.end_do,
        }
        return {alias: _handler(run, alias in paired) for alias, run in (alone | paired).items()}


def _handler(run: Callable[[Statement], None], has_partner: bool) -> Handler:
    return Handler(lambda state, statement: run(statement), runs_when_refused=has_partner)
