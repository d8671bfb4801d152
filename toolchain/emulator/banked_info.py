"""Debug data on a board with windows, where an address alone does not say which line is there."""

from collections import defaultdict
from functools import cached_property

from xasm.base.numbers import hexadecimal
from xasm.emulator import far
from xasm.emulator.memory import Memory
from xasm.output.debuginfo.model import CODE, RESERVED, DebugInfo, Name, Span


def on_board(info: DebugInfo, code: Memory) -> DebugInfo:
    return BankedInfo(info, code) if code.windows else info


class BankedInfo(DebugInfo):
    """A near address means the bank that is shown now. Sites are far addresses."""

    def __init__(self, info: DebugInfo, code: Memory) -> None:
        super().__init__(
            info.target, info.code_space, info.sources, info.spans, info.names, info.stored, info.compiled
        )
        self._code = code
        spans, names = defaultdict[int, list[Span]](list), defaultdict[int, list[Name]](list)
        for span in (each for each in info.spans if each.space == info.code_space):
            spans[span.shift % code.extent].append(span)
        for name in (each for each in info.names if each.space and each.space == info.code_space):
            names[name.shift % code.extent].append(name)
        self._banks = {
            shift: DebugInfo(info.target, info.code_space, info.sources, spans[shift], names[shift])
            for shift in sorted({*spans, *names})
        }

    def near(self, address: int) -> int:
        return far.near(self._code, address) if far.is_far(address) else address

    def site_of(self, thing: Span | Name) -> int:
        is_code = thing.space == self.code_space
        return far.far(self._code, thing.address, thing.shift) if is_code else thing.address

    def site(self, address: int) -> int:
        """Code that was copied to where it runs counts as its original."""
        code, near = self._code, far.near(self._code, address)
        own = self._banks.get(far.shift_of(code, address))
        if not (own and own.span_at(near)):
            for shift, bank in self._banks.items():
                if (span := bank.span_at(near)) and self._is_copy(span, far.shown(code, address)):
                    return far.far(code, near, shift)
        return far.shown(code, address)

    def _is_copy(self, span: Span, address: int) -> bool:
        code = self._code
        if not self._can_be_shown(span) or (span.kind == RESERVED and not span.shift):
            return True
        region, start = (
            code.region_at(far.physical(code, address)),
            address - self.near(address) + span.address,
        )
        words = ((self.site_of(span) + n, start + n) for n in range(min(span.size, 16)))
        is_ram = bool(region and region.kind == "ram")
        return is_ram and all(far.peek(code, one) == far.peek(code, other) for one, other in words)

    def _can_be_shown(self, thing: Span | Name) -> bool:
        return far.bank_number(self._code, self.site_of(thing)) is not None

    def is_banked(self, label: Name) -> bool:
        if label.space != self.code_space or not self._can_be_shown(label):
            return False
        span = self.span_at(self.site_of(label))
        if span and span.kind == RESERVED:
            return bool(label.shift) or self._rivals(label, RESERVED)
        return self._rivals(label, "") or bool(label.shift and span and span.kind == CODE)

    def _rivals(self, label: Name, kind: str) -> bool:
        """Whether another bank of its window has something, or something of this kind."""
        window = self._code.window_at(label.address)
        return any(
            at is window and shift != label.shift and kind in ("", other)
            for at, shift, other in self._contents
        )

    @cached_property
    def _contents(self) -> set[tuple[object, int, str]]:
        spans = (each for each in self.spans if each.space == self.code_space and self._can_be_shown(each))
        return {(self._code.window_at(each.address), each.shift, each.kind) for each in spans}

    def _bank_of(self, address: int) -> DebugInfo:
        return self._banks.get(far.shift_of(self._code, self.site(address))) or DebugInfo()

    def span_at(self, address: int, space: str = "") -> Span | None:
        if space not in ("", self.code_space):
            return super().span_at(address, space)
        return self._bank_of(address).span_at(far.near(self._code, address))

    def label_before(self, address: int, space: str = "") -> Name | None:
        if space not in ("", self.code_space):
            return super().label_before(address, space)
        return self._bank_of(address).label_before(far.near(self._code, address))

    def address_text(self, address: int) -> str:
        bank = far.bank_number(self._code, address)
        return hexadecimal(self.near(address)) + ("" if bank is None else f" of bank {bank}")
