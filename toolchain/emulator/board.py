"""Board files: a processor, its clock, its memory map and its devices. See docs/reference/boards.md."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import UsageError
from xasm.base.settings import Settings, read_settings
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import TARGETS_FOLDER, load_description, shipped_targets
from xasm.emulator.pages import DENSE_BYTES, Region, cell_bytes

FORMAT_VERSION = 1
DEFAULT_CLOCK = 1_000_000
DEFAULT_LINGER = 10_000


class Socket(NamedTuple):
    """One processor, and all that is wired to it."""

    description: Description
    clock: int
    regions: Mapping[str, Sequence[Region]]
    devices: Sequence[Settings]
    registers: Settings
    """Values that registers and lines get at power-on."""
    reset: int | None
    reset_vector: int | None
    linger: float
    """The seconds for which a guest with a timer may wait for input that has ended."""

    @property
    def banked_extent(self) -> int:
        """How many physical addresses the code space has, if it may get windows; else 0."""
        space = self.description.code_space
        end = max((each.start + each.size for each in self.regions.get(space.name, ())), default=0)
        if end <= space.size and all(each.values.get("type") != "window" for each in self.devices):
            return 0
        return 1 << (max(end, space.size) - 1).bit_length()


class Board(NamedTuple):
    name: str
    title: str
    path: str
    socket: Socket
    origin: int | None
    """Where a raw image loads."""
    coprocessors: Mapping[str, Socket]


def shipped_boards() -> dict[str, str]:
    """The path of each, by name."""
    folders = (entry.path for entry in os.scandir(TARGETS_FOLDER) if entry.is_dir())
    paths = (os.path.join(folder, name) for folder in folders for name in os.listdir(folder))
    return dict(sorted((_stem(path), path) for path in paths if path.endswith(".toml")))


def load_board(name: str) -> Board:
    """A shipped board or a TOML file. A processor or an .isa file stands for a board with only RAM."""
    boards = shipped_boards()
    if name.lower() in boards or name.lower().endswith(".toml"):
        settings = read_settings(boards.get(name.lower(), name))
    elif name.lower().endswith(".isa") or name.lower() in shipped_targets():
        load_description(name)
        settings = Settings(name, [""], {"processor": os.path.basename(name)})
    else:
        raise UsageError(f"no board is named {name}; name a .toml file or one of " + ", ".join(boards))
    if (version := settings.integer("board", FORMAT_VERSION)) != FORMAT_VERSION:
        raise settings.error(
            "board", f"this is board format {version}; this xasm reads format {FORMAT_VERSION}"
        )
    title, socket = settings.text("title", ""), read_socket(settings)
    origin = _address(settings, "origin", socket.description)
    coprocessors = _coprocessors(settings)
    settings.finish()
    return Board(_stem(settings.path), title, settings.path, socket, origin, coprocessors)


def _coprocessors(settings: Settings) -> dict[str, Socket]:
    sockets = {}
    for table in settings.tables("coprocessor"):
        if not (name := table.text("name")).isidentifier() or name in sockets:
            raise table.error("name", "each coprocessor needs a name of its own, of letters, digits and _")
        sockets[name] = read_socket(table)
        table.finish()
    return sockets


def read_socket(settings: Settings) -> Socket:
    description = _description(settings)
    regions: dict[str, list[Region]] = {}
    for table in settings.tables("memory"):
        _add_region(table, description, regions)
    return Socket(
        description,
        settings.integer("clock", DEFAULT_CLOCK, low=1),
        regions,
        settings.tables("device"),
        settings.table("registers"),
        _address(settings, "reset", description),
        _address(settings, "reset_vector", description),
        settings.integer("linger", DEFAULT_LINGER, low=100) / 1000,
    )


def _stem(path: str) -> str:
    return os.path.splitext(os.path.basename(path))[0]


def _address(settings: Settings, key: str, description: Description) -> int | None:
    return settings.integer(key, high=description.code_space.size - 1) if key in settings else None


def _description(settings: Settings) -> Description:
    target = settings.text("processor")
    if target.lower().endswith(".isa"):
        target = os.path.join(os.path.dirname(settings.path), target)
        if not os.path.isfile(target):
            raise settings.error("processor", f"cannot find the file {target}")
    elif target.lower() not in shipped_targets():
        known = "name an .isa file or one of " + ", ".join(shipped_targets())
        raise settings.error("processor", f"no processor is named {target}", known)
    description = load_description(target)
    at = (description.path, 1, 1)
    if description.counter is None:
        raise description.error(at, "the processor cannot run without a program counter", "add `counter PC`")
    return description


def _add_region(table: Settings, description: Description, regions: dict[str, list[Region]]) -> None:
    names = [name for name, space in description.spaces.items() if not space.ports]
    space = description.spaces[table.text("space", names[0], names)]
    kind = table.text("type", choices=("ram", "rom"))
    # Banked memory has physical addresses, which go on past the end of the space.
    extent = max(space.size, DENSE_BYTES // cell_bytes(space) * table.flag("banked"))
    start = table.integer("start", 0, high=extent - 1)
    if start >= space.size and "size" not in table and "end" not in table:
        raise table.error("start", "give the size or the end of this memory")
    if "size" in table and "end" in table:
        raise table.error("end", "give the size or the end, not both")
    size = table.integer("end", space.size - 1, start, extent - 1) + 1 - start
    size = table.integer("size", size, 1, extent - start)
    ones = (1 << space.width) - 1
    fill = table.integer("fill", ones if kind == "rom" else 0, high=ones)
    table.finish()
    for other in regions.setdefault(space.name, []):
        if start < other.start + other.size and other.start < start + size:
            raise table.error("start", f"this overlaps the {other.kind.upper()} at 0x{other.start:X}")
    regions[space.name].append(Region(kind, start, size, fill))
