"""The language server, as an editor waits for it. Each time is the median, beside the limit that we set."""

import random
import re
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.bench_assembly import LINES, z80_lines
from tests.benchmarks.harness import Row, Unavailable, agree
from tests.tools.lsp.editor import ERROR, Editor

_EDITS = 1000
_MEGABYTE = 1 << 20


def program(lines):
    """The start of the assembler's benchmark, with its references kept inside."""
    labels = lines // 8
    text = "".join(list(z80_lines(0))[:lines])
    return re.sub(r"L0_(\d+)", lambda found: f"L0_{int(found[1]) % labels}", text).split("\n")


def timed(action, *arguments):
    start = time.perf_counter()
    result = action(*arguments)
    return time.perf_counter() - start, result


def memory(editor, name):
    status = Path(f"/proc/{editor.process.pid}/status")
    if not status.exists():
        raise Unavailable("this system has no /proc")
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", status.read_text())[1])


class Typist:
    """Puts a new line into the program, which is wrong every other time."""

    def __init__(self, folder, size):
        self.editor, self.lines, self.count = Editor(folder), program(size), 0
        self.line = size // 2
        self.editor.start(
            {"main.z80": "\n".join([*self.lines[: self.line], "", *self.lines[self.line :]])}, "zilog"
        )
        agree(self.editor.errors("main.z80"), [])
        # Lint's findings are published with every edit's errors, so they must be there.
        self.editor.await_diagnostics("main.z80", bool)

    def edit(self):
        self.count += 1
        text = f"\tLD\tHL,{'NONE' if self.count % 2 else 'L0_1+'}{self.count}"
        where = {"start": {"line": self.line, "character": 0}, "end": {"line": self.line, "character": 99}}
        self.editor.send_change("main.z80", {"range": where, "text": text})
        found = self.editor.await_version("main.z80")
        agree(
            [each["range"]["start"]["line"] for each in found if each["severity"] == ERROR],
            [self.line] * (self.count % 2),
        )

    def ask(self, method, line, character):
        position = {"line": line + (line >= self.line), "character": character}
        return self.editor.ask(method, "main.z80", position=position)


def rows(folder):
    rng = random.Random(0)
    for size, limit in ((3000, 0.1), (LINES, 0.4)):
        (project := folder / str(size)).mkdir()
        typist = Typist(project, size)
        with_symbols = [at for at, text in enumerate(typist.lines) if re.search(r"\t.*L0_", text)]
        times = {
            "Diagnostics after an edit": [],
            "Hover on an instruction": [],
            "Hover on a label": [],
            "Completion": [],
        }
        edits, instructions, labels, completions = times.values()
        try:
            for _ in range(20):
                edits.append(timed(typist.edit)[0])
                # The time that a hand takes to reach the mouse. Lint is running by then.
                time.sleep(0.4)
                line = rng.choice(with_symbols)
                text = typist.lines[line]
                for taken, method, column, expected in (
                    (instructions, "hover", text.index("\t") + 1, "cycles"),
                    (labels, "hover", text.rindex("L0_"), "Value"),
                    (completions, "completion", text.rindex("L0_") + 2, "L0_1"),
                ):
                    seconds, answer = timed(typist.ask, method, line, column)
                    agree(expected in str(answer), True)
                    taken.append(seconds)
            for work, taken in times.items():
                yield Row(
                    f"{work}, {size:,} lines",
                    median(taken),
                    "the limit",
                    limit if taken is edits else 0.03,
                    1,
                )
            yield Row(
                f"Server's memory, {size:,} lines",
                memory(typist.editor, "VmHWM"),
                "the limit",
                300 * _MEGABYTE,
                1,
                True,
            )
            if size < LINES:
                before = memory(typist.editor, "VmRSS")
                for _ in range(_EDITS):
                    typist.edit()
                after = memory(typist.editor, "VmRSS")
                yield Row(f"Server's memory after {_EDITS:,} edits", after, "before them", before, 0.95, True)
        finally:
            typist.editor.quit()
