"""Seeded random LFU microcode, for the tests and the benchmarks."""

import random

REGISTERS = ("ARG0", "ARG1", "ARG2", "VALR", "VAL3", *(f"R{number}" for number in range(32)))
SPECIAL = ("RETADR", "JMPINDEX", "MQ", "LOOP_COUNT", "TOSP", "STACKINDEX", "B_ADR0", "B_CAR0", "B_CDR0")
INFIX = (
    "+",
    "-",
    "AND",
    "OR",
    "XOR",
    "AND_NOT",
    "SHL",
    "SHR",
    "SAR",
    "ADD_CARRY",
    "SUB_BORROW",
    "INT_ADD",
    "INT_SUB",
)
PREFIX = ("NOT", "INCR", "DECR", "INT_BOX", "INT_UNBOX")
FLAGS = ("TRUE", "TRACE", "WALK", "FLAG0", "FLAG3")
OUTCOMES = ("ZERO", "NEG", "CARRY", "ATOM", "OVERFLOW", "LESS", "ODD")
COMMANDS = ("B_READ0", "B_WRITE0", "B_WRITE_CAR0", "B_WRITE_CDR0", "B_READ_MARK0", "B_SET_B0", "B_RESET_A0")


def any_statement(rng):
    """Draws on the whole language; many have a conflict."""
    pick = rng.choice

    def place():
        other = pick(["STACK ( ?TOS + 3 )", "STACK ( STACKINDEX )", f"PORT ( {rng.randrange(16)} )"])
        return pick([pick(REGISTERS), pick(REGISTERS), pick(SPECIAL), other])

    def source():
        return pick([place(), place(), place(), "NIL", "POP", f"( {rng.randrange(-524288, 1048576)} )", "3"])

    def sequencing():
        way, label = pick(["JUMP_TO", "CALL"]), pick([3, rng.randrange(32768)])
        return pick(
            [
                "",
                "",
                "RETURN",
                "WAIT",
                "HALT",
                f"{way} {label}",
                f"{way} (JMPINDEX)",
                f"{way} {label} (JMPINDEX)",
            ]
        )

    operator = pick([*INFIX, "MUL_STEP", "DIV_STEP"])
    result = pick(
        [
            source(),
            f"{source()} {operator} {source()}",
            f"{pick(PREFIX)} {source()}",
            f"TABLE_AT ( {source()} )",
        ]
    )
    destination = pick([place(), place(), f"{place()} CHG_STAT", "CHG_STAT", "PUSH", "PUSH CHG_STAT"])
    flag = pick([f"SET {pick(FLAGS)}", f"RESET {pick(FLAGS)}", "COUNT_DOWN"])
    operations = rng.sample(
        [f"{result} => {destination}", f"{source()} => PUSH", pick(COMMANDS), flag], rng.randrange(5)
    )
    if rng.random() < 0.5:
        return " ".join([*operations, sequencing()]).strip() or "GO_NEXT"
    split = rng.randrange(len(operations) + 1)
    condition = pick(["", "NOT_"]) + pick(
        [*OUTCOMES, *FLAGS, "B_CMD_RDY", "B_DATA_RDY", "MARK_A", "STACK_LOW"]
    )
    otherwise = (way := sequencing()) and f"ELSE {way}"
    return " ".join(
        [*operations[:split], "IF", condition, "THEN", *operations[split:], sequencing(), otherwise]
    )


