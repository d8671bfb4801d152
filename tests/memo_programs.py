"""Seeded random programs with few shapes and many repeats, which is what makes a faulty memo show."""

import random
from typing import NamedTuple


class Language(NamedTuple):
    """In a line, # is a number, @ a label of the program, and ~ the label that the line defines."""

    start: str
    label: str
    lines: tuple[str, ...]
    mistakes: tuple[str, ...]


def mnemonics(instructions, mistakes):
    """`instructions` have ? for a value, which is tried in each way that a value can change its meaning."""
    values = ("#", "V", "K", "V+#", "LOW @", "LOW .L", "LOW($+#)", "'A'", "-1 AND #", "(-K SHR 1) AND 7FH")
    lines = [" " + each.replace("?", value) for each in instructions for value in values]
    shared = ("V SET V+1", "V SET #", " DB V,#", " DW @,.L", " TWICE #", " TWICE V", " IF V&1\n NOP\n ENDIF")
    return Language(
        "K EQU 7\nV SET 1\nTWICE MACRO n\n DB n,n\n ENDM\n",
        "~: NOP\n.L: NOP",
        (*dict.fromkeys(lines), *shared * 3),
        (*mistakes, ": NOP", " DB 999", " DW NOWHERE", " NOP 1", "K EQU #", " DB 1 2", ' DB "open'),
    )


LANGUAGES = {
    "zilog": mnemonics(("LD A,?", "LD (IX+1),?", "CP ?", "EI", "HALT"), (" LD HL,DE", " RST #")),
    "i8080": mnemonics(("MVI A,?", "LXI H,?", "CPI ?", "EI", "HLT"), (" MOV M,Q", " RST #")),
    "i8051": mnemonics(("MOV A,?", "MOV ?,R1", "DJNZ ?,$", "CLR A", "RET"), (" MOV R1,R2", " SETB 31H.1")),
    "m6809": mnemonics(("LDA <(?)", "LDX (?),Y", "JMP (?)", "CLRA", "RTS"), (" LDA 1,Q", " TFR A,X")),
    "asm86": Language(
        "K EQU 7\nV = 1\nW DW 1,2\nB DB 3\n",
        "~: NOP\n.arg EQU WORD PTR [BX+#]\n.L: NOP",
        (
            *(f" MOV AX,{each}" for each in ("#", "V", "K", "W", ".arg", "OFFSET @", "[SI+V]", "W[BX]")),
            *(f" INC {each}" for each in ("W", "B", ".arg", "AX", "AL")),
            *(" JMP @", " JZ .L", " CALL @", " ADD BX,-#", "V = V+1", "V = #", " DW $,V", " REP MOVSB"),
            *("*IF AX = # THEN\n NOP\n*END-IF", "*IF W > V THEN\n NOP\n*END-IF"),
        ),
        (" MOV AL,W", " INC [BX]", " MOV AX,NOWHERE", ": NOP", " MOV AL,999", "*END-IF"),
    ),
    "z80stoic": Language(
        "7 'K CONSTANT 1 'V VARIABLE 'TWICE, : DUP B, B, ;\n",
        "'~ LABEL NOP,",
        (
            *(f"{each} A LDI," for each in ("#", "K", "V @", "'A", "10", "K 1+")),
            *("@ JP,", "@ HL LDI,", ". ,", "B INC,", "HEX", "DECIMAL", "V 1+!", "# 'K CONSTANT", "# TWICE,"),
            *("IFZ, NOP, FI,", "BEGIN, A DEC, UNTILZ,", "'NOP, : HALT, ;", "NOP,"),
        ),
        ("999 A LDI,", "NOWHERE JP,", "FI,", "HL INC", '"ab" CPI,'),
    ),
    "stoic": Language(
        "7 'K CONSTANT 1 'V VARIABLE 'W : 1+ ;\n",
        "'~ : # W DROP ;",
        ("# 'K CONSTANT", "'W : K + ;", "'W : # * ;", "HEX", "DECIMAL", "'MAIN : K W V ! 10 W = ;"),
        ("'W : NOWHERE ;", "'W : IF ;", ";"),
    ),
    "alps": Language(
        "",
        "~ ; GO_NEXT ;",
        (
            *(f'{each} "5" => ARG1 ;' for each in ("INCR", "DECR", "NOT", "")),
            *(f"{each} ARG0 => ARG1 ;" for each in ("INCR", "DECR", "NOT", "")),
            *("ARG0 + ARG1 => ARG2 ;", "ARG0 - ARG1 => ARG2 ;", "# => PORT ( 1 ) ;", "JUMP_TO @ ;"),
            *("IF NOT_ZERO THEN JUMP_TO @ ;", "ARG1 => PUSH ;"),
        ),
        ("JUMP_TO NOWHERE ;", "ARG0 => ;", "ARG0 => ARG1 ARG2 => ARG1 ;", "INCR ;"),
    ),
}

_LABELS = ("FIRST", "SECOND", "THIRD")
_SPACES = (" ", "\t", "   ", " \t")
_ODD_SPACES = ("\u00a0", "\u3000", "\f", "\u2003")


def program(language, seed):
    """Of every four seeds, one gives mistakes and one gives odd white space."""
    chance, parts = random.Random(f"{language} {seed}"), LANGUAGES[language]
    shapes = chance.sample(parts.lines, 6)
    if seed % 4 == 2:
        shapes += chance.sample(parts.mistakes, 2)
    spaces = _SPACES + _ODD_SPACES if seed % 4 == 3 else _SPACES

    def spell(character):
        if character == "#":
            return str(chance.choice((0, 1, 5, 5, 10, 56)))
        return chance.choice(spaces) if character == " " and chance.random() < 0.2 else character

    lines = []
    for label in _LABELS:
        lines.append(parts.label.replace("~", label))
        lines += chance.choices(shapes, k=12)
    # STOIC's fetch is an @ too, and follows the variable.
    lines = [line if "V @" in line else line.replace("@", chance.choice(_LABELS)) for line in lines]
    return parts.start + "".join(map(spell, "\n".join(lines))) + "\n"
