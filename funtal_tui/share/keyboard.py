"""A viewer's bytes as keys. Pasted text, and whatever is not a key that we know, is dropped."""

import re

_SEQUENCES = {
    b"A": "up", b"B": "down", b"C": "right", b"D": "left", b"H": "home", b"F": "end", b"Z": "shift+tab",
    b"1~": "home", b"7~": "home", b"4~": "end", b"8~": "end", b"5~": "pageup", b"6~": "pagedown",
}  # fmt: skip
_CHARACTERS = {
    **{bytes([code]): chr(code) for code in range(ord("!"), ord("~") + 1)},
    b" ": "space", b"\t": "tab", b"\r": "enter", b"\n": "enter", b"\x1b": "escape",
    b"\x03": "ctrl+c", b"\x04": "q", b"\x11": "ctrl+q",
}  # fmt: skip
_PASTE_START, _PASTE_END = b"200~", b"201~"
_TOKEN = re.compile(rb"\x1b[\[O]([0-?]{0,20}[@-~])|(\x1b[\[O][0-?]{0,20}\Z)|(.)", re.DOTALL)


class Keyboard:
    def __init__(self) -> None:
        self._unfinished, self._pasting = b"", False

    def keys(self, data: bytes) -> list[str]:
        """A sequence may come in two parts. Outside a paste, an escape at the very end is the Escape key."""
        keys, data, self._unfinished = [], self._unfinished + data, b""
        for sequence, unfinished, byte in _TOKEN.findall(data):
            if unfinished:
                self._unfinished = unfinished
            elif sequence in (_PASTE_START, _PASTE_END):
                self._pasting = sequence == _PASTE_START
            elif byte == b"\x03" or not self._pasting:  # Ctrl-C works even if a paste never ends
                keys.append(_SEQUENCES.get(sequence) or _CHARACTERS.get(byte))
        if self._pasting and data.endswith(b"\x1b"):
            self._unfinished = b"\x1b"
        return [key for key in keys if key]
