"""Results as JUnit XML, which CI systems show."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from xasm.base.diagnostics import printable
from xasm.tools.testing.running import Verdict


def write_junit(results: Mapping[str, Sequence[Verdict] | str]) -> bytes:
    """For each test file its verdicts, or the error that kept it from running."""
    root = Element("testsuites")
    for path, verdicts in results.items():
        file = printable(path)
        suite = SubElement(root, "testsuite", name=file)
        if isinstance(verdicts, str):
            _explain(
                SubElement(suite, "testcase", classname=file, name="build"), "error", verdicts.split("\n")
            )
            continue
        for name, line, cycles, failures, details in verdicts:
            case = SubElement(
                suite, "testcase", classname=file, name=printable(name), file=file, line=str(line)
            )
            SubElement(SubElement(case, "properties"), "property", name="cycles", value=str(cycles))
            if failures:
                _explain(case, "failure", failures + details)
    for group in (root, *root):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            group.set(attribute, str(len(group.findall(f".//{tag}"))))
    indent(root)
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _explain(case: Element, tag: str, rows: Sequence[str]) -> None:
    """XML cannot hold control characters, not even escaped."""
    SubElement(case, tag, message=printable(rows[0])).text = "\n".join(map(printable, rows))
