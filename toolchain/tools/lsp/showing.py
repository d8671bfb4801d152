"""Our spans, edits and diagnostics, in the protocol's terms."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from lsprotocol import types

from xasm.base.diagnostics import Diagnostic, printable
from xasm.tools.lsp.buffers import Buffers, Edit, Span, identity
from xasm.tools.lsp.fixes import span_of
from xasm.tools.lsp.linting import LINT

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    LINT: types.DiagnosticSeverity.Information,
}


class Showing:
    def __init__(self, buffers: Buffers) -> None:
        self._buffers = buffers
        self.capabilities = types.ClientCapabilities()

    @property
    def takes_snippets(self) -> bool:
        documents = self.capabilities.text_document
        item = documents.completion.completion_item if documents and documents.completion else None
        return bool(item and item.snippet_support)

    @property
    def takes_markdown(self) -> bool:
        hover = (documents := self.capabilities.text_document) and documents.hover
        return bool(hover and types.MarkupKind.Markdown in (hover.content_format or ()))

    @property
    def takes_nested_symbols(self) -> bool:
        symbols = (documents := self.capabilities.text_document) and documents.document_symbol
        return bool(symbols and symbols.hierarchical_document_symbol_support)

    def position(self, file: str, line: int, column: int) -> types.Position:
        return types.Position(line, self._buffers.to_editor(file, line, column))

    def range(self, span: Span) -> types.Range:
        return types.Range(*(self.position(span.file, span.line, each) for each in (span.start, span.end)))

    def location(self, span: Span) -> types.Location:
        return types.Location(self._buffers.uri(span.file), self.range(span))

    def edit(self, edits: Iterable[Edit]) -> types.WorkspaceEdit:
        changes = defaultdict(list)
        for span, text in edits:
            text = text.replace("\n", self._buffers.line_end(span.file))
            changes[self._buffers.uri(span.file)].append(types.TextEdit(self.range(span), text))
        return types.WorkspaceEdit(changes=dict(changes))

    def diagnostics(self, diagnostic: Diagnostic) -> Iterator[tuple[str, types.Diagnostic]]:
        """With the file of each. One in a macro is shown at the call too."""
        span = span_of(diagnostic)
        steps = [self._whole_line(identity(file), line - 1) for file, line in reversed(diagnostic.trail[:-1])]
        depth = next((at for at, note in enumerate((*diagnostic.notes, "")) if not note.startswith("in ")), 0)
        if depth and self._buffers.read_line(span.file, span.line) != diagnostic.text:
            span = self._whole_line(span.file, span.line)
        yield span.file, self._diagnostic(diagnostic, span, steps, "from here")
        if depth and steps:
            call = steps[min(depth, len(steps)) - 1]
            yield call.file, self._diagnostic(diagnostic, call, [span], "in the macro, here")

    def _diagnostic(
        self, diagnostic: Diagnostic, span: Span, others: list[Span], how: str
    ) -> types.Diagnostic:
        # The steps that led here are links, so their notes would say it twice.
        notes = [each for each in diagnostic.notes if not each.startswith("included at ")]
        return types.Diagnostic(
            self.range(span),
            "\n".join(map(printable, (diagnostic.message, *notes))),
            _SEVERITIES[diagnostic.severity],
            source="xasm",
            related_information=[
                types.DiagnosticRelatedInformation(self.location(each), how) for each in others[:8]
            ]
            or None,
        )

    def _whole_line(self, file: str, line: int) -> Span:
        text = self._buffers.read_line(file, line)
        return Span(file, line, len(text) - len(text.lstrip()) if text.strip() else 0, len(text.rstrip()))
