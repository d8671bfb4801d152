"""What a code generator is. It turns one word at a time into code; layout asks only for those in use."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr
from xasm.languages.stoic.compiler.checked import Checker
from xasm.languages.stoic.compiler.fixed_vectors import fixed_vectors
from xasm.languages.stoic.compiler.kernels import Setup
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import Body, Call, Code, Number, String, Word, rewrite


class Generator(ABC):
    """Code goes to `state.code`, through `state.emit`, `state.mark`, `assemble` and the kernel's macros.

    It is at the word's address. Whatever it names by a key (`Word.key`, `Block.key`, a label in a kernel
    routine) becomes part of the program.
    """

    def __init__(self, state: State, setup: Setup) -> None:
        self.state = state
        self.setup = setup
        self.kernel = state.dictionary.system.names
        """The words of the kernel and the library, by name."""
        self._has_whole_program = False
        self._checker = Checker(state, setup.stack_cells) if setup.checked else None

    def take_whole_program(self, entry: Word) -> None:
        """No more source is to come, as it may in the interactive system."""
        self._has_whole_program = True
        if self._checker:
            self._checker.follow_calls(entry, self.vectors)

    @cached_property
    def vectors(self) -> Mapping[str, str]:
        return fixed_vectors(self.state) if self._has_whole_program else {}

    @abstractmethod
    def colon(self, word: Word, body: Body) -> None:
        """`body` is `body_of(word)`."""

    @abstractmethod
    def code_field(self, word: Word) -> None:
        """What comes before the machine code of a CODE< word."""

    @abstractmethod
    def constant(self, value: Expr) -> None: ...

    @abstractmethod
    def variable(self, word: Word) -> None:
        """The word's data follows this code. It may have a behaviour, `word.does`."""

    def generate(self, word: Word, data_follows: bool = False) -> Code:
        state = self.state
        code: Code = []
        outer = state.code, state.place, state.inner_place, state.in_system
        state.code, state.place, state.in_system = code, word.place, True
        try:
            state.mark(word.key)
            if word.kind == "colon":
                self.colon(word, self.body_of(word))
            elif word.kind == "code":
                self.code_field(word)
            elif word.kind == "constant":
                self.constant(word.value)
            elif word.kind == "variable" and data_follows:
                self.variable(word)
            elif word.kind == "variable":
                self.variable_elsewhere(word)
        except Problem as problem:
            state.builder.error(state.place, problem)
        state.code, state.place, state.inner_place, state.in_system = outer
        return code + word.code

    def variable_elsewhere(self, word: Word) -> None:
        address = self.state.block_of(word).key
        if word.does:
            self.colon(word, (Number(address, word.place), Call(word.does, word.place)))
        else:
            self.constant(address)

    def body_of(self, word: Word) -> Body:
        """With an address for each string, and with the calls that --checked adds."""
        body = self._checker.with_checks(word) if self._checker and not word.system else word.body
        return rewrite(
            body, lambda run: tuple(self._address(each) if type(each) is String else each for each in run)
        )

    def macro(self, name: str, *arguments: Expr) -> None:
        """Run a macro of the kernel."""
        if name not in self.kernel:
            raise Problem(f"the kernel does not define {name}")
        self.state.steps = 0
        self.state.stack += arguments
        self.state.execute(self.kernel[name])

    def assemble(self, statement: str, *numbers: Expr) -> None:
        """Emit an instruction in the processor's mnemonics, such as "LD HL,{}"."""
        self.state.assemble(statement, numbers)

    def _address(self, string: String) -> Number:
        self.state.place = string.place
        return Number(self.state.memory.string(*string), string.place)
