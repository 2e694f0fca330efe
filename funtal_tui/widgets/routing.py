"""Giving each key, paste and click to exactly one of the editor and the debugger."""

from textual import events
from textual.keys import key_to_character

from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.terminal.sequences import shifted
from funtal_tui.widgets.editing import EditorLink

_WHEEL_LINES = 3
_NOT_FOR_THE_EDITOR = ("escape", "ctrl+s", "ctrl+q", "ctrl+l")


def key_name(event: events.Key) -> str:
    """Our driver's name for a key, which may have come from one of Textual's."""
    base = event.key.removeprefix("shift+")
    if base == "space" or "+" in base:
        return event.key
    if event.character and event.character.isprintable():
        return event.character
    character = key_to_character(base)
    if character and len(character) == 1 and character.isprintable():
        return character if base == event.key else shifted(character)
    return event.key


class Router:
    """Each method says whether the debugger's screen may have changed. The editor repaints itself."""

    def __init__(self, desk: Debugger | SideBySide, link: EditorLink) -> None:
        self._desk, self._link = desk, link
        self._dragging = False

    @property
    def _is_for_editor(self) -> bool:
        return self._link.editor is not None and not self._desk.active.seat.prompt

    def keys_in(self, event: events.Key) -> list[str]:
        """Over a slow link, Escape and the next key arrive as one. Where text is typed, that is Alt."""
        key = key_name(event)
        if not key.startswith("alt+") or self._link.editor or self._desk.active.seat.prompt:
            return [key]
        return ["escape", key_name(events.Key(key.removeprefix("alt+"), None))]

    async def press(self, key: str) -> bool:
        if self._is_for_editor and key not in _NOT_FOR_THE_EDITOR:
            with self._link.edit() as editor:
                await editor.type(key)
            return False
        self._desk.press(key)
        return True

    def paste(self, text: str) -> bool:
        # A NUL would make the saved file one that does not open.
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
        if self._is_for_editor:
            with self._link.edit() as editor:
                editor.paste(text)
            return False
        self._desk.paste(text)
        return True

    def point(self, event: events.MouseEvent) -> bool:
        x, y, editor = event.screen_x, event.screen_y, self._link.editor
        wheel = {events.MouseScrollDown: _WHEEL_LINES, events.MouseScrollUp: -_WHEEL_LINES}.get(type(event))
        is_press = isinstance(event, events.MouseDown)
        is_drag = self._dragging and isinstance(event, events.MouseMove)
        self._dragging = is_drag or (is_press and editor is not None and editor.holds(x, y))
        if editor:
            if self._dragging and self._is_for_editor:
                editor.point(x, y, select=is_drag)
                self._link.follow_cursor()
            elif wheel and editor.holds(x, y):
                editor.scroll_relative(y=wheel, animate=False, immediate=True)
            return False
        if wheel:
            self._desk.wheel(x, y, wheel)
        elif is_press:
            self._desk.click(x, y)
        return is_press or wheel is not None
