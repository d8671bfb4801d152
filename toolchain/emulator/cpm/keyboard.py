"""Console input: single keys, and lines with CP/M's editing keys."""

from xasm.emulator.cpm.pointer import Pointer
from xasm.emulator.serial import SerialPort

CTRL_C, CTRL_E, BACKSPACE, TAB, LF, CR, CTRL_R, CTRL_U, CTRL_X, DELETE = b"\x03\x05\b\t\n\r\x12\x15\x18\x7f"
_CAPACITY, _LENGTH = 0, 1


class Finished(Exception):
    """The run ends inside a call. The argument is the reason for the stop."""


class Keyboard:
    def __init__(self, port: SerialPort) -> None:
        self._port = port
        self._echo = port.write
        self._line = b""
        """Kept when input runs out, so that the call can go on after more is fed."""
        self._after_return = False

    def key(self) -> int:
        if (key := self._port.read()) is None:
            raise Finished("end-of-input")
        self._after_return = False
        return key

    def echoed_key(self) -> int:
        key = self.key()
        if key >= ord(" ") or key in (CR, LF, TAB, BACKSPACE):
            self._echo(bytes([key]))
        return key

    def read_line(self, buffer: Pointer) -> None:
        """CR, LF or the pair of them ends a line, and so does a full buffer."""
        while len(self._line) < buffer.get(_CAPACITY):
            after_return, key = self._after_return, self.key() & 0x7F
            if key == CR or (key == LF and not after_return):
                self._after_return = key == CR
                break
            if key == CTRL_C and not self._line:
                raise Finished("exit")
            if key != LF:
                self._edit(key)
        self._echo(b"\r")
        buffer.write(_LENGTH, bytes([len(self._line)]) + self._line)
        self._line = b""

    def _edit(self, key: int) -> None:
        if key in (BACKSPACE, DELETE, CTRL_X, CTRL_U):
            kept = self._line[:-1] if key in (BACKSPACE, DELETE) else b""
            self._echo(b"\b \b" * len(_shown(self._line[len(kept) :])))
            self._line = kept
        elif key == CTRL_R:
            self._echo(b"#\r\n" + _shown(self._line))
        elif key == CTRL_E:
            self._echo(b"\r\n")
        else:
            self._line += bytes([key])
            self._echo(_shown(bytes([key])))


def _shown(text: bytes) -> bytes:
    return b"".join(
        b"^%c" % (key + ord("@")) if key < ord(" ") and key != TAB else b"%c" % key for key in text
    )
