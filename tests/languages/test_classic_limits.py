"""Absurd or endless input is refused, and long input works."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xasm
from xasm.base import limits


def errors(text):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text("zilog", text)
    return caught.value.diagnostics


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("M MACRO\n M\n M\n ENDM\n M", "nested more than 100"),
        ("M MACRO X\n M X&X\n ENDM\n M 1", "longer than"),
        (" REPT 1000000000\n NOP\n ENDM", "more than the limit"),
        (" REPT 1000000000\n ENDM", "more than the limit"),
        (" DS 1 << 60, 0", "runs past"),
        (" ALIGN 1 << 200, 0\n NOP\n ALIGN 1 << 200, 0", "runs past"),
        ("X = 2\n REPT 100\nX = X * X\n ENDM", "more than 4096 bits"),
        (" DB " + "9" * 5000, "digits"),
        (" DB " + "1," * 20_000, "longer than"),
        (" IF 1\n" * 2000, "nested more than 1000"),
        (" INCLUDE nowhere.inc", "cannot find"),
        (" INCBIN /dev/zero", "cannot find"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    assert any(message in each.message for each in errors(text))


def test_nested_repeats_meet_the_limit_too(monkeypatch):
    monkeypatch.setattr(limits, "EXPANDED_LINES", 5000)
    assert "more than the limit" in errors(" REPT 100\n REPT 99 + 1\nX = 1\n ENDM\n ENDM")[-1].message


def test_an_endless_nest_is_refused_before_it_runs():
    (error,) = errors(" REPT 1000\n REPT 1000\n ERROR ran\n ENDM\n ENDM")
    assert (error.line, "more than the limit" in error.message) == (1, True)


@pytest.mark.parametrize(
    "text",
    [
        " REPT 1000\n IF 0\n REPT 1000\n NOP\n ENDM\n ENDIF\n ENDM",
        " REPT 1000\nM MACRO\n REPT 1000\n NOP\n ENDM\n ENDM\n ENDM",
        " REPT 1000\n REPT 0\n REPT 1000\n NOP\n ENDM\n ENDM\n ENDM",
    ],
)
def test_repeats_that_never_run_do_not_count(text):
    assert list(xasm.assemble_text("zilog", text + "\n RET").segments()) == [(0, b"\xc9")]


def test_a_file_that_includes_itself(folder):
    (folder / "a.inc").write_text(" INCLUDE b.inc\n")
    (folder / "b.inc").write_text(" INCLUDE a.inc\n")
    (diagnostic,) = errors(" INCLUDE a.inc")
    assert (diagnostic.file, diagnostic.message) == ("b.inc", "a.inc includes itself")


def test_errors_stop_at_the_limit():
    assert len(errors("".join(f" BAD{index}\n" for index in range(500)))) == limits.ERRORS


@pytest.mark.parametrize(
    "text",
    [
        " DW " + "+".join(["ONE"] * 3000) + "\nONE EQU 1",
        " LD HL," + "+".join(["1"] * 3000),
        " DW " + "(" * 2000 + "3000" + ")" * 2000,
        " DW S0\n" + "".join(f"S{n} EQU S{n + 1}+1\n" for n in range(3000)) + "S3000 EQU 0",
    ],
    ids=["sum", "operand", "parentheses", "chain"],
)
def test_long_expressions_and_chains(text):
    assert xasm.assemble_text("zilog", text).segments()[0][1][-2:] == (3000).to_bytes(2, "little")


WORDS = [
    "LD",
    "JR",
    "DB",
    "DW",
    "DS",
    "EQU",
    "DEFL",
    "IF",
    "ELSE",
    "ENDIF",
    "MACRO",
    "ENDM",
    "REPT",
    "IRP",
    "IRPC",
    "LOCAL",
    "EXITM",
    "STRUCT",
    "ENDS",
    "ORG",
    "PHASE",
    "DEPHASE",
    "ALIGN",
    "SECTION",
    "END",
    "GLOBAL",
    "EXTERNAL",
    "ASSERT",
    "INCLUDE",
    "A",
    "HL",
    "(IX+",
    "X",
    "Y",
    ".L",
    "@@",
    "@F",
    "@B",
    "$",
    "0",
    "1",
    "300",
    "'a'",
    '""',
    "'",
    "HIGH",
    "NOT",
    ",",
    ",",
    "(",
    ")",
    "+",
    "-",
    "*",
    "/",
    "%",
    "<<",
    "=",
    ":",
    "::",
    "&",
    "<",
    ">",
    ";",
    "\\",
    "#",
    "{",
    "}",
    "é",
]


@settings(max_examples=400)
@given(
    st.lists(st.lists(st.sampled_from([*WORDS, "", ""]), max_size=5).map(" ".join), max_size=6).map("\n".join)
)
def test_any_text_assembles_or_gets_located_errors(text):
    with contextlib.suppress(xasm.AssemblyError):
        xasm.assemble_text("zilog", text)
        return
    for diagnostic in errors(text):
        assert 1 <= diagnostic.line <= text.count("\n") + 1
        assert diagnostic.column >= 1
        assert str(diagnostic).startswith(f"<text>:{diagnostic.line}:{diagnostic.column}: ")


def expressions():
    def combine(pair):
        return st.tuples(pair, st.sampled_from("+-*&|^"), pair).map(lambda each: "({} {} {})".format(*each))

    return st.recursive(st.integers(0, 70000).map(str) | st.just("LATER"), combine, max_leaves=8)


@given(expressions())
def test_expressions_have_pythons_value(expression):
    image = xasm.assemble_text("zilog", f"RESULT EQU {expression}\nLATER EQU 77")
    assert image.symbols["RESULT"] == eval(expression, {"LATER": 77})
