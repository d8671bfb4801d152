import os
import re
import subprocess

import pytest

from tests.support import ROOT, peer
from xasm.cli.main import run

HOSTILE = "</script></td><img src=x onerror=\"document.title='hacked'\"> &amp;"
RUN = ["run", "p.hex", "--engine", "python"]


@pytest.fixture(autouse=True)
def program(folder):
    source = (
        (ROOT / "tests/tools/debugger/program.z80").read_text().replace("; Prints", f"; {HOSTILE} Prints")
    )
    (folder / "<b>.z80").write_text(source)
    assert run(["zilog", "<b>.z80", "-o", "p.hex", "--debug", "p.dbg"]) == 0


def test_the_text_adds_up(folder):
    assert run([*RUN, "--profile", "p.txt"]) == 0
    head, _, lines = (folder / "p.txt").read_text().split("\n\n")
    cycles = [int(row.split()[0].replace(",", "")) for row in lines.splitlines()[1:]]
    assert head == f"{sum(cycles):,} cycles, {head.split()[2]} instructions\ndeepest stack: 4 bytes, to 7FFCH"


def test_lcov_reads_the_coverage(folder):
    assert run([*RUN, "--coverage", "p.info"]) == 0
    rows = (folder / "p.info").read_text().splitlines()
    assert {"DA:3,2", "DA:8,1", "DA:11,3", "DA:16,0", "BRDA:12,0,0,2", "BRDA:19,0,0,-", "FNDA:3,BUMP"} <= set(
        rows
    )
    command = [peer("lcov"), "--rc", "lcov_branch_coverage=1", "--summary", "p.info"]
    summary = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True)
    assert re.findall(r"\((\d+ of \d+) ", summary.stdout) == ["18 of 23", "4 of 4", "3 of 6"]


def test_the_trace(folder):
    assert run([*RUN, "--trace", "p.log", "--max-cycles", "40"]) == 3
    assert [" ".join(row.split()) for row in (folder / "p.log").read_text().splitlines()] == [
        "0 0000 <b>.z80:7 START: LD SP,8000H SP=8000",
        "10 0003 <b>.z80:3 LD A,'a' AF=61FF",
        "17 0005 <b>.z80:4 CALL SEND SP=7FFE WZ=0023",
        "34 0023 <b>.z80:22 SEND: OUT (1),A WZ=6102",
    ]


@pytest.mark.parametrize("option", ["--trace", "--profile", "--coverage", "--html"])
@pytest.mark.parametrize("name", ["p.hex", "p.dbg", "<b>.z80"])
def test_no_report_overwrites_an_input(folder, option, name):
    before = (folder / name).read_bytes()
    assert (run([*RUN, option, name]), (folder / name).read_bytes()) == (2, before)


def test_without_debug_data_there_is_a_profile_and_no_coverage(capfd):
    os.remove("p.dbg")
    assert run([*RUN, "--profile"]) == 0
    assert re.search(r" 3  0026H\n", capfd.readouterr().err)
    assert run([*RUN, "--coverage", "p.info"]) == 2


def test_the_page_in_a_browser(folder):
    from playwright.sync_api import sync_playwright

    assert run([*RUN, "--html", "p.html"]) == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=peer("chromium"), chromium_sandbox=os.geteuid() != 0
        )
        page, requests = browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "p.html").as_uri())
        assert (page.title(), len(requests), page.locator("img, script").count()) == ("p.hex: profile", 1, 0)
        assert HOSTILE in page.inner_text("#f0-1")
        assert "<b>.z80" in page.locator("h2").all_inner_texts()
        flames = {each.inner_text(): each for each in page.locator("#flame a").all()}
        start, bump, load = (flames[name].bounding_box() for name in ("START", "BUMP", "BUMP.load"))
        assert start["y"] > bump["y"] > load["y"]
        assert load["width"] / bump["width"] == pytest.approx(20 / 58, abs=0.01)
        flames["BUMP"].click()
        assert "CALL    .load" in page.inner_text(":target")
        assert page.locator("tr.missed").count() == 5
        assert page.locator(".band b.stack").is_visible()
        browser.close()
