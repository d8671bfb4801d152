"""What a program of some size needs, on each machine: several files, LOAD, LABEL, DEFINE and back-traces."""

from random import Random

import pytest

from tests.support import run_xasm
from tests.tools.lisp import reference
from tests.tools.lisp.running import MACHINES, run_file, run_loop
from xasm.cli.main import run

COUNT = "(LAMBDA (L) (COND ((ATOM L) 0) (T (ADD1 (SIZE (CDR L))))))"
VALUES = (
    (f"((LABEL SIZE {COUNT}) '(A B C))", "3"),
    (f"(LIST (MAPCAR '((A) NIL) '(LABEL SIZE {COUNT})) (APPLY (LABEL SIZE {COUNT}) '((A B))))", "((1 0) 2)"),
    (f"((LAMBDA (SIZE) (LIST (MAPCAR '((A)) (FUNCTION (LABEL SIZE {COUNT}))) SIZE)) 7)", "((1) 7)"),
    (
        "(LIST (DEFINE '((ONE (LAMBDA () 1)) (TWICE (LAMBDA (X) (PLUS X X))))) (TWICE (ONE)))",
        "((ONE TWICE) 2)",
    ),
    ("((LAMBDA (A B C D E F G H I) (LIST A I)) 1 2 3 4 5 6 7 8 9)", "(1 9)"),
    ("((LAMBDA (LOAD LABEL DEFINE) (LIST LOAD LABEL DEFINE)) 1 2 3)", "(1 2 3)"),
    ("((LAMBDA (LOAD LABEL DEFINE) (LOAD (LABEL (DEFINE 1)))) 'LIST (FUNCTION ADD1) (LAMBDA (X) X))", "(2)"),
    ("(PROGN (DE LOAD (X) X) (DE LABEL (X Y) Y) (LIST (LOAD 1) ((LABEL 'CAR 'CDR) '(1 2))))", "(1 (2))"),
)
WAYS = (
    "{}",
    "(DONE 1) (DONE {})",
    "(COND ((DONE NIL) 1) (T {}))",
    "(PROG (X) (GO ON) ON (RETURN {}))",
    "(MAPCAR '(1) (FUNCTION (LAMBDA (X) {})))",
    "(EVAL '{})",
)


@pytest.fixture(params=MACHINES)
def machine(request):
    return request.param


