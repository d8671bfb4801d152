"""A processor's state is one array of integers: the engine's own slots, then registers and lines."""

from xasm.cpu.isa.model import Description

CYCLES = 0
INSTRUCTIONS = 1
MODE = 2
"""0, or bits that say what the last instruction asked for."""
LIMIT = 3
"""The engine returns at the first instruction boundary at which CYCLES has reached this."""
ADDRESS = 4
"""Where the instruction that runs now, or ran last, was fetched."""
RESUME = 5
"""A stop address that the engine passes once, or NOWHERE."""
EXCUSED = 6
"""The address of a jump to itself that the engine does not report, or NOWHERE."""
FIRST_REGISTER = 7

HALTED, DEFERRED, PREFIXED, DELAYED, IN_SLOT = 1, 2, 4, 8, 16
"""DELAYED: a jump waits for its delay slot. An engine turns that into IN_SLOT as the slot starts."""
NOWHERE = -1
COUNT_BITS = 60


class Layout:
    def __init__(self, description: Description) -> None:
        self.slots: dict[str, int] = {}
        """The slot of each register and line; for a register file, the first.

        A member that has an alias is here too, as `R[3]` and under that name.
        """
        self.widths = [COUNT_BITS + 1] * FIRST_REGISTER
        self.widths[MODE] = IN_SLOT.bit_length()
        for register in description.registers.values():
            self.slots[register.name] = len(self.widths)
            self.widths += [register.bits] * (register.length or 1)
        for name, bits in description.lines.items():
            self.slots[name] = len(self.widths)
            self.widths.append(bits)
        for alias in description.aliases.values():
            for name, _, _ in alias.parts:
                file, _, member = name.partition("[")
                self.slots[name] = self.slots[file] + int(member[:-1] or 0)
            if alias.member:
                self.slots[alias.name] = self.slots[alias.member]
        self.target: int | None = None
        """The slot with the counter's value after a delay slot, if the processor has those."""
        if description.counter and any("delayed" in rule.flags for rule in description.instructions):
            self.target = len(self.widths)
            self.widths.append(description.registers[description.counter.register].bits)
