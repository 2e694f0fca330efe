"""The Code pane while it is being edited: Textual's TextArea, with our own colouring.

It takes no events itself. The app calls it with each key, paste and click, so that they keep their order.
"""

from collections.abc import Hashable, Sequence

from rich.segment import Segment
from rich.text import Text
from textual.binding import Binding
from textual.geometry import Offset, Region
from textual.strip import Strip
from textual.widgets import TextArea
from textual.widgets.text_area import Location, TextAreaTheme

from funtal.syntax.source import Span, printable
from funtal_tui.views.text import to_ascii
from funtal_tui.views.themes import Theme
from funtal_tui.views.tiling import Box
from funtal_tui.widgets.inking import Inking, difference
from funtal_tui.widgets.panel import place
from funtal_tui.widgets.stand_ins import hide, restore

_SELECTED_EMPTY_LINE = "▌"  # TextArea's sign for it, which is not ASCII
_UNDO_STEPS = 10_000
_ROWS_KEPT = 500
_TYPES = {"space": " ", "shift+space": " "}
_ACTIONS = {binding.key: binding.action for binding in Binding.make_bindings(TextArea.BINDINGS)} | {
    "alt+b": "cursor_word_left",
    "alt+f": "cursor_word_right",
    "alt+left": "cursor_word_left",
    "alt+right": "cursor_word_right",
    "alt+d": "delete_word_right",
    "shift+backspace": "delete_left",
    "ctrl+shift+z": "redo",
}


def indent_after(line: str) -> str:
    """That of the line, so that an instruction comes under the one before, even if that opened the block."""
    code = line.lstrip(" \t")
    opens_a_block = code.startswith("[") and code.partition("#")[0].rstrip().endswith(";")
    return line[: len(line) - len(code)] + " " * opens_a_block


