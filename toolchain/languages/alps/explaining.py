"""Turning a fault in a shape into an error at its token, with a guess at the cause."""

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import LINE, Place
from xasm.languages.alps.claims import Mistake
from xasm.languages.alps.lexicon import is_name
from xasm.languages.alps.state import State

_LINES_TRIED = 8


def explain(state: State, mistake: Mistake, text: str, place: Place) -> tuple[Place, Problem]:
    tokens, offsets = state.lexicon.tokens(text), state.lexicon.offsets(text)
    # The mistake counts the tokens that aliases stand for.
    written = [index for index, token in enumerate(tokens) for _ in state.lexicon.expand([token])]
    index = (
        len(tokens) - 1
        if mistake.message.startswith("a `;`")
        else written[min(mistake.index, len(written) - 1)]
    )
    token = tokens[index]
    message = mistake.message if "` both " in mistake.message else mistake.message.replace("{}", token, 1)
    help = mistake.help
    if (last := _unended_line(state, text, tokens, offsets)) is not None:
        _, line = state.builder.sources.locate(place + text.count("\n", 0, offsets[last]) * LINE)
        help = f"is a `;` missing after {tokens[last]}, at the end of line {line}?"
    elif token in "'\"":
        message = "the quote is not closed"
    elif not help:
        help = _guess(state, tokens, index)
    frame = state.frames[-1]
    start = frame.extent(place)[0] + offsets[index]
    return frame.place_within(place, start, len(token)), Problem(message, help=help)


def _unended_line(state: State, text: str, tokens: list[str], offsets: list[int]) -> int | None:
    """The last token of a line at which the statement could have ended."""
    breaks = [at for at in range(1, len(tokens)) if "\n" in text[offsets[at - 1] : offsets[at]]]
    continuing = [state.grammar.spellings[name] for name in ("_THEN", "_ELSE", "TRANSFER")]
    for at in breaks[:_LINES_TRIED]:
        if tokens[at].upper() not in continuing and _is_complete(state, tokens[:at]):
            return at - 1
    return None


def _is_complete(state: State, tokens: list[str]) -> bool:
    if tokens[-1] != "," and is_name(tokens[0]) and state.lexicon[tokens[0]] == "{}" and "=>" not in tokens:
        return True
    try:
        state.words.fragment(tokens)
    except (Mistake, Problem):
        return False
    return True


def _guess(state: State, tokens: list[str], index: int) -> str:
    keywords = [word for word in state.lexicon.keywords if is_name(word)]
    for token in (tokens[index], *tokens[max(0, index - 1) : index]):
        unknown = is_name(token) and token.upper() not in keywords and not state.atoms.is_defined(token)
        if unknown and (
            help := did_you_mean(token.upper(), [*keywords, *state.macros, *state.lexicon.aliases])
        ):
            return help
    if index == 1 and is_name(tokens[0]) and tokens[0].upper() not in keywords:
        return f"if {tokens[0]} is a label, a `;` is missing after it"
    if tokens[index] in ("+", "-", "*", "/"):
        return "put a constant expression in parentheses"
    return ""
