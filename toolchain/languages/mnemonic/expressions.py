"""Parsing the expressions of a shape into templates, in which the symbol "3" is the shape's atom 3."""

from collections.abc import Sequence

from lark import Token, Tree, UnexpectedInput, UnexpectedToken

from xasm.base.diagnostics import Problem
from xasm.base.grammar import parser
from xasm.base.text import character_name
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.syntax import VALUE
from xasm.ir.expr import Term
from xasm.languages.mnemonic.lexicon import MISSING_OPERATOR

Template = tuple[Term, ...]

_SPELLINGS = {"MOD": "%", "SHL": "<<", "SHR": ">>", "AND": "&", "OR": "|", "XOR": "^", "=": "==", "<>": "!="}
_SPELLINGS |= {"EQ": "==", "NE": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
_TRUTHS = ("==", "!=", "<", "<=", ">", ">=", "&&", "||")


class ExpressionParser:
    def __init__(self, description: Description, tokens: Sequence[str]) -> None:
        atoms = iter(range(len(tokens)))
        self._tokens = [f"{{{next(atoms)}}}" if token == VALUE else token for token in tokens]
        self._ones = (1 << description.value_bits) - 1
        self._at_width: Template = (description.value_bits, ("at width", 2))
        self._star_is_here = description.options.get("here") == "*"
        self._addressable = [number for words in description.addressable for number in words]
        self._lark = parser("classic", ("operand", "arguments"))

    def operand(self, start: int, end: int) -> Template:
        return self._parse(self._tokens[start:end], "operand")[0]

    def is_operand(self, start: int, end: int) -> bool:
        try:
            self.operand(start, end)
        except Problem:
            return False
        return True

    def arguments(self, start: int) -> list[Template]:
        return self._parse(self._tokens[start:], "arguments") if self._tokens[start:] else []

    def other_readings(self, start: int, end: int, rule: str) -> list[Template]:
        """As assemblers read it in which << binds like *, and HIGH takes all that follows."""
        tokens: list[str] = []
        unclosed = [0]
        for token, following in zip(
            self._tokens[start:end], [*self._tokens[start + 1 : end], ""], strict=False
        ):
            if token in (")", ","):
                tokens += ")" * unclosed.pop()
            tokens.append({"<<": "SHL", ">>": "SHR"}.get(token, token))
            if token in ("(", ","):
                unclosed.append(0)
            elif token.upper() in ("HIGH", "LOW") and following not in ("(", ",", ""):
                tokens.append("(")
                unclosed[-1] += 1
        return self._parse([*tokens, *")" * unclosed[-1]], rule) if tokens else []

    def _parse(self, tokens: Sequence[str], rule: str) -> list[Template]:
        if len(tokens) == 1 and tokens[0].isalpha():
            # Alone, a word such as HIGH can only be a name.
            return [(tokens[0],)]
        try:
            tree = self._lark.parse(" ".join(tokens), start=rule)
        except UnexpectedInput as error:
            raise _syntax_problem(error) from None
        return [self._postfix(child) for child in tree.children]

    def _postfix(self, tree: Tree[Token] | Token) -> Template:
        terms: list[Term] = []
        waiting: list[Tree[Token] | Token | Template] = [tree]
        while waiting:
            item = waiting.pop()
            if isinstance(item, tuple):
                terms += item
            elif isinstance(item, Tree):
                waiting += reversed(self._parts(item))
        return tuple(terms)

    def _parts(self, node: Tree[Token]) -> list[Tree[Token] | Template]:
        """What a node stands for, in postfix order."""
        operands = _operands(node)
        operator = _operator(node)
        if operator in ("==", "!="):
            return [operands[0], self._at_width, operands[1], self._at_width, self._own_terms(node)]
        if operator == "&":
            # A complement takes the width of what it is ANDed with.
            left, right = map(_unbounded_complements, operands)
            if bool(left) != bool(right):
                return [operands[1] if left else operands[0], self._at_width, *left, *right]
        return [*operands, self._own_terms(node)]

    def _own_terms(self, node: Tree[Token]) -> Template:
        kind = node.data.rpartition("__")[2]
        words = [str(child) for child in node.children if isinstance(child, Token)]
        if kind == "atom":
            return (words[0].strip("{}"),)
        if kind == "binary_number":
            return ("%" + words[0].strip("{}"),)
        if kind == "bit_of":
            if not self._addressable:
                raise Problem(MISSING_OPERATOR)
            return (
                "." + words[0].strip("{}"),
                *self._addressable,
                ("bit address", 2 + len(self._addressable)),
            )
        if kind == "function":
            return ((words[0].upper(), len(node.children) - 1),)
        if kind == "here":
            if not self._star_is_here:
                raise Problem("unexpected *", about="*", help="the current address is $")
            return ("$",)
        operator = _operator(node)
        if kind == "binary":
            return ((operator, 2), self._ones, ("*", 2)) if operator in _TRUTHS else ((operator, 2),)
        complement = (("~", 1), self._ones, ("&", 2))
        unary: dict[str, Template] = {
            "+": (),
            "-": (("negate", 1),),
            "~": complement,
            "NOT": complement,
            "!": (("!", 1), self._ones, ("*", 2)),
            "HIGH": (8, (">>", 2), 0xFF, ("&", 2)),
            "LOW": (0xFF, ("&", 2)),
        }
        return unary[operator]


def _operands(node: Tree[Token]) -> list[Tree[Token]]:
    return [child for child in node.children if isinstance(child, Tree)]


def _operator(node: Tree[Token]) -> str:
    if not node.data.endswith(("binary", "unary")):
        return ""
    word = next(child.upper() for child in node.children if isinstance(child, Token))
    return _SPELLINGS.get(word, word)


def _unbounded_complements(node: Tree[Token]) -> list[Tree[Token] | Template]:
    """If `node` is one complement, or several ANDed: what ANDs the value before it with each of them."""
    parts: list[Tree[Token] | Template] = []
    waiting = [node]
    while waiting:
        operator = _operator(node := waiting.pop())
        if operator == "&":
            waiting += _operands(node)
        elif operator in ("~", "NOT"):
            parts += (_operands(node)[0], (("~", 1), ("&", 2)))
        else:
            return []
    return parts


def _syntax_problem(error: UnexpectedInput) -> Problem:
    text = str(error.token) if isinstance(error, UnexpectedToken) else getattr(error, "char", "")
    if not text:
        return Problem("the expression is incomplete: a value or a closing parenthesis is missing")
    if text[0] == "{" and len(text) > 1:
        return Problem(MISSING_OPERATOR)
    if text in "'\"":
        return Problem("the string is not closed", about=text)
    return Problem(
        f"unexpected {character_name(text) if len(text) == 1 else text} in an expression", about=text
    )
