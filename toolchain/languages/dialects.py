"""Finding the dialect that `--dialect` names, and the one that some source seems to be written in."""

import os
import re
from collections.abc import Iterator, Mapping
from types import MappingProxyType

from xasm import grammars
from xasm.base.diagnostics import UsageError, did_you_mean, file_error
from xasm.base.parsing.grammar import Grammar, load_grammar
from xasm.base.text import read_text
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import find_target

_SWITCHES = """
    assigns_equates case_sensitive characters_low_first cuts_values defines_are_texts enclosed_arguments
    exact_arguments extra_arguments first_column_is_label gaps_in_structures has_passes here_advances
    identical_keeps_case imports_undefined
    ignores_trailing_text is_flat joins_sources labels_anywhere lengths_count_items
    lenient_binaries lenient_texts locals_belong_to_modules long_addresses long_forward_references
    long_relocations
    macros_keep_case named_arguments other_escapes_are_themselves other_readings packs_binaries
    pads_strings parentheses_may_be_numbers plain_signed register_names replaces_in_labels
    shrinks_within_sections signed_division sized_numbers_are_values star_is_here takes_overlaps
    typed_operands upper_case_macros variables_have_segments
    bare_text_arguments labels_need_marks"""
_TEXTS = """
    argument_brackets argument_escape directive_prefix escape_in_brackets escaped_quotes ignored_in_names
    include_ending instructions lent_signs local_name size_name title"""
_NAMES_BY_KIND = {
    bool: _SWITCHES,
    str: _TEXTS,
    int: """alignment_fill condition_mask default_alignment default_fill reserved_fill signed_bits true
        unsigned_bits""",
    list: """extends keeps long_operands modes operand_words processors respellings rewrites rewrites_for_zero
        runs_once_for_nothing start symbols texts without
        argument_counts code_padding section_groups sections short_sections unstored_sections
        usual_sections""",
    dict: """cpus devices escapes hints instead_for_numbers levels member_sizes mnemonics mode_settings
        packages warnings""",
}
CHOICES: Mapping[str, type] = MappingProxyType(
    {name: kind for kind, names in _NAMES_BY_KIND.items() for name in names.split()}
)
"""What a dialect's table may hold."""
_KIND_NAMES = {bool: "true or false", str: "a string", int: "a number", list: "a list", dict: "a table"}


def shipped_dialects() -> Iterator[tuple[str, Grammar]]:
    """Those with a title; the other files of the folder come with a processor or an option."""
    folder = _folder()
    for file in sorted(os.listdir(folder)):
        with open(os.path.join(folder, file), encoding="utf-8") as text:
            if "\n//! title" in text.read():
                yield file.removesuffix(".lark"), load_grammar(file.removesuffix(".lark"))


def dialect_named(name: str, description: Description, *, has_typed_operands: bool = False) -> Grammar:
    grammar = found_dialect(name, description)
    if grammar.choices.get("typed_operands", False) != has_typed_operands:
        advice = "it must extend asm86" if has_typed_operands else "use it with xasm asm86"
        raise UsageError(f"the dialect {name} is for another language; {advice}")
    return grammar


def check_own_dialect(name: str, description: Description) -> None:
    """The one that a description names."""
    grammar = load_grammar(name)
    if name.lower().endswith(".lark"):
        _check(name, grammar)
    if "<MNEMONIC>" not in grammar.forms or grammar.choices.get("typed_operands"):
        raise file_error(description.path, f"the dialect {name} is not one of mnemonic source")


def found_dialect(name: str, description: Description) -> Grammar:
    if name.lower().endswith(".lark"):
        _check(name, own := load_grammar(name))
        return own
    name = name.lower()
    grammar = (
        load_grammar(name)
        if name.isalnum() and os.path.isfile(os.path.join(_folder(), f"{name}.lark"))
        else None
    )
    if grammar is None or "title" not in grammar.choices:
        known = [each for each, _ in shipped_dialects()]
        hint = did_you_mean(name, known) or f"name a .lark file or one of {', '.join(known)}"
        raise UsageError(f"no dialect is named {name}; {hint}")
    processors = grammar.choices["processors"]
    if _is_other_shipped_processor(description, processors):
        raise UsageError(
            f"the dialect {name} is for the {' and '.join(processors)}, not the {description.name}"
        )
    return grammar


def _folder() -> str:
    return os.path.join(grammars.__path__[0], "dialects")


def _check(path: str, grammar: Grammar) -> None:
    if "<MNEMONIC>" not in grammar.forms:
        raise file_error(path, 'a dialect must extend another: start it with //! extends = ["mnemonic"]')
    for name, value in grammar.choices.items():
        if name not in CHOICES:
            message = f"no choice is named {name}; {did_you_mean(name, CHOICES) or 'the manual lists them'}"
        elif type(value) is not CHOICES[name]:
            message = f"{name} takes {_KIND_NAMES[CHOICES[name]]}"
        else:
            continue
        lines = enumerate(read_text(path).split("\n"), 1)
        line = next(
            (number for number, text in lines if text.removeprefix("//!").strip().startswith(name)), 1
        )
        raise file_error(path, message, line)


def likely_dialect(description: Description, text: str) -> str:
    """The one whose SIGNATURE stands in most lines of the text; "" if there is none."""
    counts = {
        name: len(re.compile(grammar.terminals["SIGNATURE"], re.MULTILINE).findall(text))
        for name, grammar in shipped_dialects()
        if description.name in grammar.choices["processors"]
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ""


def _is_other_shipped_processor(description: Description, processors: list[str]) -> bool:
    """A description of the user's own may be a variant of the dialect's processor."""
    try:
        return description.name not in processors and find_target(description.name) == description.path
    except UsageError:
        return False
