"""Declaring what a processor keeps in its spaces: segments, addressable bits and banks of registers."""

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.model import Addressable, Bank, Description, Node, Position, Segment, View


def segment(description: Description, at: Position, name: str, space: str, directive: str) -> None:
    _require_memory(description, at, space)
    if name.upper() in description.segments:
        raise description.error(at, f"the segment {name} is declared twice")
    description.segments[name.upper()] = Segment(name.upper(), space, directive.upper())


def addressable(
    description: Description, at: Position, first: int, last: int, scale: Node | None, first_bit: int
) -> None:
    step = scale.parts[0] if scale else 1
    if last < first or step < 1:
        raise description.error(at, "this names no address")
    description.addressable.append(Addressable(first, last, step, first_bit, description.code_space.width))


def bank(description: Description, at: Position, name: str, length: int, space: str, selector: str) -> None:
    """Meanings index it like a register file."""
    _require_memory(description, at, space)
    if selector not in description.registers or description.registers[selector].length is not None:
        raise description.error(
            at, f"{selector} is not a single register", "declare it first with `register`"
        )
    if not 0 < length << description.registers[selector].bits <= description.spaces[space].size:
        raise description.error(at, f"the banks do not fit in {space}")
    description.banks[name] = Bank(name, length, space, selector)
    start = Node.of("binary", at, Node.of("name", at, selector), "*", Node.of("integer", at, length))
    member = Node.of("binary", at, Node.of("name", at, "member "), "%", Node.of("integer", at, length))
    word = Node.of("index", at, Node.of("name", at, space), Node.of("binary", at, start, "+", member))
    get = Node.of("block", at, Node.of("return", at, word))
    put = Node.of(
        "block",
        at,
        Node.of("assign", at, word, Node.of("assign_operator", at, "="), Node.of("name", at, "value")),
        None,
    )
    description.views[name] = View(name, (("member ", 32),), description.spaces[space].width, get, put, at)


def _require_memory(description: Description, at: Position, name: str) -> None:
    if name not in description.spaces or description.spaces[name].ports:
        raise description.error(
            at, f"{name} is not a space of memory", did_you_mean(name, description.spaces)
        )
