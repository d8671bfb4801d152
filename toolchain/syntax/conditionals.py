"""Conditional assembly."""

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.control import Construct
from xasm.ir.expr import apply
from xasm.syntax.arguments import split_arguments
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Plan, Statement
from xasm.syntax.reader import Reader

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
    return bool(reader.atoms.known(apply("!=", value if mask == -1 else apply("&", value, mask), 0)))


def _compares(sign: str, reader: Reader, statement: Statement) -> bool:
    return bool(reader.atoms.known(apply(sign, reader.value(statement), 0)))


def _is_used(reader: Reader, statement: Statement) -> bool:
    return reader.atoms.is_used("".join(reader.names(statement)))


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


class _Alternative:
    def __init__(self, test: Test | None, wanted: bool) -> None:
        """The last one has no test."""
        self.test, self.wanted = test, wanted

    def __call__(self, reader: Reader, statement: Statement) -> None:
        """It is reached at the end of a branch that was assembled."""
        _enter_alternative(reader, statement, self.test is None)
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
    depth, frame = 0, reader.frames[-1]
    with frame.passed_over() as rows:
        for place, row in rows:
            label, _, word, operands = row
            if label or not (operation := reader.spelled.get(word)):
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
    assert isinstance(operation.run, _Alternative)
    test, wanted = operation.run.test, operation.run.wanted
    reader.atoms.place = place
    # A condition that is not tried may be anything.
    if test is None or may_resume:
        statement = reader.statement(operation, operands, place)
    else:
        statement = Statement(operation.word, "", Plan(), [], place)
    _enter_alternative(reader, statement, test is None)
    return may_resume and (test is None or bool(_holds(reader, statement, test, wanted)))


def _end_if(reader: Reader, statement: Statement) -> None:
    reader.builder.control.close(
        statement.word, (reader.grammar.words["end_if"],), floor=reader.frames[-1].floor
    )


def opener(test: Test, wanted: bool) -> Handler:
    return Handler(partial(_if, test, wanted), Role.OPENS_CONDITIONAL, runs_when_refused=True)


def alternative(test: Test | None, wanted: bool = True) -> Handler:
    return Handler(_Alternative(test, wanted), Role.ALTERNATIVE, runs_when_refused=True)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "if": opener(_is_true, True),
        # The source is read once, and that is its first pass and its last.
        "if_in_some_pass": opener(lambda reader, statement: True, True),
        "if_not": opener(_is_true, False),
        "if_positive": opener(partial(_compares, ">"), True),
        "if_not_positive": opener(partial(_compares, ">"), False),
        "if_negative": opener(partial(_compares, "<"), True),
        "if_not_negative": opener(partial(_compares, "<"), False),
        "if_used": opener(_is_used, True),
        "if_not_used": opener(_is_used, False),
        "if_defined": opener(_is_defined, True),
        "if_not_defined": opener(_is_defined, False),
        "if_blank": opener(_is_blank, True),
        "if_not_blank": opener(_is_blank, False),
        "if_identical": opener(_are_identical, True),
        "if_different": opener(_are_identical, False),
        "else_if": alternative(_is_true),
        "else_if_identical": alternative(_are_identical),
        "else": alternative(None),
        "end_if": Handler(_end_if, Role.CLOSES_CONDITIONAL, runs_when_refused=True),
    }
)
