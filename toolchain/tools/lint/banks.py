"""Calls and jumps into another bank of the window that they run in, which cannot be there at that moment."""

from collections.abc import Iterator

from xasm.base.diagnostics import Diagnostic
from xasm.cpu.analysis.effects import CALL, JUMP
from xasm.ir.regions import section_bank
from xasm.tools.bank_uses import BankUses
from xasm.tools.lint.program import Program


def calls_across_banks(program: Program) -> Iterator[Diagnostic]:
    banks, space = BankUses(program.image), program.image.space()
    fragments = {
        (module_number, section.section.name, each.address): (module, each)
        for module_number, (module, sections, _) in enumerate(program.image.modules if banks.regions else ())
        for section in sections
        for each in program.paced(section.fragments())
        if each.data and each.cycles is not None
    }
    for module_number, section, address, label in program.paced(banks.uses()):
        name, bank = section_bank(section.section.name)
        region = banks.regions.get(name)
        found = fragments.get((module_number, section.section.name, address))
        if not (region and found and 0 <= label.address - region.start < region.size):
            continue
        module, placed = found
        effects = program.analyst.effects(
            dict(enumerate(space.unpack(placed.data or b""), address)).get, address
        )
        if effects and any(
            each.kind in (CALL, JUMP) and each.target is not None for each in effects.outcomes
        ):
            banks_named = f"{label.region.describe(label.bank)}, and this is in {region.describe(bank)}"
            help = "help: both run at the same addresses, so go through code outside them that switches banks"
            yield module.sources.diagnostic(
                placed.place, f"{label.name} is in {banks_named}", notes=[help], severity="warning"
            )
