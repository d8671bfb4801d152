"""Segments. A name's value is its offset: a segment at a paragraph is a section that is stored there
and runs at its offsets. All segments without a paragraph share segment 0.
"""

from functools import partial

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.places import Place
from xasm.ir.builder import CODE, DATA
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion, Label, Note, Pending
from xasm.languages.asm86.coder import Coder
from xasm.languages.mnemonic import placement
from xasm.languages.mnemonic.state import EndOfSource, State
from xasm.syntax.conditionals import close_at_end
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement

SEGMENT_BYTES = 0x10000
PARAGRAPH = 16

_SECTIONS = {"code_segment": CODE, "data_segment": DATA, "extra_segment": "EXTRA", "stack_segment": "STACK"}
_REGISTERS = {CODE: "CS", DATA: "DS", "EXTRA": "ES", "STACK": "SS"}


def segment_register(section: str) -> str:
    return _REGISTERS.get(section.partition("_")[0], "DS")


class Segments:
    def __init__(self, state: State, coder: Coder) -> None:
        self.paragraphs: dict[int, int] = {}
        """By the index of the section."""
        self._builder = state.builder
        self._coder = coder
        self._latest = {name: name for name in _SECTIONS.values()}

    def handlers(self) -> dict[str, Handler]:
        return {
            **{alias: Handler(partial(self._segment, name)) for alias, name in _SECTIONS.items()},
            "org": Handler(self._org, takes_label=True),
            "phase": Handler(self._phase),
        }

    def end_source(self, state: State, statement: Statement) -> None:
        """END [entry]"""
        builder, place = self._builder, statement.place
        for argument in self._coder.arguments(statement):
            operand = self._coder.look_at(argument)
            if not operand._replace(before_colon=()).is_plain:
                raise Problem(f"{statement.word} takes one label, or segment:offset")
            offset = self._coder.fill(operand.value, argument.values, place)
            named = operand.atom is not None and isinstance(argument.values[operand.atom], str)
            recipe = operand.before_colon or ((f"SEG {operand.atom}",) if named else (0,))
            segment = self._coder.fill(recipe, argument.values, place)
            builder.set_entry(apply("+", apply("*", segment, PARAGRAPH), offset), place)
            builder.notes.append(Note("entry segment", place, "", (segment,)))
        close_at_end(state)
        raise EndOfSource

    def finish(self) -> None:
        for index, section in enumerate(self._builder.sections):
            if index in self.paragraphs or (section.fragments and section.name == CODE):
                self._check_end(index)
        self._check_near_jumps()
        for key, place in self._coder.reached.items():
            label = self._builder.symbols.get(key) if isinstance(key, str) else None
            if isinstance(label, Label) and self._builder.sections[label.section].name == CODE:
                self._builder.notes.append(Note("code variable", place, label.name))

    def _segment(self, kind: str, state: State, statement: Statement) -> None:
        """Without a paragraph, go on with the last segment of that kind; in some dialects, only with $."""
        builder = self._builder
        if not (values := [] if statement.operands == "$" else state.values(statement)):
            if statement.operands or not self._coder.conventions.variables_have_segments:
                builder.switch(self._latest[kind], statement.place)
            else:
                self._latest[kind] = kind
                builder.switch(kind, statement.place)
                builder.org(0, statement.place)
            return
        if not 0 <= (paragraph := builder.known(values[0])) < SEGMENT_BYTES:
            raise Problem(f"a segment's paragraph runs from 0 to 0FFFFH, not {hexadecimal(paragraph)}")
        self._latest[kind] = f"{kind}_{paragraph:04X}"
        builder.switch(self._latest[kind], statement.place)
        if builder.current not in self.paragraphs:
            self._start(paragraph, 0, statement.place)

    def _org(self, state: State, statement: Statement) -> None:
        builder = self._builder
        paragraph = self.paragraphs.get(builder.current)
        address = builder.simplified(state.value(statement))
        placement.require_no_phase(state, statement)
        if paragraph is not None and builder.section.name not in _SECTIONS.values():
            self._start(paragraph, address, statement.place)
        elif isinstance(address, int) and SEGMENT_BYTES <= address < builder.space.size:
            offset = address % SEGMENT_BYTES
            self._start((address - offset) // PARAGRAPH, offset, statement.place)
        else:
            builder.org(address, statement.place)
        if statement.label:
            state.atoms.label(statement.label, statement.place)

    def _phase(self, state: State, statement: Statement) -> None:
        if self._builder.current in self.paragraphs:
            raise Problem(f"{statement.word} inside a segment that has a paragraph", about=statement.word)
        placement.HANDLERS["phase"].run(state, statement)

    def _start(self, paragraph: int, offset: Expr, place: Place) -> None:
        self._builder.org(apply("+", paragraph * PARAGRAPH, offset), place)
        self._builder.phase(offset, place)
        self.paragraphs[self._builder.current] = paragraph

    def _check_end(self, index: int) -> None:
        builder, section = self._builder, self._builder.sections[index]
        place = section.places[-1] if section.places else section.place
        start, end = builder.new_key(), builder.new_key()
        builder.define(end, Label(end, place, index, len(section.fragments)))
        message = "this runs past FFFFH, the end of its segment"
        if index in self.paragraphs:
            builder.assertions.append(Assertion(apply("<=", end, SEGMENT_BYTES), message, place))
            return
        # Only a warning, since a flat image that is all data, or never run, may cross.
        builder.define(start, Label(start, place, index, 0))
        reach = apply("+", apply("%", start, SEGMENT_BYTES), apply("-", end, start))
        message += ", where IP wraps round; start another with CSEG and a paragraph"
        builder.assertions.append(Assertion(apply("<=", reach, SEGMENT_BYTES), message, place, "warning"))

    def _check_near_jumps(self) -> None:
        builder = self._builder
        for index, section in enumerate(builder.sections if self.paragraphs or builder.imports else ()):
            for fragment, place in zip(section.fragments, section.places, strict=True):
                for key in _relative_targets(fragment) if type(fragment) is Pending else ():
                    if (self.paragraphs or key in builder.imports) and self._coder.types[key] < 0:
                        self._require_segment(key, self.paragraphs.get(index, 0), place)

    def _require_segment(self, key: str, paragraph: int, place: Place) -> None:
        """An external may turn out to be a variable, which holds the target and may be anywhere."""
        segment, type = (self._coder.types.attribute(name, key, place) for name in ("SEG", "TYPE"))
        message = f"{'the target' if ' ' in key else key} is in another segment: only JMPF and CALLF reach it"
        self._builder.assertions.append(
            Assertion(apply("||", apply("==", segment, paragraph), type), message, place)
        )


def _relative_targets(fragment: Pending) -> list[str]:
    operands = (fragment.operands[each.operand] for each in fragment.encodings[0].fixups if each.field.anchor)
    return [each for each in operands if isinstance(each, str)]
