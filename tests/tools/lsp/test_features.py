"""Each request, on programs of several files. Cycles and flags are those of the makers' manuals."""

import sys

import pytest

from tests.tools.lsp.editor import LINT, WARNING, Editor, Refusal
from xasm.build.pipeline import build
from xasm.build.request import Request
from xasm.tools.lint.checks import lint

MAIN = """\
        INCLUDE "defs.inc"
        EXTERN  PRINT
START:  LD      A,PORT
        CALL    PRINT
        WAIT    3
.again: JR      NZ,.again
        HALT
"""
DEFS = """\
; The serial chip.
PORT    EQU     80H     ; its data
WAIT    MACRO   ROUNDS
        LOCAL   SPIN
        LD      B,ROUNDS
SPIN:   DJNZ    SPIN
        ENDM
"""
LIB = """\
        INCLUDE "defs.inc"
        GLOBAL  PRINT
; Prints A, unless it is 0.
PRINT:  OR      A
        RET     Z
.again: OUT     (PORT),A
        RET
"""


@pytest.fixture
def project(editor):
    editor.start({"main.z80": MAIN, "defs.inc": DEFS, "lib.z80": LIB}, "zilog", ["main.z80", "lib.z80"])
    return editor


def test_unsaved_text_gives_errors_in_other_files(project):
    project.open("defs.inc")
    project.change("defs.inc", "PORT ", "PORT2 ")
    assert project.errors("main.z80") == [(3, "PORT", "undefined symbol PORT")]
    assert project.errors("lib.z80") == [(6, "PORT", "undefined symbol PORT")]
    project.close("defs.inc")
    assert project.errors("main.z80") == project.errors("lib.z80") == []


def test_an_error_in_a_macro_is_shown_there_and_at_the_call(project):
    project.change("main.z80", "WAIT    3", "WAIT    300")
    assert [each[:2] for each in project.errors("main.z80")] == [(5, "WAIT    300")]
    assert [each[:2] for each in project.errors("defs.inc")] == [(5, "LD      B,ROUNDS")]


def test_navigation_crosses_includes_and_modules(project):
    assert project.definition("main.z80", "CALL    P|RINT") == [("lib.z80", 4, "PRINT")]
    assert project.definition("main.z80", "W|AIT") == [("defs.inc", 3, "WAIT")]
    assert project.definition("main.z80", "NZ,.a|gain") == [("main.z80", 6, ".again")]
    assert project.definition("main.z80", "de|fs.inc") == [("defs.inc", 1, "")]
    assert project.definition("defs.inc", "B,RO|UNDS") == [("defs.inc", 3, "ROUNDS")]
    assert [each[:2] for each in project.references("main.z80", "A,PORT|")] == [
        ("defs.inc", 2),
        ("lib.z80", 6),
        ("main.z80", 3),
    ]
    assert [each[:2] for each in project.references("lib.z80", "PRINT:")] == [
        ("lib.z80", 2),
        ("lib.z80", 4),
        ("main.z80", 2),
        ("main.z80", 4),
    ]


def test_outline_and_workspace_symbols(project):
    [start] = project.ask("documentSymbol", "main.z80")
    assert (start["name"], [each["name"] for each in start["children"]]) == ("START", [".again"])
    found = project.request("workspace/symbol", {"query": "prt"})
    assert sorted(each["name"] for each in found) == ["PORT", "PRINT", "PRINT.again"]


def test_hover_on_symbols_and_macros(project):
    port = project.hover("main.z80", "A,P|ORT")
    assert "0080H (128)" in port
    assert "The serial chip.\nits data" in port
    routine = project.hover("main.z80", "CALL    P|RINT")
    assert "Prints A, unless it is 0." in routine
    assert f"best {4 + 11}, worst {4 + 5 + 11 + 10}" in routine
    assert "No time: no path leads from START to a return" in project.hover("main.z80", "S|TART")
    macro = project.hover("main.z80", "W|AIT")
    assert "LD      B,3" in macro
    assert "4 bytes, 15/20 cycles" in macro
    assert project.hover("defs.inc", "its d|ata") == ""


