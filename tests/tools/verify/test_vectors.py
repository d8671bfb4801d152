"""`xasm vectors` and `xasm check --vectors`."""

import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import shared
from tests.tools.verify.conftest import MIPS, WREN

# LD (BC),A, and IN A,(12H), with the keys and the bus of SingleStepTests.
STORE = {
    "name": "02 0000",
    "initial": {"pc": 256, "a": 7, "b": 64, "c": 0, "af_": 9, "ei": 1, "ram": [[256, 2], [16384, 0]]},
    "final": {"pc": 257, "a": 7, "b": 64, "c": 0, "af_": 9, "ei": 0, "ram": [[256, 2], [16384, 7]]},
    "cycles": [[256, None, "----"]] * 7,
}
INPUT = {
    "initial": {"pc": 0, "a": 1, "ram": [[0, 0xDB], [1, 0x12]]},
    "final": {"pc": 2, "a": 99},
    "ports": [[0x112, 99, "r"]],
}


def changed(vector, state, **keys):
    return {**vector, state: {**vector[state], **keys}}


@pytest.fixture
def check(command, folder):
    def check_it(content):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        (folder / "v.json").write_bytes(data)
        return command("check", "z80", "--vectors", "v.json")

    return check_it


def test_the_published_z80_vectors(command):
    status, text = command("check", "z80", "--vectors", shared("vectors/z80-steps.jsonl.gz"))
    assert status == 0
    assert text.endswith("were not compared: ei; p\n12,832 of 12,832 vectors agree\n")


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n") + b"\x1a",
        lambda data: data.decode().encode("utf-16"),
    ],
)
def test_files_as_people_save_them(check, save):
    status, text = check(save(json.dumps([STORE, INPUT], indent=2).encode()))
    assert (status, text.splitlines()[-1]) == (0, "2 of 2 vectors agree")


@pytest.mark.parametrize(
    ("vector", "message"),
    [
        (changed(STORE, "final", af_=8), "AF': 0009H in the description, 0008H in the vector"),
        (
            changed(STORE, "final", ram=[[16384, 6]]),
            "memory[4000H]: 07H in the description, 06H in the vector",
        ),
        (changed(changed(STORE, "initial", ram=[[256, 2]]), "final", ram=[]), "memory[4000H]: 07H in the"),
        ({**STORE, "cycles": [None] * 8}, "cycles: 7 in the description, 8 in the vector"),
        ({**INPUT, "final": {"pc": 2}}, "A: 63H in the description, 01H in the vector"),
        ({**INPUT, "ports": [[0x113, 99, "r"]]}, "reads 63H from 0112H, and the vector reads 63H from 0113H"),
    ],
)
def test_each_kind_of_difference(check, vector, message):
    status, text = check(f"[{json.dumps(STORE)},\n {json.dumps(vector)}]".encode())
    assert status == 1
    assert text.startswith("v.json:2:2: error: the description differs from ")
    assert message in text
    assert "the instruction is " in text
    assert text.endswith("1 of 2 vectors agree\n")


GOOD = json.dumps(INPUT).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "1:1: error: the file has no vectors"),
        (b"[\n]", "2:1: error: the file has no vectors"),
        (b"[" + GOOD + b",\n" + GOOD[:22], "2:23: error: the file ends within a vector"),
        (b"[" + GOOD + b"\n", "2:1: error: the list of vectors has no end"),
        (b"[" + GOOD + b"\n" + GOOD + b"]", "2:1: error: a , or ] is missing here"),
        (b"[" + GOOD + b"]\nx", "2:1: error: there is more after the list"),
        (b"[\n{'a': 1}]", "2:2: error: this is not JSON: expecting property name"),
        (b"[" * 100_000, "1:2: error: this vector is nested too deeply"),
        (gzip.compress(GOOD)[:-9], "1:1: error: the compressed file is damaged"),
        ([5], "1:2: error: a vector is an object"),
        ([{"initial": {}}], '1:2: error: the vector needs "final"'),
        ([{"initial": {"ip": 1}, "final": {}}], '"initial" does not give "pc", the counter of the z80'),
        ([changed(INPUT, "final", a=256)], "256 does not fit in A, which has 8 bits"),
        ([changed(INPUT, "final", a="5")], '"a" in "final" must be a whole number'),
        ([changed(INPUT, "final", ram=[[65536, 0]])], '[65536, 0] does not fit in "ram"'),
        ([changed(INPUT, "final", rom=[])], 'no memory is named "rom"'),
        ([{**INPUT, "cycles": "7"}], '"cycles" must be a list'),
        ([{**INPUT, "ports": [[1, 2]]}], '"ports" must be a list of'),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_damaged_file(check, content, message):
    status, text = check(content)
    assert status == 1
    assert text.startswith("v.json:")
    assert message in text


@given(st.integers(0, len(GOOD) - 1), st.binary(max_size=2))
def test_any_damage_gets_a_verdict_or_a_place(check, at, junk):
    status, text = check(GOOD[:at] + junk + GOOD[at + 1 :])
    assert text.endswith("1 of 1 vectors agree\n") if status == 0 else text.startswith("v.json:")


def test_vectors_hold_what_the_instruction_does_and_notice_an_edit(command, folder):
    assert command("vectors", "--target", WREN, "--seed", 5, "--count", 20, "-o", "v.json") == (0, "")
    vectors = json.loads((folder / "v.json").read_text())
    subtractions = [each for each in vectors if each["name"].startswith("SUB ")]
    assert (len(vectors), len(subtractions)) == (14 * 20, 20)
    for vector in subtractions:
        before = vector["initial"]
        [(address, word)] = before["ram"]
        first, second = f"r{word >> 9 & 7}", f"r{word >> 6 & 7}"
        assert vector["final"] == before | {
            "pc": address + 1 & 0xFFFF,
            first: before[first] - before[second] & 0xFFFF,
        }
        assert vector["cycles"] == [None]
    assert len({each["initial"]["r3"] for each in subtractions}) > 10
    assert command("check", WREN, "--vectors", ".") == (0, "280 of 280 vectors agree\n")
    (folder / "edited.isa").write_text(WREN.read_text().replace("number 6 signed", "number 6"))
    status, text = command("check", "edited.isa", "--vectors", "v.json", "v.json")
    assert status == 1
    assert text.count("error: the description differs") == 6


def test_a_zero_register_stays_zero_and_a_branch_comes_with_its_slot(command, folder):
    target = MIPS.with_name("mips.isa")
    assert command("vectors", "--target", target, "--only", "j,lw", "--count", 20, "-o", "v.json") == (0, "")
    vectors = json.loads((folder / "v.json").read_text())
    assert {each["initial"]["r0"] for each in vectors} == {0}
    jumps = [each for each in vectors if each["name"].startswith("j ")]
    assert [len(each["cycles"]) for each in jumps] == [2] * 20
    assert all(abs(each["final"]["pc"] - each["initial"]["pc"]) != 4 for each in jumps)
    assert command("check", target, "--vectors", "v.json") == (0, "40 of 40 vectors agree\n")


def test_too_many_are_refused(command):
    status, text = command("vectors", "--target", WREN, "--count", 20_000)
    assert status == 2
    assert "more than the limit of 250,000" in text
