"""The cost of Rodriguez's fifteen routines in any threaded kernel, from a trace of one program.

The program runs each routine between two uses of a marker word. A routine's cost is what the trace from
marker to marker has more than the trace between two markers in a row, so it includes one NEXT.
"""

from functools import cache
from itertools import pairwise
from os.path import commonprefix
from typing import NamedTuple

import xasm
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.loading import load_description
from xasm.languages.stoic.compiler.kernels import Model, processors, read_manifest

ROUTINES = ("NEXT", "ENTER", "EXIT", "DOVAR", "DOCON", "LIT", "@", "!", "+")
ROUTINES += ("DODOES", "SWAP", "OVER", "ROT", "0=", "+!")
_MARKER = "XOR"
_PRIMITIVES = {
    "@": "@",
    "!": "!",
    "+": "+",
    "SWAP": "SWAP",
    "OVER": "OVER",
    "ROT": "-ROT",
    "0=": "EQZ",
    "+!": "+!",
}

# Each word between the markers, and the routine that runs after each marker but the last.
_CASES = {
    "": ["nothing"],
    "INNER": ["ENTER", "EXIT"],
    "CELL": ["DOVAR"],
    "FIVE": ["DOCON"],
    "1234": ["LIT"],
    "CHILD": ["DODOES", None],
    **{word: [name] for name, word in _PRIMITIVES.items()},
}
_DEFINITIONS = [
    "0 'CELL VARIABLE",
    "5 'FIVE CONSTANT",
    f"'PARENT : VARIABLE ;: {_MARKER} ;  0 'CHILD PARENT",
    f"'INNER : {_MARKER} ;",
    "'MAIN : " + " ".join(f"CELL CELL CELL 0 {_MARKER} {word} {_MARKER}" for word in _CASES) + " ;",
]
# Where an odd address costs time, a spacer gives all the bodies one parity, and one of two origins is best.
# The origins lie beyond any page that has shorter addresses.
_PROGRAM = "\n".join(f"0 'SPACER CONSTANT {each}" for each in _DEFINITIONS)
_ORIGINS = (0x1000, 0x1001)


class Design(NamedTuple):
    cpu: str
    model: Model

    @property
    def options(self):
        chosen = {"threading": self.model.threading, "tos": self.model.tos, "enter": self.model.enter}
        return {"target": self.cpu, **{name: value for name, value in chosen.items() if value}}

    @property
    def name(self):
        return " ".join(self.options.values())

    @property
    def is_threaded(self):
        return self.model.generator == Model._field_defaults["generator"]

    def machine(self):
        return xasm.Machine(read_manifest(load_description(self.cpu)).boards[0].name)


class Step(NamedTuple):
    address: int
    code: bytes
    cycles: int


class Cost(NamedTuple):
    cycles: int
    bytes: int
    instructions: int


def designs():
    return [
        Design(cpu, model) for cpu in processors() for model in read_manifest(load_description(cpu)).models
    ]


def measure(design):
    """A `Cost` for each routine. Where words jump to one NEXT, "NEXT alone" is without that jump."""
    decoder = _decoder(design.cpu)
    images = (xasm.assemble_text("stoic", _PROGRAM, org=origin, **design.options) for origin in _ORIGINS)
    found = [_costs(_trace(design, image, decoder), image.symbols) for image in images]
    return min(found, key=lambda costs: sum(cost.cycles for cost in costs.values()))


@cache
def _decoder(cpu):
    return Decoder(load_description(cpu))


def _trace(design, image, decoder):
    machine, steps = design.machine(), []
    machine.load(image)
    while not machine.last_stop:
        address = machine.processor.address
        words = machine.read(address, decoder.longest)
        steps.append(Step(address, words[: decoder.decode(words, address).size], machine.step()))
    return steps


def _costs(steps, symbols):
    def entries(word, steps):
        """The word's machine code may lie behind a code field."""
        entry = min(step.address for step in steps if step.address >= symbols[word])
        return [index for index, step in enumerate(steps) if step.address == entry]

    names = [name for names in _CASES.values() for name in (*names, None)][:-1]
    spans = pairwise(entries(_MARKER, steps))
    traces = {name: steps[start:end] for name, (start, end) in zip(names, spans, strict=True) if name}
    marker = _cost(traces.pop("nothing"))
    costs = {name: Cost(*map(int.__sub__, _cost(trace), marker)) for name, trace in traces.items()}
    shared = _shared([traces[name][entries(word, traces[name])[0] :] for name, word in _PRIMITIVES.items()])
    costs["NEXT"] = _cost(shared)
    if "NEXT" in symbols:
        costs["NEXT alone"] = _cost(shared[entries("NEXT", shared)[0] :])
    return costs


def _shared(traces):
    """NEXT is what all the primitives start and end with."""
    codes = [[step.code for step in trace] for trace in traces]
    head, tail = len(commonprefix(codes)), len(commonprefix([each[::-1] for each in codes]))
    return traces[0][:head] + traces[0][-tail:]


def _cost(steps):
    sizes = {step.address: len(step.code) for step in steps}
    return Cost(sum(step.cycles for step in steps), sum(sizes.values()), len(steps))
