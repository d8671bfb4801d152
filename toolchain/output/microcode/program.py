"""The words of a linked control store, each with its reading, its source and its symbolic operands."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.places import Place
from xasm.ir.expr import Expr, Term, terms
from xasm.ir.image import Image, PlacedModule
from xasm.ir.module import Module, Pending
from xasm.output.microcode.reading import Reader, Statement, plain_number
from xasm.output.microcode.saying import Operand

_SPELLINGS = {"%": "MOD", "negate": "-"}


class Word(NamedTuple):
    address: int
    bits: int
    statement: Statement | None
    """None for a raw word that no statement gives."""
    module: Module
    place: Place
    operands: dict[str, Expr]
    """By field, those that were left to the linker."""

    @property
    def where(self) -> str:
        return self.module.sources.describe(self.place)

    def spell(self, operand: Operand) -> str | None:
        """As the source could say it. None for what has no name, such as `$`."""
        if operand.field not in self.operands:
            return plain_number(operand)
        stack: list[str | None] = []
        for term in terms(self.operands[operand.field]):
            if not isinstance(term, tuple):
                stack.append(self._spell_term(term))
                continue
            name, count = _SPELLINGS.get(term[0], term[0]), term[1]
            parts = [each for each in stack[len(stack) - count :] if each is not None]
            if len(parts) != count or not count or name.endswith("CYCLES"):
                return None
            stack[-count:] = [f"( {name} {parts[0]} )" if count == 1 else f"( {parts[0]} {name} {parts[1]} )"]
        return stack[0]

    def _spell_term(self, term: Term) -> str | None:
        if not isinstance(term, str):
            return str(term)
        pool, _, name = term.partition(" ")
        if name.startswith("'"):
            return "'{}'".format(name[1:-1].replace("'", "''"))
        if name:
            return f"{pool}_COUNT" if name == "count" else None
        symbol = self.module.symbols.get(term)
        return (symbol and symbol.name) or term

    def text(self, complete: bool = False) -> str:
        assert self.statement
        return self.statement.text(lambda each: self.spell(each) or plain_number(each), complete)


def control_words(image: Image, reader: Reader) -> dict[int, Word]:
    words = (word for placed in image.modules for word in module_words(placed, reader))
    return {word.address: word for word in sorted(words, key=lambda word: word.address)}


def module_words(placed: PlacedModule, reader: Reader) -> Iterator[Word]:
    space = reader.description.code_space
    field_at = {space.stored_bit(field.shift): name for name, field in reader.word.fields.items()}
    for section in (each for each in placed.sections if each.section.space == space.name):
        for fragment, each in zip(section.section.fragments, section.fragments(), strict=True):
            operands: dict[str, Expr] = {}
            if isinstance(fragment, Pending) and each.cycles:
                for fixup in fragment.encodings[0].fixups:
                    for right, _, left in fixup.pieces:
                        operands |= {} if right else {field_at[left]: fragment.operands[fixup.operand]}
            for address, bits in enumerate(space.unpack(each.data or b""), each.address):
                yield Word(address, bits, reader.read(bits, address), placed.module, each.place, operands)
