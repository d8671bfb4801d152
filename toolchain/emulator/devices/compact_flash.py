"""A CompactFlash card in True IDE mode on an 8-bit bus, after the *CF+ and CompactFlash Specification*.

It is drive 0, on an image that is attached; without one every register reads FFH. It has LBA and CHS
addresses; reading, writing and verifying sectors; Identify Drive; Set Features; and takes the commands of
set-up and power.
Not modelled: the time that a command takes, so it is never busy; interrupts; DMA; Read and Write Multiple;
the alternate status and device control registers. Any other command is aborted.
"""

from typing import TYPE_CHECKING

from xasm.base.diagnostics import Problem
from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.disks import DiskImage

if TYPE_CHECKING:
    from xasm.emulator.attachments import Target

DATA, ERROR, COUNT, SECTOR, CYLINDER_LOW, CYLINDER_HIGH, HEAD, STATUS = range(8)
FEATURES, COMMAND = ERROR, STATUS
FAILED, DATA_REQUEST, READY = 0x01, 0x08, 0x50  # the status
NO_FAULT, ABORTED, NOT_FOUND = 0x01, 0x04, 0x10  # the error register
SECOND_DRIVE, LBA = 0x10, 0x40
READS, WRITES, VERIFIES = (0x20, 0x21), (0x30, 0x31), (0x40, 0x41)
DIAGNOSE, SET_GEOMETRY, CHECK_POWER, IDENTIFY, SET_FEATURES = 0x90, 0x91, 0xE5, 0xEC, 0xEF
ACCEPTED = (*range(0x10, 0x20), *range(0x70, 0x80), *range(0xE0, 0xE4), 0xE6, 0xE7)
EIGHT_BITS_ON, EIGHT_BITS_OFF = 0x01, 0x81
SECTOR_BYTES, _MOST_SECTORS = 512, 1 << 28


