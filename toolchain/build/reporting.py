"""Choosing the writer of each report that a build asks for."""

from importlib import import_module

from xasm.base.diagnostics import UsageError
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import load_description, shipped_targets
from xasm.ir.image import Image


def report_text(module: str, image: Image, description: Description | None, is_linked: bool = True) -> str:
    """`module` is one of `xasm.output.reports`, or "merging". Microcode has a listing of its own."""
    own = _description_of(image, description) if module in ("listing", "merging") else None
    if own and own.microword:
        from xasm.output.microcode import listing, merging

        return listing.write(image, own, is_linked) if module == "listing" else merging.write(image, own)
    if module == "merging":
        raise UsageError(
            "--merges is for microcode; link objects for your own processor with xasm alps --target"
        )
    if module == "listing":
        from xasm.output.reports.listing import write

        return write(image, own, is_linked)
    if module == "debug":
        from xasm.output.reports import debug

        return debug.write(image, description)
    return str(import_module(f"xasm.output.reports.{module}").write(image))


def _description_of(image: Image, description: Description | None) -> Description | None:
    if description is None and image.target.lower() in shipped_targets():
        description = load_description(image.target)
    return description if description and description.name == image.target else None
