"""The asm86 front end: mnemonic assembly with typed operands, `!` between statements, and structure."""

import re
from collections.abc import Iterator
from functools import partial

from xasm.base.cache import new_memo
from xasm.base.diagnostics import Problem, UsageError
from xasm.base.places import Place, at_column
from xasm.ir.expr import Expr
from xasm.ir.module import Module
from xasm.languages import unsigned
from xasm.languages.asm86 import lexicon
from xasm.languages.asm86.coder import Coder, is_doubtful
from xasm.languages.asm86.declarations import VARIABLES, Declarations, check_name
from xasm.languages.asm86.plans import Shape
from xasm.languages.asm86.segments import Segments
from xasm.languages.asm86.spelling import GENERIC_STRINGS
from xasm.languages.asm86.structured import Structured
from xasm.languages.asm86.types import UNKNOWN
from xasm.languages.context import Context
from xasm.languages.mnemonic.assembler import Assembler
from xasm.languages.mnemonic.lexicon import Row, is_string, unquote
from xasm.languages.mnemonic.state import Directive, Frame, State, Statement

_PREFIXES = ("LOCK", "REP", "REPE", "REPZ", "REPNE", "REPNZ")
_LISTING_CONTROLS = ("PAGESIZE", "PAGEWIDTH", "SIMFORM", "IFLIST", "NOIFLIST")
_CONDITIONAL = re.compile(r"(?i)\.?(?:IF\w*|COND|ELSE\w*|ELIF|END(?:IF|C))")
_BYTE_SIZED = re.compile(r"(?i)\b(?:[ABCD][HL]|BYTE)\b")
_ALONE = re.compile(r"(?i)\.?(?:MACRO|REPT|IRPC?|END[MR]|LOCAL)")


def translate(path: str, text: str, context: Context) -> list[Module]:
    if "JMPF" not in (assembler := Asm86(path, context)).plans.mnemonics:
        raise UsageError(f"asm86 is a language for the 8086, not for the {context.description.name}")
    return [assembler.assemble(path, text)]


