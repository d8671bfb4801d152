"""The call tree: each procedure with its module's number, over those that it calls."""

from xasm.ir.image import Image
from xasm.output.reports.outline import Outline


def write(image: Image) -> str:
    return "".join(f"{row}\n" for row in Outline(image).tree())
