"""The handlers of the expression rules: from a tree to a template."""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

from xasm.base import limits
from xasm.base.parsing.driver import Node
from xasm.base.parsing.grammar import Grammar
from xasm.cpu.isa.model import Description
from xasm.ir.expr import Term
from xasm.syntax.plans import Template

ARITHMETIC: Mapping[str, Template] = MappingProxyType(
    {
        "add": (("+", 2),),
        "subtract": (("-", 2),),
        "multiply": (("*", 2),),
        "divide": (("/", 2),),
        "remainder": (("%", 2),),
        "shift_left": (("<<", 2),),
        "shift_right": ((">>", 2),),
        "bit_and": (("&", 2),),
        "bit_or": (("|", 2),),
        "bit_xor": (("^", 2),),
        "plus": (),
        "negate": (("negate", 1),),
        "or_not": (("~", 1), ("|", 2)),
        "both_as_bit": (("&&", 2),),
        "either_as_bit": (("||", 2),),
        "not_as_bit": (("!", 1),),
        "byte_at": (("byte at", 1),),
        "word_at": (("word at", 1),),
        "absolute": (("abs", 1),),
        "minimum": (("min", 2),),
        "maximum": (("max", 2),),
        "high": (8, (">>", 2), 0xFF, ("&", 2)),
        "low": (0xFF, ("&", 2)),
        "third_byte": (16, (">>", 2), 0xFF, ("&", 2)),
        "low_word": (0xFFFF, ("&", 2)),
        "high_word": (16, (">>", 2), 0xFFFF, ("&", 2)),
    }
)
TRUTHS: Mapping[str, tuple[str, int]] = MappingProxyType(
    {
        "equal": ("==", 2),
        "not_equal": ("!=", 2),
        "less": ("<", 2),
        "less_or_equal": ("<=", 2),
        "greater": (">", 2),
        "greater_or_equal": (">=", 2),
        "both": ("&&", 2),
        "either": ("||", 2),
        "logical_not": ("!", 1),
    }
)
FUNCTIONS: Mapping[str, str] = MappingProxyType({"most_cycles": "CYCLES", "fewest_cycles": "MINCYCLES"})

_MOST_TERMS = 10 * limits.EXPRESSION_TERMS
"""Functions that use an argument twice double it at each level."""

Pieces = list[Node | Template]


class Refusal(Exception):
    """A node that parses, and means nothing where it stands."""

    def __init__(self, node: Node, message: str, help: str = "") -> None:
        self.node, self.message, self.help = node, message, help


