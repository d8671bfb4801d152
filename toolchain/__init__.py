"""xasm: a retargetable cross-toolchain. The public names load on first use, to keep start-up short."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from xasm.base.aliases import AliasImporter

if TYPE_CHECKING:
    from xasm.base.diagnostics import AssemblyError, Diagnostic
    from xasm.build.api import assemble, assemble_text
    from xasm.emulator.device import Device
    from xasm.emulator.machine import Machine
    from xasm.ir.image import Image

__version__ = "0.1.0"
__all__ = [
    "AssemblyError",
    "Device",
    "Diagnostic",
    "Image",
    "Machine",
    "assemble",
    "assemble_text",
    "try_assemble",
]

_HOMES = {
    "AssemblyError": "xasm.base.diagnostics",
    "Device": "xasm.emulator.device",
    "Diagnostic": "xasm.base.diagnostics",
    "Image": "xasm.ir.image",
    "Machine": "xasm.emulator.machine",
    "assemble": "xasm.build.api",
    "assemble_text": "xasm.build.api",
    "try_assemble": "xasm.build.api",
}

# First, or the usual finder would load a second copy of each module inside a moved package.
sys.meta_path.insert(0, AliasImporter())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xasm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
