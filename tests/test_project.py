"""The layout of the packages, and the module paths of earlier releases."""

import ast
import re
from importlib import import_module

import pytest

from tests.support import ROOT


def test_imports_run_down_the_table_of_the_architecture():
    rows = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs/internals/architecture.md").read_text(), re.MULTILINE)
    order = re.findall(r"`(\w+)`", " ".join(rows))
    assert sorted(order) == sorted(path.parent.name for path in ROOT.glob("toolchain/*/__init__.py"))
    upward = []
    for index, package in enumerate(order):
        for path in (ROOT / "toolchain" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                parts = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
                if parts[:1] == ["xasm"] and set(parts[1:2]) & set(order[:index]):
                    upward.append(f"{path.relative_to(ROOT)} imports {node.module}")
    assert not upward


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("xasm.disassembler.text", "disassemble_one"),
        ("xasm.disassembler.flow", "FlowReader"),
        ("xasm.disassembler.program", "disassemble"),
        ("xasm.disassembler.choice", "choose_syntax"),
        ("xasm.isa.postfix", "spell"),
        ("xasm.catalog.load", "load_description"),
        ("xasm.emulator.device", "Device"),
        ("xasm.emulator.engines.base", "GuestFault"),
        ("xasm.emulator.cpm.bdos", "Bdos"),
        ("xasm.source.settings", "Settings"),
        ("xasm.source.places", "Place"),
        ("xasm.frontends.stoic.compiler.threaded", "GENERATOR"),
        ("xasm.frontends.stoic.interpreter.memory", "split_address"),
        ("xasm.frontends.stoic.optimiser.generator", "Native"),
        ("xasm.frontends.stoic.words", "Word"),
    ],
)
def test_a_released_path_gives_the_one_module(module, name):
    found = import_module(module)
    assert hasattr(found, name)
    assert found is import_module(found.__name__)


def test_an_unknown_module_in_a_moved_package_is_missing_under_the_name_that_was_asked_for():
    with pytest.raises(ModuleNotFoundError, match="xasm.frontends.nothing"):
        import_module("xasm.frontends.nothing")
