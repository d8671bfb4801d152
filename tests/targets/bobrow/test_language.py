"""What the Bobrow machine's Lisp has beyond the shared core, and its limits."""

import pytest

from tests.support import ROOT, run_xasm, shared
from tests.tools.lisp import reference
from tests.tools.lisp.programs import program
from tests.tools.lisp.running import run_file, run_loop

VALUES = (
    ("(PROGN (DE ADDER (N) (FUNCTION (LAMBDA (X) (PLUS X N)))) (MAPCAR '(1 2) (ADDER 10)))", "(11 12)"),
    ("(PROGN (SETQ E ((LAMBDA (X) (ENVIRON 1)) 5)) (ENVEVAL 'X E NIL))", "5"),
    ("(PROGN (ENVEVAL '(SETQ X 6) E NIL) (ENVEVAL 'X E NIL))", "6"),
    (
        "(PROGN (SETQ C (COPYENV E)) (ENVEVAL '(SETQ X 7) C NIL)"
        " (LIST (ENVEVAL 'X E NIL) (ENVEVAL 'X C NIL)))",
        "(6 7)",
    ),
    ("(ENVEVAL 'X (SETENV C E) NIL)", "6"),
    ("((LAMBDA (X) ((LAMBDA (X) (LIST (ENVEVAL 'X 1 NIL) (ENVEVAL 'X -2 NIL))) 2)) 1)", "(2 1)"),
    ("(PROGN (SETQ X 'TOP) ((LAMBDA (X) (ENVEVAL 'X T NIL)) 1))", "TOP"),
    ("(LIST 1 ((LAMBDA () (ENVEVAL 2 2) 'SKIPPED)) 3)", "(1 2 3)"),
    ("(PROG (N) (SETQ N 0) (COND ((FAILSET IGNORED) (RETURN N))) (SETQ N 1) (FAIL '(SETQ N (ADD1 N))))", "2"),
    ("((LAMBDA (X) (COND ((FAILSET)) (T ((LAMBDA (X) (FAIL 'X)) 'INNER)))) 'OUTER)", "OUTER"),
    (
        "(PROG (L OLD) (SETQ L (MAPCAR '(1 2 3) '(LAMBDA (N) (OR (AND (EQ N 2) (FAILSET)) N))))"
        " (COND (OLD (RETURN (LIST OLD L)))) (SETQ OLD L) (FAIL 9))",
        "((1 2 3) (1 9 3))",
    ),
    ("(LIST (ATOM E) (NUMBERP E) (EQ E E) (EQ E (EVAL E)))", "(T NIL T T)"),
    ("(LIST 'FIRST (ATOM (SETQ E (ENVIRON 1))))", "(FIRST T)"),
    ("(LIST 'DROPPED (ENVEVAL ''(AGAIN) E))", "(FIRST NIL)"),
    ("(PROGN (DF TWICE (U) U) (DE TWICE (U) (PLUS U U)) (LIST (TWICE 2) (GET 'TWICE 'FEXPR)))", "(4 NIL)"),
    ("(PROGN (DF TWICE (U) U) (TWICE 2))", "(2)"),
    (
        "(LIST (TIMES -128 128) (TIMES 127 129) (QUOTIENT -16384 1) (REMAINDER -16384 -1))",
        "(-16384 16383 -16384 0)",
    ),
    ("'(- + -A 1A 1- A.B -0 00012)", "(- + -A 1A 1- A.B 0 12)"),
)
ERRORS = (
    ("(FAIL NIL)", "FAIL with no saved environment"),
    ("(ENVEVAL 1 (SETENV (ENVIRON 1) NIL))", "released environment: #<ENVIRONMENT "),
    ("((LAMBDA (E) (ENVEVAL 1 (LIST E) NIL) (ENVEVAL 1 E NIL)) (ENVIRON 1))", "released environment"),
    ("((LAMBDA (F) (SETENV (CADDR F) NIL) (F)) (FUNCTION LIST))", "released environment"),
    ("(COPYENV NIL)", "released environment"),
    ("(ENVIRON 2)", "no such frame: 2"),
    ("(ENVIRON 0)", "no such frame: 0"),
    ("(ENVEVAL 1 T)", "no such frame"),
    ("(ENVEVAL 1 'HERE)", "not an environment: HERE"),
    ("(SETENV 3584 1)", "not an environment: 3584"),
    ("(ENVEVAL 1)", "wrong number of arguments: ENVEVAL"),
    ("(RESUME (ENVIRON NIL) (COROUTINE 7) NIL)", "coroutine ended: 7"),
    ("(PROG () MORE (FAILSET) (GO MORE))", "stack overflow"),
    ("(PROGN (SETQ P 'Q) (SETQ Q 'P) (P))", "stack overflow"),
    ("((LAMBDA (L) (APPLY 'LIST (RPLACD L L))) (LIST 1))", "stack overflow"),
    ("((LAMBDA (L) (APPEND (RPLACD L L) 1)) (LIST 1))", "out of cells"),
    ("(" * 11000 + ")" * 11000, "stack overflow"),
    ("(RETURN 1)", "GO or RETURN outside a PROG"),
    ("((LAMBDA (NIL) 1) 1)", "not a variable: NIL"),
    ("(PROG ((X)) 1)", "not a variable: (X)"),
    ("(PUT 1 2 3)", "not a symbol: 1"),
    ("(QUOTE . 1)", "wrong number of arguments"),
    ("(COND 5)", "not a pair: 5"),
    ("((LAMBDA . 1))", "undefined function: (LAMBDA . 1)"),
    ("(APPLY 'QUOTE '(1))", "undefined function: QUOTE"),
    ("'(A . B C (D))", "misplaced dot"),
    ("'(. B)", "misplaced dot"),
    ("(LIST 99999999999 % )\n (1))", "overflow"),
    ("(LIST '" + "N" * 81 + ")", "name too long"),
)


