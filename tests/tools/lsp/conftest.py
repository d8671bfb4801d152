"""One server serves most tests, since it takes a second to start. Each test has a folder of its own."""

import pytest

from tests.tools.lsp.editor import Editor


@pytest.fixture(scope="session")
def running(tmp_path_factory):
    editor = Editor(tmp_path_factory.mktemp("editor"))
    yield editor
    editor.quit()


@pytest.fixture
def editor(running, tmp_path):
    running.folder = tmp_path
    yield running
    for path in list(running.texts):
        running.close(path)
    running.diagnostics("")
    assert not running.log, running.log.decode()
