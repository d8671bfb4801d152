"""Random programs that lean on what an optimiser does: bytes, constants, aliases, recursion, odd stacks."""

from tests.languages.stoic.programs import _CELLS, _VARIABLES, _Writer

_TESTS = "EQ NE LT LE GT GE ULT ULE UGT UGE".split()  # noqa: SIM905
_OPERATORS = [*"+ + - - AND AND OR XOR * / MOD U/ UMOD MAX MIN".split(), *_TESTS]  # noqa: SIM905
_UNARY = "1+ 1- 2* 2/ U2/ NOT MINUS ABS EQZ NEZ LTZ GEZ GTZ LEZ".split()  # noqa: SIM905


class _WideWriter(_Writer):
    def number(self):
        draw = self.random
        near_power = (1 << draw.randrange(17)) + draw.choice([-1, 0, 0, 0, 1])
        return draw.choice([super().number(), draw.randrange(256), near_power & 0xFFFF])

    def address(self, loops, size):
        draw = self.random
        fixed = [draw.choice(_VARIABLES), f"TABLE {draw.randrange(2 * _CELLS - 1)} +", "POINTER @"]
        if size and draw.random() < 0.6:
            return f"{self.expression(loops, size - 1)} {_CELLS - 1} AND TABLE + {draw.randrange(_CELLS)} +"
        return draw.choice(fixed)

    def expression(self, loops, size):
        """It leaves one cell."""
        draw = self.random
        kind = draw.randrange(10)
        if kind < 2:
            return f"{self.address(loops, size)} {draw.choice(['@', 'B@', 'B@'])}"
        if not size:
            return draw.choice([str(self.number()), f"{draw.choice(_VARIABLES)} @", *"IJK"[:loops]])
        left = self.expression(loops, size - 1)
        if kind == 2:
            return f"{left} {draw.choice(_UNARY)}"
        if kind == 3:
            return f"{left} {draw.choice([1, 7, 127, 255, 256, 32767])} AND"
        if kind == 4:
            return f"{left} {self.number()} {draw.choice(_OPERATORS)}"
        right = self.expression(loops, draw.randrange(size))
        return f"{left} {right} {draw.choice(['', 'SWAP'])} {draw.choice(_OPERATORS)}"

    def step(self, depth, loops, nesting):
        draw = self.random
        if draw.random() < 0.55 or depth > 7:
            return super().step(depth, loops, nesting)
        value, other = self.expression(loops, 3), self.expression(loops, 2)
        third, address = self.expression(loops, 1), self.address(loops, 2)
        loopless = self.expression(0, 1)
        options = [
            (value, 0, 1),
            (f"{value} {draw.choice(_OPERATORS)}", 1, 1),
            (f"{value} {self.number()} {draw.choice(['/MOD', 'U/MOD'])}", 0, 2),
            (f"{address} {draw.choice(['!', 'B!', '+!'])}", 1, 0),
            (f"{value} {address} {draw.choice(['!', 'B!'])}", 0, 0),
            (f"{value} IF 1+ ELSE {other} XOR FI", 1, 1),
            (
                f"{other} {third} {draw.choice(_TESTS)} {value} {draw.choice(['AND', 'OR'])} IF V1 1+! FI",
                0,
                0,
            ),
            (
                f"{address} B@ {self.address(loops, 2)} B@ AND {self.address(loops, 1)} B@ AND IF V2 1-! FI",
                0,
                0,
            ),
            (f"{draw.choice(_VARIABLES)} POINTER !", 0, 0),
            (
                f"{other} 3 AND DUP <L <L BEGIN L> DUP 1- <L IF {loopless} REPEAT L> DROP L> ( + )",
                1,
                1,
            ),
            (f"<L {self.expression(0, 2)} IF L> 1+ <L FI L>", 1, 1),
            (f"{other} IF 5 <L 1 ELSE 0 FI IF L> + FI", 1, 1),
            (f"{other} 3 AND BEGIN <L SWAP 1+ L> 1- DUP LTZ END DROP", 2, 2),
            (f"{other} 3 AND BEGIN DUP DUP IF -ROT + SWAP 1- REPEAT 2DROP", 1, 1),
            (
                f"{draw.choice([255, 256, 257])} {draw.randrange(252, 258)} DO "
                f"I {third} XOR + I 256 ULT - LOOP",
                1,
                1,
            ),
            (f"{other} 255 AND {draw.randrange(253, 256)} DO I + I' XOR LOOP", 1, 1),
            ("9 0 DO I + I 3 AND 1+ +LOOP", 1, 1),
        ]
        text, takes, leaves = draw.choice([each for each in options if each[1] <= depth])
        return text, depth - takes + leaves

    def definition(self, index):
        """A plain word, or one that calls itself, or the word before it calls back, three deep at most."""
        draw, name = self.random, f"W{index}"
        takes, leaves, needs = draw.randrange(6), draw.randrange(5), draw.choice([0, 0, 1, 2])
        kind = draw.choice(["plain", "plain", "short", "RECURSE", "vector", "pair"])
        lines = f"0 'D{index} VARIABLE 0 'E{index} VARIABLE 'P{index} : V0 1+! E{index} @ EXEC ;"
        if kind in ("plain", "short"):
            body = self.block(takes, leaves, needs, *((2, 6) if kind == "plain" else (0, 2)))
        else:
            kept, looped = draw.randrange(3), draw.randrange(2)
            call = {"RECURSE": "RECURSE", "vector": f"E{index} @ EXEC", "pair": f"P{index}"}[kind]
            before = self.block(kept, kept + takes, needs + looped, 1, 3)
            inner = f"{before} {call} {self.block(kept + leaves, kept, needs + looped, 1, 3)}"
            body = (
                f"{self.block(takes, kept, needs, 1, 3)} D{index} @ 2 LT IF D{index} 1+! "
                f"{f'2 0 DO {inner} LOOP' if looped else inner} D{index} 1-! FI "
                f"{self.block(kept, leaves, needs, 1, 3)}"
            )
        self.words.append((name, takes, leaves, needs))
        return f"{lines} '{name} : {body} ; () {name} E{index} !"


def wide_program(seed, words=4):
    writer = _WideWriter(seed)
    definitions = [writer.definition(index) for index in range(words)]
    calls = [
        f"{' '.join(f'{writer.number()} J XOR' for _ in range(takes))} {name} {'= ' * leaves} SHOW"
        for name, takes, leaves, _ in writer.words
    ]
    return "\n".join(
        [
            f"{writer.number()} 'C0 CONSTANT  {writer.number()} 'TABLE VARIABLE",
            " ".join(f"{writer.number()} ," for _ in range(_CELLS - 1)),
            *(f"{writer.number()} '{name} VARIABLE" for name in _VARIABLES),
            "V0 'POINTER VARIABLE",
            " ".join(f"0 'N{index} VARIABLE" for index in range(writer.counters)),
            "'SHOW : V0 ? V1 ? V2 ? CR ;",
            *definitions,
            "'MAIN : 12345 2 0 DO 1 (",
            *calls,
            f") LOOP {_CELLS} 0 DO TABLE I 2* + ? LOOP = ;",
        ]
    )
