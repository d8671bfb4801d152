"""The manual's links and index."""

import re

from tests.support import ROOT

INDEX = ROOT / "docs/README.md"
PAGES = sorted(ROOT.glob("docs/*/**/*.md"))


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", INDEX, *PAGES]:
        for target, anchor in re.findall(r"\]\(([\w./-]+\.md)(?:#([\w-]+))?\)", page.read_text()):
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text().lower(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, f"{page.name}: {target}#{anchor}"


def test_the_index_lists_every_page():
    index = INDEX.read_text()
    assert [page.name for page in PAGES if f"({page.relative_to(INDEX.parent)})" not in index] == []
