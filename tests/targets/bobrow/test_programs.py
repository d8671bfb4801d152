"""What a larger program needs: LOAD, back-traces, ERRORSET, TRACE and the library, in each kind of build."""

import pytest

from tests.support import ROOT, run_xasm
from tests.targets.bobrow.stack import check_counts, start, watch
from tests.targets.bobrow.test_stack import FRAGMENTS
from tests.tools.lisp import reference
from tests.tools.lisp.programs import program
from tests.tools.lisp.running import run_file, run_loop
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

OWN_FRAMES = {"defines": {"OWN_FRAMES": 1}}
BUILDS = {"microcode": {}, "software": {"software": "all,stack"}, "own-frames": OWN_FRAMES}

AS_ON_ALPS2 = """
    (MAX) (MAX 1) (MAX 1 5 -2) (MIN 3 -5 2) (MAX 'A) (MIN 3 'B) (MINUS 'A) (MINUS 3) (MINUS 1 2)
    (NCONC NIL 5) (NCONC (LIST 1 2) '(3)) (NCONC (CONS 1 2) 3)
    (MAPLIST '(1 2 . 3) 'LIST) (MAPLIST 5 'CAR)
    (SUBST 'X '(B) '(A ((B) C) B)) (SUBST 1 NIL '(A NIL)) (SUBST 1 'A 'A)
    (GENSYM) 'G2 (GENSYM) (EXPLODE 'A1-) (EXPLODE -120) (EXPLODE 0) (EXPLODE NIL) (EXPLODE '(A))
    (ERRORSET 5) (ERRORSET '(CAR 5)) (ERRORSET '(ADD1 'A) T) (ERRORSET) (ERRORSET '(ERRORSET 'NOTHING))
    (ERRORSET '(ERROR 'HI) T) (ERRORSET '(ERROR 7 '(A B))) (ERROR 'A 'B) (PROGN (PRIN1 'A) (ERROR 'BOO))
    (MAPCAR '((F) (CONS) (SETQ T 1) (PUT 1 2 3) (GO A) (QUOTIENT 1 0) (TIMES 999 999 999)) 'ERRORSET)
    ((LABEL FF (LAMBDA (N) (COND ((ZEROP N) 1) (T (TIMES N (FF (SUB1 N))))))) 5)
    (MAPCAR '(1 2) (LABEL G (LAMBDA (X) (LIST X)))) ((LABEL FF) 1) (LABEL A B C) ((LABEL 1 CAR) '(1))
    (DEFINE '((OUTER (LAMBDA (X) (LIST (INNER X)))) (INNER (LAMBDA (X) (PROG () (CDR X))))))
    (DEFINE '(A)) (DEFINE '((A 1))) (OUTER 3) (MAPCAR '(1) (FUNCTION OUTER)) (DF Q (U) (OUTER U U)) (Q)
    (DE GUARD () (ERRORSET '(OUTER 1) T T)) (GUARD) (DE DEEP (N) (ADD1 (DEEP N))) (DEEP 1)
    (ERRORSET '(DEEP 1))
    (DE F (N M) (COND ((ZEROP N) (SETQ X 1)) (T (F (SUB1 N) M)))) (DF Q (U) U)
    (TRACE F X CAR '(Q)) (F 2 'B) (MAPCAR '((1)) 'CAR) (Q A B) (APPLY 'Q '(1 2)) (SET 'X 4)
    (DE F (N) (CAR N)) (ERRORSET '(F 1)) (F '(2)) (TRACING NIL) (F '(3)) (TRACING T) (UNTRACE F CAR) (F '(4))
    (TRACE 5) (TRACE COND) (COND (T 1))
"""
NEW_NAMES = (
    *("MINUS", "MAX", "MIN", "NCONC", "MAPLIST", "SUBST", "GENSYM", "EXPLODE", "LABEL", "DEFINE", "LOAD"),
    *("ERRORSET", "ERROR", "TRACE", "UNTRACE", "TRACING"),
)


@pytest.fixture(params=BUILDS)
def build(request):
    return BUILDS[request.param]


def loop(text, **options):
    return run_loop("bobrow", text, **options).output.splitlines()


def test_the_library_errors_and_traces_are_those_of_alps2(build):
    lines = loop(AS_ON_ALPS2, **build)
    assert lines == run_loop("alps2", AS_ON_ALPS2).output.splitlines()
    assert {"(A (X C) . X)", "120", "  in INNER, from OUTER", "    ENTER F (N M) = (0 B)"} <= set(lines)


@pytest.mark.parametrize("name", NEW_NAMES)
def test_a_new_name_is_not_reserved(name):
    text = f"""((LAMBDA ({name}) (LIST {name} ({name} 3 4))) 'TIMES)
               ((LAMBDA ({name}) (MAPCAR '(1) '{name})) (FUNCTION (LAMBDA (X) 'HELD)))
               (DE {name} (X Y) 'CDR) (({name} 1 2) '(1 2))"""
    assert loop(text) == ["(TIMES 12)", "(HELD)", name, "(2)"]


