"""The declarations that say where words go, and those that store data."""

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.ir import pools
from xasm.ir.builder import CODE
from xasm.ir.fragments import characters, datum, make_fragment
from xasm.ir.module import Fragment
from xasm.ir.space import Space
from xasm.languages.alps.state import State
from xasm.languages.alps.tables import Entry, Table, read_pattern
from xasm.syntax.plans import LONE_ATOM, Part, Statement


def org(state: State, statement: Statement) -> None:
    _require_plain_section(state, "ORG")
    state.builder.org(state.value(statement), statement.place)


def align(state: State, statement: Statement) -> None:
    _require_plain_section(state, "ALIGN")
    state.builder.align(state.value(statement), statement.place)


def reserve(state: State, statement: Statement) -> None:
    _require_plain_section(state, "RESERVE")
    state.builder.reserve(state.value(statement), statement.place)


def section(state: State, statement: Statement) -> None:
    name, *spaces = map(statement.text_of, statement.parts())
    state.builder.switch(name.upper(), statement.place, _space(state, spaces[0]).name if spaces else None)
    state.routine = None
    state.takes_words = _in_code_space(state) and not state.word.address
    state.forget()


def word(state: State, statement: Statement) -> None:
    space = state.builder.space
    for part in statement.parts():
        token = statement.text_of(part) if part.recipe == LONE_ATOM else ""
        if token.startswith('"') and not _in_code_space(state):
            fragment: Fragment = characters(space, state.atoms.string(token))
        else:
            fragment = make_fragment(datum(space, 1, space.width), (state.value_of(statement, part),))
        if state.word.address and _in_code_space(state):
            place_word(state, fragment, statement.place)
        else:
            state.builder.emit(fragment, statement.place)


def print_names(state: State, statement: Statement) -> None:
    if not state.word.pool:
        raise Problem(f"the {state.builder.target} has no atom table")
    _require_plain_section(state, "PRINT_NAMES")
    pools.emit_names(state.builder, state.word.pool.name, statement.place)


def at(state: State, statement: Statement) -> None:
    fields = state.word.address
    if not fields:
        raise Problem(
            f"the control store of the {state.builder.target} has no address fields",
            about="AT",
            help="use ORG",
        )
    state.builder.switch(CODE, statement.place)
    step = fields[state.word.step]
    mask, address, given = (1 << step.bits) - 1 << step.shift, 0, set()
    state.routine = mask, address
    for name, part in zip(
        map(statement.text_of, statement.parts("name")), statement.parts("value"), strict=True
    ):
        if (field := fields.get(name.upper())) is None:
            raise Problem(f"the address has no field {name}", about=name, help="it has " + ", ".join(fields))
        if field in given:
            raise Problem(f"{name} is given twice", about=name)
        given.add(field)
        fixed, value = _pattern(state, statement, part, field.bits, name)
        if field is step and fixed != (1 << step.bits) - 1:
            raise Problem(f"{name} counts the words, so all its bits matter", about=name)
        mask, address = mask | fixed << field.shift, address | value << field.shift
    state.routine = mask, address


def place_word(state: State, fragment: Fragment, place: Place) -> None:
    """For a word that does not simply follow the last."""
    if not _in_code_space(state):
        message = f"a microword cannot go into {state.builder.space.name}"
        raise Problem(message, help="go back to the control store with `SECTION CODE ;`")
    if state.routine is None:
        raise Problem(
            "this word has no address", help=f"put `AT {state.word.step} = 0 ;` or the like before it"
        )
    mask, address = state.routine
    step = state.word.address[state.word.step]
    if address < 0:
        raise Problem(f"the routine is full: {step.name} ends at {(1 << step.bits) - 1}")
    _table(state, state.builder.space).add(Entry(mask, address, fragment, place))
    is_last = (address >> step.shift) + 1 & (1 << step.bits) - 1 == 0
    state.routine = mask, -1 if is_last else address + (1 << step.shift)


def dispatch(state: State, statement: Statement) -> None:
    """Entries of another space get the address of the next word."""
    builder, place = state.builder, statement.place
    space = _space(state, statement.text("name"))
    if space == state.description.code_space or not _in_code_space(state):
        raise Problem("DISPATCH stands in the control store, and names the space that holds the table")
    fragment = make_fragment(datum(space, 1, space.width), (state.here(),))
    for part in statement.parts("value"):
        if _is_pattern(statement, part) or isinstance(
            builder.simplified(state.value_of(statement, part)), int
        ):
            mask, address = _pattern(state, statement, part, space.address_bits, space.name)
            _table(state, space).add(Entry(mask, address, fragment, place))
            continue
        back, origin = builder.section.name, state.value_of(statement, part)
        builder.switch(f"table {space.name}", place, space.name)
        builder.org(origin, place)
        builder.emit(fragment, place)
        builder.switch(back, place)


def emit_tables(state: State) -> None:
    code = state.description.code_space.name
    for name, table in state.tables.items():
        table.emit(
            state.builder, state.words.data(state.word.idle)._replace(cycles=None) if name == code else None
        )


def _is_pattern(statement: Statement, part: Part) -> bool:
    token = statement.text_of(part) if part.recipe == LONE_ATOM else ""
    return read_pattern(token, len(token)) is not None


def _pattern(state: State, statement: Statement, part: Part, bits: int, what: str) -> tuple[int, int]:
    if _is_pattern(statement, part):
        return read_pattern(statement.text_of(part), bits) or (0, 0)
    value, ones = state.builder.known(state.value_of(statement, part)), (1 << bits) - 1
    if not 0 <= value <= ones:
        raise Problem(f"the value {value} does not fit: {what} takes 0 to {ones}", about=what)
    return ones, value


def _table(state: State, space: Space) -> Table:
    return state.tables.setdefault(space.name, Table(space))


def _space(state: State, name: str) -> Space:
    spaces = {each.upper(): space for each, space in state.builder.spaces.items()}
    if name.upper() not in spaces:
        help = did_you_mean(name.upper(), spaces) or "there are " + ", ".join(spaces)
        raise Problem(f"no space is named {name}", about=name, help=help)
    return spaces[name.upper()]


def _in_code_space(state: State) -> bool:
    return state.builder.space == state.description.code_space


def _require_plain_section(state: State, keyword: str) -> None:
    if state.word.address and _in_code_space(state):
        raise Problem(
            f"{keyword} has no use in a control ROM with address fields", about=keyword, help="use AT"
        )
