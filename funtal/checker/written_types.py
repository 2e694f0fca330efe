"""Finding a part of a type in the text that states it. An annotation knows only its whole span."""

from collections.abc import Sequence
from typing import NamedTuple

from funtal.syntax import terms as t
from funtal.syntax import types
from funtal.syntax.differences import SHORT, SURPLUS, TAIL, Path
from funtal.syntax.lexer import REGISTERS, Token, tokens
from funtal.syntax.source import Span
from funtal.syntax.types import Type

_LONGEST_TEXT = 5_000
_MOST_LEVELS = 200
_OPENING, _CLOSING = frozenset("([{<"), frozenset(")]}>")

Words = list[Token]


class Written(NamedTuple):
    """As far along a path as the text goes."""

    span: Span
    type: Type
    rest: Path
    definition: tuple[t.Abbreviation, Span] | None = None  # where the path goes on, in an abbreviation


def written(program: t.Program, annotation: t.Annotation, path: Path) -> Written:
    if annotation.text is None or not (words := _words(program, annotation.span)):
        return Written(annotation.span, annotation.type, ())
    return _follow(program, words, annotation.type, path, through_abbreviations=True)


def _follow(
    program: t.Program, words: Words, type_: Type, path: Path, through_abbreviations: bool
) -> Written:
    for _ in range(_MOST_LEVELS):
        while words[0].kind == "(" and len(_groups(words)) == 1 and len(words) > 2:
            words = words[1:-1]
        if through_abbreviations and (abbreviation := _abbreviation(program, words)):
            return _into_abbreviation(program, abbreviation, words, type_, path)
        if not path or path[0] == SHORT:
            break
        index = {SURPLUS: 0, TAIL: 1}.get(path[0], path[0])
        parts = _parts(words, type_)
        if len(parts) != len(type_.parts) or index >= len(parts) or not parts[index]:
            break
        words, type_, path = parts[index], type_.parts[index], path if path[0] == TAIL else path[1:]
    return Written(_span(words), type_, path)


def _into_abbreviation(
    program: t.Program, abbreviation: t.Abbreviation, words: Words, type_: Type, path: Path
) -> Written:
    """The path may come out again, at one of the arguments."""
    sides = _split(_words(program, abbreviation.span), "=")
    body = [word for word in sides[-1] if word.kind != "in"]
    meaning = next((each for each in abbreviation.meanings.values() if type(each) is type(type_)), None)
    if not body or meaning is None or words[-1].kind == "^T":
        return Written(_span(words), type_, (), (abbreviation, _span(body) if body else abbreviation.span))
    inner = _follow(program, body, meaning, path, through_abbreviations=False)
    definition, arguments = (abbreviation, inner.span), _split(words[2:-1], ",")
    for parameter, argument in zip(abbreviation.parameters, arguments, strict=False):
        if parameter is inner.type and argument and (given := _given_for(parameter, meaning, type_)):
            outer = _follow(program, argument, given, inner.rest, through_abbreviations=False)
            return outer._replace(definition=definition)
    return Written(_span(words), type_, (), definition)


def _given_for(parameter: Type, meaning: Type, instance: Type) -> Type | None:
    while meaning is not parameter:
        pairs = zip(meaning.parts, instance.parts, strict=False)
        if not (pair := next((each for each in pairs if parameter in each[0].free), None)):
            return None
        meaning, instance = pair
    return instance


def _abbreviation(program: t.Program, words: Words) -> t.Abbreviation | None:
    if words[0].kind != "NAME" or any(group[0].kind not in ("[", "^T") for group in _groups(words)[1:]):
        return None
    earlier = [each for each in program.abbreviations if each.span.start < words[0].start]
    return next((each for each in reversed(earlier) if each.name == words[0].text), None)


def _parts(words: Words, type_: Type) -> Sequence[Words]:
    """The text of each of the type's parts, or nothing if it is not written in the usual way."""
    groups = _groups(words)
    if isinstance(type_, types.Cell):
        top = _split(words, "::")[0]
        return [top, words[len(top) + 1 :]]
    if isinstance(type_, types.Items) and words[-1].kind == ">":
        return _split(groups[-1][1:-1], ",")
    if isinstance(type_, types.End):
        return _split(groups[-1][1:-1], ";")
    if isinstance(type_, types.Quantified) and words[0].kind in ("mu", "exists"):
        return [words[3:]]
    if isinstance(type_, types.Arrow) and len(groups) > 2 and groups[1][0].kind == "->":
        return [*_split(groups[0][1:-1], ","), words[len(groups[0]) + 1 :]]
    braces = next((group for group in groups if group[0].kind == "{"), None)
    if isinstance(type_, types.Code) and braces and len(halves := _split(braces[1:-1], ";")) == 2:
        listed = {entry[0].text: entry[2:] for entry in _split(halves[0], ",") if entry}
        marker = [word for word in words if word.start >= braces[-1].end]
        return [*(listed.get(REGISTERS[register], []) for register in type_.registers), halves[1], marker]
    return []


def _words(program: t.Program, span: Span) -> Words:
    if span.end - span.start > _LONGEST_TEXT:
        return []
    return [
        word._replace(start=word.start + span.start, end=word.end + span.start)
        for word in tokens(program.source.text[span.start : span.end])
        if word.kind != "COMMENT"
    ]


def _groups(words: Words) -> list[Words]:
    """Each is a single word, or a pair of brackets with all that is in them."""
    groups: list[Words] = []
    depth = 0
    for word in words:
        if depth <= 0:
            groups.append([])
        groups[-1].append(word)
        depth += (word.kind in _OPENING) - (word.kind in _CLOSING)
    return groups


def _split(words: Words, separator: str) -> list[Words]:
    pieces: list[Words] = [[]]
    for group in _groups(words):
        if group[0].kind == separator:
            pieces.append([])
        else:
            pieces[-1] += group
    return pieces if pieces[-1] or not words else pieces[:-1]


def _span(words: Words) -> Span:
    return Span(words[0].start, words[-1].end)
