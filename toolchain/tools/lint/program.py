"""A linked program as the checks see it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeVar

from xasm.base.diagnostics import Diagnostic
from xasm.cpu.analysis.effects import CALL, JUMP, Effects, analyst_for
from xasm.cpu.isa.model import Description
from xasm.ir.image import Image, PlacedSection
from xasm.output.debuginfo.collect import collect, segment_base
from xasm.output.debuginfo.model import CODE, Span

Item = TypeVar("Item")


class Instruction(NamedTuple):
    address: int
    effects: Effects
    span: Span
    """Its statement, which may hold more instructions."""

    @property
    def end(self) -> int:
        return self.address + self.effects.size


class Program:
    def __init__(
        self, image: Image, description: Description, pause: Callable[[], None] = lambda: None
    ) -> None:
        self.pause = pause
        self.image = image
        self.description = description
        self.info = collect(image, description, pause)
        self.analyst = analyst_for(description)
        self.words = self._words()
        self.instructions = {each.address: each for each in self._decode()}
        """By rising address."""

    @cached_property
    def labelled(self) -> set[int]:
        return {each.address for each in self.info.names if each.space == self.info.code_space}

    def paced(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            self.pause()
            yield item

    def base(self, section: PlacedSection) -> int:
        return segment_base(section, self.description)

    def targets(self, *kinds: str) -> set[int]:
        outcomes = (
            outcome for each in self.paced(self.instructions.values()) for outcome in each.effects.outcomes
        )
        return {each.target for each in outcomes if each.kind in kinds and each.target is not None}

    @cached_property
    def in_tables(self) -> set[int]:
        """The jumps that stand in a row, and may be reached by their position."""
        found = set()
        for each in self.paced(self.instructions.values()):
            following = self.instructions.get(each.end)
            is_row = following and _always_jumps(each) and _always_jumps(following)
            if is_row and (each.end not in self.labelled or not self._falls_into(each)):
                found |= {each.address, each.end}
        return found

    @cached_property
    def reached_directly(self) -> set[int]:
        return self.targets(JUMP, CALL)

    def warning(self, instruction: Instruction, message: str, *notes: str) -> Diagnostic:
        return self.info.sources.diagnostic(instruction.span.place, message, notes=notes, severity="warning")

    @cached_property
    def before(self) -> dict[int, Instruction]:
        """The instruction that ends at each address; a jump rather than its delay slot."""
        return {each.end: each for each in self.paced(reversed(self.instructions.values()))}

    def _falls_into(self, instruction: Instruction) -> bool:
        return (previous := self.before.get(instruction.address)) is not None and previous.effects.goes_on

    def _words(self) -> dict[int, int]:
        """Without the addresses that banks or overlays share."""
        space, words, shared = self.image.space(), dict[int, int](), set()
        for module in self.image.modules:
            for section in module.sections:
                for placed in section.fragments() if section.section.space == space.name else ():
                    self.pause()
                    for address, word in enumerate(
                        space.unpack(placed.data or b""), self.base(section) + placed.address
                    ):
                        shared |= {address} if address in words else set()
                        words[address] = word
        return {address: word for address, word in words.items() if address not in shared}

    def _decode(self) -> Iterator[Instruction]:
        for span in self.info.spans:
            self.pause()
            address = span.address
            while (
                span.kind == CODE
                and span.space == self.info.code_space
                and address < span.address + span.size
            ):
                effects = self.analyst.effects(self.words.get, address)
                if effects is None or not effects.has_meaning:
                    break
                slot = effects.is_delayed and self.analyst.effects(self.words.get, address + effects.size)
                yield Instruction(address, effects.with_slot(slot) if slot else effects, span)
                address += effects.size


def _always_jumps(instruction: Instruction) -> bool:
    return all(each.kind == JUMP and each.target is not None for each in instruction.effects.outcomes)
