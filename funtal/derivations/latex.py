"""A derivation as inference rules in LaTeX. What would not fit on a page is given a name and set apart."""

from itertools import groupby
from textwrap import wrap
from typing import NamedTuple

from funtal.derivations.judgments import conditions, judgment
from funtal.derivations.text import TYPE_BUDGET
from funtal.derivations.tree import Tree
from funtal.flow.picture import COLORS
from funtal.flow.tikz import settable, tex
from funtal.syntax import terms as t

MOST_NAMED = 300
# In characters and lines of typewriter type.
_WIDTH, _NARROWEST, _HEIGHT, _GAP = 96, 36, 26, 4
_TERM_WIDTH = 44
_MOST_NAMES_IN_A_ROW = 6

_OPENING = r"""% Compile this file alone, or \input or paste it into a document that loads color and graphicx.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\funtalbegin{}\def\funtalend{}
\else
  \def\funtalbegin{\documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{color,graphicx}
    \begin{document}}
  \def\funtalend{\end{document}}
\fi
\funtalbegin
\begingroup\footnotesize\ttfamily
\def\funtalrows#1{\vbox{\baselineskip0pt\lineskip5pt\lineskiplimit5pt\halign{\hfil##\hfil\cr#1\crcr}}}
\def\funtalstack#1{\vbox{\baselineskip0pt\lineskip8pt\lineskiplimit8pt
  \halign{\vrule width1pt\enspace\strut##\hfil\cr#1\crcr}}}
\def\funtallines#1{\vbox{\offinterlineskip\halign{\strut##\hfil\cr#1\crcr}}}
\def\funtalrule#1#2#3{\vbox{\offinterlineskip\halign{\hfil##\hfil&##\hfil\cr\funtalrows{#2}&\cr
  \noalign{\kern1pt}\omit\hrulefill&\smash{\lower2pt\hbox{\scriptsize\sffamily\ #1}}\cr
  \noalign{\kern1pt}#3&\cr}}}
\def\funtalname#1{$\mathcal{D}_{#1}$}
\def\funtalshow#1#2{\par\bigskip\noindent\sbox0{#2}\hbox{#1}\par\nobreak\smallskip\noindent
  \makebox[\linewidth]{\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi}\par}"""
_LEGEND = (
    r"\par\bigskip\noindent{\rmfamily A bare $\Psi$, $\Delta$, $\Gamma$, $\chi$, $\sigma$ or $q$ is as in the"
    r" conclusion below it, or as the block's header or the instruction before it left it. After a side"
    r" condition, in parentheses, is what it says here. Rows with a bar beside them are premises of one rule."
    r" Dots stand for what is cut short.\par}"
)


class _Box(NamedTuple):
    latex: str
    width: int
    height: int


def as_latex(tree: Tree, root: int) -> str:
    setter = _Setter(tree, root)
    lines = [_OPENING]
    for name, code in {"F": COLORS["F"], "T": COLORS["T"], "fails": "A000A0"}.items():
        shares = ",".join(f"{byte / 255:.2f}" for byte in bytes.fromhex(code))
        lines.append(rf"\definecolor{{funtal{name}}}{{rgb}}{{{shares}}}")
    done = 0
    while done < min(len(setter.named), MOST_NAMED):
        done += 1
        lines.append(setter.display(done))
    if done < len(setter.named):
        left_out = rf"\funtalname{{{done + 1}}} and those after it are left out"
        lines.append(rf"\par\bigskip\noindent{{\rmfamily {left_out}; \texttt{{-{{}}-at}} picks a part.\par}}")
        for failure in tree.failures_in(tree.under(root)):
            if failure not in setter.written:
                setter.named.append(failure)
                lines.append(setter.display(len(setter.named)))
    return "\n".join([*lines, _LEGEND, r"\endgroup", r"\funtalend"])


