"""Every word at its edge values, and random programs, on every kernel, against the Python model."""

import os

import pytest

import xasm
from tests.languages.stoic.kernels import KERNELS, on_kernels
from tests.languages.stoic.model import PURE, arity, run_model
from tests.languages.stoic.programs import EDGES, random_program
from xasm.languages.stoic.compiler import kernels
from xasm.languages.stoic.glossary import EFFECTS, PUBLIC, YIELDING

SEEDS = int(os.environ.get("XASM_STOIC_SEEDS", "6"))
DIVISIONS = ("/", "MOD", "/MOD", "U/", "UMOD", "U/MOD")


def edge_program(names, divisors=EDGES):
    """Operands come from tables, so that no compiler can know them. A line of output is one word's."""
    tables = [
        f"{edges[0]} '{name} VARIABLE " + " ".join(f"{n} ," for n in edges[1:])
        for name, edges in (("XS", EDGES), ("YS", divisors))
    ]
    lines = [*tables, "'X : 2* XS + @ ;  'Y : 2* YS + @ ;"]
    for index, name in enumerate(names):
        takes, leaves = EFFECTS[name]
        test = f"{name} {'= ' * leaves}"
        if takes == 1:
            body = f"{len(EDGES)} 0 DO I X {test} LOOP"
        elif (takes, leaves) == (2, 1) or name in DIVISIONS:
            body = f"{len(EDGES)} 0 DO {len(divisors)} 0 DO J X I Y {test} LOOP LOOP"
        else:
            body = " ".join(f"{n + 4} X" for n in range(takes)) + " " + test
        lines.append(f'\'T{index} : "{name} " MSG 99 {body} = CR ;')
    return "\n".join([*lines, "'MAIN : " + " ".join(f"T{index}" for index in range(len(names))) + " ;"])


PROGRAMS = {
    "literals": "'MAIN : " + " ".join(f"{n} DUP = U=" for n in (*EDGES, 3, 65535, 32768)) + " ;",
    "memory": """
        -2 'V VARIABLE  4660 'W VARIABLE  6 'A ARRAY  255 'C CONSTANT
        'SHOW : V ? W U? 6 0 DO A I 2* + ? LOOP CR ;
        'MAIN : SHOW  C V ! V 1+! SHOW  V 1-! SHOW  V 0<- V 1-! SHOW  V 1+! W -1<- SHOW
            V 32767 <- 1 V +! SHOW  -32768 V +! 257 W +! SHOW  4660 W ! W B@ = W 1+ B@ =
            511 V B! SHOW  V W XCHG SHOW  V V XCHG W A MOVE SHOW
            A 2 + 4 -3 FILL SHOW  A 0 7 FILL A 4 + 2 0FILL SHOW
            A A 1+ 5 MVBYTES SHOW  W A 10 + 2 MVBYTES  V A 0 MVBYTES SHOW ;""",
    "text": """
        'MAIN : "" MSG "two words" COUNT TYPE 'X MSG "abc" COUNT + B@ = "abc" 1+ 0 TYPE CR
            -1 SPACES 0 SPACES 3 SPACES SPACE COLUMN ? 12 TAB 255 TYO 2 TAB 321 TYO CR
            -32768 <#> TYPE 0 <#> TYPE CR  1205 <# # # 46 #PUT #S 36 #PUT #> TYPE CR
            HEX -1 U= 255 = OCTAL -8 = 2 RADIX ! -32768 = -1 U= 36 RADIX ! 1295 = DECIMAL RADIX ? ;""",
    "loops": """
        'INDICES : I = I' = ;
        'UP : DO INDICES LOOP CR ;   'UUP : UDO INDICES ULOOP CR ;
        'DOWN : ( INDICES ) CR ;     'STEP : 32767 32760 DO I = DUP +LOOP DROP CR ;
        'MAIN : 3 0 UP 0 0 UP -1 0 UP 1 -2 UP 32767 32765 UP -32766 -32768 UP -32768 32767 UP 258 254 UP
            32770 32766 UUP 0 65535 UUP 65535 65533 UUP  3 DOWN 1 DOWN 0 DOWN -1 DOWN -32768 DOWN
            1 STEP 3 STEP 7 STEP 32767 STEP  0 U( 1 = ) 65535 U( I U= EXIT ) 0 513 ( 1+ ) =
            0 600 0 DO I + LOOP =
            32767 -32768 DO I = 20000 +LOOP 65535 0 UDO I U= 30000 +LOOP CR
            2 ( 5 3 DO 9 7 DO I = J = K = I' = J' = K' = LOOP LOOP ) CR
            9 0 DO I 2 EQ IF EXIT FI I = LOOP  9 ( EXIT I = )  9 5 DO I = I 3 EQ IF EXIT FI -1 +LOOP CR
            1 <L 2 <L L> = L> = ;""",
    "control": """
        0 'HOOK VARIABLE  7 'SEVEN CONSTANT
        'FACTORIAL : DUP 1 GT IF DUP 1- RECURSE * FI ;
        'CHOOSE : DUP IF LTZ IF 1 ELSE 2 THEN ELSE DROP 3 FI = ;
        'NOTHING : ;  () CHOOSE HOOK !
        'MAIN : 7 FACTORIAL = 256 CHOOSE -32768 CHOOSE 0 HOOK @ EXEC  NOTHING 1 IF FI 0 IF ELSE FI
            0 BEGIN 1+ DUP = DUP 3 EQ END BEGIN DUP IF 1- DUP = REPEAT BEGIN 0 IF REPEAT
            () SEVEN EXEC () + EXEC () = EXEC  () HOOK EXEC HOOK - = ;""",
    "defining": """
        'COUNTER : VARIABLE ;: DUP 1+! @ ;   'PAIR : CONSTANT , ;: DUP ? 2 + ? ;   'ROW : ARRAY ;: SWAP 2* + ;
        10 'TICK COUNTER  1 2 'BOTH PAIR  4 'SQUARE ROW  TICK DROP
        'FILL-IN : 4 0 DO I I * I SQUARE ! LOOP ;  FILL-IN
        'MAIN : TICK = TICK = BOTH 3 SQUARE ? () TICK EXEC = ;""",
    "input": "'MAIN : 3 ( TYI = ) ;",
}


