"""The front end for mnemonic assembly: its operations, and which word of a line is the label."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING

from xasm.base.cache import new_memo
from xasm.base.diagnostics import AlreadyReported, Problem, did_you_mean
from xasm.base.parsing.grammar import Form, Grammar, load_grammar
from xasm.base.places import Place
from xasm.base.text import character_name
from xasm.ir.encoding import Encoding
from xasm.ir.expr import FAILED, Expr
from xasm.ir.fragments import make_fragment, possible_with
from xasm.ir.module import OVERLAPS, PACKED, SHRINKS, Equate, Fragment, Module, Note
from xasm.languages.context import Context
from xasm.languages.mnemonic import data, placement, roms, segments, strings, structures, symbols
from xasm.languages.mnemonic.cutting import fitted
from xasm.languages.mnemonic.lengths import (
    is_relative,
    lengthen_between_sections,
    longest,
    looks_ahead,
    with_long_relocations,
)
from xasm.languages.mnemonic.state import EndOfSource, State
from xasm.languages.mnemonic.vocabulary import no_form, vocabulary_of
from xasm.syntax import conditionals, macros, unsigned
from xasm.syntax.fields import Fields
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Part, Plan, Statement
from xasm.syntax.reader import Arranged
from xasm.syntax.scanner import Row

if TYPE_CHECKING:
    from xasm.syntax.planner import Planner

RARER_FAMILIES = (
    "syntax.numbered",
    *(f"languages.mnemonic.{each}" for each in ("texts", "modes", "paging", "products")),
    *(f"languages.mnemonic.{each}" for each in ("nesting", "address_sizes")),
    "syntax.marked",
    *(f"languages.mnemonic.{each}" for each in ("groups", "linkage", "formats")),
)
"""Modules with handlers that only some dialects name. The others' builds do not load them."""
UNMARKED_LABELS = "l"
"""The mode that lifts the choice `labels_need_marks`."""

_MAKERS = ("mnemonic", "intel", "motorola", "zilog")
_MARKS = frozenset(("comment", "label", "separator"))


def translate(path: str, text: str, context: Context) -> list[Module]:
    return [Assembler(path, context).assemble(path, text)]


def grammar_for(context: Context) -> Grammar:
    description = context.description
    given = str(context.options.extras.get("dialect") or "")
    grammar = _chosen_grammar(context, given)
    if description.directives or description.source_functions or description.options.keys() & _MARKS:
        from xasm.languages.mnemonic.own_syntax import adapted

        return adapted(grammar, description, keeps_marks=bool(given) and not given.lower().endswith(".lark"))
    return grammar


def _chosen_grammar(context: Context, given: str) -> Grammar:
    description = context.description
    if given:
        from xasm.languages.dialects import dialect_named

        return dialect_named(given, description)
    names = [str(description.options.get("dialect", "mnemonic"))]
    if names[0] not in _MAKERS:
        from xasm.languages.dialects import check_own_dialect

        check_own_dialect(names[0], description)
    if description.segments:
        names.append("segments")
    if context.options.extras.get("escapes"):
        names.append("escapes")
    return load_grammar(*names)


