"""The language that all the Lisp machines share, on each machine that has a manifest."""

import json

import pytest

from tests.support import run_xasm
from tests.tools.lisp import reference
from tests.tools.lisp.programs import program
from tests.tools.lisp.running import MACHINES, run_file, run_loop
from xasm.tools.lisp.manifest import find_manifest

VALUES = (
    ("'(a . (b . (c . nil))) % a comment", "(A B C)"),
    ("'(1 (-2 . +3) () . LONGER-NAME)", "(1 (-2 . 3) NIL . LONGER-NAME)"),
    ("''A", "(QUOTE A)"),
    ("(LIST (EQ 1000 (PLUS 999 1)) (EQ 'ABC 'abc) (EQ '(A) '(A)) (EQUAL '(A (1)) '(A (1))))", "(T T NIL T)"),
    ("(LIST (PLUS) (TIMES) (PLUS 1 2 3) (TIMES 2 -3 4) (DIFFERENCE 1 3))", "(0 1 6 -24 -2)"),
    ("(LIST (QUOTIENT -7 2) (REMAINDER -7 2) (QUOTIENT 7 -2) (REMAINDER 7 -2))", "(-3 -1 -3 1)"),
    ("(LIST (AND) (OR) (AND 1 2) (OR NIL 3) (COND) (COND (NIL 1)) (COND (4)))", "(T NIL 2 3 NIL NIL 4)"),
    ("(LIST (CADDDR '(1 2 3 4)) (CDAR '((1 . 2))) (CAADR '(1 (5))))", "(4 2 5)"),
    ("(LIST (MEMBER '(B) '(A (B) C)) (ASSOC 2 '((1 . A) (2 . B))) (LENGTH NIL))", "(((B) C) (2 . B) 0)"),
    ("(MAPCAR (APPEND (REVERSE '(1 2)) '(3)) (FUNCTION ADD1))", "(3 2 4)"),
    ("(LIST (PUT 'A 'K 1) (PUT 'A 'K 2) (GET 'A 'K) (GET 'A 'J))", "(1 2 2 NIL)"),
    ("(PROG (X) (COND (T (GO B))) A (RETURN X) B (SETQ X 5) (GO A))", "5"),
    ("(PROG (X) (SETQ X 1))", "NIL"),
    ("(PROGN (DF Q (U) U) (Q A (B)))", "(A (B))"),
    ("(PROGN (DE G () X) (DE F (X) (G)) (F 7))", "7"),
    ("(PROGN (DE F (X FN) (FN)) ((LAMBDA (X) (F 2 (FUNCTION (LAMBDA () X)))) 1))", "1"),
    ("(PROGN (DE F (X FN) (FN)) ((LAMBDA (X) (F 2 '(LAMBDA () X))) 1))", "2"),
    ("((LAMBDA (SET LIST) (LIST SET LIST)) 1 2)", "(1 2)"),
    ("((LAMBDA (X Y) ((LAMBDA (X Y) (LIST X Y)) Y X)) 1 2)", "(2 1)"),
    ("(LIST (EVAL '(ADD1 1)) (APPLY 'CONS '(A B)) (SET 'V 3) V)", "(2 (A . B) 3 3)"),
    ("(MAPCAR '(1 2) (LAMBDA (X) (ADD1 X)))", "(2 3)"),
    ("(LIST ((FUNCTION CAR) '(A)) ((COND (NIL 'PLUS) (T 'TIMES)) 2 3))", "(A 6)"),
    ("(PROGN (DF Q (U) U) (LIST (APPLY 'Q '(1 2)) (MAPCAR '(1 2) 'Q)))", "((1 2) ((1) (2)))"),
)
ERRORS = (
    ("(NOWHERE 1)", "undefined function", "NOWHERE"),
    ("(ADD1 NOTHING)", "undefined variable", "NOTHING"),
    ("(CONS 1)", "wrong number of arguments", ""),
    ("((LAMBDA (Y) Y) 1 2)", "wrong number of arguments", ""),
    ("((LAMBDA (X Y) Y) 1)", "wrong number of arguments", ""),
    ("(PROGN (DE PAIRED (X Y) Y) (PAIRED 1))", "wrong number of arguments", ": PAIRED"),
    ("(PROGN (DF BARE () 1) (BARE))", "wrong number of arguments", ": BARE"),
    ("(MAPCAR 'ADD1 '(1 2))", "not a pair", "ADD1"),
    ("(APPEND 'ABC '(1))", "not a pair", "ABC"),
    ("(REVERSE 5)", "not a pair", "5"),
    ("(MEMBER '(1) 5)", "not a pair", "5"),
    ("(ASSOC '((1)) 5)", "not a pair", "5"),
    ("(APPLY 'PLUS 5)", "not a pair", "5"),
    ("(CAR 'ABC)", "not a pair", "ABC"),
    ("(CDR NIL)", "not a pair", "NIL"),
    ("(RPLACA 1 2)", "not a pair", "1"),
    ("(PLUS 1 'ABC)", "not a number", "ABC"),
    ("(SETQ T 1)", "not a variable", "T"),
    ("(QUOTIENT 1 0)", "division by zero", ""),
    ("(TIMES 1000 1000 1000 1000)", "overflow", ""),
    ("(PROG () (GO AWAY))", "no such label", "AWAY"),
    ("(PROGN (DE DEEP (X) (ADD1 (DEEP X))) (DEEP 1))", "stack overflow", ""),
    ("(PROG (L) MORE (SETQ L (CONS L L)) (GO MORE))", "out of cells", ""),
)
SMALL_HEAP = 2000


