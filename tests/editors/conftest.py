import pytest

from tests.support import run_xasm


@pytest.fixture
def project(tmp_path):
    """As a new user makes it."""
    assert run_xasm("new", "hello", "--language", "zilog", cwd=tmp_path).returncode == 0
    # So that no note about compiling the engine is in the screenshot.
    assert run_xasm("debug", "--batch", cwd=tmp_path / "hello").returncode == 0
    return tmp_path / "hello"