def test_inlay_hints_give_cycles(project):
    assert project.hints("main.z80") == {3: "7", 4: "17", 5: "15/20", 6: "7/12", 7: "4"}
    assert project.hints("defs.inc") == {5: "7", 6: "8/13"}


def test_with_an_error_the_rest_still_works(project):
    project.change("main.z80", "HALT", "LD A,(")
    assert project.hints("main.z80")[4] == "17"
    assert "provisional" in project.hover("main.z80", "C|ALL")
    assert project.definition("main.z80", "CALL    P|RINT") == [("lib.z80", 4, "PRINT")]


@pytest.mark.parametrize(
    ("language", "statement", "reads", "changes"),
    [
        ("zilog", "LD A,B", "B", "A"),
        ("zilog", "INC B", "B", "B; flags S Z H P N"),
        ("zilog", "ADC A,(HL)", "A H L; flags C; memory", "A; flags S Z H P N C"),
        ("zilog", "JR Z,$", "flags Z", "nothing"),
        ("zilog", "ADD HL,DE", "D E H L", "H L; flags H N C"),
        ("zilog", "NOP", "nothing", "nothing"),
        ("i8080", "RAL", "A; flags C", "A; flags C"),
        ("asm86", "MOV AL,BH", "BH", "AL"),
        ("asm86", "INC SI", "SI", "SI; flags PF AF ZF SF OF"),
        ("asm86", "LODSB", "SI DS; flags DF; memory", "AL SI"),
        ("m6809", "LDA ,X+", "X; memory", "A X; flags N Z V"),
    ],
)
def test_hover_says_what_an_instruction_reads_and_changes(editor, language, statement, reads, changes):
    editor.start({"a.asm": f"\t{statement}\n"}, language)
    assert editor.hover("a.asm", statement).replace("`", "").split("\n\n")[-2:] == [
        f"Reads: {reads}",
        f"Changes: {changes}",
    ]


def test_a_comment_cannot_leave_its_code_block(editor):
    editor.start({"a.z80": "; ``` [a](b)\nX EQU 1\n"})
    assert "````text\n``` [a](b)\n````" in editor.hover("a.z80", "X EQU")


def test_completion(project):
    project.diagnostics("main.z80")

    def after(text):
        project.retype("main.z80", MAIN.replace("        HALT", text))
        return project.completions("main.z80", f"again\n{text}|")

    assert after("  DJ") == ["DJNZ"]
    assert after("  dj") == ["djnz"]
    assert after("  WA") == ["WAIT", "WARNING"]
    assert after("  EX (") == ["(SP),HL", "(SP),IX", "(SP),IY", *after("  EX (")[3:]]
    assert {"DE,HL", "AF,AF'", "PORT"} <= set(after("  EX "))
    assert "A,(HL)" in after("  LD A,")
    assert after("  CALL PR") == ["PRINT"]
    assert after("  JR .a") == [".again"]
    assert after("  NOP ; PO") == []


def test_semantic_tokens_follow_the_dialect(editor):
    editor.start({"a.asm": "* top\nN EQU 1\nGO LDA #N load N\n FCC /N N/\n RTS N\n"}, "m6809")
    assert editor.highlights("a.asm")[4:] == [
        ("GO", "function"),
        ("LDA", "keyword"),
        ("N", "enumMember"),
        ("load N", "comment"),
        ("FCC", "keyword"),
        ("/N N/", "string"),
        ("RTS", "keyword"),
        ("N", "comment"),
    ]