def write(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.lsp").write_bytes(text.encode())


def test_label_and_define_and_a_program_s_own_use_of_such_names(machine):
    output = run_loop(machine, "".join(f"{form}\n" for form, _ in VALUES)).output
    assert output.splitlines() == [value for _, value in VALUES]


def test_the_further_functions_of_both_machines_agree(machine):
    text = """(LIST (MINUS 3) (MAX 1 9) (MIN 2) (NCONC (LIST 1) '(2)) (MAPLIST '(1 2) 'LENGTH)
        (SUBST 1 '(A) '((A) B)) (EXPLODE 'A1) (GENSYM) (ERRORSET 1) (ERRORSET '(LOAD "none")))"""
    assert run_loop(machine, text).output == "(-3 9 2 (1 2) (2 1) (1 B) (A 1) G1 (1) 20)\n"


def test_a_back_trace_names_ten_running_functions_at_most(machine):
    text = """
        (DE DOWN (N) (COND ((ZEROP N) (CAR N)) (T (PROG () (RETURN (DOWN (SUB1 N)))))))
        (DF OUTER (U) (MAPCAR U (FUNCTION (LAMBDA (N) (WAITING (DOWN N))))))
        (DE WAITING (X) X)
        (OUTER 1) (DOWN 9) (DOWN 10) ((LABEL INNER (LAMBDA () (OUTER 0))))"""
    ten = "  in " + ", from ".join(["DOWN"] * 10)
    lines = run_loop(machine, text).output.splitlines()[3:]
    assert lines[::2] == ["*** not a pair: 0"] * 4
    assert lines[1::2] == [
        "  in DOWN, from DOWN, from OUTER",
        ten,
        ten + ", ...",
        "  in DOWN, from OUTER, from INNER",
    ]


def failing_chain(seed):
    """Functions that each call the one before, in one way or another, down to a mistake."""
    random = Random(seed)
    forms, call = [], random.choice(["(CAR 1)", "UNSET", "(NOWHERE)", "(CONS 1)", "(QUOTIENT 1 0)"])
    for n in range(random.randint(1, 13)):
        parameters = [f"P{k}" for k in range(random.randint(0, 9))]
        body, values = random.choice(WAYS).format(call), " 1" * len(parameters)
        if random.random() < 0.2:
            forms.append(f"(DF F{n} (U) {body})")
        else:
            forms.append(f"(DE F{n} ({' '.join(parameters)}) {body})")
        call = random.choice([f"(F{n}{values})", f"(APPLY 'F{n} '({values}))"])
    return "\n".join([*forms, "(DE DONE (X) X)", call])


@pytest.mark.parametrize("seed", range(12))
def test_random_back_traces_are_the_reference_s(machine, seed):
    text = failing_chain(seed)
    assert run_file(machine, text).error.splitlines()[1:] == [reference.back_trace(text, 15)]


def test_errorset_shows_the_back_trace_only_on_request(machine, folder):
    write(folder, bad="\n(INNER)")
    text = """(DE INNER () (CAR 1)) (DE OUTER (SHOW ALL) (ERRORSET '(LOAD "bad.lsp") SHOW ALL))
        (OUTER NIL T) (OUTER T NIL) (OUTER T T)"""
    output = run_file(machine, text, disk=folder).output
    assert output == "*** not a pair: 1\n" * 2 + "  in INNER\n  at bad.lsp:2\n"


def test_loads_nest_however_the_files_were_saved(machine, folder):
    write(
        folder,
        outer='\ufeff(PRINT 1)\r\n(LOAD "inner.lsp")(PRINT X) % end\x1a\x1ajunk',
        inner="(SETQ X (READ)) 2",
    )
    assert run_loop(machine, '(LOAD "outer.lsp") X', disk=folder).output == "1\n2\nT\n2\n"


def test_an_error_closes_the_files_and_the_loop_goes_on(machine, folder):
    write(folder, outer='\n\n(LOAD "inner.lsp")\n(PRINT 1)', inner="(DE F () (CAR 1))\n(F)\n\n(PRINT 2)")
    report = "*** not a pair: 1\n  in F\n  at inner.lsp:2\n  at outer.lsp:3\n"
    assert run_loop(machine, '(LOAD "outer.lsp")\n' * 20 + "3", disk=folder).output == report * 20 + "3\n"


def test_what_cannot_be_loaded(machine, folder):
    write(folder, self='(LOAD "self.lsp")', open="(LIST (LIST", binary="\0\0.")
    forms = "".join(f'(LOAD "{name}.lsp")\n' for name in ("gone", "../open", "binary", "open", "self"))
    lines = run_loop(machine, forms + "'OK", disk=folder).output.splitlines()
    assert [line.partition(":")[0] for line in lines] == [
        "*** no such file",
        "*** bad file name",
        "*** not a text file",
        "*** unbalanced parentheses",
        "  at open.lsp",
        "*** too many open files",
        *["  at self.lsp"] * 15,
        "OK",
    ]


def test_the_command_shows_an_error_in_the_file_that_is_being_loaded(machine, folder):
    (folder / "app").mkdir()
    write(folder, first="(DE F (X) (CAR X)) % no line end")
    write(
        folder / "app",
        main='\n(LOAD "outer.lsp")',
        outer='(LOAD "inner.lsp")',
        inner="(PRINT 1)\n(F 2) (F 3)",
    )
    result = run_xasm("lisp", "first.lsp", "app/main.lsp", "--machine", machine)
    assert (result.returncode, result.stdout) == (1, b"1\n")
    assert result.stderr.replace("\\", "/").splitlines()[-6:] == [
        "app/inner.lsp:2:5: error: not a pair: 2",
        "    2 | (F 2) (F 3)",
        "      |     ^",
        "      = in F",
        "      = loaded from app/outer.lsp:1",
        "      = loaded from app/main.lsp:2",
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("bad.lsp good.lsp", 1, "bad.lsp:2:7: error: not a pair: 1"),
        ("good.lsp bad.lsp", 1, "bad.lsp:2:7: error: not a pair: 1"),
        ("open.lsp good.lsp", 1, "open.lsp:1:7: error: unbalanced parentheses: this form is never closed"),
        ("good.lsp text.lsp", 1, "text.lsp:1:8: error: unterminated string: this string is never closed"),
        ("loads.lsp", 1, "open.lsp:1:7: error: unbalanced parentheses: this form is never closed"),
        ("loads.lsp --disk empty", 1, 'loads.lsp:1:17: error: no such file: "open.lsp"'),
        ("good.lsp --disk good.lsp", 2, "the disk good.lsp is not a folder"),
    ],
)
def test_the_command_names_the_file_with_the_mistake(folder, capsys, arguments, status, message):
    (folder / "empty").mkdir()
    write(
        folder,
        good="'A",
        bad="\n(CAR 1)",
        open='")%(" (LIST\n1\n',
        text='(PRINT "A)\n',
        loads='(LOAD "open.lsp")',
    )
    assert run(["lisp", *arguments.split()]) == status
    assert message in capsys.readouterr().err
