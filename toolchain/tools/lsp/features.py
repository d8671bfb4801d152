"""The answer to each request."""

import re
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

from lsprotocol import types

from xasm.output.reports.listing import show_cycles
from xasm.tools.lsp.buffers import Edit, Span
from xasm.tools.lsp.completion import MOST_CHOICES, Choice, choices
from xasm.tools.lsp.fixes import fixes, span_of
from xasm.tools.lsp.hover import hover, plain, with_unit
from xasm.tools.lsp.model import Analysis, Kind, Pause, Symbol
from xasm.tools.lsp.placing import total_cycles
from xasm.tools.lsp.program import Program
from xasm.tools.lsp.rename import renamable, rename
from xasm.tools.lsp.showing import Showing
from xasm.tools.lsp.workspace import Workspace

_MOST_SYMBOLS = 500
_Symbol, _Item = types.SymbolKind, types.CompletionItemKind
_KINDS = {
    Kind.COMMENT: ("comment", _Symbol.String, _Item.Text),
    Kind.STRING: ("string", _Symbol.String, _Item.Text),
    Kind.NUMBER: ("number", _Symbol.Number, _Item.Value),
    Kind.KEYWORD: ("keyword", _Symbol.Key, _Item.Keyword),
    Kind.INSTRUCTION: ("keyword", _Symbol.Operator, _Item.Keyword),
    Kind.REGISTER: ("property", _Symbol.Field, _Item.Field),
    Kind.LABEL: ("function", _Symbol.Function, _Item.Function),
    Kind.CONSTANT: ("enumMember", _Symbol.Constant, _Item.Constant),
    Kind.VARIABLE: ("variable", _Symbol.Variable, _Item.Variable),
    Kind.FUNCTION: ("function", _Symbol.Function, _Item.Function),
    Kind.MACRO: ("macro", _Symbol.Method, _Item.Method),
    Kind.PARAMETER: ("parameter", _Symbol.TypeParameter, _Item.Variable),
    Kind.TYPE: ("type", _Symbol.Struct, _Item.Struct),
}
"""As a semantic token, in the outline, and among completions."""
_TOKEN_TYPES = list(dict.fromkeys(each[0] for each in _KINDS.values()))


