"""Random expressions give, on both engines, what 64-bit arithmetic written out plainly gives."""

import operator
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from xasm.cpu.semantics import values


def wrap(number):
    return int.from_bytes((number % 2**64).to_bytes(8, "big"), "big", signed=True)


def toward_zero(a, b):
    return -(-a // b) if (a < 0) != (b < 0) else a // b


OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda a, b: a << b if 0 <= b < 64 else 0,
    ">>": lambda a, b: a >> (b if 0 <= b < 64 else 64),
    "/": toward_zero,
    "%": lambda a, b: a - b * toward_zero(a, b),
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">=": operator.ge,
}
EDGES = (0, 1, 2, 7, 8, 63, 64, 0xF0, 255, 0xFF00, 2**32, 2**47, 2**63 - 1, 2**63, 2**64 - 1)


def expression(chance, depth):
    """Its text, and a function of the registers."""
    if not depth or chance.random() < 0.1:
        if chance.random() < 0.4:
            number = chance.choice(EDGES)
            return str(number), lambda registers: wrap(number)
        return (name := chance.choice("XYN")), operator.itemgetter(name)
    (a, f), (b, g), (c, h) = (expression(chance, depth - 1) for _ in range(3))
    op = chance.choice([*OPERATORS, "&", "|", ">>", "?", "-x", "~", "signed", "&&", "slice"])
    return {
        "?": (f"({a} ? {b} : {c})", lambda r: g(r) if f(r) else h(r)),
        "-x": (f"(-{a})", lambda r: wrap(-f(r))),
        "~": (f"(~{a})", lambda r: ~f(r)),
        "signed": (f"signed({a}, 8)", lambda r: (f(r) + 128) % 256 - 128),
        "&&": (f"({a} && {b})", lambda r: int(bool(f(r) and g(r)))),
        "slice": (f"(({a} + 0)[11:4])", lambda r: f(r) >> 4 & 255),
    }.get(op, (f"({a} {op} {b})", lambda r: wrap(OPERATORS[op](f(r), g(r)))))


@pytest.mark.parametrize("engine", ["python", "native"])
def test_random_expressions(engine, tmp_path):
    chance = random.Random(1)
    cases = [expression(chance, chance.randrange(1, 4)) for _ in range(256)]
    rules = (
        f'instruction "I{n}" bits 0x{n:02X} cycles 1 {{ let v = {text}; LOW = v[31:0]; HIGH = v[63:32] }}'
        for n, (text, _) in enumerate(cases)
    )
    path = tmp_path / "sums.isa"
    path.write_text(
        "processor sums space memory { width 8, address 8 } register X Y : 48 register N PC : 8\n"
        "register LOW HIGH : 32 counter PC\n" + "\n".join(rules)
    )
    machine = xasm.Machine(path, engine=engine)
    machine.write(0, bytes(range(256)))
    for n, (text, model) in enumerate(cases):
        for _ in range(12):
            x, y = (chance.choice((*EDGES, chance.getrandbits(48))) % 2**48 for _ in range(2))
            registers = {"X": x, "Y": y, "N": chance.choice((0, 1, 63, 64, 128, chance.randrange(256)))}
            machine.registers.update(registers, PC=n)
            machine.step()
            try:
                expected = model(registers)
            except ZeroDivisionError:
                assert "division by zero" in machine.last_stop.message, (text, registers)
            else:
                actual = wrap(machine.registers["HIGH"] << 32 | machine.registers["LOW"])
                assert (actual, machine.last_stop) == (expected, None), (text, registers)


@st.composite
def ranged(draw):
    """A value that is only known to lie in a range, and a number in that range."""
    low, number, high = sorted(
        draw(st.integers(-300, 300) | st.sampled_from(EDGES).map(wrap)) for _ in range(3)
    )
    return (values.constant(low) if low == high else values.temporary(low, high)), number


@given(ranged(), ranged())
def test_a_result_lies_in_its_range(left, right):
    for op, compute in OPERATORS.items():
        if right[1] or op not in "/%":
            value, number = values.OPERATIONS[op](left[0], right[0]), wrap(compute(left[1], right[1]))
            assert value.low <= number <= value.high, op
            assert not number & ~value.bits, op
