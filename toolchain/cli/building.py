"""The click commands that build: one for each language, and `link`."""

from typing import Any

import click

from xasm.build.options import LINK, options_of
from xasm.languages.table import LANGUAGES


def build_command(name: str) -> click.Command:
    def run(files: tuple[str, ...], **options: Any) -> None:
        from xasm.build.command import run_build

        run_build(name, files, given_options(options))

    parameters = [click.Argument(["files"], nargs=-1, required=True), *build_options(name)]
    summary = "Link object files." if name == LINK else LANGUAGES[name].summary
    return click.Command(name, callback=run, params=parameters, help=summary)


def build_options(name: str) -> list[click.Parameter]:
    return [
        click.Option(
            [*option.flags, option.name],
            metavar=option.metavar,
            is_flag=option.metavar is None,
            multiple=option.multiple,
            help=option.help,
        )
        for option in options_of(name)
    ]


def given_options(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, False, ())}
