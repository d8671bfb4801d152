"""VS Code, as code-server in Chromium, with the extension installed. `make test-editors` runs this."""

import json
import os
import re
import secrets
import signal
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT, peer

PICTURES = ROOT / "build/editors"
PATIENCE = 120
SETTINGS = {
    "workbench.startupEditor": "none",
    "workbench.colorTheme": "Default Dark Modern",
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "chat.disableAIFeatures": True,
    "editor.hover.above": False,
    "editor.minimap.enabled": False,
    "editor.quickSuggestions": {"other": "off"},
    "extensions.autoCheckUpdates": False,
    "files.autoSave": "off",
    "git.enabled": False,
    "debug.toolBarLocation": "docked",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its address and its password."""
    home, password = tmp_path_factory.mktemp("code"), secrets.token_hex()
    (home / "User").mkdir()
    (home / "User/settings.json").write_text(json.dumps(SETTINGS))
    command = [peer("code-server"), "--user-data-dir", home, "--extensions-dir", home / "extensions"]
    command += ["--config", home / "config.yaml"]
    environment = os.environ | {"PASSWORD": password, "EXTENSIONS_GALLERY": "{}", "XDG_DATA_HOME": str(home)}
    subprocess.run([*command, "--install-extension", ROOT / "dist/xasm.vsix"], env=environment, check=True)
    command += ["--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check"]
    command += ["--disable-workspace-trust", "--disable-proxy"]
    with open(log := home / "log.txt", "w") as file:
        process = subprocess.Popen(command, env=environment, stdout=file, stderr=file, start_new_session=True)
    try:
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(r"listening on (http://\S+)", log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield found[1], password
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def editor(server):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=peer("chromium"),
            chromium_sandbox=os.geteuid() != 0,
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"],
        )
        page = browser.new_page(viewport={"width": 1200, "height": 760})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        page.request.post(server[0] + "login", form={"password": server[1]}, max_redirects=0)
        yield Editor(page, server[0])
        page.screenshot(path=PICTURES / "end.png")


class Editor:
    def __init__(self, page, address):
        self.page, self.keys, self._address = page, page.keyboard, address

    def open(self, path):
        self.page.goto(f"{self._address}?folder={path.parent}")
        self.page.locator(".explorer-folders-view").get_by_text(path.name, exact=True).dblclick()
        expect(self.page.locator(".editor-instance .view-line").first).to_be_visible()

    def go_to(self, line, column=1):
        self.keys.press("Control+g")
        self.page.locator(".quick-input-box input").fill(f":{line}:{column}")
        expect(self.page.locator(".quick-input-list")).to_contain_text(f"line {line}")
        self.keys.press("Enter")
        self.expect_line(line)

    def expect_line(self, line):
        expect(self.page.locator("[id='status.editor.selection']")).to_contain_text(f"Ln {line},")

    def hover(self):
        self.keys.press("Control+k")
        self.keys.press("Control+i")
        return self.page.locator(".editor-instance .monaco-hover:not(.hidden)")

    def press(self, button):
        self.page.get_by_role("button", name=re.compile(f"^{button}")).locator("visible=true").first.click()

    def choose(self, item):
        """A menu ignores a click that comes just after it opens."""
        self.page.get_by_role("menuitem", name=item).hover()
        self.keys.press("Enter")

    def variable(self, name):
        return self.page.locator(f".debug-variables [aria-label^='{name}, value']")

    def picture(self, name):
        self.page.screenshot(path=PICTURES / f"{name}.png")


def test_a_session(editor, project):
    """One test, since VS Code takes longer to start than all the rest."""
    page, keys, lines = editor.page, editor.keys, (project / "main.z80").read_text().split("\n")
    call, subtract = (
        next(n for n, line in enumerate(lines, 1) if each in line) for each in ("L    UP", "SUB ")
    )
    (project / ".vscode").mkdir()
    (project / ".vscode/settings.json").write_text('{"xasm.path": "nowhere/xasm"}')
    editor.open(project / "main.z80")
    expect(page.locator(".notifications-toasts")).to_contain_text("xasm is not installed")
    colours = page.locator(".view-line", has_text="GREETING: ").locator("span > span")
    expect(colours.nth(3)).to_be_visible()
    assert len({each.get_attribute("class") for each in colours.all()}) >= 4
    editor.picture("not installed")
    keys.press("Escape")

    (project / ".vscode/settings.json").write_text("{}")
    expect(page.locator(".view-line", has_text="SUB")).to_contain_text(re.compile(r"'A'\W*·\W7\Wcycles"))

    editor.go_to(call, 19)
    keys.press("Delete")
    expect(page.locator(".squiggly-error")).to_have_count(1)
    expect(editor.hover()).to_contain_text("did you mean UPPER?")
    editor.picture("error")
    keys.press("Escape")
    keys.press("Control+z")
    expect(page.locator(".squiggly-error")).to_have_count(0)

    editor.go_to(subtract, 10)
    keys.press("F9")
    editor.go_to(1)
    keys.press("F5")
    editor.expect_line(subtract)
    expect(page.locator(".debug-call-stack")).to_contain_text(re.compile("UPPER.*MAIN.*START"))
    expect(editor.variable("GREETING")).to_contain_text("Hello, world")
    page.locator(".debug-variables").get_by_text("Registers", exact=True).click()
    expect(editor.variable("AF")).to_contain_text("0x65")
    keys.press("F10")
    editor.expect_line(subtract + 1)
    expect(editor.variable("AF")).to_contain_text("0x45")
    editor.press("Step Back")
    editor.expect_line(subtract)
    expect(editor.variable("AF")).to_contain_text("0x65")
    editor.picture("stepped back")

    editor.press("Continue")
    expect(page.locator(".repl")).to_contain_text("HE")
    expect(editor.variable("AF")).to_contain_text("0x6C")
    editor.go_to(subtract, 10)
    expect(editor.hover()).to_contain_text(re.compile("D6 20.*7 cycles"))
    editor.picture("debugging")

    keys.press("Escape")
    keys.press("F9")
    page.locator(".debug-call-stack").get_by_text("UPPER").click(button="right")
    editor.choose("Open Disassembly View")
    expect(page.locator(".disassembly-view")).to_contain_text(re.compile(r"D6 20\s*SUB\s*20H"))
    editor.picture("disassembly")
    keys.press("F5")
    expect(page.locator(".repl")).to_contain_text("The program has halted.")
