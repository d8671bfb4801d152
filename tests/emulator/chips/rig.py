"""Working a chip's ports from outside, as a logic analyser's pattern generator would."""

from xasm.cpu.semantics.state import CYCLES


class Rig:
    def __init__(self, machine):
        self.machine, self.misuses = machine, []
        machine.processor.report = self.misuses.append

    def out(self, port, *values):
        for value in values:
            self.machine.memory("io").store(port, value)

    def read(self, port, count=None):
        load = self.machine.memory("io").load
        return load(port) if count is None else bytes(load(port) for _ in range(count))

    def wait(self, cycles):
        """Exactly so long, and with no instruction run."""
        processor = self.machine.processor
        processor.state[CYCLES] += cycles
        processor.advance(0, 0)

    def acknowledge(self):
        """The vector, or None if INT is low."""
        return self.machine.memory("daisy_chain").load(0) if self.machine.registers["INT"] else None

    def reti(self):
        self.machine.memory("daisy_chain").store(1, 0)
