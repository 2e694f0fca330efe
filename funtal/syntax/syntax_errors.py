"""What to say when the parser stops: what was expected, in the user's words, and the usual slips."""

import unicodedata
from difflib import get_close_matches
from typing import NamedTuple

from funtal.syntax import lexer
from funtal.syntax.advice import with_advice
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.lexer import BRACKETS, INSTRUCTIONS, KEYWORDS, LAST_INSTRUCTIONS, REGISTER_HINT, Token
from funtal.syntax.source import Source, Span, shorten
from funtal.syntax.usual_forms import usual_form

_LAST_HINT = "end it with `jmp`, `call`, `ret` or `halt`"
_CHARACTER_HINTS = {
    "\\": "a function is written `lam (x: int). x`",
    "/": "there is no division",
    "\x1b": "the file holds a terminal's colour codes: save it as plain text",
}
_ATOMS = {"NAME", "NUMBER", "(", "<", "pi", "FT"}
# A phrase stands for all its tokens when the first one, which only it can start with, is expected.
_PHRASES: list[tuple[str, str, set[str]]] = [
    ("mv", "an instruction", {*INSTRUCTIONS, *LAST_INSTRUCTIONS}),
    ("lam", "an expression", _ATOMS | {"lam", "let", "if0", "fold", "unfold", "-", "type"}),
    ("pi", "an operand", _ATOMS | {"-"}),
    ("pack", "a register, number or label", {"REGISTER", "NUMBER", "NAME", "(", "-", "pack", "fold"}),
    ("exists", "a type", {"NAME", "(", "<", "unit", "int", "mu", "exists", "ref", "box"}),
    ("end", "a return marker", {"end", "REGISTER", "NUMBER", "NAME", "^"}),
    ("+", "an operator", {"+", "-", "*"}),
]
_WORDS = {"NAME": "a name", "NUMBER": "a number", "REGISTER": "a register", "$END": "the end of the program"}


class _Slip(NamedTuple):
    code: str
    message: str
    span: Span
    hint: str | None


def explain_syntax_error(source: Source, offset: int | None, expected: set[str]) -> Diagnostic:
    """`offset` is where the unexpected token starts, or None at the end of the text."""
    return with_advice(_diagnose(source, offset, expected), offset, expected)


def _diagnose(source: Source, offset: int | None, expected: set[str]) -> Diagnostic:
    before: list[Token] = []
    found = None
    for token in lexer.tokens(source.text):
        if token.start == offset:
            found = token
            break
        if token.kind != "COMMENT":
            before.append(token)
    if not before and not found:
        return Diagnostic("empty-program", "the program is empty", source, Span(0, 0))
    if found and (slip := _usual_slip(source, before, found, expected)):
        return Diagnostic(slip.code, slip.message, source, slip.span, hint=slip.hint)
    span = Span(found.start, found.end) if found else Span(before[-1].end, before[-1].end)
    what = f"`{shorten(found.text, 30)}`" if found else "the end of the program"
    message = f"expected {_describe(expected)}, but found {what}"
    return Diagnostic("unexpected-token", message, source, span, hint=_hint(source, before, found, expected))


def _usual_slip(source: Source, before: list[Token], found: Token, expected: set[str]) -> _Slip | None:
    here, word = Span(found.start, found.end), shorten(found.text, 30)
    for token in reversed([*before[-2:], found]):
        opener = source.text[token.start : token.start + 2]
        if opener in ("//", "/*", "(*", "--"):
            span = Span(token.start, token.start + 2)
            return _Slip("wrong-comment", f"`{opener}` does not start a comment", span, "use `#`")
    if found.kind == "UNKNOWN":
        return _unknown_character(found)
    if "REGISTER" in expected and lexer.looks_like_register(word):
        return _Slip("unknown-register", f"there is no register `{word}`", here, REGISTER_HINT)
    if found.kind in INSTRUCTIONS | LAST_INSTRUCTIONS and _opens_code(before):
        if "]" in expected:
            message = f"`{word}` comes after the last instruction of its block"
            return _Slip(
                "code-after-last", message, here, "nothing can follow `jmp`, `call`, `ret` or `halt`"
            )
        if ";" in expected:
            span = Span(before[-1].start, before[-1].end)
            return _Slip("missing-semicolon", f"a `;` is missing before `{word}`", span, "add `;` after this")
    if found.kind == "]" and ("mv" in expected or (";" in expected and _opens_code(before))):
        return _Slip("missing-last-instruction", "this code has no last instruction", here, _LAST_HINT)
    if "mv" in expected and found.kind == "NAME":
        close = get_close_matches(word.lower(), INSTRUCTIONS | LAST_INSTRUCTIONS, 1, 0.5)
        hint = f"did you mean `{close[0]}`?" if close else None
        return _Slip("unknown-instruction", f"there is no instruction `{word}`", here, hint)
    return None


