"""The routines that an engine runs: instructions, interrupts, hooks, and the address to fetch from."""

from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from typing import Protocol

from xasm.cpu.isa.layout import table_code, table_width
from xasm.cpu.isa.model import HERE, NEXT, STORED, Alternatives, Description, Node, Number, Rule
from xasm.cpu.semantics import places, values
from xasm.cpu.semantics.builder import Builder, Variable
from xasm.cpu.semantics.expressions import VALUE_BITS, empty_scope
from xasm.cpu.semantics.meanings import Meanings
from xasm.cpu.semantics.numbering import Series, joined, whole_series
from xasm.cpu.semantics.opcodes import SIZE, field_name, opcodes_for
from xasm.cpu.semantics.places import Place
from xasm.cpu.semantics.scopes import Alternative, Mistake, Operand, Scope
from xasm.cpu.semantics.state import DEFERRED, DELAYED, IN_SLOT, INSTRUCTIONS, MODE, PREFIXED, Layout
from xasm.cpu.semantics.statements import Read, Return, Routine, Statement, Write, prune, walk
from xasm.cpu.semantics.values import ONE, ZERO, Value, constant
from xasm.ir.expr import terms

MAX_INSTRUCTION_WORDS = 1 << 16


class Watch(Protocol):
    def finish(self, rule: Rule | None) -> None:
        """After the meaning, while a delayed jump shows in the counter. None stands for an interrupt."""

    def land(self) -> None:
        """After that, if a delay slot ends with its jump."""


class Watcher(Protocol):
    """Adds statements of its own to every instruction and interrupt."""

    def builder(self, layout: Layout) -> Builder: ...

    def begin(self, translator: "Translator") -> Watch: ...


