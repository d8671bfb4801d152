"""Placement, symbols across modules, and relaxation."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm

JUMPER = """
processor jumper
space memory { width 8, address 24 }
operand short = number 8 signed relative next
operand long = number 24
instruction "J {t:short}" bits 0x01 t
instruction "J {t:long}"  bits 0x02 t
"""


def link(folder, *texts, **options):
    for index, text in enumerate(texts):
        (folder / f"{index}.z80").write_text(text)
    return xasm.assemble("zilog", [f"{index}.z80" for index in range(len(texts))], **options)


def test_modules_follow_one_another_and_keep_their_private_symbols(folder):
    image = link(folder, " EXTRN F\nX: CALL F\n DW X", " PUBLIC F\nF: NOP\nX: DW X", org=0x100)
    assert image.segments() == [(0x100, bytes.fromhex("CD0501 0001 00 0601"))]
    assert image.symbols == {"X": 0x100, "F": 0x105}


def test_sections_of_one_name_are_gathered(folder):
    texts = " DB 1\n DSEG\n DB 2", " DSEG\n DB 4\n CSEG\n DB 3"
    assert link(folder, *texts).segments() == [(0, b"\1\3\2\4")]
    assert link(folder, *texts, sections={"data": 0x8000}).segments() == [(0, b"\1\3"), (0x8000, b"\2\4")]


def test_a_module_without_org_steps_over_an_earlier_one_in_its_way(folder):
    assert link(folder, " ORG 0\n DB 1,2", " DB 3").segments() == [(0, b"\1\2\3")]
    assert link(folder, " ORG 9\n DB 1,2", " DB 3").segments() == [(0, b"\3"), (9, b"\1\2")]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (
            (" GLOBAL F\nF: NOP", " GLOBAL F\nF: NOP"),
            "1.z80:2:1: error: the global symbol F is defined twice",
        ),
        ((" GLOBAL G\nG: NOP", " JP G"), "declare it EXTERNAL"),
        (("F: NOP", " EXTERN F\n JP F"), "no module defines F as GLOBAL"),
        ((" GLOBAL P,Q\nP EQU Q", " GLOBAL P,Q\nQ EQU P"), "P depends on itself"),
        ((" NOP\n END 0", " NOP\n END 1"), "another entry is named at 0.z80:2"),
        ((" NOP", " IF $\n ENDIF"), "1.z80:1:5: error: this address is not known yet"),
    ],
)
def test_errors_between_modules(folder, texts, message):
    with pytest.raises(xasm.AssemblyError, match=message):
        link(folder, *texts)


def test_case_sensitive_symbols_and_defines():
    image = xasm.assemble_text("zilog", "x EQU 1\nX EQU 2\n db x,X,Y", case_sensitive=True, defines={"Y": 3})
    assert image.segments() == [(0, b"\1\2\3")]


@pytest.fixture(scope="module")
def jumper(tmp_path_factory):
    path = tmp_path_factory.mktemp("jumper") / "jumper.isa"
    path.write_text(JUMPER)
    return path


def least_addresses(program):
    """The plain way: grow what does not reach, until nothing changes."""
    sizes = [2] * len(program)
    while True:
        addresses = [0]
        for size, (_, padding) in zip(sizes, program, strict=True):
            addresses.append(addresses[-1] + size + padding)
        far = [
            index
            for index, (target, _) in enumerate(program)
            if sizes[index] == 2
            and not -128 <= addresses[target % len(program)] - addresses[index] - 2 <= 127
        ]
        if not far:
            return addresses[:-1]
        for index in far:
            sizes[index] = 4


@given(program=st.lists(st.tuples(st.integers(0, 40), st.integers(0, 45)), min_size=1, max_size=25))
def test_relaxation_finds_the_smallest_layout(jumper, program):
    text = "".join(
        f"L{at}: J L{target % len(program)}\n DS {gap}\n" for at, (target, gap) in enumerate(program)
    )
    image = xasm.assemble_text("asm", text, target=jumper)
    assert list(image.symbols.values()) == least_addresses(program)


def scattered_sections(count):
    return "".join(
        f" SECTION FIXED{n}\n ORG {8 * n}\n NOP\n SECTION FREE{n}\n DB 1,2\n" for n in range(count)
    )


def jump_chain(count):
    """Each jump just reaches over the next, and the last does not reach."""
    jumps = "".join(f" J L{at}\nL{at - 1 if at else 'x'}: DS 125\n" for at in range(count))
    return f"{jumps} DS 3\nL{count - 1}:"


def test_a_chain_of_jumps_that_each_force_the_one_before_to_grow(jumper):
    image = xasm.assemble_text("asm", jump_chain(3000), target=jumper)
    assert image.extent() == (0, 3000 * 129 + 3)


def test_sections_fill_the_gaps_between_org_blocks():
    image = xasm.assemble_text("zilog", scattered_sections(4))
    assert image.segments() == [(0, b"\0\1\2\1\2\1\2"), (8, b"\0\1\2"), (16, b"\0"), (24, b"\0")]
