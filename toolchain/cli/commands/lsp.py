"""`xasm lsp`."""

import logging
import sys

import click


@click.command()
@click.option("--stdio", is_flag=True, hidden=True, help="Some editors add it.")
def command(stdio: bool) -> None:
    """Serve an editor: errors as you type, navigation, cycles.

    It speaks the Language Server Protocol on standard input and output.
    """
    from xasm.tools.lsp.server import Server

    logging.basicConfig(format="xasm lsp: %(message)s")
    # pygls logs each refused request with a traceback.
    logging.getLogger("pygls").setLevel(logging.CRITICAL)
    # A thread may be reading at exit, when Python closes `sys.stdin`, so it gets a file of its own.
    input, output = open(sys.stdin.fileno(), "rb", closefd=False), sys.stdout.buffer  # noqa: SIM115
    sys.stdout = sys.stderr
    Server(input, output).run()
