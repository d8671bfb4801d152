"""Choosing an engine."""

from collections.abc import Callable, Sequence

from xasm.base.diagnostics import Problem, UsageError
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.state import Layout
from xasm.emulator.engines.base import Engine
from xasm.emulator.memory import Memory

ENGINES = ("auto", "python", "native")


def make_engine(
    name: str,
    description: Description,
    layout: Layout,
    memories: Sequence[Memory],
    note: Callable[[str], None],
) -> Engine:
    if name not in ENGINES:
        raise UsageError(f"no engine is named {name}; there are " + ", ".join(ENGINES))
    if name != "python":
        from xasm.emulator.engines.compiler import NoCompiler
        from xasm.emulator.engines.native_engine import NativeEngine

        def announce() -> None:
            note(f"compiling the C engine for {description.name}; this happens once")

        try:
            return NativeEngine(description, layout, memories, announce)
        except NoCompiler as reason:
            if name == "native":
                raise Problem(f"{reason}; use the Python engine, or name a compiler in CC") from None
            note(f"{reason}; using the slower Python engine")
    from xasm.emulator.engines.python_engine import PythonEngine

    return PythonEngine(description, layout, memories)
