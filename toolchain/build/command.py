"""A build command: from parsed options to output files."""

import os
import sys
from collections.abc import Iterable, Sequence

from xasm.base import file_kinds
from xasm.base.diagnostics import AssemblyError, Reporter, UsageError
from xasm.base.outputs import check_outputs, write_outputs
from xasm.base.text import string_bytes
from xasm.build.options import CHIP_OPTIONS, LINK, REPORTS
from xasm.build.pipeline import OBJECT_EXTENSION, Build, build, files_read
from xasm.build.reporting import report_text
from xasm.build.request import Given, from_command_line, number
from xasm.cpu.isa.model import Description
from xasm.ir.image import Image
from xasm.ir.module import Module
from xasm.ir.steps import STEP
from xasm.link.linker import link_provisionally
from xasm.output.formats import images
from xasm.output.formats.pins import parse_pins

_NO_OUTPUT = "name the output file with -o; -o - is standard output"
_FLAGS = {"sections": "section", "regions": "region"}


def run_build(command: str, paths: Sequence[str], given: Given) -> None:
    # In a dialect, the source may name its own outputs.
    if "output" not in given and ("dialect" not in given or "object_only" in given):
        raise UsageError(_NO_OUTPUT)
    check_given(paths, given)
    format_name = images.format_name(given.get("format"), given.get("output", ""))
    result = build(from_command_line(None if command == LINK else command, given, format_name), paths)
    outputs = outputs_of(result.check(), paths, given)
    for warning in result.diagnostics:
        print(warning, file=sys.stderr)
    write_outputs(outputs)


def check_given(paths: Sequence[str], given: Given) -> None:
    """What can be refused before the build."""
    check_outputs(_named(given), paths)
    given = {"output": "", **given}
    _check_options(given, images.choose_format(given.get("format"), given["output"]))


def _named(given: Given) -> list[str]:
    return [given[name] for name in ("output", "deps", *REPORTS) if name in given]


def outputs_of(
    result: Build, paths: Sequence[str], given: Given, no_output: str = _NO_OUTPUT
) -> dict[str, bytes]:
    """The files to write for a build without errors. Any warnings about them join the build's."""
    named, request = _named(given), result.request
    has_output, given = "output" in given, {"output": "", **given}
    image_format = images.choose_format(given.get("format"), given["output"])
    modules, description, warnings = result.modules, result.description, result.diagnostics
    if result.image is None:
        outputs, products = _object_outputs(modules, description, given), [given["output"]]
    else:
        outputs = _source_files(result, given["output"])
        if has_output:
            outputs = _with_image(outputs, _image_outputs(result.image, image_format, request.fill, given))
        elif not outputs:
            raise UsageError(no_output)
        products = list(outputs)
        check_outputs([*products, *(each for each in named if each != given["output"])], paths)
        for name in REPORTS.keys() & given.keys():
            outputs[given[name]] = string_bytes(report_text(REPORTS[name], result.image, description))
    inputs = [*files_read(modules), *(description.texts if description else ())]
    if "deps" in given:
        from xasm.output.reports.dependencies import write_dependencies

        outputs[given["deps"]] = string_bytes(write_dependencies(products, paths, inputs))
    check_outputs(list(outputs), inputs)
    _protect_other_files(products, given)
    if "object_only" not in given and (warning := images.mistaken_name(given.get("format"), given["output"])):
        if request.werror:
            raise AssemblyError([warning._replace(severity="error")])
        warnings.append(warning)
    return dict(sorted(outputs.items()))


def _source_files(result: Build, output: str) -> dict[str, bytes]:
    if not result.image or not any(note.kind == STEP for each in result.modules for note in each.notes):
        return {}
    from xasm.build.products import source_files

    files = source_files(result.image, output, reporter := Reporter())
    if reporter.diagnostics and result.request.werror:
        raise AssemblyError([each._replace(severity="error") for each in reporter.diagnostics])
    result.diagnostics += reporter.diagnostics
    return files


def _with_image(source_files: dict[str, bytes], images: dict[str, bytes]) -> dict[str, bytes]:
    """Where -o names a file that the source writes too, the source says what is in it."""
    taken = set(map(os.path.realpath, source_files))
    return {path: data for path, data in images.items() if os.path.realpath(path) not in taken} | source_files


def _protect_other_files(products: Iterable[str], given: Given) -> None:
    for path in products:
        file_kinds.protect_from_image(path)
    file_kinds.protect_from_reports(
        given[name] for name in ("deps", *REPORTS) if name in given.keys() - {"sym"}
    )
    if "sym" in given:
        file_kinds.protect_from_symbols(given["sym"])


def _check_options(given: Given, image_format: images.Format) -> None:
    chip_names = [option.name for option in CHIP_OPTIONS]
    if image_format.link and not given.keys().isdisjoint(chip_names):
        raise UsageError(image_format.placed_by)
    if "object_only" not in given:
        if given["output"].endswith(OBJECT_EXTENSION):
            raise UsageError(f"{given['output']} is named like an object; write one with -c")
        return
    for name in ("format", "org", "sections", "regions", "drop_unused", *REPORTS, *chip_names):
        if name in given and name != "listing":
            flag = _FLAGS.get(name, name).replace("_", "-")
            raise UsageError(f"--{flag} belongs to linking, and -c does not link")


def _image_outputs(image: Image, image_format: images.Format, fill: int, given: Given) -> dict[str, bytes]:
    space = image.space(given.get("space"))
    numbers = {
        name: (parse_pins if metavar == "PINS" else number)(flag, given[name])
        for (flag,), name, metavar, *_ in CHIP_OPTIONS
        if name in given
    }
    if not numbers:
        return {given["output"]: image_format.write(image, space, fill)}
    from xasm.build.roms import chip_files

    return chip_files(image, space, fill, numbers, image_format, given["output"])


def _object_outputs(
    modules: Sequence[Module], description: Description | None, given: Given
) -> dict[str, bytes]:
    from xasm.ir.objects import write_object

    outputs = {given["output"]: write_object(modules)}
    if "listing" in given:
        listing = report_text("listing", link_provisionally(modules), description, is_linked=False)
        outputs[given["listing"]] = string_bytes(listing)
    return outputs
