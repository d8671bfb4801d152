"""`xasm check`."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xasm.cli.main import run
from xasm.cpu.loading import load_description
from xasm.tools.audit.report import audit

HEAD = """isa 1 processor doubt space memory { width 8, address 16 } register A B PC : 16 counter PC
operand byte = number 8  operand reg = A B  instruction "LD {r:reg},{n:byte}" bits 0000000 r n { r = n }
"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            'instruction "LD A,{n:byte}" bits 0x02 n { A = -n }',
            'warning: this is never assembled: "LD A,',
        ),
        (
            'operand two = B C instruction "LD {r:two},{n:byte}" bits 0000001 r n { A = r + n }',
            'note: this is ambiguous: "LD B,',
        ),
        ('instruction "LD {r:reg},{n:byte}" bits 0000001 r n { r = n }', "only a second encoding"),
        ('instruction "X {n:byte}{m:byte}" bits 0x02 n m { A = n + m }', "does not assemble"),
        ('instruction "X" bits 0x02', "warning: this has no meaning"),
        ('instruction "ADD {d:reg},{s:reg}" bits 100000 d s { d += d }', "does not use the operand s"),
        ('instruction "RET" bits 0x02 @return { A = B }', "marked @return, and does not set the counter"),
        (
            'operand cut = number 4 accept 0..255 instruction "X {n:cut}" bits 0x1 n { A = n }',
            "cannot be told apart in 4 bits",
        ),
        ("function spare() { A = 1 }", "warning: spare is never used"),
        ("register X : 8", "no meaning uses the register X"),
    ],
)
def test_doubts(folder, capsys, line, message):
    (folder / "cpu.isa").write_text(HEAD + line)
    assert run(["check", "cpu.isa"]) == 0
    shown = capsys.readouterr().err
    assert shown.startswith("cpu.isa:3:")
    assert message in shown
    assert run(["check", "cpu.isa", "--werror"]) == ("warning" in shown)


def test_a_microword_has_room_in_its_fields_and_no_opcodes(capsys):
    assert run(["check", "lfu"]) == 0
    shown = capsys.readouterr().out
    assert "opcodes" not in shown
    assert "codes without a name, by field:\n" in shown
    assert "\n  alu: 10 of 32\n" in shown


def test_a_shorter_encoding_for_some_values_is_no_doubt(folder, capsys):
    (folder / "cpu.isa").write_text(
        HEAD + 'operand few = number 7 instruction "LD A,{n:few}" bits 1 n { A = n }'
    )
    assert run(["check", "cpu.isa"]) == 0
    assert capsys.readouterr() == (
        "doubt: 2 of 2 instruction rules have a meaning\nunused opcodes: 126 of 256\n  02-7F\n",
        "",
    )


@pytest.mark.parametrize(
    ("target", "line"),
    [
        ("i8051", "unused opcodes: 1 of 256\n  A5\n"),
        ("i8080", "unused opcodes: 0 of 256\n"),
        ("m6809", "unused after 11:\n  00-3E 40-82 84-8B 8D-92 94-9B 9D-A2 A4-AB AD-B2 B4-BB BD-FF\n"),
    ],
)
def test_the_gaps_of_the_makers_opcode_maps(capsys, target, line):
    assert run(["check", target, "--werror"]) == 0
    assert line in capsys.readouterr().out


@settings(max_examples=20)
@given(st.sets(st.integers(0, 63), max_size=6), st.sampled_from(["little", "big"]))
def test_the_count_for_wide_units(tmp_path_factory, opcodes, order):
    path = tmp_path_factory.mktemp("wide") / "cpu.isa"
    rules = "".join(f'instruction "I{code} {{n:ten}}" bits {code:06b} n\n' for code in opcodes)
    path.write_text(f"processor w space m {{ {order} }} option unit = 16 operand ten = number 10\n{rules}")

    _, count, *cubes = audit(load_description(str(path))).summary
    assert count == f"unused opcodes: {(64 - len(opcodes)) << 10:,} of 65,536"
    assert all(cube.endswith("xx xxxx xxxx") for cube in cubes[:8])
