"""The initial contents of a memory, as FPGA tools and circuit simulators read them. Word 0 comes first."""

from collections.abc import Callable, Sequence

from xasm.base.diagnostics import UsageError
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.binary import flatten

LOGISIM_WIDEST = 64
_LOGISIM_WORDS_A_LINE = 8

Spell = Callable[[Sequence[int], int], list[str]]
"""From the words and their width to the lines of a file."""


def writer(spell: Spell) -> Callable[[Image, Space, int], bytes]:
    def write(image: Image, space: Space, fill: int) -> bytes:
        # None of the tools takes a memory of no words.
        end = max(1, image.extent(space.name)[1])
        words = space.unpack(flatten(image, space, fill, 0, end))
        return "\n".join([*spell(words, space.width), ""]).encode()

    return write


def memh(words: Sequence[int], width: int) -> list[str]:
    return list(map(f"{{:0{(width + 3) // 4}X}}".format, words))


def memb(words: Sequence[int], width: int) -> list[str]:
    return list(map(f"{{:0{width}b}}".format, words))


def mif(words: Sequence[int], width: int) -> list[str]:
    header = [f"DEPTH = {len(words)};", f"WIDTH = {width};", "ADDRESS_RADIX = HEX;", "DATA_RADIX = HEX;"]
    rows = (f"{address:04X} : {word};" for address, word in enumerate(memh(words, width)))
    return [*header, "CONTENT", "BEGIN", *rows, "END;"]


def coe(words: Sequence[int], width: int) -> list[str]:
    vector = ",\n".join(memh(words, width))
    return ["memory_initialization_radix=16;", "memory_initialization_vector=", f"{vector};"]


def logisim(words: Sequence[int], width: int) -> list[str]:
    if width > LOGISIM_WIDEST:
        raise UsageError(
            f"Logisim's words have at most {LOGISIM_WIDEST} bits; cut these {width} with --slice"
        )
    texts = memh(words, width)
    starts = range(0, len(texts), _LOGISIM_WORDS_A_LINE)
    # Logisim skips the empty line, and SRecord needs it.
    return ["v2.0 raw", "", *(" ".join(texts[start : start + _LOGISIM_WORDS_A_LINE]) for start in starts)]
