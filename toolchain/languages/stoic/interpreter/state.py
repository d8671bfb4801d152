"""The state of the build-time interpreter, which its words act on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Literal

from xasm.base import limits
from xasm.base.diagnostics import AlreadyReported, Problem
from xasm.base.places import Place
from xasm.cpu.isa.model import HERE
from xasm.cpu.isa.syntax import split_statement
from xasm.ir.early import NotKnownYet
from xasm.ir.expr import Expr, symbols_in
from xasm.ir.fragments import make_fragment
from xasm.ir.module import Fragment
from xasm.ir.space import Space
from xasm.languages.context import Context
from xasm.languages.stoic.glossary import YIELDING
from xasm.languages.stoic.interpreter.dictionary import Dictionary
from xasm.languages.stoic.interpreter.instructions import Plan, instructions_for
from xasm.languages.stoic.interpreter.memory import Memory
from xasm.languages.stoic.words import CELL, Block, Code, Does, Kind, Mark, Operand, Text, Value, Word

SYSTEM_PREFIX = "kernel "
"""Starts the keys of the kernel's labels, which keeps them apart from the user's."""


class IsBareCode(Exception):
    """The file was read as a program, and turns out to be none."""


class NameIsTaken(Exception):
    """The source gives this key to an address or a value, and has used it above as a word of the language."""


class State(ABC):
    def __init__(self, path: str, context: Context, is_program: bool) -> None:
        self.context = context
        self.builder = context.builder(path)
        self.is_program = is_program
        self.may_be_bare = False
        self.in_system = True
        """Reading the kernel or the library."""
        self.instructions = instructions_for(context.description)
        self.dictionary = Dictionary(self.assembler_word)
        self.memory = Memory(context.description.code_space.order)
        self.radix = self.memory.allocate(0)
        self.memory.append(self.radix, 10, CELL)
        self.settings: dict[str, Expr] = {
            name: setting.default for name, setting in context.description.settings.items()
        }
        self.assembled: dict[tuple[Value, ...], tuple[int, list[Fragment]]] = {}
        """For an instruction's word and the top of the stack: how many values it takes, and its result."""
        self.stack: list[Value] = []
        self.loops: list[Expr] = []
        """The loop stack. A loop takes three cells: from the top, index, limit, and I plus I'."""
        self.calls: list[tuple[Word, Place]] = []
        """The definitions that are running, each with the place of its call."""
        self.place: Place = 0
        """Of the word that the source is at. What a macro assembles belongs here."""
        self.inner_place: Place = 0
        """Of the operation that is running."""
        self.word = ""
        """The name of the builtin that is running."""
        self.steps = 0
        self.pause: Callable[[], None] | None = None
        """An editor's. It may raise, to give up a build that takes long."""
        self.fragments = 0
        self.code: Code | None = None
        """Where a code word is being assembled."""
        self.latest: Word | None = None
        self.words: dict[str, Word] = {}
        """By key."""
        self.forward: dict[str, Place] = {}
        """Names that were used before any definition, by key."""
        self.labels: dict[str, Place] = {}
        self.entry: tuple[str, Place] | None = None
        self.origin: tuple[Expr, Place] | None = None
        self.handlers: set[Word] = set()
        """The words that interrupts run."""
        self.vectors: dict[int, Code] = {}
        """By address."""
        self.printed = bytearray()
        self.system_blocks: dict[str, bytes] = {}
        """The first contents of the variables of the kernel and the library."""

    @abstractmethod
    def assembler_word(self, name: str) -> Word | None: ...

    @abstractmethod
    def execute(self, word: Word) -> None: ...

    @abstractmethod
    def load(self, name: str) -> None:
        """Read a file that the source names."""

    def use_order(self, order: Literal["little", "big"] | None) -> None:
        """Give cells another byte order than the code's, before any source is read."""
        self.memory.order = order or self.memory.order
        self.memory.store(self.radix.key, 10, CELL)

    @property
    def cell_space(self) -> Space:
        """The code's space, as data is stored in it."""
        return self.builder.space._replace(order=self.memory.order)

    def run_code(self, word: Word) -> None:
        raise Problem(f"{word.name} is machine code, which cannot run at build time")

    def fold(self, name: str) -> str:
        """A name as the dictionary keeps it."""
        return name if self.context.options.case_sensitive and not self.in_system else name.upper()

    def symbol_key(self, name: str) -> str:
        return SYSTEM_PREFIX * self.in_system + self.fold(name)

    def new_word(self, name: str, kind: Kind) -> Word:
        word = Word(name, kind, self.place, f"word {len(self.words)}", self.in_system)
        self.words[word.key] = word
        return word

    def yields(self, word: Word) -> bool:
        return (
            not self.in_system and word.name in YIELDING and self.dictionary.language.get(word.name) is word
        )

    def define(self, word: Word) -> None:
        """A kernel's word stands; the library's word of that name is only for kernels without one."""
        if word.system and (builtin := self.dictionary.language.get(word.name.upper())):
            word.action = builtin.action
        first = self.dictionary.current.names.get(word.name.upper()) if word.system else None
        if first is None:
            self.dictionary.define(self.fold(word.name), word)
        elif first.kind == "code" and first.action is None:
            first.action = lambda state: state.execute(word)

    def reset_system_data(self) -> None:
        """A program starts in decimal and in column 0, whatever the build did."""
        for key, data in self.system_blocks.items():
            self.memory.blocks[key].data[:] = data

    def pop(self) -> Value:
        if not self.stack:
            raise Problem(f"{self.word} needs a value, and the stack is empty")
        return self.stack.pop()

    def as_number(self, value: Value) -> Expr:
        if isinstance(value, Text):
            return self.memory.string(value.text, self.place)
        if isinstance(value, Operand):
            raise Problem(f"{self.word} needs a number, not the operand {value.word}")
        return value

    def pop_number(self) -> Expr:
        value = self.pop()
        return value if type(value) is int else self.as_number(value)

    def pop_known(self) -> int:
        return self.known(self.pop_number())

    def known(self, value: Expr) -> int:
        try:
            return self.builder.known(value)
        except NotKnownYet:
            if isinstance(value, tuple) and ("failed", 0) in value:
                raise AlreadyReported from None
            if any(" " in key and key not in self.builder.symbols for key in symbols_in(value)):
                raise Problem(
                    f"{self.word} needs a value that is known at build time, not an address"
                ) from None
            raise

    def pop_text(self) -> str:
        if not isinstance(value := self.stack.pop() if self.stack else None, Text):
            raise Problem(f"{self.word} needs a name or a string before it", help=f"write 'NAME {self.word}")
        return value.text

    def pop_name(self) -> str:
        if len((name := self.pop_text()).split()) != 1 or name != name.strip():
            raise Problem("a name is one word, without spaces")
        return name

    def emit(self, fragment: Fragment) -> None:
        self.fragments += 1
        if self.fragments > limits.EXPANDED_LINES:
            self.builder.stop(self.place, Problem(f"more than {limits.EXPANDED_LINES:,} items are assembled"))
        if self.code is not None:
            self.code.append((fragment, self.place))
        elif self.is_program:
            raise self.not_in_a_program("an instruction stands only between CODE< and >")
        else:
            self.builder.emit(fragment, self.place)

    def expand(self, macro: Word, argument: Expr) -> Code:
        """What a macro of the kernel assembles."""
        outer = self.code, self.in_system, self.inner_place
        code: Code = []
        self.code, self.in_system = code, True
        try:
            self.stack.append(argument)
            self.execute(macro)
        finally:
            self.code, self.in_system, self.inner_place = outer
        return code

    def assemble(self, statement: str, numbers: Sequence[Expr]) -> None:
        """Emit an instruction in the processor's mnemonics, with `{}` for each number."""
        if (plan := self.instructions.plan(" ".join(split_statement(statement)))) is None:
            raise Problem(f"{statement} is no instruction of this processor")
        self.emit_plan(plan, numbers)

    def emit_plan(self, plan: Plan, numbers: Sequence[Expr]) -> None:
        if here := self.builder.new_key() if HERE in plan.settings else None:
            self.mark(here)
        self.emit(self.fragment_of(plan, numbers, here))

    def as_operand(self, value: Expr, fills_a_byte: bool) -> Expr:
        """What the user's arithmetic on a character gives. The compiler's is on a string's address."""
        if self.in_system:
            return value
        if fills_a_byte:
            return self.memory.for_a_byte(value)
        if isinstance(value, tuple) and not self.memory.characters.keys().isdisjoint(symbols_in(value)):
            message = "in a word, a character with arithmetic on it is a string's address, and not its code"
            self.builder.warn(self.place, message)
        return value

    def fragment_of(self, plan: Plan, numbers: Sequence[Expr], here: Expr | None = None) -> Fragment:
        if here is None and HERE in plan.settings:
            raise Problem("this instruction needs its own address, which is not known here")
        if self.memory.characters:
            fixups = plan.encodings[-1].fixups
            wide = {each.operand for each in fixups if each.field.bits > 8 or each.field.anchor}
            numbers = [self.as_operand(each, at not in wide) for at, each in enumerate(numbers)]
        implied = (here or 0 if name == HERE else self.settings[name] for name in plan.settings)
        return make_fragment(plan.encodings, (*numbers, *implied))

    def mark(self, key: str, name: str = "") -> None:
        """Give the current address a symbol."""
        mark = Mark(key, name or key)
        if self.code is not None:
            self.code.append((mark, self.place))
        elif block := self.open_block():
            block.marks.append((len(block.data), mark, self.place))
        else:
            self.builder.label(*mark, self.place)

    def name_label(self, name: str) -> str:
        """The key of a new label."""
        if (key := self.symbol_key(name)) in self.labels or key in self.builder.symbols:
            raise self.defined_twice(name)
        self.labels[key] = self.place
        return key

    def defined_twice(self, name: str) -> Problem:
        key = self.symbol_key(name)
        first = self.labels[key] if key in self.labels else self.builder.symbols[key].place
        return Problem(f"{name} is defined twice; the first time at {self.builder.sources.describe(first)}")

    def open_block(self) -> Block | None:
        """Where data goes, if that is the latest word and not the code."""
        if self.code is not None or not (self.is_program or (self.calls and self._is_defining())):
            return None
        word = self.latest
        if word is None or word.kind not in ("variable", "constant"):
            raise self.not_in_a_program("data goes after a VARIABLE, an ARRAY or a CONSTANT")
        return self.block_of(word)

    def block_of(self, word: Word) -> Block:
        """A constant gets one, which starts with its value, only when data or a behaviour is added."""
        if word.block is None:
            word.block = self.memory.allocate(word.place)
            self.memory.append(word.block, word.value, CELL)
        return word.block

    def not_in_a_program(self, rule: str) -> Exception:
        return IsBareCode() if self.may_be_bare else Problem(f"in a STOIC program, {rule}")

    def _is_defining(self) -> bool:
        """In bare code, the data of a defining word belongs to the word that it has just made."""
        is_new = self.latest is not None and self.latest.place == self.place
        return is_new and any(word.body and type(word.body[-1]) is Does for word, _ in self.calls)
