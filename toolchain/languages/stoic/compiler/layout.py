"""Laying a program out: start-up code, the run-time words in use, then the user's dictionary in order."""

from collections.abc import Iterable, Sequence

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.ir.expr import Expr, apply, symbols_in
from xasm.ir.fragments import characters, datum, make_fragment
from xasm.ir.module import Assertion, Equate, Module, Note
from xasm.languages.stoic.blocks import block_code, keys_in, write_code
from xasm.languages.stoic.compiler import ram
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.compiler.kernels import ADDRESSES, Setup
from xasm.languages.stoic.compiler.units import Collector, Unit, kernel_key, report_macro
from xasm.languages.stoic.compiler.vector_table import write_first_vectors, write_vectors
from xasm.languages.stoic.interpreter.state import SYSTEM_PREFIX, State
from xasm.languages.stoic.words import CELL, Block, Call, Code, Number, Word

_NAME_BYTES = 5
HEADER_BYTES = 1 + _NAME_BYTES + CELL


def lay_out(generator: Generator, entry: Word) -> Module:
    state, setup, builder = generator.state, generator.setup, generator.state.builder
    collector = Collector(generator)
    words = [word for word in state.dictionary.user_words() if has_entry(word)]
    generator.take_whole_program(entry)
    main = main_word(state, entry)
    entries = [collector.entry(word) for word in words]
    roots = [(generator.kernel["START"].key, 0), (main.key, 0)]
    roots += ((word.block.key, word.place) for word in words if word.block)
    roots += ((key, state.origin[1]) for key in symbols_in(state.origin[0])) if state.origin else ()
    used = collector.used_by([*(unit.code for unit in entries), *state.vectors.values()], roots)
    builder.reporter.check()

    _set_origin(state, setup)
    start = builder.here(0)
    builder.set_entry(start, 0)
    later_vectors = write_first_vectors(state, setup)
    for unit in used:
        if _is_system(state, unit.source):
            write_code(builder, unit.code)
    copied = _set_up_ram(state, setup, collector.in_ram, start)
    middle = builder.here(0)
    headers = _write_dictionary(
        state, setup, start, [*copied, *(u for u in used if not _is_system(state, u.source))], entries
    )
    sizes = {
        "program_bytes": apply("-", builder.here(0), middle),
        "header_bytes": headers * HEADER_BYTES,
        "runtime_bytes": apply("-", middle, start),
    }
    builder.notes += (Note("report", 0, f"stoic.{name}", (value,)) for name, value in sizes.items())
    builder.label(kernel_key("CODE-END"), "", 0)
    write_vectors(state, later_vectors)
    if setup.board.reserve_stacks:
        ram.reserve_stacks(builder, setup, main.place)
    builder.symbols[kernel_key("MAIN")] = Equate(main.key, 0, main.key)
    name_symbols(state, [*reversed(words), *(unit.source for unit in used if isinstance(unit.source, Word))])
    for key, place in (use for unit in (*used, *entries) for use in keys_in(unit.code)):
        if key.startswith(SYSTEM_PREFIX) and key not in builder.symbols:
            builder.error(place, Problem(f"the kernel has no label {key.removeprefix(SYSTEM_PREFIX)}"))
    for key, place in builder.exports.items():
        if key not in builder.symbols and key not in builder.imports:
            builder.error(place, Problem(f"{key} is GLOBAL, but is no word or label of this program"))
    return builder.finish()


def has_entry(word: Word) -> bool:
    return word.runs_on_target and word.kind != "number"


def entry_word(generator: Generator) -> Word:
    """The word named by ENTRY, else the last colon or code word."""
    state = generator.state
    runnable = [word for word in state.dictionary.user_words() if word.kind in ("colon", "code")]
    word, place = (runnable[-1] if runnable else None), state.place
    problem = Problem("the program has no word to run", help="define one with 'NAME : ... ;")
    if state.entry:
        name, place = state.entry
        word, problem = (
            state.dictionary.find(state.fold(name)),
            Problem(f"the entry {name} is no word that can run"),
        )
    if word and word.obstacle:
        report_macro(generator, word)
    elif word is None or not has_entry(word) or word.kind == "routine":
        state.builder.error(place, problem)
    state.builder.reporter.check()
    assert word
    main = state.dictionary.find("MAIN")
    if main and main in runnable and main is not word and main.runs_on_target and not state.entry:
        message = f"the program starts at {word.name}, its last word, and not at MAIN; write 'MAIN ENTRY"
        state.builder.warn(word.place, message)
    return word


def main_word(state: State, entry: Word) -> Word:
    """What the kernel's START runs: the board's set-up, the entry, and the end of the run."""
    kernel = state.dictionary.system.names
    main = state.new_word("(MAIN)", "colon")
    main.system, main.place = True, (place := kernel["START"].place)
    boot = [Call(kernel["(BOOT)"], place)] if "(BOOT)" in kernel else []
    main.body = (*boot, Call(entry, place), Number(0, place), Call(kernel["(BYE)"], place))
    return main


