"""Adds the functions of probe.isa to a processor's meanings."""

import os
from copy import copy
from typing import NamedTuple

from xasm.cpu.isa.model import Description, Rule
from xasm.cpu.loading import load_description
from xasm.cpu.semantics import values
from xasm.cpu.semantics.analysis import link_slots, return_words, stack_space
from xasm.cpu.semantics.builder import Builder, Variable
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import ADDRESS, CYCLES, Layout
from xasm.cpu.semantics.statements import reach
from xasm.cpu.semantics.values import ONE, ZERO, Value
from xasm.emulator.board import Socket

PREFIX = "probe_"
_WORD_BITS = 48
"""Of the spaces in which a probe keeps the stack pointer."""


def probe_text() -> Description:
    return load_description(os.path.join(os.path.dirname(__file__), "probe.isa"))


class Probe(NamedTuple):
    """Every probe follows calls and returns."""

    profiles: bool = False
    checks: bool = False

    def instrument(self, socket: Socket) -> Description:
        """The description from which the engine is made. Its first spaces are the processor's own."""
        plain = socket.description
        own, description, layout = probe_text(), copy(plain), Layout(plain)
        assert plain.counter
        counter = layout.slots[plain.counter.register]
        stack = plain.stack and layout.slots.get(plain.stack.register)
        links, pushes_to = link_slots(plain, layout), stack_space(plain, layout)
        is_banked, near_bits = bool(socket.banked_extent), plain.code_space.address_bits
        bits = socket.banked_extent.bit_length() - 1 if is_banked else near_bits
        settings = {
            "PROFILES": self.profiles,
            "CHECKS": self.checks,
            "ON_STACK": pushes_to is not None,
            "HEIGHT_BITS": min(layout.widths[stack], _WORD_BITS) if stack else 1,
            "BANKED": is_banked,
            "ADDRESS_BITS": near_bits,
        }
        sizes = dict.fromkeys(("runs", "spent", "expected", "taken"), bits if self.profiles else 0)
        sizes["near"], sizes["copied"] = (bits, near_bits) if is_banked and self.profiles else (0, 0)
        sizes["guards"] = pushes_to.address_bits if pushes_to and self.checks else 0
        sizes["written"] = bits if self.checks else 0
        sizes |= {} if self.profiles else {"nodes": 0}
        spaces = dict(own.spaces)
        for name, size in sizes.items():
            spaces[PREFIX + name] = spaces[PREFIX + name]._replace(address_bits=size)
        description.spaces = plain.spaces | spaces
        description.functions = plain.functions | own.functions
        description.constants = (
            plain.constants | own.constants | {PREFIX + k: int(v) for k, v in settings.items()}
        )
        description.texts = {**plain.texts, **own.texts, "": repr((self, socket.banked_extent))}
        description.watcher = _Watcher(self, counter, stack or None, links, pushes_to is not None, is_banked)
        return description


class _Watcher(NamedTuple):
    probe: Probe
    counter: int
    stack: int | None
    links: frozenset[int]
    """These three are slots."""
    on_stack: bool
    is_banked: bool

    def builder(self, layout: Layout) -> Builder:
        return _Noting(layout, self)

    def begin(self, translator: Translator) -> "_Watch":
        return _Watch(self, translator)


class _Noting(Builder):
    """Notes what a meaning does to the counter, the stack pointer and any link register."""

    def __init__(self, layout: Layout, watcher: _Watcher) -> None:
        super().__init__(layout)
        self._counter, self._stack, self._links = watcher.counter, watcher.stack, watcher.links
        self._from_counter: set[Value] = set()
        self._from_stack: set[Value] = set()
        self.restart()

    def restart(self) -> None:
        self.following: Value | None = None
        """The counter's first new value."""
        self.jumps = self.computes_target = self.stores = False
        self.linked, self.recalled, self.moved, self.loaded = (Variable(1, exported=True) for _ in range(4))

    def read(self, slot: int, position: Value | None = None) -> Value:
        value = super().read(slot, position)
        if slot == self._stack:
            self._from_stack.add(value)
        elif slot in self._links and position:
            self.set(self.recalled, ONE)
        elif slot == self._counter and not value.operands:
            self._from_counter.add(value)
        return value

    def write(self, slot: int, value: Value, position: Value | None = None) -> None:
        super().write(slot, value, position)
        if slot == self._counter and self.following is None:
            self.following = value
        elif slot == self._counter:
            self.jumps = True
            sources = reach([value], set()) - self._from_counter
            self.computes_target |= any(each.op == "temporary" for each in sources)
        elif slot == self._stack:
            self.set(self.loaded if self._from_stack.isdisjoint(reach([value], set())) else self.moved, ONE)
        elif slot in self._links and self.following:
            self.set(self.linked, values.equal(value, self.following))

    def store(self, space: int, address: Value, value: Value) -> None:
        super().store(space, address, value)
        self.stores = True


