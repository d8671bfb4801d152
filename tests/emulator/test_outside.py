"""A board and the world: disks, ports, the terminal, real time and the screenshot."""

import binascii
import json
import os
import re
import signal
import socket
import struct
import subprocess
import sys
import time
import zlib
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import ROOT, peer, posix_only, run_xasm
from xasm.emulator.terminal import with_cr

CARDBOX = ("run", "box.hex", "--machine", "rc2014-512k")
ECHO = "L: IN A,(1)\n OUT (1),A\n JR L\n"
EVERY_BYTE = bytes(range(256))


@pytest.fixture
def cardbox(folder):
    assert run_xasm("zilog", ROOT / "samples/cardbox/cardbox.z80", "-o", "box.hex").returncode == 0
    Path("card.img").write_bytes(bytes(1 << 16))


def build(source):
    Path("p.z80").write_text(source)
    assert run_xasm("zilog", "p.z80", "-o", "p.hex").returncode == 0


@contextmanager
def started(*arguments, **streams):
    streams = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE} | streams
    with subprocess.Popen([sys.executable, "-m", "xasm", *arguments], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def announced(process):
    return next(filter(None, (re.search(rb" is at (\S+)", line) for line in process.stderr)))[1].decode()


def read_until(read, ending):
    data = b""
    while not data.endswith(ending):
        data += read(1) or pytest.fail(f"the output ends after {data}")
    return data


@posix_only
def test_sx_sends_a_file_to_the_sample(cardbox):
    sx, data = peer("sx"), EVERY_BYTE * 9 + b"\r\n\x03\x1d"
    Path("file").write_bytes(data)
    padded = data.ljust(19 * 128, b"\x1a")
    attached = ("--attach", "serial=pty", "--attach", "cf=card.img")
    with (
        started(*CARDBOX, *attached, "--realtime", "--json", "s.json") as process,
        open(os.open(announced(process), os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as line,
    ):
        read_until(line.read, b"> ")
        line.write(b"x")
        read_until(line.read, b"\r\n")
        subprocess.run(
            [sx, "-b", "file"], stdin=line, stdout=line, stderr=subprocess.PIPE, check=True, timeout=60
        )
        line.write(b"s")
        assert b"0013 blocks" in read_until(line.read, b"CRC %04X" % binascii.crc_hqx(padded, 0))
        line.write(b"q")
        assert process.wait(30) == 0
    assert Path("card.img").read_bytes()[512:].startswith(padded)
    assert json.loads(Path("s.json").read_text())["devices"]["lcd"]["lines"][0].strip() == "Stored"


def test_a_port_passes_every_byte_to_one_client_after_another(folder):
    build(ECHO)
    with started("run", "p.hex", "--attach", "console=tcp:0") as process:
        host, port = announced(process).split(":")
        assert host == "127.0.0.1"
        for _ in range(2):
            with socket.create_connection((host, int(port)), 30) as client:
                client.sendall(EVERY_BYTE)
                assert read_until(client.recv, b"\xff") == EVERY_BYTE
        result = run_xasm("run", "p.hex", "--attach", f"console=tcp:{port}")
        assert (result.returncode, f"cannot listen on port {port}" in result.stderr) == (1, True)


def test_a_log_takes_the_output(cardbox):
    result = run_xasm(*CARDBOX, "--attach", "serial=a.log", "--attach", "serial.b=b.log", input=b"q")
    assert (result.stdout, Path("a.log").read_bytes(), Path("b.log").read_bytes()) == (
        b"",
        b"Cardbox\r\n> q\r\n",
        b"",
    )


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("cf=none.img", 1, "none.img.*cannot open the disk image"),
        ("cf=short.img", 1, "short.img.*too short: it has 700 bytes"),
        ("cf=locked.img", 1, "locked.img.*read-only"),
        ("cf=.", 1, "must be a plain file"),
        ("cf=pty", 1, "needs an image file"),
        ("lcd=x", 1, "nothing can be attached to lcd"),
        ("serial.c=x", 1, "serial has no port c"),
        ("serial=tcp:70000", 2, "port number"),
        ("serial=tcp:localhost:1", 2, "port number"),
        ("serial=box.hex", 2, "box.hex"),
        ("seral=x", 2, "did you mean serial"),
        ("window=x", 2, "ambiguous"),
        ("cf", 2, "DEVICE=TARGET"),
    ],
)
def test_a_bad_attachment_is_explained(cardbox, text, status, message):
    Path("short.img").write_bytes(bytes(700))
    Path("locked.img").write_bytes(bytes(512))
    os.chmod("locked.img", 0o444)
    image, result = Path("box.hex").read_bytes(), run_xasm(*CARDBOX, "--attach", text)
    assert (result.returncode, bool(re.search(message, result.stderr))) == (status, True), result.stderr
    assert Path("box.hex").read_bytes() == image


@posix_only
@pytest.mark.parametrize("number", ["SIGINT", "SIGKILL"])
def test_no_sector_is_torn_when_the_run_is_ended(folder, number):
    setup = " LD A,1\n OUT (11H),A\n LD A,0EFH\n OUT (17H),A\n LD A,0E0H\n OUT (16H),A\n"
    begin = "L: INC E\n LD A,E\n AND 7\n OUT (13H),A\n LD A,1\n OUT (12H),A\n LD A,30H\n OUT (17H),A\n"
    build(setup + begin + " LD A,E\nM: OUT (10H),A\n OUT (10H),A\n DJNZ M\n JR L\n")
    Path("card.img").write_bytes(bytes(4096))
    with started("run", "p.hex", "--machine", "rc2014-512k", "--attach", "cf=card.img") as process:
        while not Path("card.img").read_bytes()[-1]:
            assert process.poll() is None
        process.send_signal(getattr(signal, number))
        process.wait(30)
    image = Path("card.img").read_bytes()
    assert (len(image), {len(set(image[n : n + 512])) for n in range(0, 4096, 512)}) == (4096, {1})


@posix_only
@pytest.mark.parametrize("guest", [ECHO, " LD A,0FFH\n OUT (1),A\nL: INC HL\n JR L\n"])
def test_a_raw_terminal_passes_every_byte_and_has_a_way_out(folder, guest):
    import fcntl
    import termios

    build(guest)
    near, far = os.openpty()
    before = termios.tcgetattr(far)

    def prepare():
        fcntl.ioctl(0, termios.TIOCSCTTY)
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    own_terminal = {"start_new_session": True, "preexec_fn": prepare}
    with started("run", "p.hex", "--raw", stdin=far, stdout=far, **own_terminal) as process:
        while termios.tcgetattr(far) == before:
            assert process.poll() is None
        os.write(near, b"\x1dq" + EVERY_BYTE)
        echoed = read_until(lambda count: os.read(near, count), b"\xff")
        assert echoed == (b"\x1dq" + EVERY_BYTE if guest == ECHO else b"\xff")
        deadline = time.monotonic() + 30
        while process.poll() is None:
            assert time.monotonic() < deadline
            for key in b"\x1dq":
                time.sleep(0.15)
                os.write(near, bytes([key]))
    assert (process.returncode, termios.tcgetattr(far)) == (130, before)
    os.close(near)
    os.close(far)


@given(st.lists(st.text("a\r\n", min_size=1, max_size=4).map(str.encode)))
def test_line_ends_become_cr_however_the_input_is_cut(pieces):
    waiting = iter([*pieces, b""])
    source = with_cr(lambda seconds: next(waiting))
    assert b"".join(iter(lambda: source(None), b"")) == re.sub(b"\r?\n", b"\r", b"".join(pieces))


def test_real_time_is_never_faster_than_the_clock(folder):
    build("L: INC HL\n JR L\n")
    start = time.monotonic()
    assert run_xasm("run", "p.hex", "--realtime", "--max-cycles", 3_750_000).returncode == 3
    assert time.monotonic() - start >= 1.5


def test_a_screenshot(folder):
    device = 'type = "framebuffer"\naddress = 0x8000\nwidth = 6\nheight = 2\nbits = 2\nstride = 4\n'
    Path("b.toml").write_text(f'processor = "z80"\n[[device]]\n{device}')
    build(" LD HL,0D01BH\n LD (8000H),HL\n LD (8003H),HL\n HALT\n")
    assert run_xasm("run", "p.hex", "--machine", "b.toml", "--screenshot", "s.png").returncode == 0
    data, chunks, at = Path("s.png").read_bytes(), {}, 8
    while at < len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        chunks[kind], at = data[at + 8 : at + 8 + size], at + size + 12
    assert chunks[b"IHDR"][:10] == struct.pack(">IIBB", 6, 2, 8, 3)
    assert chunks[b"PLTE"] == bytes([0] * 3 + [85] * 3 + [170] * 3 + [255] * 3)
    assert zlib.decompress(chunks[b"IDAT"]) == bytes([0, 0, 1, 2, 3, 3, 1] + [0, 3, 1, 0, 0, 0, 0])
    result = run_xasm("run", "p.hex", "--screenshot", "s.png")
    assert (result.returncode, "needs a framebuffer" in result.stderr) == (2, True)
