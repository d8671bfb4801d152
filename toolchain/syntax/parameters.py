"""A macro's named parameters, their defaults, and which argument of a call each one gets."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.syntax.arguments import split_arguments
from xasm.syntax.atoms import checked_name
from xasm.syntax.bodies import folding
from xasm.syntax.scanner import Scanner


class Parameters(NamedTuple):
    names: Sequence[str]
    defaults: Mapping[str, str]
    are_marked: bool

    def bound(self, scanner: Scanner, macro: str, arguments: Sequence[str]) -> dict[str, str]:
        """Without a default, `m x=1` passes a comparison, unless the dialect always reads names."""
        choices, wanted = scanner.grammar.choices, len(self.names)
        if (len(arguments) > wanted and not choices.get("extra_arguments")) or (
            len(arguments) < wanted and choices.get("exact_arguments") and not self.defaults
        ):
            counted = "1 argument" if wanted == 1 else f"{wanted} arguments"
            raise Problem(f"the macro {macro} takes {counted}, not {len(arguments)}")
        if not self.defaults and not choices.get("named_arguments"):
            return dict(zip(self.names, arguments, strict=False))
        given = self._by_name(scanner, macro, arguments[:wanted])
        return {**self.defaults, **{name: text for name, text in given.items() if text}}

    def _by_name(self, scanner: Scanner, macro: str, arguments: Sequence[str]) -> dict[str, str]:
        fold = folding(scanner)
        names = {fold(name): name for name in self.names}
        given: dict[str, str] = {}
        for name, text in zip(self.names, arguments, strict=False):
            named = scanner.patterns["NAMED_ARGUMENT"].match(text)
            if named and fold(named[1]) in names:
                name, text = names[fold(named[1])], _one(scanner, text[named.end() :])
            elif named and self.defaults:
                help = did_you_mean(named[1], self.names) or "for a comparison, write =="
                raise Problem(f"the macro {macro} has no parameter {named[1]}", about=named[1], help=help)
            if given.get(name):
                raise Problem(f"the macro {macro} is given {name} twice", about=text)
            given[name] = text
        return given


def parameters_of(scanner: Scanner, macro: str, names: Sequence[str], rest: str) -> Parameters:
    """`rest` follows the last of `names`, from the mark of its default on."""
    mark, names, defaults = scanner.patterns["PARAMETER_MARK"], list(names), {}
    if rest and not names:
        raise Problem("a parameter is missing before its default", about=rest[0])
    for item in split_arguments(scanner, names.pop() + rest) if rest else ():
        named = scanner.patterns["PARAMETER_WITH_DEFAULT"].match(item)
        names.append(named[1] if named else item)
        if named:
            defaults[named[1]] = _one(scanner, item[named.end() :])
        elif not scanner.is_a("LABEL", item):
            raise Problem(f"expected the name of a parameter, not {item or 'nothing'}", about=item)
    are_marked = bool(names and mark.match(names[0]))
    names = [checked_name(mark.sub("", each) if are_marked else each) for each in names]
    if len(set(map(folding(scanner), names))) < len(names):
        raise Problem(f"two parameters of {macro} have the same name")
    return Parameters(names, defaults, are_marked)


def _one(scanner: Scanner, text: str) -> str:
    """Without the brackets around it."""
    return ",".join(split_arguments(scanner, text))
