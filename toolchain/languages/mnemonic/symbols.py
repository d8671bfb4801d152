"""Directives that define and share symbols, and that check them."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description, Number
from xasm.ir.control import Construct
from xasm.ir.expr import FAILED, apply
from xasm.ir.module import Assertion, Equate
from xasm.ir.timing import state_loop_bound, state_targets
from xasm.languages.mnemonic.state import State, defined_name
from xasm.syntax import macros
from xasm.syntax.atoms import unquote
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement


def setting_handler(name: str) -> Handler:
    def run(state: State, statement: Statement) -> None:
        value, pages = state.value(statement), _page_count(state.description, name)
        state.atoms.variables[f"setting {name}"] = Equate(name, statement.place, value)
        if pages:
            is_page = apply("&&", apply(">=", value, 0), apply("<", value, pages))
            message = f"{statement.word} takes a page number, 0 to {pages - 1}"
            state.builder.assertions.append(Assertion(is_page, message, statement.place))

    return Handler(run)


def _page_count(description: Description, setting: str) -> int:
    """0 if no operand lies in this setting's page."""
    numbers = [each for each in description.classes.values() if isinstance(each, Number)]
    sizes = [each.field.scale << each.field.bits for each in numbers if each.base == setting]
    return -(-max(space.size for space in description.spaces.values()) // min(sizes)) if sizes else 0


def _equate(state: State, statement: Statement) -> None:
    name, value = defined_name(statement), FAILED
    if _names_a_register(state, statement, may_change=False):
        return
    try:
        value = state.value(statement)
    finally:
        state.atoms.equate(name, value, statement.place)
        state.atoms.note_definition(name)
    if state.pager and (pages := statement.parts("value")[1:]):
        state.pager.label_pages[state.atoms.key(name)] = state.value_of(statement, pages[0])


def _assign(state: State, statement: Statement) -> None:
    name = defined_name(statement)
    if _names_a_register(state, statement, may_change=True):
        return
    if state.atoms.assign(name, state.value(statement), statement.place):
        state.forget()
    state.atoms.note_definition(name)


def _names_a_register(state: State, statement: Statement, *, may_change: bool) -> bool:
    """Where the dialect allows it, COUNT EQU R7 names a register for the lines below."""
    if not state.grammar.choices.get("register_names"):
        return False
    name, names = statement.label, state.atoms
    key, register = names.key(name), statement.text("value").upper()
    if names.texts.get(key, register) != register and not may_change:
        raise Problem(f"{name} is defined twice; it names {names.texts[key]}", about=name)
    is_register = register in state.vocabulary.keywords and (
        not names.is_defined(register) or register in dict(state.grammar.choices.get("symbols", ()))
    )
    if is_register and (key in state.builder.symbols or key in names.variables):
        raise Problem(f"{name} is defined twice", about=name)
    if names.texts.pop(key, None) or is_register:
        state.forget()
    if is_register:
        names.texts[key] = register
    return is_register


def _use_register_bank(state: State, statement: Statement) -> None:
    """Makes AR0 and so on the addresses of the registers of a bank."""
    number = state.builder.known(state.value(statement))
    for bank in state.description.banks.values():
        count = 1 << state.description.registers[bank.selector].bits
        if not 0 <= number < count:
            raise Problem(f"{statement.word} takes a bank from 0 to {count - 1}, not {number}")
        for member in range(bank.length):
            state.atoms.assign(f"A{bank.name}{member}", number * bank.length + member, statement.place)
    state.forget()


def _constant(state: State, statement: Statement) -> None:
    _equate(state, statement._replace(label=state.names(statement)[0]))


def _constant_or_alias(state: State, statement: Statement) -> None:
    """`#define NAME [value]` is a constant, or another name for a directive, as in `#define EQU .EQU`."""
    (name,), value = state.names(statement), statement.text("value")
    directive = state.operations.get(state.grammar.choices["directive_prefix"] + value.upper().lstrip("."))
    if directive:
        state.operations.setdefault(name.upper(), directive)
    elif value:
        _constant(state, statement)
    else:
        state.atoms.equate(name, 1, statement.place)


def _module_of_locals(state: State, statement: Statement) -> None:
    state.atoms.start_module(*state.names(statement))


def _radix(state: State, statement: Statement) -> None:
    """Its own operand is decimal."""
    names = state.atoms
    before, names.radix = names.radix, 10
    names.clear()
    try:
        radix = names.known(state.value(state.parsed("value", statement.operands, statement)))
        if not 2 <= radix <= 16:
            raise Problem(f"{statement.word} takes 2 to 16, not {radix}")
        before = radix
    finally:
        names.radix = before
        names.clear()
        state.forget()


def _open_scope(state: State, statement: Statement) -> None:
    state.builder.control.open(Construct(statement.word, state.grammar.words["close_scope"], statement.place))
    state.atoms.open_scope()


def _local_in_scope(state: State, statement: Statement) -> None:
    """In a macro with no scope open, the expansion has renamed them already."""
    closer = state.grammar.words["close_scope"]
    if any(each.closer == closer for each in state.builder.control.constructs):
        for name in state.names(statement):
            state.atoms.make_local(name)
        state.forget()
    else:
        macros.HANDLERS["local"].run(state, statement)


def _close_scope(state: State, statement: Statement) -> None:
    state.builder.control.close(statement.word)
    state.atoms.close_scope()
    state.forget()


def _function(state: State, statement: Statement) -> None:
    if not state.scanner.split(name := defined_name(statement))[1:]:
        raise Problem(f"{name} is a keyword, so it cannot name a function", about=name)
    state.functions.define(name, statement)
    state.expand_calls = state.functions.expanded
    state.forget()


def _unsupported(state: State, statement: Statement) -> None:
    raise Problem(f"{statement.word} is not supported in this dialect", about=statement.word)


def _unsupported_block(state: State, statement: Statement) -> None:
    """The lines after it make no sense without it, so the reading stops."""
    problem = Problem(f"{statement.word} is not supported in this dialect", about=statement.word)
    state.builder.stop(statement.place, problem)


def _refused(state: State, statement: Statement) -> None:
    """The lines after it may be in that other language, so the reading stops."""
    message = f"{statement.word} is refused: xasm runs no Lua and no shell command from source"
    state.builder.stop(
        statement.place, Problem(message, about=statement.word, help="run it from your Makefile")
    )


def _export(state: State, statement: Statement) -> None:
    state.builder.exports.update((state.atoms.key(name), statement.place) for name in state.names(statement))


def _publish(state: State, statement: Statement) -> None:
    """Unlike GLOBAL, it is only meant for this module's own names."""
    _export(state, statement)
    state.published += ((name, statement.place) for name in state.names(statement))


def check_published(state: State) -> None:
    for name, place in state.published:
        if not state.atoms.is_defined(name):
            message = f"{name} is PUBLIC, but this module never defines it; another module's name is EXTERN"
            state.builder.warn(place, message, name)


def _import(state: State, statement: Statement) -> None:
    state.builder.imports.update((state.atoms.key(name), statement.place) for name in state.names(statement))


def _assert(state: State, statement: Statement) -> None:
    message = unquote(statement.text("text")) or statement.text("value")
    (value,) = state.values(statement, bits=None)
    state.builder.assertions.append(Assertion(value, f"assertion failed: {message}", statement.place))


def _loop_bound(state: State, statement: Statement) -> None:
    state_loop_bound(state.builder, statement.place, state.values(statement))


def _targets(state: State, statement: Statement) -> None:
    state_targets(state.builder, statement.place, state.values(statement))


def _error(state: State, statement: Statement) -> None:
    raise Problem(unquote(statement.operands) or statement.word, about=statement.word)


def _warning(state: State, statement: Statement) -> None:
    state.builder.warn(statement.place, unquote(statement.operands) or statement.word, statement.word)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "equate": Handler(_equate, takes_label=True, runs_when_refused=True),
        "assign": Handler(_assign, takes_label=True),
        "constant": Handler(_constant),
        "constant_or_alias": Handler(_constant_or_alias),
        "use_register_bank": Handler(_use_register_bank),
        "module_of_locals": Handler(_module_of_locals),
        "radix": Handler(_radix),
        "open_scope": Handler(_open_scope),
        "local_in_scope": Handler(_local_in_scope, Role.DECLARES_LOCALS),
        "close_scope": Handler(_close_scope),
        "unsupported": Handler(_unsupported),
        "unsupported_block": Handler(_unsupported_block),
        "function": Handler(_function, takes_label=True),
        "refused": Handler(_refused),
        "export": Handler(_export),
        "publish": Handler(_publish),
        "import": Handler(_import),
        "assert": Handler(_assert),
        "loop_bound": Handler(_loop_bound),
        "targets": Handler(_targets),
        "error": Handler(_error),
        "warning": Handler(_warning),
    }
)
