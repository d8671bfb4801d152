"""Declaring the layout of a microword: fields, signals, parts, resources and the control ROM's address."""

from collections.abc import Iterator, Sequence
from typing import Any

from xasm.cpu.isa.declare_rules import known_flags
from xasm.cpu.isa.micro.lowering import lower
from xasm.cpu.isa.micro.model import AddressField, MicroField, Microword, Phrase, Pool
from xasm.cpu.isa.micro.phrases import PhraseReader, members_of
from xasm.cpu.isa.model import Description, Node, Position

MAX_FIELD_BITS = 48
MAX_ADDRESSED_BITS = 20
UNUSED = "_"

_ORDER = ("resource", "field", "micro_part", "micro_address", "atoms", "cycles", "negation", "choice")


def declare_microword(description: Description, blocks: Sequence[Node]) -> None:
    """All blocks together describe the words of the code space."""
    declarer = _Declarer(description, blocks[0].at)
    nodes = [node for block in blocks for node in block.parts]
    rank = {kind: index for index, kind in enumerate(_ORDER)} | {"signal": _ORDER.index("field")}
    for node in sorted(nodes, key=lambda node: rank.get(node.kind, len(rank))):
        getattr(declarer, node.kind)(node.at, *node.parts)
    declarer.finish()
    description.microword = declarer.word
    lower(description, declarer.word)


class _Declarer:
    """A method for each rule of the grammar."""

    def __init__(self, description: Description, at: Position) -> None:
        self.description = description
        self.word = Microword(at)
        self.reader = PhraseReader(description, self.word)
        self._free = description.code_space.width
        self._negation = ""
        self._signals: list[Phrase] = []

    def resource(self, at: Position, name: str, title: str | None) -> None:
        self._require_new(at, name, name in self.word.resources)
        self.word.resources[name] = title or name

    def field(self, at: Position, name: str, bits: int, title: str | None, *children: Any) -> None:
        *members, default, flags = children
        if not 1 <= bits <= MAX_FIELD_BITS:
            raise self.description.error(at, f"a field has 1 to {MAX_FIELD_BITS} bits, not {bits}")
        values: dict[str, int] = {}
        for where, value, code in self._values([each for each in members if each]):
            self._require_new(where, value, value in values)
            if code >> bits:
                raise self.description.error(where, f"{value} is {code}, which does not fit in {bits} bits")
            values[value] = code
        title = title or f"the {name} field"
        field = MicroField(name, bits, 0, title, values, 0, self._is_low(at, flags), "", at)
        self._add(field._replace(default=self.reader.constant(at, field, default or 0)))

    def _values(self, members: Sequence[Node]) -> Iterator[tuple[Position, str, int]]:
        code = 0
        for item in members:
            at, (name, given) = item.at, item.parts
            code = code if given is None else given
            spliced = members_of(self.description, name)
            for each in [member.name for member in spliced.values()] if spliced else [name]:
                if each != UNUSED:
                    yield at, each, code
                code += 1

    def signal(self, at: Position, *children: Any) -> None:
        *names, flags, drives = children
        bus = self.reader.resource(at, drives.parts[0]) if drives else ""
        for name in names:
            self._add(MicroField(name, 1, 0, f"the signal {name}", {}, 0, self._is_low(at, flags), bus, at))
            if name != UNUSED:
                self._signals.append(Phrase((name.upper(),), at, ((name, 1),)))

    def _is_low(self, at: Position, flags: Node) -> bool:
        return bool(known_flags(self.description, at, flags.parts, ("low",)))

    def _add(self, field: MicroField) -> None:
        d = self.description
        self._free -= field.bits
        if self._free < 0:
            message = (
                f"{field.name} does not fit: a word of {d.code_space.name} has {d.code_space.width} bits"
            )
            raise d.error(field.at, message)
        name = f"{UNUSED}{self._free}" if field.name == UNUSED else field.name
        taken = (
            self.word.fields,
            d.spaces,
            d.registers,
            d.aliases,
            d.lines,
            d.constants,
            d.functions,
            d.views,
        )
        self._require_new(field.at, name, any(name in names for names in taken))
        self.word.fields[name] = field._replace(name=name, shift=self._free)

    def micro_part(self, at: Position, name: str, *fields: str) -> None:
        self._require_new(at, name, name in self.word.parts)
        self.word.parts[name] = tuple(self.reader.field(at, field).name for field in fields)

    def micro_address(self, at: Position, *nodes: Node) -> None:
        d = self.description
        self._require_new(at, "the address", bool(self.word.address))
        shift = d.code_space.address_bits
        if shift > MAX_ADDRESSED_BITS:
            raise d.error(
                at, f"a control ROM with address fields has at most {MAX_ADDRESSED_BITS} address bits"
            )
        for item in nodes:
            where, (name, bits, flags) = item.at, item.parts
            self._require_new(where, name, name.upper() in self.word.address)
            shift -= bits
            self.word.address[name.upper()] = AddressField(name.upper(), bits, shift)
            if known_flags(d, where, flags.parts, ("step",)):
                self._require_new(where, "@step", bool(self.word.step))
                self.word.step = name.upper()
        if shift:
            given, wanted = d.code_space.address_bits - shift, d.code_space.address_bits
            raise d.error(
                at, f"these fields have {given} bits, and an address of {d.code_space.name} has {wanted}"
            )
        if not self.word.step:
            raise d.error(at, "no field counts the words of a routine", "mark one @step")

    def atoms(self, at: Position, name: str, size: int, *first: str | None) -> None:
        self._require_new(at, "the atom table", self.word.pool is not None)
        self.word.pool = Pool(name.upper(), size, tuple(filter(None, first)))

    def cycles(self, at: Position, count: int) -> None:
        self.word.cycles = count

    def negation(self, at: Position, field: str) -> None:
        self._negation = self.reader.field(at, field).name

    def choice(self, at: Position, name: str, *nodes: Node) -> None:
        self._require_new(at, name, name in self.word.choices or name in self.description.classes)
        self.word.choices[name] = [self.reader.phrase(node, "choice") for node in nodes]

    def operation(self, at: Position, node: Node) -> None:
        self.word.operations.append(self.reader.phrase(node, "operation"))

    def sequencing(self, at: Position, node: Node) -> None:
        self.word.sequencing.append(self.reader.phrase(node, "sequencing"))

    def condition(self, at: Position, node: Node) -> None:
        phrase = self.reader.phrase(node, "condition")
        self.word.conditions += self.reader.both_ways(phrase, self._negation) if self._negation else [phrase]

    def finish(self) -> None:
        d, word = self.description, self.word
        if self._free:
            width = d.code_space.width
            message = (
                f"the fields have {width - self._free} bits, and a word of {d.code_space.name} has {width}"
            )
            raise d.error(word.at, message, f"name the unused bits: `field _ : {self._free}`")
        word.operations += self._signals
        if not word.parts:
            word.parts = {name: (name,) for name in word.fields if not name.startswith(UNUSED)}

    def _require_new(self, at: Position, name: str, is_taken: bool) -> None:
        if is_taken:
            raise self.description.error(at, f"{name} is declared twice")