def test_every_word_is_tested():
    assert PUBLIC - {".L"} - YIELDING <= {*PURE, *" ".join(PROGRAMS.values()).split()}
    assert all(EFFECTS[name][0] == arity(function) for name, function in PURE.items())


@on_kernels()
def test_stack_arithmetic_and_comparison_at_the_edges(kernel):
    names = sorted(PURE)
    for part in (names[::2], names[1::2]):
        kernel.check(edge_program(part))


@on_kernels()
@pytest.mark.parametrize("name", PROGRAMS)
def test_other_words(kernel, name):
    kernel.check(PROGRAMS[name], input=b"\0a\xff")


@on_kernels()
def test_random_programs(kernel):
    for seed in range(SEEDS):
        kernel.check(random_program(seed), checked=seed % 6 == 5, strip=seed % 2)


def test_the_library_stands_in_for_every_optional_word(monkeypatch):
    read = kernels.read_manifest

    def without_fast_words(description):
        manifest = read(description)
        models = [m._replace(sources=[s for s in m.sources if "-fast" not in s]) for m in manifest.models]
        return manifest._replace(models=models)

    kernel = next(each for each in KERNELS if each[:2] == ("z80", "dtc"))
    fast = kernel.run(PROGRAMS["loops"]).cycles
    monkeypatch.setattr(kernels, "read_manifest", without_fast_words)
    assert kernel.run(PROGRAMS["loops"]).cycles > 2 * fast
    for source in (
        edge_program(["U*", "U/MOD", "LT", "EQ", "NEZ", "-ROT"]),
        PROGRAMS["loops"],
        PROGRAMS["memory"],
    ):
        kernel.check(source)


@pytest.mark.parametrize("name", ["edges", "memory", "loops", "control", "defining"])
def test_words_do_the_same_at_build_time(name, capsys):
    source = PROGRAMS.get(name) or edge_program(sorted(PURE), divisors=(1, -1, 255, -32768))
    xasm.assemble_text("stoic", source + " MAIN")
    assert capsys.readouterr().err == run_model(source)
