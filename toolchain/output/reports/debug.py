"""The debug file."""

from xasm.cpu.isa.model import Description
from xasm.ir.image import Image
from xasm.output.debuginfo.collect import collect
from xasm.output.debuginfo.files import write_debug


def write(image: Image, description: Description | None) -> str:
    return write_debug(collect(image, description))
