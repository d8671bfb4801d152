"""What ALPS/II has beyond the common core, and its limits."""

import re

import pytest

from tests.support import ROOT
from tests.tools.lisp import reference
from tests.tools.lisp.programs import program
from tests.tools.lisp.running import run_file, run_loop
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

FUNCTIONS = """\
(LIST (PAIRP '(A)) (PAIRP 'A) (IDP 'A) (IDP 1) (IDP '(A)) (FIXP 1) (EQN 2 2))  =>  (T NIL T NIL NIL T T)
(LIST (ONEP 1) (ONEP 2) (MINUSP -1) (MINUSP 0) (MINUSP 'A))  =>  (T NIL T NIL NIL)
(LIST (MINUS 3) (ABS -4) (ABS 4) (MAX 1 9 -3) (MIN 1 -9 3) (DIVIDE -7 2))  =>  (-3 4 4 9 -9 (-3 . -1))
(LIST (EXPT 2 17) (EXPT -64 3) (EXPT 5 0) (TIMES 512 -512))  =>  (131072 -262144 1 -262144)
(LIST (NCONC (LIST 1 2) '(3)) (NCONC NIL '(1)) (LAST '(1 2)) (LAST NIL))  =>  ((1 2 3) (1) (2) NIL)
(LIST (MEMQ 'B '(A B C)) (MEMQ '(B) '((B))) (PROG2 1 2))  =>  ((B C) NIL 2)
(LIST (DELETE '(B) '(A (B) C (B))) (DELETE 'Z '(A)))  =>  ((A C (B)) (A))
(PAIR '(A B C) '(1 2))  =>  ((A . 1) (B . 2))
(SUBST '(N) '(O) '(A (O) ((O)) O))  =>  (A (N) ((N)) N)
(LIST (MAPLIST '(1 2) 'LENGTH) (MAPCAN '(1 NIL 2) (LAMBDA (X) (AND X (LIST X X)))))  =>  ((2 1) (1 1 2 2))
(MAPCON '(1 2 3) 'REVERSE)  =>  (3 2 1 3 2 3)
(LIST (MAPC '(1 2) 'PRIN1) (MAP '(1 2) 'PRIN2))  =>  12(1 2)(2)(NIL NIL)
(LIST (EXPLODE 'AB1) (EXPLODE -12) (EXPLODE 'Q))  =>  ((A B 1) (- 1 2) (Q))
(LIST (EQ (COMPRESS '(C A R)) 'CAR) (ADD1 (COMPRESS '(- 1 2))) (COMPRESS '(ONE - 7)))  =>  (T -11 ONE-7)
(LIST 'G2 (GENSYM) (GENSYM))  =>  (G2 G1 G3)
(LIST (EQ 'ABCDEFGHIJ 'ABCDEFGHIJ) (EQ 'XAR 'XBA))  =>  (T NIL)
'(A.B)  =>  (A . B)
'(1,2 - + 1A -0 0000000007)  =>  (1 2 - + 1A 0 7)
(PROGN (DM UNLESS (F) (LIST 'COND (LIST (CADR F) NIL) (CONS T (CDDR F)))) (UNLESS NIL 1 2))  =>  2
(LIST (PUTD 'SAME 'EXPR '(LAMBDA (X) X)) (SAME 1) (GETD 'SAME))  =>  (SAME 1 (EXPR LAMBDA (X) X))
(LIST (GETD 'CAR) (CAR (GETD 'UNLESS)) (REMD 'SAME) (GETD 'SAME))  =>  ((SUBR) MACRO SAME NIL)
(LIST (APPLY 'LIST '(1 2)) (APPLY 'PUT '(A B 3)) (APPLY 'COND '((T 4))))  =>  ((1 2) 3 4)
((CAR '(CDR)) '(1 2))  =>  (2)
(LIST (PUT 'P 1 'A) (PUT 'P 2 'B) (REMPROP 'P 1) (GET 'P 1) (GET 'P 2) (REMPROP 'P 1))  =>  (A B A NIL B NIL)
(PROGN (ARRAY M) (SETA (M 1 2) (LIST 'A)) (SETA (M 2 1) 'B) (LIST (M 1 2) (M 2 1) (M 2 2)))  =>  ((A) B NIL)
(LIST (GLOBAL '(G)) (FLUID '(F)) G F (GLOBALP 'G) (GLOBALP 'F) (FLUIDP 'F))  =>  (NIL NIL NIL NIL T NIL T)
(LIST (UNFLUID '(F)) (FLUIDP 'F) (BOUNDP 'F) (BOUNDP 'NEVER) (RECLAIM))  =>  (NIL NIL T NIL NIL)
(LIST (ERRORSET '(ADD1 1)) (ERRORSET '(CAR 1) NIL NIL) (ERRORSET '(ERROR 99 'OOPS)))  =>  ((2) 4 99)
((LAMBDA (X) (ERRORSET '((LAMBDA (X) (CAR X)) 2)) X) 1)  =>  1
(PROG () (ERRORSET '(PROG () (CAR 1))) (ERRORSET '(GO OUT)) (RETURN 1) OUT (RETURN 2))  =>  2
(PROGN (DE LAST (X) 'MINE) (LAST '(1)))  =>  MINE
((LAMBDA (G) G) 1)  =>  *** the variable is GLOBAL: G
(PROG (NIL))  =>  *** not a variable: NIL
((LAMBDA (1) 1) 1)  =>  *** not a variable: 1
(SET '(A) 1)  =>  *** not a variable: (A)
(ERRORSET '(ERROR '(NO GOOD)) T)  =>  *** (NO GOOD)\\n0
(PUT 1 2 3)  =>  *** not a symbol: 1
(PUT 'A 2)  =>  *** wrong number of arguments: PUT
(RETURN 1)  =>  *** GO or RETURN outside PROG
(SETA (CAR 1) 2)  =>  *** bad argument: (CAR 1)
(COMPRESS '(A (B)))  =>  *** bad argument: (B)
(EXPT 2 -1)  =>  *** bad argument: -1
(1 2)  =>  *** undefined function: 1
(APPLY '(FUNARG CAR . A) '((1)))  =>  *** undefined function: (FUNARG CAR . A)
(PROGN (SETQ P 'Q) (SETQ Q 'P) (P))  =>  *** stack overflow
'(A . B C (D))  =>  *** misplaced dot
'(. A)  =>  *** misplaced dot
'(A 99999999999999999999 (B))  =>  *** integer overflow
(PROGN (SETQ R (LIST 1)) (RPLACD R R) (ADD1 R))  =>  *** not a number: (ONES...)
(PROGN (RPLACA R R) (EQUAL R (LIST R)))  =>  NIL
'DONE  =>  DONE
""".replace("ONES", "1 " * 40)
BUILD = (
    "(DE BUILD (N) (PROG (L) MORE (SETQ L (CONS N L)) (SETQ N (SUB1 N)) (OR (ZEROP N) (GO MORE)) (RETURN L)))"
)


