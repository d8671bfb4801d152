"""The checks by name."""

from collections.abc import Callable, Collection, Iterable, Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Diagnostic
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.ir.image import Image
from xasm.tools.lint.banks import calls_across_banks
from xasm.tools.lint.flow import unbalanced_stacks, unreachable_code
from xasm.tools.lint.jumps import shorter_jumps
from xasm.tools.lint.program import Program
from xasm.tools.lint.symbols import unused_symbols

CHECKS: Mapping[str, Callable[[Program], Iterable[Diagnostic]]] = MappingProxyType(
    {
        "jumps": shorter_jumps,
        "unreachable": unreachable_code,
        "unused": unused_symbols,
        "stack": unbalanced_stacks,
        "banks": calls_across_banks,
    }
)
SILENCER = "nolint"


def lint(
    image: Image,
    description: Description,
    skipped: Collection[str] = (),
    pause: Callable[[], None] = lambda: None,
) -> list[Diagnostic]:
    """`pause` is called often, and may raise to give the work up."""
    program = Program(image, description, pause)
    found = (
        each._replace(message=f"{each.message} [{name}]")
        for name, check in CHECKS.items()
        if name not in skipped
        for each in check(program)
        if SILENCER not in each.text.lower() and not _is_library(each.file, image)
    )
    return sorted(set(found))


def _is_library(file: str, image: Image) -> bool:
    """Firmware that xasm itself has added to the program."""
    return file.startswith(TARGETS_FOLDER) and not image.modules[0].module.name.startswith(TARGETS_FOLDER)
