"""What differs between processors: kernels, postfix syntax, code words, and the counts of their routines."""

import pytest

import xasm
from tests.languages.stoic.kernels import KERNELS, on_kernels
from tests.languages.stoic.test_errors import check_error
from tests.languages.stoic.test_words import PROGRAMS
from tests.papers import paper_kernels
from tests.papers.routines import designs, measure
from tests.support import run_xasm, shared
from tests.tools.interactive.test_session import say, start
from xasm.cpu.loading import load_description
from xasm.languages.stoic.compiler.kernels import choose_setup

OTHERS = ("m6809", "i8051", "i8086")
DEFAULTS = {cpu: next(kernel for kernel in KERNELS if kernel.cpu == cpu) for cpu in OTHERS}
on_others = pytest.mark.parametrize(
    "kernel", [kernel for kernel in KERNELS if kernel.cpu in OTHERS], ids=lambda kernel: "-".join(kernel[:3])
)


def test_each_processor_defaults_to_the_articles_choice():
    assert [choose_setup(load_description(cpu), {}).model.options() for cpu in OTHERS] == [
        "--threading dtc --tos register --enter jump",
        "--threading stc --tos register",
        "--threading dtc --tos register --enter jump",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cpu i8051 --threading itc", "--threading itc; it has --threading stc --tos register\n"),
        ("--cpu i8086 --tos memory", "; --threading dtc --tos register --enter call\n"),
        ("--cpu m6809 --threading itc --enter call", "; --threading stc --tos memory\n"),
        ("--cpu i8051 --stack 101", "--stack takes 1 to 100"),
    ],
)
def test_a_kernel_that_does_not_exist(options, message, folder):
    (folder / "a.stoic").write_text("'MAIN : ;")
    result = run_xasm("stoic", "a.stoic", "-o", "a.hex", *options.split())
    assert result.returncode == 2 and message in result.stderr


@pytest.mark.parametrize(
    ("cpu", "postfix", "mnemonics"),
    [
        ("m6809", "5 # LDA, 300 STD, ,X++ LDD, -2 N,Y LDX,", "LDA #5|STD 300|LDD ,X++|LDX -2,Y"),
        ("m6809", "[,Y++] JMP, 9 [] LDD, 4 >N JMP, 9 ,PCR LEAX,", "JMP [,Y++]|LDD [9]|JMP >4|LEAX 9,PCR"),
        ("m6809", "D X TFR, A DP TFR, X Y EXG,", "TFR D,X|TFR A,DP|EXG Y,X"),
        ("m6809", "D PSHU, CC A X PC PULS, S PSHU, 6 PSHS,", "PSHU D|PULS CC,A,X,PC|PSHU S|PSHS D"),
        ("m6809", "IFREQ, NOP, FI, IFHI, FI, BEGIN, UNTILRMI,", "BNE 3|NOP|LBLS 7|BPL 7"),
        ("m6809", "'LOAD, : # LDD, ; 5 LOAD,", "LDD #5"),
        ("m6809", "'GET, : LDD, ; 'LOAD, : 1 IF # FI GET, ; 5 LOAD,", "LDD #5"),
        ("i8051", "5 # A MOV, R2 DPL MOV, A @R0 MOVX, AB MUL,", "MOV A,#5|MOV DPL,R2|MOVX @R0,A|MUL AB"),
        ("i8051", ". TI JNB, 0 7 # R1 CJNE, RI /N C ANL,", "JNB TI,0|CJNE R1,#7,0|ANL C,/RI"),
        ("i8051", "IFZ, NOP, ELSE, RET, FI, 900H CALL,", "JNZ 5|NOP|SJMP 6|RET|LCALL 900H"),
        ("i8086", "4 [BX+] AX MOV, 1 BX SHR, MOVSB REP,", "MOV AX,[BX+4]|SHR BX,1|REP MOVSB"),
        ("i8086", "7 9 WORDPTR[] MOV, ES:[DI] AL CMP,", "MOV WORD PTR [9],7|CMP AL,ES:[DI]"),
        ("i8086", "BEGIN, IFA, LODSW, REPEAT,", "JBE 5|LODSW|JMP 0"),
    ],
)
def test_postfix_syntax(cpu, postfix, mnemonics):
    expected = xasm.assemble_text("asm", "".join(f" {each}\n" for each in mnemonics.split("|")), target=cpu)
    assert xasm.assemble_text("z80stoic", postfix, target=cpu, bare=True).segments() == expected.segments()


