"""Running one test, and saying what is wrong."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from xasm.emulator.machine import Result
from xasm.tools.testing.files import Case, Words
from xasm.tools.testing.firmware import Firmware

_NORMAL_ENDS = ("halt", "exit", "end-of-input")
_PATTERN = 0x9E3779B97F4A7C15
_GRACE_CYCLES = 100_000
_SHOWN_BYTES = 60


class Verdict(NamedTuple):
    name: str
    line: int
    cycles: int
    failures: list[str]
    """Empty for a test that has passed."""
    details: list[str]


def run_case(firmware: Firmware, case: Case) -> Verdict:
    seeds: Mapping[str, int] = {}
    if firmware.banks.have_labels:
        _prepare(firmware, case, seeds)
        if unmapped := firmware.banks.unmapped(case.routine):
            return Verdict(case.name, case.line, 0, [unmapped], [])
    result, failures, changed = _attempt(firmware, case, seeds)
    if unmapped := firmware.banks.entered_unmapped(partial(_run, firmware, case, seeds), result):
        failures = [unmapped, *failures]
    if case.preserves and not failures and not changed:
        # Registers start at 0, so a routine that clears one would pass. Other values may be no valid input,
        # as in a segment register, so they count only if all else still holds.
        bits = firmware.machine.registers.bits
        # With such a value a loop may not end.
        brief = case._replace(max_cycles=min(case.max_cycles, 10 * result.cycles + _GRACE_CYCLES))
        for number, name in enumerate(case.preserves):
            seeds = {name: (_PATTERN >> number % 16 | 1) % (1 << bits(name))}
            other, wrong, changed = _attempt(firmware, brief, seeds)
            if changed and not wrong:
                result = other
                break
            changed = []
    if not failures and not changed:
        return Verdict(case.name, case.line, result.cycles, [], [])
    details = [] if case.call is None else [f"called {firmware.narrator.where(case.call)}"]
    details += firmware.last_instructions(partial(_run, firmware, case, seeds), result)
    return Verdict(case.name, case.line, result.cycles, failures + changed, details)


def _prepare(firmware: Firmware, case: Case, seeds: Mapping[str, int]) -> None:
    firmware.reset()
    firmware.machine.console.feed(case.input)
    for words in case.memory:
        words.memory.write(words.address, words.data)
    firmware.machine.registers.update(seeds)
    firmware.machine.registers.update(case.registers)


def _run(firmware: Firmware, case: Case, seeds: Mapping[str, int], max_cycles: int) -> Result:
    _prepare(firmware, case, seeds)
    machine = firmware.machine
    return machine.run(max_cycles) if case.call is None else machine.call(case.call, max_cycles)


def _attempt(firmware: Firmware, case: Case, seeds: Mapping[str, int]) -> tuple[Result, list[str], list[str]]:
    _prepare(firmware, case, seeds)
    before = {name: firmware.machine.registers[name] for name in case.preserves}
    # Going on a little tells by how much a routine is too slow.
    grace = 0 if case.stop == "cycle-limit" else min(case.max_cycles + 1, _GRACE_CYCLES)
    result = _run(firmware, case, seeds, case.max_cycles + grace)
    stops = (case.stop,) if case.stop else _NORMAL_ENDS if case.call is None else ("return",)
    if result.stop not in stops or result.status != case.status:
        wanted = f"exit with status {case.status}" if result.stop == "exit" in stops else " or ".join(stops)
        return result, [f"expected {wanted}; {firmware.explain_stop(result)}"], []
    changed = (firmware.mismatch(name, value) for name, value in before.items())
    failures = list(filter(None, _differences(firmware, case, result)))
    return result, failures, [f"{each}; it must be preserved" for each in changed if each]


def _differences(firmware: Firmware, case: Case, result: Result) -> Iterator[str]:
    yield from (firmware.mismatch(name, value) for name, value in case.expect.items())
    yield from map(_memory_difference, case.expect_memory)
    if case.output is not None and result.output != case.output:
        skipped, expected, actual = _from_first_difference(case.output, result.output)
        where = f" from byte {skipped}" * bool(skipped)
        yield f"output{where}: expected {repr(expected)[1:]}, got {repr(actual)[1:]}"
    if case.cycles not in (None, result.cycles):
        yield f"cycles: expected {case.cycles}, got {result.cycles}"
    if result.cycles > case.max_cycles and result.stop != "cycle-limit":
        yield f"cycles: expected at most {case.max_cycles}, got {result.cycles}"


def _memory_difference(words: Words) -> str:
    actual = words.memory.read(words.address, len(words.data) // words.memory.space.word_bytes)
    if actual == words.data:
        return ""
    skipped, *both = _from_first_difference(words.data, actual)
    expected, found = (each.hex(" ").upper() for each in both)
    return (
        f"memory at {words.key}{f', from byte {skipped}' * bool(skipped)}: expected {expected}, got {found}"
    )


def _from_first_difference(expected: bytes, actual: bytes) -> tuple[int, bytes, bytes]:
    pairs = enumerate(zip(expected, actual, strict=False))
    first = next((at for at, (one, other) in pairs if one != other), min(len(expected), len(actual)))
    start = 0 if first < _SHOWN_BYTES // 2 else first - _SHOWN_BYTES // 4
    return start, expected[start : start + _SHOWN_BYTES], actual[start : start + _SHOWN_BYTES]
