"""The statements of meanings, and the errors that loading a description finds in them."""

import pytest

import xasm
from xasm.cpu.loading import load_description

HEADER = """processor test space memory { width 8, address 16 } space wide { width 80, address 4 }
register A B R[4] : 8 register PC X : 16 counter PC constant BIG = 300
operand word = number 16 operand reg = A B operand mixed = A ZERO(0) operand bare { "Q" bits 0 "W" bits 1 }
function twice(n) { return n * 2 } function nothing() { } view fixed[n] : 8 { get { return n } }
"""


def describe(folder, text):
    (folder / "test.isa").write_text(HEADER + text)
    return "test.isa"


def rule(body):
    return f'instruction "I {{n:word}},{{r:reg}},{{b:bare}}" bits 000000 r b n cycles 1 {{ {body} }}'


@pytest.mark.parametrize(
    ("text", "culprit", "message"),
    [
        (rule("A = BB"), "BB", "unknown name BB"),
        (rule("if 0 { A = lost }"), "lost", "unknown name lost"),
        (rule("if A { let t = 1 } A = t + 0"), "t + 0", "unknown name t"),
        (rule("missing(1)"), "missing", "unknown name missing"),
        ("function unused(p) { return p + q }", "q }", "unknown name q"),
        ("view v[p] : 8 { get { return p } set { A = valu } }", "valu", "unknown name valu"),
        ("interrupt i when IRQ { }", "IRQ", "unknown name IRQ"),
        ("on reset { SP = 0 }", "SP", "unknown name SP"),
        (rule("A = twice(1, 2)"), "twice", "twice takes 1 argument, not 2"),
        (rule("A = signed(B)"), "signed", "signed takes 2 arguments, not 1"),
        (rule("A = nothing()"), "nothing", "returns no value"),
        (rule("A(1)"), "A(", "A is not a function"),
        (rule("A = twice"), "twice", "is a function, not a value"),
        (rule("A = memory"), "memory", "needs an index"),
        (rule("A = b"), "b }", "does not say what it stands for"),
        (rule("A = r.missing"), "r.missing", "no alternative of r has"),
        ("function f() { g() } function g() { if A { f() } }", "f() } }", "cannot recurse: f -> g -> f"),
        (rule("n = 1"), "n = 1", "cannot assign to n"),
        (rule("BIG = 1"), "BIG", "cannot assign to BIG"),
        (rule("fixed[1] = 1"), "fixed", "cannot assign"),
        (rule("A = X"), "X", "16 bits does not fit in a place of 8"),
        (rule("r = n"), "n }", "16 bits does not fit in a place of 8"),
        (rule("memory[0] = BIG"), "BIG", "9 bits does not fit"),
        (rule("A[3:0] = 16"), "16", "5 bits does not fit in a place of 4"),
        (rule("A = B[8]"), "B[8]", "there is no bit 8"),
        (rule("A = X[0:7]"), "X[", "high bit first"),
        (rule("A = X[B:0]"), "X[", "must be constants"),
        (rule("A = R[4]"), "R[4]", "registers 0 to 3"),
        (rule("A = wide[0][7:0]"), "wide", "more than 63 bits"),
        (rule("X = 0x10000000000000000 >> 60"), "0x1", "more than 64 bits"),
        (rule("match A { 1 { } 2, 1 { } }"), "2, 1", "has a case for 1 already"),
        (rule("match A { B { } }"), "B {", "B is not a constant"),
    ],
)
def test_mistakes_are_located(folder, text, culprit, message):
    with pytest.raises(xasm.AssemblyError) as error:
        load_description(describe(folder, text))
    first = error.value.diagnostics[0]
    assert message in first.message
    assert (first.line, first.column) == (5, text.rindex(culprit) + 1)


@pytest.mark.parametrize(
    "call", ["f{0}(); f{0}()", "f{0}()", "if A {{ f{0}() }}", "while A {{ f{0}() }}"], ids=str
)
def test_a_meaning_that_grows_without_bound_is_refused(folder, call):
    count = 30 if ";" in call else 400
    functions = "".join(f"function f{n}() {{ {call.format(n + 1)} }}\n" for n in range(count))
    text = f"{functions} function f{count}() {{ }} {rule('f0()')}"
    with pytest.raises(xasm.AssemblyError, match="too large"):
        load_description(describe(folder, text))


STATEMENTS = {
    "X = first_set(40) * 10 + first_set(A)": 30 + 8,
    "X = first_set(B)": 0,
    "let a = 0 let b = 1 while B { let c = a + b; a = b; b = c; B -= 1 } X = a": 13,
    "let t:4 = 15; t += B; X = t": 6,
    "X = 0xFFFF; X[11:4] = B; X[B - 7] = 0": 0xF07E,
    "match B { 1, 7 { X = 5 } BIG { X = 6 } else { X = 7 } }": 5,
    "R[B] = 9; R[0 - B] = 4; X = R[3] * 10 + R[1]": 94,
    "memory[0x10000 + B] = 3; memory[bump()] += 1; X = memory[8] * 10 + B + memory[7] * 100": 318,
    "X = A && bump() || 0; X += B": 7,
    "X = apply(twice, B)": 14,
    "match B { " + "".join(f"{n} {{ X = {n + 1} }}" for n in range(150)) + " else { X = 0 } }": 8,
    "cycles += 4; X = now()": 5,
}
FAULTS = {
    "while 1 { }": "has not ended after 1,048,576 rounds",
    "X = B / A": "division by zero",
    'if B { fault "on purpose" } X = 1': "on purpose",
    "m = 1": "cannot assign to m",
}


@pytest.mark.parametrize("engine", ["python", "native"])
def test_statements(folder, engine):
    text = """
    function first_set(n) { let bit = 0; while bit < 8 { if n[bit] { return bit } bit += 1 } return 8 }
    function bump() { B += 1; return B }
    function apply(f, n) { return f(n) }
    instruction "MEANINGLESS" bits 0xFF
    """
    for code, body in enumerate([*STATEMENTS, *FAULTS]):
        text += f'instruction "I{code} {{m:mixed}}" bits 0 m {code:06b} cycles 1 {{ {body} }}\n'
    machine = xasm.Machine(describe(folder, text), engine=engine)
    power_on = machine.snapshot()

    def run(opcode):
        machine.restore(power_on)
        machine.write(0x100, bytes([opcode]))
        machine.registers.update(PC=0x100, B=7)
        return machine.run(1)

    for code, (body, expected) in enumerate(STATEMENTS.items()):
        assert (run(code).stop, machine.registers["X"]) == ("cycle-limit", expected), body
    messages = {0x40 | code: each for code, each in enumerate(FAULTS.values(), len(STATEMENTS))}
    for opcode, message in (messages | {0xFF: "no meaning", 0x80: "undefined instruction 80H"}).items():
        result = run(opcode)
        assert (result.stop, result.address, machine.registers["X"]) == ("fault", 0x100, 0)
        assert message in result.message
