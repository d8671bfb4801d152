"""The B stack: its counts, retention, copying, the reuse of holes and compaction."""

import random

import pytest

from tests.support import ROOT, shared
from tests.targets.bobrow.stack import check_counts, start, watch
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

ROUNDS = """
    (DE ROUND (N) (PROG (SEEN) (COND ((FAILSET) (RETURN SEEN))) (SETQ SEEN N) (FAIL T)))
    (PROG (N) (SETQ N 0)
      MORE (SETQ N (ROUND (ADD1 N))) (COND ((LESSP N {}) (GO MORE))) (PRINT N))"""

# KEEP leaves a frame that a FUNARG holds above a hole, about DEPTH frames long. The call of PLUS
# needs an extension that is larger than any of the holes.
FRAGMENTS = """
    (DE KEEP (V DEPTH) (PROG (LOW) (SETQ LOW (DOWN DEPTH)) (RETURN (OVER V LOW))))
    (DE DOWN (N) (COND ((ZEROP N) (ENVIRON 1)) (T (DOWN (SUB1 N)))))
    (DE OVER (V LOW) (PROG (F) (SETQ F (FUNCTION (LAMBDA () V))) (SETENV LOW NIL) (RETURN F)))
    (DE ONES (N) (PROG (L) MORE (SETQ L (CONS 1 L)) (COND ((ZEROP (SETQ N (SUB1 N))) (RETURN L))) (GO MORE)))
    (SETQ KEPT (LIST (KEEP 1 400) (KEEP 2 400) (KEEP 3 400) (KEEP 4 400)))
    (PRINT (APPLY 'PLUS (ONES 12000)))
    (PRINT (MAPCAR KEPT '(LAMBDA (F) (F))))"""

CYCLES = """
    (DE CYCLE (A B C D E F G H) (PROG (SELF) (SETQ SELF (FUNCTION (LAMBDA () A))) (RETURN SELF)))
    (SETQ FIRST (CYCLE 7 0 0 0 0 0 0 0))
    (PROG (N) (SETQ N 1500)
      MORE (CYCLE N N N N N N N N) (COND ((GREATERP (SETQ N (SUB1 N)) 0) (GO MORE))))
    (PRINT (FIRST))"""

NONSENSE = (
    *("(SETQ E {})", "(SETQ F {})", "(SETQ E (ENVIRON 1))", "(FUNCTION (LAMBDA (E) {}))", "(F {})"),
    *("(ENVIRON {})", "(SETENV E {})", "(COPYENV E)", "(ENVEVAL '{} E NIL)", "(ENVEVAL '{} {} {})"),
    *("(FAILSET)", "(FAIL '{})", "(SETQ E (COROUTINE '{}))", "(RESUME {} E {})", "(LIST {} {})"),
    *("((LAMBDA (F) {} {}) {})", "(PROG (F) {} E {})", "(RETURN {})", "(APPLY {} {})", "(EVAL {})"),
    *("(COND ({} {}) (T {}))", "(MAPCAR (LIST {} {}) F)", "(CONS {} {})"),
)


def in_use(blocks):
    return {at: block for at, block in blocks.items() if block.kind != "hole"}


def test_ten_thousand_rounds_run_in_the_stack_of_ten_with_right_counts():
    few, many = start(ROUNDS.format(10)), start(ROUNDS.format(10_000))
    assert watch(few, after=["LEAVE", "RELEASE"]).output == "10\n"
    output, samples = watch(many, every=50_021)
    assert output == "10000\n" and len(samples) > 1000
    assert max(block.count for blocks in samples for block in blocks.values()) >= 2
    assert many.registers["DEEPEST"] == few.registers["DEEPEST"] < 100


def test_the_counts_hold_while_the_papers_queens_backtrack():
    output, samples = watch(start(shared("listings/queens.lisp").read_text()), every=50_021)
    assert output == "(KOTAE DESUYO)\n(4 2 7 3 6 8 5 1)\n"
    assert max(len(in_use(blocks)) for blocks in samples) > 30


def test_the_counts_hold_at_each_switch_of_coroutines():
    text = (ROOT / "samples/bobrow/fringes.lisp").read_text()
    output, samples = watch(start(text), after=["LEAVE", "RELEASE", "MOVE_IN"])
    assert output == "T\nNIL\nNIL\n" and len(samples) > 100


