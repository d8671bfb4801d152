"""The faults that users have reported in other assemblers, and those that were found in xasm."""

import json
import os
import shlex
import subprocess
import sys

import pytest

import xasm
from tests.support import SHARED, peer, shared

LANGUAGES = {"z80": "zilog", "i8086": "asm86", "lfu": "alps"}


@pytest.mark.parametrize("language", ["m6809", "i8051"])
def test_reported_cases(language):
    cases = [case for case in json.loads(shared("cases/reports.json").read_text()) if case["cpu"] == language]
    assert cases
    for case in cases:
        if "error_line" in case:
            with pytest.raises(xasm.AssemblyError) as caught:
                xasm.assemble_text(language, case["source"])
            assert [each.line for each in caught.value.diagnostics] == [case["error_line"]], case["name"]
        else:
            assert segments_of(xasm.assemble_text(language, case["source"])) == case["segments"], case["name"]


def faults():
    path = SHARED / "cases/faults.json"
    if not path.exists():
        yield pytest.param(None, marks=pytest.mark.skip("../shared/cases/faults.json is absent"))
        return
    for case in json.loads(path.read_text()):
        yield pytest.param(case, id=case["name"])


@pytest.mark.parametrize("case", list(faults()))
def test_fault(case, folder):
    for name, text in {"case.asm": case.get("source", ""), **case.get("files", {})}.items():
        (folder / name).write_bytes(text.encode())
    if "commands" in case:
        check_commands(case, folder)
    else:
        check_build(case)


def check_commands(case, folder):
    (folder / "bin").mkdir()
    (folder / "bin/xasm").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m xasm "$@"\n')
    (folder / "bin/xasm").chmod(0o755)
    result = subprocess.run(
        [peer("bash"), "-c", "\n".join(case["commands"])],
        env={**os.environ, "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert "Traceback" not in result.stderr
    assert result.stdout == case["stdout"], result.stderr


def check_build(case):
    language = case.get("language") or LANGUAGES.get(case["cpu"], case["cpu"])
    try:
        image = xasm.assemble(language, "case.asm", **case.get("options", {}))
        diagnostics = image.warnings
    except xasm.AssemblyError as error:
        image, diagnostics = None, error.diagnostics
    report = "\n".join(map(str, diagnostics))
    assert (image is None) == ("error_line" in case), report
    severity = "warning" if image else "error"
    # A line of a macro counts, and so does the line that called it.
    places = (place for each in diagnostics if each.severity == severity for place in (each[:2], *each.trail))
    lines = {line for file, line in places if file == "case.asm"}
    for key in ("error_line", "warning_line"):
        assert key not in case or case[key] in lines, report
    if "segments" in case and case.get("or_warning_line") not in lines:
        assert segments_of(image) == case["segments"], report
    if "message" in case:
        assert case["message"] in report
    if "not_message" in case:
        assert case["not_message"] not in report


def segments_of(image):
    return {f"{at:04X}": data.hex().upper() for at, data in image.segments()}
