"""Following what each register holds, so that a load can become a move, or go."""

from collections.abc import Hashable

from xasm.ir.expr import Expr
from xasm.languages.stoic.interpreter.memory import split_address
from xasm.targets.z80.stoic.native.expressions import Code
from xasm.targets.z80.stoic.native.instructions import DIRECT, NUMBER, Instruction, is_slot

_Location = str | tuple[Expr | None, int]
"""A register, or a byte of memory as a symbol and an offset."""
_Contents = dict[_Location, Hashable]
"""Locations with equal entries hold equal bytes."""
_MOST_REMEMBERED = 64


def without_reloads(code: Code) -> Code:
    loop_heads, seen = set(), set()
    for each in code:
        if each.name == "LABEL":
            seen.add(each.value)
        elif each.name == "JP" and each.value in seen:
            loop_heads.add(each.value)
    result: Code = []
    contents: _Contents = {}
    arriving: dict[Expr | None, list[_Contents]] = {}
    for each in code:
        if each.name == "LABEL":
            ways = arriving.pop(each.value, []) + [contents] * (not (result and result[-1].ends_flow))
            contents = {} if each.value in loop_heads else _common(ways)
        elif each.name == "JP":
            arriving.setdefault(each.value, []).append(dict(contents))
        elif each.name == "LD":
            result += _load(each, contents)
            continue
        else:
            _apply(each, contents)
        result.append(each)
    return result


def _common(ways: list[_Contents]) -> _Contents:
    """Locations that agree with each other on every way in still agree."""
    if len(ways) == 1:
        return ways[0]
    merged: _Contents = {}
    tokens: dict[Hashable, Hashable] = {}
    for location in ways[0]:
        held = tuple(way.get(location) for way in ways)
        if None not in held:
            merged[location] = held[0] if len(set(held)) == 1 else tokens.setdefault(held, object())
    return merged


def _bytes_at(address: Expr | None, count: int) -> list[_Location]:
    assert address is not None
    base, offset = split_address(address)
    return [(base, offset + index) for index in range(count)]


def _forget_data(contents: _Contents, but: Expr | None = None) -> None:
    """After a store, which may have hit any variable. No program has the address of a slot."""
    for location in list(contents):
        if isinstance(location, tuple) and not is_slot(location[0]) and (but is None or location[0] != but):
            del contents[location]


def _held(contents: _Contents, location: _Location) -> Hashable:
    return contents.setdefault(location, object())


def _load(load: Instruction, contents: _Contents) -> Code:
    to, source = load.operands
    if len(contents) > _MOST_REMEMBERED:
        contents.clear()
    if to == DIRECT:
        assert load.value is not None
        if not is_slot(load.value):
            _forget_data(contents, but=split_address(load.value)[0])
        for location, half in zip(_bytes_at(load.value, len(source)), reversed(source), strict=True):
            contents[location] = _held(contents, half)
        return [load]
    if to.startswith("("):
        _forget_data(contents)
        return [load]
    wanted: list[Hashable]
    if source == DIRECT:
        wanted = [_held(contents, location) for location in _bytes_at(load.value, len(to))]
    elif source == NUMBER:
        number = load.value
        wanted = [
            (number >> 8 * n) & 0xFF if isinstance(number, int) else (number, n) for n in range(len(to))
        ]
    else:
        wanted = [object() if source.startswith("(") else _held(contents, source)]
    missing = [
        (half, byte) for half, byte in zip(reversed(to), wanted, strict=True) if contents.get(half) != byte
    ]
    holders = {contents.get(name): name for name in "ABCDEHL" if name not in to}
    contents.update(missing)
    if source in (DIRECT, NUMBER) and all(byte in holders for _, byte in missing):
        return [load.changed(f"LD {half},{holders[byte]}") for half, byte in missing]
    return [load] if missing else []


def _apply(each: Instruction, contents: _Contents) -> None:
    if each.name == "EX":
        contents.update(zip("DEHL", [_held(contents, name) for name in "HLDE"], strict=True))
    elif each.name == "CALL" and "B" in each.writes:
        contents.clear()
    else:
        for name in each.writes:
            contents.pop(name, None)