class Program:
    """A program that ends: it jumps only forward, and its subroutines call nothing. One statement to a line.

    It also does what makes merging hard: it counts on the list memory's latency, and jumps by distance.
    """

    def __init__(self, seed, blocks=25):
        self.rng = random.Random(seed)
        self.labels = 0
        self.lines = [f"{self.rng.randrange(1 << 20)} => {name}" for name in REGISTERS[:5]]
        self.lines += ["FIRST_CELL => B_ADR0", "TOSP - 200 => TOSP"]
        for _ in range(blocks):
            self.lines += self.block(may_call=True)
        self.lines.append("HALT")
        for number in range(2):
            self.lines += [f"ROUTINE{number}", *self.block(), *self.block(), "RETURN"]
        self.lines += ["START_READ", *self.settle(), "B_READ0", *self.plain(1), "RETURN"]

    def text(self):
        return "".join(f"{line} ;\n" for line in self.lines)

    def register(self):
        return self.rng.choice(REGISTERS[:5])

    def operation(self):
        pick, a, b, to = self.rng.choice, self.register(), self.register(), self.register()
        status = pick(["", " CHG_STAT"])
        return pick(
            [
                f"{a} {pick(INFIX)} {b} => {to}{status}",
                f"{pick(PREFIX)} {a} => {to}{status}",
                f"{a} + {self.rng.randrange(9)} => {to}{status}",
                f"POP => {to}",
                f"STACK ( ?TOS + 2 ) => {to}",
                f"{a} => PUSH",
                f"{a} => PUSH",
                f"{pick(['SET', 'RESET'])} {pick(FLAGS[:2])}",
                "COUNT_DOWN",
            ]
        )

    def condition(self):
        return self.rng.choice(["", "NOT_"]) + self.rng.choice([*OUTCOMES, *FLAGS[:2], "COUNTED"])

    def plain(self, count):
        return [self.operation() for _ in range(count)]

    def label(self):
        self.labels += 1
        return f"L{self.labels}"

    def settle(self):
        return ["IF NOT_B_CMD_RDY THEN WAIT"]

    def block(self, may_call=False):
        rng, label, register = self.rng, self.label(), self.register()
        address = f"FIRST_CELL + {rng.randrange(3)} => B_ADR0"
        blocks = [
            self.plain(3),
            [f"IF {self.condition()} THEN {self.operation()}", *self.plain(1)],
            [*self.plain(1), f"IF {self.condition()} THEN JUMP_TO {label}", *self.plain(2), label],
            [f"IF {self.condition()} THEN JUMP_TO {label}", f"JUMP_TO {label}", label],
            ["JUMP_TO $ + 3", *self.plain(4)],
            [
                f"{register} AND 1 => JMPINDEX",
                f"JUMP_TO {label} (JMPINDEX)",
                label,
                *self.plain(3),
                self.label(),
            ],
            [
                *self.settle(),
                address,
                f"{register} => B_CAR0",
                "B_WRITE0",
                rng.choice([address, *self.plain(1)]),
            ],
            [*self.settle(), address, "B_READ0", *self.plain(2), f"B_CAR0 => {register}"],
            [*self.settle(), "B_READ0", *self.plain(2), "IF B_DATA_RDY THEN INCR R9 => R9", *self.settle()],
            [
                *self.settle(),
                "B_READ0",
                *self.plain(1),
                f"IF B_DATA_RDY THEN B_CAR0 => {register} ELSE WAIT",
                *self.plain(1),
            ],
            [f"{register} => PORT ( 1 )", *self.plain(1)],
        ]
        if may_call:
            blocks += [
                [*self.plain(1), f"CALL ROUTINE{rng.randrange(2)}"],
                ["CALL START_READ", f"B_CAR0 => {register}"],
            ]
        return rng.choice(blocks)


def full_store(seed=0, words=32768):
    """In the manner of the paper's APPLY, with every register and a label for every eight words."""
    rng = random.Random(seed)
    pick = rng.choice
    for index in range(words):
        a, b, c = (pick(REGISTERS) for _ in range(3))
        label, depth = f"L{rng.randrange(words // 8)}", rng.randrange(1, 9)
        condition = pick(["", "NOT_"]) + pick(OUTCOMES + FLAGS)
        statement = pick(
            [
                f"{a} => {b}",
                f"{a} {pick(INFIX)} {b} => {c} CHG_STAT",
                f"{a} - 'A{rng.randrange(300)}' => CHG_STAT",
                f"{a} + {rng.randrange(1000)} => {b}",
                f"{a} => {b} {c} => PUSH CALL {label}",
                f"STACK ( ?TOS + {depth} ) => {a}",
                f"POP => {a} JUMP_TO {label}",
                f"TOSP + {depth} => TOSP RETURN",
                f"CALL {label}",
                f"IF {condition} THEN JUMP_TO {label}",
                f"IF B_CMD_RDY THEN {a} => B_ADR0 B_READ0 ELSE WAIT",
                f"IF B_DATA_RDY THEN B_CAR0 => {a} {b} => PUSH ELSE WAIT",
            ]
        )
        comment = f"   % step {index}" if rng.random() < 0.3 else ""
        yield f"L{index // 8} ;\n" * (index % 8 == 0) + f"        {statement} ;{comment}\n"
