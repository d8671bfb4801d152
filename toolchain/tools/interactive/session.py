"""A session: the reader of the compiler, with run-time words running on the machine."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem, Reporter, UsageError
from xasm.base.file_kinds import protect_from_image
from xasm.base.numbers import hexadecimal
from xasm.base.outputs import check_outputs, write_outputs
from xasm.base.text import split_lines
from xasm.emulator.machine import Machine
from xasm.ir.expr import Expr
from xasm.languages.context import Context
from xasm.languages.stoic.compiler.kernels import Setup
from xasm.languages.stoic.compiler.layout import entry_word, has_entry
from xasm.languages.stoic.compiler.program import load_kernel
from xasm.languages.stoic.reading.definitions import find_obstacle
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.words import CELL, Body, Call, Operand, Value, Word
from xasm.output.formats.images import choose_format
from xasm.tools.interactive.target import LiveMemory, Target

INPUT = "<stdin>"
_DEFAULT_RAM = 0x8000


class Goodbye(Exception):
    """BYE, or a word that waits for input after its end."""


class _Abandon(Exception):
    """The line has an error, so the rest of it is not read."""


class Session(Reader):
    def __init__(self, context: Context, setup: Setup, engine: str = "auto") -> None:
        super().__init__(INPUT, context, is_program=True)
        board = setup.board._replace(ram=_DEFAULT_RAM) if setup.board.ram is None else setup.board
        self.generator = load_kernel(self, setup._replace(board=board, checked=True), ["interactive.stoic"])
        self.machine = Machine(board.name, engine)
        self.target = Target(self.generator, self.machine)
        self.memory = LiveMemory(self.memory, self.target)
        self.while_running: Callable[[], AbstractContextManager[None]] = nullcontext
        """Wraps each run of the machine, as to set the terminal's mode."""
        self._lines = self._whole_words = 0
        self._no_loops = self.target.fetch(self.target.variable(".L"))
        for name, action in (("SAVE", _save), ("WORDS", _words), ("BYE", _bye)):
            self.dictionary.language[name] = Word(name, "builtin")
            self.dictionary.language[name].action = action

    def enter(self, line: str) -> list[Diagnostic]:
        """Read one line. After an error the stack is empty, and only complete words remain."""
        self._lines += 1
        self.context = self.context._replace(reporter=Reporter())
        self.builder.reporter, self.steps, self.fragments = self.context.reporter, 0, 0
        self.reading[:] = [INPUT]
        try:
            try:
                self.feed(self.builder.sources.add(INPUT, split_lines(line, INPUT), first_line=self._lines))
            except KeyboardInterrupt:
                self.fail(Problem("interrupted"), set())
        except _Abandon:
            return self._recover()
        except AssemblyError as error:
            return list(dict.fromkeys([*self._recover(), *error.diagnostics]))
        finally:
            self._show_printed()
        return []

    def finish(self) -> list[Diagnostic]:
        """At the end of the input: what is still open is an error."""
        self.instructions.save()
        self.failures += [(place, problem, set()) for place, problem in self.unfinished()]
        return self._recover() if self.failures else []

    def cancel(self) -> None:
        """Drop the definition that is being typed."""
        if self.nesting:
            self._recover()

    def end_line(self) -> None:
        """Start a new line, if the target's output has not."""
        if self.target.fetch(column := self.target.variable("COLUMN")):
            self.machine.console.write(b"\n")
            self.target.store(column, 0)
        self.machine.console.flush()

    def read_word(self, text: str) -> None:
        if not (self.definition or self.code_word):
            self._whole_words = len(self.dictionary.history)
        super().read_word(text)
        self.yielding_used.clear()  # a session cannot be read again
        if self.in_system:
            return
        if self.vectors:
            self.vectors.clear()
            raise Problem("VECTOR is for a program that is built; here, store the handler's address")
        if self.failures or (self.code_word is None and self.forward.keys() - self.labels.keys()):
            raise _Abandon

    def fail(self, problem: Problem, suspects: set[str]) -> None:
        super().fail(problem, suspects)
        if not self.in_system:
            raise _Abandon

    def execute(self, word: Word) -> None:
        """Macros, and the arithmetic among a code word's instructions, stay on the host."""
        is_code = word.kind in ("colon", "code") or word.does is not None
        if is_code and word.runs_on_target and not (self.code_word or self.in_system):
            self.run_code(word)
        else:
            super().execute(word)

    def run_code(self, word: Word) -> None:
        self.run_loop((Call(word, self.place),))

    def run_loop(self, body: Body) -> None:
        if find_obstacle(body):
            super().run_loop(body)
            return
        word = Word("this line", "colon", self.place, self.builder.new_key(), system=False)
        word.body, target, self.word = body, self.target, "a word that runs"
        if len(self.stack) > self.generator.setup.stack_cells:
            raise Problem("stack overflow")
        before = [(value, self._cell(value)) for value in self.stack]
        for index, (_, number) in enumerate(before):
            target.store(target.variable("HANDED") + CELL * index, number)
        target.store(target.variable("HANDED-CELLS"), len(before))
        self._run(target.link_for_now(word))
        count = target.fetch(target.variable("HANDED-CELLS"))
        after = [target.fetch(target.variable("HANDED") + CELL * index) for index in range(count)]
        # A name or an operand that the word left alone stays what it was.
        kept = [
            value if (number - new) % 0x10000 == 0 else new
            for (value, number), new in zip(before, after, strict=False)
        ]
        self.stack[:] = [*kept, *after[len(kept) :]]

    def known(self, value: Expr) -> int:
        return super().known(value) if self.code_word or self.in_system else self.target.value(value)

    def _cell(self, value: Value) -> int:
        return 0 if isinstance(value, Operand) else self.target.value(self.as_number(value))

    def _run(self, address: int) -> None:
        target, machine = self.target, self.machine
        self._show_printed()
        target.store(target.variable("TASK"), address)
        target.store(target.variable("LAST-FAULT"), 0)
        target.store(target.variable("FAULT-SLOT"), target.variable("LAST-FAULT"))
        machine.processor.jump(target.board.origin)
        try:
            with self.while_running():
                result = machine.run()
        finally:
            target.store(target.variable("FAULT-SLOT"), 0)
            target.restore_code()
        if result.stop == "end-of-input":
            raise Goodbye
        if message := target.fetch(target.variable("LAST-FAULT")) % 0x10000:
            raise Problem(target.read(message + 1, target.fetch(message, 1)).decode("latin-1"))
        if result.stop == "fault":
            raise Problem(f"fault at {hexadecimal(result.address or 0)}: {result.message}")
        if target.fetch(target.variable("TASK")):
            raise Problem("the processor stopped before the word returned")

    def _recover(self) -> list[Diagnostic]:
        self.report(is_complete=False)
        self.unfinished()
        self.dictionary.forget(self._whole_words)
        defined = {self.symbol_key(word.name) for word in self.dictionary.user_words()}
        self.labels = {key: place for key, place in self.labels.items() if " " in key or key in defined}
        self.stack.clear()
        self.origins.clear()
        self.calls, self.loops, self.latest = [], [], None
        self.target.store(self.target.variable(".L"), self._no_loops)
        return list(self.context.reporter.diagnostics)

    def _show_printed(self) -> None:
        self.machine.console.write(bytes(self.printed))
        self.printed.clear()


def _save(session: Session) -> None:
    path = session.pop_text()
    try:
        check_outputs([path], session.builder.files)
        protect_from_image(path)
    except UsageError as error:
        raise Problem(str(error)) from None
    entry = entry_word(session.generator)
    session.target.require(word.key for word in session.dictionary.user_words() if has_entry(word))
    image = session.target.saved_image(entry)
    write_outputs({path: choose_format(None, path).write(image, image.space(), 0)})


def _words(session: Session) -> None:
    session.printed += " ".join(word.name for word in session.dictionary.user_words()).encode(
        errors="replace"
    )
    session.printed += b"\n"


def _bye(session: Session) -> None:
    raise Goodbye
