"""A build command: from parsed options to output files."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from xasm.base import file_kinds
from xasm.base.diagnostics import AssemblyError, Problem, Reporter, UsageError
from xasm.base.numbers import parse_number
from xasm.base.outputs import check_outputs, write_outputs
from xasm.base.text import string_bytes
from xasm.build.build import OBJECT_EXTENSION, files_read, find_description, read_modules
from xasm.build.options import CHIP_OPTIONS, LINK, extra_names
from xasm.build.reporting import report_text
from xasm.cpu.isa.model import Description
from xasm.ir.builder import CODE
from xasm.ir.image import Image
from xasm.ir.module import Module
from xasm.ir.regions import Region, make_region
from xasm.languages.context import SourceOptions
from xasm.link.layout import LinkOptions
from xasm.link.linker import check_unlinked, link, link_provisionally
from xasm.output.formats import images
from xasm.output.formats.pins import parse_pins

Given = Mapping[str, Any]
"""The options by name: text, a list of texts, or True. Those that were not given are absent."""

_FLAGS = {"sections": "section", "regions": "region"}
_REPORTS = {
    "listing": "listing",
    "map": "memory_map",
    "call_tree": "call_tree",
    "sym": "symbols",
    "report": "summary",
    "debug": "debug",
    "merges": "merging",
}
"""For each option, the module of `xasm.output.reports` whose `write(image)` gives the text."""


def run_build(command: str, paths: Sequence[str], given: Given) -> None:
    if "output" not in given:
        raise UsageError("name the output file with -o; -o - is standard output")
    named = [given[name] for name in ("output", "deps", *_REPORTS) if name in given]
    check_outputs(named, paths)
    image_format = images.choose_format(given.get("format"), given["output"])
    language = None if command == LINK else command
    description = find_description(command, given.get("target")) if language else None
    reporter = Reporter()
    is_grouped = _is_grouped(image_format, given)
    options = _link_options(given, 0 if given.get("model") == "small" else image_format.origin, description)
    modules = read_modules(
        language, description, paths, _source_options(command, given), options.origin, reporter
    )
    with _counting_errors(modules):
        if "object_only" in given:
            outputs, products = _object_outputs(modules, description, given, reporter), [given["output"]]
        else:
            if is_grouped:
                from xasm.build.groups import link_groups

                image = link_groups(modules, options, given.get("model"), reporter)
            else:
                image = link(modules, options, reporter)
            outputs = _image_outputs(image, image_format, options.fill, given)
            products = list(outputs)
            check_outputs([*products, *named[1:]], paths)
            for name in _REPORTS.keys() & given.keys():
                outputs[given[name]] = string_bytes(report_text(_REPORTS[name], image, description))
    inputs = [*files_read(modules), *(description.texts if description else ())]
    if "deps" in given:
        from xasm.output.reports.dependencies import write_dependencies

        outputs[given["deps"]] = string_bytes(write_dependencies(products, paths, inputs))
    check_outputs(list(outputs), inputs)
    _protect_other_files(products, given)
    if "object_only" not in given and (warning := images.mistaken_name(given.get("format"), given["output"])):
        reporter.add(warning)
    with _counting_errors(modules):
        _show_warnings(reporter, "werror" in given)
    write_outputs(dict(sorted(outputs.items())))


def _protect_other_files(products: Iterable[str], given: Given) -> None:
    for path in products:
        file_kinds.protect_from_image(path)
    file_kinds.protect_from_reports(
        given[name] for name in ("deps", *_REPORTS) if name in given.keys() - {"sym"}
    )
    if "sym" in given:
        file_kinds.protect_from_symbols(given["sym"])


@contextmanager
def _counting_errors(modules: Sequence[Module]) -> Iterator[None]:
    """A failed build writes no listing, so the count that ends each MODULE follows the diagnostics."""
    try:
        yield
    except AssemblyError as error:
        from xasm.output.reports.structure import error_counts

        error.summary += error_counts(modules, error.diagnostics)
        raise


def link_only(language: str, paths: Sequence[str], given: Given) -> tuple[Image, Description]:
    """Build as `run_build` does, and write nothing."""
    description, reporter = find_description(language, given.get("target")), Reporter()
    options = _link_options(given, 0, description)
    modules = read_modules(
        language, description, paths, _source_options(language, given), options.origin, reporter
    )
    return link(modules, options, reporter), description


def _is_grouped(image_format: images.Format, given: Given) -> bool:
    is_grouped = image_format is images.FORMATS["cmd"]
    if "model" in given and not is_grouped:
        raise UsageError("--model is for the format cmd")
    if is_grouped and not given.keys().isdisjoint(["org", "regions", *(each.name for each in CHIP_OPTIONS)]):
        raise UsageError("CP/M-86 places a .cmd file, so it takes no --org, --region or option for ROMs")
    return is_grouped


def _link_options(given: Given, origin: int, description: Description | None) -> LinkOptions:
    origin = _number("--org", given["org"]) if "org" in given else origin
    regions = [_region(text) for text in given.get("regions", ())]
    origin = next((region.start for region in regions if region.name == CODE), origin)
    starts = _assignments("--section", given.get("sections", ()))
    sections = {name.upper(): value for name, value in starts.items()}
    fill = _number("--fill", given.get("fill", "0"))
    return LinkOptions(
        origin, sections, regions, fill, description=description, drop_unused="drop_unused" in given
    )


def _image_outputs(image: Image, image_format: images.Format, fill: int, given: Given) -> dict[str, bytes]:
    space = image.space(given.get("space"))
    numbers = {
        name: (parse_pins if metavar == "PINS" else _number)(flag, given[name])
        for (flag,), name, metavar, *_ in CHIP_OPTIONS
        if name in given
    }
    if not numbers:
        return {given["output"]: image_format.write(image, space, fill)}
    from xasm.build.roms import chip_files

    return chip_files(image, space, fill, numbers, image_format, given["output"])


def _object_outputs(
    modules: Sequence[Module], description: Description | None, given: Given, reporter: Reporter
) -> dict[str, bytes]:
    from xasm.ir.objects import write_object

    for name in (
        "format",
        "org",
        "sections",
        "regions",
        "drop_unused",
        *_REPORTS,
        *(option.name for option in CHIP_OPTIONS),
    ):
        if name in given and name != "listing":
            raise UsageError(
                f"--{_FLAGS.get(name, name).replace('_', '-')} belongs to linking, and -c does not link"
            )
    check_unlinked(modules, reporter)
    outputs = {given["output"]: write_object(modules)}
    if "listing" in given:
        listing = report_text("listing", link_provisionally(modules), description, is_linked=False)
        outputs[given["listing"]] = string_bytes(listing)
    return outputs


def _source_options(command: str, given: Given) -> SourceOptions:
    if given.get("output", "").endswith(OBJECT_EXTENSION) and "object_only" not in given:
        raise UsageError(f"{given['output']} is named like an object; write one with -c")
    return SourceOptions(
        given.get("include", ()),
        parse_defines(given.get("defines", ())),
        "case_sensitive" in given,
        "object_only" in given,
        {name: given[name] for name in extra_names(command) if name in given},
        given.get("format", os.path.splitext(given.get("output", ""))[1][1:]).lower(),
    )


def parse_defines(texts: Iterable[str]) -> dict[str, int]:
    return _assignments("-D", texts, default="1")


def _assignments(flag: str, texts: Iterable[str], default: str = "") -> dict[str, int]:
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not name or not (equals or default):
            raise UsageError(f"{flag} takes NAME=VALUE, not {text}")
        value = value if equals else default
        values[name] = -_number(flag, value[1:]) if default and value[:1] == "-" else _number(flag, value)
    return values


def _region(text: str) -> Region:
    name, _, numbers = text.partition("=")
    if not name or not 1 <= numbers.count(":") <= 3:
        raise UsageError(f"--region takes NAME=START:SIZE[:BANKS[:STORED]], not {text}")
    try:
        return make_region(name, *(_number("--region", each) for each in numbers.split(":")))
    except Problem as problem:
        raise UsageError(f"--region: {problem.message}") from None


def _number(flag: str, text: str) -> int:
    try:
        return parse_number(text)
    except Problem as problem:
        raise UsageError(f"{flag}: {problem.message}; write it like 256, 0x100 or 100H") from None


def _show_warnings(reporter: Reporter, are_errors: bool) -> None:
    if reporter.diagnostics and are_errors:
        raise AssemblyError(each._replace(severity="error") for each in reporter.diagnostics)
    for warning in reporter.diagnostics:
        print(warning, file=sys.stderr)
