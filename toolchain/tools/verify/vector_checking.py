"""`xasm check --vectors`: runs single steps on a description, and compares."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from xasm.base.diagnostics import Diagnostic, Problem
from xasm.base.numbers import hexadecimal
from xasm.cpu.isa.decode import Decoded, Decoder
from xasm.cpu.semantics.opcodes import opcodes_for
from xasm.emulator.memory import Memory
from xasm.tools.disassembler.text import instruction_text
from xasm.tools.verify.rig import Rig
from xasm.tools.verify.vector_files import PortAccess, State, Vector, VectorFile, memory_keys, register_key

SHOWN_IN_A_FILE = 3
_SHOWN_DIFFERENCES = 12


class VectorChecker:
    """`board` has only RAM."""

    def __init__(self, board: str, engine: str) -> None:
        self._rig = Rig(board, engine, self._on_word, self._on_port)
        self._description = description = self._rig.machine.description
        self._spaces = {key: name for name, key in memory_keys(description).items()}
        self._has_slots = self._rig.processor.layout.target is not None
        self._names: dict[str, str | None] = {}
        """The register of each key, if there is one."""
        self._expected_ports: Sequence[PortAccess] = ()
        self._ports: list[PortAccess] = []
        self._written: dict[str, dict[int, int]] = {}
        """What each word held before."""
        self._fetched = (0, 0)
        self.count = self.failures = 0

    @property
    def ignored(self) -> list[str]:
        """The keys that name no register."""
        return [key for key, name in self._names.items() if name is None]

    def check(self, path: str) -> Iterator[Diagnostic]:
        """The first few vectors that differ."""
        file, before = VectorFile(path), self.failures
        for vector in file:
            try:
                differences = list(self._differences(vector))
            except Problem as problem:
                raise file.error(problem.message) from None
            self.count += 1
            self.failures += bool(differences)
            if differences and self.failures - before <= SHOWN_IN_A_FILE:
                notes = (*differences[:_SHOWN_DIFFERENCES], *self._instruction())
                name = f'"{vector.name}"' if vector.name else "this vector"
                yield Diagnostic(path, *file.place, f"the description differs from {name}", notes=notes)

    def _differences(self, vector: Vector) -> Iterator[str]:
        self._rig.restart()
        processor = self._rig.processor
        initial, final = self._known(vector.initial), self._known(vector.final)
        if not any(name.upper() == processor.counter.upper() for name in initial):
            counter = register_key(processor.counter)
            raise Problem(f'"initial" does not give "{counter}", the counter of the {self._description.name}')
        processor.registers.update(initial)
        first_words, last_words = self._words(vector.initial), self._words(vector.final)
        for name, words in first_words.items():
            for address, word in words.items():
                self._rig.poke(processor.memories[name], address, word)
        self._expected_ports, self._ports, self._written = vector.ports, [], {}
        self._fetched = processor.address, processor.engine.fetch()
        stop = self._rig.step(2 if self._has_slots and self._is_delayed() else 1)
        if stop and stop.reason == "fault":
            yield f"the description faults: {stop.message}"
            return
        # What "final" leaves out has not changed, unless it may stand there under another name.
        for name, value in (initial | final if final.keys() <= initial.keys() else final).items():
            if (ours := processor.registers[name]) != value:
                yield _both(name, ours, value, processor.registers.bits(name))
        for name, memory in processor.memories.items():
            expected = {
                **self._written.get(name, {}),
                **first_words.get(name, {}),
                **last_words.get(name, {}),
            }
            for address, word in expected.items():
                if memory.peek(address) != word:
                    what = f"{name}[{hexadecimal(address, memory.space.address_digits)}]"
                    yield _both(what, memory.peek(address), word, memory.space.width)
        if self._ports != vector.ports:
            yield f"ports: the description {_told(self._ports)}, and the vector {_told(vector.ports)}"
        if vector.cycles not in (None, processor.cycles):
            yield f"cycles: {processor.cycles} in the description, {vector.cycles} in the vector"

    def _known(self, state: State) -> dict[str, int]:
        registers, known = self._rig.processor.registers, {}
        for key, value in state.registers.items():
            if key not in self._names:
                spellings = (key.upper(), re.sub("_$", "'", key.upper()))
                self._names[key] = next((each for each in spellings if each in registers), None)
            if name := self._names[key]:
                if value >> registers.bits(name):
                    raise Problem(f"{value} does not fit in {name}, which has {registers.bits(name)} bits")
                known[name] = value
        return known

    def _words(self, state: State) -> dict[str, Mapping[int, int]]:
        found = {}
        for key, words in state.memories.items():
            if key.lower() not in self._spaces:
                raise Problem(
                    f'no memory is named "{key}"; there is ' + ", ".join(f'"{each}"' for each in self._spaces)
                )
            space = self._description.spaces[self._spaces[key.lower()]]
            for address, word in words.items():
                if address >= space.size or word >> space.width:
                    size = f"{space.size:,} words of {space.width} bits"
                    raise Problem(f'[{address}, {word}] does not fit in "{key}", which has {size}')
            found[space.name] = words
        return found

    def _on_word(self, memory: Memory, address: int, value: int | None) -> None:
        if value is not None:
            self._written.setdefault(memory.space.name, {}).setdefault(address, memory.peek(address))

    def _on_port(self, memory: Memory, address: int, value: int | None) -> int:
        if value is None:
            given = self._expected_ports[len(self._ports) :]
            self._ports.append(
                PortAccess(address, given[0].value & memory.ones if given else memory.ones, "r")
            )
        else:
            self._ports.append(PortAccess(address, value, "w"))
        return self._ports[-1].value

    def _is_delayed(self) -> bool:
        form = opcodes_for(self._description).decode(self._fetched[1])
        return form is not None and "delayed" in self._description.instructions[form[0]].flags

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self._description)

    def _decoded(self) -> Decoded | None:
        (address, bits), width = self._fetched, self._description.code_space.width
        words = [bits >> index * width & (1 << width) - 1 for index in range(self._decoder.longest)]
        return self._decoder.decode(words, address)

    def _instruction(self) -> Iterator[str]:
        if not self._description.microword and (decoded := self._decoded()):
            file, line, _ = decoded.instance.rule.at
            text = instruction_text(self._description, decoded.instance)
            yield f"the instruction is {text}, from {file}:{line}"


def _both(what: str, ours: int, theirs: int, bits: int) -> str:
    digits = (bits + 3) // 4
    return (
        f"{what}: {hexadecimal(ours, digits)} in the description, {hexadecimal(theirs, digits)} in the vector"
    )


def _told(accesses: Sequence[PortAccess]) -> str:
    verbs = {"r": "reads {} from {}", "w": "writes {} to {}"}
    texts = (
        verbs[way].format(hexadecimal(value, 2), hexadecimal(address)) for address, value, way in accesses
    )
    return ", ".join(texts) or "uses none"