def name_symbols(state: State, words: Iterable[Word]) -> None:
    """Show each word under its name, unless an earlier one has it. A variable's name is its data's."""
    symbols, taken = state.builder.symbols, state.builder.imports
    for word in words:
        key = state.fold(word.name)
        symbol = symbols.get(word.block.key if word.block and word.kind == "variable" else word.key)
        if word.kind == "constant":
            symbol = Equate(word.name, word.place, word.value)
        if symbol and key not in taken and not (word.system and isinstance(symbol, Equate)):
            symbols.setdefault(key, symbol._replace(name=word.name))


def header(state: State, word: Word, link: Expr) -> Code:
    """The length of the name, its first five characters, and the address of the header before it."""
    name, space = string_bytes(word.name.upper()), state.builder.space
    text = bytes([min(len(name), 0xFF)]) + name[:_NAME_BYTES].ljust(_NAME_BYTES, b"\0")
    return [(characters(space, text), word.place), (make_fragment(datum(space, CELL), (link,)), word.place)]


def _is_system(state: State, source: Word | Block) -> bool:
    return source.system if isinstance(source, Word) else source.key in state.system_blocks


def _set_origin(state: State, setup: Setup) -> None:
    if state.origin:
        state.builder.org(*state.origin)
    elif setup.board.origin and not state.context.origin:
        state.builder.org(setup.board.origin, 0)


def _set_up_ram(state: State, setup: Setup, blocks: Sequence[Block], start: Expr) -> list[Unit]:
    """Start the image that the kernel copies to RAM. Returns the user's part of it, which must come next."""
    if setup.board.ram is None:
        return []
    builder = state.builder
    symbols, filled = ram.set_up_data(builder, sorted(blocks, key=lambda block: _order(state, block)), setup)
    builder.symbols.update({kernel_key(name): Equate(name, 0, value) for name, value in symbols.items()})
    if not setup.board.data_space:
        low, high = setup.board.ram, setup.board.ram + symbols["DATA-SIZE"] + symbols["ZERO-SIZE"]
        is_apart = apply("||", apply("<", start, low), apply(">=", start, high))
        message = (
            f"the code starts inside the data, which runs from {hexadecimal(low)} to {hexadecimal(high - 1)}"
        )
        builder.assertions.append(Assertion(is_apart, message, state.origin[1] if state.origin else 0))
    builder.label(kernel_key("DATA-IMAGE"), "", 0)
    units = [Unit(block, block_code(block, state.cell_space, with_marks=False)) for block in filled]
    for unit in units:
        if _is_system(state, unit.source):
            write_code(builder, unit.code)
    return [
        *(unit for unit in units if not _is_system(state, unit.source)),
        Unit(state.radix, ram.padding(builder)),
    ]


def _order(state: State, block: Block) -> tuple[bool, int]:
    return not _is_system(state, block), block.number


def _write_dictionary(
    state: State, setup: Setup, first: Expr, others: Sequence[Unit], entries: Sequence[Unit]
) -> int:
    """`first` is where the program starts. Returns the number of headers."""
    builder, headers = state.builder, 0
    link: Expr = 0
    origin = builder.sections[-1].origin
    least = origin if isinstance(origin, int) else state.context.origin or 0
    counted = 0
    for index, (source, code) in enumerate([*others, *entries]):
        start = builder.here(source.place)
        if index >= len(others) and isinstance(source, Word) and source.kind != "routine" and not setup.strip:
            write_code(builder, header(state, source, link))
            link, headers = start, headers + 1
        write_code(builder, code)
        least += sum(fragment.size for fragment in builder.fragments[counted:])
        counted = len(builder.fragments)
        _assert_room(state, setup, first, start if index else 0, least, source.place)
    return headers


def _assert_room(state: State, setup: Setup, first: Expr, start: Expr, least_end: int, place: Place) -> None:
    """Only the unit that crosses a limit is an error, not those after it or the addresses it spoils."""
    board, end = setup.board, state.builder.here(place)
    stacks = ram.stack_constants(setup)["STACKS-START"]
    limits = {"the ROM ends": board.rom_end or ADDRESSES} if board.rom_end or board.data_space else {}
    if not board.data_space:
        limits["the stacks start"] = stacks
    if not board.data_space and board.ram:
        limits["the data starts"] = board.ram
    for what, limit in limits.items():
        fits = apply("||", apply("<=", end, limit), apply(">", start, limit))
        if what == "the data starts":
            fits = apply("||", fits, apply(">=", first, limit))
        message = f"the program is too large for memory: this passes {hexadecimal(limit)}, where {what}"
        if least_end > ADDRESSES or (least_end > limit and what != "the data starts"):
            state.builder.stop(place, Problem(message))
        state.builder.assertions.append(Assertion(fits, message, place))
