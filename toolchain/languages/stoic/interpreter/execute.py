"""Running definitions at build time."""

from xasm.base.diagnostics import Problem
from xasm.languages.stoic.interpreter import limits
from xasm.languages.stoic.interpreter.arithmetic import as_signed, as_unsigned, cell
from xasm.languages.stoic.interpreter.memory import add, subtract
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import Body, Call, Does, If, Loop, Number, String, Text, Until, While, Word


class Endless(Problem):
    """Past a limit, after which the build stops."""


def execute(state: State, word: Word, depth: int = 0) -> None:
    if word.action:
        state.word = word.name
        word.action(state)
    elif word.kind == "colon":
        state.calls.append((word, state.inner_place))
        run(state, word.body, depth + 1)
        state.calls.pop()
    elif word.kind == "variable":
        state.stack.append(state.block_of(word).key)
        if word.does:
            execute(state, word.does, depth + 1)
    elif word.kind == "code":
        state.run_code(word)
    elif word.kind == "vocabulary":
        state.dictionary.stack.append(word)
    else:
        state.stack.append(word.key if word.kind == "routine" else word.value)


def run(state: State, body: Body, depth: int = 0) -> None:
    state.steps += len(body) + 1
    if state.pause:
        state.pause()
    if state.steps > limits.STEPS:
        raise Endless(f"this has run for {limits.STEPS:,} steps at build time, and may never end")
    if depth + len(state.calls) > limits.DEPTH:
        raise Endless(f"calls and control structures are nested more than {limits.DEPTH} deep")
    if len(state.stack) + len(state.loops) > limits.STACK:
        raise Endless(f"the stacks hold more than {limits.STACK:,} values")
    for operation in body:
        state.inner_place = operation.place
        if type(operation) is Call:
            execute(state, operation.word, depth - 1 if operation.word.kind == "colon" else depth)
            continue
        match operation:
            case Number(value):
                state.stack.append(value)
            case String(text):
                state.stack.append(Text(text))
            case If(then, otherwise):
                run(state, then if is_true(state, "IF") else otherwise or (), depth + 1)
            case Until(inner):
                run(state, inner, depth + 1)
                while not is_true(state, "END"):
                    run(state, inner, depth + 1)
            case While(test, inner):
                run(state, test, depth + 1)
                while is_true(state, "IF"):
                    run(state, inner + test, depth + 1)
            case Loop():
                _loop(state, operation, depth + 1)
            case Does(word):
                _give_behaviour(state, word)


def is_true(state: State, word: str) -> bool:
    state.word = word
    return state.pop_known() != 0


def _loop(state: State, loop: Loop, depth: int) -> None:
    """As the kernels do it: a loop goes on while the distance to its limit is more than the step."""
    state.word, is_count = loop.opener, loop.closer == ")"
    index = state.pop_number()
    limit = 0 if is_count else state.pop_number()
    high, low = (index, limit) if is_count else (limit, index)
    if isinstance(high, int) and isinstance(low, int):
        view = as_unsigned if loop.opener[0] == "U" else as_signed
        high, low = view(state, high), view(state, low)
    if state.known(subtract(high, low)) <= 0:
        return
    loops = state.loops
    loops += (add(add(limit, index), 1 if is_count else -1), limit, index)
    size = len(loops)
    while True:
        run(state, loop.body, depth)
        state.word, state.inner_place = loop.closer, loop.place
        if len(loops) != size:
            raise Problem("the body of this loop does not leave the loop stack as it was")
        step = as_signed(state, state.pop_known()) if loop.closer == "+LOOP" else 1
        left = state.known(subtract(loops[-1], loops[-2]) if is_count else subtract(loops[-2], loops[-1]))
        if left == 0 or as_unsigned(state, left) <= step:
            break
        loops[-1] = cell(state, add(loops[-1], -1 if is_count else step))
    del loops[-3:]


def _give_behaviour(state: State, behaviour: Word) -> None:
    word = state.latest
    if word is None or word.kind not in ("variable", "constant") or word.place != state.place:
        raise Problem("a defining word must first make a word, with CONSTANT, VARIABLE or ARRAY")
    state.block_of(word)
    word.kind, word.does, word.obstacle = "variable", behaviour, behaviour.obstacle
