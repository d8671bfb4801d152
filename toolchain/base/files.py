"""Where a build gets its files: from the disk, or from memory laid over the disk."""

import os
from collections.abc import Mapping, Sequence

from xasm.base import limits
from xasm.base.diagnostics import Diagnostic, Problem, Reporter, file_error
from xasm.base.text import characters, normalise, read_bytes

_CPM_RECORD = 128


class Files:
    """`overlay` holds contents that stand in for the files of those names, such as an editor's buffers."""

    def __init__(
        self,
        reporter: Reporter | None = None,
        include_folders: Sequence[str] = (),
        overlay: Mapping[str, str | bytes] | None = None,
    ) -> None:
        self._reporter = reporter or Reporter()
        self._include_folders = include_folders
        self._overlay = {_identity(path): content for path, content in (overlay or {}).items()}
        self.main_file = ""
        """The file that is being translated, as the user named it."""

    def data(self, path: str) -> bytes:
        content = self._content(path)
        return _encoded(content) if isinstance(content, str) else content

    def text(self, path: str) -> str:
        return self.decode(self._content(path), path)

    def decode(self, content: str | bytes, path: str) -> str:
        """Source text with LF line ends, from what `path` holds."""
        whole = content if isinstance(content, str) else characters(content)
        text = normalise(whole, path)
        if len(text) > limits.SOURCE_LINES and text.count("\n") > limits.SOURCE_LINES:
            message = f"the file has more lines than the limit of {limits.SOURCE_LINES:,}"
            raise file_error(path, message, limits.SOURCE_LINES + 1)
        if _loses_text(whole, content):
            line, column = text.count("\n") + 1, len(text) - text.rfind("\n")
            message = "a Ctrl-Z ends the file here, so the text after it is ignored"
            notes = ("help: delete the Ctrl-Z (character 1AH), or the text after it",)
            self._reporter.add(Diagnostic(path, line, column, message, "warning", notes=notes))
        return text

    def find(self, name: str, including_file: str, *, folders_first: bool = False) -> str:
        """Look beside the including file, in the include folders, the current folder and the main file's.

        Source from CP/M and DOS names files in any case and with backslashes, so those match too.
        """
        folders = [os.path.dirname(including_file), *self._include_folders, ""]
        if folders_first:
            folders.append(folders.pop(0))
        for searched in (folders, [os.path.dirname(self.main_file)]):
            for folder in searched:
                path = os.path.join(folder, name)
                if self._exists(path):
                    return with_slashes(path)
            for folder in searched:
                if near := self._in_any_case(os.path.join(folder, name.replace("\\", "/"))):
                    return with_slashes(near)
        raise Problem(f"cannot find the file {name}", about=name, help="name its folder with -I")

    def _content(self, path: str) -> str | bytes:
        content = self._overlay.get(_identity(path)) if self._overlay else None
        return read_bytes(path) if content is None else content

    def _exists(self, path: str) -> bool:
        return os.path.isfile(path) or _identity(path) in self._overlay

    def _in_any_case(self, path: str) -> str | None:
        folder, name = os.path.split(path)
        try:
            entries = os.listdir(folder or ".")
        except (OSError, ValueError):
            entries = []
        entries += map(os.path.basename, self._overlay)
        matches = (os.path.join(folder, entry) for entry in sorted(entries) if entry.lower() == name.lower())
        return next(filter(self._exists, matches), None)


def with_slashes(path: str) -> str:
    """Windows takes either slash. With this one, reports are the same on every system."""
    return path.replace(os.sep, "/")


def _identity(path: str) -> str:
    return os.path.normcase(os.path.abspath(path))


def _encoded(text: str) -> bytes:
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogatepass")


def _loses_text(whole: str, content: str | bytes) -> bool:
    """Whether more follows a Ctrl-Z than padding, or than what CP/M leaves in a file's last record."""
    rest = whole.partition("\x1a")[2]
    if isinstance(content, bytes) and len(content) % _CPM_RECORD == 0 and len(rest) < _CPM_RECORD:
        return False
    return any(char.isascii() and char.isalnum() for char in rest.partition("\0")[0])