@pytest.fixture(params=["", "all", "stack"])
def software(request):
    return request.param


def test_values(software):
    output = run_loop("bobrow", "".join(f"{form}\n" for form, _ in VALUES), software=software).output
    assert output.splitlines() == [value for _, value in VALUES]


def test_positions_do_not_count_the_interpreters_own_frames():
    output = run_loop("bobrow", "".join(f"{form}\n" for form, _ in VALUES), defines={"OWN_FRAMES": 1}).output
    assert output.splitlines() == [value for _, value in VALUES]


def test_errors_name_their_cause_and_the_loop_goes_on(software):
    lines = run_loop("bobrow", "".join(f"{form} 'OK\n" for form, _ in ERRORS), software=software).output
    assert lines.splitlines()[1::2] == ["OK"] * len(ERRORS)
    for line, (_, message) in zip(lines.splitlines()[::2], ERRORS, strict=True):
        assert line.startswith(f"*** {message}")


def test_the_papers_queens(software):
    result = run_xasm("lisp", shared("listings/queens.lisp"), "--machine", "bobrow", "--software", software)
    assert (result.returncode, result.stdout) == (0, b"(KOTAE DESUYO)\n(4 2 7 3 6 8 5 1)\n")


def test_backtracking_can_be_written_in_lisp_as_the_paper_does():
    definitions = """
        (SETQ EDLIST NIL)
        (DE FAILSET (IGNORED) (SETQ EDLIST (CONS (ENVIRON 2) EDLIST)))
        (DE FAIL (MESSAGE)
          (PROG (X) (SETQ X (CAR EDLIST)) (SETQ EDLIST (CDR EDLIST)) (ENVEVAL MESSAGE (LIST X))))"""
    run = run_file("bobrow", definitions + shared("listings/queens.lisp").read_text())
    assert run.output == "(KOTAE DESUYO)\n(4 2 7 3 6 8 5 1)\n"


def test_resume_can_be_written_in_lisp():
    resume = "(DE RESUME (FROM TO V) (SETENV FROM 2) (ENVEVAL (LIST 'QUOTE V) (LIST TO)))"
    text = (ROOT / "samples/bobrow/fringes.lisp").read_text()
    assert run_file("bobrow", resume + text).output == "T\nNIL\nNIL\n"


@pytest.mark.parametrize("seed", range(100, 112))
def test_random_programs_in_software_agree_with_the_reference(seed):
    text = program(seed, 15)
    expected, run = reference.run(text, 15), run_file("bobrow", text, software="all", heap=1500)
    assert run.output == expected.output
    assert expected.error in run.error if expected.error else run.error is None


def test_a_full_heap_can_be_emptied_from_the_loop():
    text = "(SETQ L NIL) (PROG () MORE (SETQ L (CONS 1 L)) (GO MORE))" * 3 + "(SETQ L NIL) (LIST 1 2)"
    assert run_loop("bobrow", text, heap=300).output == "NIL\n*** out of cells\n" * 3 + "NIL\n(1 2)\n"


def test_a_stack_that_environments_fill_is_emptied():
    text = """(SETQ L NIL) (DE DOWN (N) (SETQ L (CONS (ENVIRON 1) L)) (LIST 1 2 3 4 5 6 7 8 9 (DOWN N)))
              (DOWN 1) (PLUS 1 2) (ENVEVAL 1 (CAR L))"""
    lines = run_loop("bobrow", text).output.splitlines()
    assert (lines[2], lines[4]) == ("*** stack overflow", "3") and "released environment" in lines[5]


def test_a_full_symbol_table_leaves_the_old_symbols_usable():
    lines = run_loop("bobrow", "".join(f"'NAME{n} " for n in range(1000, 1700)) + "'NAME1000").output
    *middle, last = lines.splitlines()
    assert last == "NAME1000" and middle[-1] == "*** atom table full" and middle[400] == "NAME1400"


def test_data_deeper_than_the_collectors_stack_survive():
    text = """
        (DE NEST (N)
          (PROG (L) MORE (COND ((ZEROP N) (RETURN L))) (SETQ L (LIST L N)) (SETQ N (SUB1 N)) (GO MORE)))
        (SETQ KEPT (NEST 500))
        (MAPCAR '(1 2 3 4 5 6) '(LAMBDA (N) (ATOM (NEST 500))))
        (PRINT (EQUAL KEPT (NEST 500)))"""
    run = run_file("bobrow", text, heap=2300)
    assert run.output == "T\n" and run.counters["collections"] >= 3


def test_read_goes_on_with_the_console_after_the_file(folder):
    (folder / "a.lisp").write_text("(PRINT (LIST (READ) (READ)))")
    result = run_xasm("lisp", "a.lisp", "--machine", "bobrow", input=b"one (two) (print 'never)")
    assert (result.returncode, result.stdout) == (0, b"(ONE (TWO))\n")


def test_both_engines_agree_to_the_cycle():
    text = "(PRINT ((LAMBDA (X) (COND ((FAILSET) (TIMES X 7)) (T (FAIL T)))) 6))"
    python, native = (run_file("bobrow", text, engine=engine) for engine in ("python", "native"))
    assert python == native and python.output == "42\n"