def loop(text, **options):
    return run_loop("alps2", text, **options).output.splitlines()


@pytest.mark.parametrize("defines", [{}, {"COLLECT_ALWAYS": 1}], ids=["plain", "collecting"])
def test_functions_and_errors(defines):
    forms, values = zip(*(line.split("  =>  ") for line in FUNCTIONS.splitlines()), strict=True)
    assert loop("\n".join(forms), heap=300, defines=defines) == "\n".join(values).replace("\\n", "\n").split(
        "\n"
    )


@pytest.mark.parametrize("seed", range(100, 103))
def test_random_programs_survive_a_collection_at_every_cons(seed):
    text = program(seed, 19, forms=3)
    run = run_file("alps2", text, heap=800, defines={"COLLECT_ALWAYS": 1})
    assert run.output == reference.run(text, 19).output and run.counters["collections"] > 200


def test_funargs_may_call_each_other_in_any_order():
    """The paper leaves this undefined. Each closure sees and sets the N of its own call."""
    text = """
        (DE NEST (N K) (COND ((ZEROP N) (K NIL))
          (T (INSIDE (FUNCTION (LAMBDA () (NEST (SUB1 N) (FUNCTION (LAMBDA (L)
               (SETQ N (TIMES N 10)) (K (CONS N L)) (PRINT N))))))))))
        (DE INSIDE (F) ((LAMBDA (N) (F) (PRINT N)) 'HIDDEN))
        (NEST 12 'PRINT)"""
    assert run_file("alps2", text).output == reference.run(text, 19).output


