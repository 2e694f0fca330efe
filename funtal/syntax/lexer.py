"""Text to tokens. It never fails: what it does not know becomes a token of the kind `UNKNOWN`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

REGISTERS = ("r1", "r2", "r3", "r4", "r5", "r6", "r7", "ra")
REGISTER_HINT = "the registers are `r1` to `r7` and `ra`"
LAST_INSTRUCTIONS = frozenset({"jmp", "call", "ret", "halt"})
INSTRUCTIONS = frozenset(
    {"add", "sub", "mul", "bnz", "mv", "ld", "st", "ralloc", "balloc", "salloc", "sfree", "sld", "sst"}
    | {"unpack", "unfold", "protect", "import"}
)
KEYWORDS = frozenset(
    {"type", "in", "let", "lam", "if0", "fold", "pi", "FT", "TF", "code", "pack", "as", "end", "out"}
    | {"unit", "int", "mu", "exists", "ref", "box", "forall"}
    | INSTRUCTIONS
    | LAST_INSTRUCTIONS
)
BRACKETS = {"(": ")", "[": "]", "{": "}", "<": ">"}

_PAPER_NOTATION = {
    "λ": "lam", "∀": "forall", "∃": "exists", "μ": "mu", "µ": "mu", "π": "pi", "mult": "mul",
    "→": "->", "↦": "->", "⟨": "<", "⟩": ">", "−": "-", "⋅": "·", "∙": "•",
}  # fmt: skip
# Letters, and the combining marks that most scripts of Asia and decomposed accents need.
_NAME_PART = (
    r"[\w'\u0300-\u036f\u0483-\u0487\u0591-\u05c7\u064b-\u065f\u0670\u0900-\u109f\u1780-\u17d3\u3099\u309a]"
)
_TOKEN = re.compile(
    rf"""(?P<SPACE>[\s\u200b\u2060\ufeff]+)
       | (?P<COMMENT>\#[^\n]*)
       | (?P<NUMBER>[0-9]+|(?<=π)[₀-₉]+)
       | (?P<TRANSLATE>\^[ ]*T(?!{_NAME_PART}))
       | (?P<SYMBOL>::|->|[-+*×−=.,:;?^()\[\]{{}}<>⟨⟩λ∀∃μµπ→↦•∙·⋅])
       | (?P<NAME>[^\W\d]{_NAME_PART}*)
       | (?P<UNKNOWN>.)""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """`kind` is NAME, NUMBER, REGISTER, COMMENT or UNKNOWN, or else the ASCII spelling of the token."""

    kind: str
    text: str
    start: int
    end: int


def tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        kind, word = str(found.lastgroup), found.group()
        if kind == "SPACE":
            continue
        spelling = _PAPER_NOTATION.get(word, word)
        if kind == "TRANSLATE":
            kind = "^T"
        elif kind == "SYMBOL" or spelling in KEYWORDS:
            kind = spelling
        elif word in REGISTERS:
            kind = "REGISTER"
        yield Token(kind, word, found.start(), found.end())


def looks_like_register(word: str) -> bool:
    return bool(re.fullmatch(r"[rR](\d+|[a-zA-Z])", word))