class Translator(Meanings):
    """Makes one routine. An instruction's fields that are not `fixed` become its arguments."""

    def __init__(self, description: Description, layout: Layout, checking: bool = False) -> None:
        super().__init__(description, layout, checking)
        self.arguments: dict[str, Value] = {}
        self._fixed: Mapping[str, int] = {}
        self._operands: dict[str, Operand | Place] = {}
        self._here = self._next = ZERO
        self._counter_slot = layout.slots[description.counter.register] if description.counter else None
        self._watcher: Watcher | None = description.watcher
        if self._watcher:
            self.builder = self._watcher.builder(layout)

    def finish(self, result: Value | None = None) -> Routine:
        ending: list[Statement] = [] if result is None else [Return(result)]
        return Routine(list(self.arguments.values()), prune(self.builder.body + ending))

    def instruction(
        self, rule: Rule, fixed: Mapping[str, int], with_step_hook: bool = True, with_delay: bool = True
    ) -> Routine:
        """Gives the rounds of its loops, which engines count as steps so that they return in good time.

        Without the hook or without the delay, a jump takes effect at once, as an analysis wants it.
        """
        self._fixed = fixed
        watcher, delays = self._watcher if with_step_hook else None, with_step_hook and with_delay
        watched = watcher.begin(self) if watcher else None
        moved = self._step_hook() if with_step_hook else None
        if moved is None:
            self._perform(rule, watched, delays)
        else:
            # The instruction that was fetched does not run; the step goes on at the new address.
            self.branch(
                moved,
                self._pass_over,
                lambda: self._perform(rule, watcher.begin(self) if watcher else None, delays),
            )
        return self.finish(self.builder.rounds if self.builder.rounds.high else None)

    def _step_hook(self) -> Value | None:
        """Gives whether it has moved the counter, if it ever does."""
        if "step" not in self.description.hooks:
            return None
        before, start = self._counter().get(), len(self.builder.body)
        self.run(self.description.hooks["step"], empty_scope())
        written = {each.slot for each in walk(self.builder.body[start:]) if isinstance(each, Write)}
        if self._counter_slot not in written:
            return None
        return values.negation(values.equal(self._counter().get(), before))

    def _pass_over(self) -> None:
        self.builder.write(MODE, constant(DEFERRED | PREFIXED))
        self.builder.write(INSTRUCTIONS, values.subtract(self.builder.read(INSTRUCTIONS), ONE))

    def _perform(self, rule: Rule, watched: Watch | None, delays: bool) -> None:
        builder, counter, jumped = self.builder, self._counter(), Variable(1, exported=True)
        self._here = counter.get()
        self._next = values.add(self._here, self._field(SIZE, MAX_INSTRUCTION_WORDS))
        self.put(counter, self._next, rule.at)
        target = builder.layout.target if delays else None
        if target is not None and self._counter_slot is not None:
            builder.tripwires[self._counter_slot] = jumped
        self.spend(self.number(min(rule.cycles, values.HIGHEST), rule.at))
        self._meaning(rule)
        if watched:
            watched.finish(rule)
        if target is not None:
            self._delay(rule, target, builder.get(jumped), watched)
        if "prefix" in rule.flags:
            self.set_mode(DEFERRED | PREFIXED)
            builder.write(INSTRUCTIONS, values.subtract(builder.read(INSTRUCTIONS), ONE))

    def _delay(self, rule: Rule, target: int, jumped: Value, watched: Watch | None) -> None:
        """Hold this instruction's jump back if it is delayed, and complete that of the one before."""
        builder, counter = self.builder, self._counter()
        mode, waiting = builder.read(MODE), builder.read(target)
        in_slot = values.bit_and(mode, constant(IN_SLOT))
        builder.write(MODE, values.bit_and(mode, constant(~IN_SLOT)))

        def hold() -> None:
            builder.write(target, counter.get())
            self.put(counter, self._next, rule.at)
            self.set_mode(DELAYED)

        def land() -> None:
            self.put(counter, waiting, rule.at)
            if watched and "delayed" not in rule.flags:
                watched.land()

        if "prefix" in rule.flags:
            self.branch(in_slot, lambda: self.set_mode(DELAYED), lambda: None)
        elif "delayed" in rule.flags:
            self.set_mode(DEFERRED)
            self.branch(jumped, hold, lambda: None)
            self.branch(in_slot, land, lambda: None)
        else:
            self.branch(values.select(jumped, ZERO, in_slot), land, lambda: None)

    def hook(self, name: str) -> Routine:
        if name in self.description.hooks:
            self.run(self.description.hooks[name], empty_scope())
        return self.finish()

    def call_entry(self) -> Routine:
        """Saves the counter as a call does: by `on call`, else by the plainest @call instruction."""
        if "call" in self.description.hooks or (rule := plainest_call(self.description)) is None:
            return self.hook("call")
        self._fixed = dict.fromkeys(field_names(self.description, rule), 0)
        if "delayed" in rule.flags:
            # It will save the address behind its slot, which is taken to be as long as itself.
            index, counter = self.description.instructions.index(rule), self._counter()
            size = next((each[1] for each in opcodes_for(self.description).forms if each[0] == index), 0)
            self.put(counter, values.subtract(counter.get(), constant(size)), rule.at)
        self._meaning(rule)
        return self.finish()

    def pending(self) -> Routine:
        """Gives 1 if an interrupt is pending."""
        result = ZERO
        for interrupt in self.description.interrupts:
            condition = partial(self.value, interrupt.condition, empty_scope())
            result = values.truth(self.branch(result, lambda: ONE, condition))
        return self.finish(result)

    def alert(self) -> Routine:
        """Gives 0 only if no interrupt is pending. It is quicker than `pending`, and reads no memory."""
        result = ZERO
        for interrupt in self.description.interrupts:
            result = values.bit_or(result, self._necessary(interrupt.condition))
        return self.finish(result)

    def _necessary(self, condition: Node) -> Value:
        """Of `a && b` only `a`, which is mostly a line."""
        if condition.kind == "binary" and condition.parts[1] == "&&":
            return self._necessary(condition.parts[0])
        body, _, _, value = self.builder.attempt(partial(self.value, condition, empty_scope()))
        if not all(isinstance(each, Read) for each in body):
            return ONE
        self.builder.body += body
        return value

    def interrupts(self) -> Routine:
        """Takes the first interrupt that is pending, and gives the steps that took; else 0."""

        def enter(index: int) -> None:
            self.builder.write(MODE, ZERO)
            watched = self._watcher and self._watcher.begin(self)
            self.run(self.description.interrupts[index].body, empty_scope())
            if watched:
                watched.finish(None)
            self.builder.body.append(Return(values.add(self.builder.rounds, ONE)))

        for index, interrupt in enumerate(self.description.interrupts):
            self.branch(self.value(interrupt.condition, empty_scope()), partial(enter, index), lambda: None)
        return self.finish(ZERO)

    def locate(self, ahead: int | None = 0) -> Routine:
        """Gives the address of the word that lies `ahead` of the counter; None makes that the argument."""
        self._fixed = {} if ahead is None else {"ahead": ahead}
        return self.finish(self.counter_address(self._field("ahead", MAX_INSTRUCTION_WORDS)))

    def counter_address(self, ahead: Value = ZERO) -> Value:
        counter = self._counter()
        address = values.add(counter.get(), ahead)
        address = values.low_bits(address, counter.bits or 0)
        if (pointer := self.description.counter) and pointer.address:
            scope = empty_scope().new_child(
                {pointer.register: Place(partial(lambda a: a, address), None, None)}
            )
            address = self.value(pointer.address, scope)
        return values.low_bits(address, self.description.code_space.address_bits)

    def stack_address(self) -> Routine:
        return self.finish(self.stack_top())

    def stack_top(self) -> Value:
        if (stack := self.description.stack) is None:
            return ZERO
        return self.value(stack.address or Node.of("name", stack.at, stack.register), empty_scope())

    def _counter(self) -> Place:
        if self._counter_slot is None:
            return places.local(self.builder, Variable())
        return places.register(self.builder, self._counter_slot)

    def _field(self, name: str, highest: int) -> Value:
        if name in self._fixed:
            return constant(self._fixed[name])
        if not highest:
            return ZERO
        return self.arguments.setdefault(name, Value("argument", (), 0, highest))

    def _meaning(self, rule: Rule) -> None:
        if rule.body is None:
            self.builder.fault(f'the description gives "{rule.syntax}" no meaning')
            return
        scope = self._bind(rule, "")
        self._prepare_operands(rule, scope)
        self.run(rule.body, scope.new_child())

    def _bind(self, rule: Rule, parent: str) -> Scope:
        """Alternatives that have an operand of one name and class share it, as they share its field."""
        scope = empty_scope()
        for name, class_name in rule.operands.items():
            self.count_step()
            kind, field = self.description.classes[class_name], field_name(parent, name, class_name)
            if field not in self._operands:
                is_number = isinstance(kind, Number)
                self._operands[field] = (self._number if is_number else self._operand)(kind, name, field)  # type: ignore[arg-type]
            scope[name] = self._operands[field]
        return scope.new_child()

    def _operand(self, kind: Alternatives, name: str, field: str) -> Operand:
        rules = coded_rules(self.description, kind.name)
        if (
            field not in self._fixed
            and not self.checking
            and (series := series_in(self.description, kind.name))
        ):
            selector = self._field(field, max(rules))
            return Operand(name, selector, [joined(selector, list(rules), rules[min(rules)], series)])
        if field in self._fixed:
            code = self._fixed[field] if self._fixed[field] in rules else min(rules)
            rules = {code: rules[code]}
        alternatives = [Alternative((code,), rule, self._bind(rule, field)) for code, rule in rules.items()]
        return Operand(name, self._field(field, max(rules)), alternatives)

    def _number(self, number: Number, name: str, field: str) -> Place:
        bits, ranges, scale, anchor = number.field
        code = values.wrap(self._field(field, (1 << bits) - 1)) if bits <= VALUE_BITS else ZERO

        def get() -> Value:
            if bits > VALUE_BITS:
                at = (self.description.path, 1, 1)
                raise Mistake(at, f"a meaning cannot use {name}, a number of more than {VALUE_BITS} bits")
            if not bits:
                return constant(values.wrapped(ranges[0][0]))
            value = values.sign_extend(code, constant(bits)) if number.signed else code
            value = values.multiply(value, constant(values.wrapped(scale)))
            if not anchor:
                return value
            base = self._next if number.base == "next" else self._here
            base = values.add(base, constant(values.wrapped(number.base_offset)))
            if anchor == "page":
                base = values.subtract(base, values.modulo(base, constant(values.wrapped(scale << bits))))
            return values.low_bits(values.add(base, value), self._counter().bits or 64)

        if number.source:
            return Place(lambda: self._worked_back(number, get()), None, None)
        return Place(get, None, None if anchor else (((1 << bits) - 1) * scale).bit_length())

    def _worked_back(self, number: Number, stored: Value) -> Value:
        """The value that a program wrote, where a formula has stored it."""
        known, stack = {STORED: stored, HERE: self._here, NEXT: self._next}, list[Value]()
        for term in terms(number.inverse):
            if not isinstance(term, tuple):
                stack.append(known[term] if isinstance(term, str) else constant(values.wrapped(term)))
            elif term[1] == 1:
                stack[-1] = values.subtract(constant(-1) if term[0] == "~" else ZERO, stack[-1])
            else:
                stack[-2:] = [values.OPERATIONS[term[0]](*stack[-2:])]
        is_address = not {HERE, NEXT}.isdisjoint(terms(number.inverse))
        return values.low_bits(stack[0], self._counter().bits or 64) if is_address else stack[0]

    def _prepare_operands(self, rule: Rule, scope: Scope) -> None:
        """Spend each operand's cycles and run its block, inner operands first."""
        for name in rule.operands:
            if isinstance(operand := scope.parents[name], Operand):
                prepare = partial(self._prepare, {})
                self.choose(operand, prepare, lambda each: _has_work(each) and id(each))

    def _prepare(self, exports: dict[str, Variable], alternative: Alternative) -> None:
        _, rule, scope = alternative
        self._prepare_operands(rule, scope)
        if rule.cycles:
            self.spend(constant(min(rule.cycles, values.HIGHEST)))
        if rule.body:
            self.run(rule.body, scope, exports)


