"""A near jump of the 8086 wraps round inside its segment."""

import pytest

from tests.support import run_xasm

SOURCE = """
BACK:   JMP     FORTH
        RB      40000
FORTH:  CALL    BACK
        JMP     BACK
"""


@pytest.mark.parametrize(
    ("model", "back", "forth"), [("small", "L10000", "L19C43"), ("8080", "L10100", "L19D43")]
)
def test_jumps_over_half_a_segment_keep_their_labels(tmp_path, model, back, forth):
    (tmp_path / "far.a86").write_text(SOURCE)
    assert run_xasm("asm86", "far.a86", "-o", "far.cmd", "--model", model, cwd=tmp_path).returncode == 0
    lines = run_xasm("dis", "far.cmd", "--target", "i8086", cwd=tmp_path).stdout.decode().splitlines()
    statements = [line.partition(";")[0].split() for line in lines]
    jumps = [(words[0], words[-1]) for words in statements if words[:1] in (["JMP"], ["CALL"])]
    assert jumps == [("JMP", forth), ("CALL", back), ("JMP", back)]
