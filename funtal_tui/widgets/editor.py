"""The Code pane while it is being edited: Textual's TextArea, with our own colouring."""

from collections.abc import Sequence
from itertools import groupby

from rich.segment import Segment
from rich.text import Text
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widgets import TextArea
from textual.widgets.text_area import TextAreaTheme

from funtal.syntax.source import Source, Span, printable
from funtal_tui.views.colouring import ROLES, colour
from funtal_tui.views.text import to_ascii
from funtal_tui.views.themes import Theme

# TextArea would take these for line ends, and so change the text. It gets private characters instead.
_BREAKS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029"
_STAND_INS = "".join(chr(0x10FF00 + index) for index in range(len(_BREAKS)))
_HIDE, _RESTORE = str.maketrans(_BREAKS, _STAND_INS), str.maketrans(_STAND_INS, _BREAKS)
_SELECTED_EMPTY_LINE = "▌"  # TextArea's sign for it, which is not ASCII


class Editor(TextArea):
    DEFAULT_CSS = """
    Editor { position: absolute; padding: 0; scrollbar-size: 0 0; }
    """

    def __init__(self, text: str, line: int, palette: Theme, ascii: bool) -> None:
        self._palette, self._ascii = palette, ascii
        self._coloured = Source("")
        self._colours = bytearray()
        self._errors: Sequence[Span] = ()
        super().__init__(
            text.translate(_HIDE), show_line_numbers=True, highlight_cursor_line=False, tab_behavior="indent"
        )
        self.cursor_blink = False  # it would send to the terminal while idle
        self.indent_width = 2
        self.styles.border = None
        self.compact = True
        style = palette.style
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
        self._first_line = line
        self.recolour()

    def on_mount(self) -> None:
        row = min(self._first_line, self.document.line_count) - 1
        text = self.document.get_line(row)
        self.move_cursor((row, len(text) - len(text.lstrip())))
        self.call_after_refresh(self.scroll_cursor_visible, center=True)

    async def type(self, key: events.Key) -> None:
        """Take a key at once. Left to Textual, Backspace is overtaken by the letters after it."""
        if bindings := self._bindings.key_to_bindings.get(key.key):
            await self.run_action(bindings[0].action)
        else:
            await self._on_key(key)

    @property
    def program(self) -> str:
        return self.text.translate(_RESTORE)

    def replace_program(self, text: str) -> None:
        place = self.cursor_location
        self.load_text(text.translate(_HIDE))
        self.move_cursor(place)

    def recolour(self, errors: Sequence[Span] = ()) -> None:
        if self._coloured.text != self.program:
            self._coloured = Source(self.program)
            self._colours = colour(self._coloured.text)
        self._errors = errors
        self.notify_style_update()
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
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
        line = self.document.get_line(line_index).translate(_RESTORE)
        # One character stands for one, or the cursor would not be where it seems.
        shown = "\t".join(printable(part) for part in line.split("\t"))
        if self._ascii:
            shown = "".join(to_ascii(character)[:1] or "?" for character in shown)
        text = Text(shown, self._palette.style("text"), end="", no_wrap=True)
        if line_index < len(self._coloured.lines):
            start, column = self._coloured.line_starts[line_index], 0
            for language, run in groupby(self._colours[start : start + len(line)]):
                end = column + len(list(run))
                text.stylize(self._palette.style(ROLES[language]), column, end)
                column = end
            for span in self._errors:
                if span.start <= start + len(line) and span.end >= start:
                    first = max(min(span.start - start, len(line) - 1), 0)
                    end = max(span.end - start, first + 1)
                    text.stylize(self._palette.style("error underline"), first, end)
        return text
