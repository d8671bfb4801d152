"""The cpm board. Each call is made by the guest, through address 5."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import ROOT, posix_only, run_xasm
from xasm.base.diagnostics import Problem, UsageError

FCB, DMA, BUFFER = 0x5C, 0x80, 0x2000
OPEN, CLOSE, FIRST, NEXT, DELETE, READ, WRITE, MAKE, RENAME = range(15, 24)
ATTRIBUTES, READ_RANDOM, WRITE_RANDOM, SIZE, SET_RANDOM = 30, 33, 34, 35, 36


class System:
    def __init__(self, **options):
        self.machine = xasm.Machine("cpm", engine="python", **options)
        self.read, self.write = self.machine.read, self.machine.write

    def __call__(self, function, parameter=FCB, stop="return"):
        self.result = self.machine.call(5, C=function, DE=parameter)
        assert self.result.stop == stop, self.result
        return self.machine.registers["A"]

    def name(self, name, new=b""):
        self.write(FCB, (b"\0" + name + bytes(5) + new).ljust(36, b"\0"))

    def at(self, function, record):
        self.write(FCB + 33, record.to_bytes(3, "little"))
        return self(function)

    def directory(self):
        entries, function = [], FIRST
        while (code := self(function)) != 0xFF:
            entries.append(self.read(DMA + 32 * code, 16))
            function = NEXT
        return entries


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk"


@pytest.fixture
def bdos(disk):
    return System(disk=disk)


def run(source, input=b"", **options):
    machine = xasm.Machine("cpm", engine="python", **options)
    machine.load(xasm.assemble_text("zilog", source.replace("|", "\n "), org=0x100))
    machine.console.feed(input)
    return machine.run(1_000_000)


@pytest.mark.parametrize("ending", ["RET", "JP 0", "RST 0", "LD C,0 | CALL 5"])
def test_a_program_prints_and_ends(ending):
    result = run(f" LD C,9 | LD DE,T | CALL 5 | LD C,2 | LD E,'!' | CALL 5 | {ending} | T: DB 'a',9,200,'$'")
    assert (result.stop, result.status, result.output) == ("exit", 0, b"a\t\xc8!")


def test_a_return_code_becomes_the_exit_status():
    assert run(" LD C,108 | LD DE,0FF00H | JP 5").status == 1


def test_the_bios_is_found_through_address_1():
    source = """ L1: LD E,6 | CALL BIOS-2 | OR A | JR Z,L1 | LD E,9 | CALL BIOS-2 | LD C,A | INC C
        LD E,12 | CALL BIOS-2 | JR L1 | LD D,0 | BIOS: LD HL,(1) | LD L,E | JP (HL)"""
    result = run(source, b"HAL")
    assert (result.stop, result.output) == ("end-of-input", b"IBM")


def test_results_come_in_both_register_conventions(bdos):
    bdos.machine.registers["B"] = 0x55
    assert (bdos(12), bdos.machine.registers["B"], bdos.machine.registers["HL"]) == (0x22, 0, 0x22)
    assert bdos(99) == 0


def test_keys(bdos):
    assert (bdos(11), bdos(6, 0xFF)) == (0, 0)
    bdos.machine.console.feed(b"ab")
    assert bdos(11) == 0xFF
    assert (bdos(1), bdos.result.output) == (ord("a"), b"a")
    assert (bdos(6, 0xFF), bdos.result.output) == (ord("b"), b"")
    bdos(1, stop="end-of-input")


@pytest.mark.parametrize(
    ("typed", "lines"),
    [
        (b"one\rtwo\nsix\r\n\nx\n", [b"one", b"two", b"six", b"", b"x"]),
        (b"ab\bc\x7fd\r\bno\x15yes\r", [b"ad", b"yes"]),
        (b"1234567\r", [b"12345", b"67"]),
    ],
)
def test_lines(bdos, typed, lines):
    bdos.machine.console.feed(typed)
    bdos.write(BUFFER, b"\5")
    for line in lines:
        bdos(10, BUFFER)
        assert bdos.read(BUFFER + 1, len(line) + 1) == bytes([len(line)]) + line


@pytest.mark.parametrize(
    ("arguments", "first", "second"),
    [
        ([], b"\0" + b" " * 11, b"\0" + b" " * 11),
        (["in.txt", "b:out"], b"\0IN      TXT", b"\2OUT        "),
        (["a*.*", "longername.text"], b"\0A??????????", b"\0LONGERNATEX"),
    ],
)
def test_the_command_line(arguments, first, second):
    bdos, tail = System(arguments=arguments), "".join(f" {each}" for each in arguments).upper().encode()
    assert bdos.read(FCB, 36) == first + bytes(4) + second + bytes(8)
    assert bdos.read(DMA, len(tail) + 2) == bytes([len(tail)]) + tail + b"\0"


@pytest.mark.parametrize("options", [{"arguments": ["x" * 127]}, {"arguments": ["é"]}, {"disk": __file__}])
def test_bad_options_are_refused(options):
    with pytest.raises(UsageError):
        System(**options)


@pytest.mark.parametrize("address", [0, 0xF800])
def test_an_image_may_not_cover_the_system(address):
    with pytest.raises(Problem, match="CP/M"):
        run(f" ORG {address} | RET")


def test_sequential_files_cross_extents(bdos, disk):
    records = [bytes([number]) * 128 for number in range(130)]
    bdos.name(b"DATA    BIN")
    assert bdos(MAKE) == 0
    for record in records:
        bdos.write(DMA, record)
        assert bdos(WRITE) == 0
    assert bdos(CLOSE) == 0
    assert (disk / "DATA.BIN").read_bytes() == b"".join(records)
    bdos.name(b"DATA    BIN")
    bdos(26, BUFFER)
    assert (bdos(OPEN), bdos.read(FCB + 15, 1)) == (0, b"\x80")
    assert [(bdos(READ), bdos.read(BUFFER, 128)) for _ in records] == [(0, each) for each in records]
    assert bdos(READ) == 1
    bdos(SET_RANDOM)
    assert bdos.read(FCB + 33, 3) == b"\x82\0\0"


def test_random_access(bdos, disk):
    (disk / "notes.txt").write_bytes(b"short")
    bdos.name(b"NOTES   TXT")
    assert bdos(OPEN) == 0
    assert [bdos.at(READ_RANDOM, record) for record in (1, 128, 65536, 0)] == [1, 4, 6, 0]
    padded = b"short".ljust(128, b"\x1a")
    assert bdos.read(DMA, 128) == padded
    bdos.write(DMA, b"x" * 128)
    assert bdos.at(WRITE_RANDOM, 5000) == 0
    assert (disk / "notes.txt").read_bytes() == padded + bytes(4999 * 128) + b"x" * 128
    assert [bdos(READ), bdos(READ)] == [0, 1], "a sequential call takes the same record again"
    bdos(SIZE)
    assert bdos.read(FCB + 33, 3) == (5001).to_bytes(3, "little")


def test_search_rename_and_delete(bdos, disk):
    for name, size in {"b.txt": 20_000, "A.TXT": 1, "c.com": 0, "not-8-and-3.txt": 1}.items():
        (disk / name).write_bytes(bytes(size))
    (disk / "dir.txt").mkdir()
    bdos.name(b"????????TXT")
    assert bdos.directory() == [b"\0A       TXT\0\0\0\1", b"\0B       TXT\0\0\0\x80"]
    bdos.write(FCB + 12, b"?")
    assert bdos.directory()[2:] == [b"\0B       TXT\1\0\0\x1d"]
    bdos.name(b"A       TXT", b"B       TXT")
    assert bdos(RENAME) == 0xFF
    bdos.name(b"A       TXT", b"A       BAK")
    assert [bdos(RENAME), bdos(OPEN)] == [0, 0xFF]
    bdos.name(b"????????TXT")
    assert [bdos(DELETE), bdos(DELETE)] == [0, 0xFF]
    assert sorted(os.listdir(disk)) == ["A.BAK", "c.com", "dir.txt", "not-8-and-3.txt"]


def test_a_read_only_file_stays(bdos, disk):
    (disk / "KEEP").write_bytes(b"kept")
    bdos.name(b"KEEP    \xa0  ", b"OTHER      ")
    assert bdos(ATTRIBUTES) == 0
    for function in (WRITE, DELETE, MAKE, RENAME):
        bdos(function, stop="fault")
        assert bdos.result.message == "the file KEEP is read-only"
    assert (disk / "KEEP").read_bytes() == b"kept"


def test_each_folder_is_a_drive(disk, tmp_path):
    bdos = System(disk=[tmp_path, disk])
    bdos(14, 1)
    bdos.name(b"NEW        ")
    assert (bdos(MAKE), bdos(25), os.listdir(disk)) == (0, 1, ["NEW"])
    bdos(14, 2, stop="fault")
    assert "drive C: has no disk" in bdos.result.message


@posix_only
def test_links_and_pipes_are_not_files(bdos, disk, tmp_path):
    (tmp_path / "outside").write_bytes(b"kept")
    (disk / "PLAIN").touch()
    (disk / "LINK").symlink_to(tmp_path / "outside")
    (disk / "DANGLING").symlink_to(tmp_path / "absent")
    os.mkfifo(disk / "PIPE")
    for name in (b"LINK       ", b"DANGLING   ", b"PIPE       "):
        bdos.name(name, b"OTHER      ")
        assert all(bdos(each) for each in (OPEN, FIRST, READ, WRITE, MAKE, DELETE, RENAME, ATTRIBUTES))
        bdos.name(b"PLAIN      ", name)
        assert bdos(RENAME) == 0xFF
    assert bdos(OPEN) == 0
    (disk / "LINK").replace(disk / "PLAIN")
    assert [bdos(READ), bdos(WRITE)] == [1, 2]
    assert sorted(os.listdir(tmp_path)) == ["disk", "outside"]
    assert (tmp_path / "outside").read_bytes() == b"kept"


def test_no_name_leaves_the_folder(bdos, disk, tmp_path):
    (tmp_path / "X").write_bytes(b"kept")

    @given(st.lists(st.sampled_from([b"../", b"\xae\xae\xaf", b"..", b"X", b"\\", b"\0", b" "]), max_size=5))
    def check(pieces):
        name = b"".join(pieces).ljust(11)[:11]
        for function in (MAKE, WRITE, RENAME, DELETE):
            bdos.name(name, name)
            bdos(function)
        assert (tmp_path / "X").read_bytes() == b"kept"
        assert (sorted(os.listdir(tmp_path)), os.listdir(disk)) == (["X", "disk"], [])

    check()


def test_a_snapshot_holds_the_systems_state(bdos):
    saved = bdos.machine.snapshot()
    for _ in range(2):
        bdos(32, 5)
        bdos.machine.restore(saved)
        assert bdos(32, 0xFF) == 0


def test_a_wrong_register_in_the_board_file(folder):
    (folder / "b.toml").write_text((ROOT / "targets/z80/cpm.toml").read_text().replace('"DE"', '"E"'))
    with pytest.raises(xasm.AssemblyError, match="16 bits, and E has 8"):
        xasm.Machine("b.toml", engine="python")


def test_the_command(folder, disk):
    (folder / "touch.com").write_bytes(bytes.fromhex("0E16 115C00 C30500"))
    command = ("run", "touch.com", "new.txt", "--engine", "python")
    assert run_xasm(*command, "--machine", "cpm", "--disk", disk).returncode == 0
    assert os.listdir(disk) == ["NEW.TXT"]
    without_disk, wrong_board = run_xasm(*command, "--machine", "cpm"), run_xasm(*command)
    assert (without_disk.returncode, "--disk" in without_disk.stderr) == (4, True)
    assert (wrong_board.returncode, "CP/M" in wrong_board.stderr) == (2, True)


@pytest.mark.parametrize(("module", "size"), [(None, 384), (0, 256)])
def test_close_takes_a_lowered_record_count_once_the_fcb_says_that_it_has_changed(bdos, disk, module, size):
    (disk / "x.sub").write_bytes(bytes(384))
    bdos.name(b"X       SUB")
    bdos(OPEN)
    bdos.write(FCB + 15, b"\x02")
    if module is not None:
        bdos.write(FCB + 14, bytes([module]))
    assert (bdos(CLOSE), (disk / "x.sub").stat().st_size) == (0, size)


def test_close_of_a_file_that_was_never_opened_loses_nothing(bdos, disk):
    (disk / "x.sub").write_bytes(bytes(384))
    bdos.name(b"X       SUB")
    assert (bdos(CLOSE), (disk / "x.sub").stat().st_size) == (0, 384)


def test_rename_and_size_take_wildcards(bdos, disk):
    (disk / "a1.txt").write_bytes(bytes(128))
    (disk / "a2.txt").write_bytes(bytes(640))
    bdos.name(b"A?      TXT")
    assert (bdos(SIZE), bdos.read(FCB + 33, 3)) == (0, b"\x05\0\0")
    bdos.name(b"?2      TXT", b"B       TXT")
    assert bdos(RENAME) == 0
    assert sorted(path.name.lower() for path in disk.iterdir()) == ["a1.txt", "b.txt"]


def test_reading_a_line_strips_the_parity_bit(bdos):
    bdos.machine.console.feed(b"\xc1B\x8d")
    bdos.write(BUFFER, b"\x10")
    bdos(10, BUFFER)
    assert bdos.read(BUFFER + 1, 3) == b"\x02AB"