def test_an_error_inside_a_funarg_restores_all_bindings():
    text = """(SETQ X 0) (DE CALL (X F) (ERRORSET '(F)) (PRINT X) (F))
        ((LAMBDA (X) (CALL 2 (FUNCTION (LAMBDA () (CAR X))))) 1) X"""
    assert loop(text) == ["0", "CALL", "2", "*** not a pair: 1", "  in CALL", "0"]


def test_trace_shows_functions_variables_and_elements():
    text = """
        (DE F (N) (COND ((ZEROP N) (SETQ V 'END)) (T (F (SUB1 N)))))
        (ARRAY A B)
        (TRACE F '(V) A (B 2) ZEROP) (UNTRACE 'ZEROP)
        (F 1) (SETA (A 1 'K) 5) (SETA (B 1) 6) (SETA (B 2) 7)
        (TRACING NIL) (F 1) (TRACING T)
        (DE F (N M) N) (F 1 2) (TRACE SETQ) (SETQ W 3) (UNTRACE F) (F 3 4)"""
    assert run_file("alps2", text).output.splitlines() == [
        "ENTER F (N) = (1)",
        "  ENTER F (N) = (0)",
        "    SET V = END",
        "  EXIT F = END",
        "EXIT F = END",
        "SET A 1 K = 5",
        "SET B 2 = 7",
        "ENTER F (N M) = (1 2)",
        "EXIT F = 1",
        "ENTER SETQ (W 3)",
        "EXIT SETQ = 3",
    ]


def test_walk_can_be_switched_while_a_program_runs():
    text = "(DE F (X) X) (PROGN (F 1) (WALK T) (F 2) (WALK NIL) (F 3))"
    assert run_file("alps2", text).output.splitlines() == [
        "EVAL (F 2)",
        "  EVAL 2",
        "  VALUE 2",
        "  APPLY F (2)",
        "    EVAL X",
        "    VALUE 2",
        "  VALUE 2",
        "VALUE 2",
        "EVAL (WALK NIL)",
        "  EVAL NIL",
        "  VALUE NIL",
    ]


def test_a_list_of_100_000_and_a_tree_as_deep_survive_collection():
    text = f"""{BUILD} (SETQ LONG (BUILD 100000)) (SETQ DEEP NIL)
        (MAPC LONG '(LAMBDA (N) (SETQ DEEP (CONS DEEP N))))
        (RECLAIM) (REVERSE LONG) (REVERSE LONG)
        (PRINT (LIST (LENGTH LONG) (CAR LONG) (LAST LONG) (CDR DEEP) (CDAAR DEEP)))"""
    run = run_file("alps2", text, heap=320_000)
    assert run.output == "(100000 1 (100000) 100000 99998)\n" and run.counters["collections"] >= 2


def test_the_whole_heap_can_be_filled_and_freed_again():
    fill = "(PROG () MORE (SETQ L (CONS 1 (CONS 2 (CONS 3 (CONS 4 L))))) (GO MORE))"
    chunks = f"{BUILD} (PROGN (SETQ C (BUILD 1000)) (SETQ N 0) (SETQ L NIL))"
    chunks += " (PROG () MORE (SETQ L (CONS (REVERSE C) L)) (SETQ N (ADD1 N)) (GO MORE)) N"
    assert loop(f"{chunks} (SETQ L NIL) (LIST 1 2)")[2:] == ["*** out of cells", "456", "NIL", "(1 2)"]
    lines = loop(f"(SETQ L NIL) {fill * 3} (SETQ L NIL) (LIST 1 2)", heap=500)
    assert lines == ["NIL", *["*** out of cells"] * 3, "NIL", "(1 2)"]


