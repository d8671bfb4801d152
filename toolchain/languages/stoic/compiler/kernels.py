"""Choosing a kernel and a board from a processor's `stoic/kernel.toml`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, cast

from xasm.base.diagnostics import Problem, UsageError
from xasm.base.numbers import parse_number
from xasm.base.settings import Settings, read_settings
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import TARGETS_FOLDER, shipped_targets

VERSION = 1
ADDRESSES = 0x10000
"""A cell reaches this many bytes."""
_STACK_CELLS = 512
_MOST_STACK_CELLS = 8192
_LEAST_RESIDENT_CELLS = 32
_THREADED = "xasm.languages.stoic.compiler.threaded"
_CHOICES = ("threading", "tos", "enter")


class Model(NamedTuple):
    threading: str
    sources: list[str]
    tos: str = "register"
    generator: str = _THREADED
    """A module whose `GENERATOR` is a subclass of `Generator`."""
    inline_constants: bool = False
    enter: str = ""
    """Whether a colon definition starts with a call or a jump, where a kernel has the choice."""
    order: Literal["little", "big"] | None = None
    """Of the bytes of a cell, where that is not the code's."""
    stack_cells: int = _MOST_STACK_CELLS
    """The most that its stacks can hold."""
    after: Sequence[str] = ()
    """Sources that are read after the library."""
    shares_stack: bool = False
    """Return addresses and loops may be on the parameter stack, which so needs the room of all three."""

    def options(self) -> str:
        return " ".join(f"--{name} {getattr(self, name)}" for name in _CHOICES if getattr(self, name))


class Board(NamedTuple):
    name: str
    sources: list[str]
    format: str = ""
    """An output format that implies this board."""
    origin: int = 0
    rom_end: int | None = None
    ram: int | None = None
    """Where the data goes, if not among the code."""
    ram_end: int = ADDRESSES
    data_space: str | None = None
    """The address space that `@` reads, where that is not the code's."""
    reserve_stacks: bool = False
    """Its loader grants only the memory that the image asks for."""


class Resident(NamedTuple):
    """The system that compiles on the target. It takes the first model."""

    sources: list[str]
    after: list[str]
    tables: str
    """A module whose `tables(instructions)` gives the assembler's tables."""
    rom_bytes: int
    """With a smaller ROM, it is compressed."""
    unpacker: str
    optional: list[str]
    """The words that it then lacks."""


class Packing(NamedTuple):
    unpacker: str
    rom_end: int


class Setup(NamedTuple):
    """Everything that the options decide."""

    model: Model
    board: Board
    sources: list[str]
    after: list[str]
    stack_cells: int
    strip: bool
    checked: bool
    resident: Resident | None = None
    packing: Packing | None = None


class Manifest(NamedTuple):
    folder: str
    models: list[Model]
    boards: list[Board]
    resident: Resident | None = None


def processors() -> list[str]:
    """The shipped ones that have a kernel."""
    return [name for name in shipped_targets() if os.path.isfile(_path(os.path.join(TARGETS_FOLDER, name)))]


def has_kernel(description: Description) -> bool:
    return os.path.isfile(_path(os.path.dirname(description.path)))


def read_manifest(description: Description) -> Manifest:
    if not os.path.isfile(path := _path(os.path.dirname(description.path))):
        raise UsageError(f"{description.name} has no STOIC kernel; these have one: {', '.join(processors())}")
    settings = read_settings(path)
    if (version := settings.integer("kernel")) != VERSION:
        raise settings.error("kernel", f"this is kernel format {version}; this xasm reads format {VERSION}")
    models = [_model(table) for table in settings.tables("model")]
    boards = [_board(table) for table in settings.tables("board")]
    resident = _resident(settings.table("resident")) if "resident" in settings else None
    settings.finish()
    if not models or not boards:
        raise settings.error("", f"there is no [[{'board' if models else 'model'}]]")
    return Manifest(os.path.dirname(path), models, boards, resident)


