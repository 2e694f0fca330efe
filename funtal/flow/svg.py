"""A picture as SVG."""

from html import escape

from funtal.flow.diagram import DiagramRow
from funtal.flow.picture import COLORS, FONT_SIZE, draw
from funtal.syntax.source import printable

_FONTS = "'DejaVu Sans Mono', Menlo, Consolas, monospace"
_SCALE = 1.5


def as_svg(rows: list[DiagramRow], title: str) -> str:
    picture = draw(rows)
    width, height = picture.width, picture.height
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width * _SCALE:.0f}" height="{height * _SCALE:.0f}"'
        f' viewBox="0 0 {width:.1f} {height:.1f}" font-family="{_FONTS}" font-size="{FONT_SIZE}">',
        f"<title>{_text(title)}</title>",
    ]
    for color in sorted({path.color for path in picture.polylines}):
        lines.append(
            f'<marker id="tip-{color}" markerWidth="6" markerHeight="6" refX="6" refY="3" orient="auto">'
            f'<path d="M0 0L6 3L0 6z" fill="#{COLORS[color]}"/></marker>'
        )
    for x, y, frame_width, frame_height, line, fill in picture.rectangles:
        lines.append(
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{frame_width:.1f}" height="{frame_height:.1f}" rx="4"'
            f' stroke="#{COLORS[line]}" stroke-width="0.8" fill="#{COLORS[fill]}"/>'
        )
    for path in picture.polylines:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in path.points)
        lines.append(
            f'<polyline points="{points}" fill="none" stroke="#{COLORS[path.color]}"'
            f' marker-end="url(#tip-{path.color})"/>'
        )
    for x, y, text, color, centered in picture.captions:
        anchor = ' text-anchor="middle"' if centered else ""
        lines.append(f'<text x="{x:.1f}" y="{y:.1f}" fill="#{COLORS[color]}"{anchor}>{_text(text)}</text>')
    return "\n".join([*lines, "</svg>"])


def _text(text: str) -> str:
    return escape(printable(text), quote=False)
