"""The source languages. Each front end is a module with `translate(path, text, context) -> list[Module]`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple


class Language(NamedTuple):
    front_end: str
    target: str | None
    """The default processor; None when the user must name one."""
    summary: str


_CLASSIC = "xasm.languages.mnemonic.assembler"
_ASM86 = "xasm.languages.asm86.assembler"
_STOIC_PROGRAM = "xasm.languages.stoic.compiler.translate"
_STOIC = "xasm.languages.stoic.translate"

LANGUAGES: Mapping[str, Language] = MappingProxyType(
    {
        "alps": Language("xasm.languages.alps.assembler", "lfu", "Assemble microcode in the => language."),
        "asm": Language(_CLASSIC, None, "Assemble mnemonics for the processor named by --target."),
        "asm86": Language(_ASM86, "i8086", "Assemble 8086 source, with structured statements."),
        "i8051": Language(_CLASSIC, "i8051", "Assemble 8051 source in Intel's mnemonics."),
        "i8080": Language(_CLASSIC, "i8080", "Assemble 8080 source in Intel's mnemonics."),
        "m6809": Language(_CLASSIC, "m6809", "Assemble 6809 source in Motorola's mnemonics."),
        "zilog": Language(_CLASSIC, "z80", "Assemble Z80 source in Zilog's mnemonics."),
        "stoic": Language(_STOIC_PROGRAM, "z80", "Compile a STOIC program."),
        "z80stoic": Language(_STOIC, "z80", "Assemble Z80STOIC source, or compile a STOIC program."),
    }
)
