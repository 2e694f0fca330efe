"""A picture as TikZ: one file that compiles alone, and that a document with `tikz` can `\\input`."""

import re
import unicodedata

from funtal.flow.diagram import DiagramRow
from funtal.flow.picture import COLORS, FONT_SIZE, draw

_MATH = {
    "↦": r"\mapsto", "•": r"\bullet", "'": "{}'", "ℓ": r"\ell", "ε": r"\varepsilon", "ϵ": r"\epsilon",
    "λ": r"\lambda", "Λ": r"\Lambda", "ς": r"\varsigma", "φ": r"\varphi", "ϕ": r"\phi", "ο": "o",
    "⊢": r"\vdash", "⇒": r"\Rightarrow", "→": r"\rightarrow", "·": r"\cdot", "∈": r"\in", "∉": r"\notin",
    "≠": r"\neq", "≤": r"\leq", "≥": r"\geq", "⟨": r"\langle", "⟩": r"\rangle", "∀": r"\forall",
    "∃": r"\exists", "−": "-", "\u0302": r"\llap{$\hat{\phantom{\sigma}}$}",
}  # fmt: skip
_GREEK_CAPITALS_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0308\u030a\u030c\u0327", "`'^~=u\"rvc", strict=True)
)
_LETTERS = {"ß": r"{\ss}", "ø": r"{\o}", "Ø": r"{\O}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}"}


def as_tikz(rows: list[DiagramRow]) -> str:
    picture = draw([_settable_row(row) for row in rows])
    page = f"paperwidth={picture.width + 12:.0f}pt,paperheight={picture.height + 14:.0f}pt,margin=5pt"
    lines = [
        r"% Compile this file alone, or \input it into a document that loads tikz.",
        r"\ifdefined\tikzpicture",
        r"  \def\funtalbegin{}\def\funtalend{}",
        r"\else",
        rf"  \def\funtalbegin{{\documentclass{{article}}\usepackage[{page}]{{geometry}}\usepackage{{tikz}}",
        r"    \pagestyle{empty}\begin{document}\noindent}",
        r"  \def\funtalend{\end{document}}",
        r"\fi",
        r"\funtalbegin",
        r"\begin{tikzpicture}[x=1pt, y=-1pt, >=latex, line width=0.6pt, inner sep=0pt,",
        rf"    font=\fontsize{{{FONT_SIZE}}}{{{FONT_SIZE + 2}}}\ttfamily]",
        *(rf"\definecolor{{funtal{name}}}{{HTML}}{{{code}}}" for name, code in COLORS.items()),
    ]
    for x, y, width, height, line, fill in picture.rectangles:
        corners = f"({x:.1f},{y:.1f}) rectangle ({x + width:.1f},{y + height:.1f})"
        lines.append(rf"\draw[funtal{line}, fill=funtal{fill}, rounded corners=4pt] {corners};")
    for path in picture.polylines:
        points = " -- ".join(f"({x:.1f},{y:.1f})" for x, y in path.points)
        lines.append(rf"\draw[->, funtal{path.color}] {points};")
    for x, y, text, color, centered in picture.captions:
        anchor = "base" if centered else "base west"
        lines.append(rf"\node[anchor={anchor}, text=funtal{color}] at ({x:.1f},{y:.1f}) {{{tex(text)}}};")
    return "\n".join([*lines, r"\end{tikzpicture}%", r"\funtalend"])


def _settable_row(row: DiagramRow) -> DiagramRow:
    text, registers, stack = map(settable, (row.text, row.registers, row.stack))
    return row._replace(text=text, registers=registers, stack=stack)


def settable(text: str) -> str:
    """A letter that plain pdflatex has no font for is given by its number."""
    return "".join(each if _character(each) else f"(U+{ord(each):04X})" for each in text)


def tex(text: str) -> str:
    """ASCII that plain pdflatex sets as `text`."""
    return re.sub(r"[^A-Za-z0-9()\[\]*+=/]", lambda found: _character(found.group()), text)


def _character(character: str) -> str:
    name = unicodedata.name(character, "")
    base, *marks = list(unicodedata.normalize("NFD", character))
    if character in _MATH:
        return rf"\ensuremath{{{_MATH[character]}}}"
    if character in _LETTERS or character in _GREEK_CAPITALS_LIKE_LATIN:
        return _LETTERS.get(character) or _GREEK_CAPITALS_LIKE_LATIN[character]
    if character in " ,.:;-":
        return "\\ " if character == " " else character
    if character.isascii():
        return rf"\symbol{{{ord(character)}}}"
    if "SUBSCRIPT" in name and (plain := unicodedata.normalize("NFKD", character)).isascii():
        return rf"\textsubscript{{{tex(plain)}}}"
    if marks and base.isascii() and marks[0] in _ACCENTS:
        return rf"{{\rmfamily\{_ACCENTS[marks[0]]}{{\ttfamily {base}}}}}"
    if marks:
        return tex(base)
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", name)
    if greek and "Α" <= character <= "ω":
        size, letter = greek.groups()
        command = letter.lower() if size == "SMALL" else letter.title()
        return rf"\ensuremath{{\{command}}}"
    return ""
