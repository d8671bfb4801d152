"""Finishing bare code."""

from xasm.base.diagnostics import Problem
from xasm.ir.builder import DATA
from xasm.ir.expr import symbols_in
from xasm.ir.module import Equate, Module
from xasm.ir.references import expressions
from xasm.languages.stoic.blocks import block_code, write_code
from xasm.languages.stoic.reading.reader import Reader


def finish_bare(reader: Reader) -> Module:
    builder = reader.builder
    for word in reader.dictionary.user_words():
        key = reader.symbol_key(word.name)
        is_wanted = key in reader.forward or key in builder.exports
        first = builder.symbols.get(key) if word.kind == "constant" and key in builder.exports else None
        if isinstance(first, Equate) and first.value != word.value:
            where = builder.sources.describe(first.place)
            builder.error(word.place, Problem(f"{word.name} is GLOBAL, and has another value at {where}"))
        if word.kind == "routine" or (word.kind == "variable" and word.block and is_wanted):
            builder.symbols.setdefault(
                key, Equate(word.name, word.place, word.block.key if word.block else word.key)
            )
    if reader.entry:
        name, place = reader.entry
        reader.forward.setdefault(reader.symbol_key(name), place)
        builder.set_entry(reader.symbol_key(name), place)
    _settle_character_constants(reader)
    reader.report()
    for key, place in builder.exports.items():
        if key not in builder.symbols and key not in builder.imports:
            builder.error(
                place, Problem(f"{key} is GLOBAL, but is no label, constant or variable of this file")
            )
    _emit_used_blocks(reader)
    return builder.finish()


def _settle_character_constants(reader: Reader) -> None:
    """The code has its own copy of a constant such as '9 1+, so the name alone must ask for no string."""
    symbols = reader.builder.symbols
    for key, symbol in symbols.items():
        is_shared = key in reader.builder.exports or key in reader.forward
        if is_shared or not isinstance(symbol, Equate) or not isinstance(symbol.value, tuple):
            continue
        if isinstance(value := reader.memory.for_a_byte(symbol.value), int):
            symbols[key] = symbol._replace(value=value)


def _emit_used_blocks(reader: Reader) -> None:
    """A variable or a string whose address the code uses goes after the code. The others were for macros."""
    builder, blocks = reader.builder, reader.memory.blocks
    open_constructs, builder.control.constructs = builder.control.constructs, []
    used = [
        (key, place)
        for value, place in expressions(builder.finish())
        if value not in reader.labels
        for key in symbols_in(value)
    ]
    builder.control.constructs = open_constructs
    wanted = set()
    for key, place in used:
        if key in blocks and key not in wanted:
            wanted.add(key)
            used += ((each, place) for value, _ in blocks[key].pending.values() for each in symbols_in(value))
        elif key in reader.words and key not in builder.symbols:
            builder.error(place, Problem(f"in bare code, {reader.words[key].name} exists only at build time"))
    if wanted and any(section.name == DATA for section in builder.sections):
        builder.switch(DATA, reader.place)
    for key in filter(wanted.__contains__, blocks):
        write_code(builder, block_code(blocks[key], builder.space))
    for word in reader.dictionary.user_words():
        if word.block and word.block.key in wanted:
            builder.symbols.setdefault(
                reader.symbol_key(word.name), Equate(word.name, word.place, word.block.key)
            )
