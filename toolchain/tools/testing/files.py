"""Test files. Every key, register and symbol is checked before any test runs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem, UsageError
from xasm.base.settings import Settings, read_settings
from xasm.base.text import string_bytes
from xasm.build.options import extra_names, options_of
from xasm.emulator.memory import Memory
from xasm.ir.regions import make_region
from xasm.languages.table import LANGUAGES
from xasm.tools.debugger.expressions import Expressions
from xasm.tools.testing.building import build_firmware
from xasm.tools.testing.firmware import DEFAULT_MAX_CYCLES, Firmware

FORMAT_VERSION = 1
_CHECKS = ("expect", "expect_memory", "preserves", "output", "max_cycles", "cycles", "stop", "status")
_STOPS = ("return", "halt", "exit", "end-of-input", "cycle-limit", "fault")


class Words(NamedTuple):
    key: str
    memory: Memory
    address: int
    data: bytes


class Case(NamedTuple):
    name: str
    line: int
    routine: str
    """What `call` is the address of, as it was written."""
    call: int | None
    registers: Mapping[str, int]
    memory: Sequence[Words]
    input: bytes
    max_cycles: int
    expect: Mapping[str, int]
    expect_memory: Sequence[Words]
    preserves: Sequence[str]
    output: bytes | None
    cycles: int | None
    stop: str
    status: int


class Suite(NamedTuple):
    path: str
    firmware: Firmware
    cases: Sequence[Case]


def read_suite(path: str, engine: str) -> Suite:
    settings = read_settings(path)
    if (version := settings.integer("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise settings.error(
            "version", f"this is test format {version}; this xasm reads format {FORMAT_VERSION}"
        )
    language, sources = settings.text("language", choices=LANGUAGES), settings.texts("sources")
    board, options, tables = (
        settings.text("machine", ""),
        _options(settings, language),
        settings.tables("test"),
    )
    settings.finish()
    if not sources or not tables:
        raise settings.error("", "the file names no sources" if tables else "the file has no [[test]]")
    for source in sources:
        if not os.path.exists(os.path.join(os.path.dirname(path), source)):
            raise settings.error(
                "sources", f"cannot find the file {source}", "paths start at this file's folder"
            )
    with _errors_at(settings, "machine" if board else "language"):
        firmware = build_firmware(os.path.dirname(path), language, sources, board, engine, options)
    return Suite(path, firmware, [_case(table, number, firmware) for number, table in enumerate(tables, 1)])


def _region(regions: Settings, name: str) -> list[int]:
    numbers: list[int] = regions.get(name, list)
    try:
        if not 2 <= len(numbers) <= 4 or any(type(each) is not int for each in numbers):
            raise Problem("a region is [start, size], and maybe a number of banks and where they are stored")
        make_region(name, *numbers)
    except Problem as problem:
        raise regions.error(name, problem.message) from None
    return numbers


def _options(settings: Settings, language: str) -> dict[str, Any]:
    options: dict[str, Any] = {
        "include": settings.texts("include", []),
        "target": settings.text("target", "") or None,
    }
    options |= {key: settings.integer(key) for key in ("org", "fill") if key in settings}
    options |= {key: settings.text(key) for key in ("cpu", "format", "model") if key in settings}
    regions = settings.table("regions")
    options["regions"] = {name: _region(regions, name) for name in regions.values}
    options |= {key: settings.flag(key) for key in ("case_sensitive", "drop_unused", "werror")}
    defines, sections = settings.table("defines"), settings.table("sections")
    options["defines"] = {name: defines.get(name, int) for name in defines.values}
    options["sections"] = {name: sections.integer(name) for name in sections.values}
    switches = {option.name for option in options_of(language) if option.metavar is None}
    for name in extra_names(language):
        if name in settings and name != "machine":
            is_number = type(settings.values[name]) is int and name not in switches
            options[name] = (
                str(settings.integer(name))
                if is_number
                else settings.get(name, bool if name in switches else str)
            )
    return options


def _case(table: Settings, number: int, firmware: Firmware) -> Case:
    expressions = Expressions(firmware.machine, firmware.info, registers=False)
    routine, call = "", None
    if "call" in table:
        with _errors_at(table, "call"):
            routine = str(table.get("call", int if type(table.values["call"]) is int else str))
            memory, call = expressions.address(routine)
            if memory is not firmware.machine.processor.code:
                raise Problem(f"{routine} is in {memory.space.name}, where no code runs")
    case = Case(
        table.text("name", f"test {number}"),
        table.error("", "").diagnostics[0].line,
        routine,
        call,
        _registers(table.table("set"), firmware, expressions),
        _memory(table.table("memory"), expressions),
        string_bytes(table.text("input", "")),
        table.integer("max_cycles", DEFAULT_MAX_CYCLES),
        _registers(table.table("expect"), firmware, expressions),
        _memory(table.table("expect_memory"), expressions),
        table.texts("preserves", []),
        string_bytes(table.text("output")) if "output" in table else None,
        table.integer("cycles") if "cycles" in table else None,
        table.text("stop", "exit" if "status" in table else "", _STOPS),
        table.integer("status", 0),
    )
    table.finish()
    if "status" in table and case.stop != "exit":
        raise table.error("status", f"only an exit has a status, and this test expects {case.stop}")
    if case.stop == "return" and call is None:
        raise table.error("stop", "only a routine can return", "name it with call")
    with _errors_at(table, "preserves"):
        for name in case.preserves:
            firmware.machine.registers.bits(name)
    if all(table.values.get(key, {}) in ({}, []) for key in _CHECKS):
        raise table.error("", "this test checks nothing", "give it one of " + ", ".join(_CHECKS))
    return case


def _number(table: Settings, key: str, expressions: Expressions) -> int:
    if not isinstance(table.values[key], str):
        return int(table.get(key, int))
    with _errors_at(table, key):
        return expressions.number(table.text(key))


def _registers(table: Settings, firmware: Firmware, expressions: Expressions) -> dict[str, int]:
    values = {name: _number(table, name, expressions) for name in table.values}
    for name, value in values.items():
        with _errors_at(table, name):
            bits = firmware.machine.registers.bits(name)
        if not -(1 << bits - 1) <= value < 1 << bits:
            raise table.error(name, f"{value} does not fit in {name}, which has {bits} bits")
    return values


def _memory(table: Settings, expressions: Expressions) -> list[Words]:
    found = []
    for key in table.values:
        with _errors_at(table, key):
            memory, address = expressions.address(key)
            try:
                data = bytes.fromhex(table.text(key))
            except ValueError:
                raise Problem('write the bytes in hexadecimal, such as "01 FF"') from None
            space = memory.space
            count, rest = divmod(len(data), space.word_bytes)
            if rest or not count or max(space.unpack(data)) >> space.width:
                raise Problem(f"give one or more whole words of {space.width} bits")
            if address + count > space.size:
                raise Problem(f"these words pass the end of {space.name}")
        found.append(Words(key, memory, address, data))
    return found


@contextmanager
def _errors_at(settings: Settings, key: str) -> Iterator[None]:
    try:
        yield
    except (Problem, UsageError, KeyError) as error:
        raise settings.error(key, error.args[0]) from None
