"""What a program's comments say of it: `# value: 120`, and `# <- here` on the line of its first error."""

import re
from difflib import get_close_matches
from typing import NamedTuple, get_args

from funtal.syntax.diagnostics import Status
from funtal.syntax.source import Source, shorten

HERE = "<- here"
STATUSES: tuple[str, ...] = get_args(Status)
_COUNT = "[0-9][0-9,_]{0,17}", "a whole number"
_FORMS = {
    "status": ("|".join(STATUSES), f"one of {', '.join(STATUSES)}"),
    "type": (".+", "a type"),
    "value": (".+", "a value"),
    "error": ("[a-z0-9]+(-[a-z0-9]+)*", "an error's code, such as stack-mismatch"),
    "steps": _COUNT,
    "max-steps": _COUNT,
    "unchecked": (".+", "a value, or stuck"),
}
_OTHER_NAMES = {"code": "error"}
_GUESSES = dict.fromkeys(("result", "expect", "expected", "expects", "output", "returns"), "value")
_STATEMENT = re.compile(r"([^\W\d][\w-]{0,20}(?: steps)?)\s*([:=]?)\s*(.*)")
_NOT_PROSE = re.compile(rf"-?[0-9]+|<.*>|\(\)|int|unit|{'|'.join(STATUSES)}")


class Expectation(NamedTuple):
    text: str
    line: int

    @property
    def number(self) -> int:
        return int(re.sub("[,_]", "", self.text))


class Malformed(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")
        self.line = line


def expectations_in(source: Source) -> dict[str, Expectation]:
    """Raises `Malformed`, since a slip that read as prose would be a test that cannot fail."""
    found: dict[str, Expectation] = {}
    for number, line in enumerate(source.lines, 1):
        comments = [each.strip() for each in line.split("#")[1:] if each.strip()]
        stated = [_statement(comment, number) for comment in comments[:1]]
        if comments and re.fullmatch(r"(<-+|←)\s*here", comments[-1], re.IGNORECASE):
            stated.append((HERE, ""))
        for key, text in filter(None, stated):
            if key in found:
                raise Malformed(number, f"`{key}` was already stated on line {found[key].line}")
            found[key] = Expectation(text, number)
    return found


def _statement(comment: str, line: int) -> tuple[str, str] | None:
    if not (parts := _STATEMENT.fullmatch(comment)):
        return None
    word, sign, text = parts.groups()
    key = _OTHER_NAMES.get(word.lower(), word.lower())
    if key in _FORMS and sign == ":":
        form, description = _FORMS[key]
        if not re.fullmatch(form, text):
            found = f"`{shorten(text, 40)}`" if text else "nothing"
            raise Malformed(line, f"`# {word}:` needs {description}, but has {found}")
        return key, text
    is_data = _NOT_PROSE.fullmatch(text)
    meant = get_close_matches(key, _FORMS, 1, cutoff=0.75) if sign == ":" or is_data else []
    if is_data and key in _GUESSES:
        meant = [_GUESSES[key]]
    if meant and (sign or key in _FORMS):
        raise Malformed(line, f"`# {shorten(comment, 40)}` is no expectation: did you mean `# {meant[0]}:`?")
    return None
