"""Make dependency files."""

import os
import re
from collections.abc import Sequence

from xasm.base.diagnostics import Problem
from xasm.base.files import with_slashes
from xasm.cpu.loading import TARGETS_FOLDER


def write_dependencies(outputs: Sequence[str], named: Sequence[str], inputs: Sequence[str]) -> str:
    """Each included file is also a target of its own, so that deleting one does not stop Make."""
    inputs = [path for path in dict.fromkeys(inputs) if not path.startswith(TARGETS_FOLDER)]
    targets = " ".join(_escape(output, is_target=True) for output in outputs)
    rules = [f"{targets}: {' '.join(map(_escape, inputs))}\n"]
    rules += (f"{_escape(path, is_target=True)}:\n" for path in inputs if path not in named)
    return "\n".join(rules)


def _escape(path: str, *, is_target: bool = False) -> str:
    path = with_slashes(path)
    if re.search(r"[\x00-\x1f;=|]|\\$|\(.*\)$", path):
        raise Problem(f"Make has no way to name the file {path!r}; rename it")
    special = r"[ #:*?\[%]" if is_target else r"[ #:*?\[]"
    drive, path = os.path.splitdrive(path)  # Make knows its colon
    escaped = drive + re.sub(rf"(\\*)({special})", r"\1\1\\\2", path).replace("$", "$$")
    return "./" + escaped if escaped[0] == "~" else escaped
