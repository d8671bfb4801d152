"""A picture in the board's own RAM, for home-made machines. It is our design, and follows no chip.

Rows follow each other from the top left. A word holds several pixels, the leftmost in its highest bits.
Not modelled: the timing of a screen, and any registers.
"""

import re

from xasm.base.diagnostics import Problem
from xasm.base.settings import Settings
from xasm.emulator.device import Device, Picture

_MOST_PIXELS = 4096


class Framebuffer(Device):
    def configure(self, settings: Settings) -> None:
        memories = {name: each for name, each in self.processor.memories.items() if not each.space.ports}
        self._memory = memories[settings.text("space", next(iter(memories)), memories)]
        self._address, word_bits = settings.integer("address"), self._memory.space.width
        self._width, self._height = (
            settings.integer(key, None, 1, _MOST_PIXELS) for key in ("width", "height")
        )
        self._bits = settings.integer("bits", 1, 1, min(8, word_bits))
        shifts = range(0, word_bits - self._bits + 1, self._bits)
        self._shifts = shifts if settings.flag("lowest_first") else shifts[::-1]
        self._words = -(-self._width // len(shifts))
        self._stride = settings.integer("stride", self._words, low=self._words)
        try:
            self._memory.require_memory(self._address, self._stride * (self._height - 1) + self._words)
        except Problem:
            raise settings.error("address", "the picture must lie in the board's memory") from None
        self._palette = self._read_palette(settings)

    def _read_palette(self, settings: Settings) -> list[tuple[int, int, int]]:
        """By default shades of grey, and for 8 bits RRRGGGBB."""
        count = 1 << self._bits
        if "palette" not in settings:
            if self._bits == 8:
                return [((n >> 5) * 255 // 7, (n >> 2 & 7) * 255 // 7, (n & 3) * 85) for n in range(count)]
            return [(grey, grey, grey) for grey in (n * 255 // (count - 1) for n in range(count))]
        colours = settings.texts("palette")
        if len(colours) != count or not all(re.fullmatch("#[0-9A-Fa-f]{6}", each) for each in colours):
            raise settings.error("palette", f'the palette must have {count} colours, each like "#33FF66"')
        return [(red, green, blue) for red, green, blue in (bytes.fromhex(each[1:]) for each in colours)]

    def picture(self) -> Picture:
        memory, mask, rows = self._memory, (1 << self._bits) - 1, []
        for start in range(self._address, self._address + self._height * self._stride, self._stride):
            words = memory.space.unpack(memory.read_physical(start, self._words))
            rows.append(
                bytes(word >> shift & mask for word in words for shift in self._shifts)[: self._width]
            )
        return Picture(self._width, rows, self._palette)


DEVICE = Framebuffer
