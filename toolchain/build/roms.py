"""The files of a build that is cut into ROM chips."""

from collections.abc import Mapping
from typing import Any

from xasm.base.diagnostics import UsageError
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.chips import ChipOptions, cut
from xasm.output.formats.images import Format


def chip_files(
    image: Image, space: Space, fill: int, numbers: Mapping[str, Any], image_format: Format, output: str
) -> dict[str, bytes]:
    """`numbers` holds the chip options that were given."""
    if image_format.origin:
        raise UsageError(
            f"this format is not for ROM chips, so it takes no --{next(iter(numbers)).replace('_', '-')}"
        )
    chips = cut(image, space, fill, ChipOptions(**numbers))
    if output == "-" and chips[0].numbers:
        raise UsageError("--slice and --split make several files, so -o needs a file name")
    return {chip.path(output): image_format.write(chip.image(), chip.space, 0) for chip in chips}
