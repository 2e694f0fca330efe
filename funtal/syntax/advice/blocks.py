"""Cutting a sequence of instructions in two, as a label or a branch on zero needs."""

import re

from funtal.syntax.advice.site import Site
from funtal.syntax.edits import Edit
from funtal.syntax.source import Span


def split_code(site: Site, start: int, end: int, last: str, label: str) -> list[Edit]:
    """Puts `last` for these tokens, and makes what follows the block `label`. No edits if that is unsafe."""
    bracket = site.code_bracket()
    if bracket is None or bracket not in site.closers:
        return []
    if any(site.kind(index) in ("protect", "unpack") for index in range(bracket, start)):
        return []  # the new block would not see their variables
    if site.kind(bracket - 1) == ".":
        return _split_block(site, bracket, start, end, last, label)
    closer = site.closers[bracket]
    cut = _cut(site, start, end, last, f"[{label} -> code []{{?}} ?.", site.column(bracket))
    match site.kinds(closer + 1, 3):
        case [")", _, _]:
            return [cut, site.append(closer, "]")]
        case [",", "·", _]:
            return [cut, site.replace(closer + 1, closer + 3, "]")]
        case [",", "[", "]"]:
            return [cut, site.replace(closer + 1, closer + 3, "")]
        case [",", "[", "NAME"]:
            return [cut, site.replace(closer + 2, closer + 3, " " if site.starts_line(closer + 2) else "")]
    return []


def _split_block(site: Site, bracket: int, start: int, end: int, last: str, label: str) -> list[Edit]:
    """The new block binds what this one does, and the jumps to it from here pass that on."""
    binder = next((index for index in range(bracket, 0, -1) if _binds_here(site, index, bracket)), 0)
    variables = site.source(binder + 1, site.after(binder + 1))
    if site.kind(binder + 1) != "[" or re.search("[?#]", variables):
        return []
    passed = "" if site.kind(binder + 2) == "]" else variables
    last = re.sub(rf"(?<![\w']){re.escape(label)}(?![\w'\[])", lambda found: found[0] + passed, last)
    jumps = [
        site.append(index, passed)
        for index in site.onward(bracket + 1)
        if passed and site[index].text == label and site.kind(index + 1) in (";", "]")
        if not start <= index < end
    ]
    header = f"{label} -> code {variables}{{?}} ?."
    return [_cut(site, start, end, last, header, site.column(binder - 2)), *jumps]


def _cut(site: Site, start: int, end: int, last: str, header: str, column: int) -> Edit:
    """Code written on several lines gets the header on a line of its own, at this column."""
    if not site.starts_line(start) and not site.starts_line(end):
        return site.replace(start, end, f"{last}], {header} [")
    code_column = site.column(end if site.starts_line(end) else start)
    replaced = Span(site[start].start if last else site[start - 1].end, site[end].start)
    if last and site.starts_line(start):
        line_start = site[start].start - site.column(start)
        replaced, last = Span(line_start, replaced.end), " " * code_column + last
    comments = "".join(f"  {each}" for each in re.findall("#.*", site.text[replaced.start : replaced.end]))
    return Edit(replaced, f"{last}],{comments}\n{' ' * column}{header}\n{' ' * (code_column - 1)}[")


def _binds_here(site: Site, index: int, bracket: int) -> bool:
    return site.kind(index) == "code" and site.opener(index) == site.opener(bracket)


def unused_label(site: Site) -> str:
    used = {token.text for token in site.tokens}
    return next(name for number in range(1, len(used) + 2) if (name := f"next{number}") not in used)