def _unknown_character(found: Token) -> _Slip:
    character, name = found.text, unicodedata.name(found.text, "").lower()
    shown = f"U+{ord(character):04X}" + (f" ({name})" if name else "")
    if character.isprintable():
        shown = f"`{character}`" if character.isascii() else f"`{character}`, {shown},"
    hint = "for minus, write `-`" if "dash" in name or "hyphen" in name else _CHARACTER_HINTS.get(character)
    message = f"the character {shown} has no meaning in FunTAL"
    return _Slip("unknown-character", message, Span(found.start, found.end), hint)


def _hint(source: Source, before: list[Token], found: Token | None, expected: set[str]) -> str | None:
    kind, previous = found.kind if found else "$END", before[-1].kind if before else None
    unclosed = _unclosed(before)
    opener = before[unclosed[-1]] if unclosed else None
    if opener and (not found or (kind in BRACKETS.values() and kind != BRACKETS[opener.kind])):
        place = f"line {source.line_of(opener.start)}, column {source.column_of(opener.start)}"
        return f"the `{opener.text}` at {place} is still open"
    if hint := _misplaced_word(kind, previous, expected):
        return hint
    if kind == "," and opener and opener.kind == "(" and expected == {")"} and previous != "]":
        return "a call is written `f x y`, and a tuple `<x, y>`"
    if previous == "-" and expected == {"NUMBER"}:
        return "`-` negates only a literal: subtract from 0"
    if previous == "(" and kind == "[" and "lam" in expected:
        return "a component inside F needs a boundary: `FT[int]([...])`"
    if previous == ";" and kind == ";":
        return "a comment starts with `#`, and one `;` ends an instruction"
    if previous == "::" and "*" in expected:
        return "a stack ends in `*` or in a stack variable"
    if found and "NAME" in expected and (kind in KEYWORDS or kind == "REGISTER") and "pi" not in expected:
        return f"`{found.text}` is reserved, so it cannot be a name"
    return usual_form(before)


def _misplaced_word(kind: str, previous: str | None, expected: set[str]) -> str | None:
    if kind in ("forall", "code") and "exists" in expected:
        return "a code type is written `box forall[...].{...} q`; the paper often leaves `box` out"
    if kind == "type" and "NAME" in expected and "pi" in expected:
        return "abbreviations come first, before the program's expression"
    if kind == "let" and "in" in expected:
        return "the `let` before this one has no `in`"
    if kind in ("lam", "let", "if0", "fold", "unfold") and "pi" in expected:
        return f"to use `{kind} ...` as an operand or argument, put it in parentheses"
    if kind == "->" and previous in ("int", "unit", "NAME", ">") and "+" not in expected:
        return "the parameters of a function type go in parentheses: `(int) -> int`"
    if kind == "^T":
        return "`^T` applies to a name, a tuple type or a type in parentheses"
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
    left = expected - {"×", "•", "·", "?"}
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
    if "^T" in left:
        left = left - {"^T", "[", "->"} or left
    phrases += sorted(_WORDS.get(token, f"`{token}`") for token in left)
    return phrases[0] if len(phrases) == 1 else f"{', '.join(phrases[:-1])} or {phrases[-1]}"
