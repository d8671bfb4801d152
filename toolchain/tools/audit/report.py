"""All the checks of one description."""

from typing import NamedTuple

from xasm.base.diagnostics import Diagnostic
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.model import Description
from xasm.tools.audit.classes import mixed_classes
from xasm.tools.audit.meanings import meaning_doubts
from xasm.tools.audit.opcodes import unused_codes, unused_opcodes
from xasm.tools.audit.spellings import cut_values, pseudo_mistakes, spelling_doubts
from xasm.tools.disassembler.choice import choose_syntax


class Audit(NamedTuple):
    diagnostics: list[Diagnostic]
    summary: list[str]


def audit(description: Description) -> Audit:
    decoder = Decoder(description)
    found = list(pseudo_mistakes(description))
    # A broken pseudo-instruction would stop the assembler that the next check runs.
    found += () if found else spelling_doubts(choose_syntax(description), decoder)
    found += (*cut_values(description), *mixed_classes(description), *meaning_doubts(description))
    rules = [rule for rule in description.instructions if "alias" not in rule.flags]
    meanings = sum(rule.body is not None for rule in rules)
    heading = f"{description.name}: {meanings} of {len(rules)} instruction rules have a meaning"
    word = description.microword
    room = unused_codes(word) if word else unused_opcodes(description, decoder.patterns)
    return Audit(sorted(set(found)), [heading, *room])
