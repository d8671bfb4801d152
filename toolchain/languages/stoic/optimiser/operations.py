"""Turning one use of a built-in word into values and steps."""

from collections.abc import Container

from xasm.languages.stoic.glossary import EFFECTS
from xasm.languages.stoic.optimiser import values
from xasm.languages.stoic.optimiser.intrinsics import (
    FUNCTIONS,
    INDEX,
    INDICES,
    LIMIT,
    LOADS,
    MIRROR,
    SHUFFLES,
    STORES,
)
from xasm.languages.stoic.optimiser.stacks import Stacks
from xasm.languages.stoic.optimiser.values import SIGN, SIGN_SHIFT, Value


def apply_intrinsic(stacks: Stacks, name: str, data_keys: Container[object]) -> None:
    """`data_keys` are the symbols of the program's own data."""
    if name == "EXEC":
        stacks.flush_loops()
        [address] = stacks.take(1)
        stacks.flush()
        stacks.emit("call open", address)
        return
    taken = stacks.take(EFFECTS[name][0])
    if name in SHUFFLES:
        order = SHUFFLES[name]
        taken = [stacks.atom(each) if order.count(at) > 1 else each for at, each in enumerate(taken)]
        stacks.cells += (taken[at] for at in order)
    elif name in FUNCTIONS:
        stacks.push(FUNCTIONS[name](*taken))
    elif name in LOADS:
        stacks.push(_load(stacks, LOADS[name], taken[0], data_keys))
    elif name in STORES:
        stacks.store(STORES[name], taken[1], taken[0])
    elif name in INDICES:
        index, mirror = (stacks.loop_cell(INDICES[name] + down) for down in (INDEX, MIRROR))
        stacks.push(values.subtract(mirror, index) if name.endswith("'") else index)
    elif name == "<L":
        stacks.loop_cells.append(stacks.atom(taken[0]))
    elif name == "L>":
        stacks.push(stacks.loop_cell(0))
        stacks.drop_loop_cells(1)
    elif name == "EXIT":
        stacks.set_loop_cell(LIMIT, stacks.loop_cell(INDEX))
    elif name == "/":
        stacks.push(_quotient(stacks, *taken))
    else:
        stacks.cells += _divide(stacks, "u" * (name == "U/MOD"), *taken)


def _load(stacks: Stacks, op: str, address: Value, data_keys: Container[object]) -> Value:
    """A fixed address outside the program's data may be a device's: it is read once, and in its turn."""
    if address.op == "constant" and address.base not in data_keys:
        return stacks.copy(values.load(op, stacks.copy(address)), "fetch")
    return values.load(op, address)


def _quotient(stacks: Stacks, dividend: Value, divisor: Value) -> Value:
    """A shift rounds down, so a negative dividend is raised first."""
    if (count := values.exponent(divisor)) is None or divisor.number == SIGN:
        return values.divide("div", dividend, divisor)
    dividend = stacks.atom(dividend)
    sign = values.shift_right("sar", dividend, SIGN_SHIFT)
    bias = values.bitwise("and", sign, values.constant(divisor.number - 1))
    return values.shift_right("sar", values.add(dividend, bias), count)


def _divide(stacks: Stacks, prefix: str, dividend: Value, divisor: Value) -> list[Value]:
    ops = prefix + "div", prefix + "mod"
    if not values.divide(ops[0], dividend, divisor).op.endswith("div"):
        dividend = stacks.atom(dividend)
        return [values.divide(op, dividend, divisor) for op in ops]
    results = [stacks.new_local(values.divide(op, dividend, divisor).high) for op in ops]
    stacks.emit("divide", dividend, divisor, targets=results, callee=ops[0])
    return results
