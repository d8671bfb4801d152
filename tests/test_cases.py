"""Runs every file of tests/cases/LANGUAGE/. A case states what it expects in comments:

    ; bytes: 3E 05     what its line adds to the code space; all of them together are the whole image
    ; at: 0100         the address of the next bytes, where they do not follow the last
    ; error: TEXT      a diagnostic at this line that contains TEXT; also `warning:`
    ; dialect: NAME    in the first line: the --dialect to read it with

`%` starts such a comment too. Files that end in .inc or .bin are only included by others.
"""

import re

import pytest

import xasm
from tests.support import ROOT

CASES = sorted(path for path in ROOT.glob("tests/cases/*/*") if path.suffix not in (".inc", ".bin"))


def expectations(path):
    segments, diagnostics = [], []
    for number, line in enumerate(path.read_text().split("\n"), 1):
        for kind, text in re.findall(r"[;%] (bytes|at|error|warning): (.*?)(?=\s+[;%] \w+:|$)", line):
            if kind == "at":
                segments.append((int(text, 16), b""))
            elif kind == "bytes":
                start, data = segments.pop() if segments else (0, b"")
                segments.append((start, data + bytes.fromhex(text)))
            else:
                diagnostics.append((number, kind, text))
    return sorted(segments), diagnostics


def dialect_of(path):
    found = re.match(r"; dialect: (\w+)", path.read_text())
    return found and found[1]


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_case(path):
    segments, expected = expectations(path)
    assert segments or expected, "the case expects nothing"
    try:
        image = xasm.assemble(path.parent.name, [path], dialect=dialect_of(path))
    except xasm.AssemblyError as error:
        image, found = None, error.diagnostics
    else:
        found = sorted(image.warnings, key=lambda each: each.line)
    report = "\n".join(map(str, found))
    assert [(each.line, each.severity) for each in found] == [each[:2] for each in expected], report
    for diagnostic, (_, _, text) in zip(found, expected, strict=True):
        assert text in "\n".join([diagnostic.message, *diagnostic.notes]), report
    if image:
        assert [(at, data.hex(" ")) for at, data in image.segments()] == [
            (at, data.hex(" ")) for at, data in segments
        ]
