"""The Z80 CTC, after Zilog's *Z80 Family CPU Peripherals User Manual*: four channels, one address each.

A channel times the system clock, or counts its CLK/TRG input, which the board's `triggers` wires.
Not modelled: the choice of edge; the one or two clocks before a timer starts; ZC/TO as anything but the input
of a later channel.
"""

from functools import partial

from xasm.base.settings import Settings
from xasm.emulator.daisy_chain import Source, join_chain
from xasm.emulator.device import Device
from xasm.emulator.parts import Part
from xasm.emulator.processor import NEVER

CONTROL_WORD, RESET, CONSTANT_FOLLOWS, TRIGGERED = 0x01, 0x02, 0x04, 0x08
PRESCALER_256, COUNTER, INTERRUPTS = 0x20, 0x40, 0x80
_CHANNELS = 4
_OUTPUTS = ("ZC0", "ZC1", "ZC2")


class Channel(Part):
    """`count` is as of the cycle `updated`. CLK/TRG has a clock of `hertz`, or the ZC/TO of `feeder`."""

    def __init__(self, source: Source, clock: int, hertz: int, feeder: "Channel | None") -> None:
        self.source, self._clock, self._hertz, self._feeder = source, clock, hertz, feeder
        self.control = self.count = self._zeros = self._updated = self._start = 0
        self._constant = 256
        self.is_running = self.awaits_constant = self._awaits_trigger = False

    @property
    def _prescaler(self) -> int:
        return 256 if self.control & PRESCALER_256 else 16

    def write(self, value: int) -> None:
        if self.awaits_constant:
            self.awaits_constant, self._constant = False, value or 256
            if not self.is_running:
                self.is_running, self.count, self._start = True, self._constant, self._updated
                self._awaits_trigger = self.control & (TRIGGERED | COUNTER) == TRIGGERED
            return
        self.control, self.awaits_constant = value, bool(value & CONSTANT_FOLLOWS)
        self.is_running &= not value & RESET
        if not value & INTERRUPTS:
            self.source.request(False)

    def advance(self, now: int) -> None:
        """After its feeder."""
        then, self._updated, self._zeros = self._updated, now, 0
        if not self.is_running:
            return
        if not self.control & COUNTER:
            self._awaits_trigger &= now < self._start
            pulses = self._ticks(now) - self._ticks(then)
        elif self._feeder:
            pulses = self._feeder._zeros
        else:
            pulses = now * self._hertz // self._clock - then * self._hertz // self._clock
        if pulses < self.count:
            self.count -= pulses
            return
        more, rest = divmod(pulses - self.count, self._constant)
        self._zeros, self.count = 1 + more, self._constant - rest
        if self.control & INTERRUPTS:
            self.source.request(True)

    def expect_trigger(self) -> None:
        if self._awaits_trigger:
            self._start = self._input_at(1)

    def zero_at(self, nth: int = 1) -> int:
        """The cycle at which it next reaches zero, or does so for the nth time."""
        pulses = self.count + (nth - 1) * self._constant
        if not self.is_running:
            return NEVER
        if self.control & COUNTER:
            return self._input_at(pulses)
        return min(NEVER, self._start + (self._ticks(self._updated) + pulses) * self._prescaler)

    def _ticks(self, cycle: int) -> int:
        return max(0, cycle - self._start) // self._prescaler

    def _input_at(self, nth: int) -> int:
        if self._feeder:
            return self._feeder.zero_at(nth)
        done = self._updated * self._hertz // self._clock
        return -(-(done + nth) * self._clock // self._hertz) if self._hertz else NEVER


class Ctc(Device):
    """The counts are brought up to date when the guest touches them, and at a zero that interrupts."""

    def configure(self, settings: Settings) -> None:
        self.map(settings, _CHANNELS)
        sources = join_chain(self, settings, *(partial(self._acknowledge, n) for n in range(_CHANNELS)))
        triggers = settings.get("triggers", list, [0] * _CHANNELS)
        if len(triggers) != _CHANNELS:
            raise settings.error("triggers", "triggers must have an item for each of the 4 channels")
        self._channels: list[Channel] = []
        for number, (source, trigger) in enumerate(zip(sources, triggers, strict=True)):
            clock = self.processor.clock
            if trigger in _OUTPUTS[:number]:
                channel = Channel(source, clock, 0, self._channels[_OUTPUTS.index(trigger)])
            elif type(trigger) is int and 0 <= trigger <= clock:
                channel = Channel(source, clock, trigger, None)
            else:
                help = 'give 0, a rate in hertz, or the output of an earlier channel, such as "ZC0"'
                raise settings.error("triggers", f"channel {number} cannot count {trigger}", help)
            self._channels.append(self.keep(channel))
        self._vector, self._is_watched = 0, False

    def read(self, offset: int) -> int:
        self._advance()
        self._is_watched = True
        return self._channels[offset].count

    def write(self, offset: int, value: int) -> None:
        self._advance()
        channel = self._channels[offset]
        if channel.awaits_constant or value & CONTROL_WORD:
            channel.write(value)
        elif offset == 0:
            self._vector = value & 0xF8
        else:
            self.misuse(
                f"channel {offset} gets a vector, which only channel 0 takes; a control word has bit 0 set"
            )
        self._is_watched = False
        self.processor.cancel(self._tick)
        self._plan()

    def _advance(self) -> None:
        now = self.processor.cycles
        for channel in self._channels:
            channel.advance(now)

    def _plan(self) -> None:
        due = NEVER
        for channel in self._channels:
            channel.expect_trigger()
            if channel.control & INTERRUPTS:
                due = min(due, channel.zero_at())
        if due < NEVER:
            self.processor.schedule(due, self._tick)

    def _tick(self) -> None:
        self._advance()
        self._plan()

    def _acknowledge(self, number: int) -> int:
        self._channels[number].source.is_pending = False
        return self._vector | number << 1

    def may_interrupt(self) -> bool:
        return any(
            each.control & INTERRUPTS and each.zero_at() < NEVER and each.source.can_interrupt()
            for each in self._channels
        )

    def busy(self) -> bool:
        return self.may_interrupt() or (self._is_watched and any(each.is_running for each in self._channels))


DEVICE = Ctc
