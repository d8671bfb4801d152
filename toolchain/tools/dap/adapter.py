"""The conversation with the client: its requests, and the moves that they start.

One thread does it all. While the program goes forward, the session gives the adapter a turn between two
instructions whenever a request has come, so the program is never seen in the middle of one.
"""

import codecs
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType

from xasm.base.diagnostics import AssemblyError, Problem, UsageError
from xasm.emulator.device_types import blame
from xasm.emulator.processor import Stop
from xasm.tools.dap import breakpoints, frames, memory
from xasm.tools.dap.arguments import Arguments
from xasm.tools.dap.breakpoints import Breakpoints
from xasm.tools.dap.inspecting import Inspector
from xasm.tools.dap.program import Conventions, Program, Thread
from xasm.tools.dap.wire import Json, Malformed, Request, Wire
from xasm.tools.debugger import views
from xasm.tools.debugger.commands import typed_bytes
from xasm.tools.debugger.coprocessors import BoardSession
from xasm.tools.debugger.history import Moment
from xasm.tools.debugger.session import Attendant
from xasm.tools.debugger.unit import INTERRUPTED, START, Event

Launcher = Callable[[Arguments], tuple[BoardSession, Sequence[str]]]
"""Gives a loaded board, and the folders in which its sources may be."""
Handler = Callable[[Arguments], Json | None]

_FLUSH_SECONDS = 0.05
_FAULT_STATUS = 4
_END = "end"
_SUPPORTS = """ConfigurationDoneRequest FunctionBreakpoints ConditionalBreakpoints HitConditionalBreakpoints
    LogPoints DataBreakpoints DataBreakpointBytes InstructionBreakpoints EvaluateForHovers StepBack
    SetVariable SetExpression SteppingGranularity ReadMemoryRequest WriteMemoryRequest DisassembleRequest
    TerminateRequest"""
_END_FILTER: Mapping[str, object] = MappingProxyType(
    {"filter": _END, "label": "The program's end", "description": "Stop there, so that you can go back"}
)


