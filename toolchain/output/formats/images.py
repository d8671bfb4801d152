"""The output formats, by name."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.diagnostics import Diagnostic, Reporter, UsageError
from xasm.ir.image import Image
from xasm.ir.module import Module
from xasm.ir.space import Space
from xasm.link.layout import LinkOptions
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
    link: "Callable[[Sequence[Module], LinkOptions, str | None, Reporter], Image] | None" = None
    """For a format whose loader places the program: its own way to link, which takes --model."""
    placed_by: str = ""
    """Why it then takes no address."""
    model_origins: Mapping[str, int] = {}
    is_memory: bool = False
    """The file is the words of a memory from its first on, whatever the program fills."""


def _link_groups(
    modules: Sequence[Module], options: LinkOptions, model: str | None, reporter: Reporter
) -> Image:
    from xasm.output.formats.cmd_groups import link_groups

    return link_groups(modules, options, model, reporter)


def _s_records(address_bytes: int) -> Callable[[Image, Space, int], bytes]:
    return lambda image, space, fill: write_srec(image, space, address_bytes)


def _spectrum(writer: str) -> Callable[[Image, Space, int], bytes]:
    return lambda *given: getattr(import_module("xasm.output.formats.spectrum"), writer)(*given)


_SPECTRUM_ORIGIN = 0x8000
_S_RECORD_ADDRESS_BYTES = {".s28": 3, ".s37": 4}
_OTHER_FORMATS = ".tzx .z80 .p .cas .dsk .prg .exe .elf .uf2 .wav .img .gb .sms .nes .col"
"""Names that promise a format which xasm does not write."""

FORMATS: Mapping[str, Format] = MappingProxyType(
    {
        "hex": Format(lambda image, space, fill: write_hex(image), (".hex", ".ihx")),
        "bin": Format(write_bin, (".bin", ".rom")),
        "com": Format(write_com, (".com",), COM_ORIGIN),
        "cmd": Format(
            write_cmd,
            (".cmd",),
            BASE_PAGE,
            _link_groups,
            "CP/M-86 places a .cmd file, so it takes no --org, --region or option for ROMs",
            {"small": 0},
        ),
        "srec": Format(_s_records(2), (".srec", ".s19", ".s28", ".s37", ".mot")),
        "tap": Format(_spectrum("write_tap"), (".tap",), _SPECTRUM_ORIGIN),
        "sna": Format(_spectrum("write_sna"), (".sna",), _SPECTRUM_ORIGIN),
        "memh": Format(memory_files.writer(memory_files.memh), (".memh", ".mem"), is_memory=True),
        "memb": Format(memory_files.writer(memory_files.memb), (".memb",), is_memory=True),
        "mif": Format(memory_files.writer(memory_files.mif), (".mif",), is_memory=True),
        "coe": Format(memory_files.writer(memory_files.coe), (".coe",), is_memory=True),
        "logisim": Format(memory_files.writer(memory_files.logisim), (".logisim",), is_memory=True),
    }
)


def mistaken_name(name: str | None, path: str) -> Diagnostic | None:
    extension = os.path.splitext(path)[1].lower()
    if name is not None or extension not in _OTHER_FORMATS.split():
        return None
    message = f"this file holds Intel HEX: xasm has no format for {extension} files"
    notes = (f"help: name the format with -f; there are {', '.join(FORMATS)}",)
    return Diagnostic(path, 1, 1, message, "warning", notes=notes)


def format_name(name: str | None, path: str) -> str:
    if name is None:
        extension = os.path.splitext(path)[1].lower()
        return next((name for name, each in FORMATS.items() if extension in each.extensions), "hex")
    if name.lower() not in FORMATS:
        raise UsageError(f"no format is named {name}; there are {', '.join(FORMATS)}")
    return name.lower()


def choose_format(name: str | None, path: str) -> Format:
    name, extension = format_name(name, path), os.path.splitext(path)[1].lower()
    if name == "srec" and extension in _S_RECORD_ADDRESS_BYTES:
        return FORMATS["srec"]._replace(write=_s_records(_S_RECORD_ADDRESS_BYTES[extension]))
    return FORMATS[name]
