"""The loop on a terminal, where Ctrl-C leads back to the prompt."""

import signal

from xasm.base.streams import receive
from xasm.emulator.machine import Result
from xasm.emulator.processor import NEVER
from xasm.tools.lisp.machine import END_OF_INPUT, INTERRUPT_KEY, LispMachine
from xasm.tools.lisp.manifest import Interrupt


class TerminalLoop:
    """Runs the machine in slices, and reads for it between them, so Ctrl-C never splits an instruction."""

    def __init__(self, lisp: LispMachine, interrupt: Interrupt, descriptor: int) -> None:
        self._machine, self._descriptor = lisp.machine, descriptor
        if interrupt.register not in lisp.machine.registers:
            raise interrupt.table.error("register", f"no register is named {interrupt.register}")
        for name in (interrupt.handler, *interrupt.at):
            if name not in lisp.machine.symbols:
                raise interrupt.table.error("", f"the firmware has no symbol {name}")
        symbols = lisp.machine.symbols
        self._register, self._handler = interrupt.register, symbols[interrupt.handler]
        self._safe_places = [symbols[name] for name in interrupt.at]
        self._is_interrupted = self._is_reading = self._has_ended = False

    def run(self, max_cycles: int | None = None) -> Result:
        previous = signal.signal(signal.SIGINT, self._on_signal)
        try:
            result = self._run(NEVER if max_cycles is None else max_cycles)
        finally:
            signal.signal(signal.SIGINT, previous)
        return result._replace(cycles=self._machine.cycles, instructions=self._machine.instructions)

    def _on_signal(self, number: int, frame: object) -> None:
        """A second Ctrl-C, before the firmware has taken the first, ends the run."""
        if self._is_reading or self._is_interrupted:
            self._is_reading = False
            raise KeyboardInterrupt
        self._is_interrupted = True

    def _run(self, limit: int) -> Result:
        machine, console = self._machine, self._machine.console
        while True:
            cycles = max(0, min(machine.runner.slice_steps, limit - machine.cycles))
            result = machine.run(cycles, breakpoints=self._safe_places if self._is_interrupted else ())
            console.flush()
            if result.stop == "breakpoint":
                self._is_interrupted = False
                console.replace_unread(b"")
                machine.registers[self._register] = self._handler
            elif result.stop == "end-of-input" and not self._has_ended:
                console.feed(self._read())
            elif result.stop != "cycle-limit" or machine.cycles >= limit:
                return result

    def _read(self) -> bytes:
        try:
            self._is_reading = True
            data = INTERRUPT_KEY if self._is_interrupted else receive(self._descriptor, None) or b""
            self._is_reading = False
        except KeyboardInterrupt:
            data = INTERRUPT_KEY
        except OSError:  # the terminal has gone
            data = b""
        self._is_interrupted, self._has_ended = False, not data
        return data or END_OF_INPUT
