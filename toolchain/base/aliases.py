"""Module paths of earlier releases. Each still imports, and gives the module that now does its job."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import MappingProxyType, ModuleType

MOVED: Mapping[str, str] = MappingProxyType(
    {
        "xasm.analysis": "xasm.cpu.analysis",
        "xasm.audit": "xasm.tools.audit",
        "xasm.catalog": "xasm.cpu",
        "xasm.catalog.load": "xasm.cpu.loading",
        "xasm.debugger": "xasm.tools.debugger",
        "xasm.debuginfo": "xasm.output.debuginfo",
        "xasm.disassembler": "xasm.tools.disassembler",
        "xasm.driver": "xasm.build",
        "xasm.formats": "xasm.output.formats",
        "xasm.frontends": "xasm.languages",
        "xasm.isa": "xasm.cpu.isa",
        "xasm.lisp": "xasm.tools.lisp",
        "xasm.semantics": "xasm.cpu.semantics",
        "xasm.source": "xasm.base",
        "xasm.testing": "xasm.tools.testing",
    }
)
"""A package's entry covers the modules inside it; the longest entry that fits is used."""


def present_name(name: str) -> str | None:
    """Today's name of a module that has moved, else None."""
    prefix = name
    while prefix and prefix not in MOVED:
        prefix = prefix.rpartition(".")[0]
    return MOVED[prefix] + name[len(prefix) :] if prefix else None


class AliasImporter:
    """A finder and loader for `sys.meta_path`. Both names give one module, so its classes exist once."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        present = present_name(name)
        if present is None:
            return None
        from importlib.util import find_spec

        return ModuleSpec(name, self, loader_state=present) if find_spec(present) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
