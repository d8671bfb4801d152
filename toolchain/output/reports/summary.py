"""The JSON report of sizes and symbols.

A Note of kind "report" whose text is "group.name" adds its value to that entry.
"""

import json
from typing import Any

from xasm.ir.expr import evaluate
from xasm.ir.image import Image, PlacedModule


def write(image: Image) -> str:
    modules = [_module(image, placed) for placed in image.modules]
    report: dict[str, Any] = {
        "bytes": sum(module["bytes"] for module in modules),
        "symbols": image.symbols,
        "modules": modules,
    }
    if image.pools:
        report["pools"] = image.pools
    for module, _, values in image.modules:
        for note in (note for note in module.notes if note.kind == "report"):
            group, _, name = note.text.partition(".")
            entries = report.setdefault(group, {})
            entries[name] = entries.get(name, 0) + evaluate(note.values[0], values)
    return json.dumps(report, indent=2) + "\n"


def _module(image: Image, placed: PlacedModule) -> dict[str, Any]:
    used = [section for section in placed.sections if section.size] or placed.sections[-1:]
    size = sum(section.size * image.space(section.section.space).word_bytes for section in used)
    return {"name": placed.module.name, "start": used[0].start, "bytes": size}