@pytest.mark.parametrize(
    ("cpu", "marked", "message"),
    [
        ("m6809", "'M CODE< A X ^TFR, >", "no form of TFR,"),
        ("m6809", "'M CODE< U ^PSHU, >", "no form of PSHU,"),
        ("i8051", "'M CODE< ^IFZ, 128 RESERVE FI, >", "IFZ, cannot reach"),
        ("i8086", "'M CODE< AL BX ^MOV, >", "no form of MOV,"),
    ],
)
def test_errors_in_code_words(cpu, marked, message):
    check_error("stoic", marked, message, target=cpu)


CODE_WORDS = {
    "m6809": """
        'SPOIL, : 1234H # LDX, X Y TFR, ;
        'SUM CODE< D PULU, ,U++ ADDD, SPOIL, PUSH JMP, >
        'ODD? CODE< D PULU, SPOIL, 1 # BITB, 0PUSH LBEQ, -1PUSH JMP, >
        'INDEX CODE< .L [] LDX, X PSHU, CLRA, NEXT JMP, >
        'CELL : VARIABLE ;CODE< [,U++] LDD, PUSH JMP, >""",
    "i8086": """
        'SPOIL, : 1234H BX MOV, BX SI MOV, BX DI MOV, STD, ;
        'SUM CODE< AX POP, CX POP, CX AX ADD, SPOIL, PUSH JMP, >
        'ODD? CODE< AX POP, SPOIL, 1 AL TEST, 0PUSH JZ, -1PUSH JMP, >
        'INDEX CODE< .L [] BX MOV, [BX] PUSH, NEXT JMP, >
        'CELL : VARIABLE ;CODE< BX POP, [BX] AX MOV, PUSH JMP, >""",
    "i8051": """
        'POP-A, : @R0 A MOVX, R0 INC, ;   'DROP, : POP-A, A R2 MOV, POP-A, A R3 MOV, ;
        'FOLLOW, : @DPTR A MOVX, A R4 MOV, DPTR INC, @DPTR A MOVX, A DPH MOV, R4 DPL MOV, ;
        'SUM CODE< POP-A, R2 A ADD, A R2 MOV, POP-A, R3 A ADDC, A R3 MOV, NEXT JMP, >
        'ODD? CODE< R2 A MOV, A RRC, DROP, IFC, -1PUSH JMP, FI, 0PUSH JMP, >
        'INDEX CODE< .L # DPTR MOV, FOLLOW, FOLLOW, PUSH JMP, >
        'CELL : VARIABLE ;CODE< R2 DPL MOV, R3 DPH MOV, FOLLOW, DROP, PUSH JMP, >""",
}
USES = """
    258 'BOX CELL
    'MAIN : 7  257 255 DO INDEX 1 SUM = I ODD? = LOOP BOX = 3 () ODD? EXEC = = ;"""


@on_others
def test_code_words_in_a_program_and_in_a_session(kernel):
    source, expected = CODE_WORDS[kernel.cpu] + USES, "256 -1 257 0 258 -1 7 "
    assert kernel.output(source) == expected
    assert say(start(kernel), source + " MAIN") == expected


