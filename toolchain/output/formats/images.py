"""The output formats, by name."""

import os
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.diagnostics import UsageError
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats import memory_files
from xasm.output.formats.binary import COM_ORIGIN, write_bin, write_com
from xasm.output.formats.cmd import BASE_PAGE, write_cmd
from xasm.output.formats.intel_hex import write_hex
from xasm.output.formats.srecord import write_srec


class Format(NamedTuple):
    write: Callable[[Image, Space, int], bytes]
    """From the image, the space to write, and the word that fills gaps."""
    extensions: tuple[str, ...]
    origin: int = 0
    """The default of --org."""


FORMATS: Mapping[str, Format] = MappingProxyType(
    {
        "hex": Format(lambda image, space, fill: write_hex(image), (".hex", ".ihx")),
        "bin": Format(write_bin, (".bin", ".rom")),
        "com": Format(write_com, (".com",), COM_ORIGIN),
        "cmd": Format(write_cmd, (".cmd",), BASE_PAGE),
        "srec": Format(
            lambda image, space, fill: write_srec(image, space), (".srec", ".s19", ".s28", ".s37", ".mot")
        ),
        "memh": Format(memory_files.writer(memory_files.memh), (".memh", ".mem")),
        "memb": Format(memory_files.writer(memory_files.memb), (".memb",)),
        "mif": Format(memory_files.writer(memory_files.mif), (".mif",)),
        "coe": Format(memory_files.writer(memory_files.coe), (".coe",)),
        "logisim": Format(memory_files.writer(memory_files.logisim), (".logisim",)),
    }
)


def choose_format(name: str | None, path: str) -> Format:
    if name is None:
        extension = os.path.splitext(path)[1].lower()
        return next((each for each in FORMATS.values() if extension in each.extensions), FORMATS["hex"])
    if name.lower() not in FORMATS:
        raise UsageError(f"no format is named {name}; there are {', '.join(FORMATS)}")
    return FORMATS[name.lower()]
