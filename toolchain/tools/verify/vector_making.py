"""`xasm vectors`: single steps from random states."""

from collections.abc import Iterator
from itertools import chain
from random import Random

from xasm.base import limits
from xasm.base.diagnostics import UsageError
from xasm.emulator.memory import Memory
from xasm.tools.verify.repertoire import Kind, Repertoire, Selection, any_value, slot_bits
from xasm.tools.verify.rig import Refused, Rig
from xasm.tools.verify.vector_files import PortAccess, State, Vector, memory_keys, register_key, vector_text

MOST_VECTORS = 250_000
_TRIES = 2000
_MOST_ACCESSES = 256
_MOST_CYCLES = 10_000
_WARMING_STEPS = 4000


class VectorMaker:
    """`board` has only RAM."""

    def __init__(self, board: str, engine: str, selection: Selection) -> None:
        self._rig = Rig(board, engine, self._on_word, self._on_port)
        description = self._rig.machine.description
        self._repertoire = Repertoire(description, selection, True)
        self._keys = memory_keys(description)
        self._names = self._register_names()
        self._chance = Random(0)
        self._words: dict[str, dict[int, int]] = {}
        self._ports: list[PortAccess] = []
        self._accesses = 0
        self._free = dict.fromkeys(self._names, 0)
        """The bits of each register that may start with either value."""
        self._find_free_bits(Repertoire(description, Selection(), True))
        self.missing: list[str] = []
        """The instructions that never ran without a fault."""

    def _register_names(self) -> list[str]:
        """Each visible bit once. An alias is needed only where it shows a hidden register."""
        description, registers = self._rig.machine.description, self._rig.machine.registers
        aliases = {name.upper() for name in description.aliases}
        names, covered = [], set[tuple[int, int]]()
        for name in sorted(registers, key=lambda each: each in aliases):
            bits = {
                (slot, low + bit)
                for slot, low, mask, _ in registers.parts(name)
                for bit in range(mask.bit_length())
            }
            if bits and not bits <= covered:
                names.append(name)
                covered |= bits
        return names

    def _find_free_bits(self, repertoire: Repertoire) -> None:
        """Those that some instruction was seen to change. In hardware the others may be wired."""
        kinds = repertoire.kinds
        for step in range(max(_WARMING_STEPS, 8 * len(kinds))):
            if vector := self._try(repertoire, kinds[step % len(kinds)]):
                pairs = zip(vector.initial.registers.values(), vector.final.registers.values(), strict=True)
                for name, (before, after) in zip(self._names, pairs, strict=True):
                    self._free[name] |= before ^ after

    def file(self, seed: int, count: int) -> bytes:
        kinds = self._repertoire.kinds
        if count * len(kinds) > MOST_VECTORS:
            total = f"{count:,} for each of {len(kinds):,} instructions"
            raise UsageError(
                f"{total} are more than the limit of {MOST_VECTORS:,} vectors; divide them with --only"
            )
        lines, size = [], 0
        for vector in chain.from_iterable(self._vectors(kind, seed, count) for kind in kinds):
            lines.append(vector_text(vector))
            size += len(lines[-1]) + 2
            if size > limits.FILE_BYTES - 4:
                limit = f"{limits.FILE_BYTES >> 20} MiB"
                raise UsageError(f"the file would be larger than the limit of {limit}; divide it with --only")
        return ("[\n" + ",\n".join(lines) + "\n]\n").encode()

    def _vectors(self, kind: Kind, seed: int, count: int) -> Iterator[Vector]:
        self._chance = Random(f"{seed} {kind.name} {kind.rule.at[1]}")
        for number in range(count):
            vector = next(filter(None, (self._try(self._repertoire, kind) for _ in range(_TRIES))), None)
            if vector is None:
                self.missing += [] if number else [kind.name]
                return
            yield vector._replace(name=f"{kind.name} {number:04}")

    def _try(self, repertoire: Repertoire, kind: Kind) -> Vector | None:
        rig, chance = self._rig, self._chance
        if not (
            drawn := repertoire.draw(
                kind, chance, lambda path, slot, size: any_value(chance, slot_bits(slot))
            )
        ):
            return None
        rig.restart()
        self._scramble(repertoire.grain)
        processor, before = rig.processor, self._registers()
        self._words, self._ports, self._accesses = {name: {} for name in self._keys}, [], 0
        self._words[processor.code.space.name].update(zip(rig.lay(drawn.words), drawn.words, strict=True))
        stop = rig.step(drawn.steps)
        has_failed = stop is not None and stop.reason == "fault"
        if has_failed or processor.instructions != drawn.steps or processor.cycles > _MOST_CYCLES:
            return None
        initial = {self._keys[name]: words for name, words in self._words.items()}
        final = {
            self._keys[name]: {address: processor.memories[name].peek(address) for address in words}
            for name, words in self._words.items()
        }
        return Vector(
            "", State(before, initial), State(self._registers(), final), processor.cycles, self._ports
        )

    def _scramble(self, grain: int) -> None:
        """Some registers get one value, so that comparisons come out equal."""
        processor, chance = self._rig.processor, self._chance
        registers, shared = processor.registers, chance.getrandbits(64)
        equal_share = chance.choice((0, 0, 0, 0.7))
        for name, free in self._free.items():
            value = shared if chance.random() < equal_share else any_value(chance, registers.bits(name))
            registers[name] = registers[name] & ~free | value & free
        bits = min(registers.bits(processor.counter), processor.code.space.address_bits)
        registers[processor.counter] = chance.getrandbits(bits) // grain * grain

    def _registers(self) -> dict[str, int]:
        registers = self._rig.processor.registers
        return {register_key(name): registers[name] for name in self._names}

    def _count_access(self) -> None:
        self._accesses += 1
        if self._accesses > _MOST_ACCESSES:
            raise Refused("")

    def _on_word(self, memory: Memory, address: int, value: int | None) -> None:
        """A word gets its first value when it is first needed."""
        self._count_access()
        if address not in (words := self._words[memory.space.name]):
            words[address] = any_value(self._chance, memory.space.width)
            self._rig.poke(memory, address, words[address])

    def _on_port(self, memory: Memory, address: int, value: int | None) -> int:
        self._count_access()
        word = self._chance.getrandbits(memory.space.width) if value is None else value
        self._ports.append(PortAccess(address, word, "r" if value is None else "w"))
        return word
