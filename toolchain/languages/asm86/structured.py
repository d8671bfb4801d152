"""The forms of the structured statements, and what assembles each."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.languages.asm86.branches import Branches
from xasm.languages.asm86.choices import Choices
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.loops import Loops
from xasm.languages.asm86.nesting import Nesting
from xasm.languages.asm86.procedures import Procedures
from xasm.languages.mnemonic.lexicon import NAME
from xasm.languages.mnemonic.state import State

_NAME = rf"(?!\d){NAME}++"
_SPELLED = {
    "": "",
    "name": rf"({_NAME})",
    "name [FAR]": rf"({_NAME})\s*+(FAR|NEAR|)",
    "[name]": rf"({_NAME}|)",
    "[( condition )]": r"(\(.*\)|)",
    "[name] [( condition )]": rf"({_NAME}|)\s*+(\(.*\)|)",
    "condition THEN": rf"(.*)(?<!{NAME})THEN",
    "condition DO [name]": rf"(.*)(?<!{NAME})DO\b\s*+({_NAME}|)",
    "condition [DO name]": rf"(.*?)(?:(?<!{NAME})DO\b\s*+({_NAME}|))?",
    "name variable = first, last [, step]": rf"({_NAME})\s++([^=]++)=(.+)",
    "operand": "(.+)",
    "value, ...": "(.+)",
}


class Form(NamedTuple):
    operands: str
    run: Callable[..., None]


class Structured:
    def __init__(self, state: State, coder: Coder) -> None:
        builder = self._builder = state.builder
        branches, self.nesting = Branches(builder, coder), Nesting(builder)
        procedures = self.procedures = Procedures(state, coder, branches, self.nesting)
        choices = Choices(builder, coder, branches, self.nesting)
        loops = Loops(builder, coder, branches, self.nesting)
        self.forms = {
            "*PROC": Form("name [FAR]", procedures.procedure),
            "*EXECUTE": Form("name", procedures.execute),
            "*RETURN": Form("[( condition )]", procedures.return_),
            "*IF": Form("condition THEN", choices.if_),
            "*ELSE-IF": Form("condition THEN", choices.else_if),
            "*ELSE": Form("", choices.else_),
            "*END-IF": Form("", choices.end_if),
            "*SELECT": Form("operand", choices.select),
            "*CASE": Form("value, ...", choices.case),
            "*DEFAULT": Form("", choices.default),
            "*END-SELECT": Form("", choices.end_select),
            "*LOOP": Form("[name]", loops.loop),
            "*END-LOOP": Form("[name]", loops.end_loop),
            "*WHILE": Form("condition DO [name]", loops.while_),
            "*END-WHILE": Form("[name]", loops.end_while),
            "*REPEAT": Form("[name]", loops.repeat),
            "*UNTIL": Form("condition [DO name]", loops.until),
            "*DO": Form("name variable = first, last [, step]", loops.do),
            "*END-DO": Form("[name]", loops.end_do),
            "*LEAVE": Form("[name] [( condition )]", loops.leave),
            "*CYCLE": Form("[name] [( condition )]", loops.cycle),
        }

    def statement(self, text: str, place: Place) -> None:
        head = re.fullmatch(r"(\*[\w-]*)\s*(.*)", text.strip(), re.DOTALL)
        assert head
        if (word := head[1].upper()) not in self.forms:
            help = did_you_mean(word, self.forms) or "a comment starts with ;"
            raise Problem(f"unknown structured statement {word}", about=word, help=help)
        operands, run = self.forms[word]
        pattern = re.compile(_SPELLED[operands], re.IGNORECASE)
        if found := pattern.fullmatch(head[2]):
            run(place, *found.groups(""))
            return
        if word not in ("*PROC", "*EXECUTE"):
            # It still opens or closes its construct, so that the partner is no second error.
            with suppress(Problem):
                run(place, *[""] * pattern.groups)
        raise Problem(f"this is written {word} {operands or 'alone'}", about=word)
