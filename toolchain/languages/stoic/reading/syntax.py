"""The words that act on the source itself: they open and close definitions, or read the next word."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.languages.context import Context
from xasm.languages.stoic.interpreter.arithmetic import as_signed
from xasm.languages.stoic.interpreter.execute import is_true, run
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.reading.definitions import CONTROL_WORDS, LOOP_OPENERS, Definition
from xasm.languages.stoic.reading.scanner import Token
from xasm.languages.stoic.words import Body, Call, Does, Kind, Number, Operation, Word, rewrite, walk


class Parser(State):
    def __init__(self, path: str, context: Context, is_program: bool) -> None:
        super().__init__(path, context, is_program)
        self.tokens: Iterator[Token] = iter(())
        self.definition: Definition | None = None
        self.code_word: Word | None = None
        self.conditions: list[Place] = []
        """Each IF that is open outside any definition. These choose which source is read."""
        self.past_else: set[Place] = set()
        """Those of them whose ELSE has come."""
        self.skipping = 0
        """How many of those are in source that is passed over."""
        self.too_wide: Place = 0
        """The first number that needs more than a cell, while the file may still be bare code."""
        self._floors = (0, 0, 0)
        """The depths of the control, parameter and vocabulary stacks when the code word began."""

    @abstractmethod
    def find(self, text: str) -> Word | None: ...

    def run_loop(self, body: Body) -> None:
        """Run a loop that stands outside any definition."""
        run(self, body)

    @property
    def nesting(self) -> int:
        """How many definitions and control structures are open."""
        inside = self.definition.depth + bool(self.definition.word) if self.definition else 0
        return inside + bool(self.code_word) + len(self.conditions) + len(self.builder.control.constructs)

    def unfinished(self, outer_code: Word | None = None) -> list[tuple[Place, Problem]]:
        """Drop what is open; each is an error where it opens."""
        found = [(place, Problem("IF is never closed", help="end it with FI")) for place in self.conditions]
        if definition := self.definition:
            found += [] if definition.failed else definition.control.abandon()
            if definition.word:
                problem = Problem(
                    f"the definition of {definition.word.name} never ends", help="end it with ;"
                )
                found.append((definition.place, problem))
                self.define(definition.word)
        if (word := self.code_word) and word is not outer_code:
            found.append((word.place, Problem(f"the code of {word.name} never ends", help="end it with >")))
            found += self.close_code()
        self.definition, self.skipping = None, 0
        self.conditions.clear()
        return found

    def open_code(self, word: Word) -> None:
        self._floors = len(self.builder.control.constructs), len(self.stack), len(self.dictionary.stack)
        self.dictionary.stack.append(self.dictionary.assembler)
        self.code_word = word
        if self.is_program:
            self.code = word.code
        else:
            self.builder.label(word.key, word.key, self.place)

    def ends_code(self) -> bool:
        return self.code_word is not None and len(self.dictionary.stack) == self._floors[2] + 1

    def close_code(self) -> list[tuple[Place, Problem]]:
        constructs, values, vocabularies = self._floors
        problems = self.builder.control.abandon(constructs)
        if len(self.stack) > values and not problems:
            problems.append(
                (self.origin_of(values), Problem("this value is left on the stack: no word takes it"))
            )
        del self.stack[values:], self.dictionary.stack[vocabularies:]
        self.code_word = self.code = None
        return problems

    @abstractmethod
    def origin_of(self, index: int) -> Place:
        """The word that left this value of the stack."""

    @abstractmethod
    def complain(self, place: Place, problem: Problem) -> None: ...


def _start(parser: Parser, name: str, kind: Kind) -> Word:
    """A definition that starts inside another shows that the first was never ended."""
    parser.word = name
    if parser.definition or parser.code_word:
        given = parser.definition.take_name() if parser.definition else parser.pop_name()
        conditions, parser.conditions = parser.conditions, []
        for place, problem in parser.unfinished():
            parser.complain(place, problem)
        parser.conditions = conditions
        return parser.new_word(given, kind)
    try:
        return parser.new_word(parser.pop_name(), kind)
    except Problem as problem:
        parser.complain(parser.place, problem)
        return parser.new_word("this word", kind)


def _colon(parser: Parser, name: str) -> None:
    parser.definition = Definition(_start(parser, name, "colon"), parser.place, parser.builder.sources)


def _code(parser: Parser, name: str) -> None:
    word = _start(parser, name, "code" if name == "CODE<" and parser.is_program else "routine")
    parser.define(word)
    parser.latest = word
    parser.open_code(word)
    if word.kind == "routine" and parser.is_program:
        parser.mark(parser.name_label(word.name), word.name)


def _end_definition(parser: Parser, name: str, behaviour: Word | None = None) -> None:
    if (definition := parser.definition) is None or (word := definition.word) is None:
        raise Problem(f"{name} has no definition to end", help="start one with 'NAME :")
    for place, problem in definition.control.abandon():
        if not definition.failed:
            parser.complain(place, problem)
    if behaviour:
        definition.add(Does(behaviour, parser.place))
        word.obstacle = Call(Word(name, "builtin"), parser.place)
    word.body = _with_operands(parser, definition.finish(parser.dictionary.built_in))
    parser.definition = None
    if not definition.is_behaviour:
        parser.define(word)
        parser.latest = word


def _with_operands(parser: Parser, body: Body) -> Body:
    """In a definition that assembles, an operand word such as # hides the library's word of that name."""
    dictionary = parser.dictionary
    uses = ((each.word.obstacle or each).word for each in walk(body) if isinstance(each, Call))
    if not any(dictionary.assembler.names.get(word.name) is word for word in uses):
        return body

    def change(operation: Operation) -> Operation:
        if not isinstance(operation, Call) or not (word := operation.word).system or word.action:
            return operation
        is_operand = word.name in parser.instructions.syntax.operands
        return (
            operation._replace(word=dictionary.in_assembler(word.name) or word) if is_operand else operation
        )

    return rewrite(body, lambda run: tuple(map(change, run)))


