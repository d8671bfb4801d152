"""`xasm check`."""

import sys

import click

from xasm.cpu.loading import load_description
from xasm.tools.audit.report import audit


@click.command()
@click.argument("target", metavar="NAME|FILE.isa")
@click.option("--werror", is_flag=True, help="Fail on warnings.")
def command(target: str, werror: bool) -> int:
    """Check a processor description, and list its unused opcodes."""
    diagnostics, summary = audit(load_description(target))
    for diagnostic in diagnostics:
        print(diagnostic, file=sys.stderr)
    print("\n".join(summary))
    failing = ("error", "warning") if werror else ("error",)
    return int(any(diagnostic.severity in failing for diagnostic in diagnostics))
