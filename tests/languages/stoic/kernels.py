"""Every kernel that a manifest names, and a way to run programs on it. A new kernel is tested by itself."""

from typing import NamedTuple

import pytest

import xasm
from tests.languages.stoic.model import run_model
from xasm.cpu.loading import load_description
from xasm.languages.stoic.compiler.kernels import choose_setup, processors, read_manifest


class Kernel(NamedTuple):
    cpu: str
    threading: str
    tos: str
    board: str

    def build(self, source, **options):
        return xasm.assemble_text(
            "stoic", source, target=self.cpu, threading=self.threading, tos=self.tos, **options
        )

    def run(self, source, input=b"", max_cycles=500_000_000, **options):
        machine = xasm.Machine(options.get("machine", self.board))
        machine.load(self.build(source, **options))
        machine.console.feed(input)
        return machine.run(max_cycles)

    def output(self, source, **options):
        result = self.run(source, **options)
        assert (result.stop, result.status) in (("halt", 0), ("exit", 0)), result
        return result.output.decode("latin-1")

    def expected(self, source, input=b""):
        description = load_description(self.cpu)
        model = choose_setup(description, self._asdict()).model
        return run_model(source, model.order or description.code_space.order, input)

    def check(self, source, input=b"", **options):
        """The program prints what the Python model prints."""
        expected = self.expected(source, input)
        assert expected
        assert self.output(source, input=input, **options).split("\n") == expected.split("\n"), source


def _kernels():
    for cpu in processors():
        manifest = read_manifest(load_description(cpu))
        yield from (
            Kernel(cpu, each.threading, each.tos, manifest.boards[0].name) for each in manifest.models
        )


KERNELS = list(dict.fromkeys(_kernels()))


def on_kernels(cpu=None):
    chosen = [kernel for kernel in KERNELS if cpu in (None, kernel.cpu)]
    return pytest.mark.parametrize("kernel", chosen, ids=lambda kernel: "-".join(kernel[:3]))
