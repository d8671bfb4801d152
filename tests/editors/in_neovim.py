"""Neovim, set up with the lines of the guide. `make test-editors` runs this."""

import json
import os
import re
import subprocess

from tests.support import ROOT, peer


def test_a_session(project, tmp_path):
    guide = (ROOT / "docs/guide/editors.md").read_text()
    (tmp_path / "init.lua").write_text(re.search(r"```lua\n(.*?)```", guide, re.DOTALL)[1])
    homes = {f"XDG_{each}_HOME": str(tmp_path / each) for each in ("CONFIG", "DATA", "STATE")}
    script = ROOT / "tests/editors/session.lua"
    command = [peer("nvim"), "--headless", "-u", tmp_path / "init.lua", "-l", script]
    result = subprocess.run(command, cwd=project, env=os.environ | homes, capture_output=True, timeout=150)
    assert result.returncode == 0, result.stderr.decode()
    seen = json.loads(result.stdout)

    assert seen["hint"] == "· 7 cycles"
    assert re.search(r"FE 61.*7 cycles", seen["hover"], re.DOTALL)
    assert seen["definition"].startswith("PUTCHAR:")
    assert "UPER" in seen["error"]["message"]
    assert seen["error"]["under"] == "UPER"
    assert seen["renamed"] == 3
    assert "CAPITAL" not in (project / "main.z80").read_text()