def test_the_check_notices_a_wrong_count():
    machine = start(ROUNDS.format(1))
    machine.run(10**7, breakpoints=[machine.symbols["LEAVE_TO_COPY"]])
    machine.run(10**7, breakpoints=[machine.symbols["FETCH"]])
    for at, block in in_use(check_counts(machine)).items():
        stored = machine.memory("memory").peek(at + 1)
        machine.memory("memory").poke(at + 1, stored + 1)
        with pytest.raises(AssertionError):
            check_counts(machine)
        machine.memory("memory").poke(at + 1, stored)
        assert check_counts(machine)[at] == block


def test_a_held_frame_is_copied_when_control_returns_and_shares_its_bindings():
    machine = start("((LAMBDA (X) (FAILSET) X) 1)")
    (blocks, *_) = watch(machine, after=["LEAVE_TO_COPY"]).samples
    _, basic, original, copy = in_use(blocks).values()
    assert (basic.kind, basic.count) == ("basic", 2)
    assert original._replace(size=0) == copy._replace(size=0)


def test_compaction_joins_holes_that_are_too_small_apart():
    output, samples = watch(start(FRAGMENTS), after=["COMPACT"])
    assert output == "12000\n(1 2 3 4)\n"
    assert samples and all(len(blocks) - len(in_use(blocks)) <= 1 for blocks in samples)


def test_a_blocked_frame_moves_into_a_hole():
    machine = start(FRAGMENTS)
    moves_down = False
    while not moves_down and machine.run(10**9, breakpoints=[machine.symbols["MOVE_IN"]]).stop != "exit":
        before = machine.registers["CAP"]
        machine.run(10**9, breakpoints=[machine.symbols["FETCH"]])
        moves_down = machine.registers["CAP"] < before
    assert moves_down and max(in_use(check_counts(machine))) > machine.registers["CAP"]


def test_the_collector_frees_frames_that_only_their_own_funargs_hold():
    output, samples = watch(start(CYCLES), after=["NO_ROOM"])
    assert output == "7\n" and samples


def closures(seed):
    """Counters are made at random depths, dropped, copied and called; a list of numbers is the model."""
    chance, model, expected = random.Random(seed), {}, []
    lines = [
        "(DE AT (D FORM) (COND ((ZEROP D) (EVAL FORM)) (T (CAR (LIST (AT (SUB1 D) FORM))))))",
        "(DE COUNTER (N) (FUNCTION (LAMBDA () (SETQ N (ADD1 N)))))",
        "(DE TWIN (F) (LIST 'FUNARG (CADR F) (COPYENV (CADDR F))))",
    ]
    for _ in range(120):
        name, depth = f"F{chance.randrange(6)}", chance.randrange(90)
        if name not in model or chance.random() < 0.4:
            model[name] = chance.randrange(1000)
            form = f"(SETQ {name} (COUNTER {model[name]}))"
        elif chance.random() < 0.3:
            model[name] = model[other := chance.choice(sorted(model))]
            form = f"(SETQ {name} (TWIN {other}))"
        else:
            model[name] += 1
            expected.append(str(model[name]))
            form = f"(PRINT ({name}))"
        lines.append(f"(AT {depth} '{form})")
    return "\n".join(lines), expected


@pytest.mark.parametrize("seed", range(3))
def test_random_closures_keep_their_values_in_a_crowded_stack(seed):
    text, expected = closures(seed)
    output, samples = watch(start(text, heap=500), every=200_003, after=["COMPACT"])
    assert output.split() == expected
    assert max(sum(block.size for block in in_use(blocks).values()) for blocks in samples) > 15_000


def nonsense(chance, depth):
    """Any function on any arguments, with the accent on environments."""
    if not depth or chance.random() < 0.2:
        return chance.choice(["E", "F", "E", "F", "NIL", "T", "1", "2", "-1", "'E", "'(E . 1)"])
    holes = chance.choice(NONSENSE)
    return holes.format(*(nonsense(chance, depth - 1) for _ in range(3)))


@pytest.mark.parametrize("seed", range(3))
def test_nonsense_never_damages_the_stack(seed):
    chance = random.Random(seed)
    machine = LispMachine(find_manifest("bobrow"), heap=400).machine
    machine.console.feed(b"(SETQ E (ENVIRON 1)) (SETQ F (FUNCTION EVAL)) ")
    for _ in range(100):
        machine.console.feed(nonsense(chance, 4).encode() + b"\n")
        result = machine.run(2_000_000)
        assert result.stop in ("end-of-input", "cycle-limit")
        if result.stop == "cycle-limit":  # an environment that resumes itself for ever
            machine.run(10**7, breakpoints=[machine.symbols["FETCH"]])
            machine.registers["PC"] = machine.symbols["OVERFLOW"]
        check_counts(machine)
