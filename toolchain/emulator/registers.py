"""A processor's registers by name."""

from collections.abc import Iterator, Mapping, MutableSequence
from operator import index

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.model import Bank, Description
from xasm.cpu.semantics.state import MODE, Layout
from xasm.cpu.semantics.values import wrapped
from xasm.emulator.memory import Memory

_Part = tuple[int, int, int, int]
"""A slot, the lowest bit in it, a mask, and the lowest bit in the whole value."""


class Registers(Mapping[str, int]):
    """Registers, aliases and lines, in any case. Member 3 of a file R is `R3` or `R[3]`.

    Iterating leaves out lines and hidden registers.
    """

    def __init__(
        self,
        description: Description,
        layout: Layout,
        state: MutableSequence[int],
        memories: Mapping[str, Memory],
    ) -> None:
        self._state = state
        self._parts: dict[str, tuple[tuple[_Part, ...], int]] = {}
        self._shown: dict[str, None] = {}
        self._counter = layout.slots[description.counter.register] if description.counter else None
        for name, slot in layout.slots.items():
            register, ones = description.registers.get(name), (1 << layout.widths[slot]) - 1
            shown = register is not None and not register.hidden
            if register is None or register.length is None:
                self._add(name, [(slot, 0, ones, 0)], shown)
                continue
            for member in range(register.length):
                self._add(f"{name}[{member}]", [(slot + member, 0, ones, 0)], False)
                if f"{name}{member}" not in layout.slots:
                    self._add(f"{name}{member}", [(slot + member, 0, ones, 0)], shown)
        for alias in description.aliases.values():
            parts, shift = [], alias.bits
            for name, high, low in alias.parts:
                shift -= high - low + 1
                parts.append((layout.slots[name], low, (2 << high - low) - 1, shift))
            self._add(alias.name, parts, not alias.hidden)
        self._memories = memories
        self._banked: dict[str, tuple[Bank, int]] = {}
        for bank in description.banks.values():
            for member in range(bank.length):
                name = f"{bank.name.upper()}{member}"
                self._banked[name] = self._banked[f"{bank.name.upper()}[{member}]"] = bank, member
                self._parts[name] = self._parts[f"{bank.name.upper()}[{member}]"] = (
                    (),
                    memories[bank.space].ones,
                )
                self._shown[name] = None

    def _word(self, name: str) -> tuple[Memory, int]:
        """Where a banked register is now. Such a register has no parts."""
        bank, member = self._banked[name.upper()]
        return self._memories[bank.space], self[bank.selector] * bank.length + member

    def _add(self, name: str, parts: list[_Part], shown: bool) -> None:
        self._parts[name] = entry = tuple(parts), sum(mask << shift for _, _, mask, shift in parts)
        if self._parts.setdefault(name.upper(), entry) is entry:
            name = name.upper()
        if shown:
            self._shown[name] = None

    def _find(self, name: str) -> tuple[tuple[_Part, ...], int]:
        if name.upper() not in self._parts:
            hint = did_you_mean(name.upper(), self._shown)
            raise KeyError(f"no register is named {name}" + (hint and f"; {hint}"))
        return self._parts[name.upper()]

    def bits(self, name: str) -> int:
        return (self._parts.get(name) or self._find(name))[1].bit_length()

    def parts(self, name: str) -> tuple[_Part, ...]:
        return (self._parts.get(name) or self._find(name))[0]

    def check(self, name: str, value: int) -> None:
        if not -1 << self.bits(name) - 1 <= index(value) < 1 << self.bits(name):
            raise ValueError(f"{value} does not fit in {name}, which has {self.bits(name)} bits")

    def __getitem__(self, name: str) -> int:
        state, value = self._state, 0
        if not (parts := (self._parts.get(name) or self._find(name))[0]):
            memory, address = self._word(name)
            return memory.peek(address)
        for slot, low, mask, shift in parts:
            value |= (state[slot] >> low & mask) << shift
        return value

    def __setitem__(self, name: str, value: int) -> None:
        """A negative value is taken as two's complement. Setting the counter wakes a halted processor."""
        parts, ones = self._parts.get(name) or self._find(name)
        if not ~(ones >> 1) <= index(value) <= ones:
            self.check(name, value)
        if not parts:
            memory, address = self._word(name)
            memory.poke(address, value & ones)
        state = self._state
        for slot, low, mask, shift in parts:
            state[slot] = wrapped(state[slot] & ~(mask << low) | (value >> shift & mask) << low)
            if slot == self._counter:
                state[MODE] = 0

    def update(self, values: Mapping[str, int] | None = None, **more: int) -> None:
        for name, value in {**(values or {}), **more}.items():
            self[name] = value

    def __iter__(self) -> Iterator[str]:
        return iter(self._shown)

    def __len__(self) -> int:
        return len(self._shown)

    def __repr__(self) -> str:
        return repr(dict(self))
