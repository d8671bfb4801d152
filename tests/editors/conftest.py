import pytest

from tests.support import run_xasm


@pytest.fixture
def project(tmp_path):
    """As a new user makes it."""
    assert run_xasm("new", "hello", "--language", "zilog", cwd=tmp_path).returncode == 0
    return tmp_path / "hello"
