"""Every form of every 8086 instruction, as asm86 writes it, and the same in NASM's syntax."""

import re
from itertools import cycle

BYTES = ["AL", "CL", "DL", "BL", "AH", "CH", "DH", "BH"]
WORDS = ["AX", "CX", "DX", "BX", "SP", "BP", "SI", "DI"]
BASES = ["BX+SI", "BX+DI", "BP+SI", "BP+DI", "SI", "DI", "BP", "BX"]
ADDRESSES = ["[4660]"] + [
    f"[{base}{offset}]" for base in BASES for offset in ("", "+0", "+127", "-128", "+128", "-129", "+65535")
]
ADDRESSES += [f"{segment}:{address}" for segment in ("ES", "CS", "SS", "DS") for address in ADDRESSES[:60:19]]
CONDITIONS = "O NO B C NAE AE NC NB E Z NE NZ BE NA A NBE S NS P PE NP PO L NGE GE NL LE NG G NLE"
BARE = """AAA AAD AAM AAS CBW CLC CLD CLI CMC CWD DAA DAS HLT INTO INT3 IRET LAHF NOP POPF PUSHF RET RETF
SAHF STC STD STI WAIT XLATB"""

_OPERANDS = {
    "r8": BYTES,
    "r16": WORDS,
    "i8": ["0", "90", "-128", "255"],
    "i16": ["0", "127", "128", "-128", "-129", "65408", "4660"],
    "m": ADDRESSES,
    "seg": ["ES", "CS", "SS", "DS"],
    "loadable": ["ES", "SS", "DS"],
}
_PAIRS = ["r8,r8", "r16,r16", "r8,m", "r16,m", "m,r8", "m,r16"]
_IMMEDIATES = ["AL,i8", "AX,i16", "r8,i8", "r16,i16", "BYTE PTR m,i8", "WORD PTR m,i16"]
_SINGLE = ["r8", "r16", "BYTE PTR m", "WORD PTR m"]
_DIRECT = [
    form for at in ("[4660]", "ES:[4660]") for a in ("AL", "AX") for form in (f"{a},{at}", f"{at},{a}")
]
PATTERNS = {
    "ADD OR ADC SBB AND SUB XOR CMP TEST": _PAIRS + _IMMEDIATES,
    "MOV": [*_PAIRS, *_IMMEDIATES, *_DIRECT, "r16,seg", "m,seg", "loadable,r16", "loadable,m"],
    "XCHG": [*_PAIRS, "AX,r16", "r16,AX"],
    "INC DEC NOT NEG MUL IMUL DIV IDIV": _SINGLE,
    "ROL ROR RCL RCR SHL SAL SHR SAR": [f"{operand},{count}" for operand in _SINGLE for count in ("1", "CL")],
    "LEA LDS LES": ["r16,m"],
    "PUSH": ["r16", "seg", "WORD PTR m"],
    "POP": ["r16", "loadable", "WORD PTR m"],
    "IN": ["AL,90", "AX,255", "AL,DX", "AX,DX"],
    "OUT": ["90,AL", "255,AX", "DX,AL", "DX,AX"],
    "JMP": ["$+129", "$-126", "$+130", "$-127", "SHORT $", "NEAR PTR $"],
    "JMP CALL": ["$+4660", "r16", "WORD PTR m", "DWORD PTR m", "4660:22136"],
    " ".join(f"J{each}" for each in CONDITIONS.split()): ["$+129", "$-126", "$+130"],
    "LOOP LOOPE LOOPZ LOOPNE LOOPNZ JCXZ": ["$+129", "$-126"],
    "RET RETF INT AAM AAD": ["90"],
    "LOCK": ["INC WORD PTR m", "XCHG r16,m"],
    "REP REPE REPZ REPNE REPNZ": [f"{name}S{size}" for name in ("CMP", "SCA") for size in "BW"],
    "REP": [f"{name}S{size}" for name in ("MOV", "STO", "LOD") for size in "BW"],
    BARE + "".join(f" {name}S{size}" for name in ("MOV", "CMP", "STO", "LOD", "SCA") for size in "BW"): [""],
}
FORMS = [
    f"{name} {form}".strip() for names, forms in PATTERNS.items() for name in names.split() for form in forms
]
_HOLE = re.compile(rf"\b({'|'.join(_OPERANDS)})\b")


def filled(form, choose):
    return _HOLE.sub(lambda hole: choose(_OPERANDS[hole[0]]), form)


def every_form():
    """The operands go round, so that each form gets several; two forms get every address."""
    turns = {id(choices): cycle(choices) for choices in _OPERANDS.values()}
    for form in FORMS:
        rounds = len(ADDRESSES) if form in ("MOV r16,m", "ADD WORD PTR m,i16") else 7 if "i16" in form else 2
        yield from dict.fromkeys(filled(form, lambda each: next(turns[id(each)])) for _ in range(rounds))


def for_nasm(statement):
    statement = re.sub(r"([CDES]S:)\[", r"[\1", statement)
    return statement.replace("DWORD PTR", "FAR").replace(" PTR", "")
