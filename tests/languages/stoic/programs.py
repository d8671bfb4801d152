"""Seeded random STOIC programs. They always end, keep their stacks in order, and print all their state."""

import random

from tests.languages.stoic.model import PURE, arity

EDGES = (0, 1, 2, -1, -2, 127, 255, 256, 32767, -32768, -32767)
_EFFECTS = {name: (arity(function), len(function(*[1] * arity(function)))) for name, function in PURE.items()}
_VARIABLES = ("V0", "V1", "V2")
_CELLS = 8


class _Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.words = []
        """Each with the cells that it takes and leaves, and the loops that it needs around it."""
        self.counters = 0

    def number(self):
        draw = self.random
        return draw.choice([draw.choice(EDGES), draw.randrange(-4, 17), draw.randrange(-32768, 65536)])

    def block(self, depth, wanted, loops, nesting, length=5):
        """Words that turn `depth` cells into `wanted`, and touch none below."""
        words = []
        for _ in range(self.random.randrange(length // 2, length + 1)):
            text, depth = self.step(depth, loops, nesting)
            words.append(text)
        words += [
            self.random.choice(["+", "XOR", "-"]) if n > 1 else "V0 +!" for n in range(depth, wanted, -1)
        ]
        return " ".join(words + [str(self.number()) for _ in range(depth, wanted)])

    def step(self, depth, loops, nesting):
        draw = self.random
        variable = draw.choice(_VARIABLES)
        cell, byte = f"{_CELLS - 1} AND 2* TABLE +", f"{2 * _CELLS - 1} AND TABLE +"
        indices = [name + draw.choice(["", "", "'"]) for name in "IJK"[:loops]]
        options = [(name, *_EFFECTS[name]) for name in draw.sample(sorted(_EFFECTS), 8)]
        options += [(text, 0, 1) for text in (str(self.number()), "C0", f"{variable} @", *indices)]
        options += [(f"{self.number()} {draw.choice([n for n, e in _EFFECTS.items() if e == (2, 1)])}", 1, 1)]
        options += [
            (f"{variable} {draw.choice(['!', '+!', 'B!'])}", 1, 0),
            (f"{variable} {draw.choice(['1+!', '1-!', '?'])}", 0, 0),
            draw.choice(
                [(f"{cell} @", 1, 1), (f"{byte} B@", 1, 1), (f"{cell} !", 2, 0), (f"{byte} B!", 2, 0)]
            ),
        ]
        for name, takes, leaves, needs in draw.sample(self.words, min(2, len(self.words))):
            if needs <= loops and nesting >= 2:
                options.append((draw.choice([name, name, f"() {name} EXEC"]), takes, leaves))
        if loops and draw.random() < 0.2:
            options.append(("3 AND EQZ IF EXIT FI", 1, 0))
        if nesting and draw.random() < 0.3:
            return self.structure(depth, loops, nesting - 1)
        text, takes, leaves = draw.choice(
            [each for each in options if each[1] <= depth and depth - each[1] + each[2] < 9]
        )
        return text, depth - takes + leaves

    def structure(self, depth, loops, nesting):
        draw = self.random

        def inner(before=depth, after=depth, around=loops):
            return self.block(before, after, around, nesting)

        kind = draw.choice(["IF", "ELSE", "DO", "+LOOP", "(", "END", "REPEAT", "<L"])
        test = (
            f"{inner(depth, depth + 2)} {draw.choice(['LT', 'ULE', 'EQ', 'GE', 'AND', 'XOR LTZ', 'AND EQZ'])}"
        )
        if kind == "IF":
            return f"{test} IF {inner()} FI", depth
        if kind == "ELSE":
            after = draw.randrange(5)
            return f"{test} IF {inner(after=after)} ELSE {inner(after=after)} FI", after
        if kind == "<L":
            return f"{inner(after=depth + 1)} <L {inner(around=0)} L>", depth + 1
        body = inner(around=loops + (kind in ("DO", "+LOOP", "(")))
        count = draw.choice([str(draw.randrange(4)), f"{draw.choice(_VARIABLES)} @ 3 AND"])
        if kind == "(":
            return f"{count} {draw.choice(['(', 'U(', '1- ('])} {body} )", depth
        if kind in ("DO", "+LOOP"):
            closer = "LOOP" if kind == "DO" else f"{draw.randrange(1, 4)} +LOOP"
            low = self.number()
            return f"{count} {low} + {low} {draw.choice(['DO', 'DO', 'UDO'])} {body} {closer}", depth
        counter, self.counters = f"N{self.counters}", self.counters + 1
        if kind == "END":
            return f"{count} {counter} ! BEGIN {body} {counter} 1-! {counter} @ LEZ END", depth
        return f"{count} {counter} ! BEGIN {counter} @ IF {body} {counter} 1-! REPEAT", depth


def random_program(seed, words=5):
    writer = _Writer(seed)
    lines = []
    for index in range(words):
        takes, leaves, needs = (writer.random.randrange(n) for n in (4, 3, 2))
        lines.append(f"'W{index} : {writer.block(takes, leaves, needs, 2, 6)} ;")
        writer.words.append((f"W{index}", takes, leaves, needs))
    calls = [
        f"{' '.join(f'{writer.number()} I XOR' for _ in range(takes))} {name} {'= ' * leaves} SHOW"
        for name, takes, leaves, _ in writer.words
    ]
    return "\n".join(
        [
            f"{writer.number()} 'C0 CONSTANT  {_CELLS} 'TABLE ARRAY",
            *(f"{writer.number()} '{name} VARIABLE" for name in _VARIABLES),
            " ".join(f"0 'N{index} VARIABLE" for index in range(writer.counters)),
            "'SHOW : V0 ? V1 ? V2 ? CR ;",
            *lines,
            "'MAIN : 12345 2 0 DO",
            *calls,
            f"LOOP {_CELLS} 0 DO TABLE I 2* + ? LOOP = ;",
        ]
    )
