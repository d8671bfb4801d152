"""A starter is a folder targets/*/starters/LANGUAGE.

It has a main.*, maybe the tests of its routines, and a board-NAME.inc for each board that it runs on. One
without those is for a language that takes --machine. Every starter prints GREETING.
"""

import json
import tomllib
from itertools import groupby
from pathlib import Path

from xasm.base.diagnostics import UsageError
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.emulator.board import load_board, shipped_boards
from xasm.languages.table import LANGUAGES

GREETING = "HELLO, WORLD\n"

_MAKEFILE = """\
# `make` builds into out/. The other targets: run, test, debug, profile, golden, clean.

XASM ?= xasm
MACHINE = {board}
IMAGE = out/main.{format}

.DELETE_ON_ERROR:
.PHONY: all run test debug profile golden clean

all: $(IMAGE)

$(IMAGE): {source} Makefile
	mkdir -p out
	$(XASM) {language} {source}{options} -o $@ -l out/main.lst --debug out/main.dbg --deps out/main.d

out/console.txt: $(IMAGE)
	$(XASM) run $(IMAGE) --machine $(MACHINE) --max-cycles 10000000 < /dev/null > $@

run: $(IMAGE)
	$(XASM) run $(IMAGE) --machine $(MACHINE)

test: out/console.txt
	$(XASM) test tests.toml --junit out/junit.xml
	diff golden/console.txt out/console.txt

debug: $(IMAGE)
	$(XASM) debug $(IMAGE) --machine $(MACHINE)

profile: $(IMAGE)
	$(XASM) run $(IMAGE) --machine $(MACHINE) --profile --html out/profile.html

# Takes the present output as the right one.
golden: out/console.txt
	cp out/console.txt golden/console.txt

clean:
	rm -rf out

-include out/main.d
"""

_PROJECT = """\
# For `xasm build`, `run`, `debug`, `lint` and `test`, and for editors.
version = 1
language = "{language}"
sources = ["{source}"]
machine = "{board}"
{target}output = "out/main.{format}"
listing = "out/main.lst"
debug = "out/main.dbg"
"""

_TESTS = """\
# The program is built as xasm.toml says.
version = 1

[[test]]
name = "the whole program"
output = {greeting}
"""


def starters() -> dict[tuple[str, str], Path]:
    """By language and board. A language's own board comes first, and a board's usual mnemonics."""
    found: dict[tuple[str, str], Path] = {}
    for folder in filter(Path.is_dir, Path(TARGETS_FOLDER).glob("*/starters/*")):
        boards = [path.stem.removeprefix("board-") for path in folder.glob("board-*.inc")]
        for kernel in () if boards else Path(TARGETS_FOLDER).glob(f"*/{folder.name}/kernel.toml"):
            boards += (board["name"] for board in tomllib.loads(kernel.read_text())["board"])
        found.update(((folder.name, board), folder) for board in boards if board in shipped_boards())

    def rank(pair: tuple[str, str]) -> tuple[object, ...]:
        language, is_compiled = LANGUAGES[pair[0]], not any(found[pair].glob("board-*"))
        return (
            is_compiled,
            language.front_end != LANGUAGES["asm"].front_end,
            pair[0],
            pair[1] != language.target,
            pair[1],
        )

    return {pair: found[pair] for pair in sorted(found, key=rank)}


def project_files(language: str | None, board: str | None) -> dict[str, str]:
    """Either of the two follows from the other."""
    wanted = None if language and language in LANGUAGES and LANGUAGES[language].target is None else language
    board = board.lower() if board else None if wanted else "z80"
    for (each, name), folder in starters().items():
        if wanted in (None, each) and board in (None, name):
            return _files(each, name, folder)
    groups = groupby(starters(), key=lambda pair: pair[0])
    known = "; ".join(f"{each} on {', '.join(name for _, name in pairs)}" for each, pairs in groups)
    raise UsageError(
        f"there is no starter for {' on '.join(filter(None, (language, board)))}; there are {known}"
    )


def _files(language: str, board: str, folder: Path) -> dict[str, str]:
    processor = load_board(board).socket.description.name
    source, glue, tests = next(folder.glob("main.*")), folder / f"board-{board}.inc", folder / "tests.toml"
    formats = Path(TARGETS_FOLDER, processor, "starters", "formats.toml")
    target = f" --target {processor}" * (processor != LANGUAGES[language].target)
    words = {
        "language": language,
        "board": board,
        "source": source.name,
        "format": (tomllib.loads(formats.read_text()) if formats.exists() else {}).get(board, "hex"),
        "options": target + " --machine $(MACHINE)" * (not glue.exists()),
        "target": f'target = "{processor}"\n' if target else "",
        "greeting": json.dumps(GREETING),
    }
    return {
        source.name: source.read_text(),
        **({"board.inc": glue.read_text()} if glue.exists() else {}),
        "xasm.toml": _PROJECT.format_map(words),
        "Makefile": _MAKEFILE.format_map(words),
        "tests.toml": _TESTS.format_map(words) + (f"\n{tests.read_text()}" if tests.exists() else ""),
        "golden/console.txt": GREETING,
        ".gitignore": "/out/\n",
    }
