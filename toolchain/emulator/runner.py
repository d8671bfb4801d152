"""The stop rules: runs a processor until it is clear that the run is over."""

from collections.abc import Callable, Container, Mapping
from typing import Any

from xasm.cpu.semantics.state import CYCLES, EXCUSED, HALTED, INSTRUCTIONS, MODE, NOWHERE, PREFIXED
from xasm.emulator.console import Console, Consoles
from xasm.emulator.device import Wiring
from xasm.emulator.device_types import make_device
from xasm.emulator.engines.loop import ASLEEP, AT_STOP, PAUSED, SELF_JUMP
from xasm.emulator.processor import NEVER, Processor, Stop
from xasm.emulator.waiting import Linger, WaitDetector

SLICE_STEPS = 1 << 20
"""An engine returns this often, so that output shows and Ctrl-C is seen."""
_LONGEST_PREFIX_CHAIN = 1 << 16
_LONGEST_WAIT_SECONDS = 1 << 30


class Runner:
    """A processor with its devices."""

    def __init__(self, processor: Processor, console: Console, options: Mapping[str, Any]) -> None:
        self.processor = processor
        self.console = console
        self.consoles = Consoles(console)
        self.first_output_cycle: int | None = None
        self.slice_steps = SLICE_STEPS if processor.engine.name == "native" else SLICE_STEPS >> 3
        self._starved = self._was_waiting = False
        self._last_poll = -NEVER
        self._detector = WaitDetector(processor)
        self._linger = Linger(processor, processor.socket.linger)
        console.on_empty, console.on_waiting = self._note_starved, self._note_waiting
        processor.reset()
        wiring = Wiring(processor, console, self.transmitter(console), options)
        self.devices = [make_device(settings, wiring) for settings in processor.socket.devices]
        processor.has_slow_device = self._has_slow_device

    def _has_slow_device(self) -> bool:
        return any(device.busy() and not device.may_interrupt() for device in self.devices)

    def transmitter(self, console: Console) -> Callable[[bytes], None]:
        def transmit(data: bytes) -> None:
            if data:
                self._note_output()
            console.write(data)

        return transmit

    def _note_output(self) -> None:
        if self.first_output_cycle is None:
            self.first_output_cycle = self.processor.cycles

    def _note_starved(self) -> None:
        self._starved, self._last_poll = True, self.processor.cycles
        self.processor.pause()

    def _note_waiting(self) -> None:
        self._was_waiting = True

    def run(self, limit: int = NEVER, breakpoints: Container[int] = (), first: int | None = None) -> Stop:
        """`breakpoints` are among the processor's stops. `first` is from an `advance` made already."""
        stop = self._run(limit, breakpoints, first)
        self.processor.engine.save()
        return stop

    def _run(self, limit: int, breakpoints: Container[int], first: int | None) -> Stop:
        processor, state = self.processor, self.processor.state
        self._detector.reset()
        timeless = 0
        while True:
            before = state[CYCLES]
            reason, first = processor.advance(limit, self.slice_steps) if first is None else first, None
            if reason == AT_STOP and not processor.stopped:
                if processor.address in breakpoints:
                    return Stop("breakpoint")
                processor.pass_stop()
            if stop := processor.stopped or self._judge(reason, limit):
                processor.stopped = None
                return stop
            if state[CYCLES] == before:
                # Steps that take no time count against the limit too, or it would never be reached.
                timeless += self.slice_steps if reason == PAUSED and not state[MODE] & HALTED else 1
            if state[CYCLES] >= limit or timeless > limit - state[CYCLES] + 2 * self.slice_steps:
                self._finish_prefixes(16)
                stop, processor.stopped = processor.stopped, None
                return stop or Stop("cycle-limit")
            if reason == PAUSED:
                self.consoles.flush()

    def step(self) -> Stop | None:
        """One instruction with its prefixes, the entry to an interrupt, or a sleep until the next event."""
        processor, state = self.processor, self.processor.state
        count = state[INSTRUCTIONS]
        reason = processor.advance(NEVER, 1)
        if reason == AT_STOP:
            address = processor.address
            processor.pass_stop()
            if processor.address == address and count == state[INSTRUCTIONS]:
                reason = processor.advance(NEVER, 1)
        elif reason == ASLEEP and processor.events:
            state[CYCLES] = max(state[CYCLES], processor.events[0][0])
        self._finish_prefixes(_LONGEST_PREFIX_CHAIN)
        stop, processor.stopped, self._starved = processor.stopped, None, False
        if not stop and (reason == SELF_JUMP or state[MODE] & HALTED):
            stop = self._final_stop()
        return stop

    def _finish_prefixes(self, most: int) -> None:
        processor = self.processor
        for _ in range(most):
            if not processor.state[MODE] & PREFIXED or processor.stopped:
                return
            if processor.advance(NEVER, 1) == AT_STOP:
                processor.pass_stop()

    def _final_stop(self) -> Stop | None:
        """For a processor that is halted or jumps to itself: the end, unless something can still wake it."""
        if self.processor.would_interrupt({}) or any(device.may_interrupt() for device in self.devices):
            return None
        if not any(device.wants_input() for device in self.devices):
            return Stop("halt")
        return Stop("end-of-input") if self.consoles.ended else None

    def _judge(self, reason: int, limit: int) -> Stop | None:
        processor, state, consoles = self.processor, self.processor.state, self.consoles
        state[EXCUSED] = NOWHERE
        starved, self._starved = self._starved, False
        was_waiting, self._was_waiting = self._was_waiting, False
        if was_waiting and self._has_lingered():
            return Stop("end-of-input")
        if reason == SELF_JUMP or state[MODE] & HALTED:
            if stop := self._final_stop():
                return stop
            if state[CYCLES] - self._last_poll <= 2 * processor.clock and self._has_lingered():
                return Stop("end-of-input")
            if processor.would_interrupt({}):
                return None
            if not any(device.may_interrupt() for device in self.devices):
                self._await_input(limit)
            elif reason == SELF_JUMP:
                state[EXCUSED] = processor.address
            else:
                wake = min(limit, processor.events[0][0] if processor.events else NEVER)
                if wake == NEVER:
                    return Stop("halt")
                state[CYCLES] = max(state[CYCLES], wake)
        elif starved and state[CYCLES] >= self._linger.next_look:
            if not self._detector.is_waiting(consoles.activity):
                return None
            if any(device.busy() for device in self.devices):
                return Stop("end-of-input") if self._has_lingered() else None
            if consoles.ended:
                return Stop("end-of-input")
            self._await_input(limit)
        return None

    def _has_lingered(self) -> bool:
        """The guest waits for input, and a device keeps it from waiting in peace."""
        is_over = self._linger.is_over(self.consoles.activity)
        if self._linger.next_look > self.processor.cycles:
            self._detector.reset()
        return is_over and self.consoles.ended

    def _await_input(self, limit: int) -> None:
        """Sleep, for no longer than the real machine would take to reach the cycle limit."""
        state = self.processor.state
        seconds = min(max(0, limit - state[CYCLES]) / self.processor.clock, _LONGEST_WAIT_SECONDS)
        if not self.consoles.wait(seconds) and not self.consoles.ended:
            state[CYCLES] = max(state[CYCLES], limit)

    def snapshot(self) -> tuple[Any, ...]:
        return self.processor.snapshot(), [each.snapshot() for each in self.devices], self.first_output_cycle

    def restore(self, snapshot: tuple[Any, ...]) -> None:
        processor, devices, self.first_output_cycle = snapshot
        self.processor.restore(processor)
        self._linger.reset()
        self._last_poll = -NEVER
        for device, saved in zip(self.devices, devices, strict=True):
            device.restore(saved)
