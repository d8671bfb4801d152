"""A small editor for the tests and the benchmark. It shares no code with the server, and counts in UTF-16."""

import json
import queue
import re
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

_PATIENCE = 120
ERROR, WARNING, LINT = 1, 2, 3
_USUAL = {
    "hover": {"contentFormat": ["markdown"]},
    "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
}


class Refusal(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]


def units(text):
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def lines_of(text):
    return re.split(r"\r\n|\r|\n", text)


def path_of(uri):
    return Path(url2pathname(urlparse(uri).path))


def frame(message):
    body = message if isinstance(message, bytes) else json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


class Editor:
    """Files are named from `folder`. A place is a piece of the text, in which `|` marks the cursor."""

    def __init__(self, folder, capabilities=None, root=None):
        self.folder = folder
        self.texts, self.versions, self.published = {}, {}, {}
        self.log = b""
        self.is_holding = False
        self._ids, self._messages = count(1), queue.SimpleQueue()
        command, pipe = [sys.executable, "-m", "xasm", "lsp"], subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder)
        self._threads = [threading.Thread(target=each, daemon=True) for each in (self._read, self._read_log)]
        for thread in self._threads:
            thread.start()
        capabilities = {"textDocument": _USUAL} if capabilities is None else capabilities
        start = {"processId": None, "rootUri": root and root.as_uri(), "capabilities": capabilities}
        self.capabilities = self.request("initialize", start)["capabilities"]
        self.notify("initialized", {})

    def _read(self):
        while line := self.process.stdout.readline():
            length = int(line.removeprefix(b"Content-Length:"))
            while self.process.stdout.readline().strip():
                pass
            self._messages.put(json.loads(self.process.stdout.read(length)))
        self._messages.put(None)

    def _read_log(self):
        while line := self.process.stderr.readline():
            self.log += line

    def quit(self):
        try:
            self.request("shutdown", None)
            self.notify("exit", None)
            assert self.process.wait(_PATIENCE) == 0
            self._threads[1].join()
            assert not self.log, self.log.decode()
        finally:
            self.process.kill()

    def write(self, data):
        self.process.stdin.write(data)
        if not self.is_holding:
            self.process.stdin.flush()

    def notify(self, method, params):
        self.write(frame({"method": method, "params": params}))

    def receive(self):
        message = self._messages.get(timeout=_PATIENCE)
        assert message, f"the server has ended: {self.log.decode()}"
        if message.get("method") == "textDocument/publishDiagnostics":
            self.published[path_of(message["params"]["uri"])] = message["params"]
        return message

    def answer(self, id):
        while "method" in (message := self.receive()) or message["id"] != id:
            pass
        if "error" in message:
            raise Refusal(message["error"])
        return message["result"]

    def send(self, method, params):
        self.write(frame({"id": (id := next(self._ids)), "method": method, "params": params}))
        return id

    def request(self, method, params):
        return self.answer(self.send(method, params))

    def save(self, files):
        for name, content in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def start(self, files, language=None, sources=None, **options):
        """Save the files and open the first. With a language, they are a project."""
        first = next(iter(files))
        if language:
            keys = {"language": language, "sources": sources or [first], **options}
            self.save({"xasm.toml": "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())})
        self.save(files)
        self.open(first)

    def text(self, name):
        path = self.folder / name
        return self.texts[path] if path in self.texts else path.read_bytes().decode("utf-8-sig", "replace")

    def document(self, name):
        return {"uri": (self.folder / name).as_uri()}

    def _next_version(self, name):
        self.versions[self.folder / name] = version = next(self._ids)
        return {**self.document(name), "version": version}

    def open(self, name, text=None):
        self.texts[self.folder / name] = text = self.text(name) if text is None else text
        document = {**self._next_version(name), "languageId": "xasm", "text": text}
        self.notify("textDocument/didOpen", {"textDocument": document})

    def close(self, name):
        del self.texts[self.folder / name]
        self.notify("textDocument/didClose", {"textDocument": self.document(name)})

    def position(self, name, place):
        text = self.text(name)
        lines = lines_of(text[: text.index(place.replace("|", "")) + max(place.find("|"), 0)])
        return {"line": len(lines) - 1, "character": units(lines[-1])}

    def change(self, name, old, new):
        where = {"start": self.position(name, old), "end": self.position(name, old + "|")}
        self.texts[self.folder / name] = self.text(name).replace(old, new, 1)
        self.send_change(name, {"range": where, "text": new})

    def retype(self, name, text):
        self.texts[self.folder / name] = text
        self.send_change(name, {"text": text})

    def send_change(self, name, change):
        self.notify(
            "textDocument/didChange", {"textDocument": self._next_version(name), "contentChanges": [change]}
        )

    def ask(self, method, name, place=None, **more):
        params = {"textDocument": self.document(name), **more}
        if place:
            params["position"] = self.position(name, place)
        return self.request(f"textDocument/{method}", params)

    def await_version(self, name):
        path = self.folder / name
        while self.published.get(path, {}).get("version") != self.versions[path]:
            self.receive()
        return self.published[path]["diagnostics"]

    def diagnostics(self, name, severity=ERROR):
        """The server publishes them before it answers."""
        self.request("workspace/symbol", {"query": "\0"})
        found = self.published.get(self.folder / name, {}).get("diagnostics", [])
        return [each for each in found if each["severity"] == severity]

    def errors(self, name):
        """The line, the marked text and the message of each."""
        return [
            (
                each["range"]["start"]["line"] + 1,
                self.marked(name, each["range"]),
                each["message"].split("\n")[0],
            )
            for each in self.diagnostics(name)
        ]

    def await_diagnostics(self, name, is_wanted):
        while not is_wanted(found := self.published.get(self.folder / name, {}).get("diagnostics", [])):
            self.receive()
        return found

    def marked(self, name, range):
        line = lines_of(self.text(name))[range["start"]["line"]].encode("utf-16-le")
        return line[2 * range["start"]["character"] : 2 * range["end"]["character"]].decode("utf-16-le")

    def places(self, locations):
        return [
            (path.name, each["range"]["start"]["line"] + 1, self.marked(path, each["range"]))
            for each in locations
            for path in [path_of(each["uri"])]
        ]

    def hover(self, name, place):
        return (self.ask("hover", name, place) or {"contents": {"value": ""}})["contents"]["value"]

    def definition(self, name, place):
        return self.places(self.ask("definition", name, place))

    def references(self, name, place):
        return self.places(self.ask("references", name, place, context={"includeDeclaration": True}))

    def completions(self, name, place):
        return [each["label"] for each in self.ask("completion", name, place)["items"]]

    def whole(self, name):
        return {
            "start": {"line": 0, "character": 0},
            "end": {"line": self.text(name).count("\n") + 1, "character": 0},
        }

    def hints(self, name):
        return {
            each["position"]["line"] + 1: re.fullmatch(r"· (\S+) cycles?", each["label"])[1]
            for each in self.ask("inlayHint", name, range=self.whole(name))
        }

    def fixes(self, name):
        actions = self.ask("codeAction", name, range=self.whole(name), context={"diagnostics": []})
        return {each["title"]: each["edit"] for each in actions}

    def highlights(self, name):
        legend = self.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
        data, found, line, start = self.ask("semanticTokens/full", name)["data"], [], 0, 0
        for down, right, length, kind, _ in zip(*[iter(data)] * 5, strict=True):
            line, start = line + down, right if down else start + right
            where = {"start": {"line": line, "character": start}, "end": {"character": start + length}}
            found.append((self.marked(name, where), legend[kind]))
        return found

    def edited(self, edit):
        """The new text of each file."""
        texts = {}
        for uri, edits in edit["changes"].items():
            lines = [each.encode("utf-16-le") for each in lines_of(self.text(path_of(uri)))]
            for each in sorted(edits, key=lambda each: -each["range"]["start"]["character"]):
                start, end = each["range"]["start"], each["range"]["end"]
                line, new = lines[start["line"]], each["newText"].encode("utf-16-le")
                lines[start["line"]] = line[: 2 * start["character"]] + new + line[2 * end["character"] :]
            texts[path_of(uri)] = "\n".join(each.decode("utf-16-le") for each in lines)
        return texts

    def apply(self, edit):
        for path, text in self.edited(edit).items():
            (self.retype if path in self.texts else self.open)(path, text)

    def rename(self, name, place, new):
        return {
            path.name: text
            for path, text in self.edited(self.ask("rename", name, place, newName=new)).items()
        }