@pytest.mark.parametrize(
    ("language", "wrong", "right"),
    [
        ("zilog", " jr nz,FAR\n DS 200\nFAR: RET\n", " jp nz,FAR\n DS 200\nFAR: RET\n"),
        ("zilog", "X: DJNZ FAR\n DS 200\nFAR: RET\n", "X: DEC B\n   JP NZ,FAR\n DS 200\nFAR: RET\n"),
        ("zilog", " LD A,FFH\n", " LD A,0FFH\n"),
        ("zilog", " HALTT\n", " HALT\n"),
        ("m6809", " BEQ FAR\n RMB 200\nFAR RTS\n", " LBEQ FAR\n RMB 200\nFAR RTS\n"),
        ("i8051", " SJMP FAR\n DS 200\nFAR: RET\n", " JMP FAR\n DS 200\nFAR: RET\n"),
        ("z80stoic", "FAR JRNZ, 200 RESERVE 'FAR LABEL RET,\n", "FAR JPNZ, 200 RESERVE 'FAR LABEL RET,\n"),
    ],
)
def test_a_hint_is_a_quick_fix(editor, language, wrong, right):
    editor.start({"a.asm": wrong}, language)
    assert len(editor.errors("a.asm")) == 1
    [edit] = editor.fixes("a.asm").values()
    editor.apply(edit)
    assert editor.text("a.asm") == right
    assert editor.errors("a.asm") == []


@pytest.mark.parametrize(
    ("language", "user", "owner", "title"),
    [
        ("zilog", "; Top.\n\n CALL PUT\n", " GLOBAL PUT\nPUT: RET\n", "Add EXTERN PUT"),
        ("zilog", " CALL PUT\n", "PUT: RET\n", "Add EXTERN PUT and GLOBAL PUT"),
        ("asm86", " EXTRN PUT\n CALL PUT\n", "PUT: RET\n", "Add GLOBAL PUT"),
        ("alps", "CALL PUT ;\n", "GLOBAL PUT ;\nPUT ;\nRETURN ;\n", "Add EXTERNAL PUT ;"),
        ("z80stoic", "PUT CALL,\n", "'PUT GLOBAL 'PUT LABEL RET,\n", "Add 'PUT EXTERNAL"),
    ],
)
def test_a_missing_declaration_is_a_quick_fix(editor, language, user, owner, title):
    editor.start({"a.asm": user, "b.asm": owner}, language, ["b.asm", "a.asm"])
    assert editor.errors("a.asm")
    editor.apply(editor.fixes("a.asm")[title])
    assert editor.errors("a.asm") == editor.errors("b.asm") == []


def test_lint_follows_the_errors_and_stays_with_its_line(editor):
    editor.start({"a.z80": "GO: NOP\n JP NZ,GO\n RET\n"})
    [found] = editor.await_diagnostics("a.z80", bool)
    assert (found["severity"], found["range"]["start"]["line"]) == (LINT, 1)
    editor.change("a.z80", "NOP", "NOP\n NOP")
    assert [each["range"]["start"]["line"] for each in editor.await_version("a.z80")] == [2]
    editor.apply(editor.fixes("a.z80")["Change to JR"])
    assert editor.await_version("a.z80") == []
    assert " JR NZ,GO" in editor.text("a.z80")


def test_a_warning_is_one(editor):
    editor.start({"a.z80": ' WARNING "careful"\n NOP\n'})
    assert ["careful" in each["message"] for each in editor.diagnostics("a.z80", WARNING)] == [True]


def test_alone_a_module_may_have_externals_and_an_include_finds_its_source(editor):
    editor.start({"part.inc": " LD A,N\n CALL PUT\n", "a.z80": 'N EQU 1\n EXTERN PUT\n INCLUDE "part.inc"\n'})
    assert editor.errors("part.inc") == editor.errors("a.z80") == []
    assert editor.definition("part.inc", "A,|N") == [("a.z80", 1, "N")]


def test_a_file_that_the_project_does_not_list_is_read_in_its_way(editor):
    editor.start({"extra.asm": " MVI A,1\n", "a.asm": " NOP\n"}, "i8080", ["a.asm"])
    assert editor.hints("extra.asm") == {1: "7"}


def test_a_word_of_the_library_has_its_definition(editor):
    editor.start({"a.stoic": "'GO : 1 2 MAX = ;\n"}, "stoic")
    [(file, _, name)] = editor.definition("a.stoic", "M|AX")
    assert (name, file != "a.stoic") == ("MAX", True)


