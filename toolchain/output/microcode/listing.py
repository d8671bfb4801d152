"""The listing of microcode: under each word its fields, its idle parts and its completed sequencing."""

from collections import Counter
from collections.abc import Iterator, Sequence

from xasm.base.places import Place
from xasm.cpu.isa.micro.model import MicroField
from xasm.cpu.isa.model import Description
from xasm.ir.image import Image, PlacedModule, PlacedSection
from xasm.ir.module import Note
from xasm.output.microcode.merging import find_merges
from xasm.output.microcode.program import Word, module_words
from xasm.output.microcode.reading import Reader, hex_number
from xasm.output.reports import listing

_INDENT = " " * 8 + "% "


def write(image: Image, description: Description, is_linked: bool = True) -> str:
    reader = Reader(description)
    usage = _Usage(reader)
    merges = find_merges(image, reader).merges if is_linked else []
    advice = {merge.first.address: merge.text for merge in merges}
    modules, everything = [], list[Word]()
    for placed in image.modules:
        shown, copies = _without_copies(placed)
        words = list(module_words(shown, reader))
        notes = [
            Note("listing after", word.place, _INDENT + row)
            for word in words
            for row in _rows(reader, usage, word, copies[word.address], advice.get(word.address))
        ]
        modules.append(shown._replace(module=placed.module._replace(notes=[*placed.module.notes, *notes])))
        everything += (word for word in words for _ in range(copies[word.address] or 1))
    reader.save()
    body = listing.write(Image(image.spaces, {}, modules=modules))
    return body + "".join(f"{row}\n" for row in _summary(reader, usage, everything, len(merges)))


def _without_copies(placed: PlacedModule) -> tuple[PlacedModule, Counter[int]]:
    """A word that a pattern stores at many addresses is listed at the first; the count is by that address."""
    sections, singles = [], []
    first: dict[tuple[str, Place, bytes | None], int] = {}
    copies: Counter[int] = Counter()
    for each in placed.sections:
        section = each.section
        if not section.name.startswith("table "):
            sections.append(each)
            continue
        sections.append(each._replace(section=section._replace(fragments=[])))
        for fragment, item in zip(section.fragments, each.fragments(), strict=True):
            is_code = section.space == placed.module.spaces[0].name
            if is_code and not item.place and item.cycles is None:
                continue  # the idle word, where no pattern matches
            if (
                address := first.setdefault((section.space, item.place, item.data), item.address)
            ) == item.address:
                single = section._replace(fragments=[fragment], places=[item.place])
                singles.append(PlacedSection(single, address, [address, address + 1], [item.data]))
            copies[address] += is_code
    return placed._replace(sections=sections + singles), copies


class _Usage:
    """What words use. It keeps its answers, since a store has few different fields and sets of fields."""

    def __init__(self, reader: Reader) -> None:
        self._reader, micro = reader, reader.word
        self._gates = sum(map(reader.mask_of, {each.gate for each in micro.operations if each.gate}))
        self._fields = [(reader.mask_of(name), field) for name, field in micro.fields.items()]
        self._parts = {name: sum(map(reader.mask_of, fields)) for name, fields in micro.parts.items()}
        self._shown: dict[tuple[str, int], str] = {}
        self._idle: dict[int, list[str]] = {}

    def used(self, word: Word) -> int:
        """The bits of the fields that differ from their default, or that an operation or condition claims."""
        used = self._reader.changed(word.bits)
        for said in word.statement.phrases if word.statement else ():
            used |= 0 if "next" in said.flags else said.mask & ~self._gates
        return used

    def fields(self, used: int, bits: int) -> Iterator[str]:
        for mask, field in self._fields:
            if used & mask:
                if (key := (field.name, bits & mask)) not in self._shown:
                    self._shown[key] = _field(field, bits)
                yield self._shown[key]

    def idle_parts(self, used: int) -> list[str]:
        if used not in self._idle:
            self._idle[used] = [name for name, mask in self._parts.items() if not used & mask]
        return self._idle[used]


def _rows(reader: Reader, usage: _Usage, word: Word, copies: int, merged: str | None) -> Iterator[str]:
    statement, used = word.statement, usage.used(word)
    shown = " ".join(usage.fields(used, word.bits))
    yield "fields: " + (shown or "none") + (f"  (at {copies} addresses)" if copies > 1 else "")
    yield "idle:   " + (" ".join(usage.idle_parts(used)) or "none")
    if statement and reader.word.sequencing:
        flow = word._replace(statement=statement._replace(always=(), conditional=()))
        yield "next:   " + (flow.text(complete=True) or "the following word")
    if merged:
        yield f"merge:  {merged} ;"


def _field(field: MicroField, bits: int) -> str:
    value = field.read(bits)
    if field.bits == 1 and value and not field.values:
        return field.name
    return f"{field.name}={field.show(value) if field.values or value < 10 else hex_number(value)}"


def _summary(reader: Reader, usage: _Usage, words: Sequence[Word], merges: int) -> Iterator[str]:
    space = reader.description.code_space
    yield ""
    yield f"; {space.name}: {len(words):,} of {space.size:,} words used ({len(words) / space.size:.1%})"
    idle = Counter(part for word in words for part in usage.idle_parts(usage.used(word)))
    for part in reader.word.parts if words else ():
        yield f";   {part:10} idle in {idle[part]:,} ({idle[part] / len(words):.0%})"
    if merges:
        yield f"; {merges:,} {'pair' if merges == 1 else 'pairs'} of words can merge"
