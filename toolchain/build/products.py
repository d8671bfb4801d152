"""Which of the files that source names may be written."""

import os

from xasm.base.diagnostics import Problem, Reporter
from xasm.base.text import read_bytes
from xasm.ir.image import Image
from xasm.output.products import Replay


def source_files(image: Image, output: str, reporter: Reporter) -> dict[str, bytes]:
    """All lie in or below the current folder or that of `output`, even once links are followed."""
    folders = [os.path.realpath(each) for each in (".", os.path.dirname(output) or ".")]

    def refusal(path: str) -> str:
        real = os.path.realpath(path)
        if not any(real.startswith(os.path.join(folder, "")) for folder in folders):
            return f"{path} is outside the current folder and that of -o, so it is not written"
        is_special = path == "-" or (os.path.exists(real) and not os.path.isfile(real))
        return f"{path} is not a plain file, so it is not written" if is_special else ""

    def existing(path: str) -> bytes:
        if message := refusal(path):
            raise Problem(message, about=path)
        return read_bytes(path) if os.path.exists(path) else b""

    replay = Replay(reporter, existing, image.entry)
    for module in image.modules:
        replay.run(module)
    for path, product in replay.products.items():
        if message := refusal(path):
            reporter.add(product.origin._replace(message=message))
    reporter.check()
    return {os.path.normpath(path): product.contents.getvalue() for path, product in replay.products.items()}
