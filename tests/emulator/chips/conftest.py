import pytest

import xasm
from tests.emulator.chips.rig import Rig


@pytest.fixture
def rig(engine, tmp_path):
    """A Z80 at 1 MHz with RAM and these devices, each an inline table. The program's lines end in ` | `."""

    def make(*devices, program="JR $", **options):
        tables = ", ".join(f"{{ {each}, mask = 0xFF }}" for each in devices)
        (tmp_path / "rig.toml").write_text(f'processor = "z80"\ndevice = [{tables}]\n')
        machine = xasm.Machine(tmp_path / "rig.toml", engine, **options)
        machine.load(xasm.assemble_text("zilog", " " + program.replace(" | ", "\n ")))
        return Rig(machine)

    return make
