"""An image of microcode as `=>` source that assembles to the same words."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.languages.alps.lexicon import Lexicon, is_name
from xasm.output.microcode.reading import Reader, hex_number, plain_number

_INDENT = " " * 8
_COMMENT_COLUMN = 64
_WORDS_PER_ROW = 8


def disassemble(image: Image, description: Description, symbols: Mapping[str, int]) -> str:
    contents = {space.name: words_of(image, space) for space in image.spaces if not space.ports}
    if (count := sum(map(len, contents.values()))) > limits.DISASSEMBLED_WORDS:
        raise Problem(f"the image has {count:,} words, and the limit is {limits.DISASSEMBLED_WORDS:,}")
    writer = _Writer(description, contents.pop(image.spaces[0].name), symbols)
    lines = [f"% Processor: {description.name}. Assemble with xasm alps."]
    if image.entry is not None:
        lines.append(f"ENTRY {hex_number(image.entry)} ;")
    lines += writer.addressed_lines() if writer.reader.word.address else writer.lines()
    for name, words in contents.items():
        lines += _data_lines(image.space(name), words)
    writer.reader.save()
    return "\n".join(lines) + "\n"


def words_of(image: Image, space: Space) -> dict[int, int]:
    return {
        address: word
        for start, data in image.segments(space.name)
        for address, word in enumerate(space.unpack(data), start)
    }


class _Writer:
    def __init__(
        self, description: Description, words: Mapping[int, int], symbols: Mapping[str, int]
    ) -> None:
        self.reader = Reader(description)
        self._words = words
        self._space = description.code_space
        self._labels = {} if self.reader.word.address else self._choose_labels(symbols)

    def _choose_labels(self, symbols: Mapping[str, int]) -> dict[int, str]:
        targets = {
            operand.value
            for statement in (self.reader.read(word, address) for address, word in self._words.items())
            for said in (statement.phrases if statement else ())
            for operand in said.operands
            if operand.is_address and operand.value in self._words
        }
        lexicon = Lexicon(self.reader.word)
        taken = {*lexicon.keywords, *self.reader.description.symbols}
        labels: dict[int, str] = {}
        for name, address in symbols.items():
            is_free = (
                lexicon.tokens(name) == [name]
                and is_name(name)
                and name[0] != "."
                and name.upper() not in taken
            )
            if address in targets and address not in labels and is_free:
                labels[address] = name
                taken.add(name.upper())
        for address in targets - labels.keys():
            labels[address] = f"L{address:04X}"
            while labels[address] in taken:
                labels[address] += "_"
        return labels

    def lines(self) -> Iterator[str]:
        for address in self._words:
            if address - 1 not in self._words:
                yield f"ORG {hex_number(address)} ;"
            if address in self._labels:
                yield f"{self._labels[address]} ;"
            yield self._line(address)

    def addressed_lines(self) -> Iterator[str]:
        """Idle words are left out, and so is each field that makes no difference to a word."""
        word = self.reader.word
        step = word.address[word.step]
        others = [field for field in word.address.values() if field is not step]
        cells = {(address, 0): bits for address, bits in self._words.items()}
        for field in sorted(others, key=lambda each: -each.bits):
            cells = _joined(cells, (1 << field.bits) - 1 << field.shift, 1 << field.bits)
        step_mask, last = (1 << step.bits) - 1 << step.shift, None
        for address, free in sorted(
            cells, key=lambda cell: (-cell[1].bit_count(), cell[1], cell[0] & ~step_mask, cell[0])
        ):
            if self._words[address] == word.idle and (address or last or len(set(cells.values())) > 1):
                continue
            if last != (address - (1 << step.shift), free) or not address & step_mask:
                given = (each for each in (*others, step) if not free >> each.shift & 1)
                yield (
                    "AT "
                    + ", ".join(
                        f"{name} = {address >> shift & (1 << bits) - 1}" for name, bits, shift in given
                    )
                    + " ;"
                )
            last = address, free
            yield self._line(address)

    def _line(self, address: int) -> str:
        text = word_text(self.reader, self._words[address], address, self._labels)
        return f"{_INDENT}{text}".ljust(_COMMENT_COLUMN) + f" % {address:0{self._space.address_digits}X}"


def word_text(reader: Reader, bits: int, address: int, labels: Mapping[int, str]) -> str:
    if (statement := reader.read(bits, address)) is None:
        return f"WORD {hex_number(bits)} ;"
    # Operands that share a field must be spelled alike.
    operands = (operand for said in statement.phrases for operand in said.operands)
    names = {each.field: labels.get(each.value) for each in operands if each.is_address}
    return statement.text(lambda operand: names.get(operand.field) or plain_number(operand)) + " ;"


def _joined(cells: Mapping[tuple[int, int], int], mask: int, count: int) -> dict[tuple[int, int], int]:
    """A cell is an address and its bits that do not matter. Joins those that differ only under `mask`."""
    groups: dict[tuple[int, int, int], list[int]] = {}
    for (address, free), bits in cells.items():
        groups.setdefault((address & ~mask, free, bits), []).append(address)
    joined: dict[tuple[int, int], int] = {}
    for (base, free, bits), addresses in groups.items():
        joined |= (
            {(base, free | mask): bits}
            if len(addresses) == count
            else {(each, free): bits for each in addresses}
        )
    return joined


def _data_lines(space: Space, words: Mapping[int, int]) -> Iterator[str]:
    if words:
        yield f"\nSECTION IN_{space.name.upper()} IN {space.name} ;"
    for _, run in groupby(enumerate(words), key=lambda pair: pair[1] - pair[0]):
        addresses = [address for _, address in run]
        yield f"ORG {hex_number(addresses[0])} ;"
        for start in range(0, len(addresses), _WORDS_PER_ROW):
            row = addresses[start : start + _WORDS_PER_ROW]
            yield f"{_INDENT}WORD {', '.join(hex_number(words[address]) for address in row)} ;"
