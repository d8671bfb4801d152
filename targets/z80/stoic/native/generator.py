"""Writing a word's Z80 code."""

from xasm.ir.expr import Expr, apply
from xasm.languages.stoic.interpreter.memory import add
from xasm.languages.stoic.optimiser.allocation import Allocation
from xasm.languages.stoic.optimiser.generator import Native
from xasm.languages.stoic.optimiser.values import MASK
from xasm.languages.stoic.words import CELL, Word
from xasm.targets.z80.stoic.native.borrowing import select_all
from xasm.targets.z80.stoic.native.expressions import Code
from xasm.targets.z80.stoic.native.instructions import Instruction, is_slot
from xasm.targets.z80.stoic.native.peephole import improve
from xasm.targets.z80.stoic.native.statements import PASSING

_RELATIVE_CONDITIONS = (None, "Z", "NZ", "C", "NC")


class Z80Native(Native):
    home_registers = ("BC",)
    register_cells = len(PASSING)

    def write(self, word: Word, allocation: Allocation, in_registers: bool) -> None:
        code = improve(select_all(allocation, self.kernel, self.state.builder.new_key))
        slots = self._place_slots(word, code)
        self.state.place = word.place
        if not in_registers:
            self.assemble("CALL {}", self.kernel["ENTER"].key)
        elif [each.name for each in code] == ["CALL", "RET"]:
            code = [code[0].changed("JP {}", code[0].value)]
        for each in code:
            if each.name == "RET" and not in_registers:
                each = each.changed("JP {}", self.kernel["(;)"].key)
            self._emit(each._replace(value=slots.get(each.value, each.value)))

    def _place_slots(self, word: Word, code: Code) -> dict[Expr | None, Expr]:
        names = dict.fromkeys(each.value for each in code if is_slot(each.value))
        if not names:
            return {}
        block = self.state.memory.allocate(word.place, CELL * len(names))
        if word.system:
            self.state.system_blocks[block.key] = bytes(block.data)
        return {name: add(block.key, CELL * index) for index, name in enumerate(names)}

    def _emit(self, each: Instruction) -> None:
        self.state.place, value = each.place, each.value
        if value is None:
            self.assemble(each.text)
        elif each.name == "LABEL":
            self.state.mark(str(value))
        elif each.name == "JP" and each.condition in _RELATIVE_CONDITIONS and not each.in_loop:
            self._relaxed_jump(each, value)
        else:
            self.assemble(each.text, apply("&", value, MASK) if isinstance(value, tuple) else value)

    def _relaxed_jump(self, jump: Instruction, target: Expr) -> None:
        """JR if the linker finds that it reaches, else JP. A loop keeps JP, which is faster when taken."""
        operands = " , ".join(jump.operands)
        short, long = (self.state.instructions.plan(f"{name} {operands}") for name in ("JR", "JP"))
        assert short and long
        self.state.emit_plan(long._replace(encodings=short.encodings + long.encodings), [target])


GENERATOR = Z80Native