class Asm86(Assembler):
    def __init__(self, path: str, context: Context) -> None:
        super().__init__(path, context)
        self._coder = Coder(self)
        self._segments = Segments(self, self._coder)
        self._structured = Structured(self, self._coder)
        self._shapes: dict[str, Shape] = new_memo()
        own = Declarations(self, self._coder).directives() | self._segments.directives()
        own |= {"MODULE": Directive(self._structured.procedures.module), "END": Directive(self._end)}
        own |= {word: Directive(self._generic_string) for word in GENERIC_STRINGS if word != "XLAT"}
        own |= dict.fromkeys(_LISTING_CONTROLS, self._dotted["EJECT"]._replace(only_indented=True))
        self.operations.update(own)
        self._dotted.update(own)

    def finish(self) -> None:
        super().finish()
        self._structured.nesting.abandon_above(None)
        self._coder.finish()
        self._structured.procedures.note_calls()
        self._segments.finish()
        self._coder.types.define_attributes(self._segments.paragraphs)
        self._coder.plans.save()

    def define_operation(self, name: str, directive: Directive) -> None:
        super().define_operation(name, directive)
        if name.upper() in self.plans.mnemonics:
            self._shapes.clear()

    def read_rows(self, frame: Frame) -> None:
        """The hot loop: an instruction whose text or shape was met before takes the short way."""
        if "!" in "".join(frame.source.lines):
            self.frames[-1] = frame = frame._replace(rows=self._with_blocks_apart(frame.rows))
        builder, names, seen, shapes, coder = self.builder, self.names, self.seen, self._shapes, self._coder
        value_of, type_of, split = names.__getitem__, coder.types.__getitem__, lexicon.split
        values: tuple[Expr, ...]
        types: tuple[int, ...]
        for place, row in frame.rows:
            label, colons, body = row
            try:
                if (not colons or label.upper() in lexicon.REGISTERS) if label else colons:
                    self._line(row, place)
                    continue
                if (fragment := seen.get(body)) is None:
                    parts = coder.split(body) if coder.texts else split(body)
                    text = "\0".join(parts[::2])
                    if (shape := shapes.get(text)) is None and (shape := self._stored_shape(text)) is None:
                        if body or label or colons:
                            self._line(row, place)
                        continue
                    if label:
                        self.label(label, place, colons)
                    # A local name may stand for another operand under the next label.
                    names.place, names.volatile = place, bool(coder.texts) and "." in body
                    if len(parts) == 3:
                        values = (value := names[parts[1]],)
                        types = (type_of(value),)
                    else:
                        values = tuple(map(value_of, parts[1::2]))
                        types = tuple(map(type_of, values))
                    if UNKNOWN in types:
                        coder.wait(values, partial(coder.follow_shape, shape, values), place, shape.mnemonic)
                        continue
                    fragment = coder.follow(shape[types], values, place)
                    if not names.volatile:
                        seen[body] = fragment
                elif label:
                    self.label(label, place, colons)
                builder.fragments.append(fragment)
                builder.places.append(place)
            except Problem as problem:
                builder.error(place, problem)

    def statement(self, statement: Statement, colons: str = "") -> None:
        label, word, operands, place = statement
        self.names.place = place
        is_structured = not word and operands[:1] == "*"
        # With a colon, the name of data is a plain label, which has no type.
        if label and (is_structured or (colons and word.removeprefix(".") in VARIABLES)):
            self.label(label, place, colons)
            statement, colons = statement._replace(label=""), ""
        if is_structured:
            self._structured.statement(operands, place)
        else:
            super().statement(statement, colons)

    def label(self, name: str, place: Place, colons: str) -> None:
        check_name(name)
        super().label(name, place, colons)

    def instruction(self, text: str, place: Place) -> None:
        word, _, rest = text.partition(" ")
        if word in _PREFIXES and rest:
            self._prefixed(word, rest, place)
            return
        self._coder.emit(word, self._coder.arguments(rest, 8 if _BYTE_SIZED.search(rest) else 16), place)

    def items(self, text: str, bits: int = 8) -> list[Expr | list[str]]:
        tree, atoms, _ = self._coder.parse("operands", text, bits)
        return [
            [unquote(atoms[leaf[1]])]
            if leaf[0] == ("0",) and is_string(atoms[leaf[1]])
            else self._coder.value(self._coder.bind(leaf, atoms))
            for leaf in tree
        ]

    def expressions(self, text: str, bits: int | None = unsigned.BITS) -> tuple[Expr, ...]:
        return tuple(map(self._coder.value, self._coder.arguments(text, bits)))

    def _with_blocks_apart(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        """What skips a branch or collects a macro sees one statement a row, so ENDIF needs its own."""
        for place, row in rows:
            parts = self._statements(row, place) if "!" in row[2] else []
            words = [self.parse(part, here).word for here, part in parts]
            if alone := [index for index, word in enumerate(words) if _ALONE.fullmatch(word)]:
                problem = Problem(f"{words[alone[0]]} needs a line of its own, without !")
                self.builder.error(parts[alone[0]][0], problem)
                yield from (parts[index] for index in alone)
            elif any(map(_CONDITIONAL.fullmatch, words)) and not _is_not_equal(row, parts):
                yield from parts
            else:
                yield place, row

    def _statements(self, row: Row, place: Place) -> list[tuple[Place, Row]]:
        label, colons, body = row
        if self.parse(row, place).word.removeprefix(".") in ("TITLE", "SUBTTL"):
            return [(place, row)]
        statements = lexicon.statements_of(body)
        if not statements or body.lstrip()[0] == "!":
            statements.insert(0, (0, ""))
        column = max(self.builder.sources.text(place).find(body.rstrip()), 0) + 1
        return [
            (
                at_column(place, column + start, len(text)),
                self.lexicon.rows(" " + text)[0] if index else (label, colons, text),
            )
            for index, (start, text) in enumerate(statements)
        ]

    def _line(self, row: Row, place: Place) -> None:
        label, colons, body = row
        parts = self._statements(row, place) if "!" in body else [(place, row)]
        if _is_not_equal(row, parts):
            self.builder.error(place, Problem("! separates statements", about="!=", help="write <> or NE"))
            parts = [(place, (label, colons, body.replace("!=", "<>")))]
        for here, part in parts:
            try:
                self._row(part, here)
            except Problem as problem:
                self.builder.error(here, problem)

    def _row(self, row: Row, place: Place) -> None:
        label, colons, body = row
        if colons == ":" and label.upper() in lexicon.SEGMENT_REGISTERS:
            label, colons, body = "", "", f"{label}:{body}"
        if overrides := re.match(r"(?i)(?:[CDES]S\s*:\s*)+", body):
            self.statement(Statement(label, "", "", place), colons)
            for segment in re.findall(r"\w+", overrides[0]):
                self.instruction(f"SEG {segment}", place)
            label, colons, body = "", "", body[overrides.end() :]
        row = label, colons, body
        statement = self.parse(row, place)
        self.statement(statement, colons)
        if not label or colons:
            self._remember_spelling(statement, body)

    def _remember_spelling(self, statement: Statement, body: str) -> None:
        """Let the hot loop know this statement's shape, with the case and spacing that the source has."""
        word = statement.word
        if word not in self.plans.mnemonics or word in self.operations or not body.upper().startswith(word):
            return
        if word in _PREFIXES:
            if _is_repeated_string(word, statement.operands):
                self.seen[body] = self.builder.fragments[-1]
        elif not is_doubtful(shape := "\0".join(self._coder.split(body)[::2])):
            tree = self._coder.parse("operands", statement.operands).tree
            self._coder.plans.add_shape(shape, word, tuple(leaf[0] for leaf in tree))

    def _stored_shape(self, text: str) -> Shape | None:
        if (shape := self._coder.plans.shape(text)) is None or shape.mnemonic in self.operations:
            return None
        self._shapes[text] = shape
        return shape

    def _prefixed(self, prefix: str, rest: str, place: Place) -> None:
        if _is_repeated_string(prefix, rest):
            self._coder.emit(f"{prefix} {rest.upper()}", (), place)
            return
        word = re.split(r"[\s:]", rest)[0].upper()
        if prefix != "LOCK" and word not in (*GENERIC_STRINGS, *lexicon.SEGMENT_REGISTERS, "LOCK", "SEG"):
            raise Problem(f"{prefix} repeats only a string instruction", about=word)
        if len(re.findall(r"(?i)\b(?:LOCK|REP\w*)\b", rest)) > len(_PREFIXES):
            raise Problem("the instruction has too many prefixes")
        self._coder.emit(prefix, (), place)
        self._row(("", "", rest), place)

    def _generic_string(self, state: State, statement: Statement) -> None:
        self._coder.emit(statement.word, self._coder.arguments(statement.operands), statement.place)

    def _end(self, state: State, statement: Statement) -> None:
        if not self._structured.procedures.end(statement):
            self._segments.end_source(state, statement)


def _is_repeated_string(prefix: str, rest: str) -> bool:
    """Such a pair is one instruction of the description."""
    return prefix != "LOCK" and re.fullmatch(r"(MOV|CMP|STO|LOD|SCA)S[BW]", rest.upper()) is not None


def _is_not_equal(row: Row, parts: list[tuple[Place, Row]]) -> bool:
    """Whether splitting the row cut a `!=` in two."""
    return "!=" in row[2] and any(body.startswith("=") for _, (_, _, body) in parts[1:])