def test_a_capable_editor_gets_snippets_its_own_columns_and_errors_before_any_file_is_open(tmp_path):
    (tmp_path / "xasm.toml").write_text('language = "zilog"\nsources = ["a.z80"]\n')
    (tmp_path / "a.z80").write_bytes(' DB "é😀",NONE\n JP \n'.encode())
    capabilities = {
        "general": {"positionEncodings": ["utf-8"]},
        "textDocument": {"completion": {"completionItem": {"snippetSupport": True}}},
    }
    editor = Editor(tmp_path, capabilities, root=tmp_path)
    try:
        assert editor.capabilities["positionEncoding"] == "utf-8"
        starts = [each["range"]["start"] for each in editor.diagnostics("a.z80")]
        assert {"line": 0, "character": len(' DB "é😀",'.encode())} in starts
        items = editor.ask("completion", "a.z80", "JP |")["items"]
        assert "NZ,${1:address}" in [each["textEdit"]["newText"] for each in items]
    finally:
        editor.quit()


def test_a_plain_editor_gets_only_what_every_editor_takes(tmp_path):
    editor = Editor(tmp_path, capabilities={})
    try:
        editor.start({"a.z80": "X:\tLD A,B ; `a`\n"})
        assert editor.ask("hover", "a.z80", "LD")["contents"] == {
            "kind": "plaintext",
            "value": "0000  78\n\n1 byte, 4 cycles\n\nReads: B\n\nChanges: A",
        }
        assert editor.hover("a.z80", "X:").startswith("label X\n\n`a`\n")
        assert editor.places(each["location"] for each in editor.ask("documentSymbol", "a.z80")) == [
            ("a.z80", 1, "X")
        ]
        editor.request("shutdown", None)
        with pytest.raises(Refusal, match="shut down"):
            editor.hints("a.z80")
        editor.notify("exit", None)
        assert editor.process.wait() == 0
    finally:
        editor.process.kill()


def test_a_folder_that_joins_the_workspace_is_checked(editor):
    editor.save({"xasm.toml": 'language = "zilog"\nsources = ["a.z80"]\n', "a.z80": "\tJP NONE\n"})
    folder = [{"uri": editor.folder.as_uri(), "name": "a"}]
    for added, removed, count in ((folder, [], 1), ([], folder, 0)):
        editor.notify("workspace/didChangeWorkspaceFolders", {"event": {"added": added, "removed": removed}})
        assert len(editor.errors("a.z80")) == count


def test_a_quick_fix_keeps_the_line_ends_of_each_file(editor):
    editor.start({"a.z80": "\tCALL X\n", "b.z80": "X:\tRET\r\n"}, "zilog", ["a.z80", "b.z80"])
    (edit,) = editor.fixes("a.z80").values()
    added = {each[0]["newText"].lstrip() for each in edit["changes"].values()}
    assert added == {"EXTERN X\n", "GLOBAL X\r\n"}


@pytest.mark.parametrize("part", ["part.asm", "part.z80", "part.inc"])
def test_alone_a_part_of_any_name_and_depth_is_built_with_its_program(editor, part):
    files = {
        part: "\tLD A,K\n",
        "all.inc": f'\tINCLUDE "{part}"\n',
        "main.z80": 'K EQU 1\n\tINCLUDE "all.inc"\n',
    }
    editor.start(files)
    assert editor.errors(part) == []
    assert editor.definition(part, "K") == [("main.z80", 1, "K")]


def test_lint_often_lets_the_server_go_first(tmp_path):
    """Counted in calls, so that no clock decides."""
    (path := tmp_path / "a.z80").write_text(
        "".join(f"L{n}:\tCALL L{n + 1}\n\tRET\n" for n in range(400)) + "L400:\n"
    )
    built, stretches = build(Request("zilog"), [str(path)]), [0]
    lint(built.image, built.description)

    def count(*_):
        stretches[-1] += 1

    sys.setprofile(count)
    try:
        lint(built.image, built.description, pause=lambda: stretches.append(0))
    finally:
        sys.setprofile(None)
    assert max(stretches) < sum(stretches) / 50
