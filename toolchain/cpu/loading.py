"""Finding and loading descriptions."""

import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from xasm import targets
from xasm.base import cache, limits
from xasm.base.diagnostics import AssemblyError, Problem, UsageError
from xasm.base.files import Files
from xasm.base.text import read_text
from xasm.cpu.isa.declare import declare
from xasm.cpu.isa.model import Description, Node

TARGETS_FOLDER = targets.__path__[0]

Parsed = tuple[dict[str, str], list[tuple[Any, ...]]]
"""The text of each file, and the plain form of each declaration."""


def shipped_targets() -> list[str]:
    return sorted(name for name in os.listdir(TARGETS_FOLDER) if os.path.isfile(_shipped_path(name)))


def find_target(target: str) -> str:
    """The path of a description, from a shipped processor's name or a file name."""
    if target.lower().endswith(".isa") or os.path.dirname(target):
        return target
    if not os.path.isfile(path := _shipped_path(target.lower())):
        known = ", ".join(shipped_targets())
        raise UsageError(f"no processor is named {target}; name an .isa file or one of {known}")
    return path


def load_description(target: str) -> Description:
    """Parse and check a description. One that passed before, and has not changed, comes from the cache."""
    path = find_target(target)
    if not _unchanged((description := _load(path, os.path.abspath(path))).texts):
        _load.cache_clear()
        return _load(path, os.path.abspath(path))
    return description


@lru_cache(maxsize=16)
def _load(path: str, absolute_path: str) -> Description:
    key = f"{path}\0{absolute_path}"
    if (stored := cache.load("description", key)) and _unchanged(stored[0]):
        return declare(path, stored[0], map(Node, stored[1]))
    if (stored := _prebuilt(path)) is not None:
        description = declare(path, stored[0], map(Node, stored[1]))
    else:
        description, stored = _checked(path)
    cache.store("description", key, stored)
    return description


def _checked(path: str) -> tuple[Description, Parsed]:
    texts: dict[str, str] = {}
    declarations = declarations_of(path, texts)
    return checked_description(path, texts, declarations), (texts, [each.plain for each in declarations])


def checked_description(path: str, texts: Mapping[str, str], declarations: list[Node]) -> Description:
    from xasm.cpu.isa.checks import check_description
    from xasm.cpu.semantics.checks import check_meanings

    description = declare(path, texts, declarations)
    check_description(description)
    check_meanings(description)
    return description


def declarations_of(
    path: str, texts: dict[str, str], files: Files | None = None, depth: int = 0
) -> list[Node]:
    """Those of `path`, merged with those of the description that it extends."""
    from xasm.cpu.isa.extend import extend
    from xasm.cpu.isa.parse import parse_file

    own = parse_file(path, texts, files=files)
    heading = next((node for node in own if node.kind == "processor"), None)
    if heading is None or (name := heading.parts[2]) is None:
        return own
    description = Description(path, texts)
    try:
        parent = Files().find(name, heading.at[0]) if find_target(name) == name else find_target(name)
    except (Problem, UsageError) as error:
        message = error.message if isinstance(error, Problem) else str(error)
        raise description.error(heading.at, message) from None
    if os.path.realpath(parent) in map(os.path.realpath, texts):
        raise description.error(heading.at, f"{name} extends or includes itself")
    if depth >= limits.NESTING:
        raise description.error(heading.at, f"descriptions extend each other more than {limits.NESTING} deep")
    return extend(description, declarations_of(parent, texts, files, depth + 1), own)


def prebuild(target: str) -> tuple[str, Parsed]:
    """A key, and a shipped description that has passed its checks, with paths that hold anywhere."""
    path = find_target(target)
    return _prebuilt_key(path), _moved(_checked(path)[1], lambda each: os.path.relpath(each, TARGETS_FOLDER))


def _prebuilt(path: str) -> Parsed | None:
    if not path.startswith(TARGETS_FOLDER) or not cache.memos_enabled() or not os.path.isfile(path):
        return None
    stored = cache.load_shipped("description", _prebuilt_key(path))
    parsed = stored and _moved(stored, lambda each: os.path.normpath(os.path.join(TARGETS_FOLDER, each)))
    return parsed if parsed and path in parsed[0] and _unchanged(parsed[0]) else None


def _prebuilt_key(path: str) -> str:
    from xasm.base.parsing.grammar import layers, stamp_of

    return stamp_of(layers(("isa",)) | {path: read_text(path)})


def _moved(parsed: Parsed, new_path: Callable[[str], str]) -> Parsed:
    paths = {path: new_path(path) for path in parsed[0]}

    def moved(plain: tuple[Any, ...]) -> tuple[Any, ...]:
        kind, (path, line, column), *parts = plain
        return (
            kind,
            (paths[path], line, column),
            *[moved(each) if type(each) is tuple else each for each in parts],
        )

    return {paths[path]: text for path, text in parsed[0].items()}, list(map(moved, parsed[1]))


def _shipped_path(name: str) -> str:
    return os.path.join(TARGETS_FOLDER, name, f"{name}.isa")


def _unchanged(texts: Mapping[str, str]) -> bool:
    try:
        return all(read_text(path) == text for path, text in texts.items())
    except AssemblyError:
        return False
