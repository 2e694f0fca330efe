"""A rectangle of ready-made lines, which repaints only the lines that change."""

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from funtal_tui.views.screen import Panel
from funtal_tui.views.themes import Theme
from funtal_tui.views.tiling import Box


def place(widget: Widget, box: Box) -> None:
    widget.styles.offset = (box.x, box.y)
    widget.styles.width, widget.styles.height = box.width, box.height


class PanelWidget(Widget):
    ALLOW_SELECT = False
    DEFAULT_CSS = "PanelWidget { position: absolute; }"

    def __init__(self) -> None:
        super().__init__()
        self._panel = Panel(Box(0, 0, 0, 0), ())
        self._palette: Theme | None = None
        self._strips: list[Strip] = []

    def show(self, panel: Panel, theme: Theme) -> None:
        old, box = self._panel, panel.box
        if box != old.box or theme is not self._palette:
            place(self, box)
            self._strips, changed = [Strip.blank(0)] * box.height, list(range(box.height))
        else:
            changed = [y for y, line in enumerate(panel.lines) if line != old.lines[y]]
        self._panel, self._palette = panel, theme
        for y in changed:
            # Segments, never strings: Textual would read FunTAL's brackets as markup.
            segments = [Segment(text, theme.style(role)) for text, role in panel.lines[y]]
            self._strips[y] = Strip(segments, box.width)
        if changed:
            self.refresh(*[Region(0, y, box.width, 1) for y in changed])

    def render_lines(self, crop: Region) -> list[Strip]:
        """The lines are complete, so this passes over Textual's borders, padding and filters."""
        blank = Strip.blank(crop.width)
        return [
            self._strips[y].crop(crop.x, crop.right) if y < len(self._strips) else blank
            for y in crop.line_range
        ]
