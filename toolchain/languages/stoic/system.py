"""Loading the kernel and the library, before the user's source."""

import os
from collections.abc import Mapping, Sequence

from xasm.base.text import read_text
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.languages.stoic.glossary import CODE_EXITS, PUBLIC
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.words import Word

LIBRARY_FOLDER = os.path.join(TARGETS_FOLDER, "stoic")
_RUN_TIME_FIRST = ("arithmetic.stoic",)
_LIBRARY = ("memory.stoic", "text.stoic")
_RUN_TIME_LAST = ("loops.stoic", "checks.stoic", "double.stoic", "input.stoic")


def load_system(
    reader: Reader, kernel: Sequence[str] = (), constants: Mapping[str, int] = {}, more: Sequence[str] = ()
) -> None:
    """Bare code has no `kernel`: there the library is only for macros. `more` is read after the library."""
    dictionary = reader.dictionary
    radix = reader.new_word("RADIX", "variable")
    radix.block = reader.radix
    reader.define(radix)
    _define_numbers(reader, constants)
    library = [*_RUN_TIME_FIRST, *_LIBRARY, *_RUN_TIME_LAST, *more] if kernel else _LIBRARY
    for path in [*kernel, *(os.path.join(LIBRARY_FOLDER, name) for name in library)]:
        reader.read(reader.source_of(path, read_text(path)))
    reader.report()
    reader.context.reporter.check()
    names = dictionary.system.names
    dictionary.language.update({name: names[name] for name in PUBLIC & names.keys()})
    dictionary.language.pop("(TYO)")
    dictionary.assembler.names.update({name: names[f"({name})"] for name in CODE_EXITS if kernel})
    dictionary.stack, dictionary.current = [dictionary.user], dictionary.user
    reader.system_blocks = {key: bytes(block.data) for key, block in reader.memory.blocks.items()}
    reader.in_system, reader.latest, reader.steps, reader.place = False, None, 0, 0
    _define_numbers(reader, reader.context.options.defines)


def _define_numbers(reader: Reader, numbers: Mapping[str, int]) -> None:
    for name, value in numbers.items():
        word = Word(name, "number", system=reader.in_system)
        word.value = value
        reader.define(word)
