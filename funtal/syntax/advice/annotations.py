"""Headers with a part left out, which becomes a hole, and function types as ML writes them."""

from funtal.syntax.advice.site import MNEMONICS, Advice, Site, quoted

_FORM = "a header has variables, registers, a stack and a marker, and `?` has one worked out"
_MARKER = "a return marker follows the braces, as in `{r1: int; z} ra.`, and `?` has it worked out"


def header(site: Site) -> Advice | None:
    at, kind = site.at, site.kind(site.at)
    ends = kind == "." or site.kinds(at, 2) == ["?", "."]
    if site.kind(at - 1) == "code" and kind in ("?", ".", "{"):
        if ends:
            return site.rewrite(at - 1, at + 1 + (kind == "?"), "code [?]{?} ?.", _FORM)
        if site.kinds(at, 3) == ["{", "?", "}"]:
            return site.rewrite(at - 1, at, "code [?]", _FORM)
    if "code" in site.expected and kind == "[" and site.kind(at + 1) in MNEMONICS:
        return site.rewrite(at, at + 1, "code [?]{?} ?. [", _FORM)
    if ends and site.kind(at - 1) == "]" and site.kind(site.opener(at - 1) - 1) == "code":
        return site.rewrite(at, at + 1 + (kind == "?"), "{?} ?.", _FORM)
    if kind == "." and site.kind(at - 1) == "}" and _opens_header(site, site.opener(at - 1)):
        return Advice(_MARKER, [site.append(at - 1, " ?")])
    if kind == "}" and ";" in site.expected and _opens_header(site, site.opener(at)):
        hint = "a header has the stack after the registers, as in `{r1: int; *}`, and `?` has it worked out"
        return Advice(hint, [site.append(at - 1, "; ?")])
    if kind == "." and site.kind(at - 1) == "end":
        return site.rewrite(at - 1, at, "end{?; ?}", "`end` states the result's type and the final stack")
    return None


def _opens_header(site: Site, brace: int) -> bool:
    return site.kinds(brace - 1, 2) == ["]", "{"] and site.kind(site.opener(brace - 1) - 1) == "code"


def function_type(site: Site) -> Advice | None:
    """`int -> int`."""
    at = site.at
    if site.kind(at) != "->" or "+" in site.expected or site.kind(at + 1) in ("code", "box", "ref", "["):
        return None
    start = site.opener(at - 1) if site.kind(at - 1) == ">" else at - 1
    if site.kind(start) not in ("int", "unit", "NAME", "<"):
        return None
    if site.kind(start - 1) not in (":", "=", "->", "[", "(", "<", ","):
        return None
    if site.kind(start) == "NAME" and not site.declares_type(site[start].text):
        return None
    form = quoted(f"({site.source(start, at)}) -> {site.source(at + 1, site.after(at + 1))}")
    hint = f"the parameters of a function type go in parentheses: {form}"
    return Advice(hint, [site.prepend(start, "("), site.append(at - 1, ")")])
