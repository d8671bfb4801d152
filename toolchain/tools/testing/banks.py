"""Finding that a test went into a bank that is not mapped, and so ran other code than it names."""

import re
from collections.abc import Callable
from typing import NamedTuple

from xasm.emulator.machine import Machine, Result
from xasm.ir.expr import symbols_in
from xasm.ir.image import Image, PlacedSection
from xasm.ir.module import Label, Pending
from xasm.ir.regions import section_bank


class Banked(NamedTuple):
    """A label in one of a region's several banks."""

    name: str
    address: int
    section: PlacedSection


class Banks:
    def __init__(self, image: Image, machine: Machine) -> None:
        self._machine = machine
        self._labels: dict[str, Banked] = {}
        self._uses: dict[int, list[tuple[PlacedSection, Banked]]] = {}
        """By the address of an instruction: its section, and each label of another bank that it names."""
        regions = {use.region.name for use in image.regions if use.region.banks > 1}
        if regions:
            self._find_uses(image, regions)

    @property
    def have_labels(self) -> bool:
        return bool(self._labels)

    @property
    def are_crossed(self) -> bool:
        return bool(self._uses)

    def unmapped(self, expression: str) -> str:
        """Why the routine that `expression` names cannot be called now; empty if it can."""
        labels = filter(
            None, (self._labels.get(name) for name in re.findall(r"[\w.?@]+", expression.upper()))
        )
        return next((_explain(each) for each in labels if not self._is_mapped(each.section)), "")

    def entered_unmapped(self, run: Callable[[int], Result], result: Result) -> str:
        """`run(cycles)` does again from its start what gave `result`, for at most that long."""
        if not self._uses:
            return ""
        machine, found = self._machine, ""
        after = machine.snapshot()
        run(0)
        end = machine.cycles + result.cycles
        while not found and machine.cycles < end:
            uses = self._uses.get(machine.processor.address, ())
            labels = [label for section, label in uses if self._is_mapped(section)]
            if labels:
                machine.step()
            elif machine.run(end - machine.cycles, breakpoints=self._uses).stop != "breakpoint":
                break
            entered = (each for each in labels if each.address == machine.processor.address)
            found = next((_explain(each) for each in entered if not self._is_mapped(each.section)), "")
        machine.processor.set_stops(frozenset())
        machine.restore(after)
        return found

    def _find_uses(self, image: Image, regions: set[str]) -> None:
        own: list[dict[str, Banked]] = []
        exported: dict[str, Banked] = {}
        for module, sections, values in image.modules:
            labels = {
                key: Banked(symbol.name, values[key], sections[symbol.section])
                for key, symbol in module.symbols.items()
                if isinstance(symbol, Label)
                and key in values
                and section_bank(module.sections[symbol.section].name)[0] in regions
            }
            own.append(labels)
            exported |= {key: labels[key] for key in module.exports if key in labels}
        for labels in (*reversed(own), exported):
            self._labels |= {each.name.upper(): each for each in labels.values()}
        for (module, sections, _), labels in zip(image.modules, own, strict=True):
            visible = {key: exported[key] for key in module.imports if key in exported} | labels
            for section in sections:
                for fragment, address in zip(section.section.fragments, section.addresses, strict=False):
                    operands = fragment.operands if isinstance(fragment, Pending) else ()
                    for key in (key for operand in operands for key in symbols_in(operand)):
                        if key in visible and visible[key].section.section.name != section.section.name:
                            self._uses.setdefault(address, []).append((section, visible[key]))

    def _is_mapped(self, section: PlacedSection) -> bool:
        """Whether its instructions are where they run."""
        code = self._machine.processor.code
        instructions = (each for each in section.fragments() if each.data and each.cycles is not None)
        return all(code.read(each.address, each.size) == each.data for each in instructions)


def _explain(label: Banked) -> str:
    region, bank = section_bank(label.section.section.name)
    return f"{label.name} is in bank {bank} of {region}, which is not mapped: other code is at its address"
