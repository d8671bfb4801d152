"""--threading native: what the optimiser must keep, and what it must gain in the emulator's cycles."""

import binascii
import os

import pytest

import xasm
from tests.languages.stoic.kernels import KERNELS
from tests.languages.stoic.model import PURE, arity
from tests.languages.stoic.optimiser.programs import wide_program
from tests.languages.stoic.programs import EDGES
from tests.support import ROOT, shared
from xasm.languages.stoic.glossary import EFFECTS

NATIVE, STC = (next(k for k in KERNELS if k[:2] == ("z80", name)) for name in ("native", "stc"))
SEEDS = int(os.environ.get("XASM_STOIC_SEEDS", "8"))
CLOCK = 2_500_000
TABLE = f"{EDGES[0]} 'XS VARIABLE " + " ".join(f"{n} ," for n in EDGES[1:])


def cycles(source):
    return NATIVE.run(source).cycles


@pytest.mark.parametrize(("name", "most_seconds"), [("queens", 1.2), ("primes", 8.5)])
def test_the_papers_programs_beat_its_compiled_code(name, most_seconds):
    machine = xasm.Machine("z80")
    machine.load(NATIVE.build(shared(f"listings/{name}.stoic").read_text()))
    machine.run(10**9)
    assert machine.first_output_cycle <= most_seconds * CLOCK


@pytest.mark.parametrize("path", ["stoic-native/crc", "stoic-native/quicksort", "stoic-life/life"])
def test_other_programs_gain(path):
    source = (ROOT / "samples" / f"{path}.stoic").read_text()
    native, threaded = NATIVE.run(source), STC.run(source)
    assert native.output == threaded.output and 5 * native.cycles < threaded.cycles


def test_the_samples_are_right():
    items, seed = [], 1
    for _ in range(1000):
        seed = (seed * 25173 + 13849) % 0x10000
        items.append(seed - 2 * (seed & 0x8000))
    items.sort()
    sums = [binascii.crc_hqx(data, 0) for data in (b"123456789", bytes(range(256)) * 8)]
    golden = ROOT / "samples" / "stoic-native" / "golden"
    assert (golden / "quicksort.txt").read_text().split() == [str(items[n]) for n in (0, 500, 999)]
    assert (golden / "crc.txt").read_text().split() == [f"{each:X}" for each in sums]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_programs(seed):
    NATIVE.check(wide_program(seed), **({"ram": 0x9000} if seed % 4 == 3 else {}))


@pytest.mark.parametrize("operand", ["2* XS + @", "2* XS + B@"], ids=["cell", "byte"])
def test_every_operator_with_a_constant_on_either_side(operand):
    names = [name for name, each in PURE.items() if arity(each) == 2 and "DUP" not in name]
    for number in (0, 1, -1, 10, 256, 32767, -32768):
        uses = [
            f"{pair} {name} {'= ' * EFFECTS[name][1]}"
            for name in names
            for pair in (f"I X {number}", f"{number} I X")
        ]
        NATIVE.check("\n".join([TABLE, f"'X : {operand} ; 'M : {len(EDGES)} 0 DO", *uses, "CR LOOP ;"]))


def test_constants_fold_to_what_the_words_compute():
    numbers = (0, -1, 2, -7, 32767, -32768)
    for first in numbers:
        uses = [
            f"{first} {second if arity(each) == 2 else ''} {name} {'= ' * EFFECTS[name][1]}"
            for name, each in PURE.items()
            for second in (numbers if arity(each) == 2 else [0] * (arity(each) == 1))
        ]
        NATIVE.check("\n".join(["'M :", *uses, ";"]))


def test_division_and_multiplication_on_each_path_of_their_routines():
    NATIVE.check("""
        'TRY : DDUP U/MOD = = DDUP /MOD = = * = ;
        'M : 260 0 DO  65535 I TRY  I 251 * I TRY  I 256 * 1- I TRY  I 777 * I 253 * TRY  LOOP ;""")


