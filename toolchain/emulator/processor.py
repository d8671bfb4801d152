"""One running processor: its engine, memory, lines, timed events and traps."""

import heapq
from array import array
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from xasm.base import cache
from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.cpu.isa.model import Description, Node
from xasm.cpu.semantics.opcodes import Opcodes, field_value, opcodes_for
from xasm.cpu.semantics.state import (
    ADDRESS,
    CYCLES,
    DEFERRED,
    DELAYED,
    EXCUSED,
    HALTED,
    IN_SLOT,
    INSTRUCTIONS,
    LIMIT,
    MODE,
    NOWHERE,
    PREFIXED,
    RESUME,
    Layout,
)
from xasm.emulator.board import Socket
from xasm.emulator.engines.choice import make_engine
from xasm.emulator.engines.loop import PAUSED, SELF_JUMP, UNDEFINED
from xasm.emulator.memory import Memory
from xasm.emulator.pages import BUSY, Allocate, GuestFault
from xasm.emulator.registers import Registers

NEVER = 1 << 62
_MOST_VERDICTS = 4096

Instrument = Callable[[Socket], Description]


class Stop(NamedTuple):
    """Why a run ends. `status` is the guest's own for "exit"; `message` and `address` tell of a "fault"."""

    reason: str
    status: int = 0
    message: str = ""
    address: int | None = None


