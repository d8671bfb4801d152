"""The merge report: neighbouring words that can be one without changing what the program does."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.isa.model import Description
from xasm.ir.image import Image
from xasm.output.microcode.distances import Distances
from xasm.output.microcode.hazards import timed_words
from xasm.output.microcode.program import Word, control_words
from xasm.output.microcode.proving import Prover
from xasm.output.microcode.reading import Reader, Statement
from xasm.output.microcode.saying import Operand, Said


class Merge(NamedTuple):
    first: Word
    second: Word
    text: str
    """The statement that replaces both, without its `;`."""


class Advice(NamedTuple):
    merges: Sequence[Merge] = ()
    """No word is in two of them, and all can be applied together."""
    obstacle: str = ""
    """Why the program cannot be analysed."""


def write(image: Image, description: Description) -> str:
    reader = Reader(description)
    merges, obstacle = find_merges(image, reader)
    reader.save()
    rows: list[str] = []
    for first, second, text in merges:
        _, line = second.module.sources.locate(second.place)
        rows += f"{first.where}: this word and the next, at line {line}, can be one:", f"        {text} ;"
    count = f"{len(merges):,} {'pair' if len(merges) == 1 else 'pairs'} of words can merge"
    return "\n".join([*rows, f"no advice: {obstacle}" if obstacle else count]) + "\n"


def find_merges(image: Image, reader: Reader) -> Advice:
    words = {} if reader.word.address else control_words(image, reader)
    if obstacle := _obstacle(reader, words):
        return Advice(obstacle=obstacle)
    distances, prover = Distances(image, words), Prover(reader.description)
    barred = distances.labels | distances.rigid | timed_words(words, distances.taken) | {image.entry}
    merges: list[Merge] = []
    for address, first in words.items():
        second = words.get(address + 1)
        if not second or second.address in barred or (merges and merges[-1].second is first):
            continue
        if _are_written_together(first, second) and (text := _merged(reader, prover, first, second)):
            merges.append(Merge(first, second, text))
    return Advice(merges)


def _obstacle(reader: Reader, words: Mapping[int, Word]) -> str:
    micro, description = reader.word, reader.description
    if micro.address:
        return "the words of a control ROM with address fields have no fixed neighbours"
    if description.instructions[0].body is None or description.counter is None or description.counter.address:
        return "the description does not say what a word does with a plain counter"
    if not all(phrase.flags for phrase in micro.sequencing):
        return "the description's sequencing lacks flags such as @jump"
    reads_clock = re.search(r"^[^#\n]*\bnow\s*\(", description.key, re.MULTILINE)
    if reads_clock and not any(phrase.timing for phrase in micro.phrases()):
        return "the description reads the clock, and has no `starts` and `needs` clauses"
    if raw := next((word for word in words.values() if word.statement is None), None):
        return f"the raw word at {raw.where} may jump anywhere"
    return ""


def _are_written_together(first: Word, second: Word) -> bool:
    """Advice about one expansion of a macro could not be followed."""
    source = first.module.sources.source_of(first.place)
    is_plain = source.origin in ("", "included")
    return (
        is_plain and first.module is second.module and second.module.sources.source_of(second.place) is source
    )


def _merged(reader: Reader, prover: Prover, first: Word, second: Word) -> str | None:
    assert first.statement and second.statement
    spellings: dict[str, str | None] = {}
    for word, statement in ((first, first.statement), (second, second.statement)):
        for operand in (operand for said in statement.phrases for operand in said.operands):
            # Two operands that are equal only by chance may part when words move.
            spelling = word.spell(operand)
            if spelling is None or spellings.setdefault(operand.field, spelling) != spelling:
                return None

    def spell(operand: Operand) -> str:
        return spellings[operand.field] or ""

    for candidate in _candidates(first.statement, second.statement):
        bits = reader.assemble(candidate, second.address)
        if bits is not None and prover.same_effect(first.address, first.bits, second.bits, bits):
            return candidate.text(spell)
    return None


def _candidates(first: Statement, second: Statement) -> Iterator[Statement]:
    if first.condition is None:
        if _goes_on(first.then):
            yield second._replace(always=first.always + second.always)
    elif second.condition is None:
        if _goes_on(first.then) and not _goes_on(first.otherwise):
            yield first._replace(conditional=first.conditional + second.always, then=second.then)
        elif _goes_on(first.then) and _goes_on(second.then):
            yield first._replace(always=first.always + second.always)
        elif _goes_on(first.otherwise) and not second.always:
            yield first._replace(
                then=second.then if _goes_on(first.then) else first.then, otherwise=second.then
            )


def _goes_on(sequencing: Said | None) -> bool:
    return sequencing is None or "next" in sequencing.flags
