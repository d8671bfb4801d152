"""Lines for a processor whose statements need no mnemonic, as `@5` or `1+`. Each is matched whole."""

import re
from typing import TYPE_CHECKING

from xasm.base.cache import new_memo
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Arranged
from xasm.syntax.scanner import Row

if TYPE_CHECKING:
    from xasm.languages.mnemonic.assembler import Assembler

_MOST_WORDS = 4
"""In one statement, where spaces separate statements."""


class FreeForm:
    def __init__(self, assembler: "Assembler") -> None:
        self._assembler = assembler
        self._scanner = scanner = assembler.scanner
        options, forms = assembler.description.options, assembler.grammar.forms
        handler = Handler(type(assembler).instruction, Role.INSTRUCTION)
        self._statement = assembler.operations["<statement>"] = assembler.operation(
            "", forms["<MNEMONIC>"], handler
        )
        self._several = Operation("", forms["<MACRO_NAME>"], Handler(self._read_words, Role.INSTRUCTION))
        self._spaces_separate = options.get("separator") == " "
        self._labels_need_marks = "label" in options
        before, _, after = str(options.get("label", "{}")).partition("{}")
        name, gap = scanner.terminal("LABEL"), r"\s+" if before.endswith(" ") else r"\s*"
        marked = rf"{re.escape(before.strip())}{gap}({name})" + (rf"\s*{re.escape(after)}" if after else "")
        self._label = re.compile(
            rf"({name}){scanner.terminal('LABEL_END')}" + (f"|{marked}" if before else "")
        )
        self._word = re.compile(rf"(?:{scanner.string}|\S)+")
        self._fitting: dict[tuple[str, bool], bool] = new_memo()

    def arrange(self, row: Row) -> Arranged:
        """The scanner leaves the first word, and the gap before it, among the operands."""
        label, label_end, word, operands = row
        if label_end:
            return label, *self._statement_in(f"{word}{operands}".strip())
        text = f"{label}{word}{operands}".strip()
        if found := self._label.match(text):
            return found[found.lastindex or 0], *self._statement_in(text[found.end() :].strip())
        first, rest = self._scanner.first_word(text)
        if self._scanner.is_a("LABEL", first) and self._starts_with_name(
            first, rest.strip(), text, bool(label)
        ):
            return first, *self._statement_in(rest.strip())
        return "", *self._statement_in(text)

    def _starts_with_name(self, first: str, rest: str, text: str, is_in_column_1: bool) -> bool:
        """Whether `first` is a label without a mark, or a name that the line defines."""
        assembler = self._assembler
        second = assembler.named(self._scanner.first_word(rest)[0])
        if first.upper() in assembler.vocabulary.keywords or first[0].isdigit():
            return False
        if second and second.takes_label:
            return not (self._spaces_separate and second.word in assembler.vocabulary.keywords)
        if not is_in_column_1 or self._labels_need_marks or self._spaces_separate or assembler.named(first):
            return False
        return bool(not rest or second or self._fits(rest)) and not self._fits(text)

    def _statement_in(self, text: str) -> tuple[Operation | None, str]:
        if not text:
            return None, ""
        first, rest = self._scanner.first_word(text)
        words = self._word.findall(text) if self._spaces_separate else [text]
        own = " ".join(words[: self._length(words)])
        if operation := self._assembler.named(first):
            is_own_word = (
                first.upper() in self._assembler.vocabulary.keywords and operation.form.alias != "call"
            )
            if not (is_own_word and self._fits(own)):
                return operation, rest
        return self._statement if own == " ".join(words) else self._several, text

    def _length(self, words: list[str]) -> int:
        """The fewest that make a statement. A keyword is read as a name only if nothing else works."""
        counts = range(1, min(len(words), _MOST_WORDS) + 1)
        if len(words) == 1:
            return 1
        for count in counts:
            if self._fits(" ".join(words[:count]), is_strict=True):
                return count
        return next((count for count in reversed(counts) if self._fits(" ".join(words[:count]))), 1)

    def _fits(self, text: str, *, is_strict: bool = False) -> bool:
        assembler = self._assembler
        fits = self._fitting.get((text, is_strict))
        if fits is None or assembler.atoms.texts:
            plan = assembler.plan_of(self._statement, text)
            borrows = any(each.upper() in assembler.vocabulary.keywords for each in plan.derived)
            fits = self._fitting[text, is_strict] = not plan.fault and not (is_strict and borrows)
        return fits

    def _read_words(self, assembler: "Assembler", statement: Statement) -> None:
        """A directive or a macro takes the rest of the line."""
        words, position = self._word.findall(statement.operands), 0
        while position < len(words):
            ahead = words[position : position + _MOST_WORDS]
            if found := self._label.match(" ".join(ahead)):
                assembler.define_label(found[found.lastindex or 0], statement.place, "")
                count = len(found[0].split())
                words[position + count - 1] = " ".join(ahead[:count])[found.end() :]
                position += count - bool(words[position + count - 1])
                continue
            is_directive = self._statement_in(" ".join(ahead))[0] not in (self._statement, self._several)
            count = len(words) if is_directive else self._length(ahead)
            assembler.read_statement(" ".join(words[position : position + count]), statement.place)
            position += count