class Adapter(Attendant):
    def __init__(self, wire: Wire, launcher: Launcher) -> None:
        self._wire, self._launcher = wire, launcher
        self._conventions = Conventions()
        self._breakpoints = Breakpoints(self.tell)
        self._loaded: tuple[Program, Inspector] | None = None
        self._next: Callable[[], None] | None = None
        """What follows the response to this request."""
        self._start: Callable[[], None] | None = None
        self._steps: list[tuple[Moment, int]] = []
        """Where each of the first processor's latest steps began, and how many macros were open."""
        self._is_configured = self._is_running = self._is_leaving = self._has_terminated = False
        self._stops_at_end = self._takes_invalidated = self._has_asked = self._is_plain_run = False
        self._output, self._flushed = bytearray(), 0.0
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._handlers: dict[str, Handler] = {
            "initialize": self._initialize,
            "launch": self._launch,
            "configurationDone": self._configuration_done,
            "disconnect": self._disconnect,
            "terminate": self._terminate,
            "setBreakpoints": self._set_lines,
            "setFunctionBreakpoints": partial(self._set_points, breakpoints.FUNCTION),
            "setInstructionBreakpoints": partial(self._set_points, breakpoints.INSTRUCTION),
            "setDataBreakpoints": partial(self._set_points, breakpoints.DATA),
            "setExceptionBreakpoints": self._set_filters,
            "continue": self._continue,
            "next": partial(self._step, True),
            "stepIn": partial(self._step, False),
            "stepOut": self._step_out,
            "stepBack": self._step_back,
            "reverseContinue": self._reverse_continue,
            "pause": self._pause,
            "threads": self._threads,
            "source": self._source,
            "evaluate": self._evaluate,
            "stackTrace": lambda given: self._inspector.stack_trace(given),
            "scopes": lambda given: self._inspector.scopes(given),
            "variables": lambda given: self._inspector.variables(given),
            "setVariable": lambda given: self._inspector.set_variable(given),
            "setExpression": lambda given: self._inspector.set_expression(given),
            "dataBreakpointInfo": lambda given: self._inspector.data_breakpoint_info(given),
            "readMemory": lambda given: memory.read_memory(self._program, given),
            "writeMemory": lambda given: memory.write_memory(self._program, given),
            "disassemble": lambda given: memory.disassemble(self._program, given),
        }

    def serve(self) -> None:
        """Until the client disconnects or goes."""
        self._wire.listen()
        while not self._is_leaving:
            self._serve_one()

    def tell(self, text: str, category: str = "console") -> None:
        """A line for the user."""
        self._flush()
        self._wire.event("output", category=category, output=f"{text}\n")

    def wants_turn(self) -> bool:
        return self._wire.has_mail or bool(self._output and time.monotonic() > self._flushed + _FLUSH_SECONDS)

    def take_turn(self, is_starved: bool) -> bool:
        self._flush()
        if is_starved and not self._has_asked:
            self._has_asked = True
            self.tell("The program waits for input. Type a line here.")
        if is_starved and not self._program.session.interrupted:
            self._serve_one()
        self._serve_waiting()
        return True

    @property
    def _program(self) -> Program:
        return self._launched()[0]

    @property
    def _inspector(self) -> Inspector:
        return self._launched()[1]

    def _launched(self) -> tuple[Program, Inspector]:
        if not self._loaded:
            raise Problem("no program has been launched")
        return self._loaded

    def _serve_waiting(self) -> None:
        while self._wire.has_mail and not self._is_leaving:
            self._serve_one()

    def _serve_one(self) -> None:
        message = self._wire.receive()
        if message is None:
            self._disconnect(Arguments(None))
        elif isinstance(message, Malformed):
            self.tell(f"xasm: a message is left out: {message.reason}", "stderr")
        else:
            self._answer(message)

    def _answer(self, request: Request) -> None:
        try:
            if request.command not in self._handlers:
                raise Problem(f"xasm does not take the request {request.command}")
            body = self._handlers[request.command](Arguments(request.arguments))
        except Exception as error:
            self._refuse(request, _explain(error))
            return
        self._wire.respond(request, body)
        if self._loaded and self._inspector.has_edited and self._takes_invalidated:
            self._inspector.has_edited = False
            self._wire.event("invalidated", areas=["stacks", "variables"])
        following, self._next = self._next, None
        if following:
            following()

    def _refuse(self, request: Request, text: str) -> None:
        first, body = text.partition("\n")[0], {}
        if request.command == "launch":
            self.tell(text, "stderr")
            # Braces in a format would be taken for variables.
            body = {"error": {"id": 1, "format": "{text}", "variables": {"text": first}, "showUser": True}}
        self._wire.respond(request, body, first)

    def _flush(self) -> None:
        if text := self._decoder.decode(bytes(self._output)):
            self._wire.event("output", category="stdout", output=text)
        self._output.clear()
        self._flushed = time.monotonic()

    # Starting and ending

    def _initialize(self, arguments: Arguments) -> Json:
        self._conventions = Conventions(
            int(arguments.flag("linesStartAt1", True)),
            int(arguments.flag("columnsStartAt1", True)),
            arguments.text("pathFormat", "path") == "uri",
        )
        self._takes_invalidated = arguments.flag("supportsInvalidatedEvent")
        self._next = partial(self._wire.event, "initialized")
        supported: Json = {f"supports{name}": True for name in _SUPPORTS.split()}
        return supported | {"exceptionBreakpointFilters": [dict(_END_FILTER)]}

    def _launch(self, arguments: Arguments) -> None:
        if self._loaded:
            raise Problem("a program has been launched already")
        stops, self._is_plain_run = arguments.flag("stopOnEntry"), arguments.flag("noDebug")
        session, folders = self._launcher(arguments)
        program = Program(session, folders, self._conventions)
        self._loaded = program, Inspector(program)
        session.attendant, session.on_output = self, self._output.extend
        self._wire.on_stopping = self._interrupt
        first = program.threads[0]
        if stops and not self._is_plain_run:
            self._start = partial(self._stopped, first, "entry")
        else:
            self._start = partial(self._move, first, session.run)
        self._next = self._after_launch

    def _after_launch(self) -> None:
        for state in () if self._is_plain_run else self._breakpoints.attach(self._program):
            self._wire.event("breakpoint", reason="changed", breakpoint=state)
        self._start_if_ready()

    def _configuration_done(self, arguments: Arguments) -> None:
        self._is_configured, self._next = True, self._start_if_ready

    def _start_if_ready(self) -> None:
        if self._is_configured and self._start:
            start, self._start = self._start, None
            start()

    def _interrupt(self) -> None:
        if self._loaded:
            self._program.session.interrupted = True

    def _disconnect(self, arguments: Arguments) -> None:
        self._is_leaving = True
        self._interrupt()

    def _terminate(self, arguments: Arguments) -> None:
        self._interrupt()
        self._next = self._terminated

    def _terminated(self) -> None:
        self._flush()
        if not self._has_terminated:
            self._has_terminated = True
            self._wire.event("terminated")

    # Breakpoints

    def _set_lines(self, arguments: Arguments) -> Json:
        source, wanted = arguments.table("source"), arguments.tables("breakpoints")
        if "breakpoints" not in arguments:
            wanted = [Arguments({"line": each}) for each in arguments.list_of("lines")]
        group = breakpoints.LINE, source.text("path", ""), source.integer("sourceReference", 0)
        return {"breakpoints": self._breakpoints.replace(group, wanted)}

    def _set_points(self, kind: str, arguments: Arguments) -> Json:
        return {"breakpoints": self._breakpoints.replace((kind, "", 0), arguments.tables("breakpoints"))}

    def _set_filters(self, arguments: Arguments) -> None:
        self._stops_at_end = _END in arguments.texts("filters")

    # Moves

    def _thread_to_move(self, arguments: Arguments) -> Thread:
        thread = self._program.thread(arguments.integer("threadId", 1))
        if self._is_running:
            raise Problem("the program is running; pause it first")
        if self._has_terminated:
            raise Problem("the program has ended")
        return thread

    def _go(self, thread: Thread, move: Callable[[], Event | None], macros: int | None = None) -> None:
        self._next = partial(self._move, thread, move, macros)

    def _go_forward(
        self, thread: Thread, move: Callable[[], Event | None], macros: int | None = None
    ) -> None:
        if ended := self._program.session.ended:
            self._next = partial(self._exited, ended)
        else:
            self._go(thread, move, macros)

    def _continue(self, arguments: Arguments) -> Json:
        thread = self._thread_to_move(arguments)
        self._steps.clear()
        self._go_forward(thread, self._program.session.resume)
        return {"allThreadsContinued": True}

    def _step(self, over: bool, arguments: Arguments) -> None:
        thread = self._thread_to_move(arguments)
        unit, macros, by_instruction = (
            thread.unit,
            self._inspector.open_macros(thread),
            _by_instruction(arguments),
        )
        self._note_step(thread)
        if by_instruction:
            self._go_forward(thread, partial(unit.step_instruction, over))
        elif not over and macros + 1 < len(frames.macro_places(unit.info, unit.address)):
            self._go(thread, lambda: None, macros + 1)
        else:
            self._go_forward(thread, partial(unit.step_line, over, macros))

    def _step_out(self, arguments: Arguments) -> None:
        thread = self._thread_to_move(arguments)
        if macros := self._inspector.open_macros(thread):
            self._go_forward(thread, partial(thread.unit.step_line, True, macros - 1))
        elif thread.unit.depth:
            self._go_forward(thread, thread.unit.finish)
        else:
            raise Problem("no call is open, so there is none to step out of")
        self._note_step(thread)

    def _note_step(self, thread: Thread) -> None:
        session = self._program.session
        if thread.unit is session:
            self._steps.append((session.history.now, self._inspector.open_macros(thread)))
        else:
            self._steps.clear()

    def _step_back(self, arguments: Arguments) -> None:
        """It undoes the last step. Without one it goes to the line before, over any call."""
        thread, by_line = self._thread_to_move(arguments), not _by_instruction(arguments)
        session, macros = self._program.session, self._inspector.open_macros(thread)
        if by_line and thread.unit is session and self._steps:
            moment, macros = self._steps.pop()
            self._go(thread, partial(session.go_back_to, moment), macros)
        else:
            self._steps.clear()
            self._go(thread, partial(thread.unit.step_back, 1, by_line, by_line, macros))

    def _reverse_continue(self, arguments: Arguments) -> None:
        thread = self._thread_to_move(arguments)
        self._steps.clear()
        self._go(thread, thread.unit.resume_back)

    def _pause(self, arguments: Arguments) -> None:
        self._program.session.interrupted = self._is_running

    def _move(self, thread: Thread, move: Callable[[], Event | None], macros: int | None = None) -> None:
        session, event, failure = self._program.session, None, ""
        session.interrupted, self._is_running = False, True
        if self._wire.is_stopping:
            session.interrupted = True
        try:
            event = move()
        except BrokenPipeError:
            raise
        except Exception as error:
            failure = _explain(error)
        if event and event.stop and event.stop.reason == INTERRUPTED:
            self._serve_waiting()  # the response to a pause comes before the stop
        self._is_running = False
        self._inspector.moved()
        if macros is not None and not event:
            self._inspector.macros[thread.id] = macros
        if failure:
            self.tell(failure, "stderr")
            self._stopped(thread, "exception", failure.partition("\n")[0])
        elif not self._is_leaving and not self._has_terminated:
            self._report(thread, event or Event([]))

    def _report(self, thread: Thread, event: Event) -> None:
        stop, session = event.stop, self._program.session
        if stop and stop.reason == "fault":
            self.tell(views.ending(stop), "stderr")
            self._ended_at(stop, "exception")
        elif event.points:
            self._hit(event)
        elif stop and stop is session.ended:
            self._ended_at(stop, "step" if self._stops_at_end else "")
        elif stop and stop.reason == START:
            self._stopped(thread, "entry", views.ending(stop))
        else:
            self._stopped(thread, "pause" if stop else "step")

    def _ended_at(self, stop: Stop, reason: str) -> None:
        if reason and not self._is_plain_run:
            self._stopped(self._program.threads[0], reason, views.ending(stop))
        else:
            self._exited(stop)

    def _hit(self, event: Event) -> None:
        thread = self._program.thread_named(event.coprocessor)
        hit, info = self._breakpoints.owners(point for point, _ in event.points), thread.unit.info
        # One in a macro shows that line, and one at the macro's call shows the call.
        for macros, place in enumerate(frames.macro_places(info, thread.unit.address)):
            line = self._program.position(thread, place)["line"]
            if any(each.group[0] == breakpoints.LINE and each.state["line"] == line for each in hit):
                self._inspector.macros[thread.id] = macros
                break
        reason = hit[0].group[0] if hit else breakpoints.LINE
        self._stopped(thread, reason, hitBreakpointIds=[each.id for each in hit])

    def _stopped(self, thread: Thread, reason: str, text: str = "", **more: object) -> None:
        self._flush()
        more |= {"description": text, "text": text} if text else {}
        self._wire.event("stopped", reason=reason, threadId=thread.id, allThreadsStopped=True, **more)

    def _exited(self, stop: Stop) -> None:
        machine = self._program.session.machine
        if stop.reason != "fault":
            self.tell(f"{views.ending(stop)} It took {machine.cycles:,} cycles.")
        self._wire.event("exited", exitCode=_FAULT_STATUS if stop.reason == "fault" else stop.status)
        self._terminated()

    # Looking

    def _threads(self, arguments: Arguments) -> Json:
        shown = []
        for thread in self._program.threads if self._loaded else ():
            processor = thread.unit.machine.description.name
            shown.append(
                {"id": thread.id, "name": f"{thread.name} ({processor})" if thread.name else processor}
            )
        return {"threads": shown}

    def _source(self, arguments: Arguments) -> Json:
        reference = arguments.table("source").integer("sourceReference", 0)
        return {"content": self._program.text(reference or arguments.integer("sourceReference"))}

    def _evaluate(self, arguments: Arguments) -> Json:
        """While the program runs, the editor's console is the guest's. Enter sends CR, as in a terminal."""
        if self._is_running and arguments.text("context", "") == "repl":
            self._program.session.feed(typed_bytes(arguments.text("expression"), "\r"))
            return {"result": "", "variablesReference": 0}
        return self._inspector.evaluate(arguments)


def _by_instruction(arguments: Arguments) -> bool:
    return arguments.text("granularity", "line") == "instruction"


def _explain(error: Exception) -> str:
    """No failure ends the adapter, not even a mistake of ours."""
    known = blame(error) or error
    if isinstance(known, AssemblyError | Problem | UsageError):
        return str(known)
    return f"internal error: {type(error).__name__}: {error}"