@pytest.fixture(params=MACHINES)
def machine(request):
    return request.param


def test_the_reference_gives_the_stated_values():
    for form, value in VALUES:
        assert reference.run(f"(PRINT {form}\n)", 16) == (value + "\n", None)


def test_the_reference_gives_the_stated_errors():
    for form, cause, _ in ERRORS[:-2]:
        assert reference.run(form, 16) == ("", cause)


def test_most_random_programs_run_to_their_end():
    errors = [reference.run(program(seed, 15), 15).error for seed in range(40)]
    assert 20 < errors.count(None) < 40


def test_values(machine):
    output = run_loop(machine, "".join(f"{form}\n" for form, _ in VALUES)).output
    assert output.splitlines() == [value for _, value in VALUES]


def test_the_loop_names_each_error_and_restores_bindings(machine):
    forms = "".join(f"((LAMBDA (X) {form}) 'INNER) X\n" for form, _, _ in ERRORS)
    output = run_loop(machine, "(SETQ X 'OUTER)\n" + forms, heap=SMALL_HEAP).output
    lines = [line for line in output.splitlines() if not line.startswith("  in ")]
    assert lines[::2] == ["OUTER"] * (len(ERRORS) + 1)
    for line, (_, cause, culprit) in zip(lines[1::2], ERRORS, strict=True):
        assert line.startswith("*** ") and cause in line and culprit in line


def test_the_ends_of_the_integer_range(machine):
    top = (1 << find_manifest(machine).integer_bits - 1) - 1
    assert run_file(machine, f"(PRINT (LIST {top} (SUB1 {-top})))").output == f"({top} {-top - 1})\n"
    forms = f"{top + 1} {-top - 2} (ADD1 {top}) (DIFFERENCE {-top} 2) (QUOTIENT {-top - 1} -1)\n"
    assert ["overflow" in line for line in run_loop(machine, forms).output.splitlines()] == [True] * 5


@pytest.mark.parametrize("text", ["(PRINT 1) (PRINT (CAR '(A)", "(PRINT 1)) (PRINT 2)"])
def test_unbalanced_parentheses(machine, text):
    run = run_file(machine, text)
    assert run.output == "1\n" and "unbalanced parentheses" in run.error
    assert "*** unbalanced parentheses" in run_loop(machine, text).output


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("(SETQ A)", "wrong number of arguments: SETQ"),
        ("(QUOTE A B)", "wrong number of arguments: QUOTE"),
        ("'(A . )", "misplaced dot"),
        ("((LAMBDA (L) (ADD1 (RPLACD L L))) (LIST 1))", "not a number: (" + "1 " * 40 + "...)"),
    ],
)
def test_the_whole_message(machine, form, message):
    assert run_file(machine, form).error == message


def test_read_takes_the_next_form(machine):
    assert run_file(machine, "(PRINT (CDR (READ))) (A B) (PRIN1 1) (TERPRI)").output == "(B)\n1\n"


@pytest.mark.parametrize("seed", range(24))
def test_random_programs_agree_with_the_reference(machine, seed):
    bits = find_manifest(machine).integer_bits
    text = program(seed, bits)
    expected, run = reference.run(text, bits), run_file(machine, text, heap=SMALL_HEAP if seed % 2 else None)
    assert run.output == expected.output
    assert expected.error in run.error if expected.error else run.error is None


def test_ten_heaps_of_garbage_leave_the_live_data_intact(machine):
    text = f"""
        (SETQ KEPT (LIST 'A (LIST 1 2) (CONS 'B 'C)))
        (PUT 'KEPT 'COPY (REVERSE KEPT))
        (PROG (N) (SETQ N {SMALL_HEAP})
          MORE (LIST N N N N N N N N N N) (SETQ N (SUB1 N)) (COND ((GREATERP N 0) (GO MORE))))
        (PRINT (CONS KEPT (GET 'KEPT 'COPY)))"""
    run = run_file(machine, text, heap=SMALL_HEAP)
    assert run.output == "((A (1 2) (B . C)) (B . C) (1 2) A)\n"
    assert run.counters["collections"] >= 10


def test_the_command_reports_an_error_at_its_form(machine, folder):
    (folder / "a.lisp").write_bytes(b"\xef\xbb\xbf(print 'one)\r\n(car 'two)\r\n(print 'three)\r\n")
    result = run_xasm("lisp", "a.lisp", "--machine", machine, "--json", "a.json")
    assert (result.returncode, result.stdout) == (1, b"ONE\n")
    assert result.stderr.startswith("a.lisp:2:") and "not a pair" in result.stderr
    report = json.loads((folder / "a.json").read_text())
    assert report["cycles"] > 0 and report["max_stack"] > 0 and report["collections"] == 0


def test_the_command_loops_and_obeys_the_cycle_limit(machine):
    result = run_xasm("lisp", "--machine", machine, input=b"(plus 1 2)\nnothing\n'done")
    assert (result.returncode, result.stdout) == (0, b"3\n*** undefined variable: NOTHING\nDONE\n")
    result = run_xasm("lisp", "--machine", machine, "--max-cycles", 3_000_000, input=b"(prog () a (go a))\n")
    assert result.returncode == 3 and "cycle limit" in result.stderr