def _has_work(alternative: Alternative) -> bool:
    inner = (each for each in alternative.scope.parents.values() if isinstance(each, Operand))
    rule = alternative.rule
    return bool(rule.cycles or rule.body) or any(any(map(_has_work, each.alternatives)) for each in inner)


@lru_cache(maxsize=1024)
def coded_rules(description: Description, class_name: str) -> Mapping[int, Rule]:
    """The alternatives that can be decoded, by what their field holds: a table's code, else their index."""
    kind = description.classes[class_name]
    assert isinstance(kind, Alternatives)
    is_table = table_width(kind) is not None
    rules: dict[int, Rule] = {}
    for index, rule in enumerate(kind.rules):
        if "alias" not in rule.flags:
            rules.setdefault(table_code(rule) if is_table else index, rule)
    return rules or {0: kind.rules[0]}


@lru_cache(maxsize=1024)
def series_in(description: Description, class_name: str) -> Series | None:
    """If there is one, an operand of this class costs nothing to leave open."""
    if not isinstance(description.classes.get(class_name), Alternatives):
        return None
    return whole_series(description, coded_rules(description, class_name))


def field_names(description: Description, rule: Rule, parent: str = "") -> Iterator[str]:
    for name, class_name in rule.operands.items():
        yield (field := field_name(parent, name, class_name))
        if isinstance(kind := description.classes[class_name], Alternatives):
            for inner in kind.rules:
                yield from field_names(description, inner, field)


def plainest_call(description: Description) -> Rule | None:
    """The first @call instruction whose one operand is a number, else the first of any kind."""
    calls = [rule for rule in description.instructions if "call" in rule.flags and rule.body]
    for rule in calls:
        if [type(description.classes[name]) for name in rule.operands.values()] == [Number]:
            return rule
    return calls[0] if calls else None
