"""Parsing shapes with the grammar. The results are plain tuples, which the plan cache can store.

An operand becomes a `Leaf`. Data items are leaves or ("DUP", count, items). A condition is ("AND", parts),
("OR", parts), ("NOT", part), ("FLAG", leaf) or (relation, left, right).
"""

import re
from typing import Any

from lark import Token, Tree, UnexpectedInput, UnexpectedToken

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.grammar import parser
from xasm.base.text import character_name
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.syntax import PUNCTUATION, VALUE
from xasm.languages.asm86.operands import Template
from xasm.languages.mnemonic.expressions import ExpressionParser

Leaf = tuple[Template, int, int]
"""A template whose atoms count from 0, and which of the statement's atoms those are: a start and an end."""

_RELATIONS = {"=": "=", "==": "=", "<>": "<>", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_RELATIONS |= {"EQ": "=", "NE": "<>", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}


def parse(description: Description, rule: str, shape: str) -> Any:
    return _Parser(description, shape).run(rule)


class _Parser(ExpressionParser):
    def __init__(self, description: Description, shape: str) -> None:
        found = re.findall(rf"\0|[\w.]+|{PUNCTUATION}", shape.upper())
        atoms = iter(range(len(found)))
        super().__init__(description, [VALUE if token == "\0" else token for token in found])
        self._text = " ".join(f"{{{next(atoms)}}}" if token == "\0" else token for token in found)
        depth = 0
        for token in found:
            depth += (token in "([") - (token in ")]")
            if depth > limits.NESTING:
                raise Problem(f"parentheses are nested more than {limits.NESTING} deep")

    def run(self, rule: str) -> Any:
        """The rule "doubts" reads operands as where << binds like *, and HIGH takes the rest."""
        if rule == "doubts":
            self._text = self._text.replace("<<", "SHL").replace(">>", "SHR")
            self._text = re.sub(r"\b(HIGH|LOW) ([^,()\[\]]+)(?=[,)\]]|$)", r"\1 ( \2 )", self._text)
            rule = "items" if "DUP" in self._text else "operands"
        try:
            tree = parser("asm86", ("operands", "items", "condition")).parse(self._text, start=rule)
        except UnexpectedInput as error:
            raise _syntax_problem(error) from None
        return self._condition(_subtrees(tree)[0]) if rule == "condition" else self._items(tree)

    def _items(self, tree: Tree[Token]) -> tuple[Any, ...]:
        return tuple(
            ("DUP", self._leaf(_subtrees(each)[0]), self._items(_subtrees(each)[1]))
            if each.data == "duplicate"
            else self._leaf(each)
            for each in _subtrees(tree)
        )

    def _condition(self, node: Tree[Token]) -> tuple[Any, ...]:
        kind, parts, words = node.data.rpartition("__")[2], _subtrees(node), _words(node)
        if kind in ("any", "all"):
            return "OR" if kind == "any" else "AND", tuple(map(self._condition, parts))
        if kind == "negation":
            return ("NOT", self._condition(parts[0])) if len(words) % 2 else self._condition(parts[0])
        if kind == "signed" or (kind == "binary" and words[0] in _RELATIONS):
            return _RELATIONS.get(words[0], words[0]), self._leaf(parts[0]), self._leaf(parts[1])
        if kind == "atom":
            return "FLAG", self._leaf(node)
        if kind == "binary" and words[0] in ("AND", "OR", "&&", "||"):
            raise Problem(
                f"{words[0]} does not join conditions",
                about=words[0],
                help="write .AND. or .OR.; put arithmetic on constants in parentheses",
            )
        raise Problem("a condition compares two operands or names a flag", help="such as AX <> 0, or CARRY")

    def _leaf(self, tree: Tree[Token]) -> Leaf:
        template = self._postfix(tree)
        atoms = [int(term) for term in template if isinstance(term, str) and term.isdigit()] or [0, -1]
        first = atoms[0]
        local = (
            str(int(term) - first) if isinstance(term, str) and term.isdigit() else term for term in template
        )
        return tuple(local), first, atoms[-1] + 1

    def _own_terms(self, node: Tree[Token]) -> Template:
        kind = node.data.rpartition("__")[2]
        if kind in ("atom", "binary", "unary", "function"):
            return super()._own_terms(node)
        if kind in ("qualifier", "size", "segment", "register"):
            return ()
        if kind in ("any", "all", "negation", "signed"):
            raise Problem("a condition stands where a value is needed")
        if kind in ("pair", "bracketed", "indexed"):
            return {"pair": ((":", 2),), "bracketed": (("[]", 1),), "indexed": (("[]", 1), ("+", 2))}[kind]
        word = _words(_subtrees(node)[0])[0]
        return (word,) if kind == "named" else (("[]", 1), (word, 1)) if kind == "sized" else ((word, 1),)


def _subtrees(node: Tree[Token]) -> list[Tree[Token]]:
    return [child for child in node.children if isinstance(child, Tree)]


def _words(node: Tree[Token]) -> list[str]:
    return [str(child) for child in node.children if isinstance(child, Token)]


def _syntax_problem(error: UnexpectedInput) -> Problem:
    text = str(error.token) if isinstance(error, UnexpectedToken) else getattr(error, "char", "")
    if not text:
        return Problem("the statement is incomplete: an operand or a closing bracket is missing")
    if text[0] == "{" and len(text) > 1:
        return Problem("an operator or a comma is missing between two values")
    if text in "'\"":
        return Problem("the string is not closed", about=text)
    return Problem(f"unexpected {character_name(text) if len(text) == 1 else text}", about=text)
