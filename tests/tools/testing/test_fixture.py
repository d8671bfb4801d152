import tomllib

import pytest

from tests.support import ROOT
from xasm.tools.testing.pytest_plugin import firmware  # noqa: F401


@pytest.fixture
def program(request):
    return lambda engine="python": request.getfixturevalue("firmware")(
        "zilog", "routines.z80", engine=engine, defines={"STEP": 1}
    )


def divided(BC, DE):
    return {"BC": BC // DE, "HL": BC % DE}


def test_pytest_finds_the_plugin():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["entry-points"]["pytest11"] == {"xasm": "xasm.tools.testing.pytest_plugin"}


def test_all_65536_dividends(program):
    checked = program("native").check("DIVIDE", divided, {"BC": range(65536), "DE": 1})
    # A bit of the quotient takes 78 cycles when it is 1, and 88 when it is 0.
    assert checked == (65536, 22 + 16 * 78, 22 + 16 * 88)


def test_the_first_wrong_input_is_shown(program):
    with pytest.raises(AssertionError, match=r"(?s)DIVIDE with BC=100, DE=3\nBC: expected 0.*:21  RET"):
        program().check("DIVIDE", lambda BC, DE: {"BC": BC % 100 // DE}, {"BC": range(90, 110), "DE": [3]})


def test_a_call_that_never_returns_fails(program):
    with pytest.raises(AssertionError, match="still running"):
        program().check("SPIN", lambda A: {"A": A}, {"A": range(3)}, max_cycles=500)
    with pytest.raises(AssertionError, match="still running"):
        program().call("SPIN", 500)


def test_the_stack_pointer_can_be_an_input(program):
    assert program().check("CLEAR", lambda SP: {"SP": SP}, {"SP": [0x8000, 0x9000]}).calls == 2


def test_dependence_on_earlier_calls_is_named(program):
    with pytest.raises(AssertionError, match="earlier calls"):
        program().check("COUNT", lambda B: {"A": 1}, {"B": range(2)})


@pytest.mark.parametrize(("model", "values"), [(lambda A: {}, [1]), (lambda A: {"A": A}, [])])
def test_checking_nothing_is_an_error(program, model, values):
    with pytest.raises(ValueError, match="nothing would be checked"):
        program().check("CLEAR", model, {"A": values})


def test_a_model_that_gives_no_registers_is_explained(program):
    with pytest.raises(TypeError, match="the model must give registers"):
        program().check("DIVIDE", lambda BC, DE: BC // DE, {"BC": 9, "DE": 2})
    with pytest.raises(AssertionError, match=r"BC: expected 4\.5, which is not a whole number; got 4"):
        program().check("DIVIDE", lambda BC, DE: {"BC": BC / DE}, {"BC": 9, "DE": 2})
