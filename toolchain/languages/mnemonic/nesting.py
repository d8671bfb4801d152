"""Directives of the dialects whose scopes nest: procedures, enumerations, records, and shared names."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.ir.control import Construct
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion, Equate
from xasm.languages.mnemonic.nested_names import NestedNames, size_key
from xasm.languages.mnemonic.state import State
from xasm.syntax.atoms import checked_name, unquote
from xasm.syntax.conditionals import opener
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Part, Plan, Statement
from xasm.syntax.reader import INCLUDED, Reader

_CONDITIONALS = (Role.OPENS_CONDITIONAL, Role.ALTERNATIVE, Role.CLOSES_CONDITIONAL)


def names_of(state: Reader) -> NestedNames:
    if not isinstance(state.atoms, NestedNames):
        raise Problem("this needs a dialect with the terminal SCOPE_MARK")
    return state.atoms


def is_short(state: State, statement: Statement, parts: tuple[Part, ...], default: bool = False) -> bool:
    """What the `size` among the parts says of an address."""
    size = "".join(statement.text_of(each) for each in parts if each.kind == "size").lstrip(": \t")
    if size and not state.scanner.is_a("SHORT_SIZE", size) and not state.scanner.is_a("LONG_SIZE", size):
        raise Problem(f"the address size {size} is not supported", about=size)
    return state.scanner.is_a("SHORT_SIZE", size) if size else default


def _enter(state: State, scopes: list[str]) -> None:
    if len(scopes) > limits.NESTING:
        raise Problem(f"scopes are nested more than {limits.NESTING} deep")
    names_of(state).enter(scopes)
    state.forget()


def _open_scope(closer: str, state: State, statement: Statement) -> None:
    names, builder, place = names_of(state), state.builder, statement.place
    name = "".join(state.names(statement)) or f"?{builder.new_key().split()[-1]}"
    key = names.key(name)
    _enter(state, [*names.modules, name])
    builder.control.open(
        Construct(statement.word, state.grammar.words[closer], place, (key, builder.here(place)))
    )


def _open_procedure(state: State, statement: Statement) -> None:
    try:
        state.atoms.label(state.names(statement)[0], statement.place)
    finally:
        _open_scope("close_procedure", state, statement)


def _close_scope(state: State, statement: Statement) -> None:
    builder = state.builder
    key, start = builder.control.close(statement.word).labels
    _enter(state, names_of(state).modules[:-1])
    _give_size(state, key, apply("-", builder.here(statement.place), start), statement.place)


def _give_size(state: State, key: str, size: Expr, place: Place) -> None:
    if size_key(key) in state.builder.symbols:
        raise Problem(f"the scope {key} is defined twice")
    state.builder.define(size_key(key), Equate(size_key(key), place, size))


@contextmanager
def _within(state: State, statement: Statement) -> Iterator[None]:
    """The scope of its name, if it has one."""
    outer = names_of(state).modules
    _enter(state, [*outer, *state.names(statement)])
    try:
        yield
    finally:
        _enter(state, outer)


def _members(
    state: State, opening: Statement, closer: str
) -> Iterator[tuple[Place, str, Operation | None, str]]:
    """The name, operation and operands of each row up to the closer. Conditionals work among them."""
    for place, row in state.frames[-1].rows:
        name, text = "", " ".join(row).strip()
        word, rest = state.scanner.first_word(text)
        if state.scanner.is_a("LABEL", word):
            name, (word, rest) = word, state.scanner.first_word(rest)
        operation, state.atoms.place = state.named(word), place
        if operation and operation.form.alias == closer:
            return
        if operation and operation.role in _CONDITIONALS:
            state.read_rows(iter([(place, row)]))
        elif text:
            yield place, name, operation, rest if operation else word + rest
    help = f"end it with {state.grammar.words[closer]}"
    raise Problem(f"{opening.word} is never closed", about=opening.word, help=help)


def _enumeration(state: State, statement: Statement) -> None:
    value: Expr = 0
    with _within(state, statement):
        for place, name, operation, operands in _members(state, statement, "close_enumeration"):
            try:
                if not name or (operation.form.alias != "equate" if operation else operands.strip()):
                    raise Problem(f"a line of {statement.word} has a name, and maybe = and its value")
                if operation:
                    value = state.builder.simplified(state.value(state.statement(operation, operands, place)))
                state.atoms.equate(name, value, place)
                value = apply("+", value, 1)
            except Problem as problem:
                state.builder.error(place, problem)


def _record(state: State, statement: Statement, start: int = 0, depth: int = 0) -> int:
    """Each member is its offset. Gives the size."""
    is_union = state.operations[statement.word].form.alias == "open_union"
    size, key = 0, "".join(map(state.atoms.key, state.names(statement)))
    if depth > limits.NESTING:
        state.builder.stop(statement.place, Problem(f"this is nested more than {limits.NESTING} deep"))
    with _within(state, statement):
        members = _members(state, statement, "close_union" if is_union else "close_record")
        for place, name, operation, operands in members:
            offset = start if is_union else start + size
            try:
                own = _member_size(state, place, operation, operands, offset, depth)
                size = max(size, own) if is_union else size + own
                if name:
                    state.atoms.equate(name, offset, place)
                    _give_size(state, state.atoms.key(name), own, place)
            except Problem as problem:
                state.builder.error(place, problem)
    if key:
        _give_size(state, key, size, statement.place)
    return size


def _member_size(
    state: State, place: Place, operation: Operation | None, operands: str, offset: int, depth: int
) -> int:
    sizes: Mapping[str, int] = state.grammar.choices.get("member_sizes", {})
    if operation and operation.form.alias in ("open_record", "open_union"):
        return _record(state, state.statement(operation, operands, place), offset, depth + 1)
    if operation and operation.form.alias == "reserve_record":
        return state.atoms.known(
            names_of(state).size_of(*state.names(state.statement(operation, operands, place)))
        )
    if not operation or operation.word not in sizes:
        raise Problem(f"a member takes one of {', '.join(sizes)} or {state.grammar.words['reserve_record']}")
    if not operands.strip():
        return sizes[operation.word]
    within = Statement(operation.word, "", Plan(), [], place)
    if (count := state.atoms.known(state.value(state.parsed("value", operands, within)))) < 0:
        raise Problem(f"cannot reserve {count} items")
    return count * sizes[operation.word]


def _open_record(state: State, statement: Statement) -> None:
    _record(state, statement)


def _stray(state: State, statement: Statement) -> None:
    raise Problem(f"{statement.word} has no open construct to belong to", about=statement.word)


def _share(state: State, statement: Statement, *, exports: bool, short: bool) -> None:
    names = names_of(state)
    for share in statement.parts("share"):
        name = checked_name(statement.text_of(share.parts[0]))
        if is_short(state, statement, share.parts, short):
            names.short_keys.add(name)
        if share.parts[-1].kind == "value":
            names.equate(name, state.value_of(statement, share.parts[-1]), statement.place)
        if exports:
            names.export(name, statement.place)
        else:
            state.builder.imports[name] = statement.place


def _import_the_rest(state: State, statement: Statement) -> None:
    names_of(state).imports_the_rest = statement.operands.upper() not in ("OFF", "-")


def _is_constant(reader: Reader, statement: Statement) -> bool:
    return reader.atoms.is_constant(reader.value(statement))


def _assert(state: State, statement: Statement) -> None:
    (level,), message = state.names(statement), unquote(statement.text("title")) or statement.text("value")
    assertion = Assertion(state.value(statement), f"assertion failed: {message}", statement.place)
    if state.scanner.is_a("WARNING_LEVEL", level):
        assertion = assertion._replace(severity="warning")
    elif not state.scanner.is_a("ERROR_LEVEL", level):
        raise Problem(f"{statement.word} takes error or warning, not {level}", about=level)
    state.builder.assertions.append(assertion)


def _expect_processor(state: State, statement: Statement) -> None:
    named = unquote(statement.text("title")).upper() or statement.word
    if (target := state.grammar.choices.get("cpus", {}).get(named)) is None:
        raise Problem(f"the processor {named} is not supported in this dialect", about=named)
    if not state.description.runs(target):
        state.warn(f"{named} is ignored: for its instructions, assemble with --target {target}", named)


def _include_package(state: State, statement: Statement) -> None:
    packages: Mapping[str, str] = state.grammar.choices.get("packages", {})
    (name,) = state.names(statement)
    if name.lower() not in packages:
        help = did_you_mean(name, packages) or f"there are {', '.join(packages)}; include any other as a file"
        raise Problem(f"no package is named {name}", about=name, help=help)
    state.read(f"<{name.lower()}>", packages[name.lower()], statement.place, INCLUDED)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "open_procedure": Handler(_open_procedure),
        "open_named_scope": Handler(partial(_open_scope, "close_named_scope")),
        "close_procedure": Handler(_close_scope),
        "close_named_scope": Handler(_close_scope),
        "open_enumeration": Handler(_enumeration),
        "open_record": Handler(_open_record),
        "open_union": Handler(_open_record),
        **dict.fromkeys(("close_enumeration", "close_record", "close_union"), Handler(_stray)),
        "export_sized": Handler(partial(_share, exports=True, short=False)),
        "export_short": Handler(partial(_share, exports=True, short=True)),
        "import_sized": Handler(partial(_share, exports=False, short=False)),
        "import_short": Handler(partial(_share, exports=False, short=True)),
        "import_the_rest": Handler(_import_the_rest),
        "if_constant": opener(_is_constant, True),
        "if_not_constant": opener(_is_constant, False),
        "assert_with_level": Handler(_assert),
        "expect_processor": Handler(_expect_processor),
        "include_package": Handler(_include_package),
    }
)