class Card(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 8)
        self._disk: DiskImage | None = None
        self._registers = bytearray([0, NO_FAULT, 1, 1, 0, 0, 0, READY])
        self._buffer = bytearray(SECTOR_BYTES)
        self._command = self._features = self._position = self._current = 0
        self._heads, self._track_sectors = 16, 32
        self._is_eight_bits = False

    def attach(self, target: "Target", part: str) -> None:
        if part:
            raise Problem(f"{self.name} has no part {part}")
        self._disk = self.keep(target.disk(SECTOR_BYTES))

    def read(self, offset: int) -> int:
        if self._disk is None:
            return 0xFF
        if offset == STATUS and self._registers[HEAD] & SECOND_DRIVE:
            return 0
        if offset != DATA:
            return self._registers[offset]
        if not self._is_transferring("read", self._command not in WRITES):
            return 0xFF
        byte = self._buffer[self._position]
        self._advance(self._disk)
        return byte

    def write(self, offset: int, value: int) -> None:
        if self._disk is None:
            return
        if offset == DATA:
            if self._is_transferring("written", self._command in WRITES):
                self._buffer[self._position] = value
                self._advance(self._disk)
        elif offset == FEATURES:
            self._features = value
        elif offset != COMMAND:
            self._registers[offset] = value
        elif not self._registers[HEAD] & SECOND_DRIVE:
            if self._registers[STATUS] & DATA_REQUEST and self._command in WRITES:
                self.misuse(f"a command comes after {self._position} bytes of a sector, which is lost")
            self._begin(self._disk, value)

    def _is_transferring(self, verb: str, is_right_way: bool) -> bool:
        if not (self._registers[STATUS] & DATA_REQUEST and is_right_way):
            self.misuse(f"data is {verb} while the card does not ask for that; wait for bit 3 of its status")
            return False
        if not self._is_eight_bits:
            self.misuse("every second byte is lost, since the card is in 16-bit mode; set feature 01H first")
        return True

    def _begin(self, disk: DiskImage, command: int) -> None:
        registers, self._command, self._position = self._registers, command, 0
        registers[STATUS], registers[ERROR] = READY, NO_FAULT if command == DIAGNOSE else 0
        if command in READS + WRITES + VERIFIES:
            self._begin_sector(disk)
            while command in VERIFIES and registers[STATUS] & DATA_REQUEST:
                self._end_sector(disk)
        elif command == IDENTIFY:
            self._buffer[:], registers[STATUS] = self._identity(disk), READY | DATA_REQUEST
        elif command == SET_FEATURES:
            if self._features in (EIGHT_BITS_ON, EIGHT_BITS_OFF):
                self._is_eight_bits = self._features == EIGHT_BITS_ON
        elif command == SET_GEOMETRY and registers[COUNT]:
            self._heads, self._track_sectors = (registers[HEAD] & 0x0F) + 1, registers[COUNT]
        elif command == CHECK_POWER:
            registers[COUNT] = 0xFF
        elif command not in ACCEPTED and command != DIAGNOSE:
            registers[STATUS], registers[ERROR] = READY | FAILED, ABORTED

    @property
    def _sector(self) -> int:
        """Negative for a CHS address that no track has."""
        sector, low, high, head = self._registers[SECTOR : HEAD + 1]
        if head & LBA:
            return (head & 0x0F) << 24 | high << 16 | low << 8 | sector
        if not 0 < sector <= self._track_sectors or head & 0x0F >= self._heads:
            return -1
        return ((high << 8 | low) * self._heads + (head & 0x0F)) * self._track_sectors + sector - 1

    def _seek(self, sector: int) -> None:
        if self._registers[HEAD] & LBA:
            address = sector % _MOST_SECTORS
        else:
            track, index = divmod(sector, self._track_sectors)
            cylinder, head = divmod(track, self._heads)
            address = head << 24 | cylinder % 0x10000 << 8 | index + 1
        self._registers[SECTOR : HEAD + 1] = (address | self._registers[HEAD] >> 4 << 28).to_bytes(
            4, "little"
        )

    def _begin_sector(self, disk: DiskImage) -> None:
        if not 0 <= (sector := self._sector) < disk.sectors:
            self._registers[STATUS], self._registers[ERROR] = READY | FAILED, NOT_FOUND
            return
        self._buffer[:], self._registers[STATUS] = disk.read(sector), READY | DATA_REQUEST
        self._current = sector

    def _advance(self, disk: DiskImage) -> None:
        self._position += 1 if self._is_eight_bits else 2
        if self._position >= SECTOR_BYTES:
            self._end_sector(disk)

    def _end_sector(self, disk: DiskImage) -> None:
        registers, self._position = self._registers, 0
        registers[STATUS] = READY
        if self._command == IDENTIFY:
            return
        if self._command in WRITES:
            disk.write(self._current, bytes(self._buffer))
        registers[COUNT] = registers[COUNT] - 1 & 0xFF
        if registers[COUNT]:
            self._seek(self._current + 1)
            self._begin_sector(disk)

    def _identity(self, disk: DiskImage) -> bytearray:
        sectors = min(disk.sectors, _MOST_SECTORS - 1)
        cylinders = min(16383, sectors // (self._heads * self._track_sectors))
        reached = cylinders * self._heads * self._track_sectors
        words = {0: 0x848A, 1: cylinders, 3: self._heads, 6: self._track_sectors}
        words |= {7: sectors >> 16, 8: sectors, 49: 0x0200, 53: 1, 54: cylinders, 55: self._heads}
        words |= {56: self._track_sectors, 57: reached, 58: reached >> 16, 60: sectors, 61: sectors >> 16}
        for first, text in ((10, "1".rjust(20)), (23, "1.0".ljust(8)), (27, "xasm CompactFlash".ljust(40))):
            words |= {
                first + n // 2: int.from_bytes(text[n : n + 2].encode()) for n in range(0, len(text), 2)
            }
        return bytearray().join((words.get(n, 0) & 0xFFFF).to_bytes(2, "little") for n in range(256))


DEVICE = Card
