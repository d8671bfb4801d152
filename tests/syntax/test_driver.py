"""Our driver gives the trees that Lark's own parser does."""

from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lark import Lark, Tree, UnexpectedInput

from tests.support import ROOT
from xasm.base.parsing.driver import NOTHING, Unexpected
from xasm.base.parsing.grammar import layers, load_grammar

TOKENS = "a b2 7 0x1F ( ) [ ] : , ? . + - * << <= < == && & | ! ~".split()  # noqa: SIM905


@cache
def larks():
    return Lark("\n".join(layers(("isa",)).values()), parser="lalr", start=["start", "expression"])


def theirs(item):
    if isinstance(item, Tree):
        return str(item.data), *map(theirs, item.children)
    return item and str(item)


def ours(node, text):
    if node is NOTHING:
        return None
    return (
        text[node.start : node.end]
        if node.is_token
        else (node.kind, *(ours(each, text) for each in node.children))
    )


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("targets/*/*.isa")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_descriptions(path):
    text = path.read_text()
    assert ours(load_grammar("isa").driver.parse(text, "start"), text) == theirs(larks().parse(text, "start"))


@given(st.lists(st.sampled_from(TOKENS), max_size=9).map(" ".join))
def test_both_take_or_refuse_any_tokens(text):
    try:
        expected = theirs(larks().parse(text, "expression"))
    except UnexpectedInput:
        with pytest.raises(Unexpected):
            load_grammar("isa").driver.parse(text, "expression")
    else:
        assert ours(load_grammar("isa").driver.parse(text, "expression"), text) == expected
