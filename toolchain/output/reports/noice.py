"""Symbols and lines as commands for the NoICE debugger, in the forms that the ASxxxx linkers write."""

import re
from itertools import groupby

from xasm.base.diagnostics import UsageError
from xasm.base.files import with_slashes
from xasm.ir.image import Image
from xasm.output.debuginfo.collect import collect
from xasm.output.debuginfo.model import CODE

_NAME = re.compile(r"[A-Za-z_.$@?][\w.$@?]*", re.ASCII)
_MADE_UP_NAME = re.compile(r"\?\?\d+")


def write(image: Image) -> str:
    info, size = collect(image), image.space().size
    names = (
        (value, name)
        for name, value in image.symbols.items()
        if 0 <= value < size and _NAME.fullmatch(name) and not _MADE_UP_NAME.search(name)
    )
    rows = [f"DEF {name} 0x{value:X}" for value, name in sorted(names)]
    code = (span for span in info.spans if span.kind == CODE and span.space == info.code_space)
    lines = ((*info.sources.locate(info.written_at(span.place)[-1]), span.address) for span in code)
    for file, of_file in groupby(lines, key=lambda each: each[0]):
        if re.search(r"[\r\n]", file):
            raise UsageError(f"--noice has no way to name the file {file!r}; rename it")
        rows.append(f"FILE {with_slashes(file)}")
        for line, of_line in groupby(of_file, key=lambda each: each[1]):
            rows.append(f"LINE {line} 0x{next(of_line)[2]:X}")
    return "".join(f"{row}\n" for row in rows)
