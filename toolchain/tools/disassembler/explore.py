"""Telling code from data."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.layout import Instance
from xasm.tools.disassembler.flow import Flow, FlowReader
from xasm.tools.disassembler.text import within_segment

Run = tuple[int, list[int]]
"""An address, and the words from there on."""


class Found(NamedTuple):
    instance: Instance
    words: Sequence[int]
    flow: Flow


Code = Mapping[int, Found]
"""Instructions by address. No two overlap."""


class Explorer:
    def __init__(self, decoder: Decoder, runs: Sequence[Run]) -> None:
        self._decoder = decoder
        self._flows = FlowReader(decoder)
        self._runs = runs
        self._unit = decoder.description.unit // decoder.description.code_space.width
        self._starts = [start for start, _ in runs]

    def words_at(self, address: int) -> Sequence[int]:
        """Enough for any instruction, or as many as the image has there."""
        if not (index := bisect_right(self._starts, address)):
            return ()
        start, words = self._runs[index - 1]
        return words[address - start : address - start + self._decoder.longest]

    def sweep(self) -> Code:
        """Everything that decodes is code, and what does not is data by whole units."""
        code = {}
        for start, words in self._runs:
            address = start
            while address < start + len(words):
                if found := self._read(address):
                    code[address] = found
                address += len(found.words) if found else self._unit
        return code

    def only(self, addresses: Iterable[int]) -> Code:
        """For one who knows where every instruction starts."""
        return {address: found for address in addresses if (found := self._read(address))}

    def follow(self, entries: Iterable[int]) -> Code:
        """Only what control can reach is code. Of two instructions that overlap, the first found stays."""
        code = {}
        taken: set[int] = set()
        seen: set[int] = set()

        def claim(address: int, found: Found) -> range:
            span = range(address, address + len(found.words))
            if taken.isdisjoint(span):
                code[address] = found
                taken.update(span)
            return span

        waiting = list(entries)[::-1]
        while waiting:
            if (address := waiting.pop()) in seen or (found := self._read(address)) is None:
                continue
            seen.add(address)
            span = claim(address, found)
            waiting += (*found.flow.targets, *[span.stop] * found.flow.continues)
            # Control goes on from the slot of a jump only if something else leads there.
            if found.flow.is_delayed and (slot := self._read(span.stop)):
                claim(span.stop, slot)
        return code

    def _read(self, address: int) -> Found | None:
        words = self.words_at(address)
        if not words or (decoded := self._decoder.decode(words, address)) is None:
            return None
        instance = within_segment(self._decoder.description, decoded.instance, address)
        return Found(instance, words[: decoded.size], self._flows.flow(words, address) or Flow())
