"""A processor description: its errors, and where its names are declared."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem
from xasm.base.files import Files
from xasm.base.parsing.grammar import load_grammar
from xasm.cpu.isa.model import Node
from xasm.cpu.loading import checked_description, declarations_of
from xasm.tools.lsp.buffers import Span, identity
from xasm.tools.lsp.model import Analysis, Kind, Pause, Symbol, Token, Use

_DECLARING = {
    **dict.fromkeys(("register_name", "alias", "line", "bank", "field", "signal"), Kind.REGISTER),
    **dict.fromkeys(("number_class", "name_class", "rule_class", "choice", "micro_part"), Kind.TYPE),
    **dict.fromkeys(("symbol", "constant", "setting"), Kind.CONSTANT),
    **dict.fromkeys(("space", "view", "resource", "segment"), Kind.VARIABLE),
    **dict.fromkeys(("function", "interrupt"), Kind.FUNCTION),
}
"""By rule of isa.lark. The name is the first, or with _EVERY_NAME each."""
_EVERY_NAME = ("symbol", "constant", "signal")
_LOCAL = ("let", "parameter")
_HOLE = re.compile(r"\{(\w+):(\w+)\}")


class DescriptionAnalysis(Analysis):
    def __init__(self, path: str, texts: Mapping[str, str], pause: Pause) -> None:
        super().__init__()
        grammar = load_grammar("isa")
        self._keywords = {each.lower() for each in grammar.keywords}
        kinds = {Kind.STRING: "STRING", Kind.NUMBER: "INTEGER", Kind.KEYWORD: "FLAG", Kind.WORD: "NAME"}
        groups = (f"(?P<{kind}>{grammar.terminals[name]})" for kind, name in kinds.items())
        self._token = re.compile("|".join([f"(?P<{Kind.COMMENT}>#.*)", *groups]))
        read: dict[str, str] = {}
        self._declarations: list[Node] = []
        try:
            self._declarations = declarations_of(path, read, Files(overlay=texts))
            pause()
            checked_description(path, read, self._declarations)
        except AssemblyError as error:
            self.diagnostics = error.diagnostics
        except Problem as problem:
            self.diagnostics = [Diagnostic(path, 1, 1, problem.message)]
        self._lines = {identity(file): text.split("\n") for file, text in read.items()}
        self.files = {identity(path), *self._lines}

    def lines(self, file: str) -> Sequence[str]:
        return self._lines.get(file, ())

    def tokens(self, file: str, line: int) -> Sequence[Token]:
        tokens: list[Token] = []
        for found in self._token.finditer(self.line(file, line)):
            kind = Kind(found.lastgroup or "")
            if kind is Kind.STRING:
                tokens += _with_holes(found)
            else:
                is_keyword = found[0] in self._keywords
                tokens.append(Token(*found.span(), Kind.KEYWORD if is_keyword else kind, found[0]))
        return tokens

    def uses(self, file: str, line: int) -> list[Use]:
        starts, nodes = self._outermost.get(file, ([], []))
        index = bisect_right(starts, line)
        local = list(self._locals(nodes[index - 1])) if index else []
        uses: list[Use] = []
        for token in self.tokens(file, line):
            span = Span(file, line, token.start, token.end)
            above = [each for each in local if each.name == token.text and each.site and each.site <= span]
            # The class of an operand is never a local name.
            is_class = token.kind is Kind.TYPE
            symbols = self._globals.get(token.text, []) if token.kind in (Kind.WORD, Kind.TYPE) else []
            if above and not is_class:
                symbols = [max(above, key=lambda each: each.site or span)]
            meant = [each for each in symbols if each.site == span]
            meant = meant or [each for each in symbols if (each.kind is Kind.TYPE) == is_class] or symbols
            uses += (Use(span, each) for each in meant)
        return uses

    def symbols(self, wanted: Callable[[str], bool]) -> Iterator[Symbol]:
        yield from (each for name, symbols in self._globals.items() if wanted(name) for each in symbols)
        for node in self._declarations:
            rule = node.parts[0] if node.kind == "instruction" else None
            if rule and wanted(syntax := rule.parts[0]):
                file, line, column = rule.at
                site = Span(identity(file), line - 1, column, column + len(syntax))
                yield Symbol(syntax, Kind.INSTRUCTION, site)

    @cached_property
    def _globals(self) -> dict[str, list[Symbol]]:
        found = defaultdict(list)
        for node in (inner for each in self._declarations for inner in _walk(each)):
            if node.kind in _DECLARING:
                names = [each for each in node.parts if isinstance(each, str)]
                for name in names if node.kind in _EVERY_NAME else names[:1]:
                    found[name].append(Symbol(name, _DECLARING[node.kind], self._site(node, name)))
        return dict(found)

    @cached_property
    def _outermost(self) -> dict[str, tuple[list[int], list[Node]]]:
        """By file: the first line of each declaration, and the declarations."""
        found: dict[str, tuple[list[int], list[Node]]] = {}
        for node in self._declarations:
            starts, nodes = found.setdefault(identity(node.at[0]), ([], []))
            starts.append(node.at[1] - 1)
            nodes.append(node)
        return found

    def _locals(self, declaration: Node) -> Iterator[Symbol]:
        for node in _walk(declaration):
            names = [node.parts[0]] if node.kind in _LOCAL else []
            if node.kind in ("rule", "pseudo", "phrase"):
                names = [hole[1] for hole in _HOLE.finditer(node.parts[0])]
            yield from (Symbol(name, Kind.PARAMETER, self._site(node, name)) for name in names)

    def _site(self, node: Node, name: str) -> Span | None:
        """A node knows only where it starts."""
        file, first = identity(node.at[0]), node.at[1] - 1
        for line in range(first, len(self.lines(file))):
            for token in self.tokens(file, line) if name in self.line(file, line) else ():
                if token.text == name and (line > first or token.start >= node.at[2] - 1):
                    return Span(file, line, token.start, token.end)
        return None


def _with_holes(string: re.Match[str]) -> Iterator[Token]:
    text, start = string.string, string.start()
    for hole in _HOLE.finditer(text, *string.span()):
        yield Token(start, hole.start(1), Kind.STRING, text[start : hole.start(1)])
        yield Token(*hole.span(1), Kind.WORD, hole[1])
        yield Token(*hole.span(2), Kind.TYPE, hole[2])
        start = hole.end(2)
    yield Token(start, string.end(), Kind.STRING, text[start : string.end()])


def _walk(node: Node) -> Iterator[Node]:
    yield node
    for part in node.parts:
        if isinstance(part, Node):
            yield from _walk(part)
