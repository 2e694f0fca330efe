"""Comments, numbers, separators and closing brackets."""

import re

from funtal.syntax.advice.instructions import is_mnemonic
from funtal.syntax.advice.site import ATOM_ENDS, MNEMONICS, Advice, Site, quoted
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import BRACKETS
from funtal.syntax.source import Span

_COMMENT_ENDS = {"//": "\n", "--": "\n", "/*": "*/", "(*": "*)"}
_IMMEDIATE = re.compile(r" *(#)-?[0-9]")
_OTHER_BASE = re.compile(
    r"0([xX][0-9a-fA-F]{1,64}|[bB][01]{1,256}|[oO][0-7]{1,64})|[1-9]\d{0,2}(_\d{3}){1,20}"
)


def comment(site: Site) -> Advice | None:
    for index in range(site.at, max(site.at - 3, -1), -1):
        start = site[index].start
        opener = site.text[start : start + 2]
        if opener not in _COMMENT_ENDS:
            continue
        if _COMMENT_ENDS[opener] != "\n":
            return _bracketed_comment(site, start, _COMMENT_ENDS[opener])
        after_operand = site.kind(index - 1) in ATOM_ENDS and not site.starts_line(index)
        if after_operand and site.code_bracket() is None:  # `a // b` and `a--b` may be arithmetic
            return Advice("use `#` for a comment; there is no division") if opener == "//" else Advice(None)
        return Advice(None, [Edit(Span(start, start + 2), "#")])
    return None


def _bracketed_comment(site: Site, start: int, closer: str) -> Advice:
    end = site.text.find(closer, start + 2)
    if end < 0 or site.text[start : start + 2] in site.text[start + 2 : end]:
        return Advice(None)
    text = "#" + site.text[start + 2 : end].rstrip().replace("\n", "\n#")
    code_follows = site.text[end + 2 :].partition("\n")[0].strip()
    return Advice(None, [Edit(Span(start, end + 2), text + ("\n" if code_follows else ""))])


def semicolon_comment(site: Site) -> Advice | None:
    """An assembler's comment. Only words that cannot be an instruction are taken for one."""
    for index in range(site.at, max(site.at - 4, -1), -1):
        if site.kind(index) != ";" or any(site.starts_line(each) for each in range(index + 1, site.at + 1)):
            continue
        first = index + 1 + (site.kind(index + 1) == ";")
        line = site.text[site[first].start :].partition("\n")[0]
        if site.starts_line(first) or not line[:1].isalpha() or re.search(r"[\]\[;{}#]|^\w+:", line):
            return None
        hint = "a comment starts with `#`; a `;` only ends an instruction"
        operands = site.kind(first + 1) in ("REGISTER", "NUMBER", "UNKNOWN") or site.kind(first + 2) == ","
        if operands or (is_mnemonic(site[first].text) and len(line.split()) < 3):
            return None
        if site.starts_line(index) or site.kind(index - 1) in (";", "["):
            return Advice(hint, [site.replace(index, first, "#")])
        if site.code_bracket() is not None:
            return Advice(hint, [site.replace(index, first, "; #")])
        return None
    return None


def number(site: Site) -> Advice | None:
    at = site.at
    sign = _IMMEDIATE.match(site.text, site[at - 1].end)
    if sign and site.kind(at - 1) == "," and "pack" in site.expected:
        return Advice("`#` starts a comment: write the number without it", [Edit(Span(*sign.span(1)), "")])
    if site.kind(at - 1) != "NUMBER" or not site.touches(at):
        return None
    if _OTHER_BASE.fullmatch(written := site.source(at - 1, at + 1)):
        return site.rewrite(at - 1, at + 1, str(int(written, 0)), "numbers are plain decimal digits")
    if site.kinds(at, 2) == [".", "NUMBER"] and site.touches(at + 1):
        return Advice(f"the only numbers are integers, so there is no {quoted(site.source(at - 1, at + 2))}")
    return None


def separator(site: Site) -> Advice | None:
    at, kind = site.at, site.kind(site.at)
    if site.code_bracket() == site.opener(at):
        if kind == ";" and site.kind(at - 1) == ";":
            return Advice(None, [site.replace(at, at + 1, "")])
        if ";" in site.expected and "]" not in site.expected:
            if kind == "," and site.kind(at + 1) in MNEMONICS:
                return Advice("a `;` separates instructions, not a `,`", [site.replace(at, at + 1, ";")])
            if kind in MNEMONICS or (kind == "NAME" and site.starts_line(at)):
                hint = None if kind in MNEMONICS else "end the line before this one with `;`"
                return Advice(hint, [site.append(at - 1, ";")])
    if kind == ";" and "in" in site.expected:
        return Advice("a definition ends with `in`, not `;`", [site.replace(at, at + 1, " in")])
    if kind in ("let", "type") and "in" in site.expected and site.starts_line(at):
        return Advice("the definition before this one has no `in`", [site.append(at - 1, " in")])
    if kind == ";" and "$END" in site.expected and site.kinds(at + 1, 2) in (["$END"] * 2, [";", "$END"]):
        return Advice("a program does not end with `;`", [site.replace(at, at + 1, "")])
    return None


def closing_bracket(site: Site) -> Advice | None:
    """Only a component's brackets: where any other should close is a guess."""
    at, opener = site.at, site.opener(site.at)
    closer = BRACKETS.get(site.kind(opener), "")
    if closer not in site.expected:
        return None
    in_code = site.code_bracket() == opener
    of_heap = site.kinds(opener - 2, 3) == ["]", ",", "["]
    of_component = site.kinds(opener, 2) == ["(", "["]
    next_part = site.kinds(at, 2) == [",", "["] or site.kinds(at, 3) == [",", "NAME", "->"]
    if in_code and next_part:
        return Advice("close the code before this with `]`", [site.append(at - 1, "]")])
    if (in_code or of_heap or of_component) and site.kind(at) in (")", "$END"):
        return Advice(None, [site.append(at - 1, closer)])
    return None
