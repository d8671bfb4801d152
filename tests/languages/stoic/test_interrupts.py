"""Handlers in STOIC, on every kernel. Interrupts come so often that they meet every instruction."""

import pytest

import xasm
from tests.languages.stoic.kernels import on_kernels
from tests.support import ROOT

TIMERS = {"z80": ("INT", 0x40, "38H"), "m6809": ("FIRQ", 0xFF10, "0FFF6H"), "i8086": ("INT", 0x40, "3FCH")}
TIMER_8051 = "21H 89H P!  2 0A8H P!  88H P@ 10H OR 88H P!", "0 8AH P! 0D0H 8CH P!", "0BH"

SOURCE = """
0 'TICKS VARIABLE  0 'WRONG VARIABLE  0 'SINK VARIABLE
'SAME CODE<  NEXT {jump} >
'MIX : 0 SWAP 0 DO  DUP 3 * I XOR 7 UMOD + <L I L> + SAME  2 ( I J + + )  LOOP ;
'BUSY : 0 SWAP ( DUP 5 * I + SWAP SINK @ + XOR ) ;
'TICK : {again}  TICKS 1+!  1 MIX 2 BUSY + {expected} NE WRONG +! ;
() TICK HANDLER {vector} VECTOR
'MAIN : {start}  ENABLE  300 MIX 3000 BUSY  DISABLE  = =  WRONG ?  TICKS @ 8 GT =  .S ;
"""


def board_with_timer(kernel, folder, period):
    line, address, _ = TIMERS[kernel.cpu]
    board = (ROOT / "targets" / kernel.cpu / f"{kernel.board}.toml").read_text()
    timer = f'[[device]]\ntype = "timer"\naddress = {address}\nline = "{line}"\nperiod = {period}\n'
    (folder / "board.toml").write_text(board + timer + ("" if kernel.cpu == "m6809" else "mask = 0xFF\n"))
    return "board.toml"


@on_kernels()
@pytest.mark.parametrize("checked", [False, True])
def test_a_handler_shares_words_with_the_program(kernel, checked, folder):
    if kernel.cpu == "i8051":
        board, (start, again, vector) = kernel.board, TIMER_8051
    else:
        board, (_, address, vector) = (
            board_with_timer(kernel, folder, 80021 if checked else 20011),
            TIMERS[kernel.cpu],
        )
        start, again = f"1 {address} P!", f"{address} P@ DROP"
    jump = "JP," if kernel.cpu == "z80" else "JMP,"
    quiet = SOURCE.format(jump=jump, again="", expected=0, vector=vector, start="1 MIX 2 BUSY + =")
    expected, *results = kernel.output(quiet).split()[:3]
    source = SOURCE.format(jump=jump, again=again, expected=expected, vector=vector, start=start)
    machine = xasm.Machine(board)
    machine.load(kernel.build(source, checked=checked))
    result = machine.run(10**8)
    assert result.output.decode().split() == [*results, "0", "-1"], result


@on_kernels("z80")
@pytest.mark.parametrize(
    ("action", "output"),
    [("SAME 1 2 3 4 SAME 2DROP 2DROP", b"2485 "), ("BEGIN 1 0 END", b"stack overflow\n")],
)
def test_a_handlers_checks_in_deep_recursion(kernel, action, output, folder):
    source = f"""
    'SAME CODE< NEXT JP, >  'TICK : 40H P@ DROP {action} ;  () TICK HANDLER 38H VECTOR
    'SUM : DUP IF DUP 1- RECURSE + FI ;
    'MAIN : 1 40H P! ENABLE  0 50 ( DROP 70 SUM )  DISABLE = ;"""
    machine = xasm.Machine(board_with_timer(kernel, folder, 10007))
    machine.load(kernel.build(source, checked=True, stack=100))
    assert machine.run(10**8).output == output


@pytest.mark.parametrize(
    ("source", "message", "options"),
    [
        ("5 HANDLER", "HANDLER needs the address of a colon or code word", {}),
        ("0 38H VECTOR 0 38H VECTOR", "the vector at 0038H is set already", {}),
        ("0 0 VECTOR", "overlap", {}),
        ("0 38H VECTOR", "the system owns the vectors", {"machine": "cpm"}),
    ],
)
def test_mistakes(source, message, options):
    with pytest.raises(xasm.AssemblyError, match=message):
        xasm.assemble_text("stoic", f"'MAIN : ;\n{source}", **options)
