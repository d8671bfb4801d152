"""Seeded random programs in the core that all the Lisp machines share.

Forms are made by type, so most run to their end. Each variable has one type for all its bindings and a
global value, so any function may use any variable freely: that is what tests dynamic scope.
A function calls only earlier ones, and loops count down, so every program ends.
"""

import random
from types import MappingProxyType

VARIABLES = MappingProxyType(
    {"int": ("I", "J", "COUNT"), "list": ("L", "ITEMS"), "any": ("X", "YY", "THING")}
)
ATOMS = ("A", "B", "CC", "DOG", "ELEPHANT", "NIL", "T")
MISTAKES = (
    "(CAR 5)",
    "(CDR 'DOG)",
    "(PLUS 1 'A)",
    "(LESSP NIL 1)",
    "(QUOTIENT 1 0)",
    "(NOWHERE 1)",
    "NOTHING",
    "(CONS 1)",
    "((LAMBDA (I J) I) 1)",
    "((LAMBDA (I) I) 1 2)",
)
# A shape is a form with holes: {int}, {list}, {any} and {test} are forms, {int_} and so on variables,
# {atom} and {datum} constants, and {same} a form of the type that is wanted.
SHAPES = MappingProxyType(
    {
        "int": (
            "(PLUS {int} {int})",
            "(PLUS {int} {int} {int})",
            "(DIFFERENCE {int} {int})",
            "(TIMES (REMAINDER {int} 50) (REMAINDER {int} 9))",
            "(QUOTIENT {int} {divisor})",
            "(REMAINDER {int} {divisor})",
            "(QUOTIENT {large} {divisor})",
            "(REMAINDER {large} {divisor})",
            "(ADD1 {int})",
            "(SUB1 {int})",
            "(LENGTH {list})",
            "(SETQ {int_} {int})",
            "(APPLY 'PLUS (LIST {int} {int}))",
        ),
        "list": (
            "(CONS {any} {list})",
            "(LIST {any} {int} {any})",
            "(LIST)",
            "(APPEND (FIRST3 {list}) {list})",
            "(REVERSE {list})",
            "(MEMBER {any} {list})",
            "(CDDR (CONS {any} (CONS {int} {list})))",
            "(MAPCAR (FIRST3 {list}) (FUNCTION (LAMBDA ({any_}) {any})))",
            "(MAPCAR {list} 'ATOM)",
            "(SETQ {list_} (FIRST3 {list}))",
            "(RPLACD (LIST {any}) {list})",
            "(QUOTED {datum} {datum})",
        ),
        "any": (
            "{int}",
            "{list}",
            "{test}",
            "(CONS {any} {any})",
            "(CADR (LIST {any} {any}))",
            "(CAADR (LIST 0 (LIST {any})))",
            "(RPLACA (CONS 1 {any}) {any})",
            "(ASSOC {any} (LIST (CONS '{atom} {any}) (CONS {int} {any})))",
            "(PUT '{name} '{name} {any})",
            "(GET '{name} '{name})",
            "(SET '{any_} '{datum})",
            "(COND ({test}) ({test} {any}))",
        ),
        "test": (
            "(ATOM {any})",
            "(NULL {list})",
            "(NOT {test})",
            "(NUMBERP {any})",
            "(ZEROP {int})",
            "(EQ {int} {int})",
            "(EQ {any} '{atom})",
            "(EQUAL {any} {any})",
            "(EQUAL {list_} (REVERSE (REVERSE {list_})))",
            "(GREATERP {int} {int})",
            "(LESSP {large} {large})",
            "(AND {test} {any})",
            "(OR {test} {test} {any})",
        ),
    }
)
CONTROL = (
    "(COND ({test} {same}) ({test} {any} {same}) (T {same}))",
    "(PROGN (PRIN1 {any}) (TERPRI) {same})",
    "((LAMBDA ({int_} {list_}) {any} {same}) {int} {list})",
    "(EVAL '{same})",
    "(APPLY (FUNCTION (LAMBDA ({any_}) {same})) (LIST {any}))",
    "(SHADOWED (FUNCTION (LAMBDA () {same})) {int} {list} {any})",
    "(SHADOWED '(LAMBDA () {same}) {int} {list} {any})",
    "(PROG (N {any_}) (SETQ N 2) TOP (COND ((ZEROP N) (RETURN {same}))) {any} (SETQ N (SUB1 N)) (GO TOP))",
)
PRELUDE = """\
(DE FIRST3 (U) (COND ((LESSP (LENGTH U) 4) U) (T (LIST (CAR U) (CADR U) (CADDR U)))))
(DE SHADOWED (FN I L X) (APPLY FN NIL))
(DF QUOTED (U) U)
"""


