"""The files that source names itself: its steps are replayed in order, on the memory of its device."""

from collections.abc import Callable, Iterator, Sequence
from io import SEEK_END, BytesIO
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Diagnostic, Problem, Reporter
from xasm.base.text import string_bytes
from xasm.ir.expr import evaluate
from xasm.ir.image import PlacedModule
from xasm.ir.module import Label, Note
from xasm.ir.steps import STEP, Action
from xasm.output.formats import spectrum

_SPECTRUM = "spectrum"
_NO_SYSTEM = -1
"""As the top of the stack, it leaves all memory empty."""


class Product(NamedTuple):
    contents: BytesIO
    origin: Diagnostic
    """An error at the line that first names it."""


class _Memory:
    def __init__(self, page_size: int, pages: int, system: str, stack_top: int) -> None:
        if not 0 < page_size * pages <= limits.IMAGE_BYTES:
            raise Problem(f"the device is larger than the limit of {limits.IMAGE_BYTES >> 20} MiB")
        self.page_size, self.system, self.stack_top = page_size, system, stack_top
        self.bytes = bytearray(page_size * pages)
        self.shown: Sequence[int] = ()

    def show(self, pages: Sequence[int]) -> None:
        is_new, self.shown = not self.shown, pages
        if is_new and self.system == _SPECTRUM and self.stack_top != _NO_SYSTEM:
            for address, data in spectrum.memory_of_basic(self.stack_top):
                self.write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return b"".join(self.bytes[stored] for stored, _ in self._runs(address, size))

    def write(self, address: int, data: bytes) -> None:
        for stored, given in self._runs(address, len(data)):
            self.bytes[stored] = data[given]

    def pages(self) -> list[bytes]:
        return [
            bytes(self.bytes[at : at + self.page_size]) for at in range(0, len(self.bytes), self.page_size)
        ]

    def _runs(self, address: int, size: int) -> Iterator[tuple[slice, slice]]:
        done = 0
        while done < size:
            slot, offset = divmod(address + done, self.page_size)
            count = min(size - done, self.page_size - offset)
            start = self.shown[slot % len(self.shown)] * self.page_size + offset
            yield slice(start, start + count), slice(done, done + count)
            done += count


