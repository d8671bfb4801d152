"""The requests that look at a program, or edit it. The numbers of frames and values last until it moves."""

import re
from collections.abc import Iterator
from itertools import islice

from xasm.base.diagnostics import Problem, printable
from xasm.tools.dap import frames, variables
from xasm.tools.dap.arguments import Arguments
from xasm.tools.dap.program import Program, Thread
from xasm.tools.dap.variables import Item, Storage
from xasm.tools.dap.wire import Json
from xasm.tools.debugger import commands, locations
from xasm.tools.debugger.inspecting import Shell
from xasm.tools.debugger.points import ACCESS, WATCH

MOST_ITEMS = 1 << 16
_FRAMES_OF_A_THREAD = 1 << 20
_COMMANDS = ("x", "print", "info", "backtrace", "list", "disassemble", "input")
"""Those of `xasm debug` that the editor's console takes."""
_ASSIGNMENT = re.compile(r"(?:set\s+)?([^=]*[^=!<>])=(?!=)(.*)", re.DOTALL)


class Inspector:
    def __init__(self, program: Program) -> None:
        self._program, self._session = program, program.session
        self._shell = Shell(program.session)
        self._containers: list[tuple[Thread, Item]] = []
        self.macros: dict[int, int] = {}
        """By thread, how many macros are open, where the user has chosen that."""
        self.has_edited = False
        """Values that the client holds may be out of date."""

    def moved(self) -> None:
        self._containers.clear()
        self.macros.clear()
        self._shell.listed = None

    def open_macros(self, thread: Thread) -> int:
        return self.macros.get(thread.id, frames.entered_macros(thread.unit.info, self._address(thread)))

    def _address(self, thread: Thread) -> int:
        """Once the program has ended, that of its last instruction."""
        has_ended = thread.unit is self._session and self._session.ended
        return thread.unit.machine.processor.last_address if has_ended else thread.unit.address

    def stack_trace(self, arguments: Arguments) -> Json:
        thread, start = (
            self._program.thread(arguments.integer("threadId")),
            arguments.integer("startFrame", 0),
        )
        found = list(enumerate(frames.frames(thread, self._address(thread), self.open_macros(thread))))
        first = thread.id * _FRAMES_OF_A_THREAD
        wanted = found[start:][: arguments.integer("levels", 0) or None]
        shown = [frames.frame_json(self._program, thread, frame, first + level) for level, frame in wanted]
        return {"stackFrames": shown, "totalFrames": len(found)}

    def scopes(self, arguments: Arguments) -> Json:
        thread, shown = self._thread_of(arguments), []
        for item in variables.scopes(self._session, thread):
            scope = {"name": item.name, "variablesReference": self._keep(thread, item), "expensive": False}
            shown.append(scope | {"presentationHint": "registers"} if item.name == "Registers" else scope)
        return {"scopes": shown}

    def variables(self, arguments: Arguments) -> Json:
        thread, container = self._container(arguments)
        start, count = arguments.integer("start", 0), arguments.integer("count", 0) or MOST_ITEMS
        if arguments.text("filter", "") == ("named" if container.length else "indexed"):
            return {"variables": []}
        items = islice(_parts(container), start, start + min(count, MOST_ITEMS))
        return {"variables": [{"name": each.name, **self._shown(thread, each)} for each in items]}

    def set_variable(self, arguments: Arguments) -> Json:
        thread, item = self._member(arguments)
        if not item.assign:
            raise Problem(f"{item.name} cannot be set")
        item.assign(_without_gloss(arguments.text("value")))
        self._edited()
        return self._shown(*self._member(arguments))

    def set_expression(self, arguments: Arguments) -> Json:
        return self._assign(self._thread_of(arguments), arguments.text("expression"), arguments.text("value"))

    def evaluate(self, arguments: Arguments) -> Json:
        thread, text = self._thread_of(arguments), arguments.text("expression").strip()
        if arguments.text("context", "") == "repl":
            word = re.match(r"(\w+)(?=$|/\w|\s+[^\s=+<>|&^%/!-])", text)
            if word and word[1] in _COMMANDS and not self._is_expression(thread, text):
                command, rest = commands.split(text)
                rows = map(printable, command.run(self._shell, rest))
                return {"result": "\n".join(rows), "variablesReference": 0}
            if assignment := _ASSIGNMENT.fullmatch(text):
                return _as_result(self._assign(thread, assignment[1], assignment[2]))
        return _as_result(self._shown(thread, variables.evaluate(self._session, thread, text)))

    def data_breakpoint_info(self, arguments: Arguments) -> Json:
        try:
            thread, text = self._watched(arguments)
            accesses = ["write", "read", "readWrite"] if self._can_watch(thread, ACCESS, text) else ["write"]
            thread.unit.points.remove(locations.add_watch(thread.unit, WATCH, text))
        except Problem as problem:
            return {"dataId": None, "description": problem.message}
        data = f"{thread.name}/{text}" if thread.name else text
        return {"dataId": data, "description": arguments.text("name"), "accessTypes": accesses}

    def _watched(self, arguments: Arguments) -> tuple[Thread, str]:
        name = arguments.text("name")
        if arguments.flag("asAddress"):
            thread, memory, address = self._program.follow(name)
            words = -(-arguments.integer("bytes", 1, 1) // memory.space.word_bytes)
            return thread, Storage(memory, address, words).range
        if not arguments.integer("variablesReference", 0):
            return self._thread_of(arguments), name
        thread, item = self._member(arguments)
        if not item.storage and not item.expression:
            raise Problem(f"{name} cannot be watched")
        return thread, item.storage.range if item.storage else item.expression

    def _can_watch(self, thread: Thread, kind: str, text: str) -> bool:
        try:
            thread.unit.points.remove(locations.add_watch(thread.unit, kind, text))
        except Problem:
            return False
        return True

    def _is_expression(self, thread: Thread, text: str) -> bool:
        """So that a register or a variable named x stays one."""
        try:
            variables.evaluate(self._session, thread, text)
        except Problem:
            return False
        return True

    def _assign(self, thread: Thread, target: str, value: str) -> Json:
        thread.unit.expressions.set(target, _without_gloss(value))
        self._edited()
        return self._shown(thread, variables.evaluate(self._session, thread, target))

    def _edited(self) -> None:
        self._session.edited()
        self.has_edited = True

    def _thread_of(self, arguments: Arguments) -> Thread:
        if "frameId" not in arguments:
            return self._program.threads[0]
        return self._program.thread(arguments.integer("frameId") // _FRAMES_OF_A_THREAD or 1)

    def _keep(self, thread: Thread, item: Item) -> int:
        self._containers.append((thread, item))
        return len(self._containers)

    def _container(self, arguments: Arguments) -> tuple[Thread, Item]:
        if not 1 <= (number := arguments.integer("variablesReference")) <= len(self._containers):
            raise Problem("that value is from before the program moved")
        return self._containers[number - 1]

    def _member(self, arguments: Arguments) -> tuple[Thread, Item]:
        (thread, container), name = self._container(arguments), arguments.text("name")
        for item in _parts(container):
            if item.name == name:
                return thread, item
        raise Problem(f"{container.name} has no {name}")

    def _shown(self, thread: Thread, item: Item) -> Json:
        shown: Json = {
            "value": item.value,
            "variablesReference": self._keep(thread, item) if item.parts else 0,
        }
        optional = {"type": item.type, "evaluateName": item.expression, "indexedVariables": item.length}
        if item.points_at:
            optional["memoryReference"] = self._program.reference(thread, *item.points_at[:2])
        return shown | {key: value for key, value in optional.items() if value}


def _parts(item: Item) -> Iterator[Item]:
    return item.parts() if item.parts else iter(())


def _as_result(shown: Json) -> Json:
    return {"result" if key == "value" else key: each for key, each in shown.items() if key != "evaluateName"}


def _without_gloss(text: str) -> str:
    """An editor offers the old value for editing, and the user may change only the number at its start."""
    found = re.fullmatch(r"\s*(0x[0-9A-Fa-f]+) \(\d+(?: '.')?\)|(-?\d+) '.'", text)
    return (found[1] or found[2]) if found else text
