"""The native engine beside s51 and MC6809, each working out a CRC bit by bit."""

import binascii
import json
import re
import sys

import xasm
from tests.benchmarks.harness import Row, agree, best_of, module, process, program

LEAST_SPEED = 5

# The CRC of the bytes 0 to 255, 512 times over, goes to 30H.
I8051_CRC = """
        MOV     R2,#0
        MOV     R3,#0
        MOV     R0,#0
        MOV     R5,#0
        MOV     R6,#2
NEXT:   MOV     A,R0
        XRL     A,R2
        MOV     R2,A
        MOV     R4,#8
SHIFT:  MOV     A,R3
        ADD     A,R3
        MOV     R3,A
        MOV     A,R2
        RLC     A
        MOV     R2,A
        JNC     EVEN
        XRL     2,#10H
        XRL     3,#21H
EVEN:   DJNZ    R4,SHIFT
        INC     R0
        CJNE    R0,#0,NEXT
        DJNZ    R5,NEXT
        DJNZ    R6,NEXT
        MOV     30H,R2
        MOV     31H,R3
DONE:   SJMP    DONE
"""

# The CRC of the bytes 0 to 255, 32 times over, goes to D.
M6809_CRC = """
        ORG     $1000
        LDD     #0
        LDY     #256*32
NEXT    EORA    $80
        LDX     #8
SHIFT   ASLB
        ROLA
        BCC     EVEN
        EORA    #$10
        EORB    #$21
EVEN    LEAX    -1,X
        BNE     SHIFT
        INC     $80
        LEAY    -1,Y
        BNE     NEXT
DONE    BRA     DONE
"""


def crc(rounds):
    return binascii.crc_hqx(bytes(range(256)) * rounds, 0)


def i8051_row(folder):
    (folder / "crc.a51").write_text(I8051_CRC)
    command, image = (sys.executable, "-m", "xasm"), folder / "crc.hex"
    process(*command, "i8051", folder / "crc.a51", "-o", image)()
    done = xasm.assemble_text("i8051", I8051_CRC).symbols["DONE"]
    (folder / "script").write_text(f"break {done}\nrun\ndump /h iram 0x30 0x31\nquit\n")
    theirs, output = best_of(2, process(program("s51"), "-b", "-e", 'exec "script"', image, cwd=folder))
    agree(crc(512), int(re.search(rb"(?m)^0x30 +(\w\w \w\w)", output)[1].replace(b" ", b""), 16))
    options = (
        "--machine",
        "i8051",
        "--engine",
        "native",
        "--dump",
        "data:30H:2",
        "--json",
        folder / "run.json",
    )
    ours, _ = best_of(4, process(*command, "run", image, *options))
    agree(crc(512), int(json.loads((folder / "run.json").read_text())["memory"]["data:30H:2"], 16))
    return Row("8051, CRC of 128 KiB, whole process", ours, "ucsim s51", theirs, LEAST_SPEED)


def m6809_row():
    module("MC6809")
    from tests.targets.test_m6809_peers import Peer

    image = xasm.assemble_text("m6809", M6809_CRC)
    ((start, code),) = image.segments()

    def our_machine():
        machine = xasm.Machine("m6809", engine="native")
        machine.load(image)
        return (machine,)

    def run_ours(machine):
        machine.run()
        return machine.registers["D"]

    def run_theirs(cpu):
        counter, step, done = cpu.program_counter, cpu.get_and_call_next_op, image.symbols["DONE"]
        counter.set(start)
        while counter.value != done:
            step()
        return cpu.accu_d.value

    ours, result = best_of(4, run_ours, our_machine)
    theirs, expected = best_of(2, run_theirs, lambda: (Peer(bytes(start) + code).cpu,))
    agree((result, expected), (crc(32), crc(32)))
    return Row("6809, CRC of 8 KiB, the run alone", ours, "MC6809", theirs, LEAST_SPEED)


def rows(folder):
    yield i8051_row(folder)
    yield m6809_row()
