"""Names whose definition yields to another module's, and that are 0 where there is none."""

from collections.abc import Sequence

from xasm.base.places import NOWHERE
from xasm.ir.module import WEAK, Equate, Module

_STRONG = 1 << 64


def settle_weak_names(modules: Sequence[Module]) -> list[Module]:
    """Leaves each with one definition: the strongest, and of equals the first."""
    weak = [{note.text: note.values[0] for note in module.notes if note.kind == WEAK} for module in modules]
    winners: dict[str, tuple[int, int]] = {}
    for number, module in enumerate(modules):
        for key in module.exports:
            strength = weak[number].get(key, _STRONG)
            assert isinstance(strength, int)
            if key not in winners or strength > winners[key][0]:
                winners[key] = strength, number
    settled = []
    for number, module in enumerate(modules):
        symbols, exports, imports = dict(module.symbols), dict(module.exports), dict(module.imports)
        for key in weak[number]:
            if key in imports and key not in winners:
                symbols[key] = Equate(key, NOWHERE, 0)
                del imports[key]
            elif key in exports and winners[key][1] != number:
                del symbols[key]
                imports[key] = exports.pop(key)
        settled.append(module._replace(symbols=symbols, exports=exports, imports=imports))
    return settled
