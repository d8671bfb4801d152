"""The server's loop. One thread answers the editor, and builds whenever no message waits."""

import gc
import logging
import sys
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.io_ import StdoutWriter
from pygls.lsp.server import LanguageServer

from xasm import __version__
from xasm.base.diagnostics import Diagnostic, Problem
from xasm.tools.lsp.features import Features
from xasm.tools.lsp.inbox import Inbox, Item, Malformed
from xasm.tools.lsp.linting import Linter
from xasm.tools.lsp.model import Outdated
from xasm.tools.lsp.program import Program
from xasm.tools.lsp.showing import Showing
from xasm.tools.lsp.workspace import Workspace

_EDITS = (types.TEXT_DOCUMENT_DID_OPEN, types.TEXT_DOCUMENT_DID_CHANGE, types.TEXT_DOCUMENT_DID_CLOSE)
_PATIENCE = 0.05
"""Seconds for which work goes on although an edit waits."""
_QUIET_SECONDS = 0.15
_DISK_SECONDS = 1.0
_SWITCH_SECONDS = 0.001
"""How long other work may keep an answer waiting, each time."""


class _Pygls(LanguageServer):
    def report_server_error(self, error: Exception, source: object) -> None:
        """A request has its error in the answer, so the editor shows no box for it."""
        if not isinstance(error, JsonRpcException) or error.code == types.ErrorCodes.InternalError:
            logging.error("%s", error)


