"""65,536 calls of a 16-bit divide: the native engine beside the Python engine."""

from functools import partial

import xasm
from tests.benchmarks.harness import Row, agree, best_of, shared_file

DIVIDENDS, DIVISOR = range(0x10000), 7


def one_by_one(machine):
    quotients = []
    for dividend in DIVIDENDS:
        machine.call("DIVIDE", BC=dividend, DE=DIVISOR, HL=0)
        quotients.append(machine.registers["BC"])
    return quotients


def together(machine):
    machine.registers.update(DE=DIVISOR, HL=0)
    return list(machine.call_each("DIVIDE", {"BC": DIVIDENDS}, ["BC"]).registers["BC"])


def rows(folder):
    image = xasm.assemble("zilog", [str(shared_file("listings/support.z80"))])
    for name, action, least_speed in (("call_each", together, 10), ("call", one_by_one, None)):
        times = []
        for engine in ("native", "python"):
            machine = xasm.Machine("z80", engine=engine)
            machine.load(image)
            seconds, quotients = best_of(5, partial(action, machine))
            agree(quotients, [dividend // DIVISOR for dividend in DIVIDENDS])
            times.append(seconds)
        yield Row(
            f"65,536 divisions by `{name}`, native engine",
            times[0],
            "our Python engine",
            times[1],
            least_speed,
        )
