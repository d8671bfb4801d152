"""The front end of `xasm z80stoic`: it tells bare code from a STOIC program."""

import sys
from collections.abc import Callable
from functools import partial

from xasm.base.diagnostics import AssemblyError, Problem, Reporter, UsageError
from xasm.ir.module import Module
from xasm.languages.context import Context
from xasm.languages.stoic.bare import finish_bare
from xasm.languages.stoic.interpreter.state import IsBareCode, NameIsTaken
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.system import load_system

_PROGRAM_OPTIONS = (
    "threading",
    "tos",
    "enter",
    "strip",
    "checked",
    "machine",
    "ram",
    "rom_end",
    "stack",
    "program",
)


def translate(path: str, text: str, context: Context) -> list[Module]:
    extras = context.options.extras
    for name in _PROGRAM_OPTIONS if extras.get("bare") else ():
        if extras.get(name):
            raise UsageError(f"--{name} is for STOIC programs, and --bare says that this is none")
    if extras.get("program"):
        return [compile_program(path, text, context)]
    if not extras.get("bare") and not context.options.object_only and _may_be_program(text, context):
        try:
            return [compile_program(path, text, context, may_be_bare=True)]
        except IsBareCode:
            pass
    return [_giving_way(partial(_assemble_bare, path, text, context))]


def compile_program(path: str, text: str, context: Context, may_be_bare: bool = False) -> Module:
    return _giving_way(partial(_compile, path, text, context, may_be_bare))


def _giving_way(read: Callable[[set[str]], Module]) -> Module:
    """Read again, without each word of the language whose name the source turns out to have for its own."""
    taken: set[str] = set()
    while True:
        try:
            return read(taken)
        except NameIsTaken as found:
            taken.update(found.args)


def _compile(path: str, text: str, context: Context, may_be_bare: bool, taken: set[str]) -> Module:
    from xasm.languages.stoic.compiler.kernels import choose_setup
    from xasm.languages.stoic.compiler.layout import entry_word, lay_out
    from xasm.languages.stoic.compiler.program import load_kernel
    from xasm.languages.stoic.compiler.resident import complete_resident

    setup = choose_setup(context.description, context.options.extras, context.options.image_format)
    modules = (setup.model.generator, *([setup.resident.tables] if setup.resident else []))
    for name in (each for each in modules if context.observer and not each.startswith("xasm.")):
        raise UsageError(f"this kernel needs the Python module {name}, which only a build runs")
    # What is reported is dropped if the file turns out to be bare code.
    inner = context._replace(reporter=Reporter(), origin=0 if setup.packing else context.origin)
    reader = Reader(path, inner, is_program=True)
    source = reader.source_of(path, text)
    generator = load_kernel(reader, setup)
    reader.taken = taken
    # An empty file has no word at which an error could stand.
    reader.may_be_bare, reader.place = may_be_bare, reader.builder.sources.sources[0].start
    try:
        reader.read(source)
    except AssemblyError:
        # A loop that never ends, before any definition, is best explained as what it most likely is.
        if may_be_bare and not _has_definition(reader):
            raise IsBareCode from None
        raise
    if may_be_bare and not _has_definition(reader):
        raise IsBareCode
    if reader.too_wide:
        reader.complain(reader.too_wide, Problem("this number does not fit in a cell"))
    reader.report()
    _wind_up(reader)
    reader.reset_system_data()
    entry = complete_resident(generator, setup.resident) if setup.resident else entry_word(generator)
    module = lay_out(generator, entry)
    _wind_up(reader)
    for warning in reader.context.reporter.diagnostics:
        context.reporter.add(warning)
    if setup.packing:
        from xasm.languages.stoic.compiler.packing import packed

        module = packed(module, setup.packing, context)
        context.reporter.check()
    return module


def _may_be_program(text: str, context: Context) -> bool:
    """A quick test that spares most bare code a first reading as a program."""
    signs, text = {":", "CODE<", "LOAD"}, text.upper()
    if not any(sign in text for sign in signs) or signs.isdisjoint(text.split()):
        return False
    from xasm.languages.stoic.compiler.kernels import has_kernel

    return has_kernel(context.description)


def _has_definition(reader: Reader) -> bool:
    return any(word.kind in ("colon", "code") and not word.system for word in reader.words.values())


def _assemble_bare(path: str, text: str, context: Context, taken: set[str]) -> Module:
    reader = Reader(path, context, is_program=False)
    builder = reader.builder
    source = reader.source_of(path, text)
    load_system(reader)
    reader.taken = taken
    # The library adds no byte to bare code, so it is neither listed nor a dependency.
    del builder.files[1:]
    library = range(1, len(builder.sources.sources))
    reader.read(source)
    module = finish_bare(reader)
    for index in library:
        builder.sources.sources[index] = builder.sources.sources[index]._replace(lines=())
    _wind_up(reader)
    return module


def _wind_up(reader: Reader) -> None:
    reader.instructions.save()
    sys.stderr.write(reader.printed.decode(errors="replace"))
    reader.printed.clear()
    reader.context.reporter.check()
