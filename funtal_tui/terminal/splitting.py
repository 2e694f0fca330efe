"""A terminal's bytes, however they are cut into reads, as keys, pastes, mouse reports and replies."""

import re
from typing import NamedTuple

from funtal_tui.terminal.sequences import Key, Mouse, Reply, key_of_character, meaning


class Paste(NamedTuple):
    text: str


Input = Key | Paste | Mouse | Reply

ESCAPE = b"\x1b"
ESCAPE_SECONDS = 0.1  # an escape with nothing after it for so long is the Escape key
_ALT_SECONDS = 0.5  # and `ESC [` is Alt+[
_BROKEN_SECONDS = 3.0  # and a longer sequence, or a paste, has lost its end
_LONGEST_KEPT = 256  # bytes of an unfinished sequence
_PASTE_START, _PASTE_END = b"\x1b[200~", b"\x1b[201~"

_PARTS = {
    b"character": rb"[\0-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}",
    b"part_character": rb"[\xc2-\xdf] | [\xe0-\xef][\x80-\xbf]? | [\xf0-\xf4][\x80-\xbf]{0,2}",
    b"string": rb"[\]PX^_] [^\x00-\x1f]*+",  # OSC, DCS, SOS, PM and APC, without their end
    b"reply": rb"(?= \]\d+; | P[\d>]*[$+!|] | _G\w= )",  # a string that is not Alt and some typing
}
# The first three sequences break the standard's grammar: old-style mouse, the Linux console, and rxvt.
_PIECE = re.compile(
    rb"""  \x1b (?P<sequence> \[M... | \[\[[A-E] | \[(?:[2-8]|2[34])\$
                            | \[(?!M|\[) [ -?]*+ [@-~] | O [\d;]*+ [@-~] )
         | (?P<string> \x1b %(string)s (?: \x07 | \x1b\\ ) )
         | (?P<unfinished> \x1b (?: \[M.{0,2} | \[\[ | \[ [ -?]*+ | O [\d;]*+ | %(string)s \x1b? )? \Z
                         | \x1b? (?: %(part_character)s ) \Z )
         | (?P<broken> \x1b (?: \[ [ -?]++ | %(reply)s %(string)s ) )
         | \x1b (?P<alt> [\b\t\r] | (?![\x00-\x1f]) (?: %(character)s ) )
         | (?P<character> \r\n | %(character)s )
         | . """
    % _PARTS,
    re.VERBOSE | re.DOTALL,
)
_IS_NO_TYPING = re.compile(
    rb"\x1b (?: \[. | %(reply)s ) | \x1b? [\xc2-\xf4]" % _PARTS, re.VERBOSE | re.DOTALL
)
_LATE_SEQUENCE = re.compile(rb"\[(?:[<?>]?\d[\d;:]*\$?[A-Za-z~]|M[ -c][!-\xff]{2}|[A-DHFIO]\Z)|\]\d+;")


class Splitter:
    """Call `give_up` if `patience` seconds pass with nothing to `feed`."""

    def __init__(self, keeps_pastes: bool = True) -> None:
        self.unfinished = b""
        self._keeps_pastes = keeps_pastes
        self._paste: bytearray | None = None
        self._escape_stood_alone = False

    @property
    def pasting(self) -> bool:
        return self._paste is not None

    @property
    def patience(self) -> float | None:
        if self.pasting or _IS_NO_TYPING.match(self.unfinished):
            return _BROKEN_SECONDS
        if self.unfinished == ESCAPE:
            return ESCAPE_SECONDS
        return _ALT_SECONDS if self.unfinished else None

    def feed(self, data: bytes) -> list[Input]:
        if self._escape_stood_alone and _LATE_SEQUENCE.match(data):
            data = ESCAPE + data  # nobody types so fast: the link stalled after the escape
        data, self.unfinished, self._escape_stood_alone = self.unfinished + data, b"", False
        found: list[Input] = []
        at = 0
        while at < len(data):
            if self._paste is not None:
                at = self._go_on_pasting(self._paste, data, at, found)
                continue
            piece = _PIECE.match(data, at)
            assert piece
            found += self._take(piece)
            at = piece.end()
        return found

    def give_up(self) -> list[Input]:
        rest, self.unfinished = self.unfinished, b""
        if self._paste is not None:
            return [self._end_paste(self._paste + rest)]
        if not rest or _IS_NO_TYPING.match(rest):
            return []
        if rest == ESCAPE:
            self._escape_stood_alone = True
            return [Key("escape")]
        return [Key(f"alt+{chr(rest[1])}"), *self.feed(rest[2:])]

    def _take(self, piece: re.Match[bytes]) -> list[Input]:
        whole = piece[0]
        match piece.lastgroup:
            case "sequence" if whole == _PASTE_START:
                self._paste = bytearray()
            case "sequence" if len(whole) <= _LONGEST_KEPT:
                return [*meaning(whole[1:].decode("latin-1"))]
            case "unfinished":
                self.unfinished = whole[:_LONGEST_KEPT] + whole[_LONGEST_KEPT:][-1:]
            case "alt" if whole == b"\x1b\t":  # the Linux console's
                return [Key("shift+tab")]
            case "alt":
                return [Key(f"alt+{key.name}") for key in _keys(whole[1:])]
            case "character":
                return [*_keys(whole)]
        return []

    def _go_on_pasting(self, paste: bytearray, data: bytes, at: int, found: list[Input]) -> int:
        end = data.find(_PASTE_END, at)
        if end >= 0:
            found.append(self._end_paste(paste + data[at:end]))
            return end + len(_PASTE_END)
        last = data.rfind(ESCAPE, at)
        end = last if last >= 0 and _PASTE_END.startswith(data[last:]) else len(data)
        if self._keeps_pastes:
            paste += data[at:end]
        self.unfinished = data[end:]
        return len(data)

    def _end_paste(self, paste: bytearray) -> Paste:
        self._paste = None
        return Paste(paste.decode("utf-8", "replace") if self._keeps_pastes else "")


def _keys(character: bytes) -> list[Key]:
    text = character.decode("utf-8", "ignore")
    return key_of_character(text[0]) if text else []
