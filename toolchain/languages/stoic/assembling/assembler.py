"""The assembler's words, made from the processor's postfix syntax: operands, instructions and structures."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.text import string_bytes
from xasm.cpu.isa.model import HERE
from xasm.cpu.isa.syntax import VALUE
from xasm.ir.control import Construct
from xasm.ir.expr import Expr
from xasm.ir.module import Fragment
from xasm.languages.stoic.interpreter.arithmetic import Action
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import Operand, Text, Value, Word

_IF_CLOSER, _BEGIN_CLOSER = "FI,", "UNTILcc, or AGAIN, or REPEAT,"
_ALWAYS = "IF,"


def assembler_word(state: State, name: str) -> Word | None:
    if (
        name in (symbols := state.context.description.symbols)
        and name not in state.instructions.syntax.operands
    ):
        word = Word(name, "number")
        word.value = symbols[name]
    elif action := _action(state, name):
        word = Word(name, "builtin")
        word.action = action
    else:
        return None
    state.dictionary.assembler.names[name] = word
    return word


def _action(state: State, name: str) -> Action | None:
    syntax = state.instructions.syntax
    if name in syntax.conditions:
        return _if
    if name in syntax.forms:
        return _instruction
    if name in syntax.operands:
        return _operand(Operand(name, syntax.operands[name]))
    if name.startswith("UNTIL") and _condition(name) in syntax.conditions and _condition(name) != _ALWAYS:
        return _until
    for setting in state.context.description.settings.values():
        if setting.directive.upper() == name:
            return _setting
    return _STRUCTURES.get(name) if syntax.conditions else None


def _operand(operand: Operand) -> Action:
    count = operand.shape.count(VALUE)

    def with_numbers(state: State) -> None:
        numbers = [_number(state, state.pop()) for _ in range(count)]
        state.stack.append(operand._replace(numbers=tuple(reversed(numbers))))

    return with_numbers if count else lambda state: state.stack.append(operand)


def character(value: Text) -> int:
    """A string where a byte is wanted. Its address would fit only by chance."""
    if len(data := string_bytes(value.text)) != 1:
        raise Problem(
            f"a byte holds one character, and this string takes {len(data)} bytes",
            help="TEXT, emits a string",
        )
    return data[0]


def _number(state: State, value: Value) -> Expr:
    """As an instruction's operand, a string of one character is that character."""
    if isinstance(value, Text) and len(data := string_bytes(value.text)) == 1:
        return data[0]
    return state.as_number(value)


def _instruction(state: State) -> None:
    stack, most = state.stack, state.instructions.most_operands[state.word]
    top = stack[-most:] if most else []
    marks: dict[int, str] = {}
    try:
        count, fragments = fragments_for(state, state.word, top, marks)
    except Problem:
        del stack[len(stack) - len(top) :]
        raise
    del stack[len(stack) - count :]
    for index, fragment in enumerate(fragments):
        if index in marks:
            state.mark(marks[index])
        state.emit(fragment)


def fragments_for(
    state: State, word: str, top: list[Value], marks: dict[int, str] | None = None
) -> tuple[int, list[Fragment]]:
    """How many of the values `top` the instruction takes, and what it makes of them.

    `marks` gets a symbol for each fragment that needs its own address.
    """
    if (found := state.assembled.get(key := (word, *top))) is not None:
        return found
    count, plans = state.instructions.choose(word, top)
    fragments: list[Fragment] = []
    for plan in plans:
        numbers: list[Expr] = []
        for slot in plan.slots:
            value = top[slot - count]
            if isinstance(value, Operand):
                numbers += value.numbers
            elif isinstance(value, Text):
                fields = (fixup.field for fixup in plan.encodings[-1].fixups)
                is_narrow = all(field.bits <= 8 and not field.anchor for field in fields)
                numbers.append(character(value) if is_narrow else _number(state, value))
            else:
                numbers.append(value)
        here = None
        if marks is not None and HERE in plan.settings:
            here = marks[len(fragments)] = state.builder.new_key()
        fragments.append(state.fragment_of(plan, numbers, here))
    if not marks:
        state.assembled[key] = count, fragments
    return count, fragments


