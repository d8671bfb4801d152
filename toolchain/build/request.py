"""What a build is asked to do. The command line, Python and test files all come to this."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem, UsageError
from xasm.base.numbers import parse_number
from xasm.build.options import extra_names
from xasm.ir.regions import Region, make_region

Path = str | os.PathLike[str]

Given = Mapping[str, Any]
"""A command's options by name: text, a list of texts, or True. Those that were not given are absent."""


class Request(NamedTuple):
    language: str | None
    """Without one, every file is an object."""
    target: str | None = None
    include: Sequence[str] = ()
    defines: Mapping[str, int] = {}
    case_sensitive: bool = False
    extras: Mapping[str, object] = {}
    """The options that only some languages have."""
    object_only: bool = False
    org: int | None = None
    sections: Mapping[str, int] = {}
    regions: Sequence[Region] = ()
    fill: int = 0
    drop_unused: bool = False
    format: str = ""
    """The name of the image's format, which may have its own origin and way to link."""
    model: str | None = None
    werror: bool = False


def from_command_line(language: str | None, given: Given, format: str = "") -> Request:
    return Request(
        language,
        given.get("target"),
        given.get("include", ()),
        parse_defines(given.get("defines", ())),
        "case_sensitive" in given,
        {name: given[name] for name in extra_names(language or "") if name in given},
        "object_only" in given,
        number("--org", given["org"]) if "org" in given else None,
        _assignments("--section", given.get("sections", ())),
        [_region(text) for text in given.get("regions", ())],
        number("--fill", given.get("fill", "0")),
        "drop_unused" in given,
        format,
        given.get("model"),
        "werror" in given,
    )


def from_python(language: str, options: Mapping[str, Any]) -> Request:
    """The options have the names of `Request`'s fields, or of the language's own."""
    own = {name: value for name, value in options.items() if value is not None}
    extras = {name: own.pop(name) for name in extra_names(language) if name in own}
    if "cpu" in own:
        own["target"] = own.pop("cpu")
    for name in sorted(own.keys() - (set(Request._fields) - {"language", "extras", "object_only"})):
        raise TypeError(f"{language} has no option {name!r}")
    if "target" in own:
        own["target"] = os.fspath(own["target"])
    for name in own.keys() & {"org", "fill"}:
        own[name] = _address(name, own[name])
    own["include"] = paths_of(own.get("include", ()))
    own["defines"] = {
        name: int(value) if isinstance(value, str) else operator.index(value)
        for name, value in own.get("defines", {}).items()
    }
    own["sections"] = {name: _address(name, start) for name, start in own.get("sections", {}).items()}
    try:
        own["regions"] = [_python_region(name, numbers) for name, numbers in own.get("regions", {}).items()]
    except Problem as problem:
        raise ValueError(f"regions: {problem.message}") from None
    return Request(language, extras=extras, **own)


def paths_of(paths: Path | Iterable[Path]) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def parse_defines(texts: Iterable[str]) -> dict[str, int]:
    return _assignments("-D", texts, default="1")


def number(flag: str, text: str) -> int:
    try:
        return parse_number(text)
    except Problem as problem:
        raise UsageError(f"{flag}: {problem.message}; write it like 256, 0x100 or 100H") from None


def _address(name: str, value: int) -> int:
    if (address := operator.index(value)) < 0:
        raise ValueError(f"{name} is at {address}, and an address cannot be negative")
    return address


def _python_region(name: str, numbers: Sequence[int]) -> Region:
    if not 2 <= len(numbers) <= 4:
        raise Problem(
            f"{name} takes a start and a size, and maybe a number of banks and where they are stored"
        )
    return make_region(name, *map(operator.index, numbers))


def _assignments(flag: str, texts: Iterable[str], default: str = "") -> dict[str, int]:
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not name or not (equals or default):
            raise UsageError(f"{flag} takes NAME=VALUE, not {text}")
        value = value if equals else default
        values[name] = -number(flag, value[1:]) if default and value[:1] == "-" else number(flag, value)
    return values


def _region(text: str) -> Region:
    name, _, numbers = text.partition("=")
    if not name or not 1 <= numbers.count(":") <= 3:
        raise UsageError(f"--region takes NAME=START:SIZE[:BANKS[:STORED]], not {text}")
    try:
        return make_region(name, *(number("--region", each) for each in numbers.split(":")))
    except Problem as problem:
        raise UsageError(f"--region: {problem.message}") from None