def _does(parser: Parser, name: str) -> None:
    owner = parser.definition.word.name if parser.definition and parser.definition.word else ""
    behaviour = parser.new_word(owner + name, "colon" if name == ";:" else "code")
    _end_definition(parser, name, behaviour)
    if name == ";:":
        parser.definition = Definition(behaviour, parser.place, parser.builder.sources, is_behaviour=True)
    else:
        parser.open_code(behaviour)


def _pop_vocabulary(parser: Parser, name: str) -> None:
    if parser.ends_code():
        for place, problem in parser.close_code():
            parser.complain(place, problem)
    elif len(parser.dictionary.stack) == 1:
        raise Problem("> has no CODE< or vocabulary to end", help="the comparison is GT")
    else:
        parser.dictionary.stack.pop()


def _address_of(parser: Parser, name: str) -> None:
    _, text, place = next(parser.tokens, ("", "", parser.place))
    parser.inner_place = place
    defining = parser.definition.word if parser.definition else None
    word = parser.find(text) or (defining if defining and defining.name.upper() == text.upper() else None)
    if parser.definition:
        parser.definition.add(Number(word.key if word else 0, place))
    else:
        parser.stack.append(word.key if word else 0)
    if word is None:
        raise Problem(f"unknown word {text}" if text else "() needs a word after it")
    if word.kind in ("number", "vocabulary") or not word.key:
        raise Problem(f"{text} has no address that EXEC could call")


def _recurse(parser: Parser, name: str) -> None:
    if not (parser.definition and parser.definition.word):
        raise Problem("RECURSE stands only in a definition")
    parser.definition.add(Call(parser.definition.word, parser.place))


def _return(parser: Parser, name: str) -> None:
    if not (parser.definition and parser.definition.word):
        raise Problem("RETURN stands only in a definition")
    parser.definition.add_return(parser.place)


def _control(parser: Parser, name: str) -> None:
    if parser.definition is None and name in LOOP_OPENERS:
        parser.definition = Definition(None, parser.place, parser.builder.sources)
    if (definition := parser.definition) is None:
        _conditional_source(parser, name)
        return
    if name.endswith("+LOOP") and as_signed(parser, definition.last_number or 0) < 0:
        message = f"a negative step never ends a {name}: count upwards, and use I' for the falling index"
        parser.builder.warn(parser.place, message)
    definition.control_word(name, parser.place)
    if definition.word is None and not definition.depth:
        parser.definition, parser.place = None, definition.place
        if not definition.failed:
            parser.run_loop(definition.finish(parser.dictionary.built_in))


def _conditional_source(parser: Parser, name: str) -> None:
    if name == "IF":
        parser.conditions.append(parser.place)
        parser.skipping = int(not is_true(parser, name))
    elif name not in ("ELSE", "FI", "THEN") or not parser.conditions:
        raise Problem(f"{name} has no open construct to belong to")
    elif name == "ELSE":
        _second_branch(parser)
        parser.skipping = 1
    else:
        parser.conditions.pop()


def skip(parser: Parser, name: str) -> None:
    """Pass over a word, on the way to the ELSE or FI of an IF outside any definition."""
    if name == "IF":
        parser.skipping += 1
    elif name == "ELSE" and parser.skipping == 1:
        _second_branch(parser)
        parser.skipping = 0
    elif name in ("FI", "THEN", "REPEAT"):
        parser.skipping -= 1
        if not parser.skipping:
            parser.conditions.pop()


def _second_branch(parser: Parser) -> None:
    if parser.conditions[-1] in parser.past_else:
        raise Problem("this IF has an ELSE already")
    parser.past_else.add(parser.conditions[-1])


def _end_of_file(parser: Parser, name: str) -> None:
    for _ in parser.tokens:
        pass


READING_AHEAD = ("()", ";F")
"""The words that take tokens from the source themselves."""

WORDS: Mapping[str, Callable[[Parser, str], None]] = MappingProxyType(
    {
        **dict.fromkeys(CONTROL_WORDS, _control),
        ":": _colon,
        ";": _end_definition,
        ";:": _does,
        ";CODE<": _does,
        "CODE<": _code,
        "ROUTINE<": _code,
        ">": _pop_vocabulary,
        "()": _address_of,
        "RECURSE": _recurse,
        "RETURN": _return,
        ";F": _end_of_file,
    }
)
