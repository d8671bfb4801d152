"""The `firmware` fixture. pytest loads this in every run, so it imports xasm's parts only on use."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from xasm.tools.testing.firmware import Firmware


@pytest.fixture
def firmware(request: pytest.FixtureRequest) -> Callable[..., "Firmware"]:
    """firmware(language, sources, machine=..., engine=..., **options) builds and loads a program."""

    def build(
        language: str, sources: str | Iterable[str], machine: str = "", engine: str = "auto", **options: Any
    ) -> "Firmware":
        from xasm.tools.testing.building import build_firmware

        names = [sources] if isinstance(sources, str) else list(sources)
        return build_firmware(str(request.path.parent), language, names, machine, engine, options)

    return build
