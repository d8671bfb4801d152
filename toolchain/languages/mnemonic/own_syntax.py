"""What a description changes in the language of its programs: marks, directives and functions."""

import re
from collections.abc import Iterable
from functools import partial

from xasm.base.diagnostics import did_you_mean
from xasm.base.parsing.grammar import Grammar
from xasm.cpu.isa.model import Description
from xasm.ir.expr import symbols_in
from xasm.ir.module import Data, Equate, Gap
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Handler, Role


def adapted(grammar: Grammar, description: Description, *, keeps_marks: bool) -> Grammar:
    """`keeps_marks` is for source that was written for another assembler."""
    terminals, options = dict(grammar.terminals), {} if keeps_marks else description.options
    stops = []
    if "comment" in options:
        stops += description.comment_marks
        marks = _one_of(description.comment_marks)
        terminals |= {"COMMENT": f"{marks}.*+", "PRIVATE_COMMENT": f"{marks}{{2}}"}
        terminals |= {name: f"(?!{marks})(?:{terminals[name]})" for name in ("LABEL", "OPERATION")}
    if separator := str(options.get("separator", "")).strip():
        stops.append(separator)
        terminals["SEPARATOR"] = re.escape(separator)
    if stops:
        others = "".join(re.escape(each[0]) for each in stops)
        plain = terminals["PLAIN"]
        terminals["PLAIN"] = f"[^{others}{plain[2:]}" if plain.startswith("[^") else rf"""[^{others}'"\n]"""
    if str(options.get("label", "")).startswith("{}"):
        terminals["LABEL_END"] = f"{re.escape(str(options['label'])[2:])}|{terminals['LABEL_END']}"
    if signs := [name for name in description.directives if not re.fullmatch(terminals["OPERATION"], name)]:
        terminals["OPERATION"] = f"{_one_of(signs)}|{terminals['OPERATION']}"
    for name, is_call in (("OWN_CALL", True), ("OWN_PREFIX", False)):
        if spellings := [
            "".join(each.tokens) for each in description.source_functions if each.is_call == is_call
        ]:
            terminals[name] = _one_of(spellings) + (r"(?=\s*\()" if is_call else r"(?=\s*[^\s,)])")
    return grammar.with_terminals(terminals)


def _one_of(texts: Iterable[str]) -> str:
    """A word among them is a whole word."""
    longest_first = sorted(texts, key=len, reverse=True)
    choices = (re.escape(each) + (r"(?!\w)" if each[-1].isalnum() else "") for each in longest_first)
    return f"(?i:{'|'.join(choices)})"


def declare_directives(state: State) -> None:
    """One that replaces a built-in directive does so with or without the prefix."""
    built_in, prefix = dict(state.operations), state.grammar.choices["directive_prefix"]
    for name, directive in state.description.directives.items():
        wanted = directive.other or state.grammar.words["bytes"]
        model = built_in.get(wanted) or built_in.get(wanted.removeprefix(prefix))
        if model is None:
            hint = did_you_mean(wanted, built_in)
            raise state.description.error(directive.at, f"there is no directive {wanted}", hint)
        handler = (
            model.handler if directive.other else Handler(partial(data.sized_list, directive.bits), Role.DATA)
        )
        bare = name.removeprefix(prefix)
        for word in (
            (name, bare) if bare in built_in and bare not in state.description.directives else (name,)
        ):
            state.operations[word] = state.operation(word, model.form, handler)


def allocate_variables(state: State, address: int) -> None:
    """Each name that nothing defines gets the next address, in the order of first use."""
    builder = state.builder
    for section in builder.sections:
        for fragment, place in zip(section.fragments, section.places, strict=True):
            operands = () if isinstance(fragment, Data | Gap) else fragment.operands
            for key in (key for each in operands for key in symbols_in(each)):
                if " " not in key and key not in builder.symbols and key not in builder.imports:
                    builder.symbols[key] = Equate(key, place, address)
                    address += 1
