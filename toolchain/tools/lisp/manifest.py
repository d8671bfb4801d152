"""A Lisp machine's manifest: its board, its firmware, and where its settings and counters are."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import UsageError
from xasm.base.settings import Settings, read_settings
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.languages.table import LANGUAGES

FORMAT_VERSION = 1
FILE_NAME = "lisp.toml"


class Recipe(NamedTuple):
    """How one image is built, and where it goes."""

    name: str
    language: str
    target: str | None
    sources: Sequence[str]
    org: int
    processor: str
    """Empty for the board's first."""
    space: str
    """If given, the image is data for another one: its code goes to this space, and it has no entry."""


class Location(NamedTuple):
    """A number in the machine: a register, or `words` words at a symbol, the lowest first."""

    table: Settings
    register: str
    space: str
    symbol: str
    words: int
    below: int | None
    """If given, the number is this less what is stored."""
    low: int
    high: int


class Interrupt(NamedTuple):
    """When the first processor is `at` one of these labels, `register` may be set to `handler`."""

    table: Settings
    register: str
    handler: str
    at: Sequence[str]


class Manifest(NamedTuple):
    path: str
    title: str
    board: str
    integer_bits: int
    software: Sequence[str]
    recipes: Sequence[Recipe]
    mode: Location
    heap: Location
    counters: Mapping[str, Location]
    interrupt: Interrupt | None
    software_groups: Mapping[str, Sequence[str]]
    """More names for `--software`, by the name that chooses them together. `all` is only `software`."""


def shipped_machines() -> dict[str, str]:
    """The firmware folder of each, by name."""
    folders = {name: os.path.join(TARGETS_FOLDER, name, "firmware") for name in os.listdir(TARGETS_FOLDER)}
    return {name: folders[name] for name in sorted(folders) if _has_manifest(folders[name])}


def find_manifest(machine: str | None, folder: str | None = None) -> Manifest:
    """That of the firmware in `folder`, else of a shipped machine; by default the first."""
    machines = shipped_machines()
    if machine is not None and machine.lower() not in machines:
        raise UsageError(f"no Lisp machine is named {machine}; there are " + ", ".join(machines))
    if folder is None:
        if not machines:
            raise UsageError("no Lisp machine is installed; name one with --firmware")
        folder = machines[machine.lower() if machine else min(machines)]
    if not _has_manifest(folder):
        raise UsageError(
            f"{folder} has no {FILE_NAME}; start from a copy of " + " or ".join(machines.values())
        )
    manifest = read_manifest(os.path.join(folder, FILE_NAME))
    if machine and manifest.board in machines and manifest.board != machine.lower():
        raise UsageError(f"{folder} is firmware for {manifest.board}, not for {machine}")
    return manifest


def read_manifest(path: str) -> Manifest:
    settings = read_settings(path)
    if (version := settings.integer("lisp")) != FORMAT_VERSION:
        raise settings.error("lisp", f"this is manifest format {version}; this xasm reads {FORMAT_VERSION}")
    counters = settings.table("counters")
    software = [name.upper() for name in settings.texts("software", [])]
    manifest = Manifest(
        path,
        settings.text("title", ""),
        _beside(settings, settings.text("board"), ".toml"),
        settings.integer("integer_bits", low=2, high=64),
        software,
        [_recipe(table) for table in settings.tables("image")],
        _location(settings.table("mode")),
        _location(settings.table("heap")),
        {name: _location(counters.table(name)) for name in counters.values},
        _interrupt(settings.table("interrupt")) if "interrupt" in settings else None,
        _groups(settings.table("software_groups"), software),
    )
    settings.finish()
    if not manifest.recipes:
        raise settings.error("", "there is no [[image]] to build")
    return manifest


def software_defines(manifest: Manifest, wanted: str) -> dict[str, int]:
    """For `--software A,B`, `all` or a group: SOFTWARE_A is 1 if it is chosen, else 0."""
    groups = {"ALL": manifest.software, **manifest.software_groups}
    names = list(dict.fromkeys(name for members in groups.values() for name in members))
    asked = {name.strip().upper() for name in wanted.split(",")} - {""}
    if asked and not names:
        raise UsageError("this machine has no instruction that --software can replace")
    for name in sorted(asked - {*groups, *names}):
        together = ", ".join(groups).lower()
        raise UsageError(f"--software takes {together}, or some of {','.join(names)}; not {name}")
    chosen = {member for name in asked for member in groups.get(name, [name])}
    return {f"SOFTWARE_{name}": int(name in chosen) for name in names}


def _has_manifest(folder: str) -> bool:
    return os.path.isfile(os.path.join(folder, FILE_NAME))


def _beside(settings: Settings, name: str, extension: str = "") -> str:
    """A name with this extension is a file, relative to the manifest."""
    return os.path.join(os.path.dirname(settings.path), name) if name.lower().endswith(extension) else name


def _groups(table: Settings, software: Sequence[str]) -> dict[str, list[str]]:
    groups = {key.upper(): [name.upper() for name in table.texts(key)] for key in table.values}
    taken = {"ALL", *software, *(name for members in groups.values() for name in members)}
    for key in table.values:
        if key.upper() in taken:
            raise table.error(key, f"{key} already has a meaning for --software; give the group another name")
    return groups


def _recipe(table: Settings) -> Recipe:
    recipe = Recipe(
        table.text("name"),
        table.text("language", choices=LANGUAGES),
        _beside(table, table.text("target", ""), ".isa") or None,
        [_beside(table, name) for name in table.texts("sources")],
        table.integer("org", 0),
        table.text("processor", ""),
        table.text("space", ""),
    )
    table.finish()
    if not recipe.name.isidentifier():
        raise table.error("name", "an image's name has only letters, digits and _")
    if not recipe.sources:
        raise table.error("sources", "there is no source to build")
    return recipe


def _interrupt(table: Settings) -> Interrupt:
    interrupt = Interrupt(table, table.text("register"), table.text("handler"), table.texts("at"))
    table.finish()
    return interrupt


def _location(table: Settings) -> Location:
    location = Location(
        table,
        table.text("register", ""),
        table.text("space", ""),
        table.text("symbol", ""),
        table.integer("words", 1, 1, 8),
        table.integer("below") if "below" in table else None,
        table.integer("low", 0),
        table.integer("high", 1 << 59),
    )
    table.finish()
    if bool(location.register) == bool(location.symbol):
        raise table.error("", "mode, heap and each counter need either a register or a symbol")
    return location
