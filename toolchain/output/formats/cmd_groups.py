"""Linking for a CP/M-86 command file, in which the code and the data each count offsets from 0."""

from collections.abc import Sequence

from xasm.base.diagnostics import Problem, Reporter, UsageError
from xasm.ir.builder import CODE, DATA
from xasm.ir.expr import symbols_in
from xasm.ir.image import Image, PlacedModule
from xasm.ir.module import Module, Pending, Section
from xasm.link.layout import LinkOptions
from xasm.link.linker import link
from xasm.output.formats import cmd

MODELS = ("8080", "small")
_DATA_SECTIONS = (DATA, "EXTRA", "STACK")


def link_groups(
    modules: Sequence[Module], options: LinkOptions, model: str | None, reporter: Reporter
) -> Image:
    """`options` are those of the 8080 model, which has one group; the small model has two."""
    cmd.check_space(modules[0].spaces[0])
    if model not in (None, *MODELS):
        raise UsageError(f"--model takes {' or '.join(MODELS)}, not {model}")
    is_small = model == "small" if model else _wants_small_model(modules)
    bases = {cmd.CODE_GROUP: cmd.CODE_BASE} | ({cmd.DATA_GROUP: cmd.DATA_BASE} if is_small else {})
    if is_small:
        modules = [each._replace(sections=list(map(_as_data, each.sections))) for each in modules]
        options = options._replace(origin=0, sections={DATA: cmd.BASE_PAGE, **options.sections})
        _warn_of_code_variables(modules, reporter)
    sections = [section for module in modules for section in module.sections]
    fixed = {each.name for each in sections if each.phase is not None} - {CODE, *_DATA_SECTIONS}
    shifts = {each.name: cmd.CODE_BASE for each in sections if each.name not in fixed}
    image = link(modules, options._replace(shifts=shifts | {DATA: max(bases.values())}), reporter)
    ends = dict(bases)
    for placed in image.modules:
        _check_segment_values(placed, reporter)
        _check_fixed_segments(placed, fixed, reporter)
        for section in (each for each in placed.sections if each.size and each.section.name not in fixed):
            kind = max(bases) if section.section.name == DATA else cmd.CODE_GROUP
            if ends[kind] <= bases[kind] + cmd.GROUP_BYTES < section.start + section.size:
                problem = Problem("this runs past FFFFH, the end of its group")
                placed.module.sources.report(reporter, section.section.places[-1], problem)
            ends[kind] = max(ends[kind], section.start + section.size)
    reporter.check()
    image.groups = {
        kind: (base // cmd.PARAGRAPH, -((base - ends[kind]) // cmd.PARAGRAPH)) for kind, base in bases.items()
    }
    code = [address for address, _ in image.segments() if address >= cmd.CODE_BASE]
    if not code or code[0] >= cmd.DATA_BASE:
        raise Problem("a .cmd file needs code")
    image.entry = code[0] if image.entry is None else cmd.CODE_BASE + image.entry
    return image


def _wants_small_model(modules: Sequence[Module]) -> bool:
    """It has a data segment, and its code does not start with ORG 100H."""
    used = [section for module in modules for section in module.sections if section.fragments]
    origin = next((each.origin for each in used if each.name == CODE), None)
    return not origin and any(each.name in _DATA_SECTIONS for each in used)


def _as_data(section: Section) -> Section:
    return section._replace(name=DATA) if section.name in _DATA_SECTIONS else section


def _warn_of_code_variables(modules: Sequence[Module], reporter: Reporter) -> None:
    for module in modules:
        for note in (each for each in module.notes if each.kind == "code variable"):
            message = f"{note.text} is in the code segment, which in the small model is not the data segment"
            help = f"help: write CS:{note.text}, define it after DSEG, or link with --model 8080"
            reporter.add(
                module.sources.diagnostic(
                    note.place, message, about=note.text, notes=[help], severity="warning"
                )
            )


def _check_fixed_segments(placed: PlacedModule, fixed: set[str], reporter: Reporter) -> None:
    for section in (each for each in placed.sections if each.section.name in fixed):
        if first := next((each for each in section.fragments() if each.data), None):
            problem = Problem("a .cmd file loads anywhere, so it has no bytes in a fixed segment")
            placed.module.sources.report(reporter, first.place, problem)


def _check_segment_values(placed: PlacedModule, reporter: Reporter) -> None:
    for section in placed.module.sections:
        for fragment, place in zip(section.fragments, section.places, strict=True):
            operands = fragment.operands if isinstance(fragment, Pending) else ()
            for key in (key for operand in operands for key in symbols_in(operand)):
                # A far call through an external that holds a pointer needs no segment of ours.
                is_pointer = f"TYPE {key[4:]}" in placed.module.imports and placed.values[f"TYPE {key[4:]}"]
                if key.startswith("SEG ") and not placed.values[key] and not (is_pointer and operands[1:]):
                    message = f"the segment of {key[4:]} is not known until CP/M-86 loads the program"
                    placed.module.sources.report(
                        reporter, place, Problem(message, help="take it from CS or DS")
                    )
