"""Choosing an engine."""

from collections.abc import Callable

from xasm.base.diagnostics import Problem, UsageError
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.state import Layout
from xasm.emulator.engines.base import Engine, MakeMemories

ENGINES = ("auto", "python", "native")


def make_engine(
    name: str,
    description: Description,
    layout: Layout,
    make_memories: MakeMemories,
    note: Callable[[str], None],
) -> Engine:
    if name not in ENGINES:
        raise UsageError(f"no engine is named {name}; there are " + ", ".join(ENGINES))
    if name != "python":
        from xasm.emulator.engines.native.engine import NativeEngine
        from xasm.emulator.engines.native.library import Unavailable

        def announce() -> None:
            note(f"compiling the native engine for {description.name}; this happens once")

        try:
            return NativeEngine(description, layout, make_memories, announce)
        except Unavailable as reason:
            if name == "native":
                raise Problem(f"the native engine cannot run here: {reason}; use the Python engine") from None
            note(f"the native engine cannot run here: {reason}; using the slower Python engine")
    from xasm.emulator.engines.python_engine import PythonEngine

    return PythonEngine(description, layout, make_memories)
