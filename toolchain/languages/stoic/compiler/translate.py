"""The front end of `xasm stoic`, for which every file is a program."""

from xasm.ir.module import Module
from xasm.languages.context import Context
from xasm.languages.stoic.translate import compile_program


def translate(path: str, text: str, context: Context) -> list[Module]:
    return [compile_program(path, text, context)]
