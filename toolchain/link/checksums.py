"""Filling in checksum fields, once all other words are final."""

import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, reduce
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem, Reporter, UsageError
from xasm.base.numbers import hexadecimal
from xasm.ir.fragments import datum
from xasm.ir.image import Segment
from xasm.ir.module import Label, Note
from xasm.ir.regions import CHECKSUM, CHECKSUMS, Checksum, Crc, Region, section_bank
from xasm.ir.space import Space
from xasm.link.checks import Run
from xasm.link.layout import Block
from xasm.link.patch import Contents


class Field(NamedTuple):
    """Its addresses are those of storage."""

    address: int
    start: int
    end: int
    checksum: Checksum
    block: Block
    position: int


def patch_checksums(
    contents: Contents,
    runs: Mapping[str, Sequence[Run]],
    regions: Mapping[str, Region],
    fill: int,
    reporter: Reporter,
) -> dict[str, list[Segment]]:
    """Fills in `contents`, and gives the new segments of each space that has a checksum."""
    blocks = list(contents)
    fields, segments = _fields(blocks, regions, reporter), {}
    for space in () if reporter.errors else blocks[0].scope.module.spaces:
        if own := [field for field in fields if field.block.section.space == space.name]:
            segments[space.name] = _patch(own, contents, runs[space.name], space, fill, reporter)
    return segments


def _fields(blocks: Sequence[Block], regions: Mapping[str, Region], reporter: Reporter) -> list[Field]:
    fields, covered = [], 0
    by_section = {(id(block.scope), block.index): block for block in blocks}
    for scope in (block.scope for block in blocks if not block.index):
        for note in (each for each in scope.module.notes if each.kind == CHECKSUM):
            label = scope.module.symbols[str(note.values[0])]
            assert isinstance(label, Label)
            try:
                field = _field(note, by_section[id(scope), label.section], label.position, regions)
                covered += field.end - field.start
                if covered > limits.CHECKSUM_WORDS:
                    raise Problem(
                        f"the checksums cover more than the limit of {limits.CHECKSUM_WORDS:,} words"
                    )
                fields.append(field)
            except Problem as problem:
                scope.module.sources.report(reporter, note.place, problem)
    return fields


def _field(note: Note, block: Block, position: int, regions: Mapping[str, Region]) -> Field:
    start, end = map(block.scope.value_of, note.values[1:])
    space = next(each for each in block.scope.module.spaces if each.name == block.section.space)
    top = max([space.size, *(each.stored + each.banks * each.size for each in regions.values())])
    if not 0 <= start < end <= top:
        bounds = f"from {hexadecimal(start)} up to {hexadecimal(end)}"
        raise Problem(f"the range {bounds} is empty, or outside {space.name}")
    name, bank = section_bank(block.section.name)
    if (region := regions.get(name)) and region.start <= start and end <= region.start + region.size:
        start, end = start + region.shift(bank), end + region.shift(bank)
    address = block.start + block.addresses[position] - block.addresses[0]
    return Field(address, start, end, CHECKSUMS[note.text], block, position)


def _patch(
    fields: Sequence[Field],
    contents: Contents,
    runs: Sequence[Run],
    space: Space,
    fill: int,
    reporter: Reporter,
) -> list[Segment]:
    """Gaps in a range are filled: a chip holds something there, and the sum is only true if we say what."""
    if fill >> space.width:
        raise UsageError(f"--fill {fill} does not fit in {space.width} bits")
    starts, memories = _memories(fields, runs, space, fill)

    def view(start: int, end: int) -> memoryview:
        index = bisect_right(starts, start) - 1
        low, high = ((each - starts[index]) * space.word_bytes for each in (start, end))
        return memoryview(memories[index])[low:high]

    for field in _inner_first(fields, space, reporter):
        words = field.checksum.words(space)
        value = compute(field.checksum, bytes(view(field.start, field.end)), space)
        data = datum(space, words)[0].encode([value]) or b""
        view(field.address, field.address + words)[:] = data
        contents[field.block][field.position] = data
    return [(start, bytes(memory)) for start, memory in zip(starts, memories, strict=True)]


def _memories(
    fields: Sequence[Field], runs: Sequence[Run], space: Space, fill: int
) -> tuple[list[int], list[bytearray]]:
    starts: list[int] = []
    ends: list[int] = []
    for start, end in sorted([*((each.start, each.end) for each in fields), *(run[:2] for run in runs)]):
        if ends and start <= ends[-1]:
            ends[-1] = max(ends[-1], end)
        else:
            starts.append(start)
            ends.append(end)
    memories = [
        bytearray(space.pack([fill])) * (end - start) for start, end in zip(starts, ends, strict=True)
    ]
    for run in runs:
        index = bisect_right(starts, run.start) - 1
        offset = (run.start - starts[index]) * space.word_bytes
        memories[index][offset : offset + len(run.data)] = run.data
    return starts, memories


def _inner_first(fields: Sequence[Field], space: Space, reporter: Reporter) -> Iterator[Field]:
    """A field comes after the others that lie in its range."""
    ordered = sorted(fields, key=lambda field: field.address)
    firsts = [field.address for field in ordered]
    ends = [field.address + field.checksum.words(space) for field in ordered]
    needs = {
        index: set(range(bisect_right(ends, field.start), bisect_left(firsts, field.end))) - {index}
        for index, field in enumerate(ordered)
    }
    try:
        yield from (ordered[index] for index in TopologicalSorter(needs).static_order())
    except CycleError as error:
        field = ordered[error.args[1][0]]
        problem = Problem("this checksum covers another that depends on it, so neither has a value")
        field.block.scope.module.sources.report(reporter, field.block.section.places[field.position], problem)


def compute(checksum: Checksum, data: bytes, space: Space) -> int:
    """Sums run over words, and CRCs over their stored bytes."""
    bits = checksum.bits or space.width
    if checksum == CHECKSUMS["CRC32"]:
        return zlib.crc32(data)
    if isinstance(checksum.method, Crc):
        return _crc(checksum.method, bits, data)
    words = space.unpack(data)
    if checksum.method == "xor":
        return reduce(int.__xor__, words)
    return (sum(words) if checksum.method == "sum" else -sum(words)) % (1 << bits)


def _crc(crc: Crc, bits: int, data: bytes) -> int:
    table, mask = _crc_table(crc.polynomial, bits), (1 << bits) - 1
    if crc.reflected:
        data = data.translate(bytes(_mirrored(byte, 8) for byte in range(256)))
    value = crc.initial
    for byte in data:
        value = table[value >> bits - 8 ^ byte] ^ value << 8 & mask
    return (_mirrored(value, bits) if crc.reflected else value) ^ crc.final


@cache
def _crc_table(polynomial: int, bits: int) -> tuple[int, ...]:
    def remainder(value: int) -> int:
        for _ in range(8):
            value = value << 1 ^ (polynomial | 1 << bits) * (value >> bits - 1)
        return value

    return tuple(remainder(byte << bits - 8) for byte in range(256))


def _mirrored(value: int, bits: int) -> int:
    return int(f"{value:0{bits}b}"[::-1], 2)