class Server:
    def __init__(self, input: BinaryIO, output: BinaryIO) -> None:
        self._pygls = _Pygls("xasm", __version__)
        self._pygls.protocol.set_writer(StdoutWriter(output))
        self._workspace = Workspace()
        self._buffers = self._workspace.buffers
        self._showing = Showing(self._buffers)
        self._linter = Linter(
            lambda program, found: self._inbox.put(partial(self._take_lint, program, found))
        )
        self._published: dict[str, list[types.Diagnostic]] = {}
        self._edited: set[str] = set()
        self._started = self._next_look = 0.0
        self._is_nested = self._is_lint_due = False
        self._register()
        self._inbox = Inbox(input)

    def run(self) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.freeze()
        while True:
            self._linter.may_run.set()
            has_mail = self._inbox.wait(self._seconds_to_wait())
            self._linter.may_run.clear()
            self._started = time.monotonic()
            if not has_mail:
                self._work()
            elif (item := self._inbox.take(0)) is not None:
                self._handle(item)
            else:
                return

    def _seconds_to_wait(self) -> float:
        return 0 if self._workspace.is_stale else _QUIET_SECONDS if self._is_lint_due else _DISK_SECONDS

    def _work(self) -> None:
        """No message waits."""
        if self._workspace.is_stale or not self._is_lint_due:
            with suppress(Outdated):
                self._update()
            # The editor has its errors, and nobody has read them yet, so this is when a wait matters least.
            if not self._inbox.items:
                self._workspace.tidy()
            return
        self._workspace.tidy()
        self._is_lint_due = False
        self._workspace.prepare()
        units = (each for each in self._workspace.units.values() if not each.is_linted)
        self._linter.start(
            [
                each.analysis
                for each in units
                if isinstance(each.analysis, Program) and each.analysis.build.image
            ]
        )

    def _register(self) -> None:
        handlers: dict[str, Any] = {
            types.INITIALIZE: self._initialize,
            types.TEXT_DOCUMENT_DID_OPEN: self._open,
            types.TEXT_DOCUMENT_DID_CHANGE: self._change,
            types.TEXT_DOCUMENT_DID_CLOSE: self._close,
            types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: self._change_folders,
            types.TEXT_DOCUMENT_DID_SAVE: lambda _: self._workspace.look_at_disk(),
            types.WORKSPACE_DID_CHANGE_WATCHED_FILES: lambda _: self._workspace.look_at_disk(),
        }
        # pygls would keep the texts too, and it breaks lines at form feeds, where no editor does.
        for method in handlers.keys() - {types.INITIALIZE}:
            self._pygls.protocol.fm.builtin_features.pop(method, None)
        for method, handler in handlers.items():
            self._pygls.feature(method)(_plain(handler))
        for method, options, answer in Features(self._workspace, self._showing, self._pause).table():
            self._pygls.feature(method, options)(_plain(partial(self._answer, method, answer)))

    def _handle(self, item: Item) -> None:
        if isinstance(item, Malformed):
            self._refuse(None, types.ErrorCodes.ParseError, item.reason)
        elif isinstance(item, dict):
            if "method" in item:
                item.setdefault("params", None)
                if self._pygls.protocol._shutdown and "id" in item:
                    # pygls would leave it without an answer.
                    self._refuse(item["id"], types.ErrorCodes.InvalidRequest, "the server has been shut down")
                    return
            try:
                self._pygls.protocol.handle_message(self._pygls.protocol.structure_message(item))
            except Exception:
                if "id" in item and "result" not in item and "error" not in item:
                    is_request = isinstance(item.get("method"), str) and "jsonrpc" in item
                    code = types.ErrorCodes.InvalidParams if is_request else types.ErrorCodes.InvalidRequest
                    self._refuse(item["id"], code, "the request is not as the protocol has it")
        elif item:
            item()

    def _refuse(self, id: object, code: types.ErrorCodes, reason: str) -> None:
        self._pygls.protocol._send_data(
            {"jsonrpc": "2.0", "id": id, "error": {"code": code, "message": reason}}
        )

    def _answer(self, method: str, answer: Any, params: object) -> object:
        try:
            if not self._is_nested and (method != types.TEXT_DOCUMENT_COMPLETION or self._is_unread(params)):
                self._update()
            return answer(params)
        except Outdated:
            raise JsonRpcException("the text has changed", types.LSPErrorCodes.ContentModified) from None
        except Problem as refusal:
            raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed) from None

    def _is_unread(self, params: Any) -> bool:
        return not self._workspace.units_of(self._buffers.path(params.text_document.uri))

    def _pause(self) -> None:
        """Answer what needs no new build, and give up if an edit has been waiting."""
        if not self._inbox.items or self._is_nested or time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _SWITCH_SECONDS
        quick = [
            types.TEXT_DOCUMENT_COMPLETION,
            *([] if self._workspace.is_stale else [types.TEXT_DOCUMENT_HOVER]),
        ]
        methods = self._inbox.methods()
        for index, method in enumerate(methods):
            if method in _EDITS:
                break
            if method in quick:
                item = self._inbox.take(index)
                self._is_nested = True
                try:
                    self._handle(item)
                finally:
                    self._is_nested = False
                return
        is_edited = types.TEXT_DOCUMENT_DID_CHANGE in methods
        if is_edited and time.monotonic() - self._started > _PATIENCE:
            raise Outdated

    def _update(self) -> None:
        self._workspace.look_at_disk()
        if self._workspace.is_stale:
            self._linter.stop()
            self._workspace.refresh(self._pause)
            self._publish()
            self._is_lint_due = True

    def _take_lint(self, program: Program, found: list[Diagnostic]) -> None:
        for unit in self._workspace.units.values():
            if unit.analysis is program and not self._workspace.is_stale:
                unit.lint, unit.is_linted = found, True
                self._publish()

    def _publish(self) -> None:
        found: dict[str, list[types.Diagnostic]] = defaultdict(list)
        units = self._workspace.units.values()
        for diagnostic in dict.fromkeys(each for unit in units for each in unit.diagnostics()):
            for path, shown in self._showing.diagnostics(diagnostic):
                found[path].append(shown)
        for path in sorted(
            {*found, *self._published, *self._edited}, key=lambda each: each not in self._edited
        ):
            if path in self._edited or found.get(path) != self._published.get(path):
                uri, version = self._buffers.uri(path), self._buffers.versions.get(path)
                self._pygls.text_document_publish_diagnostics(
                    types.PublishDiagnosticsParams(uri, found.get(path, []), version)
                )
        self._published, self._edited = dict(found), set()

    def _initialize(self, params: types.InitializeParams) -> None:
        encoding = self._pygls.workspace.position_encoding
        self._buffers.encoding = types.PositionEncodingKind(encoding).value
        self._showing.capabilities = params.capabilities
        uris = [each.uri for each in params.workspace_folders or ()] or filter(None, [params.root_uri])
        self._workspace.folders = list(map(self._buffers.path, uris))
        self._workspace.is_stale = True

    def _change_folders(self, params: types.DidChangeWorkspaceFoldersParams) -> None:
        removed = {self._buffers.path(each.uri) for each in params.event.removed}
        added = [self._buffers.path(each.uri) for each in params.event.added]
        self._workspace.folders = [each for each in self._workspace.folders if each not in removed] + added
        self._workspace.is_stale = True

    def _open(self, params: types.DidOpenTextDocumentParams) -> None:
        document = params.text_document
        self._buffers.put(path := self._buffers.path(document.uri), document.text)
        self._note_edit(path, document.version)

    def _change(self, params: types.DidChangeTextDocumentParams) -> None:
        path = self._buffers.path(params.text_document.uri)
        for change in params.content_changes:
            if not isinstance(change, types.TextDocumentContentChangePartial):
                self._buffers.put(path, change.text)
            elif path in self._buffers.open:
                start, end = ((each.line, each.character) for each in (change.range.start, change.range.end))
                self._buffers.replace(path, start, end, change.text)
        self._note_edit(path, params.text_document.version)

    def _close(self, params: types.DidCloseTextDocumentParams) -> None:
        path = self._buffers.path(params.text_document.uri)
        self._buffers.open.pop(path, None)
        self._buffers.versions.pop(path, None)
        self._workspace.note_edit(path)

    def _note_edit(self, path: str, version: int) -> None:
        self._linter.stop()
        self._buffers.versions[path] = version
        self._edited.add(path)
        self._workspace.note_edit(path)


def _plain(handler: Any) -> Any:
    """pygls sets attributes on a handler, which a method does not allow."""
    return lambda params: handler(params)