class Processor:
    def __init__(
        self, socket: Socket, engine: str, note: Callable[[str], None], instrument: Instrument | None = None
    ) -> None:
        self.description = description = socket.description
        assert description.counter
        self.socket = socket
        self.clock = socket.clock
        self.layout = Layout(description)
        running = instrument(socket) if instrument else description

        def make_memories(allocate: Allocate) -> list[Memory]:
            return [
                Memory(space, socket.regions.get(name, ()), allocate, name not in description.spaces)
                for name, space in running.spaces.items()
            ]

        self.engine = make_engine(engine, running, self.layout, make_memories, note)
        named = dict(zip(running.spaces, self.engine.memories, strict=True))
        self.memories = {name: named.pop(name) for name in description.spaces}
        self.probe_memories = named
        """What an instrumented engine records. They are no part of the guest's state."""
        self.code = self.memories[description.code_space.name]
        self.run_engine = self.engine.run
        """A tool may put a wrapper here."""
        self.state = self.engine.state
        self.state[RESUME] = self.state[EXCUSED] = NOWHERE
        self.registers = Registers(description, self.layout, self.state, self.memories)
        self.counter = description.counter.register
        self.stopped: Stop | None = None
        self.report: Callable[[str], None] | None = None
        """In a checked run, it gets each misuse of a device."""
        self.has_slow_device: Callable[[], bool] = lambda: False
        """Whether a device is at work that the guest can only poll."""
        self.shared: dict[object, Any] = {}
        """For what several devices have in common, such as a chain of interrupts."""
        self.events: list[tuple[int, int, Callable[[], None]]] = []
        self.breakpoints: frozenset[int] = frozenset()
        self._scheduled = 0
        self._traps: dict[int, Callable[[], None]] = {}
        self._drivers: dict[str, dict[object, int]] = {}

    def reset(self) -> None:
        try:
            self.engine.perform("reset")
        except GuestFault as fault:
            raise Problem(f"the processor faults at reset: {fault}") from None
        self.state[MODE] = 0
        presets = self.socket.registers
        for name in presets.values:
            try:
                self.registers[name] = presets.get(name, int)
            except (KeyError, ValueError) as error:
                raise presets.error(name, error.args[0]) from None

    @property
    def cycles(self) -> int:
        return self.state[CYCLES]

    @property
    def instructions(self) -> int:
        return self.state[INSTRUCTIONS]

    @property
    def halted(self) -> bool:
        return bool(self.state[MODE] & HALTED)

    @property
    def address(self) -> int:
        """Where the next instruction is fetched."""
        return self.engine.perform("locate")

    @property
    def last_address(self) -> int:
        """Where the instruction that runs now, or ran last, was fetched."""
        return self.state[ADDRESS]

    def jump(self, address: int, segment: int | None = None) -> None:
        """Go on at a physical address. A segment register changes only if `segment` is given, or it must."""
        if not 0 <= address < self.code.space.size:
            raise Problem(f"{hexadecimal(address)} is outside the processor's memory")
        registers, reach = self.registers, 1 << self.registers.bits(self.counter)
        registers[self.counter] = 0
        if name := self._segment_register:
            if segment is None and (address - self.address) % self.code.space.size >= reach:
                registers[name] = 1
                segment = (address - address % reach) // (self.address or 1)
            if segment is not None:
                registers[name] = segment % (1 << registers.bits(name))
        registers[self.counter] = (address - self.address) % self.code.space.size % reach
        if self.address != address:
            raise Problem(f"{self.counter} cannot reach {hexadecimal(address)}")

    @cached_property
    def _segment_register(self) -> str | None:
        """The one register beside the counter that its `at` clause names."""
        assert self.description.counter
        names: set[str] = set()
        waiting = [self.description.counter.address] if self.description.counter.address else []
        while waiting:
            node = waiting.pop()
            names.update(each for each in node.parts if isinstance(each, str))
            waiting += (each for each in node.parts if isinstance(each, Node))
        others = names.intersection(self.description.registers) - {self.counter}
        return others.pop() if len(others) == 1 else None

    def drive(self, line: str, level: int, driver: object = None) -> None:
        """The line takes the OR of the levels of all its drivers."""
        levels = self._drivers.setdefault(line, {})
        levels[driver] = level = int(level)
        for other in levels.values():
            level |= other
        self.registers[line] = level

    def would_interrupt(self, changes: Mapping[str, int]) -> bool:
        """Whether an interrupt would be pending if these lines or registers had these values."""
        before = {name: self.registers[name] for name in changes}
        self.registers.update(changes)
        try:
            return bool(self.engine.perform("pending"))
        finally:
            self.registers.update(before)

    def schedule(self, cycle: int, action: Callable[[], None]) -> None:
        """Call `action` at the first instruction boundary from `cycle` on."""
        self._scheduled += 1
        heapq.heappush(self.events, (cycle, self._scheduled, action))
        self.state[LIMIT] = min(self.state[LIMIT], cycle)

    def cancel(self, action: Callable[[], None]) -> None:
        self.events[:] = sorted(event for event in self.events if event[2] != action)

    def trap(self, address: int, action: Callable[[], None]) -> None:
        """Call `action` before the instruction at `address`, which runs unless `action` moves the counter."""
        self._traps[address] = action
        self.set_stops(self.breakpoints)

    def has_trap(self, address: int) -> bool:
        return address in self._traps

    def set_stops(self, addresses: frozenset[int]) -> None:
        self.breakpoints = addresses
        self.engine.set_stops(addresses.union(self._traps))

    def pause(self) -> None:
        """Make the engine return after this instruction."""
        self.state[LIMIT] = 0

    def stop(self, reason: str, status: int = 0, message: str = "") -> None:
        """End the run after this instruction."""
        self.stopped = self.stopped or Stop(reason, status, message, self.last_address)
        self.pause()

    def advance(self, limit: int, steps: int) -> int:
        """Run toward cycle `limit`, no further than the next event. Gives one of the engine's reasons.

        SELF_JUMP is given only for a jump that changes nothing else.
        """
        state, events = self.state, self.events
        try:
            while events and events[0][0] <= state[CYCLES]:
                heapq.heappop(events)[2]()
            state[LIMIT] = 0 if self.stopped else min(limit, events[0][0]) if events else limit
            reason = self.run_engine(steps)
        except GuestFault as fault:
            self._fault(str(fault))
            return PAUSED
        return reason if reason < SELF_JUMP else self.refine(reason)

    def _fault(self, message: str) -> None:
        """Nothing of the instruction that failed may reach the next one that runs."""
        self.stop("fault", message=message)
        self.state[MODE] &= ~(PREFIXED | DEFERRED | DELAYED | IN_SLOT)
        with suppress(GuestFault):
            self.engine.perform("fault")

    def refine(self, reason: int) -> int:
        """Makes a fault of UNDEFINED, and passes over a jump to itself that does more than that."""
        if reason == UNDEFINED and (self._steps_elsewhere() or self._has_trapped()):
            return PAUSED
        if reason == UNDEFINED:
            space, word = self.code.space, self.code.peek(self.last_address)
            self._fault(f"undefined instruction {hexadecimal(word, (space.width + 3) // 4)}")
        elif reason == SELF_JUMP and (self.halted or not self._only_jumps()):
            return PAUSED
        return reason

    def _steps_elsewhere(self) -> bool:
        """`on step` may move the counter away from a word that is no instruction."""
        if not self._step_hook_jumps:
            return False
        before = self.address
        try:
            self.engine.perform("step")
        except GuestFault:
            return False
        self.state[MODE] = DEFERRED | PREFIXED
        return self.address != before

    @cached_property
    def _step_hook_jumps(self) -> bool:
        from xasm.cpu.semantics.analysis import written_slots
        from xasm.cpu.semantics.routines import Translator

        hook = Translator(self.description, self.layout).hook("step")
        return self.layout.slots[self.counter] in written_slots(hook)

    def _has_trapped(self) -> bool:
        """Whether `on undefined` has led the counter elsewhere, or has given a fault of its own."""
        if "undefined" not in self.description.hooks:
            return False
        self.state[MODE] = 0
        try:
            self.engine.perform("undefined")
        except GuestFault as fault:
            self._fault(str(fault))
            return True
        if self.address == self.last_address:
            return False
        self.state[INSTRUCTIONS] += 1
        return True

    def pass_stop(self) -> None:
        """After AT_STOP: spring the trap there, if any, and let the engine go on."""
        address = self.address
        if not self.state[MODE] & DELAYED:  # else the engine needs the jump's address
            self.state[ADDRESS] = address
        try:
            if address in self._traps:
                self._traps[address]()
        except GuestFault as fault:
            self.stop("fault", message=str(fault))
        if not self.stopped and self.address == address:
            self.state[RESUME] = address

    def has_returned(self) -> bool:
        """Whether the last instruction is marked @return."""
        words = (
            self.code.peek((self.last_address + n) % self.code.space.size) for n in range(self.engine.longest)
        )
        form = self._opcodes.decode(sum(word << n * self.code.space.width for n, word in enumerate(words)))
        return form is not None and "return" in self.description.instructions[form[0]].flags

    def _only_jumps(self) -> bool:
        """Microcode has many words that wait by repeating, so the verdicts are kept between runs."""
        bits = self.engine.fetch(1 if self.layout.target is None else 2)
        if bits not in self._verdicts:
            self._verdicts[bits] = self._judge_jump(bits)
            cache.store("self-jumps", self.description.key, self._verdicts)
        if self._verdicts[bits]:
            return True
        self.code.marks[self.code.touch(self.address)] |= BUSY
        return False

    def _judge_jump(self, bits: int) -> bool:
        from xasm.cpu.semantics.analysis import only_jumps

        instructions = []
        while form := self._opcodes.decode(bits):
            rule = self.description.instructions[form[0]]
            instructions.append((rule, {field[0]: field_value(field, bits) for field in form[2]}))
            if "delayed" not in rule.flags:
                return only_jumps(self.description, self.layout, *instructions)
            if len(instructions) > 1:
                break
            bits >>= form[1] * self.code.space.width
        return False

    @cached_property
    def _opcodes(self) -> Opcodes:
        return opcodes_for(self.description)

    @cached_property
    def _verdicts(self) -> dict[int, bool]:
        """By the words at the counter."""
        known: dict[int, bool] = cache.load("self-jumps", self.description.key) or {}
        return known if len(known) < _MOST_VERDICTS else {}

    def snapshot(self) -> tuple[Any, ...]:
        drivers = {line: dict(levels) for line, levels in self._drivers.items()}
        return (
            array("q", self.state),
            [each.snapshot() for each in self.memories.values()],
            self.events[:],
            drivers,
        )

    def restore(self, snapshot: tuple[Any, ...]) -> None:
        self.state[:], memories, self.events[:], drivers = snapshot
        self._drivers = {line: dict(levels) for line, levels in drivers.items()}
        for memory, saved in zip(self.memories.values(), memories, strict=True):
            memory.restore(saved)
