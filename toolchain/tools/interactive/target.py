"""The emulated machine of a session. Words and data are linked into it when they are first needed."""

from collections.abc import Iterable, Sequence

from xasm.base.diagnostics import Problem, UsageError
from xasm.emulator.machine import Machine
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, evaluate, symbols_in
from xasm.ir.image import Image
from xasm.ir.module import Equate
from xasm.languages.stoic.blocks import keys_in, write_code
from xasm.languages.stoic.compiler import ram
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.compiler.kernels import ADDRESSES
from xasm.languages.stoic.compiler.layout import main_word
from xasm.languages.stoic.compiler.units import Collector, kernel_key
from xasm.languages.stoic.interpreter.memory import Memory, split_address
from xasm.languages.stoic.words import CELL, Block, Code, Mark, Word
from xasm.link.layout import LinkOptions
from xasm.link.linker import link

_START_SLACK = 32
"""Room for START to grow when it is linked again for a saved image."""
_SPARE = 2
"""The bytes that START copies and clears in a session, where the data must stay as it is."""


class Target:
    def __init__(self, generator: Generator, machine: Machine) -> None:
        self.generator = generator
        self.state = generator.state
        self.board = board = generator.setup.board
        self.machine = machine
        self.collector = Collector(generator)
        self.addresses: dict[str, int] = {}
        """By key."""
        self.code = bytearray()
        """All that is linked, from the board's origin on."""
        self.data_start = board.ram or 0
        self.data_end = self.data_start + _SPARE
        self._code_limit = board.rom_end or (ADDRESSES if board.data_space else self.data_start)
        self._start = generator.generate(generator.kernel["START"])
        self.code += bytes(sum(getattr(item, "size", 0) for item, _ in self._start) + _START_SLACK)
        self.require(self.state.system_blocks)
        start = self._start_up(generator.kernel["(SERVE)"], b"\0")
        self.code[: len(start)] = start
        machine.load(self._image(self.code))
        if machine.processor.address != board.origin:
            raise UsageError(f"the board {board.name} moves what it loads, so it cannot hold a session")

    def value(self, expr: Expr) -> int:
        self.require(symbols_in(expr))
        for key in symbols_in(expr):
            if key not in self.addresses:
                raise Problem("this address is not known until its word is complete")
        return evaluate(expr, self.addresses)

    def require(self, keys: Iterable[str], codes: Sequence[Code] = ()) -> None:
        """Link whatever these name, if it is not there yet. Nothing changes if that fails."""
        if (
            not (wanted := [(key, self.state.place) for key in keys if key not in self.addresses])
            and not codes
        ):
            return
        collector, given = self.collector, set(self.collector.given)
        try:
            units = collector.used_by(codes, wanted)
            blocks = sorted(collector.in_ram, key=lambda block: block.number)
            builder = self._builder(self.board.origin + len(self.code))
            data_end = ram.place_blocks(builder, blocks, self.data_end, self.generator.setup)
            code, addresses = self._link(builder, [unit.code for unit in units])
            self._check_room(len(code))
        except BaseException:
            collector.given = given
            raise
        finally:
            collector.in_ram.clear()
        self.machine.write(self.board.origin + len(self.code), code)
        self.code += code
        self.addresses.update(addresses)
        self.data_end = data_end
        for block in blocks:
            self.write(self.addresses[block.key], bytes(block.data))
            for offset, (value, size) in block.pending.items():
                self.store(self.addresses[block.key] + offset, evaluate(value, self.addresses), size)

    def link_for_now(self, word: Word) -> int:
        """The address of a word that runs once, and whose room the next one takes."""
        code = self.generator.generate(word)
        self.require((), [code])
        data, addresses = self._link(self._builder(here := self.board.origin + len(self.code)), [code])
        self._check_room(len(data))
        self.machine.write(here, data)
        return addresses[word.key]

    def restore_code(self) -> None:
        """Undo what a stray store did to the dictionary."""
        if self.machine.read(self.board.origin, len(self.code)) != self.code:
            self.machine.write(self.board.origin, bytes(self.code))

    def saved_image(self, entry: Word) -> Image:
        """All that is linked, with the data as it is now, as a program that runs `entry`."""
        self.require([main_word(self.state, entry).key])
        data = self.read(self.data_start, self.data_end - self.data_start)
        start = self._start_up(entry, data)
        self._check_room(len(data))
        return self._image(start + self.code[len(start) :] + data)

    def read(self, address: int, count: int) -> bytes:
        return self.machine.read(address, min(count, ADDRESSES - address), self.board.data_space)

    def write(self, address: int, data: bytes) -> None:
        self.machine.write(address, data[: ADDRESSES - address], self.board.data_space)

    def fetch(self, address: int, size: int = CELL) -> int:
        return int.from_bytes(self.read(address, size), self.state.memory.order, signed=size == CELL)

    def store(self, address: int, value: int, size: int = CELL) -> None:
        self.write(address, (value % (1 << 8 * size)).to_bytes(size, self.state.memory.order))

    def variable(self, name: str) -> int:
        """The address of a variable of the library."""
        return self.addresses[self.state.block_of(self.generator.kernel[name]).key]

    def _start_up(self, entry: Word, data: bytes) -> bytes:
        """START, linked to run `entry` after copying `data` from the end of the code."""
        main = main_word(self.state, entry)
        own = {item.key for item, _ in self._start if isinstance(item, Mark)}
        self.require([main.key, *(key for key, _ in keys_in(self._start) if key not in own)])
        symbols = {
            "MAIN": self.addresses[main.key],
            "DATA-IMAGE": self.board.origin + len(self.code),
            "DATA-START": self.data_start,
            "DATA-SIZE": len(data),
            "ZERO-SIZE": 1,
        }
        builder = self._builder(self.board.origin)
        builder.symbols.update({kernel_key(name): Equate(name, 0, value) for name, value in symbols.items()})
        return self._link(builder, [self._start])[0]

    def _builder(self, address: int) -> ModuleBuilder:
        builder = self.state.context.builder("")
        builder.sources = self.state.builder.sources
        builder.org(address, 0)
        return builder

    def _link(self, builder: ModuleBuilder, codes: Sequence[Code]) -> tuple[bytes, dict[str, int]]:
        builder.reporter.check()
        for code in codes:
            write_code(builder, code)
        own = list(builder.symbols)
        for key in {key for code in codes for key, _ in keys_in(code)} & self.addresses.keys():
            builder.symbols.setdefault(key, Equate(key, 0, self.addresses[key]))
        [placed] = link([builder.finish()], LinkOptions(), builder.reporter).modules
        fragments = placed.sections[-1].fragments()
        data = b"".join(bytes(each.size) if each.data is None else each.data for each in fragments)
        return data, {key: placed.values[key] for key in own}

    def _check_room(self, size: int) -> None:
        if self.board.origin + len(self.code) + size > self._code_limit:
            raise Problem("the dictionary is full", help="--ram moves the border between code and data")

    def _image(self, code: bytes | bytearray) -> Image:
        spaces, origin = list(self.state.builder.spaces.values()), self.board.origin
        return Image(spaces, {spaces[0].name: [(origin, bytes(code))]}, entry=origin)


