"""Lark compiles a grammar's files to plain tables. Importing it is slow, so this is loaded only for that.

The files are read as one text, so that a later one can `%extend` and `%override` what an earlier one
defines. Each may have a `statement` rule; where two have a statement that starts alike, the later wins.
"""

import marshal
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lark import Token, Tree
from lark.common import ParserConf
from lark.exceptions import LarkError
from lark.grammar import NonTerminal, Rule, Symbol, Terminal
from lark.lexer import PatternStr, TerminalDef
from lark.load_grammar import load_grammar
from lark.parsers.lalr_analysis import LALR_Analyzer, Shift

from xasm.base.diagnostics import file_error

STATEMENT = "statement"
_SHOWN_DEPTH = 1
_LEADING_WORD = re.compile(r"\(\?i:([\w.\\]+)\)(?:\(\?i?:)*\(\?[=!]")
"""A keyword with a lookahead after it."""


def build_tables(texts: Mapping[str, str]) -> dict[str, Any]:
    choices: dict[str, Any] = {}
    for path, text in texts.items():
        for key, value in _choices(path, text).items():
            choices[key] = choices.get(key, {}) | value if isinstance(value, dict) else value
    try:
        return _compile(texts, choices)
    except (LarkError, re.error) as error:
        message = str(error).split("\n")[0].rstrip(":")
        path, line = _located(texts, message)
        message = re.sub(r" at line \d+ column \d+", "", message)
        raise file_error(path, f"the grammar is wrong: {message}", line) from None


def _choices(path: str, text: str) -> dict[str, Any]:
    lines = (line[3:] if line.startswith("//!") else "" for line in text.split("\n"))
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        raise file_error(path, str(error).partition(" (at")[0], int(line[1]) if line else 1) from None


def _located(texts: Mapping[str, str], message: str) -> tuple[str, int]:
    """Lark counts lines through all the files; without one, the last file is the likely cause."""
    found = re.search(r"at line (\d+)", message)
    line = int(found[1]) if found else 0
    for path, text in texts.items():
        if 0 < line <= text.count("\n") + 1:
            return path, line
        line -= text.count("\n") + 1
    return list(texts)[-1], 1


def _compile(texts: Mapping[str, str], choices: Mapping[str, Any]) -> dict[str, Any]:
    numbered = [
        re.sub(rf"(?m)^{STATEMENT}:", f"{STATEMENT}_{index}:", text)
        for index, text in enumerate(texts.values())
    ]
    grammar, _ = load_grammar("\n".join(numbered) + "\n", "", [], False)  # type: ignore[no-untyped-call]
    trees = {str(name): tree for name, _, tree, _ in grammar.rule_defs}
    layers = [name for index in range(len(texts)) if (name := f"{STATEMENT}_{index}") in trees]
    starts = list(choices.get("start", ()))
    terminals, rules, ignored = grammar.compile([*starts, *layers], "*")
    by_name = {each.name: each for each in terminals}
    for each in terminals:
        re.compile(each.pattern.to_regexp())
    statements, heads = _statements(rules, layers, by_name, choices)
    starts += [STATEMENT] if statements else []
    rules = _reachable([*statements, *rules], starts)
    used = {symbol.name for rule in rules for symbol in rule.expansion} & by_name.keys()
    tokens = {name: _token(by_name[name]) for name in sorted(used)}
    valued = {
        head
        for head in set(heads.values())
        if _takes_values([each for each in statements if each.expansion[0].name == head[1]], rules)
    }
    usages = {alias: usage for layer in layers for alias, usage in _usages(trees, layer, by_name).items()}
    named = {each.name: each for each in terminals if not each.name.startswith("__")}
    skipped = "|".join(by_name[name].pattern.to_regexp() for name in ignored)
    letter = named["LETTER"].pattern.to_regexp() if "LETTER" in named else r"\w"
    return {
        "choices": dict(choices),
        "terminals": {name: each.pattern.to_regexp() for name, each in named.items()},
        "spellings": {name: text for name, each in named.items() if (text := _token(each)[0])},
        "keywords": sorted({text.upper() for text, *_ in tokens.values() if re.match(letter, text)}),
        "forms": {word: (*head, head in valued, usages[head[0]]) for word, head in heads.items()},
        "words": _usual_words([trees[layer] for layer in layers], heads),
        "parser": marshal.dumps((*_automaton(rules, starts), tokens, skipped, letter)),
    }


def _statements(
    rules: Sequence[Rule],
    layers: Sequence[str],
    terminals: Mapping[str, TerminalDef],
    choices: Mapping[str, Any],
) -> tuple[list[Rule], dict[str, tuple[str, str]]]:
    """The rules, and each first word's alias and head. Words that go on alike share a head."""
    by_word: dict[str, list[Rule]] = {}
    for layer in layers:
        own: dict[str, list[Rule]] = defaultdict(list)
        for rule in rules:
            if rule.origin.name == layer:
                own[_first_word(rule, terminals)].append(rule)
        if layer == layers[0] and "keeps" in choices:
            own = {word: each for word, each in own.items() if word in choices["keeps"] or word[0] == "<"}
        by_word |= own
    heads: dict[object, tuple[str, str]] = {}
    words: dict[str, tuple[str, str]] = {}
    statements: list[Rule] = []
    for word in sorted(by_word.keys() - set(choices.get("without", ()))):
        group = by_word[word]
        if len({rule.alias for rule in group}) > 1:
            raise LarkError(f"the statements that start with {word} must have one alias")
        key = group[0].alias, frozenset(tuple(rule.expansion[1:]) for rule in group)
        if key not in heads:
            heads[key] = str(group[0].alias), f"HEAD_{len(heads)}"
            head = Terminal(heads[key][1], filter_out=True)
            statements += (
                Rule(NonTerminal(STATEMENT), [head, *each.expansion[1:]], 0, each.alias, each.options)
                for each in group
            )
        words[word] = heads[key]
    return statements, words