def test_a_variable_that_holds_data_leaves_the_function_alone():
    text = "(MAPCAR '(1 NIL T MAX DATA (A)) '(LAMBDA (MAX) (MAX 2 3)))"
    assert loop(text) == ["(3 3 3 3 3 3)"]


def test_quotation_marks_are_still_part_of_names():
    assert loop("""'("two words" a"b) "name" """) == ['("TWO WORDS" A"B)', '"NAME"']


def test_a_back_trace_follows_control_into_a_retained_frame(build):
    text = """(DE CHOOSE () (FAILSET)) (DE TRY () (ADD1 (OR (CHOOSE) 0))) (DE GIVE-UP () (FAIL ''X))
              (TRY) (GIVE-UP) ((LABEL DOWN (LAMBDA (N) (DOWN (CAR N)))) '(1))"""
    assert loop(text, **build)[4:] == [
        *("*** not a number: X", "  in TRY"),
        *("*** not a pair: 1", "  in DOWN"),
    ]


def test_frames_keep_their_names_through_compaction():
    text = FRAGMENTS.replace(
        "(PRINT (APPLY 'PLUS (ONES 12000)))", "(DE BIG () (APPLY 'PLUS (ONES 12000)) (CAR 0))"
    )
    machine = start(text + "(DE MAIN () (BIG)) (MAIN)")
    output, compactions = watch(machine, after=["COMPACT"])
    assert compactions and output.endswith("not a pair: 0\n  in BIG, from MAIN\n")


def test_an_errorset_catches_again_when_backtracking_returns_into_it(build):
    text = """(PROG (TRIES) (PRINT (ERRORSET '(CAR (OR (FAILSET) '(1)))))
                (COND (TRIES (RETURN 'DONE))) (SETQ TRIES T) (FAIL 5))
              (PROG () (PRINT (ERRORSET '(GO AWAY))) (ERRORSET '(RETURN 'OUT))) (CDR 1)"""
    assert loop(text, **build) == ["(1)", "4", "DONE", "9", "OUT", "*** not a pair: 1"]


def test_caught_errors_leave_nothing_on_the_stack():
    machine = start("""(DE DOWN (N) (COND ((ZEROP N) (CAR N)) (T (ERRORSET '(LIST (DOWN (SUB1 N)) NOTHING)))))
                       (DE EVER () (ERRORSET '(EVER) NIL)) (DE HOG (L) (PROG () A (SETQ L (CONS L L)) (GO A)))
                       (PRINT (LIST (DOWN 20) (ATOM (EVER)) (ERRORSET '(HOG NIL))))""")
    assert watch(machine, every=5_000_011).output == "(2 NIL 15)\n"
    assert [block.kind for block in check_counts(machine).values() if block.kind != "hole"] == ["extension"]


def test_gensyms_are_freed_unless_they_are_reached_or_were_found_by_name(build):
    text = """(PUT (SETQ KEPT (GENSYM)) 'KEY (LIST (GENSYM))) (SET (GENSYM) 'VALUE) (ATOM 'G3)
              ((LAMBDA (HELD N)
                 (PROG () A (PUT (GENSYM) 'KEY (LIST N)) (OR (ZEROP (SETQ N (SUB1 N))) (GO A)))
                 HELD)
               (GENSYM) 1000)
              (LIST (EQ KEPT 'G1) (GET KEPT 'KEY) G3 (GENSYM))"""
    assert loop(text, heap=500, **build)[3:] == ["G4", "(T (G2) VALUE G1005)"]


def test_a_chain_of_gensyms_deeper_than_the_collectors_stack_survives():
    text = """(PROG (N LINK)
                   (SETQ N 300)
                A  (SET (SETQ NEW (GENSYM)) LINK) (PUT (SETQ LINK NEW) 'N (LIST N))
                   (OR (ZEROP (SETQ N (SUB1 N))) (GO A))
                B  (LIST 0 0 0 0) (OR (EQ (SETQ N (ADD1 N)) 900) (GO B))
                   (SETQ N 0)
                C  (OR (EQ (SETQ N (ADD1 N)) (CAR (GET LINK 'N))) (RETURN 'LOST))
                   (AND (SETQ LINK (EVAL LINK)) (GO C))
                   (RETURN N))"""
    assert loop(text, heap=1500) == ["300"]


def test_a_table_that_gensyms_have_filled_takes_names_again():
    text = "(PROG (L) A (SETQ L (CONS (GENSYM) L)) (GO A)) '(FRESH NAMES HERE)"
    assert loop(text) == ["*** atom table full", "(FRESH NAMES HERE)"]


def test_subst_takes_a_list_that_is_longer_than_the_stack():
    text = """(PROG (L N) (SETQ N 7000) A (SETQ L (CONS 'X L)) (OR (ZEROP (SETQ N (SUB1 N))) (GO A))
                (SETQ L (SUBST 1 'X L)) (RETURN (APPLY 'PLUS L)))"""
    assert loop(text) == ["7000"]


