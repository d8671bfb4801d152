"""Finding and loading descriptions."""

import os
from collections.abc import Mapping
from functools import lru_cache

from xasm import targets
from xasm.base import cache
from xasm.base.diagnostics import AssemblyError, UsageError
from xasm.base.text import read_text
from xasm.cpu.isa.declare import declare
from xasm.cpu.isa.model import Description, Node

TARGETS_FOLDER = targets.__path__[0]


def shipped_targets() -> list[str]:
    return sorted(name for name in os.listdir(TARGETS_FOLDER) if os.path.isfile(_shipped_path(name)))


def find_target(target: str) -> str:
    """The path of a description, from a shipped processor's name or a file name."""
    if target.lower().endswith(".isa") or os.sep in target:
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
    from xasm.cpu.isa.checks import check_description
    from xasm.cpu.isa.parse import parse_file
    from xasm.cpu.semantics.checks import check_meanings

    texts: dict[str, str] = {}
    declarations = parse_file(path, texts)
    description = declare(path, texts, declarations)
    check_description(description)
    check_meanings(description)
    cache.store("description", key, (texts, [each.plain for each in declarations]))
    return description


def _shipped_path(name: str) -> str:
    return os.path.join(TARGETS_FOLDER, name, f"{name}.isa")


def _unchanged(texts: Mapping[str, str]) -> bool:
    try:
        return all(read_text(path) == text for path, text in texts.items())
    except AssemblyError:
        return False