PROGRAMS = {
    "a store comes between a load and its use": """
        1 'V VARIABLE  V 'P VARIABLE
        'BIG : 2 ( V 1+! ) ;
        'M : V @ 5 P @ ! V @ = =  V @ BIG V @ = =  V @ 7 V 1+ B! V @ = =  V B@ V @ IF 9 V ! FI = ;""",
    "called words use and end their caller's loops": """
        'SHORT : I J + ;
        'LONG : 2 0 DO J = K' = LOOP I 2 EQ IF EXIT FI ;
        'DEEP : DUP IF I = 1- RECURSE ELSE DROP FI ;
        'M : 2 ( 600 1 DO SHORT = LONG 2 DEEP LOOP  515 ( I 257 EQ IF () SHORT DUP DROP EXEC = FI ) ) ;""",
    "a loop in memory ends where only the high bytes differ": """
        0 'HOOK VARIABLE  'ADD : I + ;  'M : () ADD HOOK !
        0 770 1 DO HOOK @ EXEC LOOP =  0 770 ( HOOK @ EXEC ) =  0 257 -256 DO HOOK @ EXEC LOOP = ;""",
    "stacks of unknown depth": """
        'SPREAD : 0 DO I LOOP ;  'SAVE : <L <L ;  'RESTORE : L> L> ;
        'MAYBE : IF 1 2 ELSE 3 FI ;
        'M : 3 0 DO 40 SPREAD 39 ( + ) = I MAYBE I IF = FI = LOOP  1 2 SAVE 3 = RESTORE = = ;""",
    "more cells than registers": """
        'FIVE : 2 ( <L <L <L SWAP 1+ L> L> L> FLIP ) ;
        'ACKERMANN :
            OVER IF DUP IF OVER SWAP 1- RECURSE ELSE DROP 1 FI SWAP 1- SWAP RECURSE ELSE UNDER 1+ FI ;
        'M : 2 0 DO 1 2 3 4 I FIVE = = = = = 2 I 2 + ACKERMANN = LOOP ;""",
    "a vector that changes": """
        0 'V VARIABLE  V 'P VARIABLE  0 'W VARIABLE
        'A : 1 = ;  'B : 2 3 = = ;  () A V !  () A W !
        'M : V @ EXEC W @ EXEC  () B P @ !  () B W !  V @ EXEC W @ EXEC ;""",
    "words that call each other through a vector": """
        0 'V VARIABLE
        'EVEN : DUP IF 1- V @ EXEC ELSE DROP -1 FI ;  'ODD : DUP IF 1- EVEN FI ;  () ODD V !
        'M : 4 0 DO I EVEN = I ODD = LOOP ;""",
    "loops that count nothing, and everything": """
        'M : 0 0 DO 1 = LOOP  0 256 0 DO I + LOOP =  0 65535 0 UDO 1+ LOOP U=
            0 255 ( I + ) = 0 -1 U( 1+ ) = ;""",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_what_an_optimiser_could_break(name):
    NATIVE.check(PROGRAMS[name])


def test_recursion_goes_as_deep_as_under_the_other_models():
    source = """
        'DOWN : DUP IF DUP 1- RECURSE + FI ;
        'ANY-DEPTH : 0 DO I LOOP 500 DOWN ;
        'M : 2 ANY-DEPTH U= = = ;"""
    assert NATIVE.output(source) == STC.output(source) == f"{sum(range(501)) % 0x10000} 1 0 "


def test_the_loop_pointer_sees_loops_in_colon_words():
    source = """
        .L 'POINTER CONSTANT
        'PEEK : POINTER @ @ ;
        'M : 3 0 DO PEEK = .L @ 2 + @ = LOOP  .L 7 <L @ @ = L> DROP  9 0 DO I = 4 .L @ +! LOOP ;"""
    assert NATIVE.output(source) == STC.output(source) == "0 3 1 3 2 3 7 0 5 "


def test_a_code_word_may_use_iy():
    source = "'TWICE CODE< IY POP, IY IY ADD, IY PUSH, NEXT JP, > 'M : 21 TWICE = ;"
    assert NATIVE.output(source) == "42 "


def test_a_vector_that_a_code_word_names_is_fetched():
    source = """
        0 'V VARIABLE  'A : 1 = ;  'B : 2 = ;  () A V !
        'SET CODE< HL POP, HL V ST, NEXT JP, >
        'M : V @ EXEC  () B SET  V @ EXEC ;"""
    assert NATIVE.output(source) == "1 2 "


def test_a_fixed_address_outside_the_data_is_read_each_time():
    def cost(body):
        return cycles(f"0 'V VARIABLE 'M : {body} ;") - cycles("0 'V VARIABLE 'M : ;")

    assert cost("V B@ DROP") == 0 < cost("9000H B@ DROP") < cost("9000H B@ DROP 9000H B@ DROP")


@pytest.mark.parametrize(
    ("plain", "roundabout"),
    [
        ("42 V !", "6 7 DUP DROP * V !"),
        ("V @ 1+ V !", "V @ NEXT-ONE V !"),
        ("V @ 2* 2* V !", "V @ 4 * V !"),
        ("V @ 7 AND V !", "V @ 8 UMOD V !"),
        ("V @ 5 GE IF V 1+! FI", "V @ 5 LT NOT NEZ IF V 1+! FI"),
        ("V 1+!", "1 2 EQ IF V 1-! ELSE () V EXEC 1+! FI"),
    ],
)
def test_a_roundabout_way_costs_nothing(plain, roundabout):
    start = "9 'V VARIABLE 'NEXT-ONE : <L 1 L> + ; 'M : 100 ( "
    assert cycles(f"{start}{plain} ) ;") == pytest.approx(cycles(f"{start}{roundabout} ) ;"), abs=4)


def test_a_jump_is_short_where_it_reaches():
    def size(count):
        start, end = NATIVE.build(f"0 'V VARIABLE 'M : V @ IF {'CR ' * count} FI ;", strip=True).extent()
        return end - start

    each = size(3) - size(2)
    assert size(40) - size(2) == 38 * each + 2, "the IF's jump grows, and the one from M's entry to its code"


def test_deep_nesting_and_long_chains_of_calls():
    nested = "1 'V VARIABLE 'M : 0 " + "1 0 DO V @ IF 1+ " * 50 + "FI LOOP " * 50 + "= ;"
    assert NATIVE.output(nested) == "50 "
    chain = "\n".join(f"'W{n + 1} : W{n} 1 DROP ;" for n in range(1100))
    source = f"0 'V VARIABLE 'M : V @ EXEC ; 'W0 : 1 = ;\n{chain}\n() W1100 V ! 'M ENTRY"
    assert NATIVE.output(source, stack=1200) == "1 "