class Editor(TextArea):
    DEFAULT_CSS = """
    Editor { position: absolute; padding: 0; scrollbar-size: 0 0; }
    """

    def __init__(self, text: str, palette: Theme, ascii: bool) -> None:
        self._ascii, self._box, self._inking = ascii, Box(0, 0, 0, 0), Inking()
        super().__init__(
            hide(text), show_line_numbers=True, highlight_cursor_line=False, max_checkpoints=_UNDO_STEPS
        )
        self.cursor_blink = False  # it would send to the terminal while idle
        self.indent_width = 2
        self.styles.border = None
        self.compact = True
        self.use_palette(palette)
        self._inking.follow(text)

    @property
    def program(self) -> str:
        return restore(self.text)

    @property
    def cursor_offset(self) -> int:
        row, column = self.cursor_location
        return self._inking.start_of(row) + column

    def use_palette(self, palette: Theme) -> None:
        self._palette, style = palette, palette.style
        self._drawn: dict[Hashable, Strip] = {}
        self.register_theme(
            TextAreaTheme(
                "funtal",
                gutter_style=style("dim"),
                cursor_style=style("reverse"),
                cursor_line_gutter_style=style("strong"),
                bracket_matching_style=style("changed underline"),
                selection_style=style("changed reverse"),
            )
        )
        self.theme = "funtal"

    def fit(self, box: Box) -> None:
        if box != self._box:
            self._box = box
            place(self, box)
            self.wrapped_document.wrap(self.wrap_width, self.indent_width)
            self.call_after_refresh(self.scroll_cursor_visible)

    @property
    def wrap_width(self) -> int:
        """From the box, since a key may come before Textual has laid the widget out."""
        return max(self._box.width - self.gutter_width - 1, 0)

    def open_at(self, line: int, column: int) -> None:
        """Both count from 1."""
        self.move_cursor((min(line, self.document.line_count) - 1, column - 1))
        self.call_after_refresh(self.scroll_cursor_visible, center=True)

    async def type(self, key: str) -> None:
        if key in _ACTIONS:
            await self.run_action(_ACTIONS[key])
        elif key == "tab":
            column = self.get_column_width(*self.cursor_location)
            self._put(" " * (self.indent_width - column % self.indent_width))
        elif key in ("enter", "shift+enter"):
            row, column = min(self.selection)
            self._put("\n" + indent_after(self.document.get_line(row)[:column]))
        elif key in _TYPES or len(key) == 1:
            self._put(_TYPES.get(key, key))
        self._follow_text()

    def paste(self, text: str) -> None:
        if text:
            self.history.checkpoint()
            self._put(text)
            self.history.checkpoint()
            self._follow_text()

    def point(self, x: int, y: int, select: bool) -> None:
        """A click or a drag, at a place on the screen."""
        within = Offset(x - self._box.x - self.gutter_width, y - self._box.y)
        self.move_cursor(self.wrapped_document.offset_to_location(within + self.scroll_offset), select)

    def holds(self, x: int, y: int) -> bool:
        return self._box.holds(x, y)

    def replace_program(self, text: str) -> None:
        """As one edit, which can be undone."""
        start, old_end, new_end = difference(self.program, text)
        self.history.checkpoint()
        self.replace(hide(text[start:new_end]), self._location_of(start), self._location_of(old_end))
        self.history.checkpoint()
        self._follow_text()

    def recolour(self, colours: bytearray, errors: Sequence[Span]) -> None:
        if self._inking.settle(colours, errors):
            self.notify_style_update()
            self.refresh()

    def _put(self, text: str) -> None:
        self.replace(hide(text), *self.selection, maintain_selection_offset=False)

    def _location_of(self, offset: int) -> Location:
        before = self.program[:offset]
        return before.count("\n"), offset - before.rfind("\n") - 1

    def _follow_text(self) -> None:
        if (text := self.program) != self._inking.text:
            self._inking.follow(text)
            self.notify_style_update()
            self.refresh()

    def scroll_cursor_visible(self, center: bool = False, animate: bool = False) -> Offset:
        """In an undo or a redo, TextArea calls this while the cursor is on a line that has gone."""
        if self.cursor_location != self.clamp_visitable(self.cursor_location):
            return Offset(0, 0)
        return super().scroll_cursor_visible(center, animate)

    def action_copy(self) -> None:
        if self.selected_text:
            self._copy(self.selected_text)

    def action_cut(self) -> None:
        start, end = self.selection
        if start == end:
            start, end = (start[0], 0), min((start[0] + 1, 0), self.document.end)
        self._copy(self.delete(start, end, maintain_selection_offset=False).replaced_text)

    def action_paste(self) -> None:
        self.paste(self.app.clipboard)

    def _copy(self, text: str) -> None:
        self.app.copy_to_clipboard(restore(text).encode("utf-8", "replace").decode())

    def render_lines(self, crop: Region) -> list[Strip]:
        """TextArea would draw every row again at each key, and that is most of a key's time."""
        width, top, height = self.size.width, self.scroll_offset.y, self.wrapped_document.height
        shared = (width, self.wrap_width, self.gutter_width, self.has_focus)
        looks = {y: (shared, self._look_of(top + y) if top + y < height else None) for y in crop.line_range}
        if new := [y for y, look in looks.items() if look not in self._drawn]:
            strips = self._draw(Region(0, new[0], width, new[-1] - new[0] + 1))
            drawn = {looks[y]: strip for y, strip in enumerate(strips, new[0])}
            kept = self._drawn if len(self._drawn) < _ROWS_KEPT else {}
            self._drawn = kept | {look: drawn.get(look) or self._drawn[look] for look in looks.values()}
        return [self._drawn[look].crop(crop.x, crop.right) for look in looks.values()]

    def _look_of(self, y: int) -> Hashable:
        """All that a row's drawing depends on, apart from what the rows share."""
        row, column = self.wrapped_document.offset_to_location(Offset(0, y))
        line, selection, bracket = self.document.get_line(row), self.selection, self.matching_bracket_location
        is_marked = selection.contains_line(row) or (bracket is not None and bracket[0] == row)
        return row, column, line, self._inking.look_of(row, len(line)), is_marked and (selection, bracket)

    def _draw(self, crop: Region) -> list[Strip]:
        """Wherever we give no colour, as after each line, TextArea uses those of Textual's own theme."""
        page = self._palette.style("text")

        def on_our_page(segment: Segment) -> Segment:
            if segment.text == _SELECTED_EMPTY_LINE:
                return Segment(" ", self._palette.style("changed reverse"))
            text, style = segment.text, segment.style or page
            if not text.strip() and not style.reverse:
                return Segment(text, page)
            return segment if self._palette.colors else Segment(text, style.without_color)

        return [Strip(map(on_our_page, strip), strip.cell_length) for strip in super().render_lines(crop)]

    def get_line(self, line_index: int) -> Text:
        line = self.document.get_line(line_index)
        # One character stands for one, or the cursor would not be where it seems.
        shown = "\t".join(printable(part) for part in line.split("\t"))
        if self._ascii:
            shown = "".join(to_ascii(character)[:1] or "?" for character in shown)
        text = Text(shown, self._palette.style("text"), end="", no_wrap=True)
        for role, start, end in self._inking.roles(line_index, len(line)):
            text.stylize(self._palette.style(role), start, end)
        return text
