"""No test passes by running another bank's code."""

import pytest

import xasm
from tests.support import run_xasm
from xasm.tools.testing.firmware import Firmware

SOURCE = """
        REGION PAGED,4000H,4000H,2
        HALT
NEAR:   CALL ZERO
        RET
MAYBE:  OR A
        CALL NZ,ONE
        RET
POINT:  LD HL,ONE
        RET
        BANK PAGED,0
ZERO:   LD B,0
        RET
        BANK PAGED,1
ONE:    LD B,1
        RET
"""
CALLS = [("ZERO", 0, True), ("NEAR", 0, True), ("POINT", 0, True), ("MAYBE", 0, True)]
CALLS += [("ONE", 0, False), ("MAYBE", 1, False)]


@pytest.mark.parametrize(("routine", "a", "passes"), CALLS)
def test_a_test_file(folder, routine, a, passes):
    (folder / "a.z80").write_text(SOURCE)
    case = f'[[test]]\ncall = "{routine}"\nset = {{A = {a}}}\nexpect = {{B = 0}}\n'
    (folder / "t.toml").write_text(f'language = "zilog"\nsources = ["a.z80"]\n{case}')
    result = run_xasm("test", "t.toml", "--engine", "python")
    assert result.returncode == (not passes), result.stderr
    assert (b"ONE is in bank 1 of PAGED, which is not mapped" in result.stdout) != passes


@pytest.mark.parametrize(("routine", "a", "passes"), CALLS)
def test_a_call_from_python(routine, a, passes):
    firmware = Firmware(xasm.assemble_text("zilog", SOURCE), xasm.Machine("z80", engine="python"))
    if passes:
        assert firmware.call(routine, A=a).stop == "return"
        return
    with pytest.raises(AssertionError, match="not mapped"):
        firmware.call(routine, A=a)
    with pytest.raises(AssertionError, match="not mapped"):
        firmware.check(routine, lambda A: {"B": 0}, {"A": a})
