"""Random nests of every construct compute what a model of them computes.

A generated piece is its source lines and a function that does the same to a `State`.
"""

import operator
import random

import pytest

import xasm

UNSIGNED = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
UNSIGNED |= {">": operator.gt, ">=": operator.ge}
SIGNED = dict(zip((".EQ.", ".NE.", ".LT.", ".LE.", ".GT.", ".GE."), UNSIGNED.values(), strict=True))
PLACES = {"AX": 16, "BX": 16, "DL": 8, "WORD_VAR": 16, "BYTE_VAR": 8}
EDGES = (0, 1, 2, 0x7F, 0x80, 0xFF, 0x7FFF, 0x8000, 0xFFFF)
PADDING = (0, 0, 0, 0, 0, 30, 105, 116, 120, 123, 126, 140)


class State(dict):
    """The places, SI as a hash of the path taken, and each loop's counter."""


class Jump(Exception):
    """Its arguments are the statement, and the loop's name."""


def signed(value, bits):
    return value - (value >> bits - 1 << bits)


class Generator:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.counters = {}
        self.procedures = []

    def number(self, bits):
        return self.rng.choice((*EDGES, self.rng.getrandbits(16))) % (1 << bits)

    def comparison(self):
        rng = self.rng
        place, bits = rng.choice(list(PLACES.items()))
        others = [each for each in PLACES if PLACES[each] == bits and not ("VAR" in each and "VAR" in place)]
        sides = [place, rng.choice([self.number(bits), rng.choice(others), "LATER"])]
        rng.shuffle(sides)
        word, relation = rng.choice([*UNSIGNED.items(), *SIGNED.items()])

        def holds(state):
            values = [state.get(side, side) for side in sides]
            return relation(*(signed(each, bits) if word in SIGNED else each for each in values))

        return f"{sides[0]} {word} {sides[1]}", holds

    def condition(self, depth=2, tightest=0):
        """`tightest` is the loosest of .OR., .AND. and .NOT. that needs no parentheses here."""
        level = self.rng.randrange(5) if depth else 3
        if level >= 3:
            return self.comparison()
        parts = [self.condition(depth - 1, level) for _ in range(1 if level == 2 else self.rng.randint(2, 3))]
        text = (
            ".NOT. " + parts[0][0] if level == 2 else (" .OR. ", " .AND. ")[level].join(t for t, _ in parts)
        )
        join = (any, all, lambda truths: not next(truths))[level]
        needs_parentheses = level < tightest or self.rng.random() < 0.2
        return f"({text})" if needs_parentheses else text, lambda state: join(f(state) for _, f in parts)

    def block(self, depth, loops):
        kinds = [self.action, self.action, self.jump, self.flag_test, self.call]
        kinds += [self.choice, self.selection, self.loop, self.loop] * (depth > 0)
        parts = [self.rng.choice(kinds)(depth - 1, loops) for _ in range(self.rng.choice((0, 1, 1, 2, 3, 4)))]
        return [line for lines, _ in parts for line in lines], lambda state: [run(state) for _, run in parts]

    def action(self, depth, loops):
        (place, bits), mark = self.rng.choice(list(PLACES.items())), self.rng.getrandbits(16)
        amount, padding = self.number(bits), self.rng.choice(PADDING)

        def run(state):
            state[place] = (state[place] + amount) % (1 << bits)
            state["SI"] = ((state["SI"] << 1 | state["SI"] >> 15) + mark) & 0xFFFF

        return [f"ADD {place},{amount} ! ROL SI,1 ! ADD SI,{mark}", f"DB {padding} DUP (90H)"], run

    def flag_test(self, depth, loops):
        amount, (lines, body) = self.number(8), self.action(depth, loops)
        flag, holds = self.rng.choice(
            [
                ("CARRY", lambda dl: dl < amount),
                (".NOT. ZERO", lambda dl: dl != amount),
                ("SIGN", lambda dl: dl - amount & 0x80),
                ("OVERFLOW", lambda dl: not -128 <= signed(dl, 8) - signed(amount, 8) <= 127),
                ("PARITY", lambda dl: (dl - amount & 0xFF).bit_count() % 2 == 0),
            ]
        )
        lines = [f"CMP DL,{amount}", f"*IF {flag} THEN", *lines, "*END-IF"]
        return lines, lambda state: holds(state["DL"]) and body(state)

    def jump(self, depth, loops):
        jumps = [(word, name) for word in ("*LEAVE", "*CYCLE") for name in loops] * 3 or [("*RETURN", "")]
        word, name = self.rng.choice([*jumps, ("*RETURN", "")])
        (text, holds), style = self.condition(), self.rng.randrange(6 if loops else 5)

        def run(state):
            if style == 5 or holds(state):
                raise Jump(word, name)

        if style < 2:
            return [f"*IF {text} THEN", f"{word} {name}", "*END-IF"], run
        return [f"{word} {name}" + f" ( {text} )" * (style < 5)], run

    def call(self, depth, loops):
        if not self.procedures or loops[1:]:
            return self.action(depth, loops)
        index = self.rng.randrange(len(self.procedures))
        return [f"*EXECUTE P{index}"], self.procedures[index][1]

    def branches(self, heads, otherwise, depth, loops):
        heads = heads + [(otherwise, lambda state: True)] * self.rng.randrange(2)
        bodies = [self.block(depth, loops) for _ in heads]

        def run(state):
            taken = (body for (_, holds), (_, body) in zip(heads, bodies, strict=True) if holds(state))
            next(taken, lambda state: None)(state)

        return [
            line for (head, _), (lines, _) in zip(heads, bodies, strict=True) for line in (head, *lines)
        ], run

    def choice(self, depth, loops):
        tests = [self.condition() for _ in range(self.rng.randint(1, 3))]
        heads = [(f"*{'ELSE-' * bool(n)}IF {text} THEN", holds) for n, (text, holds) in enumerate(tests)]
        lines, run = self.branches(heads, "*ELSE", depth, loops)
        return [*lines, "*END-IF"], run

    def selection(self, depth, loops):
        place, cuts = (
            self.rng.choice(("DL", "BYTE_VAR")),
            sorted({0, 1, 2, 128, 255, 256, *self.rng.sample(range(256), 3)}),
        )
        spans = self.rng.sample(list(map(range, cuts, cuts[1:])), 5)
        heads = []
        for case in (spans[:1], spans[1:3], spans[3:]):
            values = ",".join(f"{each[0]}:{each[-1]}" if each[1:] else str(each[0]) for each in case)
            heads.append(
                (f"*CASE {values}", lambda state, case=case: any(state[place] in each for each in case))
            )
        lines, run = self.branches(heads, "*DEFAULT", depth, loops)
        return [f"*SELECT {place}", *lines, "*END-SELECT"], run

    def loop(self, depth, loops):
        rng, name = self.rng, f"L{len(self.counters)}"
        counter, kind = f"N{name}", rng.choice(("LOOP", "WHILE", "REPEAT", "DO", "DO"))
        bits = self.counters[counter] = rng.choice((8, 16))
        (lines, body), (text, holds) = self.block(depth, [*loops, name]), self.condition()
        highest, step = (1 << bits - 1) - 1, rng.choice((1, 1, -1, 2, -3))
        last = rng.choice((5, -2, highest if step > 0 else ~highest))
        first = max(~highest, min(highest, last - step * rng.randint(-1, 3) - rng.randrange(2)))

        def passes(state):
            if kind == "DO":
                for value in range(first, last + (1 if step > 0 else -1), step):
                    state[counter] = value % (1 << bits)
                    yield
                state[counter] = (first + step * max(0, (last - first + step) // step)) % (1 << bits)
                return
            state[counter] = 0
            while state[counter] < 3 and (kind != "WHILE" or holds(state)):
                state[counter] += 1
                yield
                if kind == "REPEAT" and holds(state):
                    return

        def run(state):
            for _ in passes(state):
                try:
                    body(state)
                except Jump as jump:
                    if jump.args[1] != name:
                        raise
                    if jump.args[0] == "*LEAVE":
                        return

        start, count = f"MOV {counter},0", f"INC {counter}"
        frames = {
            "LOOP": (
                [start, f"*LOOP {name}", f"*LEAVE {name} ( {counter} = 3 )", count],
                f"*END-LOOP {name}",
            ),
            "WHILE": ([start, f"*WHILE {counter} < 3 .AND. ({text}) DO {name}", count], f"*END-WHILE {name}"),
            "REPEAT": ([start, f"*REPEAT {name}", count], f"*UNTIL {text} .OR. 3 <= {counter} DO {name}"),
            "DO": ([f"*DO {name} {counter} = {first}, {last}, {step}"], f"*END-DO {name}"),
        }
        return [*frames[kind][0], *lines, frames[kind][1]], run

    def procedure(self, depth):
        parts = [self.block(depth, []) for _ in range(3)]

        def run(state):
            try:
                for _, body in parts:
                    body(state)
            except Jump as jump:
                assert jump.args[0] == "*RETURN"

        lines = [line for lines, _ in parts for line in lines]
        self.procedures.append(([f"*PROC P{len(self.procedures)}", *lines, "END"], run))


@pytest.fixture(scope="module")
def machine():
    return xasm.Machine("i8086", engine="native")


@pytest.mark.parametrize("seed", range(60))
def test_a_random_nest(machine, seed):
    generator = Generator(seed)
    for depth in (1, 2, 3):
        generator.procedure(depth)
    sizes = {"WORD_VAR": 16, "BYTE_VAR": 8} | generator.counters
    data = [f"{name} {'DB' if bits == 8 else 'DW'} 0" for name, bits in sizes.items()]
    code = [" " + line for lines, _ in generator.procedures for line in lines]
    # Types that come before their uses take another way through the assembler than those that come after.
    image = xasm.assemble_text(
        "asm86", "\n".join([*(code + data if seed % 2 else data + code), "LATER EQU 100"])
    )
    machine.load(image)
    for _ in range(6):
        state = State(
            {name: generator.number(bits) for name, bits in (PLACES | sizes).items()}, SI=1, LATER=100
        )
        for name, bits in sizes.items():
            machine.write(image.symbols[name], state[name].to_bytes(bits // 8, "little"))
        registers = {name: state[name] for name in ("AX", "BX", "DL", "SI")}
        untouched = {"CX": 0x1111, "DH": 0x22, "BP": 0x3333, "DI": 0x4444, "SP": 0xFFF0}
        assert machine.call("P2", max_cycles=10**7, **registers, **untouched).stop == "return"
        generator.procedures[2][1](state)
        found = {name: machine.registers[name] for name in registers | untouched} | {"LATER": 100}
        for name, bits in sizes.items():
            found[name] = int.from_bytes(machine.read(image.symbols[name], bits // 8), "little")
        assert found == state | untouched
