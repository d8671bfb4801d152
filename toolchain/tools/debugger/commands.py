"""The debugger's commands, named and shortened as in gdb."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.text import string_bytes
from xasm.tools.debugger import inspecting, locations, views
from xasm.tools.debugger.inspecting import Shell
from xasm.tools.debugger.points import ACCESS, BREAK, READ, WATCH, Point
from xasm.tools.debugger.session import Session
from xasm.tools.debugger.unit import Event


class Quit(Exception):
    pass


class Command(NamedTuple):
    run: Callable[[Shell, str], Iterable[str]]
    usage: str
    help: str
    repeats: bool = False
    """An empty line runs it again."""


def _count(shell: Shell, text: str) -> int:
    if (count := shell.session.expressions.number(text) if text else 1) < 1:
        raise Problem(f"the count is at least 1, not {count}")
    return count


def _report(shell: Shell, event: Event | None) -> Iterator[str]:
    shell.listed, shell.level = None, 0
    yield from views.event(shell.session, event)
    yield from inspecting.displays(shell)


def _forward(move: Callable[[Session], Event | None], shell: Shell, text: str) -> Iterator[str]:
    events = (move(shell.session) for _ in range(_count(shell, text)))
    return _report(shell, next(filter(None, events), None))


def _backward(by_line: bool, over: bool, shell: Shell, text: str) -> Iterator[str]:
    return _report(shell, shell.session.step_back(_count(shell, text), by_line, over))


def _plain(move: Callable[[Session], Event | None], shell: Shell, text: str) -> Iterator[str]:
    if text:
        raise Problem("this command takes nothing")
    return _report(shell, move(shell.session))


def _run(session: Session) -> Event | None:
    session.restart()
    return session.run()


def _until(shell: Shell, text: str) -> Iterator[str]:
    return _report(shell, shell.session.resume(locations.addresses(shell.session, text)))


def _add_point(kind: str, temporary: bool, shell: Shell, text: str) -> Iterator[str]:
    session = shell.session
    what, *rest = (each.strip() for each in re.split(r"(?:^|\s)if\s", text, maxsplit=1))
    condition = session.expressions.parse(rest[0]) if rest else None
    if kind == BREAK:
        addresses = locations.addresses(session, what)
        title = session.narrator.where(min(addresses)) + f" and {len(addresses) - 1} more" * (
            len(addresses) > 1
        )
        point = session.points.add(kind, title, addresses)
    else:
        point = locations.add_watch(session, kind, what)
    point.condition, point.condition_text, point.temporary = condition, "".join(rest), temporary
    yield views.point(point)


def _point(shell: Shell, text: str) -> Point:
    for number, point in shell.session.points.all.items():
        if text == str(number):
            return point
    raise Problem(f"no breakpoint or watchpoint has the number {text}" if text else "a number is missing")


def _change_points(enabled: bool | None, shell: Shell, text: str) -> Iterable[str]:
    """None deletes."""
    points = shell.session.points
    for point in [_point(shell, each) for each in dict.fromkeys(text.split())] or list(points.all.values()):
        if enabled is None:
            points.remove(point)
        else:
            point.enabled = enabled
    return ()


def _clear(shell: Shell, text: str) -> Iterable[str]:
    points, addresses = shell.session.points, locations.addresses(shell.session, text)
    if not (found := [each for each in points.all.values() if each.addresses & addresses]):
        raise Problem(f"no breakpoint is {f'at {text}' if text else 'here'}")
    for point in found:
        points.remove(point)
    return ()


def _condition(shell: Shell, text: str) -> Iterator[str]:
    number, _, condition = text.partition(" ")
    point = _point(shell, number)
    point.condition = shell.session.expressions.parse(condition) if condition else None
    point.condition_text = condition.strip()
    yield views.point(point)


def _ignore(shell: Shell, text: str) -> Iterator[str]:
    number, _, count = text.partition(" ")
    point = _point(shell, number)
    point.ignored = max(0, shell.session.expressions.number(count))
    yield views.point(point)


def _set(shell: Shell, text: str) -> Iterable[str]:
    session = shell.session
    target, equals, value = re.sub(r"^var(iable)?\s", "", text).partition("=")
    if not equals:
        raise Problem("write it like set HL = 5, or set *COUNT = 0")
    session.expressions.set(target, value)
    session.edited()
    return ()


def typed_bytes(text: str, line_end: str) -> bytes:
    """A line; or exactly what is in quotes."""
    if len(text) < 2 or not text[0] == text[-1] == '"':
        return string_bytes(text + line_end)
    try:
        return string_bytes(text[1:-1]).decode("unicode_escape").encode("latin-1")
    except UnicodeError:
        raise Problem(r"the escapes are those of C, such as \r and \x1B") from None


def _input(shell: Shell, text: str) -> Iterable[str]:
    shell.session.feed(typed_bytes(text, "\n"))
    return ()


def _help(shell: Shell, text: str) -> Iterator[str]:
    for name in [find(text)] if text else COMMANDS:
        short = "".join(f", {alias}" for alias, full in ALIASES.items() if full == name)
        yield f"{f'{name}{short} {COMMANDS[name].usage}':43}  {COMMANDS[name].help}"


def _quit(shell: Shell, text: str) -> Iterable[str]:
    raise Quit


COMMANDS: Mapping[str, Command] = MappingProxyType(
    {
        "run": Command(partial(_plain, _run), "", "Start again, and continue"),
        "start": Command(partial(_plain, Session.restart), "", "Go back to the entry"),
        "continue": Command(partial(_forward, Session.resume), "", "Run until something stops it", True),
        "step": Command(partial(_forward, Session.step_line), "[N]", "One line, into calls and macros", True),
        "next": Command(
            partial(_forward, partial(Session.step_line, over=True)), "[N]", "One line, over them", True
        ),
        "stepi": Command(partial(_forward, Session.step_instruction), "[N]", "One instruction", True),
        "nexti": Command(
            partial(_forward, partial(Session.step_instruction, over=True)),
            "[N]",
            "The same, over calls",
            True,
        ),
        "finish": Command(partial(_plain, Session.finish), "", "Run until this routine returns", True),
        "until": Command(_until, "PLACE", "Run to a place"),
        "reverse-step": Command(partial(_backward, True, False), "[N]", "One line back", True),
        "reverse-next": Command(
            partial(_backward, True, True), "[N]", "The same, over calls and macros", True
        ),
        "reverse-stepi": Command(partial(_backward, False, False), "[N]", "One instruction back", True),
        "reverse-nexti": Command(partial(_backward, False, True), "[N]", "The same, over calls", True),
        "reverse-finish": Command(
            partial(_plain, Session.finish_back), "", "Back to this routine's call", True
        ),
        "reverse-continue": Command(partial(_plain, Session.resume_back), "", "Back to the last stop", True),
        "break": Command(
            partial(_add_point, BREAK, False),
            "[PLACE] [if CONDITION]",
            "Stop at LABEL, [FILE:]LINE or *ADDRESS",
        ),
        "tbreak": Command(partial(_add_point, BREAK, True), "[PLACE] [if CONDITION]", "The same, once"),
        "watch": Command(
            partial(_add_point, WATCH, False),
            "VALUE [if CONDITION]",
            "Stop when it changes; also FIRST..LAST, io:PORT",
        ),
        "rwatch": Command(partial(_add_point, READ, False), "*ADDRESS", "Stop when it is read"),
        "awatch": Command(partial(_add_point, ACCESS, False), "*ADDRESS", "Stop when it is read or written"),
        "condition": Command(_condition, "NUMBER [CONDITION]", "Set or remove a condition"),
        "ignore": Command(_ignore, "NUMBER COUNT", "Pass the next hits"),
        "delete": Command(partial(_change_points, None), "[NUMBER...]", "Remove breakpoints and watchpoints"),
        "clear": Command(_clear, "[PLACE]", "Remove the breakpoints at a place"),
        "disable": Command(partial(_change_points, False), "[NUMBER...]", "Switch them off"),
        "enable": Command(partial(_change_points, True), "[NUMBER...]", "Switch them on"),
        "print": Command(inspecting.print_value, "[/xdutc] VALUE", "Show a value"),
        "display": Command(inspecting.display, "[/xdutc] VALUE", "Show it at every stop"),
        "undisplay": Command(inspecting.undisplay, "[VALUE]", "Show that no more, or none"),
        "x": Command(inspecting.examine, "[/N[xdutcsi][bhw]] ADDRESS", "Show memory"),
        "info": Command(inspecting.info, "registers|breakpoints|variables|cycles|output", "Show those"),
        "backtrace": Command(inspecting.backtrace, "[N]", "Show the open calls"),
        "frame": Command(inspecting.frame, "[N]", "Show the current line, or a caller's"),
        "up": Command(partial(inspecting.other_frame, 1), "[N]", "Show the caller's line", True),
        "down": Command(partial(inspecting.other_frame, -1), "[N]", "Show the callee's line", True),
        "list": Command(inspecting.list_source, "[PLACE]", "Show the source around a line", True),
        "disassemble": Command(inspecting.disassemble, "[PLACE]", "Show instructions"),
        "set": Command(_set, "TARGET = VALUE", "Change a register or memory"),
        "input": Command(_input, 'TEXT|"TEXT"', "Type a line, or the quoted text, at the guest"),
        "echo": Command(lambda shell, text: [text], "TEXT", "Show the text"),
        "help": Command(_help, "[COMMAND]", "Show this"),
        "quit": Command(_quit, "", "Leave"),
    }
)

ALIASES: Mapping[str, str] = MappingProxyType(
    {"r": "run", "c": "continue", "s": "step", "n": "next", "si": "stepi", "ni": "nexti", "u": "until"}
    | {"advance": "until", "rs": "reverse-step", "rn": "reverse-next", "rsi": "reverse-stepi"}
    | {
        "rni": "reverse-nexti",
        "rc": "reverse-continue",
        "b": "break",
        "d": "delete",
        "p": "print",
        "i": "info",
    }
    | {"bt": "backtrace", "where": "backtrace", "f": "frame", "l": "list", "q": "quit", "starti": "start"}
)


def find(word: str) -> str:
    """The full name. Any beginning that is not ambiguous will do."""
    if word in COMMANDS or word in ALIASES:
        return ALIASES.get(word, word)
    names = [name for name in COMMANDS if name.startswith(word)]
    if len(names) == 1:
        return names[0]
    if names:
        raise Problem(f"{word} could be " + " or ".join(names))
    raise Problem(f"no command is named {word}; {did_you_mean(word, COMMANDS) or 'try help'}")


def split(line: str) -> tuple[Command, str]:
    word = re.match(r"[\w-]+|\S+", line)
    assert word
    return COMMANDS[find(word[0])], line[word.end() :].strip()
