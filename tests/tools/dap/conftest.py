import pytest

from tests.tools.dap.client import Client


@pytest.fixture
def client():
    made = Client()
    yield made
    made.close()


@pytest.fixture
def project(tmp_path):
    """Writes main.z80 and its project file, and gives the paths of both."""

    def write(source, machine="z80", more=""):
        (tmp_path / "main.z80").write_text(source)
        text = f'version = 1\nlanguage = "zilog"\nsources = ["main.z80"]\nmachine = "{machine}"\n{more}'
        (tmp_path / "xasm.toml").write_text(text)
        return tmp_path / "xasm.toml", tmp_path / "main.z80"

    return write
