"""Improving a word's instructions: fewer jumps, no reloads, and nothing whose result is not used."""

from itertools import pairwise

from xasm.ir.expr import Expr
from xasm.languages.stoic.optimiser.steps import live_after
from xasm.targets.z80.stoic.native.expressions import Code
from xasm.targets.z80.stoic.native.instructions import OPPOSITES, PAIRS, Instruction
from xasm.targets.z80.stoic.native.reloads import without_reloads

_ROUNDS = 2
_LONGEST_CHAIN = 8
_EXCHANGED = {"D": "H", "E": "L", "H": "D", "L": "E"}


def improve(code: Code) -> Code:
    for _ in range(_ROUNDS):
        code = _join_neighbours(_without_dead(without_reloads(_tidy_jumps(code))))
    return _tidy_jumps(code)


def _tidy_jumps(code: Code) -> Code:
    return _reachable(_without_short_jumps(_reachable(_thread_jumps(code))))


def _thread_jumps(code: Code) -> Code:
    """A jump to a jump goes to where that one does. Labels that stand together become the last of them."""
    onward: dict[Expr | None, Expr | None] = {
        label.value: after.value
        for label, after in pairwise(code)
        if label.name == "LABEL" and (after.name == "LABEL" or after.text == "JP {}")
    }
    result = []
    for each in code:
        for _ in range(_LONGEST_CHAIN if each.name == "JP" else 0):
            if each.value not in onward:
                break
            each = each._replace(value=onward[each.value])
        result.append(each)
    return result


def _successors(code: Code) -> list[list[int]]:
    at = {each.value: index for index, each in enumerate(code) if each.name == "LABEL"}
    return [
        [index + 1] * (not each.ends_flow) + ([at[each.value]] if each.name == "JP" else [])
        for index, each in enumerate(code)
    ]


def _reachable(code: Code) -> Code:
    """Also without the labels that nothing names."""
    successors, reached, waiting = _successors(code), set(), [0]
    while waiting:
        if (index := waiting.pop()) not in reached:
            reached.add(index)
            waiting += successors[index]
    code = [code[index] for index in sorted(reached)]
    named = {each.value for each in code if each.name == "JP"}
    return [each for each in code if each.name != "LABEL" or each.value in named]


def _without_short_jumps(code: Code) -> Code:
    """Those to the next instruction, and those over one jump."""
    result: Code = []
    for each in code:
        while each.name == "LABEL" and result and result[-1].name == "JP":
            last, before = result[-1], result[-2:][0]
            if last.value == each.value:
                result.pop()
            elif last.ends_flow and before.name == "JP" and before.condition and before.value == each.value:
                result[-2:] = [before.changed(f"JP {OPPOSITES[before.condition]},{{}}", last.value)]
            else:
                break
        result.append(each)
    return result


def _without_dead(code: Code) -> Code:
    def matters(each: Instruction, live: frozenset[str]) -> bool:
        return each.is_needed or not live.isdisjoint(each.writes)

    def before(index: int, live: frozenset[str]) -> frozenset[str]:
        each = code[index]
        if each.name == "EX":
            return frozenset(_EXCHANGED.get(name, name) for name in live)
        return (live - each.writes) | each.reads if matters(each, live) else live

    return [
        each
        for each, live in zip(code, live_after(_successors(code), before), strict=True)
        if matters(each, live)
    ]


def _join_neighbours(code: Code) -> Code:
    result: Code = []
    for each in code:
        last = result[-1] if result else None
        if last and last.name == each.name == "EX":
            result.pop()
        elif (
            last
            and (last.name, each.name) == ("PUSH", "POP")
            and {*last.operands, *each.operands} <= {*PAIRS}
        ):
            halves = zip(each.operands[0], last.operands[0], strict=True)
            result[-1:] = [each.changed(f"LD {to},{source}") for to, source in halves if to != source]
        elif each.name == "JP" and each.condition in ("Z", "NZ") and _tests_a_count(result[-3:]):
            result[-1] = each
        else:
            result.append(each)
    return result


def _tests_a_count(code: Code) -> bool:
    """An INC or a DEC of one register has set Z already."""
    if len(code) < 3 or code[0].name not in ("INC", "DEC"):
        return False
    return [each.text for each in code[1:]] == [f"LD A,{code[0].operands[0]}", "OR A"]
