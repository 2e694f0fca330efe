"""Whether a type or value in a comment is the program's, however it is spelt."""

from funtal import api
from funtal.checker.program import Typing
from funtal.marking.expectations import Expectation, Malformed
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.lexer import tokens
from funtal.syntax.source import shorten
from funtal.syntax.types import agree

_MOST_STEPS = 10_000  # of a value that is written as a sum, say


def is_type(expected: Expectation, typing: Typing) -> bool:
    """Up to the names of binders and the program's abbreviations. Raises `Malformed`."""
    if _spelling(expected.text) == _spelling(api.checked(typing).type or ""):
        return True
    text = expected.text
    frame = f"lam (x: {text}). x" if typing.language == "F" else f"([halt {text}, * {{r1}}], [])"
    match None if "?" in text else _parsed(frame, typing.program):
        case t.Program(body=t.Lambda(annotations=(written,))):
            return agree(written.type, typing.type)
        case t.Program(body=t.Component(body=t.Halt(annotation=written))):
            return agree(written.type, typing.type)
    raise Malformed(expected.line, f"`{shorten(text, 40)}` is not a type of {typing.language}")


def is_value(expected: Expectation, value: str, program: t.Program) -> bool:
    """The comment's value is run and printed as the program's was. Raises `Malformed`."""
    if _spelling(expected.text) == _spelling(value):
        return True
    written = _parsed(expected.text, program)
    if written and (meant := api.run(written, max_steps=_MOST_STEPS).value):
        return meant == value
    if t.language_of(program.body) == "T":  # a word, such as a label, need not be a program
        return False
    raise Malformed(expected.line, f"`{shorten(expected.text, 40)}` is not a value")


def _spelling(text: str) -> list[str]:
    return [word if kind.isupper() else kind for kind, word, _, _ in tokens(text)]


def _parsed(text: str, beside: t.Program) -> t.Program | None:
    try:
        program = api.parse(_abbreviations(beside) + text)
    except Rejected:
        return None
    return None if program.scope_errors else program


def _abbreviations(program: t.Program) -> str:
    if not program.abbreviations:
        return ""
    text, last = program.source.text, program.abbreviations[-1].span
    return next(
        text[: each.end] + "\n" for each in tokens(text) if each.kind == "in" and each.end > last.start
    )