class _Setter:
    def __init__(self, tree: Tree, root: int) -> None:
        self._tree, self.named = tree, [root]
        self.written: set[int] = set()
        # The outline has a `let`'s body beside it. Here it is a premise, and its failure is the `let`'s.
        self._failed = set(tree.failed)
        for number in reversed(tree.under(root)):
            if isinstance(node := tree.nodes[number], t.Let) and tree.number[node.body] in self._failed:
                self._failed.add(number)

    def display(self, name: int) -> str:
        tree, number = self._tree, self.named[name - 1]
        rows, room = [], _HEIGHT
        for premise in self._premises(number):
            if box := self._whole(premise, _WIDTH - self._label_width(number), room):
                self.written.update(tree.under(premise))
                rows.append((box, 0))
                room -= box.height
            else:
                self.named.append(premise)
                rows.append((self._name(len(self.named)), len(self.named)))
                room -= 1
        boxes: list[_Box] = []
        for are_names, group in groupby(rows, lambda row: row[1] > 0):
            run = [box for box, _ in group]
            is_long = are_names and len(run) > _MOST_NAMES_IN_A_ROW
            boxes += [run[0], _Box(r"$\cdots$", 3, 1), run[-1]] if is_long else run
        self.written.add(number)
        place = f"line {tree.line(number)}"
        if name == 1:
            place = f"{_set(tree.typing.program.source.name[-60:])}, {place}"
        title = rf"{self._name(name).latex}\quad\texttt{{{place}}}"
        return f"\\funtalshow{{{title}}}{{%\n{self._rule(number, boxes, _WIDTH, alone=True).latex}}}"

    def _premises(self, number: int) -> list[int]:
        return [self._tree.number[each] for each in t.children(self._tree.nodes[number])]

    def _name(self, name: int) -> _Box:
        latex = rf"\funtalname{{{name}}}"
        return _Box(_coloured("fails", latex + "!") if self.named[name - 1] in self._failed else latex, 5, 1)

    def _label_width(self, number: int) -> int:
        rule = self._tree.typing.derivation(self._tree.nodes[number])
        return len(rule.name if rule else "not checked") + 8 * (number in self._failed)

    def _whole(self, number: int, width: int, height: int) -> _Box | None:
        """With all its premises side by side, if there is room."""
        if width < _NARROWEST or height < 2:
            return None
        boxes, room = [], height - 2
        for premise in self._premises(number):
            if not (box := self._whole(premise, width - self._label_width(number), room)):
                return None
            boxes.append(box)
            room -= box.height
        if sum(box.width + _GAP for box in boxes) - _GAP > width - self._label_width(number):
            return None
        box = self._rule(number, boxes, width)
        return box if box.height <= height else None

    def _rule(self, number: int, premises: list[_Box], width: int, *, alone: bool = False) -> _Box:
        said = judgment(self._tree, number, TYPE_BUDGET, _TERM_WIDTH, alone=alone)
        width -= self._label_width(number)
        sides = [
            _text(each.text, "", width) if each.holds else _text(f"FAILS: {each.text}", "fails", width)
            for each in conditions(self._tree, number, TYPE_BUDGET // 2)
        ]
        rows: list[_Box] = []
        for box in [*premises, *sides]:
            if rows and rows[-1].width + _GAP + box.width <= width:
                last = rows.pop()
                box = _Box(
                    f"{last.latex}\\qquad\n{box.latex}",
                    last.width + _GAP + box.width,
                    max(last.height, box.height),
                )
            rows.append(box)
        conclusion = _text(said.in_full, said.language, width)
        label = _coloured("fails", rf"\textbf{{{said.rule} fails}}") if number in self._failed else said.rule
        above = "\\cr\n".join(row.latex for row in rows)
        if premises and len(rows) > 1:
            # Without a bar beside each, an upper row would look like a premise of the next.
            above = rf"\funtalstack{{{above}}}"
        return _Box(
            f"\\funtalrule{{{label}}}{{{above}}}\n{{{conclusion.latex}}}",
            max(box.width for box in [*rows, conclusion]) + self._label_width(number),
            sum(row.height for row in rows) + conclusion.height + 1,
        )


def _set(text: str) -> str:
    return tex(settable(text))


def _coloured(colour: str, latex: str) -> str:
    return rf"\textcolor{{funtal{colour}}}{{{latex}}}" if colour else latex


def _text(text: str, colour: str, width: int) -> _Box:
    lines = wrap(
        settable(text), width, subsequent_indent="  ", break_on_hyphens=False, max_lines=8, placeholder=" ..."
    )
    latex = "\\cr\n".join(_coloured(colour, tex(line)) for line in lines)
    return _Box(rf"\funtallines{{{latex}}}", max(map(len, lines), default=0), len(lines))
