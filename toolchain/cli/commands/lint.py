"""`xasm lint`."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from xasm.base.diagnostics import UsageError
from xasm.build.options import options_of
from xasm.build.pipeline import Build, build
from xasm.build.request import Given, from_command_line
from xasm.cli.building import build_options, given_options
from xasm.cli.programs import project_for
from xasm.languages.table import LANGUAGES
from xasm.tools.lint.checks import CHECKS, lint

_WANTED = (
    "target",
    "dialect",
    "include",
    "defines",
    "case_sensitive",
    "org",
    "sections",
    "regions",
    "werror",
)


def _project_build(given: Given) -> tuple[Build, bool]:
    """And whether warnings are errors."""
    project = project_for(None, "LANGUAGE")
    for option in (each for each in options_of("asm") if each.name in given.keys() - {"werror"}):
        raise UsageError(
            f"{option.flags[0]} goes with LANGUAGE and FILES; here set {option.name} in {project.path}"
        )
    if not project.sources:
        raise project.settings.error("image", "lint needs sources, and this project has only an image")
    lenient = project._replace(request=project.request._replace(werror=False))
    return lenient.build(), project.request.werror or "werror" in given


def _lint(language: str | None, files: Sequence[str], skip: Sequence[str], **options: Any) -> int:
    given = given_options(options)
    if language is None:
        result, werror = _project_build(given)
    elif files:
        result, werror = (
            build(from_command_line(language, given)._replace(werror=False), files),
            "werror" in given,
        )
    else:
        raise click.UsageError("Missing argument 'FILES...'.")
    image, description = result.linked(), result.description
    assert description
    found = [*image.warnings, *lint(image, description, skip)]
    for warning in found:
        print(warning._replace(severity="error") if werror else warning, file=sys.stderr)
    return int(bool(found) and werror)


command = click.Command(
    "lint",
    callback=_lint,
    params=[
        click.Argument(
            ["language"], type=click.Choice(list(LANGUAGES)), metavar="[LANGUAGE]", required=False
        ),
        click.Argument(["files"], nargs=-1),
        click.Option(["--skip"], type=click.Choice(list(CHECKS)), multiple=True, help="Leave out a check."),
        *(option for option in build_options("asm") if option.name in _WANTED),
    ],
    help="Find long jumps, dead code, unused symbols and unbalanced pushes.\n\n"
    "Without LANGUAGE and FILES, it reads the project of the nearest xasm.toml.",
)
