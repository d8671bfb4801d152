"""HANDLER and VECTOR, which let an interrupt run a word."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.languages.stoic.interpreter.arithmetic import Action, as_unsigned
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import Call, Word


def _kernel_word(state: State, name: str) -> Word:
    if not state.is_program:
        raise Problem(f"{state.word} is for STOIC programs, and this is bare code")
    if name not in (kernel := state.dictionary.system.names):
        raise Problem(f"{state.word} needs {name}, which this kernel does not define")
    return kernel[name]


def _handler(state: State) -> None:
    resume, address = _kernel_word(state, "(RESUME)"), state.pop_number()
    word = state.words.get(address) if isinstance(address, str) else None
    if word is None or word.kind not in ("colon", "code") or not word.runs_on_target:
        raise Problem("HANDLER needs the address of a colon or code word", help="write () NAME HANDLER")
    caller = state.new_word(f"(HANDLE {word.name})", "colon")
    caller.body = Call(word, state.place), Call(resume, state.place)
    entry = state.new_word(f"(INTERRUPT {word.name})", "routine")
    entry.code = state.expand(_kernel_word(state, "[HANDLER]"), caller.key)
    caller.system = entry.system = True
    state.handlers.add(caller)
    state.stack.append(entry.key)


def _vector(state: State) -> None:
    place = as_unsigned(state, state.pop_known())
    code = state.expand(_kernel_word(state, "[VECTOR]"), state.pop_number())
    if place in state.vectors:
        raise Problem(f"the vector at {hexadecimal(place)} is set already")
    state.vectors[place] = code


ACTIONS: Mapping[str, Action] = MappingProxyType({"HANDLER": _handler, "VECTOR": _vector})
