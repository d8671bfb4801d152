"""`xasm lint`."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from xasm.build.pipeline import build
from xasm.build.request import from_command_line
from xasm.cli.building import build_options, given_options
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


def _lint(language: str, files: Sequence[str], skip: Sequence[str], **options: Any) -> int:
    given = given_options(options)
    result = build(from_command_line(language, given)._replace(werror=False), files)
    image, description = result.linked(), result.description
    assert description
    found = [*image.warnings, *lint(image, description, skip)]
    for warning in found:
        print(warning._replace(severity="error") if "werror" in given else warning, file=sys.stderr)
    return int(bool(found) and "werror" in given)


command = click.Command(
    "lint",
    callback=_lint,
    params=[
        click.Argument(["language"], type=click.Choice(list(LANGUAGES)), metavar="LANGUAGE"),
        click.Argument(["files"], nargs=-1, required=True),
        click.Option(["--skip"], type=click.Choice(list(CHECKS)), multiple=True, help="Leave out a check."),
        *(option for option in build_options("asm") if option.name in _WANTED),
    ],
    help="Find long jumps, dead code, unused symbols and unbalanced pushes.",
)
