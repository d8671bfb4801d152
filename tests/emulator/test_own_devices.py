"""Devices from a user's project, and from an installed package."""

import json
import os
import re
from pathlib import Path

import pytest

from tests.support import ROOT, run_xasm

MANUAL = (ROOT / "docs/reference/devices.md").read_text(encoding="utf-8")
LAMPS, BOARD = (re.search(rf"```{kind}\n(.*?)```", MANUAL, re.DOTALL)[1] for kind in ("python", "toml"))


@pytest.fixture
def project(folder):
    Path("hw").mkdir()
    Path("hw/lamps.py").write_text(LAMPS)
    Path("hw/board.toml").write_text(BOARD)
    Path("p.z80").write_text(" LD A,5\n OUT (40H),A\n IN A,(40H)\n HALT\n")
    assert run_xasm("zilog", "p.z80", "-o", "p.hex").returncode == 0
    return lambda *more, **options: run_xasm("run", "p.hex", "--machine", "hw/board.toml", *more, **options)


@pytest.mark.parametrize("engine", ["python", "native"])
def test_the_manuals_device_runs(project, engine):
    Path("hw/board.toml").write_text(BOARD + '[[device]]\ntype = "./lamps.py"\nname = "lamps"\naddress = 0\n')
    assert project("--json", "s.json", "--engine", engine).returncode == 0
    state = json.loads(Path("s.json").read_text())
    assert (state["devices"], state["registers"]["A"]) == ({"lamps": "...*.*", "lamps.2": "........"}, 5)
    assert sorted(os.listdir("hw")) == ["board.toml", "lamps.py"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("self.lit = value", "self.lit = value // 0", "ZeroDivisionError"),
        ("self.lit = 0", "self.lit = undefined", "NameError"),
        ("self.lit = 0", "self.lit = = 0", "SyntaxError"),
        ("from xasm import Device", "import not_there", "ModuleNotFoundError"),
        (
            "def read(self, offset):",
            "def read(self, offset):\n        return None",
            "must give a whole number",
        ),
        ("self.lit = 0", "self.lit = 0; self.processor.schedule(1, lambda: {}[3])", "KeyError"),
        (
            "def state(self):",
            "def state(self): open('no/such/file')\n    def other(self):",
            "FileNotFoundError",
        ),
    ],
)
def test_a_mistake_is_reported_at_its_line(project, old, new, message):
    Path("hw/lamps.py").write_text(LAMPS.replace(old, new))
    result, line = project("--json", "s.json"), LAMPS[: LAMPS.index(old)].count("\n") + 1
    assert result.returncode == 1
    assert re.search(rf"hw.lamps.py:{line}:\d+: error: .*{message}", result.stderr), result.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("./lamps.py", "./lamp.py", "cannot find the file"),
        ("./lamps.py", "z80_sioo", "did you mean z80_sio"),
        ("./lamps.py", "./empty.py", "does not give a device"),
        ("count =", "count =\xa0", "no-break space"),
        ("count", "cuont", "did you mean count"),
    ],
)
def test_a_mistake_in_the_board_is_reported_there(project, old, new, message):
    Path("hw/empty.py").write_text("")
    Path("hw/board.toml").write_text(BOARD.replace(old, new), encoding="utf-8")
    result = project()
    assert (result.returncode, "board.toml:" in result.stderr, message in result.stderr) == (1, True, True)


def test_a_package_offers_a_device(project):
    Path("site/my_chips-1.dist-info").mkdir(parents=True)
    Path("site/my_chips-1.dist-info/METADATA").write_text("Name: my-chips\nVersion: 1\n")
    Path("site/my_chips-1.dist-info/entry_points.txt").write_text("[xasm.devices]\nlamps = my_chips:Lamps\n")
    Path("site/my_chips.py").write_text(LAMPS)
    Path("hw/board.toml").write_text(BOARD.replace("./lamps.py", "lamps"))
    paths = os.pathsep.join(["site", os.environ.get("PYTHONPATH", "")])
    assert project("--json", "s.json", env={**os.environ, "PYTHONPATH": paths}).returncode == 0
    assert json.loads(Path("s.json").read_text())["devices"] == {"lamps": "...*.*"}


UART = """from xasm import Device

class Uart(Device):
    def configure(self, settings):
        self.map(settings, 1)
        self.connect(settings)
        self.port = self.serial(settings)
        self.port.set_baud(9600)
        self.port.arrived = lambda: self.drive(1)
        self.port.listen(True)

    def read(self, offset):
        self.drive(0)
        return self.port.read()

    def write(self, offset, value):
        self.port.write(bytes([value]))

DEVICE = Uart
"""


def test_a_listening_port_interrupts_for_every_byte(project):
    Path("hw/lamps.py").write_text(UART)
    Path("hw/board.toml").write_text(BOARD.replace("count = 6", 'line = "INT"'))
    Path("p.z80").write_text(" IM 1\n EI\nW: HALT\n JR W\n ORG 38H\n IN A,(40H)\n OUT (40H),A\n EI\n RET\n")
    assert run_xasm("zilog", "p.z80", "-o", "p.hex").returncode == 0
    assert project(input=b"hello\nagain\n").stdout == b"hello\nagain\n"
