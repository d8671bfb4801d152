"""Nothing that a user or an editor does stops the server. The fixture fails on anything in its log."""

import json
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import ROOT
from tests.tools.lsp.editor import Editor, Refusal, frame

_REQUEST_FAILED, _CONTENT_MODIFIED = -32803, -32801


def assert_serves(editor):
    editor.open("fine.z80", " NOP\n")
    assert editor.hints("fine.z80") == {1: "4"}


def ask_everything(editor, name, position):
    for method in ("hover", "definition", "references", "completion", "prepareRename"):
        try:
            editor.ask(
                method, name, position=position, context={"includeDeclaration": True, "triggerKind": 1}
            )
        except Refusal as refusal:
            assert (method, refusal.code) == ("prepareRename", _REQUEST_FAILED)
    editor.ask("documentSymbol", name)
    editor.ask("semanticTokens/full", name)
    editor.hints(name)
    editor.fixes(name)


@pytest.mark.parametrize(
    ("sample", "language"),
    [
        ("crc/print.z80", "zilog"),
        ("primes86/primes.a86", "asm86"),
        ("monitor6809/console.inc", "m6809"),
        ("lfu/lfu.inc", "alps"),
        ("hello/hello.s", "z80stoic"),
        ("breadboard/instructions.isa", None),
    ],
)
def test_half_typed_text(editor, sample, language):
    whole = (ROOT / "samples" / sample).read_text()[:1500]
    name = "a.asm" if language else "a.isa"
    editor.start({name: whole}, language)

    @settings(max_examples=12)
    @given(st.integers(0, len(whole)), st.integers(0, 80), st.text("'\"(.,:;%@\\ \n\f\0é😀", max_size=2))
    def type_at(cut, lost, typed):
        before = whole[:cut] + typed
        editor.retype(name, before + whole[cut + lost :])
        ask_everything(
            editor,
            name,
            editor.position(name, before + "|") if "|" not in before else {"line": 0, "character": 0},
        )
        assert not [each for each in editor.errors(name) if "xasm itself" in each[2]]

    type_at()


@pytest.mark.parametrize(
    ("language", "text", "message"),
    [
        ("zilog", "M1 MACRO\n NOP\n M1\n ENDM\n M1\n", "nested more than"),
        ("zilog", " REPT 60000\n REPT 60000\n NOP\n ENDM\n ENDM\n", "expand to more"),
        ("zilog", ' INCLUDE "a.asm"\n', "includes itself"),
        ("z80stoic", "'GO : RECURSE ;\nGO\n", "nested more than"),
    ],
)
def test_an_endless_macro_is_an_error(editor, language, text, message):
    editor.start({"a.asm": text}, language)
    assert message in editor.errors("a.asm")[0][2]
    ask_everything(editor, "a.asm", {"line": 1, "character": 1})


@pytest.mark.parametrize(
    ("language", "options", "text", "fine"),
    [
        ("zilog", {"dialect": "sjasmplus"}, " WHILE 1\n NOP\n ENDW\n", " NOP\n"),
        ("z80stoic", {}, "'GO : BEGIN 0 END ;\nGO\n", "NOP,\n"),
    ],
)
def test_an_edit_ends_the_build_of_an_endless_loop(editor, language, options, text, fine):
    editor.is_holding = True
    editor.start({"a.asm": text}, language, **options)
    waiting = editor.send("textDocument/documentSymbol", {"textDocument": editor.document("a.asm")})
    editor.is_holding = False
    editor.retype("a.asm", fine)
    with pytest.raises(Refusal) as refusal:
        editor.answer(waiting)
    assert refusal.value.code == _CONTENT_MODIFIED
    assert editor.hints("a.asm") == {1: "4"}


