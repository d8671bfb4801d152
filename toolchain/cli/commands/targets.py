"""`xasm targets`."""

import click

from xasm.base.settings import read_settings
from xasm.cpu.loading import load_description, shipped_targets
from xasm.emulator.board import shipped_boards
from xasm.languages.dialects import shipped_dialects


@click.command()
def command() -> None:
    """List the processors, dialects and boards that come with xasm."""
    print("Processors (--target)")
    for name in shipped_targets():
        print(f"  {name:10} {load_description(name).title}")
    print("\nDialects (--dialect)")
    for name, grammar in shipped_dialects():
        print(
            f"  {name:10} {grammar.choices['title']}, for the {' and '.join(grammar.choices['processors'])}"
        )
    print("\nBoards (--machine)")
    for name, path in shipped_boards().items():
        print(f"  {name:10} {read_settings(path).text('title', '')}")
