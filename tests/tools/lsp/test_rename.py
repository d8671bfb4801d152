"""A rename changes exactly the uses of a symbol and leaves the image as it is, or it is refused."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import ROOT
from tests.tools.lsp.editor import Refusal
from xasm import assemble, try_assemble

EXACT = {
    "strings, comments, titles and longer names": (
        "zilog",
        ' TITLE OLD one\n«OLD»: DB "OLD" ; OLD\nOLDER: JP «old»\n DW «OLD»+OLDER,«OLD»\n',
    ),
    "a local label": (
        "zilog",
        "A1: NOP\n.old: JR .old\nA2: NOP\n.«old»: JR .«old»\nA3: JP A2.«old»\n JP A1.old\n",
    ),
    "the owner of a local label": ("zilog", "«OLD»: NOP\n.x: JR .x\nB1: JP «OLD».x\n"),
    "a parameter of its name": ("zilog", "«OLD» EQU 1\nM1 MACRO OLD\n DB OLD\n ENDM\n M1 «OLD»\n M1 2\n"),
    "a parameter": ("zilog", "OLD EQU 1\nM1 MACRO «OLD»\n DB «OLD»\n ENDM\n M1 OLD\n"),
    "a macro's own label": (
        "zilog",
        "OLD: NOP\nM1 MACRO\n LOCAL «OLD»\n«OLD»: JR «OLD»\n ENDM\n M1\n M1\n JP OLD\n",
    ),
    "a macro": ("zilog", "«OLD» MACRO\n NOP\n ENDM\n «OLD»\nX: «old»\n"),
    "in macros, called or not": (
        "zilog",
        "«OLD»: NOP\nM1 MACRO\n JP «OLD»\n ENDM\nM2 MACRO\n JP «OLD»\n ENDM\n M1\n",
    ),
    "a label that a macro defines": ("zilog", "M1 MACRO N\nN: NOP\n ENDM\n M1 «OLD»\n JP «OLD»\n"),
    "both branches": (
        "zilog",
        " IF 1\n«OLD»: NOP\n ELSE\n«OLD»: RET\n ENDIF\n IFDEF «OLD»\n JP «OLD»\n ENDIF\n",
    ),
    "a local label in a dead branch": (
        "zilog",
        "A1: NOP\n.«old»: NOP\n IF 0\nA2: NOP\n.old: JR .old\n ENDIF\n",
    ),
    "a variable": ("zilog", "«OLD» DEFL 1\n«OLD» DEFL «OLD»+1\n DB «OLD»\n"),
    "a field": ("zilog", " STRUCT S\n«OLD» DB 0\n ENDS\nOLD: DB S.«OLD»,OLD\n"),
    "a structure": ("zilog", " STRUCT «OLD»\nX DB 0\n ENDS\n DB «OLD».X\nV: «OLD» 1\n"),
    "text before it that is not ASCII": ("zilog", '«OLD»: DB "😀é",«OLD»\n'),
    "a comment without a mark": ("m6809", "«OLD» LDA #«OLD» OLD again\n* OLD\n FCC /OLD/\n"),
    "a byte with bits": ("i8051", "«OLD» EQU 20H\n SETB «OLD».3\n"),
    "structured statements": ("asm86", " *EXECUTE «OLD» ! CALL «OLD»\n *PROC «OLD»\n NOP\n END\n"),
    "a name for a register": ("alps", "«OLD» EQU R1 ;\n5 =>\n «OLD» ; % OLD\n"),
    "a word that is defined again": ("z80stoic", "'OLD : NOP, ;\n'«OLD» : OLD OLD ;\n«OLD» \"OLD\" TEXT,\n"),
    "a forward label": ("z80stoic", "'«OLD» ENTRY «OLD» JP,\n'«OLD» LABEL 'OLD TEXT,\n"),
    "modules": (
        "zilog sjasmplus",
        " MODULE a\n«old»: jp «old»\n ENDMODULE\n MODULE b\nold: jp old : jp a.«old»\n"
        " /* a.old\n a.old */\n ENDMODULE\n",
    ),
    "a text": ("asm86 nasm", "%define «OLD» 5\n mov ax,«OLD»\n"),
    "an ignored character": ("i8080 mac", "«OLD»: JMP «O$LD»\n"),
    "paragraphs": ("m6809 lwasm", "«old@» BRA «old@»\n\nold@ BRA old@\n"),
}


@pytest.mark.parametrize("name", EXACT)
def test_exactly_the_marked_uses_change(editor, name):
    (language, *dialect), marked = EXACT[name][0].split(), EXACT[name][1]
    text = marked.replace("«", "").replace("»", "")
    new = "NEW@" if "@" in text else "NEW"
    pieces = marked.replace("»", "«").split("«")
    editor.start({"a.asm": text}, language, **({"dialect": dialect[0]} if dialect else {}))
    assert editor.errors("a.asm") == []
    for index in range(1, len(pieces), 2):
        place = "".join(pieces[:index]) + "|" + pieces[index]
        assert editor.rename("a.asm", place, new) == {"a.asm": new.join(pieces[::2])}


@pytest.mark.parametrize(
    ("text", "new", "reason"),
    [
        ("OLD: NOP\nX: JP OLD\n", "x", "defined twice"),
        ("OLD EQU 1\n LD A,OLD\n", "B", "would change"),
        ("OLD: NOP\n IFDEF X\n NOP\n ENDIF\n", "X", "would change"),
        ("OLD EQU 1\nM1 MACRO X\n DB X,OLD\n ENDM\n M1 1\n", "X", "something else"),
        ("OLD: NOP\nM1 MACRO X\n JP O&X\n ENDM\n M1 LD\n", "X1", "undefined symbol OLD"),
        ("OLD: JP OLD\n", "1X", "cannot start"),
        ("OLD: JP OLD\n", "A B", "one word"),
        ("OLD: JP OLD\n", "", "one word"),
        ("OLD: NOP\n", "X:NOP;", "something else"),
        ("OLD: JP NONE\n", "X", "errors first"),
        (" EXTERN OLD\n JP OLD\n", "X", "not defined in your source"),
        ("OLD: NOP\n GLOBAL OLD\n", "X", "other modules"),
        (" NOP ; OLD\n", "X", "no symbol"),
    ],
)
def test_a_rename_is_refused(editor, text, new, reason):
    editor.start({"a.z80": text})
    with pytest.raises(Refusal, match=reason):
        editor.rename("a.z80", "O|LD", new)


def test_a_name_that_the_image_holds_is_refused(editor):
    editor.start({"a.stoic": "'OLD : 1 = ;\n'GO : OLD ;\n"}, "stoic")
    with pytest.raises(Refusal, match="strip = true"):
        editor.rename("a.stoic", "O|LD", "NEW")


def test_a_name_of_another_module_is_left_alone(editor):
    files = {"a.z80": " GLOBAL OLD\nOLD: RET\n", "b.z80": " EXTERN OLD\n JP OLD\n", "c.z80": "OLD: JP OLD\n"}
    editor.start(files, "zilog", list(files))
    expected = {name: files[name].replace("OLD", "NEW") for name in ("a.z80", "b.z80")}
    assert editor.rename("b.z80", "JP O|LD", "NEW") == expected


def test_any_rename_in_a_sample_keeps_the_image(editor):
    sources = ["monitor.z80", "commands.z80", "loader.z80", "serial.z80", "text.z80"]
    shutil.copytree(ROOT / "samples/monitor", editor.folder, dirs_exist_ok=True)
    editor.start({"monitor.z80": editor.text("monitor.z80")}, "zilog", sources)
    paths = [editor.folder / each for each in sources]
    image = assemble("zilog", paths).segments()
    symbols = editor.request("workspace/symbol", {"query": ""})
    names = [each["name"] for each in symbols]

    @settings(max_examples=20)
    @given(
        st.sampled_from(symbols), st.one_of(st.just("FRESH"), st.sampled_from([*names, "HL", "NZ", "END"]))
    )
    def rename(symbol, new):
        where = symbol["location"]
        params = {"textDocument": {"uri": where["uri"]}, "position": where["range"]["start"], "newName": new}
        try:
            texts = editor.edited(editor.request("textDocument/rename", params))
        except Refusal:
            assert new != "FRESH"
            return
        overlay = {str(path): text for path, text in texts.items()}
        assert try_assemble("zilog", paths, texts=overlay).linked().segments() == image

    rename()
