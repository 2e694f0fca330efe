"""The registers of other machines."""

import re

from funtal.syntax.advice.site import Advice, Site
from funtal.syntax.lexer import REGISTER_HINT, REGISTERS

_FOREIGN_REGISTER = re.compile(r"[tsav]\d|[xr]([89]|[12]\d|3[01])|x[5-7]|[er][abcd]x|[er][sd]i")


def register(site: Site) -> Advice | None:
    at = site.at
    if "REGISTER" not in site.expected:
        return None
    sigil = site[at].text in ("$", "%") and site.touches(at + 1)
    word, written = site[at + sigil].text, site.source(at, at + sigil + 1)
    if written.lstrip("$%") == "zero" or written in ("$0", "x0"):
        return Advice("no register always holds 0: use the number `0`, or put it in a register with `mv`")
    if word.lstrip("$%") in ("sp", "esp", "rsp", "fp", "ebp", "rbp"):
        return Advice("no register points to the stack: use `salloc`, `sfree`, `sld` and `sst`")
    if site[at].text == "%":  # such code also has its operands the other way round
        return Advice(f"{REGISTER_HINT}, and the destination comes first")
    if word.lower() in REGISTERS and written not in REGISTERS:
        return site.rewrite(at, at + sigil + 1, word.lower(), REGISTER_HINT)
    if not _FOREIGN_REGISTER.fullmatch(word):
        return Advice(f"{REGISTER_HINT}, and a number has no `$`") if sigil else None
    places = [index for index, token in enumerate(site.tokens) if token.text == word]
    labelled = [i for i in places if site.kind(i + 1) == ":" and site.kind(site.opener(i)) != "{"]
    is_a_name = labelled or any(site.kind(i + 1) in ("->", "=") for i in places)
    if is_a_name or not (free := site.unused_register()):
        return Advice(REGISTER_HINT)
    renamed = [site.replace(i - (site[i - 1].text == "$"), i + 1, free) for i in places]
    return Advice(f"{REGISTER_HINT}: write `{free}`, which is unused, for every `{written}`", renamed)


def register_as_label(site: Site) -> Advice | None:
    word = site[site.at].text
    if word.lower() not in REGISTERS:
        return None
    return site.rewrite(site.at, site.at + 1, word.lower(), REGISTER_HINT)
