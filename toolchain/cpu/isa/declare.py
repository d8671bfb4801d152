"""Building a Description from its declarations, in order. A class or register is declared before its use."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa import declare_memory, declare_rules, declare_syntax
from xasm.cpu.isa.model import (
    Alias,
    Description,
    Function,
    Interrupt,
    Node,
    Pointer,
    Position,
    Register,
    Setting,
    View,
)
from xasm.ir.space import Space

FORMAT_VERSION = 1
MAX_WORD_BITS = 256
MAX_ADDRESS_BITS = 32
MAX_REGISTER_BITS = 64
MAX_REGISTER_FILE = 65536

_OPTIONS = MappingProxyType(
    {"unit": int, "value_bits": int, "indirect": str, "runs": str, "elf": int, **declare_syntax.OPTIONS}
)
_HOOKS = ("reset", "step", "call", "cycle", "fault", "undefined")


def declare(path: str, texts: Mapping[str, str], declarations: Iterable[Node]) -> Description:
    description = Description(path, texts)
    microword = []
    for node in declarations:
        if node.kind == "microword":
            microword.append(node)
        else:
            _DECLARERS[node.kind](description, node.at, *node.parts)
    if not description.name:
        raise description.error((path, 1, 1), "the description has no name", "start with `processor NAME`")
    if not description.spaces:
        example = "add `space memory { width 8, address 16 }`"
        raise description.error((path, 1, 1), "the description has no address space", example)
    if microword:
        from xasm.cpu.isa.micro.declare import declare_microword

        declare_microword(description, microword)
    elif "cycle" in description.hooks:
        message = "`on cycle` is the meaning of a microword, and there is none"
        raise description.error(description.hooks["cycle"].at, message)
    return description


def _version(description: Description, at: Position, version: int) -> None:
    if version != FORMAT_VERSION:
        message = f"this is description format {version}; this xasm reads format {FORMAT_VERSION}"
        raise description.error(at, message)


def _processor(
    description: Description, at: Position, name: str, title: str | None, parent: str | None
) -> None:
    if description.name:
        raise description.error(at, f"the processor is named {description.name} already")
    description.name, description.title = name, title or name


def _option(description: Description, at: Position, name: str, value: int | str, *more: int) -> None:
    if name not in _OPTIONS:
        raise description.error(at, f"unknown option {name}", "there are " + ", ".join(_OPTIONS))
    if not isinstance(value, _OPTIONS[name]):
        raise description.error(at, f"{name} takes a {'number' if _OPTIONS[name] is int else 'string'}")
    if more and name != "unit":
        raise description.error(at, f"{name} takes one number")
    if name in declare_syntax.OPTIONS:
        value = declare_syntax.option(description, at, name, value)
    elif isinstance(value, int) and name != "elf":
        for bits in (value, *more):
            check_size(description, at, name, bits, MAX_WORD_BITS)
            if name == "unit" and description.spaces and bits % (width := description.code_space.width):
                raise description.error(
                    at, f"a unit of {bits} bits is not a whole number of {width}-bit words"
                )
        if name == "unit":
            description.units = tuple(sorted((value, *more), reverse=True))
    description.options[name] = value


def _space(description: Description, at: Position, name: str, *properties: Node) -> None:
    claim_name(description, at, name)
    numbers = {"width": 8, "address": 16, "hex": 0, "start": 0}
    switches = set()
    for item in properties:
        where, (key, value) = item.at, item.parts
        if key in numbers and value is not None:
            numbers[key] = value
        elif key in ("little", "big", "ports", "signals") and value is None:
            switches.add(key)
        else:
            known = (
                "a space has `width N`, `address N`, `hex N`, `start N`, `little`, `big`, `ports`, `signals`"
            )
            raise description.error(where, f"cannot understand the property {key}", known)
    if {"little", "big"} <= switches:
        raise description.error(at, "a space is either `little` or `big`")
    if "signals" in switches:
        switches.add("ports")
        description.signals.add(name)
    if "ports" in switches and not description.spaces:
        raise description.error(at, "the first space holds the code, so it cannot be `ports`")
    check_size(description, at, "a word", numbers["width"], MAX_WORD_BITS)
    check_size(description, at, "an address", numbers["address"], MAX_ADDRESS_BITS)
    description.spaces[name] = Space(
        name,
        numbers["width"],
        numbers["address"],
        "big" if "big" in switches else "little",
        numbers["hex"],
        "ports" in switches,
        numbers["start"],
    )


def _register(description: Description, at: Position, *children: Any) -> None:
    *names, bits, flags = children
    check_size(description, at, "a register", bits, MAX_REGISTER_BITS)
    marks = declare_rules.known_flags(description, at, flags.parts, ("hidden", "internal"))
    for item in names:
        where, (name, length) = item.at, item.parts
        claim_name(description, where, name)
        if length is not None and not 1 <= length <= MAX_REGISTER_FILE:
            raise description.error(where, f"a register file holds 1 to {MAX_REGISTER_FILE} registers")
        description.registers[name] = Register(
            name, bits, length, "hidden" in marks, where, "internal" in marks
        )


def _alias(description: Description, at: Position, name: str, *children: Node) -> None:
    parts = [_register_bits(description, item) for item in children[:-1]]
    marks = declare_rules.known_flags(description, at, children[-1].parts, ("hidden", "flag"))
    if "flag" in marks:
        _flag(description, at, name, parts)
        return
    claim_name(description, at, name)
    alias = Alias(name, tuple(parts), "hidden" in marks, at)
    check_size(description, at, "a register", alias.bits, MAX_REGISTER_BITS)
    description.aliases[name] = alias


def _register_bits(description: Description, item: Node) -> tuple[str, int, int]:
    register, bit_range = item.parts
    declared = description.registers.get(register)
    if declared and declared.length and bit_range and bit_range.parts[1] is None:
        if (member := bit_range.parts[0]) >= declared.length:
            message = f"{register} has registers 0 to {declared.length - 1}, not {member}"
            raise description.error(item.at, message)
        return f"{register}[{member}]", declared.bits - 1, 0
    if declared is None or declared.length is not None:
        hint = did_you_mean(register, description.registers)
        raise description.error(item.at, f"{register} is not a single register", hint)
    high, low = declare_rules.bit_range(bit_range) if bit_range else (declared.bits - 1, 0)
    if not declared.bits > high >= low:
        raise description.error(item.at, f"{register} has bits {declared.bits - 1}:0, not {high}:{low}")
    return register, high, low


def _flag(description: Description, at: Position, name: str, parts: list[tuple[str, int, int]]) -> None:
    register, high, low = parts[0]
    if parts[1:] or high != low:
        raise description.error(
            at, "a flag is one bit", f"write it like alias {name} = {register}[{low}] @flag"
        )
    if name.upper() in description.flags:
        raise description.error(at, f"there is a flag {name} already")
    description.flags[name.upper()] = register, low


def _counter(description: Description, at: Position, register: str, address: Node | None) -> None:
    _require_register(description, at, register)
    description.counter = Pointer(register, address, at)


def _stack(description: Description, at: Position, register: str, way: str, address: Node | None) -> None:
    if not (register in description.aliases and description.aliases[register].member):
        _require_register(description, at, register)
    if way not in ("down", "up"):
        raise description.error(at, f"a stack grows `down` or `up`, not `{way}`")
    description.stack = Pointer(register, address, at, way == "down")


def _require_register(description: Description, at: Position, name: str) -> None:
    if name not in description.registers or description.registers[name].length is not None:
        raise description.error(at, f"{name} is not a single register", "declare it first with `register`")


def _line(description: Description, at: Position, name: str, bits: int | None) -> None:
    claim_name(description, at, name)
    description.lines[name] = 1 if bits is None else bits
    check_size(description, at, "a line", description.lines[name], MAX_REGISTER_BITS)


def _setting(description: Description, at: Position, name: str, default: int, directive: str) -> None:
    description.settings[name] = Setting(name, default, directive.upper())


def _symbol(description: Description, at: Position, *children: Any) -> None:
    description.symbols.update(zip(map(str.upper, children[::2]), children[1::2], strict=True))


def _constant(description: Description, at: Position, *children: Any) -> None:
    for name, value in zip(children[::2], children[1::2], strict=True):
        claim_name(description, at, name)
        description.constants[name] = value


def _bank(description: Description, at: Position, name: str, *children: Any) -> None:
    claim_name(description, at, name)
    declare_memory.bank(description, at, name, *children)


def _function(description: Description, at: Position, name: str, parameters: Node, body: Node) -> None:
    claim_name(description, at, name)
    description.functions[name] = Function(name, tuple(each.parts for each in parameters.parts), body, at)


def _view(
    description: Description,
    at: Position,
    name: str,
    parameters: Node,
    bits: int,
    get: Node,
    put: Node | None,
) -> None:
    claim_name(description, at, name)
    check_size(description, at, "a view", bits, MAX_REGISTER_BITS)
    description.views[name] = View(name, tuple(each.parts for each in parameters.parts), bits, get, put, at)


def _hook(description: Description, at: Position, name: str, body: Node) -> None:
    if name not in _HOOKS:
        raise description.error(at, f"there is no event named {name}", "there are " + ", ".join(_HOOKS))
    if name in description.hooks:
        raise description.error(at, f"`on {name}` is declared twice")
    description.hooks[name] = body


def _interrupt(description: Description, at: Position, name: str, condition: Node, body: Node) -> None:
    description.interrupts.append(Interrupt(name, condition, body, at))


def claim_name(description: Description, at: Position, name: str) -> None:
    """Everything that a meaning can name shares one namespace."""
    d = description
    if any(
        name in names
        for names in (d.spaces, d.registers, d.aliases, d.lines, d.constants, d.functions, d.views)
    ):
        raise description.error(at, f"{name} is declared twice")


def check_size(description: Description, at: Position, what: str, bits: int, limit: int) -> None:
    if not 1 <= bits <= limit:
        raise description.error(at, f"{what} has 1 to {limit} bits, not {bits}")


_DECLARERS: Mapping[str, Any] = MappingProxyType(
    {
        "version": _version,
        "processor": _processor,
        "option": _option,
        "directive": declare_syntax.directive,
        "source_function": declare_syntax.source_function,
        "space": _space,
        "register": _register,
        "alias": _alias,
        "counter": _counter,
        "stack": _stack,
        "line": _line,
        "setting": _setting,
        "symbol": _symbol,
        "constant": _constant,
        "segment": declare_memory.segment,
        "addressable": declare_memory.addressable,
        "bank": _bank,
        "function": _function,
        "view": _view,
        "hook": _hook,
        "interrupt": _interrupt,
        "number_class": declare_rules.number_class,
        "name_class": declare_rules.name_class,
        "rule_class": declare_rules.rule_class,
        "instruction": declare_rules.instruction,
        "pseudo": declare_rules.pseudo,
        "postfix": declare_rules.postfix,
    }
)
