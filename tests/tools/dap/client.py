"""A client of `xasm dap`, in a process of its own or in a thread of this one."""

import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from functools import partial

from xasm.cli.launching import launch
from xasm.tools.dap.adapter import Adapter
from xasm.tools.dap.wire import Wire

PATIENCE = 120


def framed(message):
    data = message if isinstance(message, bytes) else json.dumps(message).encode()
    return b"Content-Length: %d\r\n\r\n%b" % (len(data), data)


class Client:
    def __init__(self, as_process=False):
        self.process, self.log, self.events, self.seq = None, [], [], 0
        self._inbox = queue.SimpleQueue()
        if as_process:
            command = [sys.executable, "-m", "xasm", "dap"]
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._sink, self._source = self.process.stdin, self.process.stdout
        else:
            (requests, self._sink), (self._source, answers) = _pipe(), _pipe()
            self._server = threading.Thread(target=_serve, args=(requests, answers), daemon=True)
            self._server.start()
        threading.Thread(target=self._read, daemon=True).start()

    def close(self):
        """The adapter must end when its input does."""
        with suppress(OSError):
            self._sink.close()
        if self.process:
            assert self.process.wait(PATIENCE) == 0
        else:
            self._server.join(PATIENCE)
            assert not self._server.is_alive()
        assert "internal error" not in json.dumps(self.log)

    def _read(self):
        with self._source:
            while header := self._source.readline():
                self._source.readline()
                self._inbox.put(json.loads(self._source.read(int(header.removeprefix(b"Content-Length: ")))))
        self._inbox.put(None)

    def _receive(self):
        message = self._inbox.get(timeout=PATIENCE)
        assert message, "the adapter has ended"
        assert message["seq"] == len(self.log) + 1
        self.log.append(message)
        if message["type"] == "event":
            self.events.append(message)
        return message

    def write(self, data):
        self._sink.write(data)
        self._sink.flush()

    def send(self, command, arguments):
        self.seq += 1
        self.write(framed({"seq": self.seq, "type": "request", "command": command, "arguments": arguments}))
        while (message := self._receive()).get("request_seq") != self.seq:
            pass
        return message

    def ask(self, command, **arguments):
        response = self.send(command, arguments)
        assert response["success"], response["message"]
        return response["body"]

    def refusal(self, command, **arguments):
        response = self.send(command, arguments)
        assert not response["success"], response
        return response["message"]

    def wait(self, *names):
        """The body of the next such event, with its name."""
        while not (found := [each for each in self.events if each["event"] in names]):
            self._receive()
        self.events.remove(found[0])
        return found[0]["body"] | {"event": found[0]["event"]}

    def printed(self, category="stdout"):
        bodies = (each["body"] for each in self.log if each.get("event") == "output")
        return "".join(each["output"] for each in bodies if each["category"] == category)

    def await_text(self, text, category="stdout"):
        while text not in self.printed(category):
            self._receive()

    def start(self, path, key="project", **options):
        """Up to the entry."""
        self.ask("initialize", adapterID="xasm")
        self.wait("initialized")
        self.ask("launch", **{key: str(path), "stopOnEntry": True, "engine": "python", **options})
        self.ask("configurationDone")
        assert self.wait("stopped")["reason"] == "entry"
        return self

    def move(self, command, thread=1, **arguments):
        self.ask(command, threadId=thread, **arguments)
        return self.wait("stopped", "exited")

    def go(self, command, thread=1, **arguments):
        """Gives the line at which it stops."""
        stop = self.move(command, thread, **arguments)
        assert stop["event"] == "stopped" and stop["reason"] != "exception", stop
        return self.frames(stop["threadId"])[0]["line"]

    def break_at(self, path, *points):
        points = [each if isinstance(each, dict) else {"line": each} for each in points]
        return self.ask("setBreakpoints", source={"path": str(path)}, breakpoints=points)["breakpoints"]

    def frames(self, thread=1):
        return self.ask("stackTrace", threadId=thread)["stackFrames"]

    def trace(self, thread=1):
        return [(each["name"], each["line"]) for each in self.frames(thread)]

    def scope(self, name, thread=1):
        scopes = self.ask("scopes", frameId=self.frames(thread)[0]["id"])["scopes"]
        return next(each["variablesReference"] for each in scopes if each["name"] == name)

    def parts(self, reference, **arguments):
        found = self.ask("variables", variablesReference=reference, **arguments)["variables"]
        return {each["name"]: each for each in found}

    def values(self, scope, thread=1):
        return {name: each["value"] for name, each in self.parts(self.scope(scope, thread)).items()}

    def evaluate(self, text, context="watch", thread=1):
        return self.ask("evaluate", expression=text, context=context, frameId=self.frames(thread)[0]["id"])

    def number(self, text, thread=1):
        return int(self.evaluate(text, thread=thread)["result"].split()[0], 0)

    def state(self, thread=1):
        return self.values("Registers", thread), self.values("Board", thread)


def _pipe():
    source, sink = os.pipe()
    return open(source, "rb"), open(sink, "wb")


def _serve(requests, answers):
    with answers, ExitStack() as stack:
        Adapter(Wire(requests, answers), partial(launch, stack)).serve()