class LiveMemory(Memory):
    """What macros see in a session: the machine's memory, and the blocks that are not there yet."""

    def __init__(self, memory: Memory, target: Target) -> None:
        vars(self).update(vars(memory))
        self._target = target

    def grow(self, block: Block, size: int) -> None:
        target = self._target
        is_placed = block.key in target.addresses
        if is_placed and target.addresses[block.key] + len(block.data) != target.data_end:
            raise Problem("data can be added to a word only until other data is used")
        end = target.data_end + size + (0 if is_placed else len(block.data))
        if end > ram.stack_constants(target.generator.setup)["STACKS-START"]:
            raise Problem("the data is too large for memory")
        super().grow(block, size)
        if is_placed:
            target.write(target.data_end, bytes(size))
            target.data_end = end

    def fetch(self, address: Expr, size: int) -> Expr:
        if self._is_waiting(address):
            return super().fetch(address, size)
        return self._target.fetch(self._target.value(address) % ADDRESSES, size)

    def store(self, address: Expr, value: Expr, size: int) -> None:
        if self._is_waiting(address):
            super().store(address, value, size)
        else:
            self._target.store(self._target.value(address) % ADDRESSES, self._target.value(value), size)

    def _is_waiting(self, address: Expr) -> bool:
        base = split_address(address)[0]
        return isinstance(base, str) and base in self.blocks and base not in self._target.addresses
