"""--checked: before each run of words whose effect is known, a call that tests all three stacks."""

from collections.abc import Mapping

from xasm.base.places import Place
from xasm.languages.stoic.glossary import EFFECTS
from xasm.languages.stoic.words import Body, Call, If, Loop, Number, Operation, String, Until, While, Word

_LOOP_CELLS = {"L>": 1, "I": 1, "EXIT": 3, "I'": 3, "J": 4, "J'": 6, "K": 7, "K'": 9}


def with_checks(body: Body, place: Place, kernel: Mapping[str, Word], taken_after: int = 0) -> Body:
    """`taken_after` is how many cells the control word that follows `body` takes."""
    result: list[Operation] = []
    run: list[Operation] = []
    depth = needed = most = 0

    def end_run(taken: int) -> None:
        nonlocal depth, needed, most
        at = run[0].place if run else place
        result.extend(
            [Number(max(needed, taken - depth), at), Number(most, at), Call(kernel["(CHECK)"], at), *run]
        )
        run.clear()
        depth = needed = most = 0

    for operation in body:
        name = operation.word.name if isinstance(operation, Call) and operation.word.system else ""
        if name in _LOOP_CELLS:
            at = operation.place
            run += (Number(_LOOP_CELLS[name], at), Call(kernel["(CHECK-LOOP)"], at))
        if (effect := _effect(operation, name)) is None:
            end_run(_taken_by(operation, name))
            result.append(_inside(operation, kernel))
            continue
        needed, depth = max(needed, effect[0] - depth), depth - effect[0] + effect[1]
        most = max(most, depth)
        run.append(operation)
        if name == "<L":
            end_run(0)
    end_run(taken_after)
    return tuple(result)


def _effect(operation: Operation, name: str) -> tuple[int, int] | None:
    if isinstance(operation, Call):
        is_data = operation.word.kind in ("constant", "variable") and not operation.word.does
        return (0, 1) if is_data else EFFECTS.get(name)
    return (0, 1) if isinstance(operation, Number | String) else None


def _taken_by(operation: Operation, name: str) -> int:
    if isinstance(operation, Loop):
        return 1 if operation.closer == ")" else 2
    return int(isinstance(operation, If) or name == "EXEC")


def _inside(operation: Operation, kernel: Mapping[str, Word]) -> Operation:
    def checked(body: Body, taken_after: int = 0) -> Body:
        return with_checks(body, operation.place, kernel, taken_after)

    match operation:
        case If(then, otherwise, place):
            return If(checked(then), otherwise and checked(otherwise), place)
        case Until(body, place):
            return Until(checked(body, 1), place)
        case While(test, body, place):
            return While(checked(test, 1), checked(body), place)
        case Loop(_, body, closer):
            return operation._replace(body=checked(body, int(closer == "+LOOP")))
    return operation