def test_a_full_atom_table_is_an_error_until_a_property_is_removed():
    text = """(SETQ N 0) 'SPARE (PROG () SPARE (PUT 'SPARE N N) (SETQ N (ADD1 N)) (GO SPARE))
        (GREATERP N 16200) '(A-NEW-NAME (SPARE)) (REMPROP 'SPARE 7) 'A-NEW-NAME (GET 'SPARE 16000)"""
    full = "*** atom table full"
    assert loop(text)[2:] == [full, "T", full, "7", "A-NEW-NAME", "16000"]


def test_the_longest_name_and_the_deepest_nesting():
    name = "N" * 255
    assert loop(f"'{name} '{name}N 'OK") == [name, "*** name too long", "OK"]
    nest = "(PROG (L) (MAPC (BUILD 40000) '(LAMBDA (N) (SETQ L (LIST L)))) (RETURN L))"
    assert loop(f"{BUILD} (SUBST 1 2 {nest}) 'OK") == ["BUILD", "*** stack overflow", "OK"]
    text = "(DE DOWN (N) (COND ((ZEROP N) 0) (T (ADD1 (DOWN (SUB1 N)))))) (PRINT (DOWN 20000))"
    assert run_file("alps2", text).output == "20000\n"


def test_read_goes_on_from_the_file_to_standard_input():
    lisp = LispMachine(find_manifest("alps2"), b"(PRINT (LIST (READ) (READ) (READ))) IN-FILE")
    lisp.machine.console.feed(b"(TYPED)")
    assert lisp.run().output == b"(IN-FILE (TYPED) $EOF$)\n"


def test_the_prompt_and_quit():
    output = run_loop("alps2", "1 X (QUIT) 2", prompt=True).output
    assert output == "> 1\n> *** undefined variable: X\n> "


def test_both_engines_agree_to_the_cycle():
    text = "(PRINT (MAPCAR (EXPLODE 'NAME) (FUNCTION (LAMBDA (C) (CONS C (TIMES -3 4))))))"
    assert run_file("alps2", text, engine="python", heap=40) == run_file(
        "alps2", text, engine="native", heap=40
    )


@pytest.mark.parametrize("latency", [1, 7])
def test_the_microcode_works_at_any_latency_of_the_list_memory(latency):
    forms = [line.split("  =>  ")[0] for line in FUNCTIONS.splitlines()]
    text = "\n".join([*forms, "(TRACE M F CONS) (SETA (M 1) (CONS 1 2)) (WALK T) (SETQ F ((LAMBDA () 1)))"])
    lisp = LispMachine(find_manifest("alps2"), heap=300)
    lisp.machine.registers["LATENCY"] = latency
    lisp.machine.console.feed(text.encode())
    assert lisp.run().output.decode().splitlines() == loop(text)


def test_the_front_end_sleeps_while_the_lfu_computes():
    def front_instructions(count):
        lisp = LispMachine(find_manifest("alps2"), f"{BUILD} (BUILD {count})".encode())
        lisp.run()
        return lisp.machine.coprocessors["front"].instructions

    assert front_instructions(1000) == front_instructions(9000)


def test_the_manual_names_every_function():
    sources = (ROOT / "targets/alps2/firmware/microcode").glob("*.alps")
    names = {
        name
        for path in sources
        for name in re.findall(r"(?m)^(?:L?SUBR.?|SPECIAL|MAPPING|YIELDING) \( '([\w-]+)'", path.read_text())
    }
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("reference/lisp.md", "targets/alps2.md"))
    assert len(names) > 80 and names <= set(re.findall(r"[\w-]+", manual))
