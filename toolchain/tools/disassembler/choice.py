"""The syntaxes that the disassembler writes, by the name of their language."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from xasm.base.diagnostics import UsageError
from xasm.cpu.isa.model import Description
from xasm.languages.table import LANGUAGES
from xasm.tools.disassembler.postfix import Postfix
from xasm.tools.disassembler.syntax import Mnemonics, SegmentedMnemonics, Syntax

_BY_FRONT_END: Mapping[str, Callable[[Description, str], Syntax]] = MappingProxyType(
    {
        LANGUAGES["asm"].front_end: Mnemonics,
        LANGUAGES["asm86"].front_end: SegmentedMnemonics,
        LANGUAGES["z80stoic"].front_end: Postfix,
    }
)


def choose_syntax(description: Description, language: str | None = None) -> Syntax:
    """By default the first language that is made for this processor, else plain mnemonics."""
    known = [name for name, each in LANGUAGES.items() if each.front_end in _BY_FRONT_END]
    if language is None:
        own = (name for name in known if LANGUAGES[name].target == description.name)
        language = next(
            (name for name in own if _BY_FRONT_END[LANGUAGES[name].front_end] is not Postfix), "asm"
        )
    if language not in known:
        raise UsageError(f"there is no syntax named {language}; there are {', '.join(known)}")
    return _BY_FRONT_END[LANGUAGES[language].front_end](description, language)
