"""Each dialect beside our own, on one source that both read."""

import random

from tests.benchmarks.bench_assembly import XASM
from tests.benchmarks.bench_everyday import LINES, VERBS, WORDS
from tests.benchmarks.harness import Row, agree, best_of, process
from xasm.languages.dialects import shipped_dialects

FORMS = {
    "z80": (
        "zilog",
        "LD A,{byte}|LD HL,{label}|LD A,({label}+1)|CALL {label}|JP NZ,{label}|LD B,C|INC HL|CP {byte}|RET"
        "|LD (IX+2),A|PUSH BC|{dot}DB {byte},{byte}|{dot}DW {label}",
    ),
    "i8080": (
        "i8080",
        "MVI A,{byte}|LXI H,{label}|LDA {label}+1|CALL {label}|JNZ {label}|MOV B,C|INX H|CPI {byte}|RET"
        "|PUSH B|DB {byte},{byte}|DW {label}",
    ),
    "i8086": (
        "asm86",
        "MOV AL,{byte}|MOV SI,{label}|MOV AX,[BX+{byte}]|CALL {label}|INC SI|CMP BL,{byte}|RET|PUSH BX|LODSB"
        "|DB {byte},{byte}|DW {label}",
    ),
    "m6809": (
        "m6809",
        "LDA #{byte}|LDX #{label}|LDA {label}+1|JSR {label}|LBNE {label}|TFR A,B|STA ,X+|CMPB #{byte}|RTS"
        "|PSHS A,X|FCB {byte},{byte}|FDB {label}",
    ),
    "i8051": (
        "i8051",
        "MOV A,#{byte}|MOV DPTR,#{label}|LCALL {label}|LJMP {label}|MOV R1,A|INC DPTR|ADD A,{byte}|RET"
        "|MOVX A,@DPTR|{dot}DB {byte},{byte}|{dot}DW {label}",
    ),
}
WITH_DOTS = ("tasm", "as31")


def lines(forms, dot):
    """Half of them comments. The code starts above the 6809's direct page."""
    rng = random.Random(0)
    labels = [f"{rng.choice(VERBS)}{rng.choice(WORDS)}{index}".upper() for index in range(LINES // 20)]
    yield f"\t{dot}ORG 256\n"
    for index in range(LINES):
        if index % 2:
            yield f"; {' '.join(rng.choices(VERBS + WORDS, k=6))}\n"
        else:
            label = f"{labels[index // 20]}:" * (index % 20 == 0)
            text = rng.choice(forms).format(byte=rng.randrange(1, 100), label=rng.choice(labels), dot=dot)
            yield f"{label}\t{text}\n"


def rows(folder):
    for name, grammar in shipped_dialects():
        cpu = "i8080" if name == "m80" else grammar.choices["processors"][0]
        language, forms = FORMS[cpu]
        (source := folder / "like.asm").write_text(
            "".join(lines(forms.split("|"), "." * (name in WITH_DOTS)))
        )
        theirs = process(XASM, language, source, "--dialect", name, "-o", folder / "dialect.bin")
        ours = process(XASM, language, source, "-o", folder / "own.bin")
        theirs(), ours()
        agree((folder / "dialect.bin").read_bytes(), (folder / "own.bin").read_bytes())
        times = [
            min(each)
            for each in zip(*([best_of(1, theirs)[0], best_of(1, ours)[0]] for _ in range(9)), strict=True)
        ]
        yield Row(f"20,000 lines with `--dialect {name}`", times[0], "our own dialect", times[1], 1 / 1.5)
