"""Reading files as people save them."""

import os
from collections.abc import Sequence

from xasm.base import limits
from xasm.base.diagnostics import Problem, file_error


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
    """Bytes that are not UTF-8 survive as surrogates, so that `string_bytes` gives them back."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return normalise(data.decode("utf-16", "replace"), path)
    return normalise(data.decode("utf-8", "surrogateescape"), path)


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


def find_include(name: str, including_file: str, folders: Sequence[str]) -> str:
    """Look beside the including file, then in `folders`, then in the current folder.

    Source from CP/M and DOS names files in any case and with backslashes, so those match too.
    """
    searched = [os.path.dirname(including_file), *folders, ""]
    for folder in searched:
        if os.path.isfile(path := os.path.join(folder, name)):
            return path
    for folder in searched:
        parent, base = os.path.split(os.path.join(folder, name.replace("\\", "/")))
        try:
            entries = sorted(os.listdir(parent or "."))
        except (OSError, ValueError):
            continue
        for entry in entries:
            if entry.lower() == base.lower() and os.path.isfile(path := os.path.join(parent, entry)):
                return path
    raise Problem(f"cannot find the file {name}", about=name, help="name its folder with -I")
