"""The options of the build commands, as data: click and the quick parser of `cli.quick` both read them."""

from typing import NamedTuple

LINK = "link"


class Option(NamedTuple):
    flags: tuple[str, ...]
    name: str
    metavar: str | None
    """None for a switch."""
    help: str
    multiple: bool = False
    languages: tuple[str, ...] = ()
    """Where it is not for all: the languages that get it among their `extras`."""


MNEMONIC_LANGUAGES = ("zilog", "i8080", "m6809", "i8051", "asm", "asm86")

_SOURCE_OPTIONS: tuple[Option, ...] = (
    Option(("--target", "--cpu"), "target", "NAME|FILE.isa", "The processor."),
    Option(("-c",), "object_only", None, "Write an object; do not link."),
    Option(("-I",), "include", "DIR", "Also look here for included files.", multiple=True),
    Option(("-D",), "defines", "NAME[=VALUE]", "Define a symbol; its default value is 1.", multiple=True),
    Option(("--case-sensitive",), "case_sensitive", None, "Tell symbols apart by case."),
    Option(
        ("--dialect",),
        "dialect",
        "NAME|FILE.lark",
        "Read source written for another assembler.",
        languages=MNEMONIC_LANGUAGES,
    ),
    Option(("--escapes",), "escapes", None, "Read backslashes in strings as C does.", languages=("zilog",)),
)

_STOIC_OPTIONS = (
    Option(("--threading",), "threading", "itc|dtc|stc|native", "How a STOIC program's words are compiled."),
    Option(("--tos",), "tos", "register|memory", "Where the top of the stack is kept."),
    Option(("--enter",), "enter", "call|jump", "How a colon definition starts, under direct threading."),
    Option(("--machine",), "machine", "NAME", "The board that the program runs on."),
    Option(("--ram",), "ram", "ADDRESS", "Keep variables here, so that the code can be in ROM."),
    Option(("--rom-end",), "rom_end", "ADDRESS", "The code stays below this. Default: the board's."),
    Option(("--stack",), "stack", "CELLS", "The size of each stack. Default: 512 at most."),
    Option(("--strip",), "strip", None, "Leave out the dictionary's headers."),
    Option(("--checked",), "checked", None, "Test for stack overflow and underflow at run time."),
)
_SOURCE_OPTIONS += tuple(each._replace(languages=("stoic", "z80stoic")) for each in _STOIC_OPTIONS) + (
    Option(
        ("--resident",),
        "resident",
        None,
        "Build the system that compiles on the target, with FILE in it.",
        languages=("stoic",),
    ),
    Option(("--bare",), "bare", None, "Read the source as bare code.", languages=("z80stoic",)),
    Option(("--program",), "program", None, "Read the source as a STOIC program.", languages=("z80stoic",)),
)

_LINK_OPTIONS = (
    Option(("-o", "--output"), "output", "OUT", "The output file; - is standard output."),
    Option(
        ("-f", "--format"), "format", "FORMAT", "The output format. Default: from OUT's extension, else hex."
    ),
    Option(("--org",), "org", "ADDRESS", "Where modules without an ORG start. Default: 0; 100H for com."),
    Option(("--section",), "sections", "NAME=ADDRESS", "Where a named section starts.", multiple=True),
    Option(
        ("--region",),
        "regions",
        "NAME=START:SIZE[:BANKS[:STORED]]",
        "The memory that holds the section NAME.",
        multiple=True,
    ),
    Option(("--drop-unused",), "drop_unused", None, "Leave out sections that nothing refers to."),
    Option(
        ("--model",), "model", "8080|small", "For cmd. Default: small with a DSEG and no ORG 100H in CSEG."
    ),
    Option(("--space",), "space", "NAME", "The address space to write. Default: the code space."),
    Option(("--fill",), "fill", "VALUE", "What gaps hold in formats without addresses. Default: 0."),
    Option(("-l", "--listing"), "listing", "FILE", "Write a listing, with cycles."),
    Option(("--map",), "map", "FILE", "Write a memory map, with free space."),
    Option(("--call-tree",), "call_tree", "FILE", "Write which procedures each one calls."),
    Option(("--merges",), "merges", "FILE", "Write which neighbouring microwords can be one."),
    Option(("--sym",), "sym", "FILE", "Write the symbols."),
    Option(("--debug",), "debug", "FILE", "Write source-level debug data, for run and debug."),
    Option(("--sld",), "sld", "FILE", "Write lines and symbols for DeZog, in sjasmplus's SLD format."),
    Option(("--noice",), "noice", "FILE", "Write lines and symbols as NoICE commands."),
    Option(("--deps",), "deps", "FILE", "Write a Make dependency file."),
    Option(("--report",), "report", "FILE", "Write sizes and symbols as JSON."),
    Option(("--werror",), "werror", None, "Fail on warnings."),
)

REPORTS = {
    "listing": "listing",
    "map": "memory_map",
    "call_tree": "call_tree",
    "sym": "symbols",
    "report": "summary",
    "debug": "debug",
    "sld": "sld",
    "noice": "noice",
    "merges": "merging",
}
"""For each option, the module of `xasm.output.reports` whose `write(image)` gives the text."""

CHIP_OPTIONS = (
    Option(("--base",), "base", "ADDRESS", "The address of the ROM's first word."),
    Option(("--pad",), "pad", "WORDS", "Fill the ROM up to this size; more is an error."),
    Option(("--split",), "split", "WORDS", "Write one file for each chip of this size."),
    Option(("--slice",), "slice", "BITS", "Write one file for each BITS of the word; 0 is the lowest."),
    Option(("--width",), "width", "BITS", "Put neighbouring words side by side, for a bus this wide."),
    Option(("--address-pins",), "address_pins", "PINS", "The address bit wired to A0, A1 and so on: 3,0-2."),
    Option(
        ("--data-pins",), "data_pins", "PINS", "The word's bit wired to D0, D1 and so on, over all slices."
    ),
)


def options_of(command: str) -> list[Option]:
    options = _LINK_OPTIONS + CHIP_OPTIONS + (() if command == LINK else _SOURCE_OPTIONS)
    return [option for option in options if not option.languages or command in option.languages]


def extra_names(command: str) -> list[str]:
    return [option.name for option in options_of(command) if option.languages]
