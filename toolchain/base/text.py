"""Reading files as people save them."""

import os

from xasm.base import limits
from xasm.base.diagnostics import file_error


def read_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe or a device has no size, and may never end.
            data = file.read(min(size or limits.FILE_BYTES, limits.FILE_BYTES) + 1)
    except (OSError, ValueError) as error:
        raise file_error(path, f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > limits.FILE_BYTES:
        raise file_error(path, f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    return data


def read_text(path: str) -> str:
    return decode(read_bytes(path), path)


def decode(data: bytes, path: str) -> str:
    return normalise(characters(data), path)


def characters(data: bytes) -> str:
    """Bytes that are not UTF-8 survive as surrogates, so that `string_bytes` gives them back."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", "replace")
    return data.decode("utf-8", "surrogateescape")


def normalise(text: str, path: str) -> str:
    """LF line ends; no BOM, form feed, Ctrl-Z or trailing NUL padding."""
    text = text.partition("\x1a")[0].removeprefix("\ufeff").replace("\f", "")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\0")
    if (position := text.find("\0")) >= 0:
        line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
        message = "NUL character: this is a binary file, or UTF-16 without a byte order mark"
        raise file_error(path, message, line, column)
    return text


def split_lines(text: str, path: str) -> list[str]:
    lines = text.removesuffix("\n").split("\n")
    if max(map(len, lines)) > limits.LINE_CHARACTERS:
        number = next(n for n, line in enumerate(lines, 1) if len(line) > limits.LINE_CHARACTERS)
        raise file_error(path, f"the line is longer than {limits.LINE_CHARACTERS:,} characters", number)
    return lines


def string_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def character_name(char: str) -> str:
    """A character for a message: itself if it can be seen, else such as "U+200B ZERO WIDTH SPACE"."""
    import unicodedata

    code = ord(char)
    if 0xDC80 <= code <= 0xDCFF:
        return f"byte {code - 0xDC00:03X}H (not UTF-8)"
    name = unicodedata.name(char, "")
    if unicodedata.category(char)[0] not in "CMZ" and not name.endswith(("FILLER", "PATTERN BLANK")):
        return char
    if code < 0x20:
        name = "TAB" if char == "\t" else f"Ctrl-{chr(code + 0x40)}"
    return f"U+{code:04X} {name}".rstrip()


def quoted_character(char: str) -> str:
    """In quotes if it can be seen, else by its name."""
    name = character_name(char)
    return repr(char) if name == char else name
