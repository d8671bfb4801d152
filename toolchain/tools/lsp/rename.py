"""Renaming a symbol. The program is built with the new name, and must come out the same."""

from collections import Counter
from collections.abc import Sequence

from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr, evaluate
from xasm.ir.image import PlacedModule
from xasm.ir.steps import STEP
from xasm.tools.lsp.buffers import Span
from xasm.tools.lsp.line_names import LineNames
from xasm.tools.lsp.model import Pause, Use
from xasm.tools.lsp.program import Program
from xasm.tools.lsp.word_names import WordNames
from xasm.tools.lsp.workspace import Workspace


def renamable(workspace: Workspace, file: str, line: int, column: int) -> tuple[Program, Use, Span]:
    """The use at the cursor, and its definition. Raises Problem."""
    programs = [unit.analysis for unit in workspace.units_of(file) if isinstance(unit.analysis, Program)]
    if not programs:
        raise Problem("only the symbols of a program can be renamed")
    program = programs[0]
    uses = program.uses_at(file, line, column)
    if not uses:
        raise Problem("there is no symbol here")
    name, site = uses[0].symbol.name, uses[0].symbol.site
    if len({each.symbol.site for each in uses}) > 1:
        raise Problem(f"{name} means several symbols here; rename each at its definition")
    if site is None or site.file not in program.files:
        raise Problem(f"{name} is not defined in your source, so it cannot be renamed")
    return program, uses[0], site


def rename(
    workspace: Workspace, file: str, line: int, column: int, name: str, pause: Pause
) -> tuple[list[Span], str]:
    """Where to put the name, and the name with any mark that it needs. Raises Problem."""
    program, use, site = renamable(workspace, file, line, column)
    names, old = program.modules[use.symbol.module], program.spelling(use.symbol)
    if len(name.split()) != 1 or name != name.strip() or not name.isprintable():
        raise Problem("a name is one word")
    if isinstance(names, LineNames) and old[0] == names.local_mark != name[0]:
        name = old[0] + name
    units = workspace.units_of(site.file)
    programs = [unit.analysis for unit in units if isinstance(unit.analysis, Program)]
    if any(each.has_errors or each.build.partial is None for each in programs):
        raise Problem("a rename is checked by building the program, so correct its errors first")
    if use.symbol.key in names.builder.exports and not any(unit.is_project for unit in units):
        raise Problem(f"other modules may use {old}; list them all in an xasm.toml")
    spans = sorted({span for each in programs for span in each.references(use.symbol, pause)})
    texts, moved = _renamed(workspace, spans, name)
    for before in programs:
        after = Program(before.request, before.paths, texts, pause)
        if after.has_errors:
            raise Problem(f"{old} cannot become {name}: {after.build.errors[0].message}")
        if _essence(after) != _essence(before):
            is_compiled = isinstance(names, WordNames) and names.reader.is_program
            why = "; its dictionary holds the names, unless it has strip = true" if is_compiled else ""
            raise Problem(f"{old} cannot become {name}: the program would change{why}")
        found = after.references(use.symbol._replace(name=name, site=moved[site]), pause)
        if found != sorted(new for span, new in moved.items() if span.file in after.files):
            raise Problem(f"{old} cannot become {name}: that name means something else in some places")
    return spans, name


def _renamed(
    workspace: Workspace, spans: Sequence[Span], name: str
) -> tuple[dict[str, str], dict[Span, Span]]:
    """The texts, and where each span is in them."""
    buffers, moved = workspace.buffers, {}
    files = {
        file: [buffers.read_line(file, line) for line in range(len(buffers.lines(file)))]
        for file in {span.file for span in spans}
    }
    shifts: Counter[tuple[str, int]] = Counter()
    for span in spans:
        text, shift = files[span.file][span.line], shifts[span[:2]]
        files[span.file][span.line] = text[: span.start + shift] + name + text[span.end + shift :]
        moved[span] = span._replace(start=span.start + shift, end=span.start + shift + len(name))
        shifts[span[:2]] += len(name) - (span.end - span.start)
    return buffers.texts() | {file: "\n".join(lines) for file, lines in files.items()}, moved


def _essence(program: Program) -> object:
    """All that the outputs are made of, without names."""
    image = program.build.partial
    assert image
    return (
        [image.segments(space.name) for space in image.spaces],
        (image.entry, image.entry_segment, image.pools),
        [
            (each.start, list(each.addresses), list(each.contents))
            for m in image.modules
            for each in m.sections
        ],
        [sorted(module.module.imports) for module in image.modules] if program.build.image is None else [],
        [_steps(module) for module in image.modules],
    )


def _steps(placed: PlacedModule) -> list[tuple[str, list[int | None]]]:
    """What the source says of the files that it writes itself."""

    def value(expr: Expr) -> int | None:
        try:
            return evaluate(expr, placed.values)
        except (KeyError, Problem):
            return None

    return [(note.text, list(map(value, note.values))) for note in placed.module.notes if note.kind == STEP]
