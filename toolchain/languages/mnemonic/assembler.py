"""The front end for mnemonic assembly: reads lines and hands each to its instruction or directive."""

import re
from contextlib import suppress
from itertools import count

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import LINE, Place
from xasm.base.text import character_name, split_lines
from xasm.ir.expr import FAILED
from xasm.ir.fragments import make_fragment
from xasm.ir.module import Equate, Fragment, Module
from xasm.languages.context import Context
from xasm.languages.expansion import Expansion
from xasm.languages.mnemonic import conditionals, data, macros, placement, roms, segments, structures, symbols
from xasm.languages.mnemonic.dialects.base import dialect_for
from xasm.languages.mnemonic.lexicon import NAME, Row
from xasm.languages.mnemonic.plans import Plan
from xasm.languages.mnemonic.state import EndOfSource, Frame, State, Statement

_FIRST_WORD = re.compile(rf"({NAME}+|=|)\s*(.*)", re.DOTALL)


def translate(path: str, text: str, context: Context) -> list[Module]:
    return [Assembler(path, context).assemble(path, text)]


class Assembler(State):
    def __init__(self, path: str, context: Context) -> None:
        super().__init__(path, context)
        for family in (conditionals, data, macros, placement, roms, structures, symbols):
            self.operations.update(family.DIRECTIVES)
        self._dialect = dialect_for(self)
        self.operations.update(segments.directives(context.description), **self._dialect.directives())
        for setting in context.description.settings.values():
            self.operations[setting.directive] = symbols.setting_directive(setting.name)
        # Where a processor has an instruction of a directive's name, the directive needs its dot.
        self._dotted = dict(self.operations)
        for mnemonic in self.plans.mnemonics:
            self.operations.pop(mnemonic, None)
        self._expansion = Expansion(self.builder, macros.too_much_text)
        self._files: set[str] = set()
        self._borrowed: list[tuple[str, str, Place]] = []

    def assemble(self, path: str, text: str) -> Module:
        self.builder.files.append(path)
        try:
            with suppress(EndOfSource):
                self.read(path, text, None, "")
        finally:
            self.plans.save()
        if self.open_phase is not None:
            self.builder.error(self.open_phase, Problem("PHASE is never closed", help="end it with DEPHASE"))
        self.finish()
        return self.builder.finish()

    def finish(self) -> None:
        """The work that needs the whole source."""
        self.names.finish()
        symbols.check_published(self)
        segments.check_instructions(self)
        self._check_borrowed_keywords()

    def read(self, file: str, text: str, parent: Place | None, origin: str, first_line: int = 1) -> None:
        if parent is not None:
            is_repeated = origin != "included" or file in self._files
            self._expansion.admit(text, parent, len(self.frames), counted=is_repeated)
        self._files.add(file)
        lines = split_lines(text, file)
        source = self.builder.sources.add(file, lines, parent, origin, first_line)
        rows = zip(count(source.start, LINE), self._dialect.rows(text), strict=False)
        frame = Frame(source, rows, len(self.builder.control.constructs))
        self.frames.append(frame)
        try:
            self.read_rows(frame)
        finally:
            self.frames.pop()
        conditionals.check_closed(self, frame)

    def read_rows(self, frame: Frame) -> None:
        """The hot loop: an instruction whose text or shape was met before takes the short way."""
        builder, names, seen, shapes, split = (
            self.builder,
            self.names,
            self.seen,
            self.shapes,
            self.lexicon.split,
        )
        for place, row in frame.rows:
            label, colons, body = row
            try:
                if (not colons and self._is_operation(label.upper())) if label else colons:
                    self.statement(self.parse(row, place), colons)
                    continue
                if (fragment := seen.get(body)) is None:
                    parts = split(body)
                    shape = "\0".join(parts[::2])
                    if (plan := shapes.get(shape)) is None:
                        if (body or label or colons) and (
                            plan := self.statement(self.parse(row, place), colons)
                        ):
                            shapes[shape] = plan
                        continue
                    if label:
                        self.label(label, place, colons)
                    names.place, names.volatile = place, False
                    fragment = self._fragment(plan, parts[1::2])
                    if not names.volatile:
                        seen[body] = fragment
                elif label:
                    self.label(label, place, colons)
                builder.fragments.append(fragment)
                builder.places.append(place)
            except Problem as problem:
                builder.error(place, self._dialect.explained(problem, body))

    def parse(self, row: Row, place: Place) -> Statement:
        label, colons, body = row
        word, rest = _split_word(body.strip())
        if (
            label
            and not colons
            and self._is_operation(label.upper())
            and (not self._is_name_before(label, word) or self._is_spelled_by_a_rule(label, word, body))
        ):
            label, word, rest = "", label, body.strip()
        elif (
            not label
            and word
            and self._names_its_label(_split_word(rest)[0])
            and not self._is_operation(word.upper())
        ):
            label, (word, rest) = word, _split_word(rest)
        word = word.upper()
        if word == "SET" and label and "," not in rest and not self._is_instruction(word, rest):
            word = "DEFL"
        return Statement(label, word, rest, place)

    def statement(self, statement: Statement, colons: str = "") -> Plan | None:
        """Gives the plan of an instruction, if others of its shape may reuse it."""
        label, word, operands, place = statement
        self.names.place = place
        directive = self.operations.get(word)
        if not directive and word[:1] == "." and word[1:] in self._dotted:
            directive = None if self._is_instruction(word, operands) else self._dotted[word[1:]]
        if directive and directive.takes_label:
            if colons == "::":
                self.builder.exports[self.names.key(label or word)] = place
        elif label:
            self.label(label, place, colons)
        elif colons:
            raise Problem("a label is missing before the colon", about=":")
        if directive:
            directive.run(self, statement._replace(word=word.removeprefix(".")))
        elif word in self.plans.mnemonics:
            return self.instruction(f"{word} {operands}", place)
        elif word or operands:
            raise self._unknown(statement, colons)
        return None

    def label(self, name: str, place: Place, colons: str) -> None:
        try:
            if colons and name.upper() in self.plans.bare_mnemonics:
                self._check_not_two_statements(name, place)
            self.names.label(name, place, colons == "::")
        except Problem as problem:
            self.builder.error(place, problem)

    def instruction(self, text: str, place: Place) -> Plan | None:
        parts = self.lexicon.split(text)
        plan = self.plans.instruction("\0".join(parts[::2]))
        for name in plan.borrowed:
            self._borrowed.append((self.names.key(name), text.split()[0], place))
        self.builder.emit(self._fragment(plan, parts[1::2]), place)
        return None if plan.borrowed else plan

    def _fragment(self, plan: Plan, atoms: list[str]) -> Fragment:
        if plan.direct:
            return make_fragment(plan.encodings, tuple(map(self.names.__getitem__, atoms)))
        return make_fragment(plan.encodings, self.operands(plan, atoms))

    def _check_not_two_statements(self, name: str, place: Place) -> None:
        """Some assemblers read an indented `EXX : RET` as two instructions; as a label, EXX would be lost."""
        source = self.frames[-1].source
        if re.match(r"\s+\w+\s*:\s*[^\s;]", source.lines[(place - source.start) // LINE]):
            help = "put each instruction on its own line, or start the label in column 1"
            raise Problem(f"{name} could be an instruction or a label", about=name, help=help)

    def _is_operation(self, word: str) -> bool:
        return (
            word in self.plans.mnemonics
            or (word in self.operations and not self.operations[word].only_indented)
            or (word[0] == "." and word[1:] in self._dotted)
        )

    def _is_instruction(self, word: str, operands: str) -> bool:
        """The description's own rule wins over a directive of the same shape."""
        return word in self.plans.mnemonics and self.plans.has_form(f"{word} {operands}")

    def _is_spelled_by_a_rule(self, first: str, second: str, operands: str) -> bool:
        return second.upper() in self.plans.keywords and self._is_instruction(first.upper(), operands)

    def _names_its_label(self, word: str) -> bool:
        directive = self._dotted.get(word.upper().removeprefix("."))
        return directive is not None and directive.takes_label

    def _is_name_before(self, first: str, second: str) -> bool:
        """Whether an operation's name in column 1 is a label after all, as in `PAGE EQU 5` or `NAME DB 0`."""
        if self._names_its_label(second) or second.upper() in data.DIRECTIVES:
            return True
        return first.upper() in placement.IGNORED and second.upper() in self.plans.mnemonics

    def _unknown(self, statement: Statement, colons: str) -> Problem:
        if not statement.word:
            stray = statement.operands[0]
            return Problem(f"unexpected {character_name(stray)}", about=stray)
        in_first_column = bool(statement.label and not colons)
        word = statement.word
        help = did_you_mean(word, [*self.plans.mnemonics, *self.operations])
        if not help and in_first_column:
            help = f"{statement.label} starts in column 1, so it is a label"
        return Problem(f"unknown instruction or directive {word}", about=word, help=help)

    def _check_borrowed_keywords(self) -> None:
        """`LD HL,DE` matched with DE as a symbol; if there is none, the instruction is what is wrong."""
        declared = self.builder.imports | self.builder.exports
        wrong = [
            use for use in self._borrowed if not self.names.is_defined(use[0]) and use[0] not in declared
        ]
        for key, mnemonic, place in wrong:
            self.builder.error(place, self.plans.no_form(mnemonic))
            self.builder.symbols[key] = Equate(key, place, FAILED)


def _split_word(text: str) -> tuple[str, str]:
    found = _FIRST_WORD.match(text)
    assert found
    return found[1], found[2]
