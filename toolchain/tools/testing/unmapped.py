"""Finding that a test went into a bank that is not mapped, and so ran other code than it names."""

import re
from collections.abc import Callable

from xasm.emulator.machine import Machine, Result
from xasm.ir.image import Image, PlacedSection
from xasm.tools.bank_uses import Banked, BankUses


class Banks:
    def __init__(self, image: Image, machine: Machine) -> None:
        self._machine, banks = machine, BankUses(image)
        self._labels = {name: each for name, each in banks.by_name().items() if each.region.banks > 1}
        self._uses: dict[int, list[tuple[PlacedSection, Banked]]] = {}
        """By the address of an instruction: its section, and each label of another bank that it names."""
        for _, section, address, label in banks.uses():
            if label.region.banks > 1:
                self._uses.setdefault(address, []).append((section, label))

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

    def _is_mapped(self, section: PlacedSection) -> bool:
        """Whether its instructions are where they run."""
        code = self._machine.processor.code
        instructions = (each for each in section.fragments() if each.data and each.cycles is not None)
        return all(code.read(each.address, each.size) == each.data for each in instructions)


def _explain(label: Banked) -> str:
    bank = label.region.describe(label.bank)
    return f"{label.name} is in {bank}, which is not mapped: other code is at its address"
