"""The 8255, the 16550, the LCD and the card. Expected values are worked out from their data sheets."""

import pytest

LCD = 'type = "hd44780", name = "lcd", address = 0xDA, lines = 4, columns = 20'
UART = 'type = "ns16550", address = 0x68, line = "INT", patience = 0'
CARD = 'type = "compact_flash", name = "cf", address = 0x10'


def test_the_8255_in_mode_0(rig):
    board = rig('type = "i8255", address = 0x20, inputs = { b = 0x12, c = 0x56 }')
    board.out(0x20, 0x77)
    assert (board.read(0x20), len(board.misuses)) == (0xFF, 1)
    board.out(0x23, 0x83)
    assert board.read(0x20) == 0
    board.out(0x20, 0x77)
    board.out(0x23, 0x0F, 0x09, 0x0B, 0x0A)
    assert board.machine.devices["i8255"].state() == {"a": 0x77, "b": 0x12, "c": 0x96}


def test_the_16550_passes_the_usual_probe(rig):
    board = rig(UART)
    assert [board.read(0x68 + n) for n in (1, 2, 3, 4, 5)] == [0, 1, 0, 0, 0x60]
    board.out(0x6B, 0x80)
    board.out(0x68, 12)
    board.out(0x69, 1)
    assert (board.read(0x68), board.read(0x69)) == (12, 1)
    board.out(0x6B, 0x03)
    board.out(0x6F, 0x5A)
    board.out(0x6A, 0x07)
    assert (board.read(0x69), board.read(0x6F), board.read(0x6A)) == (0, 0x5A, 0xC1)
    board.out(0x6C, 0x1A)
    board.out(0x68, 0xAA, 0x55)
    assert (board.read(0x6E), board.read(0x6E)) == (0x92, 0x90)
    assert (board.read(0x6D), board.read(0x68, 2), board.read(0x6D)) == (0x61, b"\xaa\x55", 0x60)
    assert board.machine.console.output == b""


def test_the_16550_tells_its_interrupts_by_priority(rig):
    board = rig(UART)
    board.machine.console.feed(b"x")
    board.out(0x69, 0x03)
    board.wait(100)
    assert (board.read(0x6A), board.read(0x68), board.machine.registers["INT"]) == (4, ord("x"), 1)
    assert (board.read(0x6A), board.read(0x6A), board.machine.registers["INT"]) == (2, 1, 0)
    board.out(0x68, 65)
    assert (board.machine.registers["INT"], board.machine.console.output) == (1, b"A")


def send(board, port, data):
    for byte in data:
        board.out(port, byte)
        board.wait(2000)


def lines(board):
    return [each.rstrip() for each in board.machine.devices["lcd"].state()["lines"]]


def test_the_lcds_rows_follow_its_addresses(rig):
    board = rig(LCD)
    send(board, 0xDA, b"\x38")
    send(board, 0xDB, b"a" * 20 + b"c" * 20 + b"b" * 20 + b"d~")
    assert lines(board) == [""] * 4
    send(board, 0xDA, b"\x0c")
    assert lines(board) == ["a" * 20, "b" * 20, "c" * 20, "d→"]
    send(board, 0xDA, b"\x01\xc5\x04")
    send(board, 0xDB, b"21")
    send(board, 0xDA, b"\x18\xc5")
    assert (lines(board), board.read(0xDA), board.read(0xDB)) == (["", "   12", "", ""], 0x45, ord("2"))
    assert not board.misuses


@pytest.mark.parametrize(("instruction", "microseconds"), [(0x01, 1520), (0x02, 1520), (0x80, 37)])
def test_a_busy_lcd_ignores_a_write(rig, instruction, microseconds):
    board = rig(LCD)
    send(board, 0xDA, b"\x0c")
    board.out(0xDA, instruction)
    board.wait(microseconds - 1)
    board.out(0xDB, 65)
    assert (board.read(0xDA), len(board.misuses)) == (0x80, 1)
    board.wait(1)
    assert board.read(0xDA) == 0
    board.out(0xDB, 66)
    assert (lines(board)[0], len(board.misuses)) == ("B", 1)


def test_the_lcd_on_four_wires(rig):
    board = rig(LCD)
    send(board, 0xDA, b"\x30\x30\x30\x20\x20\x80\x00\xc0\xc0\x10")
    send(board, 0xDB, b"\x40\x80")
    assert (lines(board)[1], board.read(0xDA, 2)) == (" H", b"\x40\x20")


@pytest.fixture
def card(rig, tmp_path):
    (path := tmp_path / "card.img").write_bytes(
        b"".join(bytes([n % 256, n // 256]) * 256 for n in range(1024))
    )
    board = rig(CARD, attach={"cf": path})
    board.out(0x11, 1)
    board.out(0x17, 0xEF)
    board.path = path
    return board


def command(board, code, count, *address):
    for port, value in enumerate((count, *address, code), 0x12):
        board.out(port, value)


def test_sectors_by_lba_and_by_cylinder(card):
    command(card, 0x20, 2, 0xFF, 1, 0, 0xE0)
    assert (card.read(0x17), card.read(0x10, 1024)) == (0x58, card.path.read_bytes()[511 * 512 : 513 * 512])
    assert card.read(0x17) == 0x50
    command(card, 0x20, 1, 3, 1, 0, 0xA2)
    assert int.from_bytes(card.read(0x10, 2), "little") == (1 * 16 + 2) * 32 + 3 - 1
    assert not card.misuses


def test_identify_gives_the_size(card):
    command(card, 0xEC, 0, 0, 0, 0, 0xE0)
    words = memoryview(card.read(0x10, 512)).cast("H")
    assert (words[0], words[1], words[49] & 0x200, words[60], words[61]) == (0x848A, 2, 0x200, 1024, 0)
    assert words[27].to_bytes(2) == b"xa"


@pytest.mark.parametrize(("code", "high", "error"), [(0x20, 4, 0x10), (0x30, 4, 0x10), (0xC8, 0, 0x04)])
def test_the_card_refuses(card, code, high, error):
    command(card, code, 1, 0, high, 0, 0xE0)
    assert (card.read(0x17), card.read(0x11), card.read(0x10)) == (0x51, error, 0xFF)
    assert "does not ask" in card.misuses[0]


def test_only_a_whole_sector_is_written_and_a_snapshot_takes_it_back(card):
    before, start = card.path.read_bytes(), card.machine.snapshot()
    command(card, 0x30, 1, 5, 0, 0, 0xE0)
    card.out(0x10, *[7] * 511)
    assert card.path.read_bytes() == before
    card.out(0x10, 7)
    after, end = card.path.read_bytes(), card.machine.snapshot()
    assert after == before[: 5 * 512] + b"\7" * 512 + before[6 * 512 :]
    card.machine.restore(start)
    assert card.path.read_bytes() == before
    card.machine.restore(end)
    assert card.path.read_bytes() == after


def test_in_16_bit_mode_half_the_bytes_are_lost(card):
    card.out(0x11, 0x81)
    card.out(0x17, 0xEF)
    command(card, 0x20, 1, 2, 1, 0, 0xE0)
    assert (card.read(0x10, 256), card.read(0x17)) == (b"\2" * 256, 0x50)
    assert "16-bit mode" in card.misuses[0]


def test_without_an_image_there_is_no_card(rig):
    board = rig(CARD)
    board.out(0x12, 0x5A)
    assert [board.read(0x10 + n) for n in range(8)] == [0xFF] * 8