class Features:
    def __init__(self, workspace: Workspace, showing: Showing, pause: Pause) -> None:
        self._workspace = workspace
        self._buffers = workspace.buffers
        self._showing = showing
        self._pause = pause

    def table(self) -> list[tuple[str, object, Callable[[Any], object]]]:
        """Each method with its options and its answer."""
        legend = types.SemanticTokensLegend(_TOKEN_TYPES, [])
        return [
            (types.TEXT_DOCUMENT_HOVER, None, self._hover),
            (types.TEXT_DOCUMENT_DEFINITION, None, self._definition),
            (types.TEXT_DOCUMENT_REFERENCES, None, self._references),
            (types.TEXT_DOCUMENT_PREPARE_RENAME, None, self._prepare_rename),
            (types.TEXT_DOCUMENT_RENAME, None, self._rename),
            (types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, None, self._outline),
            (types.WORKSPACE_SYMBOL, None, self._workspace_symbols),
            (
                types.TEXT_DOCUMENT_COMPLETION,
                types.CompletionOptions(trigger_characters=[","]),
                self._completion,
            ),
            (types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, legend, self._semantic_tokens),
            (types.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE, legend, self._semantic_tokens),
            (types.TEXT_DOCUMENT_INLAY_HINT, None, self._inlay_hints),
            (
                types.TEXT_DOCUMENT_CODE_ACTION,
                types.CodeActionOptions([types.CodeActionKind.QuickFix]),
                self._actions,
            ),
        ]

    def _analyses(self, params: Any) -> tuple[str, list[Analysis]]:
        file = self._buffers.path(params.text_document.uri)
        return file, [unit.analysis for unit in self._workspace.units_of(file) if unit.analysis]

    def _cursor(self, params: Any) -> tuple[str, int, int]:
        file, line = self._buffers.path(params.text_document.uri), params.position.line
        return file, line, self._buffers.from_editor(file, line, params.position.character)

    def _symbols_at(self, params: Any) -> list[Symbol]:
        cursor = self._cursor(params)
        return [use.symbol for each in self._analyses(params)[1] for use in each.uses_at(*cursor)]

    def _lines(self, analysis: Analysis, file: str, params: Any) -> Iterator[int]:
        """Those of the request's range, or all."""
        lines = range(len(analysis.lines(file)))
        for line in (
            lines[params.range.start.line : params.range.end.line + 1] if hasattr(params, "range") else lines
        ):
            self._pause()
            yield line

    def _hover(self, params: types.HoverParams) -> types.Hover | None:
        texts = (hover(each, *self._cursor(params)) for each in self._analyses(params)[1])
        text = next(filter(None, texts), "")
        if not text:
            return None
        if self._showing.takes_markdown:
            return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text))
        return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, plain(text)))

    def _definition(self, params: types.DefinitionParams) -> list[types.Location]:
        sites = {each.site for each in self._symbols_at(params) if each.site}
        if not sites:
            file, line, _ = self._cursor(params)
            programs = (each for each in self._analyses(params)[1] if isinstance(each, Program))
            sites = {Span(path, 0, 0, 0) for each in programs for path in each.included_at(file, line)}
        return list(map(self._showing.location, sorted(sites)))

    def _references(self, params: types.ReferenceParams) -> list[types.Location]:
        symbols, spans = self._symbols_at(params), set[Span]()
        for symbol in {each.site: each for each in symbols}.values():
            files = [self._cursor(params)[0], *(symbol.site[:1] if symbol.site else ())]
            for unit in {unit for file in files for unit in self._workspace.units_of(file)}:
                spans.update(unit.analysis.references(symbol, self._pause) if unit.analysis else ())
        if not params.context.include_declaration:
            spans -= {each.site for each in symbols}
        return list(map(self._showing.location, sorted(spans)))

    def _prepare_rename(self, params: types.PrepareRenameParams) -> types.Range:
        return self._showing.range(renamable(self._workspace, *self._cursor(params))[1].span)

    def _rename(self, params: types.RenameParams) -> types.WorkspaceEdit:
        spans, name = rename(self._workspace, *self._cursor(params), params.new_name, self._pause)
        return self._showing.edit(Edit(span, name) for span in spans)

    def _outline(
        self, params: types.DocumentSymbolParams
    ) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        """A name such as `OUTER.inner` stands under OUTER."""
        file, analyses = self._analyses(params)
        found: dict[Span, Symbol] = {}
        for symbol in analyses[0].symbols(lambda _: True) if analyses else ():
            self._pause()
            if symbol.site and symbol.site.file == file:
                found.setdefault(symbol.site, symbol)
        if not self._showing.takes_nested_symbols:
            return [self._information(*each) for each in sorted(found.items())]
        outline: list[types.DocumentSymbol] = []
        for site, symbol in sorted(found.items()):
            at = self._showing.range(site)
            item = types.DocumentSymbol(symbol.name, _KINDS[symbol.kind][1], at, at)
            if outline and symbol.name.startswith(outline[-1].name + "."):
                item.name, outer = symbol.name[len(outline[-1].name) :], outline[-1]
                outer.children, outer.range = (
                    [*(outer.children or ()), item],
                    types.Range(outer.range.start, at.end),
                )
            else:
                outline.append(item)
        return outline

    def _workspace_symbols(self, params: types.WorkspaceSymbolParams) -> list[types.SymbolInformation]:
        """The query's letters stand in the name, in their order."""

        def is_wanted(name: str) -> bool:
            letters = iter(name.upper())
            return all(each in letters for each in params.query.upper())

        analyses = (unit.analysis for unit in self._workspace.units.values() if unit.analysis)
        symbols = (symbol for each in analyses for symbol in each.symbols(is_wanted))
        found = {each.site: each for each in islice(symbols, _MOST_SYMBOLS) if each.site}
        return [self._information(*each) for each in found.items()]

    def _information(self, site: Span, symbol: Symbol) -> types.SymbolInformation:
        location = self._showing.location(site)
        return types.SymbolInformation(location=location, name=symbol.name, kind=_KINDS[symbol.kind][1])

    def _completion(self, params: types.CompletionParams) -> types.CompletionList:
        file, line, column = self._cursor(params)
        before = self._buffers.read_line(file, line)[:column]
        analyses = self._analyses(params)[1]
        found = choices(analyses[0], file, line, before) if analyses else []
        items = [self._item(each, Span(file, line, each.start, column)) for each in found]
        return types.CompletionList(not analyses or len(found) >= MOST_CHOICES // 2, items)

    def _item(self, choice: Choice, span: Span) -> types.CompletionItem:
        item = types.CompletionItem(choice.text, kind=_KINDS[choice.kind][2], detail=choice.kind.value)
        text = choice.text
        if choice.is_form:
            item.kind, item.detail = _Item.Snippet, "operands"
            if self._showing.takes_snippets:
                numbers, text = count(1), re.sub(r"[$}\\]", r"\\\g<0>", text)
                text = re.sub(
                    r"\b(n|names|address)\b", lambda found: f"${{{next(numbers)}:{found[0]}}}", text
                )
                item.insert_text_format = types.InsertTextFormat.Snippet
        item.text_edit = types.TextEdit(self._showing.range(span), text)
        return item

    def _semantic_tokens(self, params: object) -> types.SemanticTokens:
        file, analyses = self._analyses(params)
        data: list[int] = []
        last_line = last_start = 0
        for line in self._lines(analyses[0], file, params) if analyses else ():
            for *columns, kind in analyses[0].highlights(file, line):
                start, end = (self._buffers.to_editor(file, line, each) for each in columns)
                gap = start - last_start if line == last_line else start
                data += line - last_line, gap, end - start, _TOKEN_TYPES.index(_KINDS[kind][0]), 0
                last_line, last_start = line, start
        return types.SemanticTokens(data)

    def _inlay_hints(self, params: types.InlayHintParams) -> list[types.InlayHint]:
        file, analyses = self._analyses(params)
        hints = []
        program = next((each for each in analyses if isinstance(each, Program)), None)
        placing = program.placing_of(file) if program else None
        for line in self._lines(program, file, params) if program and placing else ():
            assert program and placing
            if cycles := show_cycles(total_cycles(placing.of_line(file, line))):
                at = self._showing.position(file, line, len(program.without_comment(file, line)))
                # A bare number would read as one more operand.
                hints.append(types.InlayHint(at, f"· {with_unit(cycles)}", padding_left=True))
        return hints

    def _actions(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        file, actions = self._buffers.path(params.text_document.uri), {}
        for unit in self._workspace.units_of(file):
            for diagnostic in unit.diagnostics():
                span = span_of(diagnostic)
                if (
                    unit.analysis
                    and span.file == file
                    and params.range.start.line <= span.line <= params.range.end.line
                ):
                    for title, edits in fixes(unit.analysis, diagnostic):
                        shown = [next(self._showing.diagnostics(diagnostic))[1]]
                        actions[tuple(edits)] = types.CodeAction(
                            title, types.CodeActionKind.QuickFix, shown, edit=self._showing.edit(edits)
                        )
        return list(actions.values())
