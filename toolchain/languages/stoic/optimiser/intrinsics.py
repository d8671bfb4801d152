"""The built-in words that the optimiser understands, whatever the kernel and the library make of them."""

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType

from xasm.languages.stoic.optimiser import values
from xasm.languages.stoic.optimiser.values import ONE, ZERO, Value, invert
from xasm.languages.stoic.words import FRAME_CELLS

SHUFFLES: Mapping[str, tuple[int, ...]] = MappingProxyType(
    {
        "DUP": (0, 0),
        "DROP": (),
        "2DROP": (),
        "3DROP": (),
        "SWAP": (1, 0),
        "OVER": (0, 1, 0),
        "DDUP": (0, 1, 0, 1),
        "2OVER": (0, 1, 2, 0),
        "3OVER": (0, 1, 2, 3, 0),
        "UNDER": (1,),
        "2SWAP": (1, 0, 2),
        "FLIP": (2, 1, 0),
        "+ROT": (2, 0, 1),
        "-ROT": (1, 2, 0),
    }
)
"""What each leaves, as positions among the cells that it takes."""

_Function = Callable[..., Value]


def _orderings(prefix: str, less: _Function) -> dict[str, _Function]:
    return {
        prefix + "LT": less,
        prefix + "GT": lambda left, right: less(right, left),
        prefix + "GE": lambda left, right: invert(less(left, right)),
        prefix + "LE": lambda left, right: invert(less(right, left)),
    }


def _with(function: _Function, right: Value) -> _Function:
    return lambda left: function(left, right)


_SIGNED: Mapping[str, _Function] = {
    "EQ": values.equal,
    "NE": lambda left, right: invert(values.equal(left, right)),
    **_orderings("", values.less),
}

FUNCTIONS: Mapping[str, _Function] = MappingProxyType(
    {
        "+": values.add,
        "-": values.subtract,
        "*": values.multiply,
        "U*": values.multiply,
        "U/": partial(values.divide, "udiv"),
        "UMOD": partial(values.divide, "umod"),
        "MOD": partial(values.divide, "mod"),
        "1+": _with(values.add, ONE),
        "1-": _with(values.subtract, ONE),
        "2*": _with(values.multiply, values.constant(2)),
        "2/": lambda value: values.shift_right("sar", value, 1),
        "U2/": lambda value: values.shift_right("shr", value, 1),
        "MINUS": partial(values.subtract, ZERO),
        "NOT": invert,
        **{name: partial(values.bitwise, name.lower()) for name in ("AND", "OR", "XOR")},
        **_SIGNED,
        **{name + "Z": _with(function, ZERO) for name, function in _SIGNED.items()},
        **_orderings("U", values.below),
    }
)
"""Each leaves one cell, and has no other effect."""

LOADS: Mapping[str, str] = MappingProxyType({"@": "cell", "B@": "byte"})
STORES: Mapping[str, str] = MappingProxyType({"!": "store cell", "B!": "store byte"})

INDEX, LIMIT, MIRROR = range(FRAME_CELLS)
"""A loop's cells, from the top of the loop stack. The mirror is I plus I'."""

INDICES: Mapping[str, int] = MappingProxyType(
    {name + mark: FRAME_CELLS * frame for frame, name in enumerate("IJK") for mark in ("", "'")}
)
"""How far down the loop stack the frame of each is."""

NAMES = frozenset(
    [*SHUFFLES, *FUNCTIONS, *LOADS, *STORES, *INDICES, "/", "/MOD", "U/MOD", "<L", "L>", "EXIT", "EXEC"]
)
