"""Reading a linked ELF file: what it loads, and its symbols."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from elftools.elf.constants import SH_FLAGS
from elftools.elf.descriptions import describe_e_machine
from elftools.elf.elffile import ELFFile
from elftools.elf.enums import ENUM_E_MACHINE
from elftools.elf.sections import Section, SymbolTableSection

from xasm.base import limits
from xasm.base.diagnostics import AssemblyError, Diagnostic, file_error
from xasm.base.numbers import hexadecimal
from xasm.cpu.isa.model import Description
from xasm.output.formats.records import ByteImage

_HIDDEN_NAMES = ("$", ".L")
"""Marks of code and data, and the compiler's own labels."""


class Symbol(NamedTuple):
    name: str
    value: int
    """In bytes, as is the size."""
    size: int
    is_address: bool
    is_global: bool
    is_function: bool
    file: str
    """Of a static one."""


class Piece(NamedTuple):
    name: str
    """For a message."""
    address: int
    """Where it runs."""
    load_address: int
    data: bytes


class _Load(NamedTuple):
    offset: int
    size: int
    address: int
    load_address: int


class Elf:
    def __init__(self, data: bytes, path: str) -> None:
        self.path, self._data = path, data
        with self.reading("its header"):
            self.file = ELFFile(io.BytesIO(data))
            header = self.file.header
        if header.e_type == "ET_REL":
            raise file_error(path, "this ELF file is an object that is not linked yet; link it first")
        self._check_within(
            "its table of segments", header.e_phoff, header.e_phnum * max(header.e_phentsize, 1)
        )
        self._check_within(
            "its table of sections", header.e_shoff, header.e_shnum * max(header.e_shentsize, 1)
        )
        with self.reading(f"its table of sections, at offset {hexadecimal(header.e_shoff)},"):
            self._sections: list[Section] = list(self.file.iter_sections()) if header.e_shnum else []
        for each in self._sections:
            if each["sh_type"] not in ("SHT_NOBITS", "SHT_NULL"):
                self._check_within(f"the section {each.name}", each["sh_offset"], each["sh_size"])

    @contextmanager
    def reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except AssemblyError:
            raise
        except Exception:  # pyelftools meets damage with errors of every kind.
            raise self.damaged(f"{part} cannot be read") from None

    def damaged(self, reason: str) -> AssemblyError:
        return file_error(self.path, f"the ELF file is damaged: {reason}")

    def check_processor(self, description: Description) -> None:
        """A description that does not give its number takes any file."""
        machine, space = self.file["e_machine"], description.code_space
        number, wanted = ENUM_E_MACHINE.get(machine, machine), description.options.get("elf")
        if wanted is not None and number != wanted:
            kind = f"machine {number}" if machine == number else describe_e_machine(machine)
        elif wanted is not None and self.file.elfclass > max(32, space.address_bits):
            kind = "a 64-bit processor"
        elif self.file.little_endian != (space.order == "little") and wanted is not None:
            kind = f"a {'little' if self.file.little_endian else 'big'}-endian processor"
        else:
            return
        message = f"the ELF file is for {kind}, not for the {description.name}"
        notes = ("help: choose the processor with --machine or --target, or build it for this one",)
        raise AssemblyError([Diagnostic(self.path, 1, 1, message, notes=notes)])

    def image(self) -> ByteImage:
        """As objcopy makes it: variables with a first value are where the start-up code copies them from."""
        pieces = sorted(self.pieces(), key=lambda each: each.load_address)
        for first, second in zip(pieces, pieces[1:], strict=False):
            if first.load_address + len(first.data) > second.load_address:
                where = hexadecimal(second.load_address)
                raise file_error(self.path, f"{first.name} and {second.name} both load at {where}")
        return ByteImage([(each.load_address, each.data, 1) for each in pieces], self.file["e_entry"] or None)

    def pieces(self) -> list[Piece]:
        """The sections, since a segment may also hold the file's own headers. Without any, the segments."""
        loads = list(self._loads())
        wanted = [each for each in self._sections if _is_loaded(each)]
        if (
            sum(each["sh_size"] for each in wanted) + sum(each.size for each in loads)
            > 2 * limits.IMAGE_BYTES
        ):
            raise file_error(
                self.path, f"the image is larger than the limit of {limits.IMAGE_BYTES >> 20} MiB"
            )
        if not wanted:
            return [
                Piece(f"segment {index}", address, load_address, self._data[offset : offset + size])
                for index, (offset, size, address, load_address) in enumerate(loads)
            ]
        pieces = []
        for section in wanted:
            offset, address = section["sh_offset"], section["sh_addr"]
            holders = (each for each in loads if 0 <= offset - each.offset < each.size)
            load_address = next((each.load_address + offset - each.offset for each in holders), address)
            data = self._data[offset : offset + section["sh_size"]]
            pieces.append(Piece(f"the section {section.name}", address, load_address, data))
        return pieces

    def symbols(self) -> list[Symbol]:
        """Those with a size come first: they name an address better than the linker's marks do."""
        tables = (each for each in self._sections if isinstance(each, SymbolTableSection))
        symbols, file = [], ""
        with self.reading("its table of symbols"):
            for each in (symbol for table in tables for symbol in table.iter_symbols()):
                kind, section = each["st_info"]["type"], each["st_shndx"]
                is_global = each["st_info"]["bind"] != "STB_LOCAL"
                if kind == "STT_FILE":
                    file = each.name
                elif each.name and not each.name.startswith(_HIDDEN_NAMES) and section != "SHN_UNDEF":
                    facts = section != "SHN_ABS", is_global, kind == "STT_FUNC", "" if is_global else file
                    symbols.append(Symbol(each.name, each["st_value"], each["st_size"], *facts))
        return sorted(symbols, key=lambda each: not each.size)

    def _loads(self) -> Iterator[_Load]:
        with self.reading(f"its table of segments, at offset {hexadecimal(self.file['e_phoff'])},"):
            segments = [self.file.get_segment(index).header for index in range(self.file["e_phnum"])]
        for index, each in enumerate(segments):
            if each.p_type == "PT_LOAD" and each.p_filesz:
                self._check_within(f"segment {index}", each.p_offset, each.p_filesz)
                yield _Load(each.p_offset, each.p_filesz, each.p_vaddr, each.p_paddr)

    def _check_within(self, part: str, offset: int, size: int) -> None:
        if size and offset + size > len(self._data):
            ends = hexadecimal(offset + size), hexadecimal(len(self._data))
            raise self.damaged(f"{part} ends at offset {ends[0]}, and the file at {ends[1]}")


def _is_loaded(section: Section) -> bool:
    has_contents = section["sh_type"] not in ("SHT_NOBITS", "SHT_NULL") and section["sh_size"]
    return bool(has_contents and section["sh_flags"] & SH_FLAGS.SHF_ALLOC)
