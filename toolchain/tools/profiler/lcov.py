"""The coverage of one run or several, as an lcov tracefile."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, zip_longest

from xasm.base.diagnostics import printable
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.profiler.recording import Profile
from xasm.tools.profiler.tallies import Lines, LineTally, by_line, by_routine, coverage

_Routines = Counter[tuple[str, int, str]]
"""The calls, by file, line and name."""


def write_lcov(runs: Iterable[tuple[Profile, DebugInfo]]) -> str:
    lines: Lines = {}
    routines: _Routines = Counter()
    for profile, info in runs:
        routines.update(_routines(profile, info))
        for where, tally in by_line(profile, info)[0].items():
            total = lines.setdefault(where, LineTally())
            pairs = zip_longest(total.branches, tally.branches, fillvalue=(0, 0))
            total.branches = [(one[0] + other[0], one[1] + other[1]) for one, other in pairs]
            total.runs += tally.runs
    return "".join(f"{printable(row)}\n" for row in _rows(dict(sorted(lines.items())), routines))


def _routines(profile: Profile, info: DebugInfo) -> _Routines:
    """One that is entered without a call, as by a test, counts the runs of its first instruction."""
    tallies, found = by_routine(profile), Counter[tuple[str, int, str]]()
    for site in profile.routines:
        if span := info.span_at(site):
            file, line = info.sources.locate(info.written_at(span.place)[-1])
            runs = profile.runs.get(site, 0)
            calls = min(tallies[site].calls, runs) if site in tallies else runs
            found[file, line, info.name_of(site).replace(",", "_")] += calls
    return found


def _rows(all_lines: Lines, routines: _Routines) -> Iterator[str]:
    yield "TN:"
    for file, group in groupby(all_lines.items(), key=lambda item: item[0][0]):
        lines = dict(group)
        functions = [(line, name, calls) for (other, line, name), calls in routines.items() if other == file]
        yield f"SF:{file}"
        yield from (f"FN:{line},{name}" for line, name, _ in functions)
        yield from (f"FNDA:{calls},{name}" for _, name, calls in functions)
        yield from (f"FNF:{len(functions)}", f"FNH:{sum(bool(calls) for _, _, calls in functions)}")
        for (_, line), tally in lines.items():
            for block, ways in enumerate(tally.branches):
                yield from (
                    f"BRDA:{line},{block},{n},{way if any(ways) else '-'}" for n, way in enumerate(ways)
                )
        reached, total, taken, branches = coverage(lines)
        yield from (f"BRF:{branches}", f"BRH:{taken}")
        yield from (f"DA:{line},{tally.runs}" for (_, line), tally in lines.items())
        yield from (f"LF:{total}", f"LH:{reached}", "end_of_record")
