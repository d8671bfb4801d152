"""What a front end is given."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Reporter
from xasm.cpu.isa.model import Description
from xasm.ir.builder import ModuleBuilder


class SourceOptions(NamedTuple):
    include_folders: Sequence[str] = ()
    defines: Mapping[str, int] = {}
    case_sensitive: bool = False
    object_only: bool = False
    extras: Mapping[str, object] = {}
    """The options that only this language has."""
    image_format: str = ""
    """The name of the output's format, where the command line tells it."""


class Context(NamedTuple):
    description: Description
    options: SourceOptions
    reporter: Reporter
    origin: int | None = None
    """Where this module will be placed, if that is certain already."""

    def builder(self, name: str) -> ModuleBuilder:
        spaces = list(self.description.spaces.values())
        return ModuleBuilder(name, self.description.name, spaces, self.reporter, self.origin)
