"""Building a Lisp machine's images, or taking them from the cache."""

import os
import sys
from collections.abc import Mapping
from typing import Any
from zlib import adler32, crc32

from xasm.base import cache
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.tools.lisp.manifest import Recipe


def build(recipe: Recipe, defines: Mapping[str, int]) -> Image:
    """An image with its contents, entry and symbols only."""
    key = repr((os.path.abspath(recipe.sources[0]), recipe, sorted(defines.items())))
    entry = cache.load("firmware", key)
    if entry is None or any(_fingerprint(path) != known for path, known in entry["inputs"].items()):
        cache.store("firmware", key, entry := _cache_entry(recipe, assemble(recipe, defines)))
    spaces = [Space(*fields) for fields in entry["spaces"]]
    image = Image(spaces, entry["contents"], entry=entry["entry"], entry_segment=entry["entry_segment"])
    image.symbols.update(entry["symbols"])
    return image


def assemble(recipe: Recipe, defines: Mapping[str, int]) -> Image:
    """The whole image, which also gives a listing and debug data."""
    from xasm.build import api

    return api.assemble(
        recipe.language, recipe.sources, target=recipe.target, org=recipe.org, defines=defines
    )


def _cache_entry(recipe: Recipe, image: Image) -> dict[str, Any]:
    from xasm.build.pipeline import files_read, find_description

    for warning in image.warnings:
        print(warning, file=sys.stderr)
    description = find_description(recipe.language, recipe.target)
    inputs = [*recipe.sources, *files_read(placed.module for placed in image.modules), *description.texts]
    return {
        "inputs": {path: _fingerprint(path) for path in inputs},
        "spaces": [tuple(space) for space in image.spaces],
        "contents": {space.name: image.segments(space.name) for space in image.spaces},
        "entry": image.entry,
        "entry_segment": image.entry_segment,
        "symbols": dict(image.symbols),
    }


def _fingerprint(path: str) -> tuple[int, int] | None:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        return None
    return crc32(data), adler32(data)
