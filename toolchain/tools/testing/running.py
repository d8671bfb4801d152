"""Running the tests of a file, and saying what is wrong."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.emulator.machine import Machine, Result
from xasm.emulator.probes.checks import Checker
from xasm.emulator.probes.probe import Probe
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.profiler.recording import Profile, Recorder
from xasm.tools.testing.cases import Case, Setup
from xasm.tools.testing.firmware import DEFAULT_MAX_CYCLES, Firmware
from xasm.tools.testing.sweep import Sweep
from xasm.tools.testing.trial import GRACE_CYCLES, Trial

_PATTERN = 0x9E3779B97F4A7C15


class Verdict(NamedTuple):
    name: str
    line: int
    cycles: int
    failures: list[str]
    """Empty for a test that has passed."""
    details: list[str]


class _Outcome(NamedTuple):
    cycles: int
    failures: list[str]
    changed: list[str]
    """The registers that were not preserved."""
    explain: Callable[[], list[str]]


class Bench:
    """One program, on a machine for each set-up that its tests ask for."""

    def __init__(self, firmware: Firmware) -> None:
        self._plain = firmware
        self._firmwares = {(Setup(), False): firmware}
        self._recorders: list[tuple[Recorder, DebugInfo]] = []

    def run(self, case: Case) -> Verdict:
        firmware = self._firmware(case.setup, False)
        outcome = _attempt(firmware, case, {})
        if case.preserves and not outcome.failures and not outcome.changed:
            outcome = _with_seeds(firmware, case, outcome)
        failures = outcome.failures + outcome.changed
        return Verdict(case.name, case.line, outcome.cycles, failures, outcome.explain() if failures else [])

    def cover(self, case: Case) -> None:
        """Run it once more, on a machine that counts."""
        trial = Trial(self._firmware(case.setup._replace(is_checked=False), True), case, {})
        if case.interrupt:
            for _ in Sweep(trial).runs():
                pass
        else:
            trial.run(case.max_cycles)

    def profiles(self) -> list[tuple[Profile, DebugInfo]]:
        return [(recorder.finish(), info) for recorder, info in self._recorders]

    def _firmware(self, setup: Setup, counts: bool) -> Firmware:
        if (setup, counts) not in self._firmwares:
            plain = self._plain
            probe = Probe(counts, setup.is_checked).instrument if counts or setup.is_checked else None
            machine = Machine(plain.machine.board.path, plain.machine.engine, instrument=probe)
            for name, path in setup.disks:
                machine.attach(name, path, is_scratch=True)
            firmware = Firmware(
                plain.image, machine, plain.info, Checker(machine) if setup.is_checked else None
            )
            if counts:
                self._recorders.append((Recorder(machine, firmware.info, with_branches=True), firmware.info))
            if setup.run_to:
                _run_to(firmware, *setup.run_to)
            self._firmwares[setup, counts] = firmware
        return self._firmwares[setup, counts]


def _run_to(firmware: Firmware, name: str, site: int) -> None:
    machine, info = firmware.machine, firmware.info
    end = machine.cycles + DEFAULT_MAX_CYCLES
    while site not in (machine.processor.address, info.site(machine.processor.address)):
        result = machine.run(end - machine.cycles, breakpoints=[info.near(site)])
        if result.stop != "breakpoint":
            raise Problem(f"the program does not come to {name}: {firmware.explain_stop(result)}")
    firmware.start_here()


def _with_seeds(firmware: Firmware, case: Case, plain: _Outcome) -> _Outcome:
    """Registers start at 0, so a routine that clears one would pass.

    Other values may be no valid input, as in a segment register, so they count only if all else still holds.
    """
    bits = firmware.machine.registers.bits
    seeds = {name: (_PATTERN >> n % 16 | 1) % (1 << bits(name)) for n, name in enumerate(case.preserves)}
    # With such a value a loop may not end.
    brief = case._replace(max_cycles=min(case.max_cycles, 10 * plain.cycles + GRACE_CYCLES))
    for tried in [seeds, *({name: value} for name, value in seeds.items() if len(seeds) > 1)]:
        try:
            outcome = _attempt(firmware, brief, tried)
        except Problem:
            continue
        if outcome.changed and not outcome.failures:
            return outcome
        if tried is seeds and not outcome.failures:
            break
    return plain


def _attempt(firmware: Firmware, case: Case, seeds: Mapping[str, int]) -> _Outcome:
    trial = Trial(firmware, case, seeds)
    called = [] if case.call is None else [f"called {firmware.narrator.where(case.call)}"]
    if firmware.banks.have_labels:
        trial.prepare()
        if unmapped := firmware.banks.unmapped(case.routine):
            return _Outcome(0, [unmapped], [], list)
    if case.interrupt:
        return _sweep(trial, called)
    result = trial.run(trial.most_cycles)
    failures, changed = trial.judge(result)
    if not seeds and (unmapped := firmware.banks.entered_unmapped(trial.run, result)):
        failures = [unmapped, *failures]
    return _Outcome(
        result.cycles, failures, changed, lambda: called + firmware.last_instructions(trial.run, result)
    )


def _sweep(trial: Trial, called: list[str]) -> _Outcome:
    """The first run that fails; else the most cycles of any."""
    sweep, firmware, line, cycles = Sweep(trial), trial.firmware, trial.case.interrupt, []
    for result in sweep.runs():
        failures, changed = trial.judge(result)
        if failures or changed:
            when = "before the first instruction"
            if sweep.after is not None:
                statement = firmware.narrator.disassemble(sweep.after)[0]
                when = (
                    f"after instruction {sweep.boundary}, {statement}, {firmware.narrator.where(sweep.after)}"
                )
            rows = [f"{line} came {when}", *called, *_after_interrupt(trial, sweep, result)]
            return _Outcome(result.cycles, failures, changed, rows.copy)
        cycles.append(result.cycles)
    never = f"{line} is never taken, so nothing is checked; enable it with `set` or `run_to`"
    return _Outcome(max(cycles, default=0), [] if cycles else [never], [], list)


def _after_interrupt(trial: Trial, sweep: Sweep, result: Result) -> list[str]:
    return trial.firmware.last_instructions(sweep.again, sweep.again(min(result.cycles, trial.most_cycles)))
