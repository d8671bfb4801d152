"""The `xasm` command: runs one subcommand, and turns its failures into messages and exit statuses."""

import errno
import gc
import os
import sys
from collections.abc import Sequence
from io import TextIOWrapper
from typing import NoReturn

from xasm.base.diagnostics import AssemblyError, Problem, UsageError, printable
from xasm.base.signals import raise_on_signals
from xasm.cli.quick import parse_build

BAD_INPUT, BAD_USAGE, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


def main() -> NoReturn:
    # A build makes many small objects and no garbage; collecting often would only cost time.
    gc.set_threshold(1_000_000)
    raise_on_signals()
    if sys.stderr is None:
        # Or `print` would send messages to standard output, into the image.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, TextIOWrapper) and sys.stdout.encoding != "utf-8":
        # A pipe on Windows has a legacy code page, which lacks most characters that a name may have.
        sys.stdout.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    # Nor need the collector visit them all once more at exit.
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    try:
        return _blaming_devices(arguments)
    except AssemblyError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except (Problem, UsageError) as error:
        print(f"xasm: error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, Problem) else BAD_USAGE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return BROKEN_PIPE
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
            _abandon_output()  # so Windows reports a pipe that nobody reads
            return BROKEN_PIPE
        # Files are reported where they are opened; what is left is mostly a full disk behind standard output.
        name = f"{error.filename}: " if error.filename else ""
        print(f"xasm: error: {printable(name)}{error.strerror or error}", file=sys.stderr)
        _abandon_output()
        return BAD_INPUT


def _blaming_devices(arguments: Sequence[str]) -> int:
    """A mistake in a user's device is an error in their input, whenever it shows."""
    try:
        return _dispatch(arguments)
    except (AssemblyError, BrokenPipeError):
        raise
    except Exception as error:
        finder = sys.modules.get("xasm.emulator.device_types")
        raise (finder and finder.blame(error)) or error from None


def _abandon_output() -> None:
    """Python flushes standard output again at exit, and would complain."""
    if (stream := sys.__stdout__) is not None and stream is sys.stdout:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _dispatch(arguments: Sequence[str]) -> int:
    if parsed := parse_build(arguments):
        from xasm.build.command import run_build

        run_build(*parsed)
        return 0
    from xasm.cli.group import run_with_click

    return run_with_click(arguments)