def test_a_deleted_include_is_noticed_and_so_is_its_return(editor):
    editor.start({"a.z80": ' INCLUDE "b.inc"\n LD A,N\n', "b.inc": "N EQU 1\n"}, "zilog")
    assert editor.errors("a.z80") == []
    (editor.folder / "b.inc").unlink()
    [found] = editor.await_diagnostics("a.z80", bool)
    assert "cannot find the file b.inc" in found["message"]
    ask_everything(editor, "a.z80", {"line": 1, "character": 6})
    editor.save({"b.inc": "N EQU 2\n"})
    assert "3E 02" in editor.hover("a.z80", "LD A")


def test_a_deleted_project_leaves_the_open_text(editor):
    editor.start({"in/a.z80": " NOP\n", "in/xasm.toml": 'language = "zilog"\nsources = ["a.z80"]\n'})
    assert editor.hints("in/a.z80") == {1: "4"}
    shutil.rmtree(editor.folder / "in")
    assert editor.hints("in/a.z80") == {1: "4"}


@pytest.mark.parametrize(
    "broken",
    [
        "language = \n",
        'language = "cobol"\nsources = ["a.z80"]\n',
        'language = "zilog"\nsources = ["none.z80"]\n',
        'language = "zilog"\nsources = 5\n',
        b"\xff\0\1",
    ],
)
def test_a_broken_project_file(editor, broken):
    editor.start({"a.z80": " NOP\n", "xasm.toml": broken})
    assert len(editor.diagnostics("xasm.toml")) == 1
    assert editor.hints("a.z80") == {1: "4"}
    editor.save({"xasm.toml": 'language = "zilog"\nsources = ["a.z80"]\norg = 0x200\n'})
    assert editor.diagnostics("xasm.toml") == []
    editor.save({"xasm.toml": broken})
    assert len(editor.diagnostics("xasm.toml")) == 1
    assert "0200  00" in editor.hover("a.z80", "NOP")


def test_a_project_that_cannot_be_read_gives_no_errors_of_a_wrong_guess(editor):
    editor.start({"a.asm": " FROB R1\n TWIDDLE\n", "own.isa": "isa 1\nnonsense\n"}, "asm", target="own.isa")
    assert [each[2] for each in editor.errors("a.asm")] == ["correct xasm.toml first"]


@pytest.mark.parametrize(
    ("start", "end"), [("", "\n"), ("\ufeff", "\r\n"), ("\f", "\r"), ("; \u2028\x85\n", "\n")]
)
def test_text_before_the_cursor_that_is_not_ascii(editor, start, end):
    editor.start({"a.z80": ""}, "zilog")
    editor.retype("a.z80", f'{start}GRÖSSE: DB "😀é中",GRÖSSE,1{end} NOP{end}')
    line = 1 + start.count("\n")
    assert editor.references("a.z80", '",GR|ÖSSE') == [("a.z80", line, "GRÖSSE")] * 2
    assert editor.completions("a.z80", '",GR|ÖSSE') == ["GRÖSSE"]
    editor.change("a.z80", ",1", ",NONE")
    assert editor.errors("a.z80") == [(line, "NONE", "undefined symbol NONE")]


def test_a_closed_file_as_people_save_it(editor):
    part = b'\xef\xbb\xbfN EQU 1 ; caf\xe9\r\n DB "\xe9",N\r\n\x1a\x1a'
    editor.start({"a.z80": ' INCLUDE "b.inc"\n DB N\n', "b.inc": part}, "zilog")
    assert editor.references("a.z80", "DB |N") == [("a.z80", 2, "N"), ("b.inc", 1, "N"), ("b.inc", 2, "N")]
    assert "caf?" in editor.hover("a.z80", "DB |N")
    assert editor.rename("a.z80", "DB |N", "M1")["b.inc"].startswith("M1 EQU 1")


