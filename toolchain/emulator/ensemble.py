"""Several processors on one board, each on its own clock.

The first leads. The others lag, and are brought up to a processor's time whenever it touches a mailbox,
and every `QUANTUM` cycles. While the first is stalled they run ahead, until one of them wakes it.
So the order of events depends only on the cycles, and a stalled processor costs nothing.
"""

from collections.abc import Container, Mapping
from typing import Any

from xasm.base.numbers import hexadecimal
from xasm.cpu.semantics.state import CYCLES, HALTED, MODE
from xasm.emulator.console import Console
from xasm.emulator.engines.loop import SELF_JUMP
from xasm.emulator.processor import NEVER, Processor, Stop
from xasm.emulator.runner import Runner

QUANTUM = 10_000
"""In cycles of the first processor."""
_YIELDED = Stop("yielded")
_DORMANT = ("halt", "end-of-input")


class Member(Runner):
    """One of the processors. Its devices find it among their options, as `member`."""

    def __init__(
        self, name: str, processor: Processor, console: Console, options: Mapping[str, Any], lead: "Lead"
    ) -> None:
        self.name, self.lead = name, lead
        self.stalled = False
        """It waits for a mailbox."""
        self.dormant = ""
        """Why it has stopped by itself. Mail or new input may yet make it go on."""
        self.is_running = self.must_yield = False
        super().__init__(processor, console, {**options, "member": self})

    def cycle_at(self, other: "Member", cycle: int) -> int:
        """This processor's first cycle from that one of `other` on."""
        return min(NEVER, -(-cycle * self.processor.clock // other.processor.clock))

    def bring_others_up(self) -> None:
        for other in self.lead.followers:
            if not (other.stalled or other.dormant or other.is_running):
                other.run_until(other.cycle_at(self, self.processor.state[CYCLES]))

    def stall(self) -> None:
        self.stalled = True
        self.processor.pause()

    def wake(self, waker: "Member") -> None:
        """`waker` has done what this processor may be waiting for."""
        if self.stalled or self.dormant:
            self.stalled, self.dormant, state = False, "", self.processor.state
            state[CYCLES] = max(state[CYCLES], self.cycle_at(waker, waker.processor.state[CYCLES]))
            if self is self.lead:
                waker.must_yield = True
                waker.processor.pause()
            else:
                self.lead.keep_time()

    def run_until(self, cycle: int) -> None:
        if self.processor.state[CYCLES] >= cycle:
            return
        listener, self.console.on_empty = self.console.on_empty, self._note_starved
        self.is_running = True
        try:
            stop = self._run(cycle, (), None)
        finally:
            self.is_running = self.must_yield = False
            self.console.on_empty = listener
        if stop.reason in _DORMANT:
            self.dormant = stop.reason
        elif stop.reason in ("exit", "fault"):
            self.dormant = stop.reason
            where = f"{self.name} at {hexadecimal(stop.address or 0)}: "
            self.lead.processor.stop(stop.reason, stop.status, stop.message and where + stop.message)

    def _judge(self, reason: int, limit: int) -> Stop | None:
        return _YIELDED if self.stalled or self.must_yield else super()._judge(reason, limit)

    def _note_output(self) -> None:
        if self.lead.first_output_cycle is None:
            self.lead.first_output_cycle = self.lead.cycle_at(self, self.processor.cycles)

    def snapshot(self) -> tuple[Any, ...]:
        return super().snapshot(), self.stalled, self.dormant

    def restore(self, snapshot: tuple[Any, ...]) -> None:
        own, self.stalled, self.dormant = snapshot
        super().restore(own)


class Lead(Member):
    """The first processor. Running it runs the board."""

    def __init__(
        self,
        processor: Processor,
        followers: Mapping[str, Processor],
        console: Console,
        options: Mapping[str, Any],
    ) -> None:
        self.followers: list[Member] = []
        self.mailboxes: dict[str, list[Any]] = {}
        """The ends of each, by name."""
        self._is_ticking = False
        super().__init__("", processor, console, options, self)
        self.followers += (Member(name, each, console, options, self) for name, each in followers.items())
        console.on_empty, console.on_waiting = self._note_starved, self._note_waiting
        for follower in self.followers:
            follower.consoles = self.consoles
        for ends in self.mailboxes.values():
            ends[0].join(ends)

    def keep_time(self) -> None:
        """Some follower has work, so it must run also if this processor never asks after it."""
        if not self._is_ticking:
            self._is_ticking = True
            self.processor.schedule((self.processor.state[CYCLES] // QUANTUM + 1) * QUANTUM, self._tick)

    def _tick(self) -> None:
        self._is_ticking = False
        self.bring_others_up()
        if self._busy():
            self.keep_time()

    def _busy(self) -> list[Member]:
        return [each for each in self.followers if not (each.stalled or each.dormant)]

    def run(self, limit: int = NEVER, breakpoints: Container[int] = (), first: int | None = None) -> Stop:
        self._revive()
        stop = self._finish(self._sit_out(limit) or super().run(limit, breakpoints, first))
        for each in self.followers:
            each.processor.engine.save()
        assert stop
        return stop

    def step(self) -> Stop | None:
        """A stall belongs to the instruction that began it."""
        self._revive()
        stop = None if self.stalled else super().step()
        if stop and stop.reason in _DORMANT and self._busy():
            stop = self._sleep(NEVER)
        return self._finish(stop or self._sit_out(NEVER))

    def _revive(self) -> None:
        for each in self.followers:
            if each.dormant == "end-of-input" and not self.consoles.ended:
                each.wake(self)
        if self._busy():
            self.keep_time()

    def _finish(self, stop: Stop | None) -> Stop | None:
        self.bring_others_up()
        theirs, self.processor.stopped = self.processor.stopped, None
        return stop if stop and stop.reason in ("exit", "fault") else theirs or stop

    def _judge(self, reason: int, limit: int) -> Stop | None:
        if self.stalled:
            return self._sit_out(limit)
        is_asleep = reason == SELF_JUMP or self.processor.state[MODE] & HALTED
        if is_asleep and not self.processor.would_interrupt({}) and not self._may_wake_itself():
            stop = self._sleep(limit)
            if not (stop and stop.reason in _DORMANT and any(each.wants_input() for each in self.devices)):
                return stop
        return Runner._judge(self, reason, limit)

    def _may_wake_itself(self) -> bool:
        return any(device.may_interrupt() for device in self.devices)

    def _sleep(self, limit: int) -> Stop | None:
        """For a halted processor, which any mail may interrupt."""
        self.dormant = "halt"
        stop = self._sit_out(limit)
        self.dormant = ""
        return stop

    def _sit_out(self, limit: int) -> Stop | None:
        """Let the followers run until one wakes this processor."""
        processor, state = self.processor, self.processor.state
        while (self.stalled or self.dormant) and not processor.stopped:
            if not (busy := self._busy()):
                self._pass_time(None)
                starved = any(each.dormant == "end-of-input" for each in self.followers)
                return Stop("end-of-input" if starved else "halt")
            if state[CYCLES] >= limit:
                return Stop("cycle-limit")
            until = (
                limit if len(self.followers) == 1 else min(limit, (state[CYCLES] // QUANTUM + 1) * QUANTUM)
            )
            for each in busy:
                if (self.stalled or self.dormant) and each in self._busy():
                    each.run_until(each.cycle_at(self, until))
            if self.stalled or self.dormant:
                self._pass_time(until if self._busy() and not processor.stopped else None)
        stop, processor.stopped = processor.stopped, None
        return stop

    def _pass_time(self, cycle: int | None) -> None:
        """Up to this cycle; without one, to where the followers have come."""
        if cycle is None:
            cycle = max(self.cycle_at(each, each.processor.state[CYCLES]) for each in self.followers)
        self.processor.state[CYCLES] = max(self.processor.state[CYCLES], cycle)

    def snapshot(self) -> tuple[Any, ...]:
        return super().snapshot(), [each.snapshot() for each in self.followers], self._is_ticking

    def restore(self, snapshot: tuple[Any, ...]) -> None:
        own, followers, self._is_ticking = snapshot
        super().restore(own)
        for each, saved in zip(self.followers, followers, strict=True):
            each.restore(saved)
