"""Parameter types that the commands share."""

from typing import Any

import click

from xasm.base.diagnostics import Problem
from xasm.base.numbers import parse_number


class Number(click.ParamType[int]):
    """256, 0x100 or 100H."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return value if isinstance(value, int) else parse_number(value)
        except Problem as problem:
            self.fail(problem.message, param, ctx)
