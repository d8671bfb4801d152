"""`--trace`: a row for each instruction of a run."""

from collections.abc import Callable
from functools import partial

from xasm.cpu.semantics.state import CYCLES, LIMIT
from xasm.emulator.engines.loop import PAUSED
from xasm.emulator.processor import Processor
from xasm.tools.debugger.narrator import Narrator


def step_by_step(processor: Processor, run_one: Callable[[], int], steps: int) -> int:
    """A stand-in for the engine's `run`, so that single steps still obey the stop rules."""
    for _ in range(steps):
        if (reason := run_one()) != PAUSED or processor.state[CYCLES] >= processor.state[LIMIT]:
            return reason
    return PAUSED


def trace(processor: Processor, narrator: Narrator, write: Callable[[str], object]) -> None:
    run = processor.run_engine

    def run_one() -> int:
        before = narrator.before_step()
        try:
            return run(1)
        finally:
            if row := narrator.after_step(before):
                write(f"{row}\n")

    processor.run_engine = partial(step_by_step, processor, run_one)