class Assembler(State):
    def __init__(self, path: str, context: Context, grammar: Grammar | None = None) -> None:
        super().__init__(path, context, grammar or grammar_for(context))
        self._more_sources = context.options.more_sources
        self._unknown_words: set[str] = set()
        """Each is reported once, so that it does not use up the limit of errors."""
        self._looks_ahead_long = self.grammar.choices.get("long_forward_references", False)
        self._has_long_relocations = self.grammar.choices.get("long_relocations", False)
        self._imports_undefined: bool = self.grammar.choices.get("imports_undefined", False)
        self._instead_for_numbers = self.grammar.choices.get("instead_for_numbers", {})
        self._is_plain = not (
            self.cuts_values
            or self._looks_ahead_long
            or self._has_long_relocations
            or "rewrites_for_zero" in self.grammar.choices
        )
        self._builtin_mark = self.grammar.spellings.get("BUILTIN_MARK", "")
        self._respellings = [
            (re.compile(words), re.compile(pattern), replacement)
            for words, pattern, replacement in self.grammar.choices.get("respellings", ())
        ]
        self._borrowed: list[tuple[str, str, Place]] = []
        self.add_statements(self.handlers())
        if "<SEGMENT_KIND>" in self.grammar.forms:
            segments.declare_segments(self)
        for setting in self.description.settings.values():
            self.declare(setting.directive, "SETTING", symbols.setting_handler(setting.name))
        if self.description.directives:
            from xasm.languages.mnemonic.own_syntax import declare_directives

            declare_directives(self)
        prefix = self.grammar.choices["directive_prefix"]
        self.operations |= {
            prefix + word: each
            for word, each in self.operations.items()
            if word[0].isalnum()
            and each.role is not Role.INSTRUCTION
            and prefix + word not in self.description.directives
        }
        self._directives = dict(self.operations)
        self._processor = self.description
        self._possible: dict[tuple[object, ...], tuple[Plan, tuple[Encoding, ...]]] = new_memo()
        self._free_form = None
        if self.vocabulary.is_free:
            from xasm.languages.mnemonic.free_form import FreeForm

            self._free_form = FreeForm(self)
        else:
            self._declare_mnemonics()

    def _declare_mnemonics(self) -> None:
        handler, prefix = (
            Handler(type(self).instruction, Role.INSTRUCTION),
            self.grammar.choices["directive_prefix"],
        )
        for mnemonic in self.vocabulary.mnemonics:
            rival = self.operations.get(mnemonic)
            if rival and (rival.role is Role.INSTRUCTION or rival is not self._directives.get(mnemonic)):
                continue
            self.declare(mnemonic, "MNEMONIC", handler)
            operation = self.operations[mnemonic]
            if self._processor is not self.description:
                # Its plans are another description's.
                operation.form = operation.form._replace(head=self._processor.name)
            # Where the processor has an instruction of a directive's name, the directive needs its prefix.
            if rival and ((prefix and mnemonic.startswith(prefix)) or rival.takes_label):
                operation.rival = rival

    def _switch_mnemonics(self, statement: Statement) -> None:
        for mnemonic in self.vocabulary.mnemonics:
            if self.operations[mnemonic].role is Role.INSTRUCTION:
                del self.operations[mnemonic]
                if mnemonic in self._directives:
                    self.operations[mnemonic] = self._directives[mnemonic]
        other = self.other_processors[self.grammar.choices["mnemonics"][statement.word]]
        self._processor = self.description if other.name == self.description.name else other
        self.vocabulary = vocabulary_of(self._processor, self.store)
        self._declare_mnemonics()

    def handlers(self) -> Mapping[str, Handler]:
        """By the alias that names each in the grammar."""
        families = (conditionals, macros, data, placement, roms, strings, structures, symbols)
        handlers = {alias: each for family in families for alias, each in family.HANDLERS.items()}
        handlers |= segments.handlers() | self.own_handlers()
        wanted = {form.alias for word, form in self.grammar.forms.items() if word[0] != "<"}
        for family in RARER_FAMILIES:
            if wanted <= handlers.keys():
                break
            handlers = {**import_module(f"xasm.{family}").HANDLERS, **handlers}
        return handlers

    def own_handlers(self) -> dict[str, Handler]:
        return {
            "switch_mnemonics": Handler(Assembler._switch_mnemonics),
            "instruction": Handler(type(self).instruction, Role.INSTRUCTION),
        }

    def assemble(self, path: str, text: str) -> Module:
        try:
            self._read_source(path, text)
            for each in self._more_sources:
                self._read_source(each, self.files.decode(self.files.data(each), each))
            self.finish()
        finally:
            self.store.save()
        return self.builder.finish()

    def _read_source(self, path: str, text: str) -> None:
        self.builder.files.append(path)
        with suppress(EndOfSource):
            self.read(path, text)

    def finish(self) -> None:
        """The work that needs the whole source."""
        placement.check_phase_closed(self)
        if self.grammar.choices.get("takes_overlaps"):
            self.builder.notes.append(Note(OVERLAPS, 0))
        if self.is_packed:
            self.builder.notes.append(Note(PACKED, 0))
        if self.groups:
            self.groups.finish()
        self.atoms.finish()
        if "variables" in self.description.options:
            from xasm.languages.mnemonic.own_syntax import allocate_variables

            allocate_variables(self, int(self.description.options["variables"]))
        if self._has_long_relocations:
            lengthen_between_sections(self.builder)
        if self.grammar.choices.get("shrinks_within_sections"):
            lengthen_between_sections(self.builder)
            self.builder.notes.append(Note(SHRINKS, 0))
        if self.pager:
            self.pager.finish()
        symbols.check_published(self)
        segments.check_instructions(self)
        self._check_borrowed_keywords()

    def instruction(self, statement: Statement) -> Fragment | None:
        plan = statement.plan
        if plan.is_direct and self._is_plain:
            return make_fragment(plan.encodings, tuple(map(self.atoms.__getitem__, statement.atoms)))
        if plan.instead:
            self.read_instead(statement)
            return None
        for word in plan.derived:
            if word.upper() in self.vocabulary.keywords and not self._may_be_imported(plan, word):
                self._borrowed.append((self.atoms.key(word), statement.word or word.upper(), statement.place))
                self.atoms.volatile = True
        values = self.values(statement, unsigned.BITS)
        encodings = plan.encodings
        if encodings[1:] and any(each.startswith("setting ") for each in plan.derived):
            encodings = self._under_settings(statement, values)
        if values == (0,) and (rules := self.grammar.choices.get("rewrites_for_zero")):
            from xasm.syntax.rewrites import rewritten

            if instead := rewritten(rules, self.modes, statement.word, statement.shape):
                self.read_instead(statement._replace(plan=Plan(instead=instead)))
                return None
        if (other := self._instead_for_numbers.get(statement.word)) and self._are_numbers(statement, values):
            self.read_statement(f"{self._builtin_mark}{other} {statement.operands}", statement.place)
            return None
        if self._has_long_relocations and encodings[0].size < encodings[-1].size:
            values, encodings = with_long_relocations(self, statement.shape, values, encodings)
        if self._looks_ahead_long and encodings[0].size < encodings[-1].size:
            encodings = self._sized_now(encodings, values)
        return make_fragment(encodings, fitted(self, encodings, values) if self.cuts_values else values)

    def _sized_now(self, encodings: tuple[Encoding, ...], values: tuple[Expr, ...]) -> tuple[Encoding, ...]:
        if "short_sections" in self.grammar.choices:
            from xasm.languages.mnemonic.address_sizes import sized

            self.atoms.volatile |= not all(isinstance(each, int) for each in values)
            return sized(self, encodings, values)
        if not looks_ahead(self, values):
            return encodings
        self.atoms.volatile = True
        return longest(encodings)

    def _may_be_imported(self, plan: Plan, keyword: str) -> bool:
        """Where every unknown name is another module's, one that is used as an address may be a keyword."""
        return self._imports_undefined and (
            all(part.text != keyword for part in plan.parts)
            or any(each.startswith("address ") for each in plan.derived)
            or is_relative(plan.encodings[0])
        )

    @staticmethod
    def _are_numbers(statement: Statement, values: tuple[Expr, ...]) -> bool:
        """Those that the source has written."""
        written = (value for part, value in zip(statement.plan.parts, values, strict=True) if part.text)
        return all(isinstance(value, int) for value in written)

    def _under_settings(self, statement: Statement, values: tuple[Expr, ...]) -> tuple[Encoding, ...]:
        """Without the encodings that a setting rules out, so that the size need not wait for the linker."""
        plan = statement.plan
        known = {
            index: value
            for index, (part, value) in enumerate(zip(plan.parts, values, strict=True))
            if not part.text and isinstance(value, int)
        }
        key = id(plan), *known.items()
        if (found := self._possible.get(key)) is None:
            # The entry holds the plan, so that no other can get its id.
            found = self._possible[key] = plan, possible_with(plan.encodings, known)
        return found[1]

    def read_instead(self, statement: Statement) -> None:
        for each in statement.plan.instead:
            self.read_statement(self._builtin_mark + each.format(*statement.atoms), statement.place)

    def named(self, word: str) -> Operation | None:
        if self._builtin_mark and word.startswith(self._builtin_mark):
            return self.operations.get(word[1:].strip().upper()) or self._structure(word)
        return super().named(word) or self._structure(word)

    def _structure(self, word: str) -> Operation | None:
        """Where names belong to modules, so do structures."""
        keys = self.atoms.candidates(word) if word and self.exact else ()
        return next(filter(None, (self.exact.get(structures.operation_name(key)) for key in keys)), None)

    def value_of(self, statement: Statement, part: Part) -> Expr:
        value = super().value_of(statement, part)
        if self.pager and isinstance(value, tuple) and not self.pager.READS.isdisjoint(value):
            return self.pager.with_reads(value)
        return value

    def planner(self, shape: str) -> "Planner":
        from xasm.languages.mnemonic.planning import MnemonicPlanner

        return MnemonicPlanner(self.grammar, self.description, shape)

    def work_out(self, operation: Operation, shape: str) -> Plan:
        if "rewrites" in self.grammar.choices and operation.role is Role.INSTRUCTION:
            from xasm.syntax.rewrites import rewritten

            if instead := rewritten(self.grammar.choices["rewrites"], self.modes, operation.word, shape):
                return Plan(instead=instead)
        if operation.form.alias == "instruction":
            from xasm.languages.mnemonic.planning import MnemonicPlanner

            planner = MnemonicPlanner(self.grammar, self._processor, shape)
            return planner.instruction(operation.word, self.scanner.letter)
        return super().work_out(operation, shape)

    def operation(self, word: str, form: Form, handler: Handler) -> Operation:
        operation = Operation(word, form, handler)
        steps = [self._field(word, form)] if self.scanner.has("HAS_FIELD") else []
        for words, pattern, replacement in self._respellings:
            if words.fullmatch(word) or (form.alias == "instruction" and words.fullmatch("<MNEMONIC>")):
                steps.append(partial(self.scanner.respelled, pattern, replacement))
        if form.takes_values and self.scanner.has("GLUED_OPERATOR"):
            steps.append(self._with_operators_apart)
        if form.takes_values and handler.role in (Role.OPENS_CONDITIONAL, Role.ALTERNATIVE):
            steps.append(self._with_blank_test_done)
        for step in steps:
            operation.respell = _then(operation.respell, step) if operation.respell else step
        return operation

    def arrange(self, row: Row) -> Arranged:
        if self._free_form:
            return self._free_form.arrange(row)
        label, label_end, word, operands = row
        operation = self.named(word)
        if operation and operation.rival is None:
            self.spelled[word] = operation
        if (
            label
            and not label_end
            and (not self.first_column_is_label or self.scanner.is_a("NO_LABEL", label))
        ):
            first = self.named(label)
            if first and not self._is_rare(label) and not self._is_label(first, operation, word, operands):
                label, operation, operands = "", first, f" {word}{operands}"
        elif word and not label and (operation is None or self._is_rare(word)):
            second, rest = self.scanner.first_word(operands)
            is_label = self._definition(self.named(second)) or self.grammar.choices.get("labels_anywhere")
            if is_label and self.scanner.is_a("LABEL", word):
                return word, *self._arranged_after(word, second, rest)
        if operation is None:
            return label, None, (word + operands).strip()
        if operation.rival and (label or not operation.rival.takes_label or not operation.word[0].isalnum()):
            fits_neither = not self.fits(operation.rival, operands) and operation.word[0].isalnum()
            if not self.fits(operation, operands) and not fits_neither:
                return label, operation.rival, operands
        return label, operation, operands

    def _arranged_after(self, label: str, word: str, operands: str) -> tuple[Operation | None, str]:
        """What follows a label that is indented and has no mark."""
        _, operation, operands = self.arrange((label, ":", word, operands))
        return operation, operands

    def define_label(self, name: str, place: Place, end: str) -> None:
        try:
            if end and name.upper() in self.vocabulary.bare_mnemonics:
                self._check_not_two_statements(name, place)
            if not end and self.grammar.choices.get("labels_need_marks"):
                self._check_unmarked_label(name)
            self.atoms.label(name, place, end == self._global_label_end)
        except Problem as problem:
            self.builder.error(place, problem)

    def mark_name(self, name: str, place: Place, end: str) -> None:
        if end == self._global_label_end:
            self.builder.exports[self.atoms.key(name)] = place

    def unknown(self, row: Row, text: str) -> Problem:
        word, _ = self.scanner.first_word(text)
        if word and word.upper() in self._unknown_words:
            return AlreadyReported()
        self._unknown_words.add(word.upper())
        if self.scanner.patterns["LABEL_END"].match(text):
            return Problem("a label is missing before the colon", about=text[0])
        if not word:
            return Problem(f"unexpected {character_name(text[0])}", about=text[0])
        prefix = self.grammar.choices["directive_prefix"]
        help = did_you_mean(
            word.upper(), (each for each in self.operations if not (prefix and each.startswith(prefix)))
        )
        if not help and row[0] and not row[1]:
            help = f"{row[0]} starts in column 1, so it is a label"
        return Problem(f"unknown instruction or directive {word.upper()}", about=word, help=help)

    @cached_property
    def _global_label_end(self) -> str | None:
        return self.grammar.spellings.get("GLOBAL_LABEL_END")

    def _definition(self, operation: Operation | None) -> Operation | None:
        """The directive of this name, if it defines its label."""
        operation = operation and (operation.rival or operation)
        return operation if operation and operation.takes_label else None

    def _is_rare(self, word: str) -> bool:
        """Programs for other assemblers use such a directive's name as a label."""
        form = self.grammar.forms.get(word.upper().removeprefix(self.grammar.choices["directive_prefix"]))
        return self.scanner.is_a("RARE_WORD", word) and getattr(self.named(word), "form", None) is form

    def _is_label(self, first: Operation, second: Operation | None, word: str, operands: str) -> bool:
        """Whether an operation's name in column 1 is a label after all, as in `PAGE EQU 5` or `NAME DB 0`."""
        scanner = self.scanner
        if second is None:
            return False
        if self._definition(second) or second.role is Role.DATA:
            # The description's own rule wins, as for `A = 5`.
            is_ruled = first.role is Role.INSTRUCTION and word.upper() in self.vocabulary.keywords
            return not (is_ruled and self.fits(first, word + operands))
        if scanner.has("HAS_FIELD") and self._has_field(second.word, second.form):
            takes_operand = (
                first.role is Role.INSTRUCTION and first.word not in self.vocabulary.bare_mnemonics
            )
            return first.form.alias != "call" and (
                not takes_operand or scanner.is_a("HAS_FIELD", second.word)
            )
        is_likely = first.role is Role.LISTING or scanner.is_a("LIKELY_LABEL", first.word)
        return is_likely and second.word in self.vocabulary.mnemonics

    def _check_not_two_statements(self, name: str, place: Place) -> None:
        """Some assemblers read an indented `EXX : RET` as two instructions; as a label, EXX would be lost."""
        line = self.builder.sources.text(place)
        row = self.scanner.lines.match(line + "\n")
        if row and line[:1].isspace() and row[1] == name and (row[3] or row[4]):
            help = "put each instruction on its own line, or start the label in column 1"
            raise Problem(f"{name} could be an instruction or a label", about=name, help=help)

    def _check_unmarked_label(self, name: str) -> None:
        if UNMARKED_LABELS not in self.modes and name != self.grammar.spellings.get("ANONYMOUS_LABEL"):
            help = did_you_mean(name, [*self.exact, *map(str.lower, self.vocabulary.mnemonics)])
            raise Problem(
                f"{name} is no instruction or macro, and a label needs a colon", about=name, help=help
            )

    def _check_borrowed_keywords(self) -> None:
        """`LD HL,DE` matched with DE as a symbol; if there is none, the instruction is what is wrong."""
        declared = self.builder.exports | ({} if self._imports_undefined else self.builder.imports)
        wrong = [
            use for use in self._borrowed if not self.atoms.is_defined(use[0]) and use[0] not in declared
        ]
        for key, mnemonic, place in wrong:
            message, help = no_form(self.description, mnemonic)
            self.builder.error(place, Problem(message, help=help))
            self.builder.symbols[key] = Equate(key, place, FAILED)

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self.scanner, self.warn)

    def _has_field(self, word: str, form: Form) -> bool:
        return form.alias in ("instruction", "setting") or self.scanner.is_a("HAS_FIELD", word)

    def _field(self, word: str, form: Form) -> Callable[[str], str]:
        if not self._has_field("<MACRO_NAME>" if form.alias == "call" else word, form):
            return self._fields.up_to_mark
        if word in self.vocabulary.bare_mnemonics:
            return self._fields.nothing
        return self._fields.delimited if self.scanner.is_a("HAS_TEXT", word) else self._fields.up_to_gap

    def _with_operators_apart(self, text: str) -> str:
        return self.scanner.spaced("GLUED_OPERATOR", text) if "." in text else text

    def _with_blank_test_done(self, text: str) -> str:
        """It is true if the rest of the line is blank. A symbol of its name comes first."""
        scanner = self.scanner
        if not scanner.patterns["BLANK_TEST"].search(text):
            return text
        for word in re.finditer(rf"{scanner.string}|{scanner.letter}++", text):
            before, rest = text[: word.start()], text[word.end() :]
            is_symbol = self.atoms.is_defined(word[0]) and scanner.patterns["AFTER_A_VALUE"].match(rest)
            if scanner.is_a("BLANK_TEST", word[0]) and not is_symbol:
                closers = ")" * (before.count("(") - before.count(")"))
                is_blank = "".join(rest.split()) in (closers, f"<>{closers}", "")
                return f"{before}({(1 << self.description.value_bits) - 1 if is_blank else 0}){closers}"
        return text


def _then(first: Callable[[str], str], second: Callable[[str], str]) -> Callable[[str], str]:
    return lambda text: second(first(text))
