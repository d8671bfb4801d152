"""The instructions of each step. A call passes its top cell in HL, the second in DE and the third in BC."""

from collections.abc import Sequence

from xasm.languages.stoic.optimiser.steps import Step
from xasm.languages.stoic.optimiser.values import BYTE, Value, local
from xasm.targets.z80.stoic.native.conditions import Conditions, jump
from xasm.targets.z80.stoic.native.expressions import Code, changes, code, increments, move, small_offset
from xasm.targets.z80.stoic.native.instructions import instruction, slot

PASSING = ("HL", "DE", "BC")


def _passing(text: str, key: str | None, cells: int) -> Code:
    return [instruction(text, key)._replace(reads=frozenset("".join(PASSING[:cells])))]


class Statements(Conditions):
    def select(self, step: Step, live: frozenset[int]) -> Code:
        """`live` are the locals that are needed after the step."""
        targets, values = step.targets, step.values
        match step.kind:
            case "assign" | "fetch":
                return self._assign(targets[0], values[0], is_fetch=step.kind == "fetch")
            case "store cell":
                return self._store_cell(*values)
            case "store byte":
                return self._store_byte(*values)
            case "push":
                return self._push(values[0])
            case "pop":
                return self._pop(targets[0])
            case "push loop":
                return self._push_loop(values[0])
            case "label":
                return [instruction("LABEL", step.labels[0])]
            case "jump":
                return jump(step.labels[0])
            case "branch":
                return self.branch(values[0], *step.labels)
            case "step loop":
                stepped = self.call("STEP-UP" if values[0].number == 1 else "STEP-DOWN", passed="")
                return stepped + jump(step.labels[0], "NC") + jump(step.labels[1])
            case "enter":
                return self._receive(targets)
            case "return":
                return self._pass(values) + _passing("RET", None, len(values))
            case "divide":
                return self.routine(step.callee, *values) + self._receive(targets)
            case "call open" if values[0].op == "constant":
                return code("CALL {}", value=values[0].expr)
            case "call open":
                return self.cell(values[0]) + _passing("CALL {}", self.kernel["CALL-HL"].key, 1)
        return self._call(step, live)

    def _call(self, step: Step, live: frozenset[int]) -> Code:
        surviving = {self.homes[each]: each for each in sorted(live.difference(step.targets))}
        saved = [each for home, each in surviving.items() if step.recurs or home == "BC"]
        result = [each for number in saved for each in self._push(local(number))]
        if step.kind == "call":
            result += self._pass(step.values) + _passing("CALL {}", step.callee, len(step.values))
            result += self._receive(step.targets)
        else:
            result += [each for value in step.values for each in self._push(value)]
            result += code("CALL {}", value=step.callee)
            result += [each for number in reversed(step.targets) for each in self._pop(number)]
        return result + [each for number in reversed(saved) for each in self._pop(number, "DE")]

    def _pass(self, values: Sequence[Value]) -> Code:
        if len(values) < 2:
            return self.cell(values[0]) if values else []
        upper = self.both(values[-1], values[-2])
        if len(values) == 2:
            return upper
        if (third := self.simple("BC", values[0])) is not None:
            return upper + third
        return self._push(values[0]) + upper + code("POP BC")

    def _receive(self, targets: Sequence[int]) -> Code:
        """BC goes first, as it may be the home of another."""
        pairs = reversed(PASSING[: len(targets)])
        return [each for target, pair in zip(targets, pairs, strict=True) for each in self._put(target, pair)]

    def _put(self, target: int, pair: str) -> Code:
        home = self.homes[target]
        return move(home, pair) if isinstance(home, str) else code(f"LD ({{}}),{pair}", value=slot(home))

    def _push(self, value: Value) -> Code:
        loaded, pair = self.in_pair(value)
        return loaded + code(f"PUSH {pair}")

    def _pop(self, target: int, through: str = "HL") -> Code:
        pair = self.held(local(target)) or through
        return code(f"POP {pair}") + self._put(target, pair)

    def _push_loop(self, value: Value) -> Code:
        pointer = self.kernel[".L"].block
        assert pointer
        result = code("LD HL,({})", value=pointer.key)
        if value.known is not None:
            for half in divmod(value.number, BYTE + 1):
                result += code("DEC HL", "LD (HL),{}", value=half)
        else:
            pair = self.held(value) or "DE"
            result = (self.simple(pair, value) or []) + result
            result += code("DEC HL", f"LD (HL),{pair[0]}", "DEC HL", f"LD (HL),{pair[1]}")
        return result + code("LD ({}),HL", value=pointer.key)

    def _assign(self, target: int, value: Value, is_fetch: bool) -> Code:
        home = self.homes[target]
        if value.op == "local" and self.homes[value.number] == home:
            return []
        if source := self.held(value):
            return self._put(target, source)
        if isinstance(home, str) and not is_fetch:
            high, low = home[0], home[1]
            if (simple := self.simple(home, value)) is not None:
                return simple
            if (amount := small_offset(value)) is not None and self.held(value.args[0]) == home:
                return increments(low if value.is_byte and value.args[0].is_byte else home, amount)
            if self.suits_a(value):
                return self.byte(value) + code(f"LD {low},A", f"LD {high},{{}}", value=0)
            if value.op == "cell":
                return self.cell(value.args[0]) + code(f"LD {low},(HL)", "INC HL", f"LD {high},(HL)")
        return self.cell(value) + self._put(target, "HL")

    def _store_cell(self, address: Value, value: Value) -> Code:
        if address.op == "constant":
            loaded, pair = self.in_pair(value)
            return loaded + code(f"LD ({{}}),{pair}", value=address.expr)
        if value.known is not None:
            high, low = divmod(value.number, BYTE + 1)
            return (
                self.cell(address) + code("LD (HL),{}", "INC HL", value=low) + code("LD (HL),{}", value=high)
            )
        operands, pair = self.pair(address, value)
        return operands + code(f"LD (HL),{pair[1]}", "INC HL", f"LD (HL),{pair[0]}")

    def _store_byte(self, address: Value, value: Value) -> Code:
        if address.op == "constant":
            return self.byte(value) + code("LD ({}),A", value=address.expr)
        if home := self.held(address):
            return self.byte(value) + code(f"LD ({home}),A")
        pointed = self.cell(address)
        if value.known is not None or self.held(value):
            return pointed + code(f"LD (HL),{self.byte_operand(value)[1]}", value=value.number & BYTE)
        if changes(pointed, "A"):
            pointed = code("PUSH AF") + pointed + code("POP AF")
        return self.byte(value) + pointed + code("LD (HL),A")
