"""The `=>` language. Its errors and encodings are in tests/cases/alps/."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import ROOT, run_xasm, shared
from xasm.ir.objects import read_object


def words(text, **options):
    return xasm.assemble_text("alps", text, **options).segments()


def test_the_papers_apply_has_one_word_for_each_statement(folder):
    source = shared("listings/apply.alps")
    result = run_xasm("alps", "-c", source, "-o", "apply.xo")
    assert (result.returncode, result.stderr) == (0, "")
    statements = [each.split() for each in re.sub("%.*", "", source.read_text()).split(";")]
    count = sum(len(each) > 1 and each[0] not in ("GLOBAL", "EXTERNAL") for each in statements)
    [module] = read_object((folder / "apply.xo").read_bytes(), "apply.xo")
    assert sum(each.size for section in module.sections for each in section.fragments) == count == 78


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("arg0=>valr,set true;", "ARG0 => VALR SET TRUE ;"),
        ("ARG0 % a ; in a comment\n => % and ' too\n VALR ;;", "ARG0 => VALR ;"),
        ("SET TRUE ARG0 => PUSH RETURN ;", "ARG0 => PUSH SET TRUE RETURN ;"),
        ('";" => R0 ; "%" => R0 ;', "59 => R0 ; 37 => R0 ;"),
        ("-1 => R0 ; NOT 0 => R0 ;", "0FFFFFH => R0 ; 0xFFFFF => R0 ;"),
        ("N EQU M + 1 ; R0 + N * 2 - 1 => R0 ; M EQU 2 ;", "R0 + 5 => R0 ;"),
        ("N EQU 2 ; N + 1 - R0 => R0 ; R0 - ( N + 1 ) => R0 ;", "3 - R0 => R0 ; R0 - 3 => R0 ;"),
        ("N EQU 2 ; STACK ( ?TOS + N + 1 ) => R0 ;", "STACK ( ?TOS + 3 ) => R0 ;"),
        ("R0 => R1 -1 => PUSH ;", "R0 => R1 0FFFFFH => PUSH ;"),
        ("L ; L => PUSH JUMP_TO L ;", "0 => PUSH JUMP_TO 0 ;"),
        ("JUMP_TO $ ; JUMP_TO $ ;", "JUMP_TO 0 ; JUMP_TO 1 ;"),
        ("AGAIN EQU JUMP_TO $ ; AGAIN ; AGAIN ;", "JUMP_TO 0 ; JUMP_TO 1 ;"),
        ("ATOM ; IF ATOM THEN JUMP_TO ATOM ;", "IF ATOM THEN JUMP_TO 0 ;"),
        ("WORD ; AT ; JUMP_TO WORD ; AT => R0 ;", "JUMP_TO 0 ; 0 => R0 ;"),
        ("A EQU R5 ; B EQU A ; EMPTY EQU ZERO ; IF EMPTY THEN B => A ;", "IF ZERO THEN R5 => R5 ;"),
        (
            "MACRO M A, B ; A => B ; ENDM ; M ( STACK ( ?TOS + 1 ), R0 ) ; M ( 1 ), R1 ;",
            "STACK ( ?TOS + 1 ) => R0 ; 1 => R1 ;",
        ),
        ("MACRO M ; LOCAL L ; L ; JUMP_TO L ; ENDM ; M ; M ( ) ;", "JUMP_TO 0 ; JUMP_TO 1 ;"),
        (
            "REPT 2, I ; REPT 2, J ; I * 2 + J => R0 ; ENDM ; ENDM ;",
            "0 => R0 ; 1 => R0 ; 2 => R0 ; 3 => R0 ;",
        ),
        (".IF 0 ; .IF 1 ; HALT ; .ELSE ; HALT ; .ENDIF ; .ELSE ; WAIT ; .ENDIF ;", "WAIT ;"),
        (".IFNDEF N ; N EQU 1 ; .ENDIF ; .IFDEF N ; WAIT ; .ELSE ; HALT ; .ENDIF ;", "WAIT ;"),
        ("HALT ; ALIGN 4 ; HALT ; RESERVE 1 ; HALT ;", "HALT ; ORG 4 ; HALT ; ORG 6 ; HALT ;"),
        (
            "INTERN 'B', 'it''s' ; 'A' => R0 ; 'NIL' => R0 ; ATOM_COUNT => R0 ;",
            "3 => R0 ; 0 => R0 ; 4 => R0 ;",
        ),
    ],
)
def test_spellings(text, plain):
    assert words(text) == words(plain)


def test_defines_and_case():
    assert words("fast => R0 ;", defines={"FAST": 3}) == words("3 => R0 ;")
    assert words("a EQU 1 ; A EQU 2 ; a => R0 ;", case_sensitive=True) == words("1 => R0 ;")


def test_modules_and_objects_share_one_atom_table(folder):
    (folder / "a.alps").write_text("EXTERNAL B ; 'CAR' => R0 ; 'CDR' => R1 ; CALL B ; HALT ;")
    (folder / "b.alps").write_text(
        "GLOBAL B ; B ; 'a b' => R2 ; 'CDR' => R3 RETURN ; SECTION N IN car ; PRINT_NAMES ; END ; WORD END ;"
    )
    run_xasm("alps", "-c", "b.alps", "-o", "b.xo")
    run_xasm("alps", "a.alps", "b.xo", "-o", "a.hex", "--report", "a.json")
    assert json.loads((folder / "a.json").read_text())["pools"] == {"ATOM": ["NIL", "CAR", "CDR", "a b"]}
    machine = xasm.Machine("lfu")
    machine.load(image := xasm.assemble("alps", ["a.alps", "b.xo"]))
    machine.run(10)
    assert [machine.registers[f"R{number}"] for number in range(4)] == [1, 2, 3, 2]
    assert bytes(image.space("car").unpack(image.segments("car")[0][1])) == b"NIL\0CAR\0CDR\0a b\0\x10"


def test_timing_assertions():
    text = """
        SLOW ;  CALL FAST ;
                LOOPBOUND 4, 4 ;
                IF NOT_COUNTED THEN COUNT_DOWN WAIT ;
        DONE ;  HALT ;
        FAST ;  IF ZERO THEN RETURN ;
                SET TRUE RETURN ;
        MOST EQU CYCLES ( SLOW, DONE ) ; LEAST EQU MINCYCLES ( SLOW, DONE ) ;
        ASSERT CYCLES ( FAST ) <= {}, "too slow" ;
    """
    symbols = xasm.assemble_text("alps", text.format(2)).symbols
    assert (symbols["LEAST"], symbols["MOST"]) == (6, 7)
    with pytest.raises(xasm.AssemblyError, match="too slow"):
        words(text.format(1))


def test_the_manuals_example_runs():
    example = re.findall(r"```\n(.*?)```", (ROOT / "docs/reference/alps.md").read_text(), re.DOTALL)[1]
    machine = xasm.Machine("lfu")
    machine.load(
        xasm.assemble_text("alps", example + "SECTION L IN cdr ; ORG 20000 ; WORD 20001, 20002, 0 ;")
    )
    assert (machine.call("LENGTH", ARG0=20000).stop, machine.registers["VALR"]) == ("return", 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("HALT ;\n" * 32769, "runs past 7FFFH, the end of control"),
        (
            "".join(f"INTERN 'A{n}' ;\n" for n in range(16384)),
            "'A16383' does not fit: the ATOM table holds 16,384",
        ),
        ("MACRO M ; M ; ENDM ; M ;", "nested more than 100"),
        ("REPT 99999999 ; ENDM ;", "expand to more than the limit"),
        ("REPT 1000 ; REPT 1000 ;" + ";\n" * 99 + "ENDM ; ENDM ;", "expand to more than the limit"),
        ("MACRO M A ; M ( A A ) ; ENDM ; M 1 ;", "longer than"),
        ("1 + " * 200 + "1 => R0 ;", "more than 200 tokens"),
        ("A0 EQU R0 ;" + "".join(f"A{n + 1} EQU A{n} A{n} ;\n" for n in range(40)), "more than 200 tokens"),
    ],
    ids=["store", "atoms", "recursion", "count", "repeats", "doubling", "tokens", "aliases"],
)
def test_limits(text, message):
    with pytest.raises(xasm.AssemblyError, match=message):
        words(text)


PIECES = (
    "; ; ; ; => => R0 POP PUSH IF THEN ELSE ZERO CALL L ( ) + - 1 'A' \"s\" ' % \n , EQU MACRO ENDM REPT .IF "
    ".ELSE .ENDIF ORG WORD AT = DISPATCH table ? SECTION IN car $ { } {0} é ASSERT LOCAL INTERN CYCLES NOT"
)


@given(st.lists(st.lists(st.sampled_from(PIECES.split(" ")), max_size=7).map(" ".join), max_size=8))
def test_any_text_gives_an_image_or_an_error_with_a_position(statements):
    text = " ;\n".join(statements)
    try:
        words(text)
    except xasm.AssemblyError as error:
        assert all(1 <= each.line <= text.count("\n") + 1 and each.column >= 1 for each in error.diagnostics)
