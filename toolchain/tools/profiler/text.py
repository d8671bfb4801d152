"""The profile as text."""

from collections.abc import Iterator

from xasm.base.diagnostics import printable
from xasm.base.numbers import hexadecimal
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.profiler.recording import Profile
from xasm.tools.profiler.tallies import by_line, by_routine


def share(cycles: int, profile: Profile) -> str:
    return f"{100 * cycles / (profile.cycles or 1):.1f}%"


def line_text(info: DebugInfo, file: str, line: int) -> str:
    lines = info.files.get(file, ())
    return lines[line - 1] if 0 < line <= len(lines) else ""


def write_profile(profile: Profile, info: DebugInfo, unit: str, most_lines: int | None = None) -> str:
    return "".join(f"{printable(row.rstrip())}\n" for row in _profile_rows(profile, info, unit, most_lines))


def stack_size(profile: Profile, unit: str) -> str:
    return f"{profile.deepest_stack:,} {unit.removesuffix('s') if profile.deepest_stack == 1 else unit}"


def _profile_rows(profile: Profile, info: DebugInfo, unit: str, most_lines: int | None) -> Iterator[str]:
    yield f"{profile.cycles:,} cycles, {profile.instructions:,} instructions"
    if profile.deepest_stack:
        yield f"deepest stack: {stack_size(profile, unit)}, to {hexadecimal(profile.stack_reached)}"
    yield ""
    yield f"{'own cycles':>14} {'':6} {'with callees':>14} {'':6} {'calls':>11}  routine"
    for address, tally in by_routine(profile).items():
        cycles = (f"{each:14,} {share(each, profile):>6}" for each in (tally.own, tally.total))
        yield f"{' '.join(cycles)} {tally.calls:11,}  {info.name_of(address)}"
    lines, elsewhere = by_line(profile, info)
    rows = [
        (tally.cycles, tally.runs, f"{file}:{line}  {' '.join(line_text(info, file, line).split())}")
        for (file, line), tally in lines.items()
        if tally.cycles
    ]
    rows += (
        (cycles, profile.runs.get(address, 0), info.address_text(address))
        for address, cycles in elsewhere.items()
    )
    rows.sort(key=lambda row: -row[0])
    if most_lines is not None and (rest := rows[most_lines:]):
        rows[most_lines:] = [
            (sum(row[0] for row in rest), sum(row[1] for row in rest), f"{len(rest):,} more")
        ]
    yield ""
    yield f"{'cycles':>14} {'':6} {'runs':>11}  line"
    yield from (f"{cycles:14,} {share(cycles, profile):>6} {runs:11,}  {text}" for cycles, runs, text in rows)
