"""The options of the debug adapter's `launch`, which are those of `xasm debug`."""

import os
from collections.abc import Sequence
from contextlib import ExitStack

from xasm.base.diagnostics import AssemblyError, Problem, printable
from xasm.base.settings import Settings
from xasm.base.text import read_text, string_bytes
from xasm.build.options import extra_names
from xasm.build.project import FILE_NAME, Project, find_project
from xasm.build.toml_options import file_or_name, in_folder, own_board, request_for
from xasm.cli.commands.run import load_into_space
from xasm.cli.outside import attached, board_files
from xasm.cli.programs import Program, choose_program
from xasm.emulator.attachments import is_file
from xasm.emulator.board import load_board
from xasm.emulator.engines.choice import ENGINES
from xasm.emulator.machine import Machine, UnknownOption
from xasm.emulator.probes.probe import Probe
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.formats.images import FORMATS
from xasm.tools.dap.arguments import Arguments
from xasm.tools.debugger.coprocessors import BoardSession, ProbedMachine

_BY_CALLS = "stc"


def launch(stack: ExitStack, arguments: Arguments) -> tuple[BoardSession, Sequence[str]]:
    """Also gives the folders in which sources may be. `stack` closes what is attached."""
    folder = os.path.abspath(arguments.text("cwd", ""))
    program = _with_lines(_program(arguments, folder))
    machine = _machine(arguments, folder, program.board)
    image, info = program.load(machine, None)
    inputs, paths = [*program.files(image, info), *board_files(machine)], [program.path]
    infos: dict[str, DebugInfo] = {}
    for name in (loads := arguments.table("load")).values:
        path = in_folder(folder, loads.text(name))
        if name in machine.coprocessors:
            infos[name] = choose_program(path, None, None, None).load(machine.coprocessors[name], None)[1]
        else:
            load_into_space(machine, f"{name}:{path}")
        paths.append(path)
    machine.console.feed(string_bytes(arguments.text("input", "")))
    stack.enter_context(attached(machine, _attachments(arguments, folder), [*inputs, *paths]))
    # Debug data names its sources from where the build ran, which is often above an image's folder.
    folders = [os.path.dirname(each) for each in paths]
    return BoardSession(machine, info, infos), [folder, *folders, *map(os.path.dirname, folders)]


def _program(arguments: Arguments, folder: str) -> Program:
    board = file_or_name(folder, arguments.text("machine", "")) or None
    if project := arguments.text("project", ""):
        path = in_folder(folder, project)
        return choose_program(
            os.path.join(path, FILE_NAME) if os.path.isdir(path) else path, board, None, None
        )
    path = in_folder(folder, arguments.text("program")) if arguments.text("program", "") else ""
    if any(path.lower().endswith(each.extensions) for each in FORMATS.values()):
        return choose_program(path, board, None, None)
    if nearest := find_project(os.path.dirname(path) or folder):
        return choose_program(nearest, board, None, None)
    if not path:
        raise Problem(f"there is no {FILE_NAME} in or above {folder}; write one, or open a source file")
    return _alone(path, board)


def _alone(path: str, board: str | None) -> Program:
    """A source without a project is built as the language server reads it."""
    from xasm.tools.lsp.guessing import DESCRIPTION_ENDING, guess_request, includers

    if path.lower().endswith(DESCRIPTION_ENDING):
        raise Problem(
            f"{os.path.basename(path)} describes a processor; open a program, or write an {FILE_NAME}"
        )
    path = next(iter(includers(path)), path)
    guess = guess_request(path, read_text(path), {}, lambda: None, None)[0]
    assert guess.language
    # A processor of the user's own may have its board beside it, under the same name.
    beside = os.path.splitext(guess.target or "")[0] + ".toml"
    board = board or (beside if guess.target and os.path.isfile(beside) else own_board(guess))
    options = {"target": guess.target, **guess.extras}
    request = request_for(os.path.dirname(path), guess.language, options, board, load_board(board))
    print(
        printable(f"xasm: note: no {FILE_NAME} was found, so this is {guess.language} on the board {board}")
    )
    return Program(
        path, board, project=Project(path, request, [path], "", board, {}, Settings(path, [""], {}))
    )


def _with_lines(program: Program) -> Program:
    """Threaded code is data, in which nothing can stop. Where the project leaves it open, calls are used."""
    project = program.project
    if not project or "threading" not in extra_names(project.request.language or ""):
        return program
    if not project.request.extras.keys().isdisjoint(("threading", "tos", "enter")):
        return program
    extras = {**project.request.extras, "threading": _BY_CALLS}
    changed = project._replace(request=project.request._replace(extras=extras))
    try:
        usual, other = project.build().linked(), changed.build().linked()
    except AssemblyError:
        return program
    if usual.segments() == other.segments():
        return program
    print(f"xasm: note: this is built with {_BY_CALLS} threading, so that its lines can be stepped")
    return program._replace(project=changed)


def _machine(arguments: Arguments, folder: str, board: str) -> Machine:
    if (engine := arguments.text("engine", "auto")) not in ENGINES:
        raise Problem(f"no engine is named {engine}; there are " + ", ".join(ENGINES))
    given = {
        "disk": [in_folder(folder, each) for each in arguments.texts("disks")],
        "arguments": arguments.texts("args"),
    }
    options = {name: each for name, each in given.items() if each}
    try:
        return ProbedMachine(board, engine, instrument=Probe().instrument, attach=None, **options)
    except UnknownOption:
        raise Problem(f"disks and args are for CP/M, which the board {board} does not have") from None


def _attachments(arguments: Arguments, folder: str) -> list[str]:
    table = arguments.table("attach")
    targets = {name: table.text(name) for name in table.values}
    return [f"{name}={in_folder(folder, each) if is_file(each) else each}" for name, each in targets.items()]
