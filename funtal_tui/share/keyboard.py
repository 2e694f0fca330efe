"""A viewer's bytes as keys. Whatever is not a key that we know is dropped."""

import re

_SEQUENCES = {
    b"A": "up", b"B": "down", b"C": "right", b"D": "left", b"H": "home", b"F": "end", b"Z": "shift+tab",
    b"1~": "home", b"7~": "home", b"4~": "end", b"8~": "end", b"5~": "pageup", b"6~": "pagedown",
}  # fmt: skip
_NAMED = {
    b" ": "space",
    b"\t": "tab",
    b"\r": "enter",
    b"\n": "enter",
    b"\x1b": "escape",
    b"\x03": "q",
    b"\x04": "q",
}
_KEY = re.compile(rb"\x1b[\[O]([0-?]{0,20}[@-~])|(\x1b[\[O][0-?]{0,20}\Z)|(.)", re.DOTALL)


class Keyboard:
    def __init__(self) -> None:
        self._unfinished = b""

    def keys(self, data: bytes) -> list[str]:
        """A sequence may come in two parts. An escape at the very end is the Escape key."""
        keys, data, self._unfinished = [], self._unfinished + data, b""
        for sequence, unfinished, byte in _KEY.findall(data):
            if unfinished:
                self._unfinished = unfinished
            elif (
                key := _SEQUENCES.get(sequence) or _NAMED.get(byte) or (b" " < byte <= b"~" and byte.decode())
            ):
                keys.append(key)
        return keys
