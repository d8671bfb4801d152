"""Conditional assembly."""

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.control import Construct
from xasm.ir.early import NotKnownYet
from xasm.ir.expr import apply
from xasm.ir.module import Assertion
from xasm.syntax.arguments import split_arguments
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Plan, Statement
from xasm.syntax.reader import Reader

_PLAIN = (Role.INSTRUCTION, Role.DATA, Role.OTHER, Role.LISTING)

Test = Callable[[Reader, Statement], bool]


def close_at_end(reader: Reader) -> None:
    """The source may end in a branch; the end of the conditional must still follow."""
    constructs = reader.builder.control.constructs
    for construct in reversed(constructs[reader.frames[-1].floor :]):
        if construct.closer == reader.grammar.words.get("end_if") and constructs[-1] is construct:
            _skip(reader, may_resume=False)


def _is_true(reader: Reader, statement: Statement) -> bool:
    mask: int = reader.grammar.choices.get("condition_mask", -1)
    value = reader.condition(statement)
    try:
        return reader.atoms.known(value) & mask != 0
    except NotKnownYet:
        if not reader.grammar.choices.get("has_passes"):
            raise
    # The next reading of the source knows better; the link makes sure of the last.
    truth, count = apply("!=", apply("&", value, mask), 0), len(reader.open_conditions)
    guess = count < len(reader.guesses) and reader.guesses[count]
    reader.open_conditions.append((truth, guess))
    message = "this condition depends on the code that it selects, and the passes do not settle"
    reader.builder.assertions.append(Assertion(apply("==", truth, int(guess)), message, statement.place))
    return guess


def _is_defined(reader: Reader, statement: Statement) -> bool:
    return all(map(reader.atoms.is_defined, reader.names(statement)))


def _is_blank(reader: Reader, statement: Statement) -> bool:
    return not any(each.strip() for each in split_arguments(reader.scanner, statement.operands))


def _are_identical(reader: Reader, statement: Statement) -> bool:
    texts = split_arguments(reader.scanner, statement.operands)
    if len(texts) != 2:
        raise Problem(f"{statement.word} takes two texts: <a>,<b>")
    if reader.grammar.choices.get("identical_keeps_case"):
        return texts[0] == texts[1]
    return texts[0].upper() == texts[1].upper()


def _holds(reader: Reader, statement: Statement, test: Test, wanted: bool) -> bool | None:
    """None after an error, when no branch is assembled."""
    try:
        return test(reader, statement) == wanted
    except Problem as problem:
        reader.builder.error(statement.place, problem)
        return None


def _if(test: Test, wanted: bool, reader: Reader, statement: Statement) -> None:
    reader.builder.control.open(Construct(statement.word, reader.grammar.words["end_if"], statement.place))
    holds = _holds(reader, statement, test, wanted)
    if not holds:
        _skip(reader, may_resume=holds is not None)


def _after_branch(is_last: bool, reader: Reader, statement: Statement) -> None:
    """An alternative that is reached at the end of a branch that was assembled."""
    _enter_alternative(reader, statement, is_last)
    _skip(reader, may_resume=False)


def _enter_alternative(reader: Reader, statement: Statement, is_last: bool) -> None:
    control, words = reader.builder.control, reader.grammar.words
    construct = control.innermost(statement.word, (words["end_if"],), reader.frames[-1].floor)
    if construct.details:
        problem = Problem(f"{statement.word} follows the {words['else']} of its {words['if']}")
        reader.builder.error(statement.place, problem)
    elif is_last and statement.plan.parts and not reader.grammar.choices.get("ignores_trailing_text"):
        problem = Problem(
            f"{statement.word} takes no condition",
            help=f"write {words['else_if']}" if "else_if" in words else "",
        )
        reader.builder.error(statement.place, problem)
    control.constructs[-1] = construct._replace(details=is_last)


def _skip(reader: Reader, *, may_resume: bool) -> None:
    """Pass over rows, up to the branch that holds or the end of the conditional."""
    depth = 0
    for place, row in reader.frames[-1].rows:
        label, _, word, _ = row
        # Most rows that are passed over are plain ones.
        if not label and word in reader.spelled and reader.spelled[word].role in _PLAIN:
            continue
        _, operation, operands = reader.arrange(row)
        role = operation.role if operation else Role.OTHER
        if role is Role.OPENS_CONDITIONAL:
            depth += 1
        elif operation and role is Role.CLOSES_CONDITIONAL:
            statement = reader.statement(operation, operands, place)
            if not depth:
                return _end_if(reader, statement)
            depth -= 1
        elif role is Role.ALTERNATIVE and not depth:
            assert operation
            if _resumes(reader, operation, operands, place, may_resume):
                return None
    return None


def _resumes(reader: Reader, operation: Operation, operands: str, place: Place, may_resume: bool) -> bool:
    is_last = operation.form.alias == "else"
    reader.atoms.place = place
    # A condition that is not tried may be anything.
    if is_last or may_resume:
        statement = reader.statement(operation, operands, place)
    else:
        statement = Statement(operation.word, "", Plan(), [], place)
    _enter_alternative(reader, statement, is_last)
    return may_resume and (is_last or bool(_holds(reader, statement, _is_true, True)))


def _end_if(reader: Reader, statement: Statement) -> None:
    reader.builder.control.close(
        statement.word, (reader.grammar.words["end_if"],), floor=reader.frames[-1].floor
    )


def opener(test: Test, wanted: bool) -> Handler:
    return Handler(partial(_if, test, wanted), Role.OPENS_CONDITIONAL, runs_when_refused=True)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "if": opener(_is_true, True),
        # The source is read once, and that is its first pass and its last.
        "if_in_some_pass": opener(lambda reader, statement: True, True),
        "if_not": opener(_is_true, False),
        "if_defined": opener(_is_defined, True),
        "if_not_defined": opener(_is_defined, False),
        "if_blank": opener(_is_blank, True),
        "if_not_blank": opener(_is_blank, False),
        "if_identical": opener(_are_identical, True),
        "if_different": opener(_are_identical, False),
        "else_if": Handler(partial(_after_branch, False), Role.ALTERNATIVE, runs_when_refused=True),
        "else": Handler(partial(_after_branch, True), Role.ALTERNATIVE, runs_when_refused=True),
        "end_if": Handler(_end_if, Role.CLOSES_CONDITIONAL, runs_when_refused=True),
    }
)
