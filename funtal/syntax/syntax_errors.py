"""What to say when the parser stops: what was expected, in the user's words, and the usual slips."""

import re
import unicodedata
from difflib import get_close_matches

from funtal.syntax import lexer
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.lexer import BRACKETS, INSTRUCTIONS, KEYWORDS, LAST_INSTRUCTIONS, Token
from funtal.syntax.source import Source, Span, shorten

REGISTER_HINT = "the registers are `r1` to `r7` and `ra`"
_LAST_HINT = "end it with `jmp`, `call`, `ret` or `halt`"
_ATOMS = {"NAME", "NUMBER", "(", "<", "pi", "FT"}
# A phrase stands for all its tokens when the first one, which only it can start with, is expected.
_PHRASES: list[tuple[str, str, set[str]]] = [
    ("mv", "an instruction", {*INSTRUCTIONS, *LAST_INSTRUCTIONS}),
    ("lam", "an expression", _ATOMS | {"lam", "let", "if0", "fold", "unfold", "-", "type"}),
    ("pi", "an operand", _ATOMS),
    ("pack", "a register, number or label", {"REGISTER", "NUMBER", "NAME", "(", "-", "pack", "fold"}),
    ("exists", "a type", {"NAME", "(", "<", "unit", "int", "mu", "exists", "ref", "box"}),
    ("end", "a return marker", {"end", "REGISTER", "NUMBER", "NAME", "^"}),
    ("+", "an operator", {"+", "-", "*"}),
]
_WORDS = {"NAME": "a name", "NUMBER": "a number", "REGISTER": "a register", "$END": "the end of the program"}


def explain_syntax_error(source: Source, offset: int | None, expected: set[str]) -> Diagnostic:
    """`offset` is where the unexpected token starts, or None at the end of the text."""
    before: list[Token] = []
    found = None
    for token in lexer.tokens(source.text):
        if token.start == offset:
            found = token
            break
        if token.kind != "COMMENT":
            before.append(token)
    if not before and not found:
        return Diagnostic("empty-program", "there is no program here: it is empty", source, Span(0, 0))
    slip = _usual_slip(source, before, found, expected) if found else None
    if slip:
        code, message, span, advice = slip
        return Diagnostic(code, message, source, span, hint=advice)
    span = Span(found.start, found.end) if found else Span(before[-1].end, before[-1].end)
    what = f"`{shorten(found.text, 30)}`" if found else "the end of the program"
    message = f"expected {_describe(expected)}, but found {what}"
    return Diagnostic("unexpected-token", message, source, span, hint=_hint(source, before, found, expected))


def _usual_slip(
    source: Source, before: list[Token], found: Token, expected: set[str]
) -> tuple[str, str, Span, str | None] | None:
    here, previous = Span(found.start, found.end), before[-1] if before else found
    for start in (found.start, previous.start):
        opener = source.text[start : start + 2]
        if opener in ("//", "/*", "(*", "--") or (opener == ";;" and start == found.start):
            return "wrong-comment", f"`{opener}` does not start a comment", Span(start, start + 2), "use `#`"
    if found.kind == "UNKNOWN":
        name = unicodedata.name(found.text, "").lower()
        shown = f"`{found.text}` " if found.text.isprintable() else ""
        message = f"the character {shown}(U+{ord(found.text):04X}{name and ', '}{name}) has no meaning here"
        return "unknown-character", message, here, "for minus, write `-`" if "dash" in name else None
    if "REGISTER" in expected and re.fullmatch(r"[rR](\d+|[a-zA-Z])", found.text):
        return "unknown-register", f"there is no register `{found.text}`", here, REGISTER_HINT
    in_code = ";" in expected and _opens_code(before)
    if in_code and found.kind in INSTRUCTIONS | LAST_INSTRUCTIONS and "]" not in expected:
        place = Span(previous.start, previous.end)
        return "missing-semicolon", f"a `;` is missing before `{found.text}`", place, "add `;` after this"
    if found.kind == "]" and "]" not in expected and (in_code or "mv" in expected):
        return "missing-last-instruction", "this code has no last instruction", here, _LAST_HINT
    if found.kind in INSTRUCTIONS | LAST_INSTRUCTIONS and "]" in expected and _opens_code(before):
        message = f"`{found.text}` comes after the last instruction of its block"
        return "code-after-last", message, here, "nothing can follow `jmp`, `call`, `ret` or `halt`"
    if "mv" in expected and found.kind == "NAME":
        known = sorted(INSTRUCTIONS | LAST_INSTRUCTIONS)
        close = get_close_matches(found.text.lower(), known, 1, 0.5)
        message = f"there is no instruction `{shorten(found.text, 30)}`"
        return "unknown-instruction", message, here, f"did you mean `{close[0]}`?" if close else None
    return None


def _hint(source: Source, before: list[Token], found: Token | None, expected: set[str]) -> str | None:
    kind = found.kind if found else "$END"
    if kind in ("forall", "code") and "exists" in expected:
        return "a code type is written `box forall[...].{...} q`; the paper often leaves `box` out"
    if kind in ("lam", "let", "if0", "fold", "unfold") and "pi" in expected:
        return f"to use `{kind} ...` as an operand or argument, put it in parentheses"
    if kind == "-" and "pi" in expected:
        return "put a negative number in parentheses here"
    if kind == "^T":
        return "`^T` applies to a name, a tuple type or a type in parentheses"
    if found and "NAME" in expected and (kind in KEYWORDS or kind == "REGISTER") and "pi" not in expected:
        return f"`{found.text}` is reserved, so it cannot be a name"
    if kind == "NAME" and expected == {"(", "["} and before[-1].kind == "lam":
        return "parameters go in parentheses, with their types: `lam (x: int). x`"
    unclosed = _unclosed(before)
    if unclosed and (kind == "$END" or kind in BRACKETS.values()):
        opener = before[unclosed[-1]]
        if BRACKETS[opener.kind] != kind:
            place = f"line {source.line_of(opener.start)}, column {source.column_of(opener.start)}"
            return f"the `{opener.text}` at {place} is still open"
    return None


def _unclosed(tokens: list[Token]) -> list[int]:
    opened = []
    for index, token in enumerate(tokens):
        if token.kind in BRACKETS:
            opened.append(index)
        elif token.kind in BRACKETS.values():
            opened.pop()
    return opened


def _opens_code(before: list[Token]) -> bool:
    """Whether the innermost open bracket holds instructions."""
    unclosed = _unclosed(before)
    first = before[unclosed[-1] : unclosed[-1] + 2] if unclosed else []
    return len(first) == 2 and first[0].kind == "[" and first[1].kind in INSTRUCTIONS | LAST_INSTRUCTIONS


def _describe(expected: set[str]) -> str:
    left = expected - {"×", "•", "·"}
    phrases = []
    for sign, phrase, covered in _PHRASES:
        if sign in left:
            phrases.append(phrase)
            left -= covered
    if "*" in left and "a type" in phrases:
        phrases[phrases.index("a type")] = "a stack" if "end" not in expected else "a type, a stack"
        left.discard("*")
    if "an operator" in phrases and "an operand" in phrases:
        phrases[phrases.index("an operand")] = "an argument"
    # These would extend what is already complete, which is rarely what was meant.
    left = left - {"^T", "[", "->"} or left if "^T" in left else left
    phrases += sorted(_WORDS.get(token, f"`{token}`") for token in left)
    return phrases[0] if len(phrases) == 1 else f"{', '.join(phrases[:-1])} or {phrases[-1]}"
