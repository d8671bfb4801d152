"""`python -m xasm.build.prebuilt` works out what every first build would: grammar tables and descriptions.

Building the package runs it, and so does the Makefile. Each file is named by a hash of what it came from.
"""

import marshal
import os
from collections.abc import Iterator
from glob import escape, glob
from itertools import chain
from typing import Any

from xasm import grammars
from xasm.base import cache
from xasm.base.parsing.grammar import layers, stamp_of
from xasm.base.parsing.tables import build_tables
from xasm.cpu.loading import TARGETS_FOLDER, prebuild, shipped_targets

_FRAGMENTS = ("expression", "formula", "escapes", "cpm", "i8080values")
"""They are no grammar by themselves."""
_COMBINED = (("zilog", "escapes"),)


def main() -> None:
    wanted = set()
    for kind, key, value in chain(_grammars(), _descriptions()):
        wanted.add(path := cache.shipped_path(kind, key))
        os.makedirs(folder := os.path.dirname(path), exist_ok=True)
        if value is not None:
            with open(f"{path}.new", "wb") as file:
                marshal.dump(value, file)
            os.replace(f"{path}.new", path)
    for entry in os.scandir(folder):
        if entry.path not in wanted:
            os.unlink(entry.path)


def _grammars() -> Iterator[tuple[str, str, Any]]:
    """None in place of one that is there already."""
    files = (name for _, _, names in os.walk(grammars.__path__[0]) for name in names)
    alone = [(name.removesuffix(".lark"),) for name in files if name.endswith(".lark")]
    for names in (*alone, *_COMBINED):
        if names[0] not in _FRAGMENTS:
            key = stamp_of(texts := layers(names))
            yield "grammar", key, None if cache.load_shipped("grammar", key) else build_tables(texts)


def _descriptions() -> Iterator[tuple[str, str, Any]]:
    of_dialects = sorted(glob(os.path.join(escape(TARGETS_FOLDER), "*", "dialects", "*.isa")))
    return (("description", *prebuild(target)) for target in (*shipped_targets(), *of_dialects))


if __name__ == "__main__":
    main()
