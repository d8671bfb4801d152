"""Zilog's chain of interrupts, as *The Z80 Family Program Interrupt Structure* describes it.

The first source that is pending interrupts, unless it or one before it is being served. The acknowledge cycle
takes its vector and begins its service, and RETI ends the first service in the chain.
"""

from collections.abc import Callable

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.memory import Mapped
from xasm.emulator.parts import Part
from xasm.emulator.processor import Processor

_SIGNALS, _CHAINED, _IDLE_BUS = "daisy_chain", "CHAINED", "VECTOR"
"""The names in the processor's description."""


class Source(Part):
    """One cause of interrupts. `acknowledge` gives its vector."""

    def __init__(self, chain: "Chain", acknowledge: Callable[[], int]) -> None:
        self._chain, self.acknowledge = chain, acknowledge
        self.is_pending = self.is_served = False

    def request(self, is_pending: bool) -> None:
        if is_pending != self.is_pending:
            self.is_pending = is_pending
            self._chain.update()

    def reset(self) -> None:
        self.is_pending = self.is_served = False
        self._chain.update()

    def can_interrupt(self) -> bool:
        """Whether the processor would take a request now."""
        chain = self._chain
        ahead = chain.sources[: chain.sources.index(self) + 1]
        is_blocked = not chain.line or any(each.is_served for each in ahead)
        return not is_blocked and chain.processor.would_interrupt({chain.line: 1})


class Chain:
    def __init__(self, processor: Processor, line: str) -> None:
        self.processor, self.line = processor, line
        self.sources: list[Source] = []
        if line and _SIGNALS in processor.memories:
            processor.memories[_SIGNALS].map(Mapped(0, 2, 1, self._acknowledge, self._end_service))
            processor.registers[_CHAINED] = 1

    def update(self) -> None:
        if self.line:
            self.processor.drive(self.line, self._requester() is not None, self)

    def _requester(self) -> Source | None:
        for source in self.sources:
            if source.is_served:
                return None
            if source.is_pending:
                return source
        return None

    def _acknowledge(self, offset: int) -> int:
        if (source := self._requester()) is None:
            return self.processor.registers[_IDLE_BUS]
        source.is_served = True
        vector = source.acknowledge()
        self.update()
        return vector

    def _end_service(self, offset: int, value: int) -> None:
        for source in self.sources:
            if source.is_served:
                source.is_served = False
                self.update()
                return


def join_chain(device: Device, settings: Settings, *acknowledges: Callable[[], int]) -> list[Source]:
    """Add sources behind those of the earlier devices. A chip without the key `line` is in no chain."""
    device.connect(settings)
    shared = device.processor.shared
    if device.line and Chain not in shared:
        shared[Chain] = Chain(device.processor, device.line)
    chain: Chain = shared[Chain] if device.line else Chain(device.processor, "")
    if chain.line != device.line:
        raise settings.error("line", f"the chain of interrupts is on {chain.line}, and a board has only one")
    sources = [device.keep(Source(chain, each)) for each in acknowledges]
    chain.sources += sources
    return sources


def register_order(settings: Settings, usual: tuple[str, ...]) -> list[str]:
    """The key `order`: boards wire the two address pins of an SIO or a PIO in different ways."""
    order = settings.texts("order", list(usual))
    if sorted(order) != sorted(usual):
        raise settings.error("order", "order must have each of " + ", ".join(usual) + " once")
    return order
