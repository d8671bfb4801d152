"""`xasm targets`."""

import click

from xasm.base.settings import read_settings
from xasm.cpu.loading import load_description, shipped_targets
from xasm.emulator.board import shipped_boards


@click.command()
def command() -> None:
    """List the processors and boards that come with xasm."""
    print("Processors (--target)")
    for name in shipped_targets():
        print(f"  {name:10} {load_description(name).title}")
    print("\nBoards (--machine)")
    for name, path in shipped_boards().items():
        print(f"  {name:10} {read_settings(path).text('title', '')}")