@pytest.mark.parametrize(
    ("data", "id", "code"),
    [
        (frame(b"{not JSON"), None, -32700),
        (frame(b"\xff\xfe"), None, -32700),
        (frame(b"[1]"), None, -32700),
        (frame(b""), None, -32700),
        (b"Content-Length: 5\r\n\r\n" + json.dumps({"longer": "than was said"}).encode(), None, -32700),
        (frame(b'{"id": "a"}'), "a", -32600),
        (frame({"id": "a", "method": "textDocument/hover", "params": {"position": "here"}}), "a", -32602),
        (frame({"id": "a", "method": "textDocument/hover"}), "a", -32602),
        (frame({"id": "a", "method": "no/such"}), "a", -32601),
    ],
    ids=range(9),
)
def test_a_malformed_message_gets_an_error(editor, data, id, code):
    editor.write(data)
    with pytest.raises(Refusal) as refusal:
        editor.answer(id)
    assert refusal.value.code == code
    assert_serves(editor)


def test_messages_that_need_no_answer(editor):
    editor.write(b"stray text\r\n\r\nContent-Length: many\r\n\r\n")
    editor.notify("textDocument/didOpen", {"textDocument": 5})
    editor.notify("no/such", {})
    editor.notify("$/cancelRequest", {"id": 12345678})
    editor.write(frame({"id": 12345678, "result": None}))
    far = {"line": 99, "character": 99}
    editor.send_change("closed.z80", {"range": {"start": far, "end": far}, "text": "x"})
    editor.open("a.z80", " NOP")
    editor.send_change("a.z80", {"range": {"start": far, "end": far}, "text": "\n RET\n"})
    assert editor.hints("a.z80") == {1: "4", 2: "10"}
    ask_everything(editor, "a.z80", far)
    assert editor.ask("hover", "closed.z80", position=far) is None


def test_text_without_a_file(editor):
    document = {"uri": "untitled:Untitled-1"}
    text = {**document, "version": 1, "languageId": "xasm", "text": " LD A,5\n"}
    editor.notify("textDocument/didOpen", {"textDocument": text})
    shown = editor.request(
        "textDocument/hover", {"textDocument": document, "position": {"line": 0, "character": 1}}
    )
    editor.notify("textDocument/didClose", {"textDocument": document})
    assert "3E 05" in shown["contents"]["value"]


def test_opening_a_project_runs_none_of_its_python_and_writes_nothing(tmp_path):
    telltale = "open(__file__ + '.ran', 'w')\n"
    shutil.copytree(ROOT / "targets/z80", tmp_path / "own/z80", ignore=shutil.ignore_patterns("__pycache__"))
    manifest = tmp_path / "own/z80/stoic/kernel.toml"
    manifest.write_text(manifest.read_text().replace("[[model]]", '[[model]]\ngenerator = "mine"', 1))
    editor = Editor(tmp_path)
    try:
        board = (
            'cpu = "z80"\n[[memory]]\nstart = 0\nsize = 0x10000\n[[device]]\ntype = "./uart.py"\nport = 0\n'
        )
        source = ' DEVICE ZXSPECTRUM48\n NOP\n SAVEBIN "saved.bin",0,1\n'
        files = {"a.z80": source, "board.toml": board, "uart.py": telltale, "mine.py": telltale}
        editor.save({"own/xasm.toml": 'language = "stoic"\nsources = ["a.stoic"]\ntarget = "z80/z80.isa"\n'})
        editor.save({"own/a.stoic": "'GO : ;\n"})
        editor.start(
            files, "zilog", dialect="sjasmplus", machine="board.toml", output="a.hex", listing="a.lst"
        )
        before = sorted(tmp_path.rglob("*"))
        assert editor.errors("xasm.toml") == editor.errors("a.z80") == []
        assert editor.hints("a.z80") == {2: "4"}
        editor.open("own/a.stoic")
        assert "only a build runs" in editor.errors("own/a.stoic")[0][2]
        assert sorted(tmp_path.rglob("*")) == before
        assert not list(tmp_path.rglob("*.ran"))
        editor.process.stdin.close()
        assert editor.process.wait(60) == 0
    finally:
        editor.process.kill()