def _first_word(rule: Rule, terminals: Mapping[str, TerminalDef]) -> str:
    if rule.alias and rule.expansion and rule.expansion[0].is_term:
        if (first := terminals.get(rule.expansion[0].name)) is None:
            return f"<{rule.expansion[0].name}>"
        if isinstance(first.pattern, PatternStr):
            return first.pattern.value.upper()
    raise LarkError("each statement starts with a word in quotes, and ends with `-> handler`")


def _reachable(rules: Sequence[Rule], starts: Iterable[str]) -> list[Rule]:
    by_origin = defaultdict(list)
    for rule in rules:
        by_origin[rule.origin.name].append(rule)
    found, waiting = [], list(starts)
    while waiting:
        for rule in by_origin.pop(waiting.pop(), ()):
            found.append(rule)
            waiting += (symbol.name for symbol in rule.expansion if not symbol.is_term)
    return found


def _takes_values(statements: Sequence[Rule], rules: Sequence[Rule]) -> bool:
    symbols = (symbol.name for rule in statements for symbol in rule.expansion)
    return any(rule.origin.name in ("expression", "operands") for rule in _reachable(rules, symbols))


def _token(terminal: TerminalDef) -> tuple[str, bool, str, int]:
    """Its fixed text if it has one, whether case counts, its regular expression if needed, its priority."""
    pattern = terminal.pattern
    if isinstance(pattern, PatternStr):
        return pattern.value, "i" not in pattern.flags, "", terminal.priority
    word = _LEADING_WORD.match(pattern.to_regexp())
    return word[1].replace("\\", "") if word else "", False, pattern.to_regexp(), terminal.priority


def _automaton(rules: list[Rule], starts: list[str]) -> tuple[Any, ...]:
    """In a state, a shift is the next state, and a reduction the complement of its rule's number."""
    if not starts:
        return [], [], {}
    analyzer = LALR_Analyzer(ParserConf(rules, {}, starts))
    analyzer.compute_lalr()  # type: ignore[no-untyped-call]
    table: Any = analyzer.parse_table
    numbers = {rule: index for index, rule in enumerate(rules)}
    states = [
        {
            str(name): target if action is Shift else ~numbers[target]
            for name, (action, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    # Equal names become one object, which is stored and loaded once.
    names: dict[str, str] = {}
    states = [{names.setdefault(name, name): action for name, action in each.items()} for each in states]
    ends = {str(start): (table.start_states[start], table.end_states[start]) for start in starts}
    return states, [_reduction(rule) for rule in rules], ends


def _reduction(rule: Rule) -> tuple[Any, ...]:
    """See `driver.Reduction`."""
    kept = [
        index if rule.options.keep_all_tokens or not getattr(symbol, "filter_out", False) else -2
        for index, symbol in enumerate(rule.expansion)
    ]
    for position, is_absent in enumerate(rule.options.empty_indices):
        if is_absent:
            kept.insert(position, -1)
    name, is_transparent = str(rule.origin.name), rule.options.expand1 and not rule.alias
    children = tuple(each for each in kept if each != -2)
    return name, str(rule.alias or name), len(rule.expansion), children, bool(is_transparent)


def _usual_words(layers: Sequence[Tree[Any]], heads: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """For each alias, the word that the grammar gives first."""
    words = {alias: word for word, (alias, _) in heads.items()}
    for layer in reversed(layers):
        for alternative in reversed(list(layer.find_data("alias"))):
            tokens = alternative.scan_values(lambda each: isinstance(each, Token))
            word = next(tokens, "").removesuffix("i").strip('"').upper()
            if word in heads:
                words[heads[word][0]] = word
    return words


def _usages(
    trees: Mapping[str, Tree[Any]], layer: str, terminals: Mapping[str, TerminalDef]
) -> dict[str, str]:
    """How the operands of each alias are written."""

    def written(item: Tree[Any] | Token | Symbol, depth: int = 0) -> str:
        if isinstance(item, Token):
            return item.removesuffix("i").strip('"')
        if isinstance(item, NonTerminal) and item.name.startswith("_") and depth < _SHOWN_DEPTH:
            return written(trees[item.name], depth + 1)
        if isinstance(item, Symbol):
            spelled = _token(terminals[item.name])[0] if item.name in terminals else ""
            return spelled or item.name.strip("_").lower().replace("_", " ")
        if item.data == "alias":
            return written(item.children[0], depth)
        parts = [written(child, depth) for child in item.children]
        if item.data == "expr":
            return {"?": "[{}]", "*": "[{} ...]", "+": "{} ..."}.get(parts[1], "{}").format(parts[0])
        if item.data == "maybe":
            return f"[{parts[0]}]"
        return " or ".join(parts) if item.data == "expansions" else " ".join(parts).replace(" ,", ",")

    aliased: Iterable[Any] = trees[layer].find_data("alias")
    return {
        str(each.children[1].name): written(Tree("expansion", each.children[0].children[1:]))
        for each in aliased
    }
