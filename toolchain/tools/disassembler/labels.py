"""Naming the addresses that instructions use."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from xasm.cpu.isa.model import Description
from xasm.tools.disassembler.explore import Code, Found, Run
from xasm.tools.disassembler.syntax import Syntax
from xasm.tools.disassembler.text import is_code_address, numbers_of


def label_places(runs: Sequence[Run], code: Code) -> set[int]:
    """Where a label can stand: in the image, and not inside an instruction."""
    places = {address for start, words in runs for address in range(start, start + len(words))}
    return places.difference(*(range(at + 1, at + len(found.words)) for at, found in code.items()))


def choose_names(
    syntax: Syntax, code: Code, places: Collection[int], entries: Collection[int], symbols: Mapping[str, int]
) -> dict[int, str]:
    """The user's first name for each address that is in the image or used; else L and the address."""
    used = {*entries, *(each for found in code.values() for each in _addresses(syntax.description, found))}
    names: dict[int, str] = {}
    taken: set[str] = set()

    def give(address: int, name: str) -> None:
        if address not in names and name.upper() not in taken and syntax.is_free(name):
            names[address] = name
            taken.add(name.upper())

    for name, value in symbols.items():
        if value in used or value in places:
            give(value, name)
            give(value, name + "_")
    digits = syntax.description.code_space.address_digits
    for address in sorted(each for each in used if each in places or each in entries):
        name = f"L{address:0{digits}X}"
        while name in taken or not syntax.is_free(name):
            name += "_"
        give(address, name)
    return names


def _addresses(description: Description, found: Found) -> Iterator[int]:
    return (
        value for kind, value in numbers_of(description, found.instance) if is_code_address(description, kind)
    )
