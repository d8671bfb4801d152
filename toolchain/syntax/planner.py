"""The pure function from a shape to its plan. A build that meets no new shape does not load this."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial

from xasm.base import limits
from xasm.base.parsing.driver import END, Node, Unexpected
from xasm.base.parsing.grammar import Form, Grammar
from xasm.base.text import character_name
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Encoding
from xasm.syntax.plans import LONE_ATOM, MISSING_OPERATOR, Fault, Part, Plan, Template
from xasm.syntax.scanner import HOLE
from xasm.syntax.templates import Refusal, Templates, other_order
from xasm.syntax.unsigned import BITS, signed_reading, unsigned_reading


class Planner:
    templates = Templates

    def __init__(self, grammar: Grammar, description: Description, shape: str) -> None:
        self.grammar = grammar
        self.description = description
        self.shape = shape
        self._holes = [index for index, char in enumerate(shape) if char == HOLE]
        self._derived: dict[str, int] = {}
        self._words: set[tuple[int, int]] = set()

    def statement(self, word: str, form: Form) -> Plan:
        def parts() -> Plan:
            parse = partial(self.grammar.driver.parse, self.shape, "statement", head=form.head)
            try:
                return self.plan(self.parts(parse()))
            except Unexpected as error:
                if END not in error.expected or not self.grammar.choices.get("ignores_trailing_text"):
                    raise
                plan = self.plan(self.parts(parse(end=error.start)))
                return plan._replace(ignored=self.format(error.start, len(self.shape)))

        usage = f"write {word} {form.usage or 'alone'}" if word else ""
        return self.guarded(parts, usage)

    def rule(self, name: str) -> Plan:
        """For text that is no whole statement. A rule that matches a list gives its items."""

        def parts() -> Plan:
            part = self.part(self.grammar.driver.parse(self.shape, name))
            return self.plan(part.parts if part.kind == "values" else (part,))

        return self.guarded(parts)

    def guarded(self, make: Callable[[], Plan], usage: str = "") -> Plan:
        try:
            return make()
        except Unexpected as error:
            return Plan(fault=self._fault(error, usage))
        except Refusal as refusal:
            return Plan(fault=Fault(refusal.message, refusal.help, refusal.node.start, refusal.node.end))

    def plan(self, parts: Sequence[Part], encodings: tuple[Encoding, ...] = ()) -> Plan:
        lone = [(LONE_ATOM, (index,)) for index in range(len(self._holes))]
        is_direct = not self._derived and [(each.recipe, each.atoms) for each in parts] == lone
        return Plan(
            tuple(parts),
            encodings,
            None,
            tuple(self._derived),
            tuple(sorted(self._words)),
            is_direct,
            _is_doubtful(parts),
        )

    def parts(self, node: Node, depth: int = 0) -> tuple[Part, ...]:
        return tuple([self.part(each, depth + 1) for each in node.rules])

    def part(self, node: Node, depth: int = 0) -> Part:
        if depth > limits.NESTING:
            raise Refusal(node, f"this is nested more than {limits.NESTING} deep")
        if node.kind == "value":
            return self.value(node.rules[0])
        return Part(node.kind, self.format(node.start, node.end), self.parts(node, depth))

    def value(self, tree: Node) -> Part:
        recipe, atoms = self._template(tree, self.shape, 0)
        if self.grammar.choices.get("unsigned_bits") == BITS and recipe != LONE_ATOM:
            divides_signed = self.grammar.choices.get("signed_division", False)
            recipe = self.finished(unsigned_reading(recipe, divides_signed=divides_signed))
        elif bits := self.grammar.choices.get("signed_bits"):
            recipe = signed_reading(recipe, bits)
        unsigned = unsigned_reading(recipe) if self.grammar.choices["other_readings"] else recipe
        part = Part("value", self.format(tree.start, tree.end), (), recipe, atoms)
        if unsigned != recipe:
            part = part._replace(unsigned=unsigned)
        if self.grammar.choices["other_readings"] and (
            text := other_order(tree, self.shape, self.grammar.spellings)
        ):
            other_tree = self.grammar.driver.parse(text, "value").rules[0]
            other = self._template(other_tree, text, bisect_left(self._holes, tree.start))
            if other != (recipe, atoms):
                part = part._replace(parts=(Part("value", "", (), *other),))
        return part

    def finished(self, recipe: Template) -> Template:
        """As it stands in an unsigned register."""
        return *recipe, (1 << BITS) - 1, ("&", 2)

    def format(self, start: int, end: int) -> str:
        return _format(self.shape[start:end], bisect_left(self._holes, start))

    def derive(self, format: str) -> int:
        """The index of one more atom."""
        return self._derived.setdefault(format, len(self._holes) + len(self._derived))

    def _template(self, tree: Node, text: str, first_atom: int) -> tuple[Template, tuple[int, ...]]:
        """Its symbols count from 0 in the order in which they stand; and which atom each is."""
        holes = self._holes if text is self.shape else [at for at, char in enumerate(text) if char == HOLE]

        def atom(piece: Node | str, prefix: str = "") -> str:
            if isinstance(piece, str):
                return str(self.derive(piece))
            written, index = text[piece.start : piece.end], first_atom + bisect_left(holes, piece.start)
            if piece.kind == "word" and text is self.shape:
                self._words.add((piece.start, piece.end))
            written = prefix + "".join(written.split())
            return str(index if written == HOLE else self.derive(_format(written, index)))

        atoms: list[int] = []
        terms = list(self.templates(self.description, self.grammar, atom, text).template(tree))
        for position, term in enumerate(terms):
            if isinstance(term, str) and term.isdigit():
                terms[position] = str(len(atoms))
                atoms.append(int(term))
        return tuple(terms), tuple(atoms)

    def _fault(self, error: Unexpected, usage: str) -> Fault:
        found, before = self.shape[error.start : error.end], self.shape[: error.start].rstrip()
        is_in_value = "PLUS" in error.expected
        is_after_value = is_in_value and "ATOM" not in error.expected
        if not found:
            last = max(len(before) - 1, 0), len(before)
            if is_in_value and not is_after_value and before[-1:] not in ("", ","):
                return Fault("the expression is incomplete: a value is missing", "", *last)
            if error.expected & {"RPAR", "RSQB"}:
                return Fault("the expression is incomplete: a closing bracket is missing", "", *last)
            return Fault("the statement is incomplete", usage, *last, True)
        if found in ("'", '"'):
            return Fault("the string is not closed", "", error.start, error.end)
        if found == HOLE and is_after_value:
            return Fault(MISSING_OPERATOR, "", error.start, error.end)
        name = character_name(found) if len(found) == 1 and found != HOLE else found
        return Fault(f"unexpected {name}", usage, error.start, error.end, True)


def _format(shape: str, first_atom: int) -> str:
    first, *pieces = shape.replace("{", "{{").replace("}", "}}").split(HOLE)
    return first + "".join(f"{{{index}}}{piece}" for index, piece in enumerate(pieces, first_atom))


def _is_doubtful(parts: Sequence[Part]) -> bool:
    return any((each.unsigned or each.parts) if each.recipe else _is_doubtful(each.parts) for each in parts)
