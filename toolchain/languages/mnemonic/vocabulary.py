"""The words that a processor's description brings to the mnemonic language."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple
from zlib import crc32

from xasm.cpu.isa.model import Description
from xasm.syntax.plans import Store

if TYPE_CHECKING:
    from xasm.cpu.isa.encode import Encoder


class Vocabulary(NamedTuple):
    mnemonics: frozenset[str]
    bare_mnemonics: frozenset[str]
    """Those that never have an operand."""
    keywords: frozenset[str]
    """The words and signs of operands."""
    is_free: bool
    """Statements need no mnemonic, so all their words are keywords."""


def vocabulary_of(description: Description, store: Store) -> Vocabulary:
    def work_out() -> tuple[object, ...]:
        encoder = encoder_for(description)
        statements = encoder.matcher.statements
        bare = (word for word, forms in statements.items() if all(len(each.tokens) == 1 for each in forms))
        return frozenset(statements), frozenset(bare), frozenset(encoder.keywords), encoder.matcher.is_free

    return Vocabulary(*store.recall(f"vocabulary {stamp(description)}", work_out))


def stamp(description: Description) -> int:
    """Tells apart the entries of one store that come from different descriptions."""
    return crc32(description.key.encode(errors="replace"))


@lru_cache(maxsize=8)
def encoder_for(description: Description) -> "Encoder":
    """A build that meets no new shape does not load it."""
    from xasm.cpu.isa.encode import Encoder

    return Encoder(description)


def no_form(description: Description, mnemonic: str) -> tuple[str, str]:
    """The message and the help."""
    matcher = encoder_for(description).matcher
    if matcher.is_free:
        help = encoder_for(description).forms_of(mnemonic) if mnemonic in matcher.statements else ""
        return f"no instruction of the {description.name} is written like this", help
    if mnemonic not in matcher.statements:
        return f"the processor that is selected has no instruction {mnemonic}", ""
    return f"no form of {mnemonic} takes these operands", encoder_for(description).forms_of(mnemonic)
