"""Connecting a console to this process's standard input and output."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from xasm.base.streams import input_descriptor, is_terminal, raw_terminal, receive
from xasm.emulator.console import Console, Source

WAY_OUT = "Ctrl-] and then q"
_ESCAPE, _QUIT = b"\x1d", b"q"
_PAUSE_SECONDS = 0.05


@contextmanager
def standard_streams(
    console: Console, is_raw: bool = False, sends_cr: bool = False, has_input: bool = True
) -> Iterator[None]:
    """On a terminal, each key goes to the guest at once and unchanged; Ctrl-C only if `is_raw`."""
    descriptor = input_descriptor() if has_input else None
    source: Source | None = None if descriptor is None else partial(receive, descriptor)
    with ExitStack() as stack:
        stack.callback(console.flush)
        if source and descriptor is not None and is_terminal(descriptor):
            if is_raw:
                print(f"xasm: note: every key goes to the guest; {WAY_OUT} ends the run", file=sys.stderr)
            stack.enter_context(raw_terminal(descriptor, is_raw))
            source = stack.enter_context(_with_way_out(source)) if is_raw else source
        console.is_paced = is_raw
        source = with_cr(source) if source and sends_cr else source
        console.connect(source, sys.stdout.buffer if sys.stdout else None)
        yield


def with_cr(source: Source) -> Source:
    """LF, and CR LF, become CR."""
    after_cr = False

    def translated(seconds: float | None) -> bytes | None:
        nonlocal after_cr
        while data := source(seconds):
            rest, after_cr = data.removeprefix(b"\n") if after_cr else data, data.endswith(b"\r")
            if rest:
                return rest.replace(b"\r\n", b"\r").replace(b"\n", b"\r")
        return data

    return translated


@contextmanager
def _with_way_out(source: Source) -> Iterator[Source]:
    """A thread reads the keys, since a guest that hangs does not.

    The two keys count only if each comes alone, the first after a pause; in a file that is sent they do not.
    """
    from queue import Empty, SimpleQueue
    from threading import Event, Thread

    keys, is_over = SimpleQueue[bytes](), Event()

    def read_keys() -> None:
        was_quiet, has_escaped = True, False
        with suppress(OSError):
            while not is_over.is_set() and (data := source(_PAUSE_SECONDS)) != b"":
                if has_escaped and data == _QUIT:
                    signal.raise_signal(signal.SIGINT)
                elif data:
                    has_escaped = was_quiet and data == _ESCAPE
                    keys.put(data)
                was_quiet = data is None
        keys.put(b"")

    def queued(seconds: float | None) -> bytes | None:
        deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
        while True:
            with suppress(Empty):
                return keys.get(timeout=min(_PAUSE_SECONDS, max(0, deadline - time.monotonic())))
            if time.monotonic() >= deadline:
                return None

    # The signal may be ignored since our start, and the way out is the only one.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    (reader := Thread(target=read_keys, daemon=True)).start()
    try:
        yield queued
    finally:
        is_over.set()
        reader.join()
        signal.signal(signal.SIGINT, handler)
