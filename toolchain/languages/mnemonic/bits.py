"""`FLAGS.3`, on a processor whose description gives some bits addresses of their own."""

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, Term, apply
from xasm.ir.module import Equate
from xasm.languages.context import Context
from xasm.languages.mnemonic.names import Names
from xasm.syntax.atoms import is_string
from xasm.syntax.plans import MISSING_OPERATOR
from xasm.syntax.scanner import Scanner


def bit_address_terms(description: Description) -> tuple[Term, ...]:
    """What follows a word's address and a bit's number."""
    runs = _runs_of(description)
    return *runs, ("bit address", 2 + len(runs))


def _runs_of(description: Description) -> list[int]:
    return [number for words in description.addressable for number in words]


class NamesWithBits(Names):
    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        super().__init__(builder, context, scanner)
        self._runs = _runs_of(context.description)

    def __missing__(self, atom: str) -> Expr:
        if atom.startswith("bit ."):
            return self[atom[5:] or "."]
        if atom.startswith("bit "):
            raise Problem(MISSING_OPERATOR, about=atom[4:])
        word, _, bit = atom.rpartition(".")
        if word and bit and "." not in word[1:] and not is_string(atom) and self._names_a_bit(atom, bit):
            return apply("bit address", self[word], self[bit], *self._runs)
        return super().__missing__(atom)

    def _names_a_bit(self, atom: str, bit: str) -> bool:
        """A number or a constant does; otherwise the dot is a local label's."""
        key, symbols = self.key(bit), self._builder.symbols
        is_constant = isinstance(symbols.get(key), Equate) or key in self.variables or key in self._defines
        return (bit[0].isdigit() or is_constant) and self.key(atom) not in symbols
