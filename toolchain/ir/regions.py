"""Memory regions and checksum fields, as front ends state them and the linker reads them."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.ir.space import Space

REGION = "region"
"""The kind of a note whose text names a region. Its values are the other fields; with none, it is a use."""
CHECKSUM = "checksum"
"""The kind of a note whose text names a checksum. Its values: the field's label, and the range."""

_STORED_LIMIT = 1 << 32


class Region(NamedTuple):
    """It holds the sections of its name. Every bank runs at `start`; they are stored one after another."""

    name: str
    start: int
    size: int
    banks: int
    stored: int

    def shift(self, bank: int) -> int:
        """From where a word of the bank runs to where it is stored."""
        return self.stored + bank * self.size - self.start

    def describe(self, bank: int) -> str:
        return f"bank {bank} of {self.name}" if self.banks > 1 else f"the region {self.name}"

    def span(self) -> str:
        return f"{hexadecimal(self.start)} to {hexadecimal(self.start + self.size - 1)}"


class RegionUse(NamedTuple):
    region: Region
    bank: int
    used: int
    """From the region's start to the end of the last thing in it."""


def make_region(name: str, start: int, size: int, banks: int = 1, stored: int | None = None) -> Region:
    region = Region(name.upper(), start, size, banks, start if stored is None else stored)
    if min(size, banks) < 1 or min(start, region.stored) < 0:
        raise Problem("a region has at least one word and one bank, and no negative address")
    if region.stored + banks * size > _STORED_LIMIT:
        raise Problem(f"the region {name} would be stored past {hexadecimal(_STORED_LIMIT - 1)}")
    return region


def bank_section(region: str, bank: int) -> str:
    return f"{region}[{bank}]" if bank else region


def section_bank(section: str) -> tuple[str, int]:
    """The inverse of `bank_section`."""
    region, _, bank = section.removesuffix("]").partition("[")
    return (region, int(bank)) if bank.isdecimal() else (section, 0)


class Crc(NamedTuple):
    """The parameters as CRC catalogues state them."""

    polynomial: int
    initial: int = 0
    reflected: bool = False
    final: int = 0


class Checksum(NamedTuple):
    bits: int | None
    """None for one word."""
    method: str | Crc

    def words(self, space: Space) -> int:
        return -(-(self.bits or 1) // space.width)


CHECKSUMS: Mapping[str, Checksum] = MappingProxyType(
    {
        "SUM": Checksum(None, "sum"),
        "SUM16": Checksum(16, "sum"),
        "SUM32": Checksum(32, "sum"),
        "ZEROSUM": Checksum(None, "negated sum"),
        "XOR": Checksum(None, "xor"),
        "CRC8_SMBUS": Checksum(8, Crc(0x07)),
        "CRC8_MAXIM": Checksum(8, Crc(0x31, reflected=True)),
        "CRC16_XMODEM": Checksum(16, Crc(0x1021)),
        "CRC16_CCITT_FALSE": Checksum(16, Crc(0x1021, 0xFFFF)),
        "CRC16_KERMIT": Checksum(16, Crc(0x1021, reflected=True)),
        "CRC16_ARC": Checksum(16, Crc(0x8005, reflected=True)),
        "CRC16_MODBUS": Checksum(16, Crc(0x8005, 0xFFFF, reflected=True)),
        "CRC32": Checksum(32, Crc(0x04C11DB7, 0xFFFFFFFF, reflected=True, final=0xFFFFFFFF)),
    }
)
