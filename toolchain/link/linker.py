"""Modules to an image."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from xasm.base.diagnostics import Problem, Reporter
from xasm.base.numbers import hexadecimal
from xasm.ir.expr import symbols_in
from xasm.ir.image import Image, PlacedModule, PlacedSection
from xasm.ir.module import PACKED, STARTS, WEAK, Equate, Module
from xasm.ir.references import expressions
from xasm.ir.regions import CHECKSUM
from xasm.link import checks
from xasm.link.functions import LinkFunctions, description_of
from xasm.link.layout import Block, Layout, LinkOptions
from xasm.link.patch import Contents, patch
from xasm.link.pools import number_pools
from xasm.link.regions import check_regions, collect_regions, with_regions
from xasm.link.relax import relax
from xasm.link.scopes import BANK_SUFFIX, Circular, Scope, make_scopes


def link(modules: Sequence[Module], options: LinkOptions, reporter: Reporter) -> Image:
    checks.check_targets(modules)
    if any(note.kind == WEAK for module in modules for note in module.notes):
        from xasm.link.weak import settle_weak_names

        modules = settle_weak_names(modules)
    if options.drop_unused:
        from xasm.link.unused import drop_unused

        modules = drop_unused(modules, options.description or description_of(modules[0]))
    modules = number_pools(modules, reporter)
    spaces = {space.name: space for space in modules[0].spaces}
    scopes = make_scopes(modules, reporter)
    regions = collect_regions(modules, options, reporter)
    options = _with_usual_starts(with_regions(options, modules, regions), modules)
    layout = Layout(scopes, options)
    functions = LinkFunctions(layout, options.description)
    _settle(layout, reporter)
    blocks = layout.blocks
    checks.check_size(blocks, spaces, reporter)
    for scope in scopes:
        checks.check_equates(scope, reporter)
    errors = reporter.errors
    uses = check_regions(blocks, regions, spaces, reporter)
    # What overflows its region also runs into whatever follows, which is no news.
    fits = reporter.errors == errors
    contents: Contents = {}
    for block in blocks:
        if fits:
            checks.check_addresses(block, spaces[block.section.space], reporter)
        contents[block] = patch(block, spaces[block.section.space], reporter)
        block.start += options.shifts.get(block.section.name, 0)
    if any(note.kind == PACKED for module in modules for note in module.notes):
        _pack(blocks)
    runs = _runs(contents, spaces)
    for name in spaces if fits else ():
        if checks.check_overlaps(runs[name], reporter):
            runs[name] = checks.without_overlaps(runs[name], spaces[name].word_bytes)
    segments = {name: [(run.start, run.data) for run in each] for name, each in runs.items()}
    if any(note.kind == CHECKSUM for module in modules for note in module.notes):
        from xasm.link.checksums import patch_checksums

        segments |= patch_checksums(contents, runs, regions, options.fill, reporter)
    for scope in scopes:
        checks.check_notes(scope, reporter)
        checks.check_assertions(scope, reporter, functions.explain)
    entry = _entry(scopes, reporter)
    reporter.check()
    return Image(
        modules[0].spaces,
        segments,
        entry=entry,
        entry_segment=_entry_segment(scopes) if entry is not None else None,
        target=modules[0].target,
        modules=_placed(scopes, contents),
        warnings=list(reporter.diagnostics),
        regions=uses,
    )


def _with_usual_starts(options: LinkOptions, modules: Sequence[Module]) -> LinkOptions:
    notes = (note for module in modules for note in module.notes if note.kind == STARTS)
    starts = {note.text: start for note in notes for start in note.values if isinstance(start, int)}
    return options._replace(sections={**starts, **options.sections}) if starts else options


def _pack(blocks: Sequence[Block]) -> None:
    start = next((block.start for block in blocks if block.end > block.start), 0)
    for block in blocks:
        block.start = start
        start = block.end


def _runs(contents: Contents, spaces: Iterable[str]) -> dict[str, list[checks.Run]]:
    runs: dict[str, list[checks.Run]] = {name: [] for name in spaces}
    for order, (block, words) in enumerate(contents.items()):
        runs[block.section.space] += checks.emitted_runs(block, order, words)
    return runs


def _placed(scopes: Sequence[Scope], contents: Contents) -> list[PlacedModule]:
    sections: dict[int, list[PlacedSection]] = {id(scope): [] for scope in scopes}
    for block, words in contents.items():
        sections[id(block.scope)].append(PlacedSection(block.section, block.start, block.addresses, words))
    return [PlacedModule(scope.module, sections[id(scope)], scope) for scope in scopes]


def link_provisionally(modules: Sequence[Module], *, with_symbols: bool = False) -> Image:
    """An image for the listing of an object: placed from 0, with every external at 0 and no checks."""
    scopes = [
        Scope(
            module._replace(symbols={**dict.fromkeys(module.imports, Equate("", 0, 0)), **module.symbols}), {}
        )
        for module in modules
    ]
    layout = Layout(scopes, LinkOptions())
    _settle(layout, Reporter())
    spaces = {space.name: space for space in modules[0].spaces}
    placed = []
    for scope in scopes:
        sections = [
            PlacedSection(
                block.section, block.start, block.addresses, patch(block, spaces[block.section.space], None)
            )
            for block in layout.blocks
            if block.scope is scope
        ]
        values = _known_values(scope) if with_symbols else {}
        placed.append(PlacedModule(scope.module, sections, values))
    return Image(modules[0].spaces, {}, target=modules[0].target, modules=placed)


def provisional_values(module: Module, origin: int) -> dict[str, int]:
    """Of the symbols that have one, with the module alone at `origin`."""
    scope = Scope(module, {})
    relax(Layout([scope], LinkOptions(origin)))
    return _known_values(scope)


def _known_values(scope: Scope) -> dict[str, int]:
    values = {}
    for key in scope.module.symbols.keys() - scope.module.imports.keys():
        with suppress(Problem):
            values[key] = scope[key]
    return values


def check_unlinked(modules: Sequence[Module], reporter: Reporter) -> None:
    """Report the undefined symbols and circular equates of modules that go into an object file."""
    for module in modules:
        scope = Scope(module, {})
        for expr, place in expressions(module):
            for key in symbols_in(expr):
                try:
                    if module.imports.keys().isdisjoint((key, key.removesuffix(BANK_SUFFIX))):
                        scope[key]
                except Problem as problem:
                    module.sources.report(reporter, place, problem)
        for key, failure in scope.failures.items():
            if isinstance(failure, Circular):
                module.sources.report(reporter, module.symbols[key].place, failure)
    reporter.check()


def _settle(layout: Layout, reporter: Reporter) -> None:
    if block := relax(layout):
        place = block.section.places[block.gaps[0][0]] if block.gaps else block.section.place
        message = "the layout never settles: this size or address depends on itself"
        reporter.stop(block.scope.module.sources.diagnostic(place, message))


def _entry_segment(scopes: Sequence[Scope]) -> int | None:
    notes = ((scope, note) for scope in scopes for note in scope.module.notes if note.kind == "entry segment")
    return next((scope.value_of(note.values[0]) for scope, note in notes), None)


def _entry(scopes: Sequence[Scope], reporter: Reporter) -> int | None:
    address, where = None, ""
    for scope in scopes:
        module = scope.module
        if module.entry is None:
            continue
        try:
            value = scope.value_of(module.entry.value)
            if not 0 <= value < module.spaces[0].size:
                raise Problem(f"the entry {hexadecimal(value)} is outside {module.spaces[0].name}")
            if address not in (None, value):
                raise Problem(f"another entry is named at {where}")
            address, where = value, module.sources.describe(module.entry.place)
        except Problem as problem:
            module.sources.report(reporter, module.entry.place, problem)
    return address
