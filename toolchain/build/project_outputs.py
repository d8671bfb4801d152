"""Building a project into its output files."""

import os
import sys
from contextlib import chdir

from xasm.base.diagnostics import AssemblyError, Diagnostic, file_error
from xasm.base.outputs import write_outputs
from xasm.build.command import check_given, outputs_of
from xasm.build.pipeline import files_read
from xasm.build.project import Project, read_project
from xasm.build.toml_options import in_folder

_NO_OUTPUT = 'there is nothing to write; name the image, such as output = "out/main.hex"'


def write_project(path: str, inputs: list[str]) -> list[str]:
    """Gives the files that it wrote. It adds those that it reads to `inputs`, even if it fails.

    The work is done in the project's folder, so that the names in listings and debug data start there.
    """
    folder, name = os.path.split(path)
    read: list[str] = []

    def from_here(diagnostic: Diagnostic) -> Diagnostic:
        return diagnostic._replace(file=in_folder(folder, diagnostic.file))

    try:
        with chdir(folder or os.curdir):
            written, warnings = _write(read_project(name), read)
    except AssemblyError as error:
        moved = AssemblyError(map(from_here, error.diagnostics))
        moved.summary = error.summary
        raise moved from None
    finally:
        inputs += (in_folder(folder, each) for each in read)
    for warning in warnings:
        print(from_here(warning), file=sys.stderr)
    return [in_folder(folder, each) for each in written]


def _write(project: Project, read: list[str]) -> tuple[list[str], list[Diagnostic]]:
    if not project.sources:
        raise project.settings.error("image", "another tool builds this image, so xasm has nothing to build")
    given = dict(project.writing)
    if project.output:
        given["output"] = project.output
    if "format" in project.settings:
        given["format"] = project.request.format
    named = [project.path, *project.sources]
    read += named
    with project.blamed():
        check_given(named, given)
        result = project.build()
        read += [*files_read(result.modules), *(result.description.texts if result.description else ())]
        outputs = outputs_of(result.check(), project.sources, given, _NO_OUTPUT)
    for path in outputs:
        try:
            os.makedirs(os.path.dirname(path) or os.curdir, exist_ok=True)
        except OSError as error:
            raise file_error(path, f"cannot make the folder of {path}: {error.strerror}") from None
    write_outputs(outputs)
    return list(outputs), result.diagnostics
