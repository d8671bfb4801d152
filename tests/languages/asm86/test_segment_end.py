"""IP wraps round at FFFFH, so code that goes on there does not run as written."""

import pytest

from tests.support import run_xasm


@pytest.mark.parametrize(
    ("gap", "output", "status", "message"),
    [
        (0xFEFE, "a.hex", 0, ""),
        (0xFEFE, "a.com", 0, ""),
        (0xFEFF, "a.hex", 0, "a.a86:4:2: warning: this runs past FFFFH"),
        (0xFEFF, "a.com", 1, "a.a86:4:2: error: a .com file ends at FFFFH"),
    ],
)
def test_code_at_the_end_of_segment_0(tmp_path, gap, output, status, message):
    (tmp_path / "a.a86").write_text(f" ORG 100H\n NOP\n RB {gap}\n NOP\n")
    result = run_xasm("asm86", "a.a86", "-o", output, cwd=tmp_path)
    assert (result.returncode, bool(result.stderr)) == (status, bool(message))
    assert result.stderr.startswith(message)