@pytest.mark.parametrize("cpu", OTHERS)
def test_a_session_reads_input_and_goes_on_after_each_fault(cpu):
    session = start(DEFAULTS[cpu])
    session.machine.console.feed(b"ab")
    assert say(session, "TYI =\nTYI =") == "97 98 "
    assert say(session, PROGRAMS["defining"] + " MAIN") == DEFAULTS[cpu].expected(PROGRAMS["defining"])
    for line, fault in [("'R : RECURSE 1 ; R", "return stack overflow"), ("BEGIN 1 0 END", "stack overflow")]:
        assert say(session, f"{line}\n6 7 * =") == f"42 {fault}"


@pytest.mark.parametrize("cpu", OTHERS)
def test_data_apart_from_the_code_is_set_up_whatever_the_ram_held(cpu):
    cells = " ".join(f"{n} ," for n in range(300))
    source = f"0 'V VARIABLE {cells} 900 'A ARRAY 'M : V 600 + ? A ? A 1798 + ? ;"
    machine = xasm.Machine(cpu)
    machine.write(0x80F0, b"\x55" * 0x1000, choose_setup(machine.description, {}).board.data_space)
    machine.load(DEFAULTS[cpu].build(source, ram=0x80F0))
    assert machine.run(10**6).output == b"299 0 0 "


@pytest.mark.parametrize("cpu", ["z80", *OTHERS])
def test_a_fault_in_a_session_stands_at_the_word_that_was_typed(cpu):
    [found] = start(next(kernel for kernel in KERNELS if kernel.cpu == cpu)).enter("1 DROP DROP")
    assert (found.message, found.file, found.column) == ("stack underflow", "<stdin>", 8)


def test_a_command_file_for_cp_m_86_asks_for_a_whole_segment(folder):
    (folder / "a.stoic").write_text("'MAIN : 7 TYI = = 9 TYO CR ;")
    assert run_xasm("stoic", "a.stoic", "--cpu", "i8086", "-o", "a.cmd").returncode == 0
    data = (folder / "a.cmd").read_bytes()
    assert len(data) < 2000 and int.from_bytes(data[5:7], "little") == 0x1000
    assert run_xasm("run", "a.cmd", "--machine", "cpm86", input=b"a").stdout == b"97 7 \t\r\n"
    refused = run_xasm("stoic", "--cpu", "i8086", "--machine", "cpm86")
    assert refused.returncode == 2 and "cannot hold a session" in refused.stderr


@on_kernels()
def test_division_by_zero_is_the_same_everywhere(kernel):
    assert kernel.output("0 'V VARIABLE 'MAIN : 7 V @ U/MOD = = 9 V @ UMOD = ;") == "7 -1 9 "


@pytest.mark.parametrize("cpu", ["i8051", "i8086"])
def test_queens_where_cells_are_little_endian(cpu):
    assert DEFAULTS[cpu].output(shared("listings/queens.stoic").read_text()) == "92 "


@pytest.mark.parametrize(
    ("cpu", "tos", "enter"),
    [
        ("z80", "register", "jump"),
        ("m6809", "register", "call"),
        ("m6809", "memory", "call"),
        ("i8086", "register", "call"),
    ],
)
def test_the_other_way_to_enter(cpu, tos, enter):
    kernel = next(each for each in KERNELS if each[:3] == (cpu, "dtc", tos))
    for name in ("control", "defining", "loops"):
        kernel.check(PROGRAMS[name], enter=enter)


def test_the_measured_counts_are_the_articles():
    costs = {design.name: measure(design) for design in designs() if design.is_threaded}
    for *what, figure, ours in paper_kernels.threading_rows(costs):
        assert ours == figure, what
    for routine, *figures, winner, register, memory, ours in paper_kernels.top_of_stack_rows(costs):
        assert ours == winner and figures in (["", ""], [register, memory]), routine
    # ACALL and RET; LODSW and JMP AX.
    assert costs["i8051 stc register"]["NEXT"] == (2 + 2, 3, 2)
    assert costs["i8086 dtc register jump"]["NEXT"] == (12 + 11, 3, 2)
