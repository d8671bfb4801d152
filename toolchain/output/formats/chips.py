"""Cutting an image into the contents of ROM chips: by address, and across the word."""

import os
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem, UsageError
from xasm.base.numbers import hexadecimal
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats import pins
from xasm.output.formats.binary import flatten

MAX_CHIPS = 1024


class ChipOptions(NamedTuple):
    """Each field is the command line's option of that name. `pad` and `split` count the words of a chip."""

    base: int | None = None
    width: int | None = None
    slice: int | None = None
    split: int | None = None
    pad: int | None = None
    address_pins: tuple[int, ...] = ()
    data_pins: tuple[int, ...] = ()


class Chip(NamedTuple):
    numbers: tuple[int, ...]
    """Its place along the addresses if they are split, then across the word if that is sliced."""
    space: Space
    words: list[int]

    def image(self) -> Image:
        return Image([self.space], {self.space.name: [(0, self.space.pack(self.words))]})

    def path(self, output: str) -> str:
        """rom.bin gives rom.0.bin."""
        stem, extension = os.path.splitext(output)
        return "".join([stem, *(f".{number}" for number in self.numbers), extension])


def cut(image: Image, space: Space, fill: int, options: ChipOptions) -> list[Chip]:
    options = _sized_by_pins(options, space)
    _check(options, space)
    width = options.width or space.width
    rows = _rows(_words(image, space, fill, options), space, width)
    depth, step = options.split or len(rows), options.slice or width
    if -(-len(rows) // depth) * -(-width // step) > MAX_CHIPS:
        raise UsageError(f"this would make more than {MAX_CHIPS:,} files")
    if options.data_pins:
        rows = pins.on_data_pins(rows, options.data_pins)
    if options.address_pins:
        rows = [
            row
            for start in range(0, len(rows), depth)
            for row in pins.on_address_pins(rows[start : start + depth], options.address_pins)
        ]
    chip_space = Space(space.name, step, max(1, (depth - 1).bit_length()), space.order)
    return [
        Chip(
            (start // depth,) * bool(options.split) + (low // step,) * bool(options.slice),
            chip_space,
            [row >> low & (1 << step) - 1 for row in rows[start : start + depth]],
        )
        for start in range(0, len(rows), depth)
        for low in range(0, width, step)
    ]


def _sized_by_pins(options: ChipOptions, space: Space) -> ChipOptions:
    """The address pins say how large a chip is."""
    if len(options.data_pins) not in (0, width := options.width or space.width):
        raise UsageError(f"--data-pins lists {len(options.data_pins)} pins, and a word has {width} bits")
    if not (count := len(options.address_pins)):
        return options
    if count > pins.MAX_ADDRESS_PINS:
        raise UsageError(f"--address-pins takes at most {pins.MAX_ADDRESS_PINS} pins")
    if (depth := options.split or options.pad or 1 << count) != 1 << count:
        raise UsageError(f"--address-pins lists {count} pins, which address {1 << count} words, not {depth}")
    return options if options.split or options.pad is not None else options._replace(pad=depth)


def _check(options: ChipOptions, space: Space) -> None:
    for name, value in options._asdict().items():
        if value == 0 and name != "base":
            raise UsageError(f"--{name} must be at least 1")
    width = options.width or space.width
    if width % space.width or width > limits.VALUE_BITS:
        raise UsageError(
            f"--width {width} must be a multiple of the word, {space.width} bits, up to {limits.VALUE_BITS}"
        )
    if (options.slice or 0) > limits.VALUE_BITS:
        raise UsageError(f"--slice takes at most {limits.VALUE_BITS} bits")
    if options.pad and options.split and options.pad % options.split:
        raise UsageError(f"--pad {options.pad} is not a whole number of chips of --split {options.split}")


def _words(image: Image, space: Space, fill: int, options: ChipOptions) -> list[int]:
    """All that the chips hold. Reserved space does not count, since it is usually RAM."""
    per_row = (options.width or space.width) // space.width
    segments = image.segments(space.name) or [(options.base or 0, b"")]
    first, end = segments[0][0], segments[-1][0] + len(segments[-1][1]) // space.word_bytes
    # A chip is decoded at a multiple of its size.
    size = (options.pad or options.split or 0) * per_row
    base = options.base if options.base is not None else first - first % size if size else 0
    if first < base:
        message = f"this is at {hexadecimal(first)}, below the ROM, which starts at {hexadecimal(base)}"
        raise image.error_at(first, space, message)
    if options.pad and end > base + size:
        raise _overflow(image, space, base, base + size, end)
    whole = size or per_row
    length = -(-max(1, end - base) // whole) * whole
    if length // per_row * -(-(options.slice or 0) // 8) > limits.IMAGE_BYTES:
        raise Problem(f"a chip would be larger than the limit of {limits.IMAGE_BYTES >> 20} MiB")
    return space.unpack(flatten(image, space, fill, base, base + length))


def _overflow(image: Image, space: Space, base: int, limit: int, end: int) -> Exception:
    outside = next(
        max(start, limit)
        for start, data in image.segments(space.name)
        if start + len(data) // space.word_bytes > limit
    )
    rom = f"{hexadecimal(base)} to {hexadecimal(limit - 1)}"
    return image.error_at(outside, space, f"the ROM at {rom} overflows by {space.amount(end - limit)}")


def _rows(words: list[int], space: Space, width: int) -> list[int]:
    """Neighbouring words side by side, as on a wider bus."""
    count = width // space.width
    if count == 1:
        return words
    shifts = range(0, width, space.width)[:: 1 if space.order == "little" else -1]
    return [
        sum(word << shift for word, shift in zip(words[start : start + count], shifts, strict=True))
        for start in range(0, len(words), count)
    ]
