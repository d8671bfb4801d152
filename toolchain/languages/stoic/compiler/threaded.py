"""Threaded code for any processor. The kernel's macros, named in brackets, say what each step is made of."""

from xasm.ir.expr import Expr
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.interpreter.memory import check_fit
from xasm.languages.stoic.words import CELL, Body, Call, If, Loop, Number, Until, While, Word


class Threaded(Generator):
    def colon(self, word: Word, body: Body) -> None:
        self.macro("[COLON]")
        self._thread(body)
        self.macro("[;]")

    def code_field(self, word: Word) -> None:
        self.macro("[PRIMITIVE]" if word.system else "[CODE]")

    def constant(self, value: Expr) -> None:
        self.macro("[CONSTANT]", value)

    def variable(self, word: Word) -> None:
        if word.does is None:
            self.macro("[VARIABLE]")
        elif "[CHILD]" in self.kernel:
            self.macro("[CHILD]", word.does.key)
        else:
            self.variable_elsewhere(word)

    def _thread(self, body: Body) -> None:
        state = self.state
        for operation in body:
            state.place = operation.place
            match operation:
                case Call(word):
                    self._call(word)
                case Number(value):
                    self._number(value)
                case If(then, otherwise):
                    self.macro("[0BRANCH]", end := state.builder.new_key())
                    self._thread(then)
                    if otherwise is not None:
                        start, end = end, state.builder.new_key()
                        self.macro("[BRANCH]", end)
                        state.mark(start)
                        self._thread(otherwise)
                    state.mark(end)
                case Until(inner):
                    state.mark(start := state.builder.new_key())
                    self._thread(inner)
                    self.macro("[0BRANCH]", start)
                case While(test, inner):
                    state.mark(start := state.builder.new_key())
                    self._thread(test)
                    self.macro("[0BRANCH]", end := state.builder.new_key())
                    self._thread(inner)
                    self.macro("[BRANCH]", start)
                    state.mark(end)
                case Loop(opener, inner, closer):
                    self._loop_word(opener, end := state.builder.new_key())
                    state.mark(start := state.builder.new_key())
                    self._thread(inner)
                    self._loop_word(closer, start)
                    state.mark(end)

    def _call(self, word: Word) -> None:
        if self.setup.model.inline_constants and word.kind in ("constant", "variable") and not word.does:
            self._number(word.value if word.kind == "constant" else self.state.block_of(word).key)
        else:
            self.macro("[CALL]", word.key)

    def _number(self, value: Expr) -> None:
        """A kernel may have a word for a common number, such as (1)."""
        if isinstance(value, int):
            check_fit(value, CELL)
        if (
            short := self.kernel.get(f"({-1 if value == 0xFFFF else value})")
            if isinstance(value, int)
            else None
        ):
            self.macro("[CALL]", short.key)
        else:
            self.macro("[LITERAL]", value)

    def _loop_word(self, name: str, target: str) -> None:
        if f"[{name}]" in self.kernel:
            self.macro(f"[{name}]", target)
        else:
            self.macro("[CALL]", self.kernel[f"{name}?"].key)
            self.macro("[0BRANCH]", target)


GENERATOR = Threaded
