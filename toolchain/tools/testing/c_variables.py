"""`variables` and `expect_variables`: a C program's, by their names and types."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.settings import Settings
from xasm.base.text import string_bytes
from xasm.build.loading import peek_in
from xasm.build.toml_options import errors_at
from xasm.emulator import far
from xasm.output.debuginfo.variables import Kind, Variable, select
from xasm.tools.debugger.expressions import Expressions
from xasm.tools.testing.firmware import Firmware


class Assigned(NamedTuple):
    """One number of a variable, whose name is the whole way to it: path[1].x."""

    variable: Variable
    value: int | float


def read_variables(table: Settings, firmware: Firmware, expressions: Expressions) -> list[Assigned]:
    found: list[Assigned] = []
    reader = _Reader(firmware, expressions)
    for name, value in table.values.items():
        with errors_at(table, name):
            found += reader.named(name, value)
    return found


class _Reader:
    def __init__(self, firmware: Firmware, expressions: Expressions) -> None:
        self._variables, self._expressions = firmware.info.variables, expressions

    def named(self, name: str, value: object) -> Iterator[Assigned]:
        variable = select(self._variables, name, _refuse_to_read)
        if variable:
            yield from self._numbers(variable._replace(name=name), value)
        elif isinstance(value, dict) and any(each.function == name for each in self._variables):
            # TOML reads add.calls = 1 as a table.
            for key, inner in value.items():
                yield from self.named(f"{name}.{key}", inner)
        elif not self._variables:
            raise Problem("only a C program has variables, in the .cdb beside its image; use memory")
        else:
            hint = did_you_mean(name, [each.name for each in self._variables])
            raise Problem(f"no variable is named {name}" + (hint and f"; {hint}"))

    def _numbers(self, variable: Variable, value: object) -> Iterator[Assigned]:
        kind, name = variable.type.kind, variable.name
        if kind == Kind.ARRAY and isinstance(value, str):
            value = [*string_bytes(value), 0][: max(variable.type.length, len(string_bytes(value)))]
        if kind == Kind.ARRAY and isinstance(value, list) and value:
            for index, each in enumerate(value):
                element = variable.element(index, _refuse_to_read)
                yield from self._numbers(element._replace(name=f"{name}[{index}]"), each)
        elif kind == Kind.STRUCTURE and isinstance(value, Mapping) and value:
            for key, each in value.items():
                yield from self._numbers(
                    variable.member(key, _refuse_to_read)._replace(name=f"{name}.{key}"), each
                )
        elif variable.is_scalar and isinstance(value, int | float | str):
            number = self._expressions.number(value) if isinstance(value, str) else value
            variable.stored(number, lambda space, address: 0)
            yield Assigned(variable, number)
        else:
            raise Problem(f"{name} is {variable.type.name}, and cannot have this value")


def _refuse_to_read(space: str, address: int) -> int:
    raise Problem("this depends on another variable's value; name the variable that is meant")


def assign(firmware: Firmware, values: Sequence[Assigned]) -> None:
    machine = firmware.machine
    for variable, value in values:
        far.write(machine.memory(variable.space), variable.address, variable.stored(value, peek_in(machine)))


def differences(firmware: Firmware, values: Sequence[Assigned]) -> Iterator[str]:
    peek = peek_in(firmware.machine)
    for variable, value in values:
        if variable.stored(value, peek) != bytes(
            peek(variable.space, variable.address + n) for n in range(variable.type.size)
        ):
            yield f"{variable.name}: expected {value}, got {variable.text(peek)}"
