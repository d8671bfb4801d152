"""Random programs that end.

Each instruction is run as soon as it is drawn, and kept only if it stays within the program's memory and
leads to words that are still free. So nothing runs twice, and nothing need be known of the processor.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

from xasm.base.diagnostics import Problem, UsageError
from xasm.cpu.isa.layout import Path
from xasm.cpu.isa.model import Number
from xasm.cpu.isa.patterns import Slot
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
from xasm.ir.image import Image
from xasm.tools.verify.repertoire import Kind, Repertoire, Selection, any_value, slot_bits
from xasm.tools.verify.rig import Mark, Refused, Rig
from xasm.tools.verify.territory import Territory

MOST_INSTRUCTIONS = 100_000
DEFAULT_SIZE = 1 << 16
_MOST_SEGMENTED = 1 << 20
"""Random segment registers point anywhere, so such a processor gets more memory by default."""
_TRIES, _PREPARED_TRIES, _ENDING_TRIES = 6, 40, 2000
_FAILURES_TO_RETREAT, _MOST_RETREATS = 24, 8
_FAILURES_TO_NEGLECT = 4
_MOST_ACCESSES = 64
_REGISTER_BITS = 5
"""An operand of no more bits may be a register."""


class Request(NamedTuple):
    board: str
    seed: int
    instructions: int
    selection: Selection = Selection()
    org: int | None = None
    size: int | None = None
    is_aligned: bool = False
    engine: str = "auto"


class Program(NamedTuple):
    image: Image
    instructions: Sequence[int]
    """The address of each."""
    missing: Sequence[str]
    """The instructions that were tried in vain."""


class _Point(NamedTuple):
    """All that is needed to go back."""

    mark: Mark
    words: int
    starts: int
    placed: int


def generate(request: Request) -> Program:
    """Jumps that roam can use up a small memory, so the last resort is a program that only goes forward."""
    chance, most = Random(request.seed), 0
    for roams in (True, False):
        author = _Author(request, chance, roams)
        if (program := author.write()) and _ends(request, program.image, author.rig.machine):
            return program
        most = max(most, author.most)
    if most >= request.instructions:
        raise Problem("the program cannot be ended: that takes a halt, or a jump to itself")
    raise Problem(f"only {most:,} instructions could be placed; give a smaller --count or a larger --size")


def _ends(request: Request, image: Image, first: Machine) -> bool:
    """Whether the whole program runs as its instructions did one by one."""
    machine = Machine(request.board, request.engine)
    machine.load(image)
    result = machine.run(first.cycles + 1000)
    return (result.stop, result.instructions) == ("halt", first.instructions)


class _Author:
    def __init__(self, request: Request, chance: Random, roams: bool) -> None:
        self._request, self._chance, self._roams = request, chance, roams
        self.rig = Rig(request.board, request.engine, self._on_word, self._on_port)
        self._processor = processor = self.rig.processor
        if processor.code.windows:
            raise UsageError("a random program cannot use banked memory; name another board with --machine")
        self._repertoire = repertoire = Repertoire(processor.description, request.selection, False)
        self._room = 2 * repertoire.longest
        self._land = self._territory()
        self._starts: list[int] = []
        self._placed: list[Kind] = []
        self.most = 0
        self._jumps: list[Kind] = []
        """Those that were seen to jump."""
        self._loads: list[Kind] = []
        """Those that were seen to read memory."""
        self._failures: Counter[Kind] = Counter()
        self._successes: set[Kind] = set()
        self._setters = [each for each in repertoire.allowed if _constant_bits(each) > _REGISTER_BITS]
        self._setter_weights = [_constant_bits(each) ** 2 for each in self._setters]
        # These shape the instruction that is being tried.
        self._here = self._aim = self._favourite = self._reads = 0
        self._eagerness, self._zero_share = 0.5, 0.0
        self._echoed: dict[Path, int] = {}
        # These tell what it did.
        self._picked: dict[Path, int] = {}
        self._accessed: list[int] = []
        self._loaded: set[tuple[str, int]] = set()
        self._stored: set[tuple[str, int]] = set()

    def _territory(self) -> Territory:
        request, processor = self._request, self._processor
        socket, code = processor.socket, processor.code
        sizes = [each.patterns[0].form.size for each in self._repertoire.kinds]
        wanted = 3 * request.instructions * sum(sizes) // len(sizes)
        size = request.size or max(DEFAULT_SIZE, 2 << wanted.bit_length())
        if not request.size and processor.description.counter and processor.description.counter.address:
            size = max(size, min(code.space.size, _MOST_SEGMENTED))
        start = processor.address if socket.reset is None else socket.reset
        if request.org is not None:
            start = request.org
        elif socket.reset_vector is not None or code.space.size - start < code.space.size // 16:
            start = min(size, code.space.size) // 16
        land = Territory(code, start, size, wanted)
        if socket.reset_vector is not None:
            for offset in range(self._pointer_words):
                land.take(socket.reset_vector + offset, word := self._part_of(start, offset))
                self.rig.poke(code, socket.reset_vector + offset, word)
        processor.jump(start)
        return land

    @property
    def _pointer_words(self) -> int:
        space = self._processor.code.space
        return -(-space.address_bits // space.width)

    def _part_of(self, address: int, index: int) -> int:
        """A word of a pointer in memory."""
        code, index = self._processor.code, index % self._pointer_words
        index = index if code.space.order == "little" else self._pointer_words - 1 - index
        return address >> index * code.space.width & code.ones

    def write(self) -> Program | None:
        """None if it gets stuck."""
        history, deck, failures, retreats = [self._point()], self._deck(), 0, 0
        while self._processor.instructions < self._request.instructions:
            is_cramped = not self._land.is_free(self._processor.address, 2 * self._room)
            if self._place(self._chance.choice(self._jumps) if is_cramped and self._jumps else next(deck)):
                self._read_back()
                history.append(self._point())
                failures = 0
            else:
                failures += 1
            if self._processor.instructions > self.most:
                self.most, retreats = self._processor.instructions, 0
            if failures == _FAILURES_TO_RETREAT:
                failures, retreats = 0, retreats + 1
                if retreats > _MOST_RETREATS:
                    return None
                del history[max(1, len(history) - (1 << retreats)) :]
                self._go_back(history[-1])
        return self._program() if self._end() else None

    def _deck(self) -> Iterator[Kind]:
        """Every instruction has its turn before any has another."""
        while True:
            yield from self._chance.sample(self._repertoire.kinds, len(self._repertoire.kinds))

    def _point(self) -> _Point:
        return _Point(self.rig.mark(), len(self._land.words), len(self._starts), len(self._placed))

    def _go_back(self, point: _Point) -> None:
        self.rig.rewind(point.mark)
        self._land.keep_first(point.words)
        del self._starts[point.starts :], self._placed[point.placed :]

    def _place(self, kind: Kind) -> bool:
        """By itself if it can; else after an instruction that may put a good address in its register."""
        chance, point = self._chance, self._point()
        is_hopeless = kind not in self._successes and self._failures[kind] >= _FAILURES_TO_NEGLECT
        prepared = _PREPARED_TRIES // (8 if is_hopeless else 1) if self._setters else 0
        for attempt in range(_TRIES + prepared):
            here, is_prepared = self._processor.address, attempt >= _TRIES
            self._favourite, self._eagerness = chance.getrandbits(_REGISTER_BITS), 0.8 if is_prepared else 0.3
            if chance.random() < (0.8 if kind in self._jumps else 0.2):
                self._aim = self._land.for_code(chance, here, self._repertoire.grain, self._room)
            else:
                self._aim = self._land.for_data(chance)
            setter = self._any_setter() if is_prepared else None
            if (not setter or self._goes_on(setter)) and self._goes_on(kind):
                self._successes.add(kind)
                if setter:
                    self._setter_weights[self._setters.index(setter)] += _constant_bits(setter) ** 2
                return True
            self._go_back(point)
        self._failures[kind] += 1
        return False

    def _read_back(self) -> None:
        """Lockstep sees a wrong store only once it is loaded. A load with the same operands may do that."""
        if self._loaded and self._placed[-1] not in self._loads:
            self._loads.append(self._placed[-1])
        if not (self._stored and self._loads) or self._chance.random() < 0.5:
            return
        point, stored, self._echoed = self._point(), self._stored, self._picked
        for _ in range(_PREPARED_TRIES):
            if self._goes_on(self._chance.choice(self._loads)) and self._loaded & stored:
                break
            self._go_back(point)
        self._echoed = {}

    def _any_setter(self) -> Kind:
        return self._chance.choices(self._setters, self._setter_weights)[0]

    def _goes_on(self, kind: Kind) -> bool:
        processor, land = self._processor, self._land
        following = self._run(kind)
        if following is None or self.rig.machine.last_stop or processor.halted:
            return False
        target = processor.address
        if target != following and kind not in self._jumps:
            self._jumps.append(kind)
        return (
            processor.instructions <= self._request.instructions
            and land.is_free(target, self._room if target == following else 2 * self._room)
            and not (target - land.start) % self._repertoire.grain
            and (self._roams or 0 <= target - following <= self._repertoire.longest)
            and not processor.would_interrupt({})
        )

    def _run(self, kind: Kind) -> int | None:
        """Gives the address behind the instruction, unless it is of no use."""
        self._here, self._reads, self._accessed = self._processor.address, 0, []
        self._picked, self._loaded, self._stored = {}, set(), set()
        drawn = self._repertoire.draw(kind, self._chance, self._pick)
        if not drawn or not self._land.is_free(self._here, len(drawn.words)):
            return None
        following = self._here + len(drawn.words)
        if self.rig.lay(drawn.words)[-1] != following - 1:
            return None
        for address, word in enumerate(drawn.words, self._here):
            self._land.take(address, word)
        self._starts += (self._here + each for each in drawn.starts)
        self._placed.append(kind)
        self.rig.step(drawn.steps)
        return None if self._request.is_aligned and _is_misaligned(self._accessed) else following

    def _pick(self, path: Path, slot: Slot, size: int) -> int:
        if path in self._echoed and self._chance.random() < 0.8:
            return self._echoed[path]
        code = self._picked[path] = self._any_code(slot, size)
        return code

    def _any_code(self, slot: Slot, size: int) -> int:
        chance, bits, number = self._chance, slot_bits(slot), slot.kind
        is_relative = isinstance(number, Number) and number.field.anchor == "relative"
        if self._zero_share and chance.random() < self._zero_share:
            return 0
        if chance.random() >= (0.9 if is_relative else self._eagerness):
            return any_value(chance, bits)
        if not isinstance(number, Number) or (bits <= _REGISTER_BITS and not number.field.anchor):
            return self._favourite
        if is_relative:
            anchor = self._here + number.base_offset + (size if number.base == "next" else 0)
            return (self._aim - anchor) // number.field.scale
        upper = self._aim >> max(0, self._processor.code.space.address_bits - bits)
        whole = self._aim // number.field.scale
        return whole if number.field.anchor else chance.choice((whole, upper, upper, 0))

    def _on_word(self, memory: Memory, address: int, value: int | None) -> None:
        self._accessed.append(address)
        (self._loaded if value is None else self._stored).add((memory.space.name, address))
        region, land = memory.region_at(address), self._land
        if len(self._accessed) > _MOST_ACCESSES or memory.device_at(address) or memory.is_latch(address):
            raise Refused("")
        if not region or (value is not None and region.kind != "ram"):
            raise Refused("")
        if memory is not land.memory:
            return
        # A call may keep its return address at its target.
        is_link = address == self._aim and land.is_free(address, 1)
        if not (is_link or land.allows(address, value is not None, self._here)):
            raise Refused("")
        if address not in land.words and value is not None:
            land.take(address, None)
        elif address not in land.words:
            # What is read may be a return address or a pointer.
            word = self._part_of(self._aim, self._reads)
            if self._eagerness < 0.5:
                word = any_value(self._chance, memory.space.width)
            land.take(address, word)
            self.rig.poke(memory, address, word)
            self._reads += 1

    def _on_port(self, memory: Memory, address: int, value: int | None) -> int:
        raise Refused("")

    def _end(self) -> bool:
        """With a halt; else with a jump to itself, which may need its address in a register."""
        chance, point, allowed = self._chance, self._point(), self._repertoire.allowed
        jumps = self._jumps or allowed
        self._eagerness = 1
        for kinds, must_halt, is_prepared in (
            (allowed, True, False),
            (jumps, False, False),
            (jumps, False, True),
        ):
            for _, kind in product(range(2 + _ENDING_TRIES // len(kinds)), kinds):
                self._aim, self._favourite = self._processor.address, chance.getrandbits(_REGISTER_BITS)
                # A word with many fields does nothing else only if most of them are 0.
                self._zero_share = chance.choice((0, 0, 0.7, 0.9))
                if is_prepared and self._setters:
                    setter = self._any_setter()
                    self._aim += setter.patterns[0].form.size
                    self._run(setter)
                if self._run(kind) is not None and self._has_ended(must_halt):
                    return True
                self._go_back(point)
        return False

    def _has_ended(self, must_halt: bool) -> bool:
        stop = self.rig.machine.last_stop
        return stop is not None and stop.reason == "halt" and (self._processor.halted or not must_halt)

    def _program(self) -> Program:
        description, land = self._processor.description, self._land
        space = description.code_space
        segments = [(address, space.pack([word])) for address, word in land.words.items() if word is not None]
        image = Image([space], {space.name: sorted(segments)}, entry=land.start, target=description.name)
        used = set(self._placed)
        missing = [each.name for each in self._repertoire.kinds if self._failures[each] and each not in used]
        return Program(image, self._starts, missing)


def _constant_bits(kind: Kind) -> int:
    """Of its widest number that is not a distance."""
    numbers = (slot.kind for pattern in kind.patterns[:8] for slot in pattern.form.slots.values())
    return max(
        (each.field.bits for each in numbers if isinstance(each, Number) and not each.field.anchor), default=0
    )


def _is_misaligned(addresses: Sequence[int]) -> bool:
    """Whether 2, 4 or 8 neighbouring words start elsewhere than at a multiple of their count."""
    words = set(addresses)
    for first in (each for each in words if each - 1 not in words):
        count = next(n for n in range(1, len(words) + 1) if first + n not in words)
        if count in (2, 4, 8) and first % count:
            return True
    return False