def choose_setup(description: Description, given: Mapping[str, Any], image_format: str = "") -> Setup:
    folder, models, boards, resident = read_manifest(description)
    wanted = {name: str(given[name]).lower() for name in _CHOICES if name in given}
    model = next((m for m in models if all(getattr(m, name) == each for name, each in wanted.items())), None)
    if model is None:
        asked = " ".join(f"--{name} {value}" for name, value in wanted.items())
        known = "; ".join(each.options() for each in models)
        raise UsageError(f"{description.name} has no kernel for {asked}; it has {known}")
    implied = next((each for each in boards if each.format == image_format != ""), boards[0])
    board = next((each for each in boards if each.name == given.get("machine", implied.name)), None)
    if board is None:
        known = ", ".join(each.name for each in boards)
        raise UsageError(f"STOIC for {description.name} has no board {given['machine']}; it has {known}")
    if "ram" in given:
        board = board._replace(ram=_number("--ram", given["ram"], 0, board.ram_end - 1))
    if "rom_end" in given:
        board = board._replace(rom_end=_number("--rom-end", given["rom_end"], 1, ADDRESSES))
    cells = _number("--stack", given.get("stack", min(_STACK_CELLS, model.stack_cells)), 1, model.stack_cells)
    sources, after = _paths(folder, *model.sources, *board.sources), _paths(folder, *model.after)
    setup = Setup(model, board, sources, after, cells, bool(given.get("strip")), bool(given.get("checked")))
    if not given.get("resident"):
        return setup
    if resident is None or model is not models[0]:
        only = f"a resident system only with {models[0].options()}"
        raise UsageError(f"{description.name} has {only if resident else 'no resident system'}")
    return _with_resident(setup, resident, folder)


def _with_resident(setup: Setup, resident: Resident, folder: str) -> Setup:
    board = setup.board
    if board.ram is not None and board.ram <= board.origin:
        raise UsageError("the resident system's words follow its data, so --ram must lie above the code")
    if setup.stack_cells < _LEAST_RESIDENT_CELLS:
        raise UsageError(f"the resident system needs --stack {_LEAST_RESIDENT_CELLS} or more")
    setup = setup._replace(
        sources=setup.sources + _paths(folder, *resident.sources),
        after=setup.after + _paths(folder, *resident.after),
        strip=True,
        resident=resident,
    )
    if board.ram is None or board.rom_end is None or board.rom_end - board.origin >= resident.rom_bytes:
        return setup
    [unpacker] = _paths(folder, resident.unpacker)
    in_ram = board._replace(origin=board.ram, ram=None, rom_end=None)
    return setup._replace(board=in_ram, packing=Packing(unpacker, board.rom_end))


def _resident(table: Settings) -> Resident:
    resident = Resident(
        sources=table.texts("sources"),
        after=table.texts("after"),
        tables=table.text("tables"),
        rom_bytes=table.integer("rom_bytes"),
        unpacker=table.text("unpacker"),
        optional=table.texts("optional"),
    )
    table.finish()
    return resident


def _model(table: Settings) -> Model:
    model = Model(
        threading=table.text("threading"),
        sources=table.texts("sources"),
        tos=table.text("tos", "register"),
        generator=table.text("generator", _THREADED),
        inline_constants=table.flag("inline_constants"),
        enter=table.text("enter", ""),
        order=cast(Literal["little", "big"], table.text("order", "", ("little", "big"))) or None,
        stack_cells=table.integer("stack_cells", _MOST_STACK_CELLS, 1, ADDRESSES),
        after=table.texts("after") if "after" in table else (),
        shares_stack=table.flag("shares_stack"),
    )
    table.finish()
    return model


def _board(table: Settings) -> Board:
    def address(key: str) -> int | None:
        return table.integer(key, high=ADDRESSES) if key in table else None

    board = Board(
        name=table.text("name"),
        sources=table.texts("sources"),
        format=table.text("format", ""),
        origin=address("origin") or 0,
        rom_end=address("rom_end"),
        ram=address("ram"),
        ram_end=table.integer("ram_end", ADDRESSES, 1, ADDRESSES),
        data_space=table.text("data_space", "") or None,
        reserve_stacks=table.flag("reserve_stacks"),
    )
    table.finish()
    return board


def _paths(folder: str, *names: str) -> list[str]:
    return [os.path.normpath(os.path.join(folder, name)) for name in names]


def _path(target_folder: str) -> str:
    return os.path.join(target_folder, "stoic", "kernel.toml")


def _number(flag: str, given: str | int, low: int, high: int) -> int:
    try:
        value = given if isinstance(given, int) else parse_number(given)
    except Problem as problem:
        raise UsageError(f"{flag}: {problem.message}; write it like 256, 0x100 or 100H") from None
    if not low <= value <= high:
        raise UsageError(f"{flag} takes {low} to {high}, not {value}")
    return value
