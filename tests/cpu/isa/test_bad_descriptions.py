"""Each mistake in a description is an error at its line."""

import re
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import ROOT
from xasm.cli.main import run

HEAD = """isa 1 processor bad space memory { width 8, address 16 } register A PC : 16 counter PC
operand byte = number 8  operand reg = A(0) B  instruction "NOP" bits 0x00 { A = A }
"""
MISTAKES = [
    ("isa 2", "this xasm reads format 1"),
    ("processor other", "named bad already"),
    ('include "absent.isa"', "cannot find the file absent.isa"),
    ('include "cpu.isa"', "included already"),
    ("option units = 8", "unknown option units"),
    ("option unit = 12", "not a whole number of 8-bit words"),
    ('option hexadecimal = "h\'"', "hexadecimal takes"),
    ("space data { width 0 }", "a word has 1 to 256 bits"),
    ("space data { wide 8 }", "cannot understand the property wide"),
    ("space data { little, big }", "either `little` or `big`"),
    ("register A : 8", "A is declared twice"),
    ("register W : 65", "1 to 64 bits"),
    ("alias AH = A[16:8]", "A has bits 15:0"),
    ("stack Q down", "Q is not a single register"),
    ("operand byte = number 4", "declared twice"),
    ("operand n = number 4 accept 9..1", "is empty"),
    ("operand n = number 4 relative last", "takes next or here"),
    ("operand n = number 4 relative next page next", "`relative` or `page`, not both"),
    ("operand n = number 4 scale 0", "a scale is at least 1"),
    ("operand n = _ _", "has no member"),
    ('instruction "X {n:bite}" bits 0x01 n', "did you mean byte?"),
    ('instruction "X {n}" bits 0x01', "written {name:class}"),
    ('instruction "X {n:byte},{n:byte}" bits 0x01 n', "two operands are named n"),
    ('instruction "X {n:byte}" bits 0x01 m', "m is not an operand here"),
    ('instruction "X {n:byte}" bits 0x1 n[3:0]', "bit 7 of n is not in the encoding"),
    ('instruction "X {n:byte}" bits 0x1 n[11:0]', "n has 8 bits"),
    ('instruction "X {r:reg}" bits 0x01', "the bits of r are not in the encoding"),
    ('instruction "X {r:reg}" bits 0x01 r.tail', "r has no part named tail"),
    ('instruction "X" bits 0101', "the instruction has 4 bits"),
    ('instruction "X" bits 0101 @alias', "the instruction has 4 bits"),
    ('instruction "X"', "the instruction has 0 bits"),
    ('instruction "X" bits 0x00', 'shares an encoding with "NOP"'),
    ('instruction "X" bits 1??????0 instruction "Y" bits 11??????', "shares an encoding"),
    ('instruction "X" bits 0x01 bits 0x02', "such a clause already"),
    ('instruction "X" bits 0x01 @jump', "@jump has no meaning here"),
    ('instruction "" bits 0x01', "cannot be empty"),
    ('instruction "X 1Z" bits 0x01', "1Z is not a number"),
    ('instruction "X A;B" bits 0x01', "starts a comment"),
    ('operand w = number 16 instruction "X R{n:w}" bits 0x01 n', "only 1,024 plain values"),
    ('instruction "X" bits 0x01 { Q = 1 }', "unknown name Q"),
    ('instruction "X" bits 0x01 { A = }', "unexpected"),
    ('pseudo "X" is "Y"', '"Y" is not an instruction'),
    ('pseudo "X" is ""', "is not an instruction"),
    ('pseudo "X" is "X"', "expands into itself"),
    ('pseudo "X {r:reg}" is "NOP {q + 1}"', "q is none of them"),
    ('pseudo "X {n:byte}" is "NOP {n +}"', "is not an expression"),
    ('pseudo "X {n:byte}" is "NOP {1 / 0}"', "division by zero"),
]


@pytest.mark.parametrize(("line", "message"), MISTAKES)
def test_a_mistake(folder, capsys, line, message):
    (folder / "cpu.isa").write_text(HEAD + line)
    assert run(["check", "cpu.isa"]) == 1
    shown = capsys.readouterr().err
    assert re.match(r"cpu.isa:3:\d+: error: ", shown), shown
    assert message in shown


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no name"),
        ("processor x", "has no address space"),
        ("processor x space io { ports }", "cannot be `ports`"),
    ],
)
def test_an_incomplete_description(folder, capsys, text, message):
    (folder / "cpu.isa").write_text(text)
    assert run(["check", "cpu.isa"]) == 1
    assert message in capsys.readouterr().err


WORDS = re.findall(
    r"\s+|\w+|.", re.sub(r"(?m)^#.*", "", (ROOT / "tests/frozen/description-1.isa").read_text())
)
PLACES = [index for index, word in enumerate(WORDS) if word.strip()]


@settings(max_examples=40)
@given(st.sampled_from(PLACES), st.sampled_from(["", "0", "1", "99", *sorted(set(WORDS))]))
def test_a_changed_word_gives_a_verdict_and_no_traceback(tmp_path_factory, index, word):
    path = tmp_path_factory.mktemp("changed") / "cpu.isa"
    path.write_text("".join([*WORDS[:index], word, *WORDS[index + 1 :]]))
    assert run(["check", str(path)]) in (0, 1)


@pytest.mark.parametrize(("depth", "status"), [(9, 0), (10, 1)])
def test_pseudo_instructions_nest_up_to_the_stated_limit(folder, capsys, depth, status):
    names = ["NOP", *(f"P{level}" for level in range(depth))]
    chain = (f'pseudo "{outer}" is "{inner}"\n' for inner, outer in pairwise(names))
    (folder / "cpu.isa").write_text(HEAD + "".join(chain))
    assert run(["check", "cpu.isa"]) == status
    assert ("nests more than 9 deep" in capsys.readouterr().err) == bool(status)