class _Watch:
    """Made before an instruction or an interrupt is translated; `finish` follows that."""

    def __init__(self, watcher: _Watcher, translator: Translator) -> None:
        assert isinstance(translator.builder, _Noting)
        self._probe, self._counter, self._stack, self._links, self._on_stack, self._is_banked = watcher
        self._translator = translator
        self._builder = builder = translator.builder
        builder.restart()
        self._cycles, self._height_before = builder.read(CYCLES), self._height()
        files = (
            builder.layout.slots[name]
            for name, each in translator.description.registers.items()
            if each.length
        )
        self._backs = [builder.read(slot) for slot in sorted(self._links.difference(files))]
        self._counter_before, self._address_before = builder.read(self._counter), translator.counter_address()
        self._site = self._far(self._address_before)
        """Found now, since the instruction may switch its own bank."""
        self._back = ZERO
        """The address behind the instruction."""

    def finish(self, rule: Rule | None) -> None:
        """None stands for an interrupt."""
        builder, stores = self._builder, self._builder.stores
        # All is read first, since the builder forgets the registers at each access to memory.
        cycles, height, counter = builder.read(CYCLES), self._height(), builder.read(self._counter)
        target, spent = self._translator.counter_address(), values.subtract(cycles, self._cycles)
        pushed_to, here = self._translator.stack_top(), builder.read(ADDRESS)
        if rule is None:
            handler = self._far(target)
            self._call(ONE, "called", self._site, handler, self._address_before, height, self._cycles)
            self._call(values.constant(self._probe.profiles), "interrupted", handler, spent)
        else:
            self._instruction(rule, counter, target, height, cycles, spent)
        if self._probe.profiles or self._probe.checks:
            self._call(builder.get(builder.loaded), "loaded", self._height_before, height)
            pushed = builder.get(builder.moved) if stores else ZERO
            self._call(pushed, "pushed", self._height_before, height, pushed_to, here)

    def _instruction(
        self, rule: Rule, counter: Value, target: Value, height: Value, cycles: Value, spent: Value
    ) -> None:
        builder = self._builder
        here, following = builder.read(ADDRESS), builder.following or ZERO
        back = values.add(here, values.subtract(following, self._counter_before))
        site = self._site if self._is_banked else here
        jumped = values.negation(values.equal(counter, following))
        if self._probe.checks:
            beyond_first = values.subtract(values.subtract(following, self._counter_before), ONE)
            last = values.add(here, values.low_bits(beyond_first, builder.layout.widths[self._counter]))
            self._call(ONE, "fetched", site, last)
        if self._probe.profiles:
            self._call(ONE, "ran", site, spent)
            self._call(values.constant(builder.jumps), "branched", site, target)
        is_delayed = "delayed" in rule.flags

        def leave(condition: Value, is_return: Value, height_before: Value, height: Value) -> None:
            if is_delayed:
                self._call(condition, "will_leave", is_return, height_before)
            else:
                self._call(condition, "left", target, is_return, height_before, height, cycles)

        self._call(values.constant(is_delayed), "will_jump")
        if self._links:
            # A delayed call links to the end of its slot, which is not known here.
            links = values.constant("call" in rule.flags) if is_delayed else builder.get(builder.linked)
            calls = values.bit_and(links, jumped)
            returns = builder.get(builder.recalled)
            for link in self._backs:
                returns = values.bit_or(returns, values.equal(counter, link))
            returns = values.bit_and(returns, values.bit_and(jumped, values.negation(calls)))
            leave(returns, ONE, ZERO, ZERO)
        else:
            acts = builder.get(builder.moved) if self._on_stack else jumped
            calls = acts if "call" in rule.flags else ZERO
            if "return" in rule.flags:
                leave(acts, ONE, self._height_before, height)
            elif "restore" in rule.flags:
                leave(jumped, ONE, values.add(height, self._return_words()), height)
            elif builder.computes_target and "call" not in rule.flags:
                leave(jumped, ZERO, self._height_before, height)
        self._back = back
        if is_delayed:
            self._call(calls, "will_call", site)
        else:
            builder.branch(
                calls, lambda: self._call(ONE, "called", site, self._far(target), back, height, cycles)
            )

    def land(self) -> None:
        cycles, height, target = (
            self._builder.read(CYCLES),
            self._height(),
            self._translator.counter_address(),
        )
        self._call(ONE, "landed", target, self._far(target), self._back, height, cycles)

    def _far(self, address: Value) -> Value:
        return self._invoke("far", address) if self._is_banked else address

    def _return_words(self) -> Value:
        return values.constant(return_words(self._translator.description, self._builder.layout))

    def _height(self) -> Value:
        pointer = self._translator.description.stack
        if self._stack is None or pointer is None:
            return ZERO
        value = self._builder.read(self._stack)
        turned = values.subtract(ZERO, value) if pointer.grows_down else value
        return values.low_bits(turned, min(self._builder.layout.widths[self._stack], _WORD_BITS))

    def _call(self, condition: Value, name: str, *arguments: Value) -> None:
        def run() -> None:
            self._invoke(name, *arguments)

        self._builder.branch(condition, run)

    def _invoke(self, name: str, *arguments: Value) -> Value:
        function = self._translator.description.functions[PREFIX + name]
        return self._translator.invoke(
            function.name, function.parameters, function.body, arguments, name == "far", function.at
        )
