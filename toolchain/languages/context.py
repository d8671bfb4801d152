"""What a front end is given."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Reporter
from xasm.base.files import Files
from xasm.cpu.isa.model import Description
from xasm.ir.builder import ModuleBuilder
from xasm.ir.image import Image
from xasm.ir.module import Module


class SourceOptions(NamedTuple):
    include_folders: Sequence[str] = ()
    defines: Mapping[str, int] = {}
    case_sensitive: bool = False
    object_only: bool = False
    extras: Mapping[str, object] = {}
    """The options that only this language has."""
    image_format: str = ""
    """The name of the output's format, where the command line tells it."""
    more_sources: Sequence[str] = ()
    """In some dialects, the files after the first go on with its module."""


class _Given(NamedTuple):
    description: Description
    options: SourceOptions
    reporter: Reporter
    origin: int | None
    """Where this module will be placed, if that is certain already."""
    files: Files
    earlier: Mapping[str, int] = {}
    """Where the source is read in passes: the value of each symbol after the last one."""
    link_alone: Callable[[Module], Image] | None = None
    """For a front end that needs the bytes of a module, as to compress them."""
    observer: Callable[[object], None] | None = None
    """An editor's. It is shown each reader before that reads, and no Python of the user's is run for it."""


class Context(_Given):
    def __new__(
        cls,
        description: Description,
        options: SourceOptions,
        reporter: Reporter,
        origin: int | None = None,
        files: Files | None = None,
    ) -> "Context":
        files = files or Files(reporter, options.include_folders)
        return super().__new__(cls, description, options, reporter, origin, files, {}, None, None)

    def show(self, reader: object) -> None:
        if self.observer:
            self.observer(reader)

    def builder(self, name: str) -> ModuleBuilder:
        spaces = list(self.description.spaces.values())
        return ModuleBuilder(name, self.description.name, spaces, self.reporter, self.origin)
