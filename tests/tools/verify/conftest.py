import pytest

from tests.support import ROOT
from xasm.cli.main import run

WREN = ROOT / "samples/wren/wren.isa"
MIPS = ROOT / "samples/mips/board.toml"


@pytest.fixture
def command(folder, capfd):
    """Runs xasm in this process. Gives its status, and all that it printed but notes of compiling."""

    def run_it(*arguments):
        capfd.readouterr()
        status = run(list(map(str, arguments)))
        lines = "".join(capfd.readouterr()[::-1]).replace("\r\n", "\n").splitlines(keepends=True)
        return status, "".join(line for line in lines if "compiling the native engine" not in line)

    return run_it
