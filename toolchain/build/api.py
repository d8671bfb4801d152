"""The Python interface to the assemblers."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xasm.base.diagnostics import Reporter
from xasm.build.build import find_description, read_modules
from xasm.build.options import check_extras
from xasm.ir.image import Image
from xasm.languages.context import SourceOptions
from xasm.link.layout import LinkOptions
from xasm.link.linker import link

Path = str | os.PathLike[str]


def assemble(language: str, files: Path | Iterable[Path], **options: Any) -> Image:
    """Assemble and link source files and objects. Raises AssemblyError.

    Options: `org`, `defines`, `include`, `target`, `sections`, `case_sensitive`, `drop_unused`, and the
    language's own.
    """
    if not (paths := _paths(files)):
        raise ValueError("there is no file to assemble")
    return _build(language, paths, {}, **options)


def assemble_text(language: str, text: str, *, name: str = "<text>", **options: Any) -> Image:
    """As `assemble`, for one module whose source is `text`."""
    return _build(language, [name], {name: text}, **options)


def _paths(paths: Path | Iterable[Path]) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def _number(value: int | str) -> int:
    return int(value) if isinstance(value, str) else operator.index(value)


def _address(name: str, value: int) -> int:
    if (address := operator.index(value)) < 0:
        raise ValueError(f"{name} is at {address}, and an address cannot be negative")
    return address


def _build(
    language: str,
    paths: Sequence[str],
    texts: Mapping[str, str],
    *,
    org: int = 0,
    defines: Mapping[str, int] | None = None,
    include: Path | Iterable[Path] = (),
    target: Path | None = None,
    sections: Mapping[str, int] | None = None,
    case_sensitive: bool = False,
    drop_unused: bool = False,
    **extras: object,
) -> Image:
    description = find_description(language, None if target is None else os.fspath(target))
    check_extras(language, extras)
    numbers = {name: _number(value) for name, value in (defines or {}).items()}
    options = SourceOptions(_paths(include), numbers, case_sensitive, False, extras)
    reporter, org = Reporter(), _address("org", org)
    modules = read_modules(language, description, paths, options, org, reporter, texts)
    starts = {name.upper(): _address(name, address) for name, address in (sections or {}).items()}
    return link(modules, LinkOptions(org, starts, description=description, drop_unused=drop_unused), reporter)
