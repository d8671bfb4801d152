"""The options of `xasm run` that watch the run. Their code loads only when one is given."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from xasm.base.diagnostics import UsageError
from xasm.base.outputs import streamed_output
from xasm.base.text import string_bytes
from xasm.emulator.machine import Machine
from xasm.output.debuginfo.model import DebugInfo

if TYPE_CHECKING:
    from xasm.emulator.probes.checks import Checker
    from xasm.emulator.probes.probe import Probe
    from xasm.tools.profiler.recording import Recorder

ERROR_STREAM = "-"
_LINES_ON_SCREEN = 20


def observing_options(command: Callable[..., Any]) -> Callable[..., Any]:
    unchecked = click.option(
        "--unchecked", metavar="SPACE", multiple=True, help="Leave a space out of --checked."
    )
    checked = click.option("--checked", is_flag=True, help="Stop on a bad use of memory or the stack.")
    return recording_options(checked(unchecked(command)))


def recording_options(command: Callable[..., Any]) -> Callable[..., Any]:
    options = (
        click.option("--trace", metavar="FILE", help="Log each instruction; - is standard error."),
        click.option(
            "--profile",
            metavar="[FILE]",
            is_flag=False,
            flag_value=ERROR_STREAM,
            help="Write the cycles of each routine and line.  [default: standard error]",
        ),
        click.option("--coverage", metavar="FILE", help="Write line and branch coverage in lcov's format."),
        click.option("--html", metavar="FILE", help="Write a page with the profile and the coverage."),
        click.option(
            "--vcd", metavar="FILE", help="Record the control signals and registers of every cycle."
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


class Observing(NamedTuple):
    trace: str | None
    profile: str | None
    coverage: str | None
    html: str | None
    vcd: str | None
    checked: bool
    unchecked: Sequence[str]

    @property
    def files(self) -> list[str]:
        return [path for path in self[:5] if isinstance(path, str) and path != ERROR_STREAM]

    def probe(self) -> "Probe | None":
        if not (profiles := bool(self.profile or self.coverage or self.html)) and not self.checked:
            return None
        from xasm.emulator.probes.probe import Probe

        return Probe(profiles, self.checked)

    def checker(self, machine: Machine) -> "Checker | None":
        if self.unchecked and not self.checked:
            raise UsageError("--unchecked needs --checked")
        if not self.checked:
            return None
        from xasm.emulator.probes.checks import Checker

        return Checker(machine, self.unchecked)

    def recorder(self, machine: Machine, info: DebugInfo) -> "Recorder | None":
        if not (self.profile or self.coverage or self.html):
            return None
        if not info.spans and (self.coverage or self.html):
            option = "--coverage" if self.coverage else "--html"
            raise UsageError(f"{option} needs the program's debug data; build it with --debug FILE.dbg")
        from xasm.tools.profiler.recording import Recorder

        return Recorder(machine, info, with_branches=bool(self.coverage or self.html))

    @contextmanager
    def tracing(self, machine: Machine, info: DebugInfo) -> Iterator[None]:
        if self.trace is None:
            yield
            return
        from xasm.tools.debugger.narrator import Narrator
        from xasm.tools.debugger.trace import trace

        if self.trace == ERROR_STREAM:
            trace(machine.processor, Narrator(machine, info), sys.stderr.write)
            yield
            return
        with streamed_output(self.trace) as write:
            trace(machine.processor, Narrator(machine, info), lambda row: write(string_bytes(row)))
            yield

    @contextmanager
    def waveform(self, machine: Machine) -> Iterator[None]:
        if self.vcd is None:
            yield
            return
        from xasm.tools.debugger.waveform import recording

        if self.vcd == ERROR_STREAM:
            raise UsageError("--vcd needs a file name")
        with (
            streamed_output(self.vcd) as write,
            recording(machine.processor, lambda text: write(text.encode())),
        ):
            yield

    def reports(
        self, recorder: "Recorder", machine: Machine, info: DebugInfo, title: str
    ) -> dict[str, bytes]:
        """Those for files. The others are shown."""
        from xasm.tools.profiler.lcov import write_lcov
        from xasm.tools.profiler.memory_picture import memory_picture
        from xasm.tools.profiler.page import write_page
        from xasm.tools.profiler.text import write_profile

        profile, texts = recorder.finish(), []
        unit = "bytes" if machine.description.code_space.width == 8 else "words"
        if self.profile:
            most_lines = _LINES_ON_SCREEN if self.profile == ERROR_STREAM else None
            texts.append((self.profile, write_profile(profile, info, unit, most_lines)))
        if self.coverage:
            texts.append((self.coverage, write_lcov([(profile, info)])))
        if self.html:
            texts.append(
                (self.html, write_page(title, profile, info, unit, memory_picture(machine, profile, info)))
            )
        sys.stderr.writelines(text for path, text in texts if path == ERROR_STREAM)
        return {path: string_bytes(text) for path, text in texts if path != ERROR_STREAM}
