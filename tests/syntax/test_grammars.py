"""The grammars define the languages: a change in a .lark file alone is a change of the language."""

import re
import shutil
from importlib import import_module

import pytest

import xasm
from tests.support import ROOT
from xasm import grammars
from xasm.base.diagnostics import AssemblyError, Reporter
from xasm.base.parsing.grammar import layers, load_grammar
from xasm.base.parsing.tables import build_tables
from xasm.cpu.loading import load_description
from xasm.languages.alps import assembler as alps
from xasm.languages.asm86.assembler import Asm86
from xasm.languages.asm86.branches import RELATIONS
from xasm.languages.asm86.flat import FlatAsm86
from xasm.languages.asm86.planning import JOINTS, OPERATORS, OperandTemplates
from xasm.languages.context import Context, SourceOptions
from xasm.languages.mnemonic.assembler import RARER_FAMILIES, Assembler
from xasm.languages.mnemonic.planning import MnemonicTemplates
from xasm.languages.stoic import system as stoic_system
from xasm.languages.stoic.reading import scanner as stoic_scanner
from xasm.syntax import templates

RENAMINGS = {
    "directive": ("mnemonic", '"ALIGN"i', '"PADTO"i', "zilog", " NOP\n {} 4,7\n", "ALIGN", "PADTO"),
    "macro keyword": ("mnemonic", '"ENDM"i', '"MEND"i', "zilog", "M MACRO\n NOP\n {}\n M\n", "ENDM", "MEND"),
    "conditional": ("mnemonic", '"ENDIF"i', '"FI"i', "zilog", " IF 0\n DI\n {}\n EI\n", "ENDIF", "FI"),
    "operator": ("expression", '"MOD"i', '"REM"i', "zilog", " LD A,17 {} 5\n", "MOD", "REM"),
    "sign": ("expression", '"^"', '"><"', "m6809", " FCB 6{}3\n", "^", "><"),
    "structured": ("asm86", '"*END-IF"i', '"*FI"i', "asm86", "*IF AX = 1 THEN\n NOP\n{}\n", "*END-IF", "*FI"),
    "inner word": ("asm86", '"THEN"i', '"SO"i', "asm86", "*IF CARRY {}\n NOP\n*END-IF\n", "THEN", "SO"),
    "declaration": ("alps", '"RESERVE"i', '"SKIP"i', "alps", "{} 2 ; R0 => R1 ;", "RESERVE", "SKIP"),
}


@pytest.fixture
def rewrite(tmp_path, monkeypatch):
    def forget():
        for name in ("_terminals", "_pattern", "comment_finder", "label_finder"):
            getattr(stoic_scanner, name).cache_clear()

    def run(name, old, new):
        shutil.copytree(ROOT / "grammars", tmp_path / "grammars")
        path = tmp_path / "grammars" / f"{name}.lark"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        monkeypatch.setattr(grammars, "__path__", [str(tmp_path / "grammars")])
        forget()

    yield run
    forget()


@pytest.mark.parametrize("change", RENAMINGS.values(), ids=RENAMINGS)
def test_a_word_is_renamed_in_its_grammar_alone(change, rewrite):
    name, old, new, language, source, before, after = change
    expected = xasm.assemble_text(language, source.format(before)).segments()
    rewrite(name, old, new)
    assert xasm.assemble_text(language, source.format(after)).segments() == expected
    with pytest.raises(AssemblyError):
        xasm.assemble_text(language, source.format(before))


def test_the_comment_mark_of_stoic_is_renamed_in_its_grammar_alone(rewrite, monkeypatch):
    source = "NOP, {0} HALT,\n" * 3
    expected = xasm.assemble_text("z80stoic", source.format("%")).segments()
    rewrite("z80stoic", "/%[", "/~[")
    # STOIC's own library is source too, and has to follow.
    read = stoic_system.read_text
    monkeypatch.setattr(stoic_system, "read_text", lambda path: re.sub(r"(?<!\S)%", "~", read(path)))
    assert xasm.assemble_text("z80stoic", source.format("~")).segments() == expected == [(0, bytes(3))]
    with pytest.raises(AssemblyError, match="%"):
        xasm.assemble_text("z80stoic", source.format("%"))


