"""Reading source again, for a dialect in which a line may need the value of a later one."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from xasm.base.diagnostics import AssemblyError, Problem, Reporter
from xasm.base.places import NOWHERE
from xasm.ir.expr import evaluate
from xasm.ir.module import GUESS, Equate, Module, Note
from xasm.ir.steps import STEP, Action
from xasm.languages.context import Context
from xasm.link.linker import link_provisionally, provisional_values

_MOST_PASSES = 8


def in_passes(translate: Callable[[Context], list[Module]], context: Context) -> list[Module]:
    """Only the last pass has diagnostics. The link reports a guess that is still wrong then."""
    earlier: Mapping[str, int] = {}
    for _ in range(_MOST_PASSES):
        reporter = Reporter()
        modules = translate(context._replace(reporter=reporter, earlier=earlier))
        guesses = [note for note in modules[0].notes if note.kind == GUESS]
        if not guesses:
            break
        values = provisional_values(modules[0], context.origin or 0)
        if any(note.kind == STEP and note.text.startswith(Action.READ) for note in modules[0].notes):
            reads = _reads(modules[0])
            values |= reads
            symbols = {key: Equate(key, NOWHERE, value) for key, value in reads.items()}
            modules = [modules[0]._replace(symbols={**modules[0].symbols, **symbols})]
        if values == earlier or all(_was_right(each, values) for each in guesses):
            break
        earlier = values
    for diagnostic in reporter.diagnostics:
        context.reporter.add(diagnostic)
    return modules


def _reads(module: Module) -> dict[str, int]:
    """What the source finds where it reads the memory of its device."""
    from xasm.output.products import Replay

    replay = Replay(Reporter(), lambda path: b"", 0)
    with suppress(AssemblyError, KeyError):
        replay.run(link_provisionally([module], with_symbols=True).modules[0], only_memory=True)
    return replay.reads


def _was_right(guess: Note, values: Mapping[str, int]) -> bool:
    try:
        return evaluate(guess.values[0], values) == guess.values[1]
    except (KeyError, Problem):
        return False
