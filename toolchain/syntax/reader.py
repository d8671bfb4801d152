"""The loop that reads the line languages: each row goes to the handler that its first word names."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from xasm.base import limits
from xasm.base.diagnostics import AlreadyReported, Problem, did_you_mean, file_error
from xasm.base.files import Files
from xasm.base.parsing.grammar import Form
from xasm.base.places import Place
from xasm.base.text import split_lines
from xasm.cpu.isa.model import Description
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, substitute
from xasm.syntax.atoms import Atoms, checked_name
from xasm.syntax.frames import Frame
from xasm.syntax.operations import Handler, Operation
from xasm.syntax.plans import LONE_ATOM, Fault, Part, Plan, Statement, Store
from xasm.syntax.scanner import HOLE, Row, filled
from xasm.syntax.spans import locator

if TYPE_CHECKING:
    from xasm.syntax.planner import Planner

INCLUDED = "included"
"""The origin of an included file; that of an expansion starts with "in "."""

_new = tuple.__new__
"""Takes half the time of a named tuple's own constructor."""

Arranged = tuple[str, Operation | None, str]
"""A row's label, operation and operands. Without an operation, the last is all that follows the label."""


class Reader(ABC):
    def __init__(
        self, builder: ModuleBuilder, description: Description, files: Files, atoms: Atoms, store: Store
    ) -> None:
        self.builder = builder
        self.description = description
        self.files = files
        self.atoms = atoms
        self.store = store
        self.scanner = atoms.scanner
        self.grammar = self.scanner.grammar
        self.operations: dict[str, Operation] = {}
        """By first word, in upper case."""
        self.spelled: dict[str, Operation] = {}
        """Those that a word always stands for, as the source has spelled it."""
        self.frames: list[Frame] = []
        self.exact: dict[str, Operation] = {}
        """The macros of a dialect in which their case counts."""
        self.modes = ""
        """A letter for each option of the dialect that is on."""
        self.expand_calls: Callable[[str, Place], str] | None = None
        """Once the source has defined a function."""
        self.watch: Callable[[Frame], None] | None = None
        """An editor's. It may wrap the rows of each file and expansion."""
        self.declared: list[tuple[str, Operation, Place]] = []
        """Each word that the source has declared, such as a macro's name."""
        self._depth = 0
        self.expansions = 0
        self.local_names = self.macro_calls = 0
        self._pieces: dict[str, Operation] = {}
        self._files_read: set[str] = set()
        self._expanded_lines = self._expanded_characters = 0
        builder.sources.grammars, builder.sources.locate_text = self.grammar.names, locator(self.scanner)

    @abstractmethod
    def arrange(self, row: Row) -> Arranged:
        """Tell the label from the operation."""

    @abstractmethod
    def define_label(self, name: str, place: Place, end: str) -> None: ...

    @abstractmethod
    def planner(self, shape: str) -> "Planner": ...

    def mark_name(self, name: str, place: Place, end: str) -> None:
        """For a name with a LABEL_END, where the statement defines it."""
        raise NotImplementedError

    def unknown(self, row: Row, text: str) -> Problem:
        """For a row whose `text` starts with no operation."""
        raise NotImplementedError

    def add_statements(self, handlers: Mapping[str, Handler]) -> None:
        """Make an operation of each first word of the grammar."""
        for word, form in self.grammar.forms.items():
            if word[0] != "<" or word[-1] != ">":
                if form.alias not in handlers:
                    help = did_you_mean(form.alias, handlers) or f"there are {', '.join(sorted(handlers))}"
                    raise file_error(
                        self.grammar.names[0], f"{word} has no handler named {form.alias}; {help}"
                    )
                self.operations[word] = self.operation(word, form, handlers[form.alias])

    def operation(self, word: str, form: Form, handler: Handler) -> Operation:
        return Operation(word, form, handler)

    def declare(self, word: str, terminal: str, handler: Handler, *, keeps_case: bool = False) -> None:
        """Make `word` one that a declared terminal stands for."""
        self.spelled.clear()
        operation = self.operation(word.upper(), self.grammar.forms[f"<{terminal}>"], handler)
        if self.frames and terminal != "MNEMONIC":
            self.declared.append((word, operation, self.atoms.place))
        if keeps_case:
            self.exact[word] = operation
        else:
            self.operations[word.upper()] = operation

    def named(self, word: str) -> Operation | None:
        """A first word may have a gap after its mark, as `# define` has."""
        return self.exact.get(word) or self.operations.get("".join(word.upper().split()))

    def forget(self) -> None:
        """After a change to what some name means."""
        for operation in self.operations.values():
            operation.seen.clear()

    def read(
        self, file: str, text: str, parent: Place | None = None, origin: str = "", first_line: int = 1
    ) -> None:
        """Assemble a file's text or an expansion."""
        if parent is not None:
            self.admit(text, parent, is_counted=origin != INCLUDED or file in self._files_read)
        self._files_read.add(file)
        source = self.builder.sources.add(file, split_lines(text, file), parent, origin, first_line)
        frame = Frame(source, text, self.scanner, len(self.builder.control.constructs))
        if self.watch:
            self.watch(frame)
        frame.rows = self.prepared(frame.rows)
        self.frames.append(frame)
        try:
            self.read_rows(frame.rows)
        finally:
            self.frames.pop()
        # A conditional ends in the file or macro that it starts in.
        closer = self.grammar.words.get("end_if")
        if any(each.closer == closer for each in self.builder.control.constructs[frame.floor :]):
            for place, problem in self.builder.control.abandon(frame.floor):
                self.builder.error(place, problem)

    def prepared(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        """What the rows of each file and expansion go through first."""
        return rows

    def read_rows(self, rows: Iterator[tuple[Place, Row]]) -> None:
        """The hot loop."""
        builder, atoms, operations, spelled = self.builder, self.atoms, self.operations, self.spelled
        for place, row in rows:
            label, label_end, word, operands = row
            if not (word or label or operands):
                continue
            try:
                operation = spelled.get(word)
                if operation is None or (label and not label_end and label.upper() in operations):
                    label, operation, operands = self.arrange(row)
                if label and not (operation and operation.takes_label):
                    self.define_label(label, place, label_end)
                elif label_end:
                    self.mark_name(label, place, label_end)
                if operation is None:
                    if operands:
                        raise self.unknown(row, operands)
                    continue
                fragment = operation.seen.get(operands)
                if fragment is None:
                    atoms.place, atoms.volatile = place, False
                    fragment = operation.run(
                        self, self.statement(operation, operands, place, label, label_end)
                    )
                    if fragment is None:
                        continue
                    if not atoms.volatile:
                        operation.seen[operands] = fragment
                builder.fragments.append(fragment)
                builder.places.append(place)
            except Problem as problem:
                self.report(place, problem, word + operands)

    def read_statement(self, text: str, place: Place) -> None:
        """One without a label, as a part of the row at `place`."""
        self._depth += 1
        try:
            if self._depth > limits.NESTING:
                raise Problem(f"this is nested more than {limits.NESTING} deep")
            self.read_rows(iter([(place, ("", "", *self.scanner.first_word(text)))]))
        finally:
            self._depth -= 1

    def statement(
        self, operation: Operation, operands: str, place: Place, label: str = "", label_end: str = ""
    ) -> Statement:
        """Scan the operands and find their plan."""
        if operation.respell:
            operands = operation.respell(operands)
        if self.expand_calls and operation.form.takes_values:
            operands = self.expand_calls(operands, place)
        operands = operands.strip()
        pieces = self.scanner.split(operands)
        if self.atoms.texts and operation.form.takes_values:
            pieces = self.with_texts(pieces)
        shape, atoms = HOLE.join(pieces[::2]), pieces[1::2]
        plan = operation.plans.get(shape) or self._plan(operation, shape)
        if plan.derived:
            if self.atoms.texts and (text := self._with_keyword_texts(plan, shape, atoms)):
                return self.statement(operation, text, place, label, label_end)
            atoms += [each.format(*atoms) for each in plan.derived]
        statement = _new(Statement, (operation.word, operands, plan, atoms, place, label, label_end, shape))
        if plan.ignored:
            self.atoms.volatile, text = True, plan.ignored.format(*atoms)
            self.builder.warn(place, f"{text} follows a whole statement, and is ignored", text)
        if plan.fault:
            self._refuse(statement, plan.fault)
            if not operation.handler.runs_when_refused:
                raise AlreadyReported
        return statement

    def parsed(self, rule: str, text: str, within: Statement) -> Statement:
        """Some text that is no whole statement, such as a macro's argument, as one of the grammar's rules."""
        return self.statement(self._piece(rule), text, within.place)._replace(word=within.word)

    def is_value(self, text: str) -> bool:
        return self.fits(self._piece("value"), text)

    def fits(self, operation: Operation, operands: str) -> bool:
        return not self.plan_of(operation, operands).fault

    def plan_of(self, operation: Operation, operands: str) -> Plan:
        shape = HOLE.join(self.with_texts(self.scanner.split(operands.strip()))[::2])
        return operation.plans.get(shape) or self._plan(operation, shape)

    def with_texts(self, pieces: list[str]) -> list[str]:
        """Replace each name that stands for other text."""
        atoms = list(map(self.atoms.text_for, pieces[1::2]))
        if atoms == pieces[1::2]:
            return pieces
        pieces[1::2] = atoms
        return self.scanner.split("".join(pieces))

    def work_out(self, operation: Operation, shape: str) -> Plan:
        planner, form = self.planner(shape), operation.form
        return planner.statement(operation.word, form) if form.head else planner.rule(form.alias)

    def value_of(self, statement: Statement, part: Part) -> Expr:
        atoms, indices, meanings = statement.atoms, part.atoms, self.atoms
        if part.recipe == LONE_ATOM:
            return meanings[atoms[indices[0]]]
        return substitute(part.recipe, lambda symbol: meanings[atoms[indices[int(symbol)]]])

    def values(self, statement: Statement) -> tuple[Expr, ...]:
        return tuple(self.value_of(statement, part) for part in statement.parts("value"))

    def value(self, statement: Statement) -> Expr:
        return self.values(statement)[0]

    def condition(self, statement: Statement) -> Expr:
        return self.value(statement)

    def names(self, statement: Statement) -> list[str]:
        return [checked_name(statement.text_of(part)) for part in statement.parts("name")]

    def check_macro_names(self, name: str, parameters: list[str]) -> None:
        """A language may refuse some."""
        return

    def report(self, place: Place, problem: Problem, text: str, *, help_is_usage: bool = False) -> None:
        """With the dialect's help, if it has any for a statement with this text and there is none better."""
        for terminal, help in self.grammar.choices.get("hints", {}).items():
            is_helped = problem.notes and not help_is_usage
            if help and not is_helped and self.scanner.patterns[terminal].search(text):
                problem.notes = (f"help: {help}",)
        self.builder.error(place, problem)

    def refuse_expansion(self, place: Place) -> None:
        size = f"{limits.EXPANDED_LINES:,} lines or {limits.EXPANDED_CHARACTERS >> 20} MiB"
        self.builder.stop(
            place, Problem(f"macros, repeats and includes expand to more than the limit of {size}")
        )

    def _piece(self, rule: str) -> Operation:
        if rule not in self._pieces:
            self._pieces[rule] = self.operation("", Form(rule, "", True, ""), Handler(lambda *_: None))
        return self._pieces[rule]

    def _with_keyword_texts(self, plan: Plan, shape: str, atoms: list[str]) -> str:
        """The operands, if a keyword that is read as a name stands for other text."""
        replaced = shape
        for start, end in reversed(plan.words):
            replaced = replaced[:start] + self.atoms.text_for(shape[start:end]) + replaced[end:]
        return filled(replaced, atoms) if replaced != shape else ""

    def _plan(self, operation: Operation, shape: str) -> Plan:
        modes = self.modes if "rewrites" in self.grammar.choices else ""
        key = f"{operation.form.alias} {operation.form.head} {modes} {operation.word} {shape}"
        plain = self.store.recall(key, lambda: self.work_out(operation, shape).plain(self.store))
        plan = operation.plans[shape] = Plan.from_plain(plain, self.store)
        return plan

    def _refuse(self, statement: Statement, fault: Fault) -> None:
        place, shape, frame = statement.place, statement.shape, self.frames[-1]
        atoms = statement.atoms[shape.count(HOLE, 0, fault.start) :]
        before, about = (
            filled(shape[: fault.start], statement.atoms),
            filled(shape[fault.start : fault.end], atoms),
        )
        start, end = frame.extent(place)
        offset = frame.text.find(statement.operands, start + len(statement.label), end)
        if about and offset >= 0 and statement.operands.startswith(before + about):
            place = frame.place_within(place, offset + len(before), len(about))
        problem = Problem(filled(fault.message, atoms), about=about, help=fault.help)
        if about and "\n" in before[len(before.rstrip()) :] and before.strip():
            end_mark, line = (
                self.grammar.spellings["TERMINATOR"],
                self.builder.sources.locate(statement.place)[1],
            )
            line += before.rstrip().count("\n")
            problem.notes = (
                f"help: is a `{end_mark}` missing after {before.split()[-1]}, at the end of line {line}?",
            )
        self.report(
            place, problem, f"{statement.word} {statement.operands}", help_is_usage=fault.help_is_usage
        )

    def admit(self, text: str, place: Place, is_counted: bool = True) -> None:
        """Stop the build if an expansion goes past the limits."""
        if is_counted:
            self._expanded_lines += text.count("\n") + 1
            self._expanded_characters += len(text)
        if len(self.frames) > limits.NESTING:
            self.builder.stop(
                place, Problem(f"macros and includes are nested more than {limits.NESTING} deep")
            )
        if (
            self._expanded_lines > limits.EXPANDED_LINES
            or self._expanded_characters > limits.EXPANDED_CHARACTERS
        ):
            self.refuse_expansion(place)
