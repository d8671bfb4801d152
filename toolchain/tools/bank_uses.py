"""The labels that lie in banks, and the instructions that name them from elsewhere."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.ir.expr import symbols_in
from xasm.ir.image import Image, PlacedSection
from xasm.ir.module import Label, Pending
from xasm.ir.regions import Region, section_bank


class Banked(NamedTuple):
    """A label in a region."""

    name: str
    address: int
    section: PlacedSection
    region: Region
    bank: int


class Use(NamedTuple):
    module: int
    """Its index in the image."""
    section: PlacedSection
    address: int
    label: Banked


class BankUses:
    """Of regions that have several banks, or that run where another does."""

    def __init__(self, image: Image) -> None:
        self._image = image
        regions = {use.region for use in image.regions}
        self.regions = {
            each.name: each
            for each in regions
            if each.banks > 1 or any(overlap(each, other) for other in regions - {each})
        }
        self._own = [self._labels(number) if self.regions else {} for number in range(len(image.modules))]
        self._exported = {
            key: labels[key]
            for placed, labels in zip(image.modules, self._own, strict=True)
            for key in placed.module.exports
            if key in labels
        }

    def _labels(self, number: int) -> dict[str, Banked]:
        (module, sections, values), found = self._image.modules[number], {}
        for key, symbol in module.symbols.items():
            if isinstance(symbol, Label) and key in values:
                name, bank = section_bank(module.sections[symbol.section].name)
                if name in self.regions:
                    found[key] = Banked(
                        symbol.name, values[key], sections[symbol.section], self.regions[name], bank
                    )
        return found

    def by_name(self) -> dict[str, Banked]:
        """In upper case. Where modules share a name, the global one wins, else the first."""
        tables = (*reversed(self._own), self._exported)
        return {each.name.upper(): each for labels in tables for each in labels.values()}

    def uses(self) -> Iterator[Use]:
        for number, (module, sections, _) in enumerate(self._image.modules):
            labels = self._own[number]
            visible = {key: self._exported[key] for key in module.imports if key in self._exported} | labels
            for section in sections if visible else ():
                for fragment, address in zip(section.section.fragments, section.addresses, strict=False):
                    operands = fragment.operands if isinstance(fragment, Pending) else ()
                    for key in (key for operand in operands for key in symbols_in(operand)):
                        if key in visible and visible[key].section.section.name != section.section.name:
                            yield Use(number, section, address, visible[key])


def overlap(one: Region, other: Region) -> bool:
    return one.start < other.start + other.size and other.start < one.start + one.size
