"""One end of a mailbox: a queue of words each way between two processors."""

from collections import deque
from collections.abc import Sequence

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.engines.base import GuestFault
from xasm.emulator.ensemble import Member

STATUS, WAIT, DATA = 0, 1, 2
HAS_MAIL, HAS_ROOM = 1, 2


class Mailbox(Device):
    """A word that is wider than the space takes several addresses, and moves when the last is accessed."""

    peer: "Mailbox"

    def configure(self, settings: Settings) -> None:
        if "member" not in self.options:
            raise settings.error("type", "a mailbox needs a second processor", "add a [[coprocessor]]")
        self.member: Member = self.options["member"]
        self.settings = settings
        self.width = self.space(settings).space.width
        self.bits = settings.integer("bits", self.width, 1, 60)
        self.depth = settings.integer("depth", 64, 1, 1 << 16)
        self.last = DATA + (self.bits - 1) // self.width
        self.inbox: deque[int] = deque()
        self.outgoing = 0
        self.awaited = 0
        """How many words the processor is stalled for."""
        self.is_blocked = False
        """The processor is stalled because it has filled the other end."""
        self.map(settings, self.last + 1)
        self.connect(settings)
        self.member.lead.mailboxes.setdefault(settings.text("name", ""), []).append(self)

    def join(self, ends: Sequence["Mailbox"]) -> None:
        if len(ends) != 2 or ends[0].member is ends[1].member:
            help = "give each pair of ends its own `name`"
            raise ends[-1].settings.error("type", "a mailbox needs one end on each of two processors", help)
        first, second = ends
        if first.bits != second.bits:
            raise second.settings.error("bits", f"this end has {second.bits} bits, the other {first.bits}")
        first.peer, second.peer = second, first

    def read(self, offset: int) -> int:
        inbox = self.inbox
        self.member.bring_others_up()
        if offset == STATUS:
            return HAS_MAIL * bool(inbox) | HAS_ROOM * (len(self.peer.inbox) < self.peer.depth)
        if offset == WAIT:
            return len(inbox)
        if not inbox:
            raise GuestFault("the mailbox is read while it is empty")
        part = inbox[0] >> (offset - DATA) * self.width
        if offset == self.last:
            inbox.popleft()
            if self.peer.is_blocked:
                self.peer.is_blocked = False
                self.peer.member.wake(self.member)
            if not inbox:
                self.drive(0)
        return part

    def write(self, offset: int, value: int) -> None:
        if offset == WAIT:
            self._await(value)
        elif offset >= DATA:
            shift = (offset - DATA) * self.width
            self.outgoing = self.outgoing & ~((1 << self.width) - 1 << shift) | value << shift
            if offset == self.last:
                self._post(self.outgoing & (1 << self.bits) - 1)

    def _await(self, count: int) -> None:
        if count > self.depth:
            raise GuestFault(f"waiting for {count} words, in a mailbox that holds {self.depth}")
        self.member.bring_others_up()
        if len(self.inbox) < count:
            self.awaited = count
            self.member.stall()

    def _post(self, word: int) -> None:
        self.member.bring_others_up()
        peer = self.peer
        peer.inbox.append(word)
        if len(peer.inbox) == 1:
            peer.drive(1)
        if len(peer.inbox) >= peer.depth:
            self.is_blocked = True
            self.member.stall()
        if len(peer.inbox) == peer.awaited or not peer.member.stalled:
            peer.awaited = 0
            peer.member.wake(self.member)


DEVICE = Mailbox
