"""The HD44780 display controller, after Hitachi's data sheet of the HD44780U: instruction, then data.

It has the 8-bit and the 4-bit interface, the latter on the high four bits, and is busy for as long as the
sheet says at 270 kHz. It ignores a write that comes too early.
Not modelled: the 10 ms of its reset at power-on; the cursor's look; the 5 x 10 font. Of the character ROM
A00, `lines` shows ASCII and its three exceptions, and any other code as that code point.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device

INSTRUCTION, DATA = 0, 1
CLEAR, HOME, ENTRY_MODE, DISPLAY, SHIFT, FUNCTION, PATTERN_ADDRESS, TEXT_ADDRESS = range(8)
"""The highest bit that is set in an instruction."""
BUSY = 0x80
_SHORT_MICROSECONDS, _LONG_MICROSECONDS = 37, 1520
_CHARACTERS, _SECOND_LINE = 80, 0x40
_GLYPHS = ((0x5C, "¥"), (0x7E, "→"), (0x7F, "←"))


class Lcd(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 2)
        self._rows = settings.integer("lines", 2, 1, 4)
        self._columns = settings.integer(
            "columns", 16, 1, _CHARACTERS // (4 if self._rows > 2 else self._rows)
        )
        self._text, self._patterns = bytearray(b" " * 2 * _SECOND_LINE), bytearray(64)
        self._address = self._shift = self._busy_until = 0
        self._step, self._bits = 1, 8
        self._in_patterns = self._is_on = self._has_two_lines = self._scrolls = False
        self._half: int | None = None
        """On the 4-bit interface, the byte of which one half has been moved."""

    @property
    def _is_busy(self) -> bool:
        return self.processor.cycles < self._busy_until

    def _work_for(self, microseconds: int) -> None:
        self._busy_until = self.processor.cycles + microseconds * self.processor.clock // 1_000_000

    def _refuse(self, access: str) -> None:
        left = -(-(self._busy_until - self.processor.cycles) * 1_000_000 // self.processor.clock)
        self.misuse(
            f"{access} while it is busy for {left} microseconds more; wait until bit 7 of its status is 0"
        )

    def read(self, offset: int) -> int:
        if self._half is not None:
            low, self._half = self._half << 4 & 0xF0, None
            return low
        if offset == INSTRUCTION:
            value = self._address | BUSY if self._is_busy else self._address
        elif self._is_busy:
            self._refuse("data is read")
            value = 0xFF
        else:
            value = (self._patterns if self._in_patterns else self._text)[self._address]
            self._move(self._step)
            self._work_for(_SHORT_MICROSECONDS)
        if self._bits == 8:
            return value
        self._half = value
        return value & 0xF0

    def write(self, offset: int, value: int) -> None:
        if self._is_busy:
            self._refuse("it is written")
            return
        if self._bits == 4:
            if self._half is None:
                self._half = value
                return
            value, self._half = self._half & 0xF0 | value >> 4, None
        self._work_for(_SHORT_MICROSECONDS)
        if offset == INSTRUCTION:
            self._execute(value.bit_length() - 1, value)
            return
        (self._patterns if self._in_patterns else self._text)[self._address] = value
        self._move(self._step)
        if self._scrolls and not self._in_patterns:
            self._shift += self._step

    def _execute(self, instruction: int, value: int) -> None:
        if instruction == CLEAR:
            self._text, self._step = bytearray(b" " * len(self._text)), 1
        if instruction in (CLEAR, HOME):
            self._address, self._shift, self._in_patterns = 0, 0, False
            self._work_for(_LONG_MICROSECONDS)
        elif instruction == ENTRY_MODE:
            self._step, self._scrolls = 1 if value & 0x02 else -1, bool(value & 0x01)
        elif instruction == DISPLAY:
            self._is_on = bool(value & 0x04)
        elif instruction == SHIFT and value & 0x08:
            self._shift += -1 if value & 0x04 else 1
        elif instruction == SHIFT:
            self._move(1 if value & 0x04 else -1)
        elif instruction == FUNCTION:
            self._bits, self._has_two_lines = 8 if value & 0x10 else 4, bool(value & 0x08)
        elif instruction in (PATTERN_ADDRESS, TEXT_ADDRESS):
            self._address, self._in_patterns = value - (1 << instruction), instruction == PATTERN_ADDRESS

    @property
    def _line_length(self) -> int:
        return _CHARACTERS // 2 if self._has_two_lines else _CHARACTERS

    def _move(self, step: int) -> None:
        if self._in_patterns:
            self._address = (self._address + step) % len(self._patterns)
            return
        line, column = divmod(self._address, _SECOND_LINE) if self._has_two_lines else (0, self._address)
        line, column = divmod((line * self._line_length + column + step) % _CHARACTERS, self._line_length)
        self._address = line * _SECOND_LINE + column

    def _row(self, row: int) -> str:
        """The third and fourth rows of a module go on from the first and second."""
        if not self._is_on or (row % 2 and not self._has_two_lines):
            return " " * self._columns
        first, start = row // 2 * self._columns + self._shift, row % 2 * _SECOND_LINE
        codes = bytes(self._text[start + (first + n) % self._line_length] for n in range(self._columns))
        return codes.decode("latin-1").translate(dict(_GLYPHS))

    def state(self) -> dict[str, list[str]]:
        return {"lines": [self._row(row) for row in range(self._rows)]}

    def busy(self) -> bool:
        return self._is_busy


DEVICE = Lcd
