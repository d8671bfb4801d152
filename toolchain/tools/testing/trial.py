"""One run of a test, and what is wrong with its end."""

from collections.abc import Iterator, Mapping
from typing import Any

from xasm.emulator import far
from xasm.emulator.machine import Result
from xasm.tools.testing.c_variables import assign, differences
from xasm.tools.testing.cases import Case, Words
from xasm.tools.testing.firmware import Firmware
from xasm.tools.testing.partners import TALKED, Dialog, StandIns

GRACE_CYCLES = 100_000
_NORMAL_ENDS = ("halt", "exit", "end-of-input")
_SHOWN_BYTES = 60


class Trial:
    """`seeds` are values for the registers that must be preserved."""

    def __init__(self, firmware: Firmware, case: Case, seeds: Mapping[str, int]) -> None:
        self.firmware, self.machine, self.case, self._seeds = firmware, firmware.machine, case, seeds
        # Going on a little tells by how much a routine is too slow.
        grace = 0 if case.stop == "cycle-limit" else min(case.max_cycles + 1, GRACE_CYCLES)
        self.most_cycles = case.max_cycles + grace

    def prepare(self) -> None:
        machine, case, registers = self.machine, self.case, self.machine.registers
        self.firmware.reset()
        machine.console.feed(case.input)
        self._dialog = Dialog(machine, case.dialog, ends_run=case.call is None and not case.stop)
        self.ports = StandIns(machine, case.ports, case.expect_ports)
        self.routine = None if case.call is None else self.firmware.show(case.call)
        for _, space, address, words in case.memory:
            far.write(memory := machine.memory(space), address, memory.space.pack(words))
        assign(self.firmware, case.variables)
        registers.update(self._seeds)
        registers.update(case.registers)
        for _, register, bit, value in case.flags:
            registers[register] = registers[register] & ~(1 << bit) | value << bit
        self._before = {name: registers[name] for name in case.preserves}

    def run(self, max_cycles: int) -> Result:
        self.prepare()
        machine = self.machine
        return machine.run(max_cycles) if self.routine is None else machine.call(self.routine, max_cycles)

    def snapshot(self) -> tuple[Any, ...]:
        return self.firmware.snapshot(), self.ports.snapshot()

    def restore(self, snapshot: tuple[Any, ...]) -> None:
        self.firmware.restore(snapshot[0])
        self.ports.restore(snapshot[1])

    def judge(self, result: Result) -> tuple[list[str], list[str]]:
        """What is not as expected; and apart from that, the registers that were not preserved."""
        case, firmware = self.case, self.firmware
        if (awaited := self._dialog.awaited) is not None:
            heard = _quoted(bytes(self._dialog.heard[-_SHOWN_BYTES:]))
            return [f"dialog: expected {_quoted(awaited)}, got {heard}", firmware.explain_stop(result)], []
        stops = (case.stop,) if case.stop else _NORMAL_ENDS if case.call is None else ("return",)
        if result.stop != TALKED and (result.stop not in stops or result.status != case.status):
            wanted = (
                f"exit with status {case.status}" if result.stop == "exit" in stops else " or ".join(stops)
            )
            return [f"expected {wanted}; {firmware.explain_stop(result)}"], []
        changed = (firmware.mismatch(name, value) for name, value in self._before.items())
        failures = list(filter(None, self._differences(result)))
        return failures, [f"{each}; it must be preserved" for each in changed if each]

    def _differences(self, result: Result) -> Iterator[str]:
        case, machine = self.case, self.machine
        yield from (self.firmware.mismatch(name, value) for name, value in case.expect.items())
        for name, register, bit, value in case.expect_flags:
            if machine.registers[register] >> bit & 1 != value:
                yield f"flag {name}: expected {value}, got {1 - value}"
        yield from map(self._memory_difference, case.expect_memory)
        yield from differences(self.firmware, case.expect_variables)
        yield from map(self._port_difference, case.expect_ports)
        for name, expected in case.expect_devices.items():
            yield from _state_differences(name, expected, machine.devices[name].state())
        if case.output is not None and result.output != case.output:
            skipped, wanted, actual = _from_first_difference(case.output, result.output)
            where = f" from byte {skipped}" if skipped else ""
            yield f"output{where}: expected {_quoted(wanted)}, got {_quoted(actual)}"
        if case.cycles not in (None, result.cycles):
            yield f"cycles: expected {case.cycles}, got {result.cycles}"
        if result.cycles > case.max_cycles and result.stop != "cycle-limit":
            yield f"cycles: expected at most {case.max_cycles}, got {result.cycles}"

    def _memory_difference(self, words: Words) -> str:
        memory = self.machine.memory(words.space)
        actual = far.read(memory, words.address, len(words.words))
        return _difference(f"memory at {words.key}", memory.space.pack(words.words), actual)

    def _port_difference(self, words: Words) -> str:
        pack = self.machine.memory(words.space).space.pack
        written = (value for space, address, value in self.ports.writes if (space, address) == words[1:3])
        return _difference(f"writes to {words.key}", pack(words.words), pack(written))


def _state_differences(name: str, expected: object, actual: object) -> Iterator[str]:
    """Of a table, only the keys that are given count."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        for key, value in expected.items():
            yield from _state_differences(f"{name}.{key}", value, actual.get(key))
    elif expected != actual:
        yield f"{name}: expected {expected!r}, got {actual!r}"


def _quoted(text: bytes) -> str:
    return repr(text)[1:]


def _difference(title: str, expected: bytes, actual: bytes) -> str:
    if actual == expected:
        return ""
    skipped, *both = _from_first_difference(expected, actual)
    wanted, found = (each.hex(" ").upper() or "none" for each in both)
    return title + (f", from byte {skipped}" if skipped else "") + f": expected {wanted}, got {found}"


def _from_first_difference(expected: bytes, actual: bytes) -> tuple[int, bytes, bytes]:
    pairs = enumerate(zip(expected, actual, strict=False))
    first = next((at for at, (one, other) in pairs if one != other), min(len(expected), len(actual)))
    start = 0 if first < _SHOWN_BYTES // 2 else first - _SHOWN_BYTES // 4
    return start, expected[start : start + _SHOWN_BYTES], actual[start : start + _SHOWN_BYTES]