def test_an_operator_is_added_in_the_grammar_alone(rewrite):
    rewrite("expression", '    | sum "+" product', '    | sum ("+" | "PLUS"i) product')
    assert xasm.assemble_text("zilog", " DB 2 plus 3*4\n").segments() == [(0, b"\x0e")]


def test_a_message_uses_the_new_word(rewrite):
    rewrite("mnemonic", '"ENDIF"i', '"FI"i')
    with pytest.raises(AssemblyError, match="end it with FI"):
        xasm.assemble_text("zilog", " IF 1\n")


def line_grammars(*, typed):
    paths = ROOT.glob("grammars/dialects/*.lark")
    names = [
        "mnemonic",
        "asm86",
        *(each.stem for each in paths if each.stem not in ("escapes", "i8080values")),
    ]
    return [each for each in map(load_grammar, names) if each.choices.get("typed_operands", False) == typed]


def aliases_of(*loaded):
    """A declared terminal's handler comes with the word that is declared."""
    return {form.alias for each in loaded for word, form in each.forms.items() if not word.startswith("<")}


def context(target):
    return Context(load_description(target), SourceOptions(), Reporter())


def test_the_aliases_of_statements_are_the_handlers():
    mnemonic = Assembler("", context("z80")).handlers().keys()
    rarer = {alias for family in RARER_FAMILIES for alias in import_module(f"xasm.{family}").HANDLERS}
    typed = FlatAsm86("", context("i8086"), load_grammar("nasm")).handlers().keys()
    asm86 = load_grammar("asm86")
    assert aliases_of(asm86) | mnemonic == Asm86("", context("i8086"), asm86).handlers().keys()
    assert aliases_of(*line_grammars(typed=False)) <= mnemonic | rarer
    assert aliases_of(*line_grammars(typed=False), *line_grammars(typed=True)) == typed | rarer
    assert aliases_of(load_grammar("alps")) | (alps.HANDLERS.keys() & mnemonic) == alps.HANDLERS.keys()


def test_the_aliases_of_expressions_are_the_handlers():
    paths = [
        path for path in ROOT.glob("grammars/**/*.lark") if path.stem not in ("isa", "debugger", "formula")
    ]
    statements = r"(?ms)^statement:.*?(?=^\S)"
    texts = (re.sub(statements, "", path.read_text() + "\n.") for path in paths)
    aliases = {alias for text in texts for alias in re.findall(r"-> (\w+)", text)}
    methods = {
        name[3:] for kind in (MnemonicTemplates, OperandTemplates) for name in dir(kind) if name[:3] == "on_"
    }
    handlers = {
        *templates.ARITHMETIC,
        *templates.TRUTHS,
        *templates.FUNCTIONS,
        *OPERATORS,
        *RELATIONS,
        *JOINTS,
    }
    named_by_their_rules = {"any", "all", "memory", "pair", "register", "segment"}
    assert aliases - {"value", "file", "manner"} | named_by_their_rules == handlers | methods


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ('//! extends = ["mnemonic"]\nstatement: "A"i missing -> bytes\n', 1, "missing"),
        ('//! extends = ["mnemonic"]\n\nstatement: "A"i ) -> bytes\n', 3, "the grammar is wrong"),
        ('//! extends = ["mnemonic"]\n//! a = = 1\n', 2, "Invalid value"),
        ('//! extends = ["mnemonic"]\nstatement: value -> bytes\n', 1, "starts with a word"),
        ('//! extends = ["own.lark"]\n', 1, "extends itself"),
    ],
)
def test_a_wrong_grammar_is_an_error_in_its_file(tmp_path, text, line, message):
    (path := tmp_path / "own.lark").write_text(text)
    with pytest.raises(AssemblyError) as caught:
        build_tables(layers((str(path),)))
    (found,) = caught.value.diagnostics
    assert (found.file, found.line, message in found.message) == (str(path), line, True), found