def _setting(state: State) -> None:
    for name, setting in state.context.description.settings.items():
        if setting.directive.upper() == state.word:
            state.settings[name] = state.pop_number()
            state.assembled.clear()


def _jump(state: State, statement: str, target: str, help: str = "") -> None:
    if (plan := state.instructions.plan(statement)) is None:
        raise Problem(f"{state.word} stands for {statement}, which is no instruction of this processor")
    if help:
        plan = plan._replace(
            encodings=tuple(each._replace(name=state.word, help=help) for each in plan.encodings)
        )
    state.emit_plan(plan, [target])


def _condition(until: str) -> str:
    return "IF" + until.removeprefix("UNTIL")


def _open_jump(state: State, statement: str, opener: str, else_jump: str | None) -> None:
    target = state.builder.new_key()
    _jump(state, statement, target)
    code = state.builder.fragments if state.code is None else state.code
    details = (else_jump, code, len(code) - 1)
    state.builder.control.open(Construct(opener, _IF_CLOSER, state.place, (target,), details=details))


def _land(state: State, construct: Construct) -> None:
    """Place the target of a forward jump. Should the jump fall short, its error names this end too."""
    state.mark(construct.labels[0])
    _, code, index = construct.details
    fragment, place = (code[index], None) if state.code is None else code[index]
    where = state.builder.sources.describe(state.place)
    help = f"its body ends with the {state.word} at {where}"
    if any(name.startswith("IFR") for name in state.instructions.syntax.conditions):
        help += "; use the form without R, which reaches anywhere"
    encodings = tuple(
        each._replace(name=construct.opener, help=each.help and help) for each in fragment.encodings
    )
    fragment = fragment._replace(encodings=encodings)
    code[index] = fragment if place is None else (fragment, place)


def _if(state: State) -> None:
    skip, else_jump = state.instructions.syntax.conditions[state.word]
    _open_jump(state, skip, state.word, else_jump)


def _else(state: State) -> None:
    if state.builder.control.innermost("ELSE,", (_IF_CLOSER,)).details[0] is None:
        raise Problem("this IF has an ELSE, already")
    construct = state.builder.control.close("ELSE,", (_IF_CLOSER,))
    _open_jump(state, construct.details[0], "ELSE,", None)
    _land(state, construct)


def _fi(state: State) -> None:
    _land(state, state.builder.control.close(state.word, (_IF_CLOSER,)))


def _begin(state: State) -> None:
    state.mark(start := state.builder.new_key())
    state.builder.control.open(Construct("BEGIN,", _BEGIN_CLOSER, state.place, (start,)))


def _jump_back(state: State, condition: str) -> None:
    begin = state.builder.control.close(state.word, (_BEGIN_CLOSER,))
    if condition not in (conditions := state.instructions.syntax.conditions):
        raise Problem(f"{state.word} needs the postfix rule @if {condition} in the processor's description")
    where = state.builder.sources.describe(begin.place)
    _jump(state, conditions[condition][0], begin.labels[0], f"the loop starts at {where}")


def _until(state: State) -> None:
    _jump_back(state, _condition(state.word))


def _again(state: State) -> None:
    _jump_back(state, _ALWAYS)


def _repeat(state: State) -> None:
    construct = state.builder.control.close("REPEAT,", (_IF_CLOSER,))
    _jump_back(state, _ALWAYS)
    _land(state, construct)


_STRUCTURES: Mapping[str, Action] = MappingProxyType(
    {"ELSE,": _else, "FI,": _fi, "THEN,": _fi, "BEGIN,": _begin, "AGAIN,": _again, "REPEAT,": _repeat}
)
