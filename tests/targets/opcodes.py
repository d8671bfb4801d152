"""Every instruction of a processor as text, for other assemblers to judge."""

import subprocess
from typing import NamedTuple

import xasm
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.timing import cycle_range
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.text import instruction_text


class Sample(NamedTuple):
    text: str
    code: bytes
    cycles: tuple[int, int]


def samples(target, heads=(b"",), address=0x4000):
    """What each byte after each of `heads` decodes to, where that is also how its text assembles."""
    decoder, found = Decoder(load_description(target)), {}
    for head in heads:
        for opcode in range(256):
            data = head + bytes([opcode, 0x34, 0x12])
            if decoded := decoder.decode(data, address):
                text = instruction_text(decoder.description, decoded.instance)
                cycles = cycle_range(decoder.description, decoded.instance)
                found[data[: decoded.size]] = Sample(text, data[: decoded.size], cycles)
    return list(found.values())


def run_peer(folder, *command):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, result.stdout + result.stderr


def code_of(target, source, **options):
    ((_, code),) = xasm.assemble_text("asm", source, target=target, **options).segments()
    return code