def program(seed, integer_bits, forms=12):
    """The text of a program that prints `forms` values. About one in five ends in a deliberate error."""
    return _Writer(random.Random(seed), integer_bits).program(forms)


class _Writer:
    def __init__(self, chance, integer_bits):
        self.chance = chance
        self.limit = 1 << integer_bits - 1
        self.functions = []

    def program(self, forms):
        chance = self.chance
        lines = [f"(SETQ {name} {self.constant(kind)})" for kind in VARIABLES for name in VARIABLES[kind]]
        for index in range(4):
            kind, takes = chance.choice(list(VARIABLES)), chance.sample(list(VARIABLES), chance.randrange(4))
            names = " ".join(chance.choice(VARIABLES[each]) for each in takes)
            lines.append(f"(DE FUN{index} ({names}) {self.form(kind, 3)})")
            self.functions.append((kind, f"(FUN{index}" + "".join(f" {{{each}}}" for each in takes) + ")"))
        lines += (f"(PRINT {self.form(chance.choice(list(SHAPES)), 4)})" for _ in range(forms))
        lines.append(
            "(PRINT (LIST " + " ".join(name for names in VARIABLES.values() for name in names) + "))"
        )
        if chance.random() < 0.2:
            edges = (f"(ADD1 {self.limit - 1})", f"(TIMES {self.limit // 2} -3)", f"(SUB1 {-self.limit})")
            lines.append(f"(PRINT (LIST {self.form('any', 2)} {chance.choice(MISTAKES + edges)}))")
        return PRELUDE + "".join((line.lower() if chance.random() < 0.1 else line) + "\n" for line in lines)

    def form(self, kind, depth):
        chance = self.chance
        if depth == 0 or chance.random() < 0.15:
            named = kind in VARIABLES and chance.random() < 0.6
            return chance.choice(VARIABLES[kind]) if named else self.constant(kind)
        calls = [shape for result, shape in self.functions if kind in (result, "any")]
        shape = chance.choice(chance.choice([SHAPES[kind]] * 4 + [CONTROL, calls or CONTROL]))
        first, *rest = shape.split("{")
        holes = (part.split("}") for part in rest)
        return first + "".join(
            self.fill(kind if hole == "same" else hole, depth) + text for hole, text in holes
        )

    def fill(self, hole, depth):
        chance = self.chance
        if hole in SHAPES:
            return self.form(hole, depth - 1)
        if hole.endswith("_"):
            return chance.choice(VARIABLES[hole[:-1]])
        return str(
            {
                "atom": lambda: chance.choice(ATOMS),
                "name": lambda: chance.choice(ATOMS[:-2]),
                "datum": lambda: self.datum(2),
                "divisor": lambda: chance.choice((-1, 1)) * chance.randint(20, 99) // chance.choice((1, 9)),
                "large": lambda: chance.randrange(-self.limit, self.limit),
            }[hole]()
        )

    def constant(self, kind):
        if kind == "int":
            return str(self.chance.randint(-9, 20))
        if kind == "list":
            return "'(" + " ".join(self.datum(1) for _ in range(self.chance.randrange(4))) + ")"
        return self.chance.choice(("T", "NIL")) if kind == "test" else "'" + self.datum(2)

    def datum(self, depth):
        chance = self.chance
        if depth == 0 or chance.random() < 0.6:
            return chance.choice((*ATOMS, str(chance.randint(-3, 3))))
        parts = [self.datum(depth - 1) for _ in range(chance.randint(1, 3))]
        return "(" + " ".join(parts) + (f" . {self.datum(0)}" if chance.random() < 0.2 else "") + ")"
