"""Text to tokens. It never fails: what it does not know becomes a token of the kind `UNKNOWN`."""

import re
import unicodedata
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
    "∗": "*", "⋆": "*", "●": "•", "∷": "::", "⟶": "->", "⟼": "->",
    "\u2329": "<", "\u232a": ">", "\u3008": "<", "\u3009": ">",
}  # fmt: skip
# What copying from a PDF gives for a letter: the mathematical alphabets, and the paper's own epsilon.
_PLAIN_LETTERS = {
    point: unicodedata.normalize("NFKC", chr(point)) for point in (*range(0x1D400, 0x1D800), *map(ord, "ϵℎ"))
} | {ord("′"): "'"}
_LOOK_ALIKE = re.compile("[\U0001d400-\U0001d7ffϵℎ′]|r[₁-₇ₐ]")
# Letters, and the combining marks that most scripts of Asia and decomposed accents need.
_NAME_PART = (
    r"[\w'′\u0300-\u036f\u0483-\u0487\u0591-\u05c7\u064b-\u065f\u0670\u0900-\u109f\u1780-\u17d3\u3099\u309a]"
)
_TOKEN = re.compile(
    rf"""(?P<SPACE>[\s\u200b\u2060\ufeff]+)
       | (?P<COMMENT>\#[^\n]*)
       | (?P<NUMBER>[0-9]+|(?<=π)[₀-₉]+)
       | (?P<TRANSLATE>\^[ ]*T(?!{_NAME_PART}))
       | (?P<SYMBOL>::|->|[-+*×−=.,:;?^()\[\]{{}}<>⟨⟩λ∀∃μµπ→↦•∙·⋅∗⋆●∷⟶⟼\u2329\u232a\u3008\u3009])
       | (?P<NAME>[^\W\d]{_NAME_PART}*)
       | (?P<UNKNOWN>.)""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """`kind` is NAME, NUMBER, REGISTER, COMMENT or UNKNOWN, or else the ASCII spelling of the token.

    `text` has plain letters for their look-alikes, one for one: `ε` for `ϵ`, and `r1` for `r₁`.
    """

    kind: str
    text: str
    start: int
    end: int


def tokens(text: str) -> Iterator[Token]:
    return _with_plain_letters(list(_as_written(text))) if _LOOK_ALIKE.search(text) else _as_written(text)


def _as_written(text: str) -> Iterator[Token]:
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


def _with_plain_letters(written: list[Token]) -> Iterator[Token]:
    kept = _names_of_their_own([token for token in written if token.kind != "COMMENT"])
    for token in written:
        if token.kind == "NAME" and not token.text.isascii() and token.text not in kept:
            for kind, word, start, end in _as_written(_plain(token.text)):
                yield Token(kind, word, token.start + start, token.start + end)
        else:
            yield token


def _plain(name: str) -> str:
    name = name.translate(_PLAIN_LETTERS)
    return unicodedata.normalize("NFKC", name) if re.fullmatch("r[₁-₇ₐ]", name) else name


def _names_of_their_own(written: list[Token]) -> set[str]:
    """The names that the program binds, and that would mean something else in plain letters."""
    kinds = ["", "", *(token.kind for token in written), ""]
    kept: set[str] = set()
    spellings: dict[str, set[str]] = {}
    opened = [""]
    for index, (kind, name, _, _) in enumerate(written):
        earlier, previous, _, following = kinds[index : index + 4]
        if kind in BRACKETS:
            opened.append("variables" if previous in ("code", "forall") or earlier == "type" else kind)
        elif kind in BRACKETS.values() and opened[-1]:
            opened.pop()
        elif kind == "NAME":
            plain = _plain(name)
            value_type = previous in ("mu", "exists") or earlier == "unpack"
            parameter = following == ":" and opened[-1] == "("
            if bound := value_type or parameter or previous in ("let", "type") or following == "->":
                spellings.setdefault(plain, set()).add(name)
            reserved = next(_as_written(plain)).kind != "NAME"
            in_tuple = previous in ("<", ",") and opened[-1] == "<"
            used_as_type = in_tuple or previous in (":", "halt") or earlier == "end" or following == "::"
            changes_sort = (value_type or used_as_type) and plain[0] in "zζeε"
            if changes_sort or (reserved and (bound or opened[-1] == "variables")):
                kept.add(name)
    return kept.union(*(names for names in spellings.values() if len(names) > 1))


def looks_like_register(word: str) -> bool:
    return bool(re.fullmatch(r"[rR](\d+|[a-zA-Z])", word))