class Replay:
    """`existing` gives what a file holds before the build, for a step that adds to it."""

    def __init__(self, reporter: Reporter, existing: Callable[[str], bytes], entry: int | None) -> None:
        self.products: dict[str, Product] = {}
        self.reads: dict[str, int] = {}
        self._reporter, self._existing, self._entry = reporter, existing, entry
        self._memories: dict[str, _Memory] = {}
        self._memory: _Memory | None = None
        self._output: BytesIO | None = None
        self._size: int | None = None
        self._tape: tuple[BytesIO, int, bytearray] | None = None

    def run(self, placed: PlacedModule, *, only_memory: bool = False) -> None:
        self._placed = placed
        steps = [note for note in placed.module.notes if note.kind == STEP]
        if only_memory:
            steps = [each for each in steps if each.text.startswith((Action.DEVICE, Action.MAP, Action.READ))]
        devices = [index for index, each in enumerate(steps) if each.text.startswith(Action.DEVICE)]
        # A device that is the only one holds from the first line on.
        for step in steps[devices[0] : devices[0] + 2] if len(devices) == 1 else ():
            self._take(step)
        waiting = steps[::-1]
        for position, address, size, data in _emitted(placed):
            while waiting and step_position(placed, waiting[-1]) <= position:
                self._take(waiting.pop())
            self._emit(address, size, data)
        for step in reversed(waiting):
            self._take(step)
        if steps:
            for action in (Action.END_OUTPUT, Action.END_TAPE_OUTPUT):
                self._take(steps[-1]._replace(text=action, values=()))

    def _take(self, step: Note) -> None:
        (action, *names), self._place = step.text.split("\n"), step.place
        try:
            values = [evaluate(each, self._placed.values) for each in step.values[1:]]
            getattr(self, f"_on_{Action(action)}")(*names, *values)
        except Problem as problem:
            self._placed.module.sources.report(self._reporter, step.place, problem)

    def _emit(self, address: int, size: int, data: bytes | None) -> None:
        if data is None:
            data = self._memory.read(address, size) if self._memory else bytes(size)
        elif self._memory:
            self._memory.write(address, data)
        if self._output:
            self._output.write(data)
        if self._tape:
            self._tape[2].extend(data)

    def _file(self, path: str, *, keeps: bool = False) -> BytesIO:
        """Ready to be written at its end."""
        if path not in self.products or not keeps:
            origin = self._placed.module.sources.diagnostic(self._place, "", about=path)
            self.products[path] = Product(BytesIO(self._existing(path) if keeps else b""), origin)
        if sum(each.contents.getbuffer().nbytes for each in self.products.values()) > limits.IMAGE_BYTES:
            raise Problem(f"the files are larger than the limit of {limits.IMAGE_BYTES >> 20} MiB")
        self.products[path].contents.seek(0, SEEK_END)
        return self.products[path].contents

    def _device(self, system: str = "") -> _Memory:
        if self._memory is None or system not in ("", self._memory.system):
            raise Problem("this needs a ZX Spectrum as the device" if system else "this needs a device")
        return self._memory

    def _range(self, start: int, size: int) -> bytes:
        if not 0 <= start <= start + size <= spectrum.END:
            raise Problem(f"{size} bytes from the address {start} are not all in memory")
        return self._device().read(start, size)

    def _start(self, entry: int | None) -> int:
        entry = self._entry if entry is None else entry
        if entry is None or not 0 <= entry < spectrum.END:
            raise Problem("this needs the address at which the program starts")
        return entry

    def _on_device(self, name: str = "", system: str = "", *values: int) -> None:
        if name and name not in self._memories:
            page_size, pages, stack_top = (*values, spectrum.STACK_TOP)[:3]
            if stack_top != _NO_SYSTEM and not spectrum.VARIABLES + 0x100 <= stack_top < spectrum.END:
                raise Problem(f"the top of BASIC's memory cannot be at {stack_top}")
            self._memories[name] = _Memory(page_size, pages, system, stack_top)
        self._memory = self._memories.get(name)

    def _on_map(self, *pages: int) -> None:
        self._device().show(pages)

    def _on_read(self, key: str, address: int, size: int) -> None:
        self.reads[key] = 0
        self.reads[key] = int.from_bytes(self._range(address, size), "little")

    def _on_output(self, path: str, manner: str = "T") -> None:
        if manner not in ("T", "R", "A"):
            raise Problem(f"the file is opened with t, r or a, not {manner}", about=manner)
        if self._output:
            self._on_end_output()
        self._output = self._file(path, keeps=manner != "T")
        if manner == "R":
            self._output.seek(0)

    def _on_end_output(self) -> None:
        output, size = self._output, self._size
        self._output = self._size = None
        if output and size is not None:
            if (length := output.seek(0, SEEK_END)) > size:
                raise Problem(f"the file has {length} bytes, and was to have {size}")
            output.write(bytes(size - length))

    def _on_seek(self, sign: str, position: int) -> None:
        if self._output:
            position += self._output.tell() if sign else 0
            self._output.seek(_within_limit(position))

    def _on_size(self, size: int) -> None:
        self._size = _within_limit(size)

    def _on_tape_output(self, path: str, flag: int = spectrum.DATA_FLAG) -> None:
        self._on_end_tape_output()
        self._tape = self._file(path, keeps=True), flag, bytearray()

    def _on_end_tape_output(self) -> None:
        tape, self._tape = self._tape, None
        if tape:
            tape[0].write(spectrum.block(tape[1], bytes(tape[2])))

    def _on_empty(self, path: str) -> None:
        self._file(path)

    def _on_save(self, path: str, start: int, size: int = 0) -> None:
        rest = spectrum.END - start
        self._file(path).write(self._range(start, min(size, rest) or rest))

    def _on_save_with_header(
        self, path: str, start: int, size: int, kind: int = spectrum.CODE, *rest: int
    ) -> None:
        usual = (start if kind else spectrum.NO_PARAMETER, size)
        self._file(path).write(spectrum.disk_file(kind, self._range(start, size), *rest, *usual[len(rest) :]))

    def _on_save_pages(self, path: str, page: int, offset: int, size: int) -> None:
        memory = self._device()
        start = page * memory.page_size + offset
        if not 0 <= start <= start + size <= len(memory.bytes):
            raise Problem(f"{size} bytes from there are not all in the device")
        self._file(path).write(memory.bytes[start : start + size])

    def _on_save_snapshot(self, path: str, entry: int | None = None) -> None:
        memory, entry = self._device(_SPECTRUM), self._start(entry)
        pages = memory.pages()
        if len(pages) * memory.page_size == spectrum.END:
            data = spectrum.snapshot(bytearray(memory.bytes), entry, memory.stack_top)
        else:
            data = spectrum.paged_snapshot(pages, memory.shown[-1], entry, memory.stack_top)
        self._file(path).write(data)

    def _on_save_tape(self, path: str, *given: str | int) -> None:
        names = [each for each in given if isinstance(each, str)]
        values = [each for each in given if isinstance(each, int)]
        if not names:
            data = self._whole_tape(self._start(values[0] if values else None))
            self._file(path).write(data)
            return
        manner, (start, size, *rest) = names[0], values
        data, name = self._range(start, size), string_bytes(names[-1])
        if manner == "HEADLESS":
            data = spectrum.block(rest[0] if rest else spectrum.DATA_FLAG, data)
        elif manner in ("BASIC", "CODE"):
            kind, usual = (
                (spectrum.CODE, (start, spectrum.NO_PARAMETER))
                if manner == "CODE"
                else (spectrum.PROGRAM, (spectrum.NO_PARAMETER, size))
            )
            data = spectrum.tape_file(kind, name, data, *rest, *usual[len(rest) :])
        else:
            kind, mark = (spectrum.NUMBERS, 0x80) if manner == "NUMBERS" else (spectrum.CHARACTERS, 0xC0)
            letter = rest[0] & 0x1F if rest else 1
            data = spectrum.tape_file(kind, name, data, (mark | letter) << 8, spectrum.NO_PARAMETER)
        self._file(path, keeps=True).write(data)

    def _whole_tape(self, entry: int) -> bytes:
        """All the memory that the program has filled, and a loader."""
        memory = self._device(_SPECTRUM)
        pages = memory.pages()
        if any(any(page) for number, page in enumerate(pages) if number not in memory.shown[1:]):
            raise Problem("a whole tape of more than 48K is not supported; save each page as a block of CODE")
        fresh = _Memory(memory.page_size, len(pages), memory.system, memory.stack_top)
        fresh.show(memory.shown)
        old, new = (each.read(0, spectrum.END) for each in (fresh, memory))
        changed = [
            address for address in range(spectrum.SCREEN, spectrum.END) if old[address] != new[address]
        ]
        code = [address for address in changed if address >= spectrum.PRINTER_BUFFER] or [spectrum.FIRST_FREE]
        if code[0] < spectrum.FIRST_FREE:
            raise Problem(f"BASIC needs the memory at {code[0]:04X}H to load a tape; start at 5E00H or above")
        screen = (
            new[spectrum.SCREEN : spectrum.PRINTER_BUFFER] if changed[:1] < [spectrum.PRINTER_BUFFER] else b""
        )
        message = "this tape has xasm's own loader, so its bytes are not those of the dialect's own assembler"
        self._reporter.add(self._placed.module.sources.diagnostic(self._place, message, severity="warning"))
        return spectrum.tape(screen, code[0], new[code[0] : code[-1] + 1], entry)


def step_position(placed: PlacedModule, step: Note) -> tuple[int, int]:
    """The section, and the fragment of it, before which the step is taken."""
    label = placed.module.symbols.get(str(step.values[0]))
    return (label.section, label.position) if isinstance(label, Label) else (0, 0)


def _within_limit(size: int) -> int:
    if not 0 <= size <= limits.IMAGE_BYTES:
        raise Problem(f"a file has 0 to {limits.IMAGE_BYTES:,} bytes, not {size:,}")
    return size


def _emitted(placed: PlacedModule) -> Iterator[tuple[tuple[int, int], int, int, bytes | None]]:
    """Each fragment's position, its address in the slots, its size and its bytes."""
    for index, (section, _, addresses, contents) in enumerate(placed.sections):
        start = addresses[0] if section.origin is None else evaluate(section.origin, placed.values)
        for position, data in enumerate(contents):
            size = addresses[position + 1] - addresses[position]
            yield (index, position), start + addresses[position] - addresses[0], size, data
