"""A request's arguments, checked as they are read."""

from typing import TypeVar

from xasm.base.diagnostics import Problem

Value = TypeVar("Value")

_KINDS = {str: "a string", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}


class Arguments:
    """Null counts as absent. An empty list passes for an empty object, since Lua has one value for both."""

    def __init__(self, values: object, name: str = "arguments") -> None:
        if values not in (None, []) and not isinstance(values, dict):
            raise Problem(f"{name} must be an object")
        given = values if isinstance(values, dict) else {}
        self.values = {key: value for key, value in given.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def text(self, key: str, default: str | None = None) -> str:
        if "\0" in (text := self._get(key, str, default)):
            raise Problem(f"{key} has a NUL character")
        return text

    def integer(self, key: str, default: int | None = None, low: int = 0, high: int = 1 << 53) -> int:
        if not low <= (value := self._get(key, int, default)) <= high:
            raise Problem(f"{key} must be from {low:,} to {high:,}")
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        return self._get(key, bool, default)

    def texts(self, key: str) -> list[str]:
        return [Arguments({f"each of {key}": each}).text(f"each of {key}") for each in self.list_of(key)]

    def table(self, key: str) -> "Arguments":
        return Arguments(self.values.get(key), key)

    def tables(self, key: str) -> list["Arguments"]:
        return [Arguments(each, f"each of {key}") for each in self.list_of(key)]

    def list_of(self, key: str) -> list[object]:
        return [] if self.values.get(key) == {} else self._get(key, list, [])

    def _get(self, key: str, kind: type[Value], default: Value | None) -> Value:
        value = self.values.get(key, default)
        if value is None:
            raise Problem(f"{key} is missing")
        if type(value) is not kind:
            raise Problem(f"{key} must be {_KINDS[kind]}")
        return value
