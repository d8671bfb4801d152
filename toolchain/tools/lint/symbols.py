"""Symbols that nothing uses."""

import re
from collections import Counter
from collections.abc import Iterator

from xasm.base.diagnostics import Diagnostic
from xasm.ir.expr import symbols_in
from xasm.ir.module import Gap, Label, Module, Symbol
from xasm.ir.references import expressions
from xasm.tools.lint.program import Program

_COMMENT = re.compile(r"\s*[;%]")
_WORD = re.compile(r"[\w?@]+")


def unused_symbols(program: Program) -> Iterator[Diagnostic]:
    """A front end folds values away, so a symbol must also be absent from the rest of the text."""
    for module, _, _ in program.image.modules:
        used = {key for expr, _ in program.paced(expressions(module)) for key in symbols_in(expr)}
        # A compiler may reach a word through a label of its own.
        aliased = {
            each[2:] for key in used if " " in key and isinstance(each := module.symbols.get(key), Label)
        }
        lines = [
            line.upper()
            for source in module.sources.sources
            for line in program.paced(source.lines)
            if not _COMMENT.match(line)
        ]
        words = Counter(word for line in program.paced(lines) for word in _WORD.findall(line))
        for key, symbol in program.paced(module.symbols.items()):
            if (
                " " in key
                or key in used
                or symbol[2:] in aliased
                or key in module.exports
                or not _is_own(module, symbol)
            ):
                continue
            parts, own = (
                _WORD.findall(each.upper()) for each in (symbol.name, module.sources.text(symbol.place))
            )
            if parts and words[parts[-1]] == own.count(parts[-1]) and not _is_entry(module, symbol):
                message = f"{symbol.name} is never used"
                yield module.sources.diagnostic(symbol.place, message, about=symbol.name, severity="warning")


def _is_own(module: Module, symbol: Symbol) -> bool:
    """Written in the module's own file: not in a shared include, a macro or the description."""
    written = symbol.name.rpartition(".")[2].upper() in module.sources.text(symbol.place).upper()
    return written and module.sources.source_of(symbol.place).parent is None


def _is_entry(module: Module, symbol: Symbol) -> bool:
    """Code at the start of a section, or behind padding, is reached by its address, as a vector is."""
    if not isinstance(symbol, Label):
        return False
    around = module.sections[symbol.section].fragments[max(symbol.position - 1, 0) : symbol.position + 1]
    return not symbol.position or [isinstance(each, Gap) for each in around] == [True, False]
