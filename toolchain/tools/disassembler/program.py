"""A whole image as source that assembles to the same words."""

from collections.abc import Mapping, Sequence

from xasm.base import limits
from xasm.base.diagnostics import Problem, UsageError
from xasm.base.numbers import hexadecimal
from xasm.cpu.isa.decode import Decoder
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.languages.table import LANGUAGES
from xasm.tools.disassembler.explore import Explorer, Run
from xasm.tools.disassembler.labels import choose_names, label_places
from xasm.tools.disassembler.lines import Line, Writer
from xasm.tools.disassembler.proof import respell, source_text, try_lines
from xasm.tools.disassembler.syntax import Syntax

_CAREFUL_ROUNDS = 8


def disassemble(
    image: Image,
    syntax: Syntax,
    entries: Sequence[int] = (),
    symbols: Mapping[str, int] | None = None,
    instructions: Sequence[int] = (),
) -> str:
    """Follows control from the image's entry and from `entries`; with neither, all of the image is code.

    `instructions`, if there are any, are the addresses of all the code.
    """
    _check_size(image)
    runs = _runs(image, image.space())
    explorer = Explorer(Decoder(syntax.description), runs)
    for entry in entries:
        if not explorer.words_at(entry):
            raise UsageError(f"the image has nothing at the entry {hexadecimal(entry)}")
    own = [] if image.entry is None else [image.entry]
    starts = [entry for entry in (*own, *entries, *image.functions) if explorer.words_at(entry)]
    if instructions:
        code = explorer.only(instructions)
    else:
        code = explorer.follow(starts) if starts else explorer.sweep()
    places = label_places(runs, code)
    names = choose_names(syntax, code, places, {*own, *entries}, symbols or {})
    code, as_data = respell(syntax, code)
    writer = Writer(syntax, code, names)
    writer.as_data |= as_data
    ending = [line for entry in own for line in (Line(""), Line(syntax.entry(names[entry])))]
    for attempt in range(_CAREFUL_ROUNDS + 1):
        lines = [*_heading(syntax), *writer.code_lines(runs, places), *_other_spaces(image, writer), *ending]
        trial = try_lines(syntax, code, lines)
        if trial.image and _contents(trial.image) == _contents(image):
            return source_text(lines)
        # A jump to a label may settle on a shorter form than it had; a jump to a number cannot.
        wrong = trial.resized or trial.changed
        writer.as_data |= wrong & writer.without_names if attempt < _CAREFUL_ROUNDS - 1 else set(code)
        writer.without_names |= wrong
    raise Problem(f"{syntax.language} cannot express this image")


def _check_size(image: Image) -> None:
    words = sum(
        len(data) // space.word_bytes for space in image.spaces for _, data in image.segments(space.name)
    )
    if words > limits.DISASSEMBLED_WORDS:
        raise Problem(f"the image has {words:,} words, and the limit is {limits.DISASSEMBLED_WORDS:,}")


def _runs(image: Image, space: Space) -> list[Run]:
    return [(start, space.unpack(data)) for start, data in image.segments(space.name)]


def _heading(syntax: Syntax) -> list[Line]:
    name = syntax.description.name
    target = "" if LANGUAGES[syntax.language].target == name else f" --target, for the {name}"
    return [Line(f"{syntax.comment} Assemble with xasm {syntax.language}{target}.")]


def _other_spaces(image: Image, writer: Writer) -> list[Line]:
    filled = ((space, runs) for space in image.spaces[1:] if (runs := _runs(image, space)))
    return [line for space, runs in filled for line in writer.space_lines(space, runs)]


def _contents(image: Image) -> object:
    return image.entry, {space.name: runs for space in image.spaces if (runs := image.segments(space.name))}
