"""Reading a STOIC program, with the kernel that the options choose."""

from collections.abc import Sequence
from importlib import import_module

from xasm.base.diagnostics import UsageError
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.compiler.kernels import Setup
from xasm.languages.stoic.compiler.ram import stack_constants
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.system import load_system


def load_kernel(reader: Reader, setup: Setup, more: Sequence[str] = ()) -> Generator:
    """`more` names further files of the library."""
    constants = {**stack_constants(setup), "ROM?": -(setup.board.ram is not None)}
    reader.use_order(setup.model.order)
    load_system(reader, setup.sources, constants, [*setup.after, *more])
    try:
        kind = import_module(setup.model.generator).GENERATOR
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise UsageError(f"cannot load the kernel's generator '{setup.model.generator}': {error}") from None
    generator: Generator = kind(reader, setup)
    return generator
