"""Variables that only name a word for EXEC, which is how STOIC calls a word before its definition."""

from collections.abc import Iterator

from xasm.ir.expr import symbols_in
from xasm.languages.stoic.blocks import keys_in
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import CELL, Body, Call, Number, Operation, Word, rewrite


def is_call(operation: Operation, name: str) -> bool:
    return isinstance(operation, Call) and operation.word.system and operation.word.name == name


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
    for key in _other_uses(state) if vectors else ():
        word = state.words.get(key)
        vectors.pop(word.block.key if word and word.block else key, None)
    return vectors


def _other_uses(state: State) -> Iterator[str]:
    keys: list[str] = []

    def note(run: Body) -> Body:
        for each, after in zip(run, (*run[1:], None), strict=False):
            if isinstance(each, Number):
                keys.extend(symbols_in(each.value))
            elif isinstance(each, Call) and not (after and is_call(after, "@") and not each.word.does):
                keys.append(each.word.key)
        return run

    word: Word
    for word in state.words.values():
        if word.runs_on_target:
            rewrite(word.body, note)
            yield from symbols_in(word.value)
            yield from (key for key, _ in keys_in(word.code))
    for block in state.memory.blocks.values():
        yield from (key for value, _ in block.pending.values() for key in symbols_in(value))
    yield from keys
