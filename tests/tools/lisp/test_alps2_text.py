"""Strings and files on ALPS/II, and the collection of its atoms."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tools.lisp import reference
from tests.tools.lisp.programs import program
from tests.tools.lisp.running import run_file, run_loop
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

SESSION = '''\
(LIST "Mixed (case) % 'a.b'" "" "say ""hi""" 'A"B)  =>  ("Mixed (case) % 'a.b'" "" "say ""hi""" A"B)
(PROGN (PRIN2 '("a""b" C)) (PRINC "d") (PRIN1 "e") NIL)  =>  (a"b C)d"e"NIL
(LIST (STRINGP "") (STRINGP 'A) (STRINGP 1) (STRINGP '("A")) (IDP "A") (ATOM "A"))  =>  (T NIL NIL NIL NIL T)
(LIST (EQUAL '("ABC") (LIST (CONCAT 'A "BC"))) (EQUAL "ABC" 'ABC) (EQUAL "1" 1))  =>  (T NIL NIL)
(LIST (EXPLODE "a1") (COMPRESS (EXPLODE "a""b")) (COMPRESS '("A" B)))  =>  ((" a 1 ") "a""b" AB)
(LIST (CONCAT) (CONCAT "a" 'B -1) (STRING-LENGTH "a""b") (SUBSTRING "hello" 1 3))  =>  ("" "aB-1" 3 "el")
(LIST (EQ (INTERN "CAR") 'CAR) (ADD1 (INTERN "12")) (APPLY 'CONCAT '(A B)))  =>  (T 13 "AB")
(LIST (PUT "key" 'N 1) (GET (CONCAT "k" "ey") 'N) (GET 'KEY 'N))  =>  (1 1 NIL)
(ERROR "no good")  =>  *** no good
(SETQ "A" 1)  =>  *** not a variable: "A"
((LAMBDA ("A") 1) 1)  =>  *** not a variable: "A"
(DE "A" () 1)  =>  *** not a symbol: "A"
("A")  =>  *** undefined function: "A"
(STRING-LENGTH 'A)  =>  *** not a string: A
(SUBSTRING "abc" 0 4)  =>  *** bad argument: 4
(SUBSTRING "abc" -1 2)  =>  *** bad argument: -1
(SUBSTRING "abc" 'A 2)  =>  *** not a number: A
(SUBSTRING)  =>  *** wrong number of arguments: SUBSTRING
(CONCAT "a" '(B))  =>  *** bad argument: (B)
(INTERN "")  =>  *** bad argument: ""
(DEFINE '((F 1)))  =>  *** bad argument: 1
(DEFINE '(F))  =>  *** bad argument: F
((LABEL F))  =>  *** wrong number of arguments: LABEL
((LABEL 1 CAR) 2)  =>  *** not a variable: 1
(PROGN (SETQ OPEN '(A B)) (SETQ OUT (OPEN "data.txt" 'OUTPUT)))  =>  1
(LIST (WRS OUT) (PRINT '(A "b" 3)))  =>  (NIL (A "b" 3))
(ERRORSET '(CAR 1) T)  =>  *** not a pair: 1\\n4
(LIST (PRIN2 "x1") (TERPRI) (WRS NIL) (CLOSE OUT))  =>  ("x1" NIL 1 1)
(RDS (SETQ IN (OPEN "data.txt" 'INPUT)))  =>  NIL
(LIST (READ) (READCH) (READCH) (READCH) (READCH) (READ) (RDS NIL))  =>  ((A "b" 3) $EOL$ x 1 $EOL$ $EOF$ NIL)
(WRS IN)  =>  *** not an open file: 1
(LIST (CLOSE IN) (CLOSE IN))  =>  *** not an open file: 1
(RDS 0)  =>  *** not an open file: 0
(CLOSE NIL)  =>  *** not an open file: NIL
(OPEN "data.txt" 'APPEND)  =>  *** bad argument: APPEND
(OPEN "../data.txt" 'OUTPUT)  =>  *** bad file name: "../data.txt"
(PROGN (WRS (OPEN "go.lsp" 'OUTPUT)) (PRINT '(GO OUT)) (CAR 1))  =>  *** not a pair: 1
(PROG () (LOAD "go.lsp") OUT)  =>  *** GO or RETURN outside PROG\\n  at go.lsp:1
(PROGN (SETQ G (GENSYM)) (SET G (LIST "kept")) (PUT G 'K (GENSYM)) (PUT (GET G 'K) 'K "too") NIL)  =>  NIL
(LIST (EVAL G) (GET (GET G 'K) 'K))  =>  (("kept") "too")
(LIST "unterminated)  =>  *** unterminated string
'''
REPEAT = """(DF REPEAT (U)
    (PROG (I) (SETQ I (CAR U)) MORE (EVAL (CADR U)) (OR (ZEROP (SETQ I (SUB1 I))) (GO MORE))))"""
ATOMS = 16_384


def literal(text):
    return '"' + text.replace('"', '""') + '"'


@pytest.mark.parametrize(("defines", "latency"), [({}, 1), ({}, 7), ({"COLLECT_ATOMS_ALWAYS": 1}, 3)])
def test_a_session(folder, defines, latency):
    forms, values = zip(*(line.split("  =>  ") for line in SESSION.splitlines()), strict=True)
    lisp = LispMachine(find_manifest("alps2"), heap=300, defines=defines, disk=folder)
    lisp.machine.registers["LATENCY"] = latency
    lisp.machine.console.feed("\n".join(forms).encode())
    assert lisp.run().output.decode().splitlines() == "\n".join(values).replace("\\n", "\n").splitlines()
    assert (folder / "data.txt").read_bytes() == b'(A "b" 3)\nx1\n'


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.text("aZ1\"'(). %\n", max_size=127), min_size=2, max_size=2), st.data())
def test_strings_agree_with_python_s(texts, data):
    whole = "".join(texts)
    end = data.draw(st.integers(0, len(whole)))
    start = data.draw(st.integers(0, end))
    text = f"""(SETQ S (CONCAT {" ".join(map(literal, texts))}))
        (PRINT (LIST (STRING-LENGTH S) (SUBSTRING S {start} {end})
            (COMPRESS (EXPLODE S)) (EQ S {literal(whole)})))"""
    expected = f"({len(whole)} {literal(whole[start:end])} {literal(whole)} T)\n"
    assert run_file("alps2", text).output == expected


def test_the_longest_string():
    longest = literal('"' * 255)
    text = f'(COMPRESS (EXPLODE {longest})) (CONCAT {longest} 1) (LIST "{"(" * 600}" 1) "a\r\n\x15"'
    assert run_loop("alps2", text).output == f'{longest}\n*** string too long\n*** string too long\n"a\n "\n'


def test_close_tells_of_a_write_that_failed(folder):
    lisp = LispMachine(find_manifest("alps2"), disk=folder)
    lisp.machine.console.feed(b"(WRS (OPEN 'GONE 'OUTPUT))")
    assert lisp.machine.run().output == b"NIL\n"
    (folder / "GONE").unlink()
    lisp.machine.console.feed(b"(PRINT 2) (CLOSE 1)")
    assert lisp.run().output == b"2\n*** file error: 1\n"


def test_dead_gensyms_go_with_their_properties_and_all_else_stays():
    text = f"""{REPEAT} (ARRAY M) (SETA (M "k" 2) 'ELEMENT) (PUT "text" 'K 'PROPERTY) (SETQ NAMED 'VALUE)
        (SET (GENSYM) 'FOUND) 'G1 (SETQ CHAIN NIL)
        (REPEAT 1000 ((LAMBDA (G) (PUT G 'NEXT CHAIN) (SETQ CHAIN G)) (GENSYM)))
        (DE WASTE (G) (SET G (LIST G G G G G)) (PUT G 1 G) (PUT G 2 G) (PUT G 3 G) (PUT G 4 G))
        ((LAMBDA (NAMED) (REPEAT {ATOMS // 4} (WASTE (GENSYM)))) 'HIDING)
        (DE LINKS (G) (COND (G (ADD1 (LINKS (GET G 'NEXT)))) (T 0)))
        (PRINT (LIST (M "k" 2) (GET "text" 'K) NAMED G1 (LINKS CHAIN) CHAIN))"""
    for heap in (None, 1000):
        assert run_file("alps2", text, heap=heap).output == "(ELEMENT PROPERTY VALUE FOUND 1000 G1001)\n"


def test_the_front_end_s_store_is_collected_and_can_fill_up():
    long = f'(CONCAT "{"x" * 249}" I)'
    text = f"""{REPEAT} (SETQ L NIL) (REPEAT 4000 (SETQ L (CONS {long} L)))
        (LENGTH L) (SETQ L (CAR L)) (REPEAT 20 {long}) (SUBSTRING L 247 252)"""
    lines = run_loop("alps2", text).output.splitlines()
    assert lines[2] == "*** atom table full" and lines[-2:] == ["NIL", f'"xx{4001 - int(lines[4])}"']


def test_atoms_are_collected_when_the_stack_is_nearly_full():
    """The collector's own work does not fit there, so it has to scan again."""
    text = f"""{REPEAT} (SETQ TREE NIL) (REPEAT 1000 (SETQ TREE (LIST TREE (GENSYM))))
        (DE DOWN (N) (COND ((ZEROP N) (WASTE)) (T (ADD1 (DOWN (SUB1 N))))))
        (DE WASTE () (REPEAT {ATOMS // 2} (PUT (GENSYM) 1 1)) 0) (DOWN 21700)
        (REPEAT 1000 (PROGN (PRINT (CADR TREE)) (SETQ TREE (CAR TREE))))"""
    assert run_file("alps2", text, heap=5000).output.split() == [f"G{n}" for n in range(1000, 0, -1)]


def test_a_deep_stack_of_progs_gives_no_false_names():
    text = """(DE DOWN (N) (COND ((ZEROP N) (CAR N)) (T (PROG () (DOWN (SUB1 N))))))
        (DE DEEP (N) (COND ((ZEROP N) (DOWN 20)) (T (ADD1 (DEEP (SUB1 N))))))
        (DEEP 14000)"""
    assert run_file("alps2", text).error == "not a pair: 0\n  in " + ", from ".join(["DOWN"] * 10) + ", ..."


def test_a_random_program_survives_a_collection_of_atoms_at_every_cons():
    text = program(100, 19, forms=3)
    run = run_file("alps2", text, heap=800, defines={"COLLECT_ATOMS_ALWAYS": 1})
    assert run.output == reference.run(text, 19).output and run.counters["collections"] > 200


def test_gensym_starts_again_and_passes_over_the_names_that_live():
    lisp = LispMachine(find_manifest("alps2"))
    lisp.machine.console.feed(
        b"(PROGN (SETQ KEPT (MAPCAR '(1 2 3 4 5 6 7 8 9 10) '(LAMBDA (N) (GENSYM)))) 'G11)"
    )
    lisp.machine.run()
    lisp.machine.registers["R8"] = 0x80000 + 262_142  # GENSYMS
    lisp.machine.console.feed(b"(LIST (GENSYM) (GENSYM))")
    assert lisp.run().output == b"(G262143 G12)\n"