class Templates:
    """A rule that is not in the tables has the method `on_ALIAS`, which gives its pieces in postfix order."""

    def __init__(
        self, description: Description, grammar: Grammar, atom: Callable[..., str], shape: str
    ) -> None:
        """`atom` gives the symbol for a piece of the shape, or for a text, read as one atom;
        a second argument goes before it."""
        self.description = description
        self.grammar = grammar
        self.choices = choices = grammar.choices
        self.atom = atom
        self.shape = shape
        self._ones = (1 << description.value_bits) - 1
        self._is_signed = choices.get("plain_signed", False)
        """Then nothing is read at the address width."""
        self._true = choices.get("true", self._ones)
        self._bits = choices.get("signed_bits", description.value_bits)
        self._at_width: Template = (description.value_bits, ("at width", 2))

    def template(self, tree: Node) -> Template:
        terms: list[Term] = []
        waiting: Pieces = [tree]
        while waiting:
            if isinstance(item := waiting.pop(), Node):
                waiting += reversed(self.pieces(item))
            else:
                terms += item
            if len(terms) > _MOST_TERMS:
                raise Refusal(tree, f"the expression has more than {limits.EXPRESSION_TERMS:,} terms")
        return tuple(terms)

    def pieces(self, node: Node) -> Pieces:
        operands = node.rules
        if node.kind in ("equal", "not_equal") and not self._is_signed:
            truth = (TRUTHS[node.kind], self._true, ("*", 2))
            return [operands[0], self._at_width, operands[1], self._at_width, truth]
        if node.kind == "bit_and" and not self._is_signed:
            # A complement takes the width of what it is ANDed with.
            left, right = map(_unbounded_complements, operands)
            if bool(left) != bool(right):
                return [operands[1] if left else operands[0], self._at_width, *left, *right]
        if node.kind in ARITHMETIC:
            return [*operands, ARITHMETIC[node.kind]]
        if node.kind in TRUTHS:
            return [*operands, (TRUTHS[node.kind], self._true, ("*", 2))]
        if node.kind in FUNCTIONS:
            return [*operands, ((FUNCTIONS[node.kind], len(operands)),)]
        if (handler := getattr(self, f"on_{node.kind}", None)) is None:
            raise Refusal(node, f"the grammar's rule {node.kind} has no value")
        pieces: Pieces = handler(node)
        return pieces

    def on_atom(self, node: Node) -> Pieces:
        return [(self.atom(node),)]

    on_word = on_marked_atom = on_atom

    def on_parenthesized(self, node: Node) -> Pieces:
        return [*node.rules]

    def on_choice(self, node: Node) -> Pieces:
        """condition ? then : otherwise"""
        condition, then, otherwise = node.rules
        negation, times = (("!", 1),), (("*", 2),)
        return [condition, negation * 2, then, times, condition, negation, otherwise, times, (("+", 2),)]

    def on_is_defined(self, node: Node) -> Pieces:
        return [(self.atom(node.rules[0], "defined "), self._true, ("*", 2))]

    def on_exists(self, node: Node) -> Pieces:
        """Anywhere in the source, later lines too."""
        return [(self.atom(node.rules[0], "exists "), self._true, ("*", 2))]

    def on_distance_at(self, node: Node) -> Pieces:
        return [(self.atom(node.rules[0], "distance "),)]

    def on_length_of_string(self, node: Node) -> Pieces:
        return [(self.atom(node.rules[0], "length "),)]

    def on_size_of(self, node: Node) -> Pieces:
        return [(self.atom(node.rules[0], "size "),)]

    def on_unsigned_divide(self, node: Node) -> Pieces:
        return [*node.rules, (self._bits, ("unsigned /", 3))]

    def on_unsigned_remainder(self, node: Node) -> Pieces:
        return [*node.rules, (self._bits, ("unsigned %", 3))]

    def on_unsigned_shift_right(self, node: Node) -> Pieces:
        return [*node.rules, (self._bits, ("unsigned >>", 3))]

    def on_just_one(self, node: Node) -> Pieces:
        left, right = node.rules
        return [left, (("!", 1),), right, (("!", 1), ("^", 2), self._true, ("*", 2))]

    def on_unsupported_operator(self, node: Node) -> Pieces:
        word = self.shape[node.start : node.rules[0].start].strip("( ").upper()
        raise Refusal(node, f"the operator {word} is not supported in this dialect")

    def on_complement(self, node: Node) -> Pieces:
        if self._is_signed:
            return [*node.rules, (("~", 1),)]
        return [*node.rules, (("~", 1), self._ones, ("&", 2))]


def _unbounded_complements(node: Node) -> Pieces:
    """If `node` is one complement, or several ANDed: what ANDs the value before it with each of them."""
    pieces: Pieces = []
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if node.kind in ("bit_and", "parenthesized"):
            waiting += node.rules
        elif node.kind == "complement":
            pieces += (node.rules[0], (("~", 1), ("&", 2)))
        else:
            return []
    return pieces


def other_order(tree: Node, text: str, spellings: Mapping[str, str]) -> str:
    """The expression as it is read where << binds like *, and HIGH takes all that follows; else ""."""
    if not (edits := sorted(_edits(tree, text, spellings))):
        return ""
    pieces: list[str] = []
    position = tree.start
    for start, end, replacement in edits:
        pieces += (text[position:start], replacement)
        position = end
    return "".join(pieces) + text[position : tree.end]


def _edits(tree: Node, text: str, spellings: Mapping[str, str]) -> Iterator[tuple[int, int, str]]:
    waiting = [(tree, tree.end)]
    while waiting:
        node, limit = waiting.pop()
        operands = node.rules
        if node.kind in ("shift_left", "shift_right"):
            tight = spellings["_TIGHT_LEFT" if node.kind == "shift_left" else "_TIGHT_RIGHT"]
            yield operands[0].end, operands[1].start, f" {tight} "
        elif node.kind in ("high", "low") and text[operands[0].start] != "(":
            yield operands[0].start, operands[0].start, "("
            yield limit, limit, ")"
        is_operator = node.kind in ARITHMETIC or node.kind in TRUTHS or node.kind == "complement"
        waiting += ((each, limit if is_operator else each.end) for each in operands)