def test_the_limits_that_the_study_states():
    names = "".join(f"(SETQ N{n} 1)" for n in range(1000, 1700))
    assert 600 <= loop(names).index("*** atom table full") < 650
    assert loop("(DE F (N) (COND ((ZEROP N) 0) (T (ADD1 (F (SUB1 N)))))) (F 1180)") == ["F", "1180"]


FILES = {
    "main.lsp": b'(DE FIRST (L) (CAR L))\r\n(PRINT (READ)) DATA\r\n(LOAD "In (1).lsp")\r\n\'END',
    "In (1).lsp": b"(DE MAIN (X) (ADD1 (FIRST X)))\n% )\n(PRINT (MAIN ARG))\n",
    "self.lsp": b'(LOAD "self.lsp")',
    "open.lsp": b"(PRINT 1) (CAR (",
    "dot.lsp": b"(LIST (1 . 2 3) (4)) (PRINT 'NEVER)",
    "return.lsp": b"(RETURN 1)",
    "fail.lsp": b"(FAIL ''AWAY) (PRINT 'NEVER)",
    "save.lsp": b"(FAILSET) (PRINT 'ONCE)",
}


def loading(folder, text, *options):
    (folder / "disk").mkdir()
    for name, data in FILES.items():
        (folder / "disk" / name).write_bytes(data)
    (folder / "outside.lsp").write_bytes(b"(PRINT 'OUTSIDE)")
    result = run_xasm("lisp", "--machine", "bobrow", "--disk", "disk", *options, input=text.encode())
    assert result.returncode == 0, result.stderr
    return result.stdout.decode().splitlines()


@pytest.mark.parametrize("options", [(), ("--software", "all,stack")])
def test_load_nests_and_an_error_says_where(folder, options):
    text = """((LAMBDA (ARG) (LOAD "main.lsp")) '(1)) (SETQ ARG 5) (LOAD 'MAIN.LSP) 'NEXT"""
    assert loading(folder, text, *options) == [
        *("DATA", "2", "T", "5", "DATA", "*** not a pair: 5", "  in FIRST, from MAIN"),
        *("  at In (1).lsp:3", "  at main.lsp:3", "NEXT"),
    ]


def test_errors_close_their_files(folder):
    text = """(MAPCAR '("self.lsp" "self.lsp" "open.lsp" "dot.lsp" "none" "../outside.lsp" (A))
                      '(LAMBDA (NAME) (ERRORSET '(LOAD NAME))))
              (PROG () (LOAD "return.lsp")) (LOAD "self.lsp") (LOAD "open.lsp") 'NEXT"""
    assert loading(folder, text) == [
        *("1", "(22 22 17 18 20 21 10)", "*** GO or RETURN outside a PROG", "  at return.lsp:1"),
        *('*** too many open files: "self.lsp"', *["  at self.lsp:1"] * 15),
        *("1", "*** unbalanced parentheses", "  at open.lsp:1", "NEXT"),
    ]


def test_backtracking_out_of_a_file_and_into_one(folder):
    text = '(OR (FAILSET) (LOAD "fail.lsp")) ' * 20 + '(LIST (LOAD "save.lsp")) (FAIL NIL) \'NEXT'
    assert loading(folder, text) == ["AWAY"] * 20 + ["ONCE", "(T)", "(T)", "NEXT"]


@pytest.mark.parametrize("form", ["(PROG () A (GO A))", "(NCONC (RPLACD L L) 1)"])
def test_ctrl_c_passes_an_errorset(build, form):
    machine = LispMachine(find_manifest("bobrow"), **build).machine
    machine.console.feed(f"(DE SPIN (L) (ERRORSET '{form})) (SPIN (LIST 1)) 'NEXT ".encode())
    assert machine.run(2_000_000).output == b"SPIN\n"
    assert machine.run(10_000, breakpoints=[machine.symbols["AT_CALL"]]).stop == "breakpoint"
    machine.registers["PC"] = machine.symbols["INTERRUPTED"]
    assert machine.run(2_000_000).output == b"*** interrupted\nNEXT\n"


@pytest.mark.parametrize("name", ["fringes", "parser", "hanoi"])
def test_own_frames_change_only_time_and_stack(name):
    text = (ROOT / f"samples/bobrow/{name}.lisp").read_text()
    plain, framed = run_file("bobrow", text), run_file("bobrow", text, **OWN_FRAMES)
    assert framed.output == (ROOT / f"samples/bobrow/golden/{name}.txt").read_text()
    assert framed.counters["max_stack"] > 2 * plain.counters["max_stack"]


@pytest.mark.parametrize("seed", range(200, 203))
def test_random_programs_with_own_frames_agree_with_the_reference(seed):
    text = program(seed, 15)
    expected, run = reference.run(text, 15), run_file("bobrow", text, heap=1500, **OWN_FRAMES)
    assert run.output == expected.output
    assert expected.error in run.error if expected.error else run.error is None
