"""A .cdb file has no text, and names its sources without their folders."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from xasm.base.diagnostics import AssemblyError
from xasm.base.text import read_text


class Finder:
    """Looks beside the .cdb file, in the current folder and above the file; then one level down from each."""

    def __init__(self, cdb: str) -> None:
        beside = os.path.dirname(cdb)
        self._folders = [beside, "", os.path.join(beside, os.pardir)]
        self._listings: dict[str, dict[str, str]] = {}

    def _files_in(self, folder: str) -> dict[str, str]:
        """Also by their names in labels, where my-lib.c is my_lib.c."""
        if folder not in self._listings:
            self._listings[folder] = files = dict[str, str]()
            with suppress(OSError), os.scandir(folder or os.curdir) as entries:
                paths = {
                    e.name: os.path.normpath(os.path.join(folder, e.name)) for e in entries if e.is_file()
                }
                files |= {re.sub(r"[^\w.]", "_", name): path for name, path in sorted(paths.items())} | paths
        return self._listings[folder]

    @cached_property
    def _tiers(self) -> list[list[str]]:
        tiers = [[folder] for folder in self._folders]
        for folder in self._folders:
            with suppress(OSError):
                tiers.append([os.path.join(folder, e.name) for e in os.scandir(folder or ".") if e.is_dir()])
        return tiers

    def read(self, names: Sequence[str]) -> tuple[str, list[str]]:
        """The path and the lines; no lines if it is not found, or might be any of several."""
        for folders in self._tiers:
            found = [files[name] for files in map(self._files_in, folders) for name in names if name in files]
            if len(set(map(os.path.dirname, found))) == 1:
                with suppress(AssemblyError):
                    return found[0], read_text(found[0]).removesuffix("\n").split("\n")
            if found:
                break
        return names[0], []
