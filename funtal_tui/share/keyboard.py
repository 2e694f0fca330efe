"""A viewer's bytes as keys. Pasted text, and whatever else is not a key, is dropped."""

from time import monotonic

from funtal_tui.terminal.sequences import Key
from funtal_tui.terminal.splitting import ESCAPE, Input, Splitter

_CTRL_C = b"\x03"


class Keyboard:
    def __init__(self) -> None:
        self._splitter, self._heard = Splitter(keeps_pastes=False), monotonic()

    def keys(self, data: bytes) -> list[str]:
        """There is no timer here, so outside a paste an escape at the very end is the Escape key."""
        splitter, silence, self._heard = self._splitter, monotonic() - self._heard, monotonic()
        found: list[Input] = []
        if splitter.patience is not None and silence > splitter.patience:
            found += splitter.give_up()
        found += splitter.feed(data)
        if splitter.pasting and data.endswith(_CTRL_C):  # it works even if a paste never ends
            found += splitter.give_up() + splitter.feed(_CTRL_C)
        elif splitter.unfinished == ESCAPE and not splitter.pasting:
            found += splitter.give_up()
        return [name for each in found if isinstance(each, Key) for name in _for_a_viewer(each.name)]


def _for_a_viewer(key: str) -> list[str]:
    if key.startswith("alt+"):  # over a slow link, Escape and the key after it arrive as one
        return ["escape", key.removeprefix("alt+")]
    return ["q" if key == "ctrl+d" else key]
