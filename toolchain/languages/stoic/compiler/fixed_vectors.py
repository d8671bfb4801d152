"""Variables that only name a word for EXEC, which is how STOIC calls a word before its definition."""

from collections.abc import Iterator, Mapping, Sequence

from xasm.ir.expr import symbols_in
from xasm.languages.stoic.blocks import keys_in
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import CELL, Block, Body, Call, Number, Operation, Word, is_call, rewrite


def fixed_vectors(state: State) -> dict[str, str]:
    """By the key of its data, the word in each variable that the whole program does nothing to but fetch."""
    if state.builder.exports:
        return {}
    vectors = {
        key: target
        for key, block in state.memory.blocks.items()
        if len(block.data) == CELL and not block.marks
        for target, size in block.pending.values()
        if size == CELL and isinstance(target, str) and target in state.words
    }
    for key in uses_but_fetches(state) if vectors else ():
        word = state.words.get(key)
        vectors.pop(word.block.key if word and word.block else key, None)
    return vectors


def executed(
    state: State, vectors: Mapping[str, str], before: Sequence[Operation]
) -> tuple[Word, int] | None:
    """For an EXEC: the word whose address the last operations give, and how many they are."""
    count = 2 if before and is_call(before[-1], "@") else 1
    match before[-count:][:1] if len(before) >= count else ():
        case [Number(str(key))]:
            pass
        case [Call(Word(kind="variable", does=None, block=Block(key=key)))]:
            pass
        case _:
            return None
    word = state.words.get(vectors.get(key, "") if count == 2 else key)
    return (word, count) if word and word.runs_on_target and word.kind != "routine" else None


def uses_but_fetches(state: State, with_calls: bool = True) -> Iterator[str]:
    """The keys that the program names."""
    keys: list[str] = []

    def note(run: Body) -> Body:
        for each, after in zip(run, (*run[1:], None), strict=False):
            if isinstance(each, Number):
                keys.extend(symbols_in(each.value))
            elif with_calls and isinstance(each, Call):
                is_fetched = after and is_call(after, "@") and not each.word.does
                keys.extend(() if is_fetched else [each.word.key])
        return run

    word: Word
    for word in state.words.values():
        if word.runs_on_target:
            rewrite(word.body, note)
            yield from symbols_in(word.value)
            yield from (key for key, _ in keys_in(word.code))
    for block in state.memory.blocks.values():
        yield from (key for value, _ in block.pending.values() for key in symbols_in(value))
    for code in state.vectors.values():
        yield from (key for key, _ in keys_in(code))
    yield from keys
