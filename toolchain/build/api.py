"""The Python interface to the assemblers."""

from collections.abc import Iterable, Mapping
from typing import Any

from xasm.build.pipeline import Build, build
from xasm.build.request import Path, from_python, paths_of
from xasm.ir.image import Image


def assemble(language: str, files: Path | Iterable[Path], **options: Any) -> Image:
    """Assemble and link source files and objects. Raises AssemblyError. The manual lists the options."""
    return try_assemble(language, files, **options).linked()


def assemble_text(language: str, text: str, *, name: str = "<text>", **options: Any) -> Image:
    """As `assemble`, for one module whose source is `text`."""
    return try_assemble(language, name, texts={name: text}, **options).linked()


def try_assemble(
    language: str, files: Path | Iterable[Path], *, texts: Mapping[str, str] | None = None, **options: Any
) -> Build:
    """As `assemble`, with errors in the result. `texts` stands in for the files of those names."""
    if not (paths := paths_of(files)):
        raise ValueError("there is no file to assemble")
    return build(from_python(language, options), paths, texts)
