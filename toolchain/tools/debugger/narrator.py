"""Instructions and registers as text, for traces, test failures and the debugger."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

from xasm.base.diagnostics import printable
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.semantics.state import MODE, PREFIXED
from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.disassembler.text import disassemble_one


class Before(NamedTuple):
    cycle: int
    instructions: int
    address: int
    text: str
    values: list[int]


class Narrator:
    def __init__(self, machine: Machine, info: DebugInfo) -> None:
        self._machine = machine
        self._info = info
        self._lines: dict[int, str] = {}
        self._texts: dict[tuple[int, ...], tuple[str, int]] = {}

    @cached_property
    def _disassembler(self) -> Callable[[list[int], int, dict[int, str]], tuple[str, int]]:
        if self._machine.description.microword is None:
            return partial(disassemble_one, Decoder(self._machine.description))
        from xasm.output.microcode.reading import Reader
        from xasm.output.microcode.source import word_text

        reader = Reader(self._machine.description)
        return lambda words, address, names: (word_text(reader, words[0], address, names), 1)

    @cached_property
    def _names(self) -> dict[int, str]:
        info = self._info
        labels = (each for each in info.names if each.space == info.code_space)
        return {each.address: info.name_of(info.site_of(each)) for each in labels if not info.is_banked(each)}

    @cached_property
    def registers(self) -> list[str]:
        """Each shown bit once: a pair stands for its halves."""
        description, shown = self._machine.description, self._machine.registers
        standing_for: dict[str, str] = {}
        for alias in description.aliases.values():
            if alias.member and not alias.hidden:
                standing_for.setdefault(alias.member.upper().replace("[", "")[:-1], alias.name.upper())
            elif alias.name.upper() in shown and not alias.hidden:
                parts, name = [each[0].upper() for each in alias.parts], alias.name.upper()
                standing_for |= dict.fromkeys(parts, name) if len(parts) > 1 else {name: parts[0]}
        names = (standing_for.get(name, name) for name in shown)
        return list(dict.fromkeys(name for name in names if name in shown))

    @cached_property
    def _traced(self) -> list[str]:
        """Without the counter, and without what every instruction changes."""
        from xasm.cpu.semantics.analysis import written_slots
        from xasm.cpu.semantics.routines import Translator

        description, layout = self._machine.description, self._machine.processor.layout
        ticking = written_slots(Translator(description, layout).hook("step"))
        left_out = {name for name, slot in layout.slots.items() if slot in ticking}
        left_out.add(self._machine.processor.counter)
        left_out |= {a.name for a in description.aliases.values() if any(p[0] in left_out for p in a.parts)}
        return [name for name in self.registers if name not in {each.upper() for each in left_out}]

    def register_text(self, name: str, value: int) -> str:
        return f"{value:0{(self._machine.registers.bits(name) + 3) // 4}X}"

    def disassemble(self, address: int) -> tuple[str, int]:
        """The text and the size of the instruction that lies there now."""
        code = self._machine.processor.code
        words = [far.peek(code, address + n) for n in range(self._machine.processor.engine.longest)]
        if (key := (address, *words)) not in self._texts:
            self._texts[key] = self._disassembler(words, self._info.near(address), self._names)
        return self._texts[key]

    def source(self, address: int) -> str:
        """The file, line and statement; the disassembly where there is no source."""
        if (site := self._info.site(address)) not in self._lines:
            span, sources = self._info.span_at(site), self._info.sources
            text = span and f"{sources.describe(span.place)}  {self._info.statement(span)}"
            self._lines[site] = printable(text or "")
        return self._lines[site] or self.disassemble(address)[0]

    def where(self, address: int) -> str:
        """Such as 0105H in DIVIDE+2 at divide.z80:7."""
        info, span = self._info, self._info.span_at(address)
        text = info.address_text(address) + (
            f" in {info.name_of(address)}" if info.label_before(address) else ""
        )
        return printable(text + (f" at {self._info.sources.describe(span.place)}" if span else ""))

    def before_step(self) -> Before:
        machine = self._machine
        address, values = machine.processor.address, [machine.registers[name] for name in self._traced]
        return Before(machine.cycles, machine.instructions, address, self.source(address), values)

    def after_step(self, before: Before) -> str:
        """The cycle, the address, the source and the registers changed; empty if nothing ran."""
        machine, processor, text = self._machine, self._machine.processor, before.text
        if machine.instructions == before.instructions:
            if processor.address == before.address:
                return ""
            text = "(prefix)" if processor.state[MODE] & PREFIXED else "(interrupt)"
        changes = (
            f"{name}={self.register_text(name, machine.registers[name])}"
            for name, old in zip(self._traced, before.values, strict=True)
            if machine.registers[name] != old
        )
        digits = processor.code.space.address_digits
        return f"{before.cycle:8} {before.address:0{digits}X}  {text:48} {' '.join(changes)}".rstrip()
