"""One `[[test]]` of a test file, as data."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.settings import Settings
from xasm.base.text import string_bytes
from xasm.build.toml_options import errors_at, in_folder
from xasm.emulator.attachments import find_device, is_file
from xasm.emulator.machine import Machine
from xasm.ir.space import Space
from xasm.tools.debugger.expressions import Expressions
from xasm.tools.testing.c_variables import Assigned, read_variables
from xasm.tools.testing.firmware import DEFAULT_MAX_CYCLES, Firmware

_CHECKS = (
    *("expect", "expect_memory", "expect_flags", "expect_ports", "expect_devices", "expect_variables"),
    *("preserves", "output", "dialog", "checked", "max_cycles", "cycles", "stop", "status"),
)
_STOPS = ("return", "halt", "exit", "end-of-input", "cycle-limit", "fault")
EXPECT, SEND = "expect", "send"


class Setup(NamedTuple):
    """What a test needs a machine of its own for. The file gives the defaults."""

    is_checked: bool = False
    disks: tuple[tuple[str, str], ...] = ()
    run_to: tuple[str, int] | None = None
    """As it was written, and its site."""


class Words(NamedTuple):
    key: str
    space: str
    address: int
    words: list[int]


class Flag(NamedTuple):
    name: str
    register: str
    bit: int
    value: int


class Case(NamedTuple):
    name: str
    line: int
    setup: Setup
    routine: str
    """What `call` is the site of, as it was written."""
    call: int | None
    registers: Mapping[str, int]
    flags: Sequence[Flag]
    memory: Sequence[Words]
    variables: Sequence[Assigned]
    ports: Sequence[Words]
    input: bytes
    dialog: Sequence[tuple[str, bytes]]
    interrupt: str
    max_cycles: int
    expect: Mapping[str, int]
    expect_flags: Sequence[Flag]
    expect_memory: Sequence[Words]
    expect_variables: Sequence[Assigned]
    expect_ports: Sequence[Words]
    expect_devices: Mapping[str, object]
    preserves: Sequence[str]
    output: bytes | None
    cycles: int | None
    stop: str
    status: int


def read_setup(table: Settings, firmware: Firmware, default: Setup) -> Setup:
    attach, disks = table.table("attach"), dict(default.disks)
    for name in attach.values:
        with errors_at(attach, name):
            find_device(firmware.machine.devices, name)
            disks[name] = in_folder(os.path.dirname(table.path), file := attach.text(name))
            if not is_file(file) or not os.path.isfile(disks[name]):
                raise Problem(f"cannot find the disk image {file}")
    run_to = _place(table, "run_to", firmware) if "run_to" in table else default.run_to
    return Setup(table.flag("checked", default.is_checked), tuple(disks.items()), run_to)


def read_case(table: Settings, number: int, firmware: Firmware, setup: Setup) -> Case:
    machine, expressions = firmware.machine, Expressions(firmware.machine, firmware.info, registers=False)
    routine, call = _place(table, "call", firmware) if "call" in table else ("", None)
    case = Case(
        name=table.text("name", f"test {number}"),
        line=table.error("", "").diagnostics[0].line,
        setup=read_setup(table, firmware, setup),
        routine=routine,
        call=call,
        registers=_registers(table.table("set"), machine, expressions),
        flags=_flags(table.table("set_flags"), machine),
        memory=_memory(table.table("memory"), expressions, firmware),
        variables=read_variables(table.table("variables"), firmware, expressions),
        ports=_ports(table.table("ports"), expressions, machine),
        input=string_bytes(table.text("input", "")),
        dialog=_dialog(table),
        interrupt=_line(table, machine),
        max_cycles=table.integer("max_cycles", DEFAULT_MAX_CYCLES),
        expect=_registers(table.table("expect"), machine, expressions),
        expect_flags=_flags(table.table("expect_flags"), machine),
        expect_memory=_memory(table.table("expect_memory"), expressions, firmware),
        expect_variables=read_variables(table.table("expect_variables"), firmware, expressions),
        expect_ports=_ports(table.table("expect_ports"), expressions, machine, may_be_empty=True),
        expect_devices=_devices(table.table("expect_devices"), machine),
        preserves=table.texts("preserves", []),
        output=string_bytes(table.text("output")) if "output" in table else None,
        cycles=table.integer("cycles") if "cycles" in table else None,
        stop=table.text("stop", "exit" if "status" in table else "", _STOPS),
        status=table.integer("status", 0),
    )
    table.finish()
    _check(table, case, machine)
    return case


def _check(table: Settings, case: Case, machine: Machine) -> None:
    if "status" in table and case.stop != "exit":
        raise table.error("status", f"only an exit has a status, and this test expects {case.stop}")
    if case.stop == "return" and case.call is None:
        raise table.error("stop", "only a routine can return", "name it with call")
    if case.interrupt and case.call is None:
        raise table.error("interrupt", "only a routine can be swept with an interrupt", "name it with call")
    if case.interrupt and case.dialog:
        raise table.error("interrupt", "a dialog cannot be swept with an interrupt", "use input and output")
    with errors_at(table, "preserves"):
        for name in case.preserves:
            machine.registers.bits(name)
    given = {
        key: value for key, value in table.values.items() if value is not False and value not in ({}, [])
    }
    if not any(kind == EXPECT for kind, _ in case.dialog):
        given.pop("dialog", None)
    if given.keys().isdisjoint(_CHECKS) and not case.setup.is_checked:
        raise table.error("", "this test checks nothing", "give it one of " + ", ".join(_CHECKS))


def _place(table: Settings, key: str, firmware: Firmware) -> tuple[str, int]:
    text = str(table.get(key, int if type(table.values[key]) is int else str))
    with errors_at(table, key):
        return text, Expressions(firmware.machine, firmware.info, registers=False).site(text)


def _number(table: Settings, key: str, expressions: Expressions) -> int:
    if not isinstance(table.values[key], str):
        return int(table.get(key, int))
    with errors_at(table, key):
        return expressions.number(table.text(key))


def _registers(table: Settings, machine: Machine, expressions: Expressions) -> dict[str, int]:
    values = {name: _number(table, name, expressions) for name in table.values}
    for name, value in values.items():
        with errors_at(table, name):
            bits = machine.registers.bits(name)
        if not -(1 << bits - 1) <= value < 1 << bits:
            raise table.error(name, f"{value} does not fit in {name}, which has {bits} bits")
    return values


def _flags(table: Settings, machine: Machine) -> list[Flag]:
    description, found = machine.description, []
    registers = (name for name in (*description.registers, *description.aliases) if name in machine.registers)
    known = {name.upper(): (name, 0) for name in registers if machine.registers.bits(name) == 1}
    known |= description.flags
    for name, value in table.values.items():
        if name.upper() not in known:
            raise table.error(name, f"no flag is named {name}", "there are " + (", ".join(known) or "none"))
        level = int(value) if type(value) is bool else table.integer(name, high=1)
        found.append(Flag(name, *known[name.upper()], level))
    return found


def _line(table: Settings, machine: Machine) -> str:
    lines = {name.upper(): name for name, bits in machine.description.lines.items() if bits == 1}
    if "interrupt" in table and table.text("interrupt").upper() not in lines:
        table.text("interrupt", choices=lines.values())
    return lines.get(table.text("interrupt", "").upper(), "")


def _dialog(table: Settings) -> list[tuple[str, bytes]]:
    steps = []
    for step in table.get("dialog", list, []):
        if not isinstance(step, dict) or not step or not step.keys() <= {EXPECT, SEND}:
            raise table.error("dialog", 'each step of a dialog is { expect = "text" } or { send = "text" }')
        if not all(text and isinstance(text, str) for text in step.values()):
            raise table.error("dialog", "each step of a dialog needs some text")
        steps += [(kind, string_bytes(text)) for kind, text in step.items()]
    return steps


def _devices(table: Settings, machine: Machine) -> Mapping[str, object]:
    shown = [name for name, device in machine.devices.items() if device.state() is not None]
    for name in (each for each in table.values if each not in shown):
        help = did_you_mean(name, shown) or "these have: " + (", ".join(shown) or "none")
        raise table.error(name, f"no device named {name} has a state to show", help)
    return table.values


def _memory(table: Settings, expressions: Expressions, firmware: Firmware) -> list[Words]:
    found = []
    for key, value in table.values.items():
        with errors_at(table, key):
            memory, address = expressions.address(key)
            space = memory.space
            words = _listed(value, space) if isinstance(value, list) else _hexadecimal(table.text(key), space)
            if not words:
                raise Problem(f"give one or more whole words of {space.width} bits")
            if firmware.info.near(address) + len(words) > space.size:
                raise Problem(f"these words pass the end of {space.name}")
            found.append(Words(key, space.name, address, words))
    return found


def _ports(
    table: Settings, expressions: Expressions, machine: Machine, may_be_empty: bool = False
) -> list[Words]:
    spaces, found = machine.description.spaces, []
    ports = (name for name, each in spaces.items() if each.ports and name not in machine.description.signals)
    usual = next(ports, machine.description.code_space.name)
    for key, value in table.values.items():
        with errors_at(table, key):
            memory, address = expressions.address(key if ":" in key else f"{usual}:{key}", ports=True)
            words = _listed(value if isinstance(value, list) else [value], memory.space)
            if not words and not may_be_empty:
                raise Problem("give one or more values for the reads")
            found.append(Words(key, memory.space.name, address % memory.space.size, words))
    return found


def _hexadecimal(text: str, space: Space) -> list[int]:
    try:
        data = bytes.fromhex(text)
    except ValueError:
        raise Problem(
            'write the bytes in hexadecimal, such as "01 FF", or text in a list: ["Hi", 0]'
        ) from None
    words = [] if len(data) % space.word_bytes else list(space.unpack(data))
    return [] if any(each >> space.width for each in words) else words


def _listed(items: list[object], space: Space) -> list[int]:
    """A number is one word, and a string a word for each of its bytes."""
    words: list[int] = []
    for item in items:
        if type(item) is not int and type(item) is not str:
            raise Problem('give strings and whole numbers, such as ["Hi", 13, 0]')
        words += string_bytes(item) if isinstance(item, str) else [item]
    for word in words:
        if not -(1 << space.width - 1) <= word < 1 << space.width:
            raise Problem(f"{word} does not fit in a word of {space.width} bits")
    return [word % (1 << space.width) for word in words]
