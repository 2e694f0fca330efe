"""How a file writes its text, so that saving changes only the bytes of what was edited."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from funtal.syntax.matching import match_lines, match_places
from funtal.syntax.source import Source

_LEGACY = "cp1252"
# The code page of bytes that are not UTF-8 is a guess, good only for showing them.
_GUESSES = {0xDC00 + byte: bytes([byte]).decode(_LEGACY, "ignore") or chr(byte) for byte in range(128, 256)}
# What a file can write in more than one way: a line end, and any character beyond ASCII.
_VARIABLE = re.compile("\r\n|[\r\n\x80-\U0010ffff]")
_LINE = re.compile("[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def as_shown(raw: str) -> str:
    return raw.replace("\r\n", "\n").replace("\r", "\n").translate(_GUESSES)


@dataclass(frozen=True)
class FileFormat:
    """`line_end` and `is_legacy` say how to write a character that the file does not have yet."""

    raw: str = ""  # the text with its own line ends, and Python's escapes for bytes that are not UTF-8
    encoding: str = "utf-8"
    head: bytes = b""  # a byte-order mark
    tail: bytes = b""  # the Ctrl-Z with which DOS editors end a file
    line_end: str = "\n"
    is_legacy: bool = False
    # How earlier versions wrote each line, for a deletion that is undone after it was saved.
    earlier: dict[str, str] = field(default_factory=dict)

    def encode(self, text: str) -> bytes:
        return self.edited(text).data

    def edited(self, text: str) -> FileFormat:
        """The file, made to say `text`. Raises `UnicodeEncodeError` if its code page lacks a character."""
        text = re.sub("[\ud800-\udfff]", "\ufffd", text)
        old, new = Source(as_shown(self.raw)), Source(text)
        spellings = _spellings(self.raw)
        ways = defaultdict[str, dict[str, None]](dict)
        for place, spelling in spellings.items():
            ways[old.text[place]][spelling] = None
        origins = _origins(old, new, {character for character in ways if len(ways[character]) > 1})

        restored = self._restored(old, new)

        def spell(found: re.Match[str]) -> str:
            character = found.group()
            if found.start() in origins:
                return spellings[origins[found.start()]]
            if found.start() in restored:
                return restored[found.start()]
            return next(iter(ways[character])) if character in ways else self._spell_new(character)

        pieces, end = [""], 0
        for found in _VARIABLE.finditer(new.text):
            spelling = spell(found)
            if spelling == "\n" and pieces[-1] == "\r" and found.start() == end:
                spelling = "\r\n"  # or the two would be read as one line end
            pieces += new.text[end : found.start()], spelling
            end = found.end()
        raw = "".join(pieces) + new.text[end:]
        lines = {as_shown(line).removesuffix("\n"): line for line in _LINE.findall(self.raw)}
        return replace(self, raw=raw, earlier=self.earlier | lines)

    def _restored(self, old: Source, new: Source) -> dict[int, str]:
        absent = self.earlier.keys() - old.lines
        return {
            start + column: spelling
            for start, line in zip(new.line_starts, new.lines, strict=True)
            if line in absent
            for column, spelling in _spellings(self.earlier[line]).items()
        }

    @property
    def data(self) -> bytes:
        return self.head + self.raw.encode(self.encoding, "surrogateescape") + self.tail

    def _spell_new(self, character: str) -> str:
        if character == "\n":
            return self.line_end
        return character.encode(_LEGACY).decode("ascii", "surrogateescape") if self.is_legacy else character


def _spellings(raw: str) -> dict[int, str]:
    """By place in the text as shown."""
    spellings, lost = {}, 0
    for found in _VARIABLE.finditer(raw):
        spellings[found.start() - lost] = found.group()
        lost += len(found.group()) - 1
    return spellings


def _origins(old: Source, new: Source, characters: set[str]) -> dict[int, int]:
    """Where each of these characters of the new text was in the old, unless it was typed since."""
    if not characters:
        return {}

    def places(source: Source, line: int) -> Iterator[int]:
        start = source.line_starts[line]
        text = source.text[start : start + len(source.lines[line]) + 1]
        return (start + column for column, character in enumerate(text) if character in characters)

    def unmatched(source: Source, matched: set[int]) -> defaultdict[str, list[int]]:
        found = defaultdict[str, list[int]](list)
        for place, character in enumerate(source.text):
            if character in characters and place not in matched:
                found[character].append(place)
        return found

    origins = dict[int, int]()
    for new_line, old_line in match_lines(_lines(old), _lines(new)).items():
        origins.update(zip(places(new, new_line), places(old, old_line), strict=False))
    olds = unmatched(old, set(origins.values()))
    for character, news in unmatched(new, set(origins)).items():
        origins.update(match_places(old.text, olds[character], new.text, news))
    return origins


def _lines(source: Source) -> list[str]:
    """What follows the last line end is no blank line."""
    return source.lines if source.lines[-1] else source.lines[:-1]
