"""Declaring what a description says of its programs' source: options, directives and functions."""

import os
import re
from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.parsing.grammar import path_of
from xasm.cpu.isa.model import NEXT, Description, Directive, Node, Position, SourceFunction
from xasm.cpu.isa.syntax import split_statement
from xasm.ir.expr import symbols_in

OPTIONS: Mapping[str, type] = MappingProxyType(
    {
        "dialect": str,
        "comment": str,
        "label": str,
        "separator": str,
        "case": str,
        "radix": int,
        "variables": int,
        "here": str,
        "hexadecimal": str,
    }
)
_HEXADECIMAL_PREFIXES = ("$", "0x", "#")
_RADIXES = (2, 8, 10, 16)
_MAX_ITEM_BITS = 256
_MARK = r"""[^\w\s"'{}]+"""
_NAME = rf"(?:{_MARK})?[A-Za-z_]\w*|{_MARK}"
_PARAMETER = r"\s*\{\w+\}\s*"
_FUNCTION = re.compile(rf"((?:{_NAME}):?)\s*(?:(\({_PARAMETER}(?:,{_PARAMETER})*\))|{_PARAMETER})")


def option(description: Description, at: Position, name: str, value: int | str) -> int | str:
    """The value to keep."""
    text = str(value)
    if name == "dialect":
        return _dialect(description, at, text)
    if name == "hexadecimal" and value not in _HEXADECIMAL_PREFIXES:
        raise description.error(at, "hexadecimal takes " + " or ".join(_HEXADECIMAL_PREFIXES))
    if name == "case" and value not in ("sensitive", "insensitive"):
        raise description.error(at, 'case is "sensitive" or "insensitive"')
    if name == "radix" and value not in _RADIXES:
        raise description.error(at, f"the radix is 2, 8, 10 or 16, not {value}")
    if name == "comment" and not re.fullmatch(rf"{_MARK}(?: +{_MARK})*", text):
        raise description.error(at, 'a comment starts with signs, such as "//", or with any of "// #"')
    if name == "separator" and not re.fullmatch(rf"{_MARK}| ", text):
        raise description.error(at, 'a separator is a sign, such as ";", or one space')
    if name == "label" and (text == "{}" or not re.fullmatch(rf"(?:{_MARK} ?)?\{{\}}(?:{_MARK})?", text)):
        raise description.error(at, 'a label is {} with signs beside it, such as "{}," or "({})"')
    return value


def _dialect(description: Description, at: Position, name: str) -> str:
    is_file = name.lower().endswith(".lark")
    path = path_of(name, os.path.dirname(at[0]))
    folder = os.path.dirname(path_of("zilog", ""))
    if not os.path.isfile(path) or not (is_file or (name.isalnum() and os.path.dirname(path) == folder)):
        help = (
            "" if is_file else "name intel, motorola, zilog, one that `xasm targets` lists, or a .lark file"
        )
        raise description.error(at, f"unknown dialect {name}", help)
    return path if is_file else name


def directive(description: Description, at: Position, name: str, meaning: int | str) -> None:
    if not re.fullmatch(rf"[\w.]+|{_NAME}", name) or name[0].isdigit():
        raise description.error(at, 'a directive is one word or sign, such as ".word" or "*"')
    if name.upper() in description.directives:
        raise description.error(at, f"the directive {name} is declared twice")
    if isinstance(meaning, int) and not 1 <= meaning <= _MAX_ITEM_BITS:
        raise description.error(at, f"an item of data has 1 to {_MAX_ITEM_BITS} bits, not {meaning}")
    bits, other = (meaning, "") if isinstance(meaning, int) else (0, meaning.upper())
    description.directives[name.upper()] = Directive(bits, other, at)


def source_function(description: Description, at: Position, syntax: str, value: Node) -> None:
    from xasm.cpu.isa.formulas import formula_of

    if not (found := _FUNCTION.fullmatch(syntax.strip())) or set(found[1]) & set("(),"):
        raise description.error(at, 'a function for programs is written like "%hi({x})" or "<{x}"')
    parameters, tokens = tuple(re.findall(r"\{(\w+)\}", syntax)), tuple(split_statement(found[1]))
    if len(set(parameters)) < len(parameters):
        raise description.error(at, "two parameters have one name")
    if any(each.tokens == tokens for each in description.source_functions):
        raise description.error(at, f"the function {found[1]} is declared twice")
    formula = formula_of(description, value, {name: name for name in parameters})
    if NEXT in symbols_in(formula):
        raise description.error(
            value.at, "a function for programs may stand in any statement, so it has no `next`"
        )
    description.source_functions.append(SourceFunction(tokens, parameters, bool(found[2]), formula))
    description.source_functions.sort(key=lambda each: -len("".join(each.tokens)))
