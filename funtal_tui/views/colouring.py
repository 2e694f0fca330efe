"""Which language each character of a text is in. It reads only tokens, so it works on broken programs."""

from dataclasses import dataclass

from funtal.syntax.lexer import BRACKETS, Token, tokens

F, T, COMMENT = b"FT#"
ROLES = {F: "F", T: "T", COMMENT: "dim"}
_T_TYPES = {"box", "ref", "exists"}


@dataclass
class _Bracket:
    language: int
    start: int = 0
    opened_by: str = ""
    last_comma: int = 0


def colour(text: str) -> bytearray:
    """One of F, T and COMMENT for each character."""
    every = list(tokens(text))
    code = [token for token in every if token.kind != "COMMENT"]
    colours = bytearray([F]) * len(text)
    brackets, closed = [_Bracket(F)], _Bracket(F)
    t_declaration = False

    def paint(start: int, end: int, language: int) -> None:
        colours[start:end] = bytes([language]) * (end - start)

    for index, token in enumerate(code):
        kind, previous = token.kind, code[index - 1] if index else Token("", "", 0, 0)
        around = brackets[-1]
        if kind == "type":
            t_declaration = _declares_t_type(code, index)
        language = T if t_declaration and len(brackets) == 1 else around.language
        if kind == "in" and len(brackets) == 1:
            t_declaration = False
        if kind in BRACKETS:
            following = code[index + 1].kind if index + 1 < len(code) else ""
            inside = _inside(kind, previous.kind, following, closed, language)
            brackets.append(_Bracket(inside, token.start, previous.kind))
            language = language if previous.kind == "TF" else inside
        elif kind in BRACKETS.values() and len(brackets) > 1:
            closed = brackets.pop()
            language = {"TF": T, "FT": F}.get(closed.opened_by, closed.language)
        elif kind == ",":
            around.last_comma = token.end
            if around.opened_by == "FT":
                around.language = T
        elif kind == "TF" and around.last_comma:
            paint(around.last_comma, token.start, F)
        elif kind == "^T":
            paint(previous.start if previous.kind == "NAME" else closed.start, token.start, F)
        paint(previous.end, token.end, language)
    for token in every:
        if token.kind == "COMMENT":
            paint(token.start, token.end, COMMENT)
    return colours


def _inside(bracket: str, previous: str, following: str, closed: _Bracket, outside: int) -> int:
    if previous in ("FT", "TF"):
        return F
    starts_component = bracket == "(" and (following == "[" or (previous == "]" and closed.opened_by == "FT"))
    # In F, square brackets hold stack prefixes and T's type arguments.
    return T if starts_component or bracket == "[" else outside


def _declares_t_type(code: list[Token], index: int) -> bool:
    kinds = [token.kind for token in code[index : index + 60]]
    body = kinds[kinds.index("=") + 1 :] if "=" in kinds else []
    while body[:1] == ["mu"]:
        body = body[3:]
    return bool(body) and (body[0] in _T_TYPES or body[1:2] == ["^T"])
