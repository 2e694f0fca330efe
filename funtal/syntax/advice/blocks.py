"""Cutting a sequence of instructions in two, as a label or a branch on zero needs."""

from funtal.syntax.advice.site import Site
from funtal.syntax.edits import Edit


def split_code(site: Site, start: int, end: int, last: str, label: str) -> list[Edit]:
    """Puts `last` for these tokens, and makes what follows the block `label`. No edits if that is unsafe."""
    bracket = site.code_bracket()
    if bracket is None or bracket not in site.closers:
        return []
    if any(site.kind(index) in ("protect", "unpack") for index in range(bracket, start)):
        return []  # the new block would not see their variables
    header, closer = f"{label} -> code []{{?}} ?. [", site.closers[bracket]
    if site.kind(bracket - 1) == ".":
        binder = next((index for index in range(bracket, 0, -1) if _binds_here(site, index, bracket)), 0)
        if site.kinds(binder + 1, 2) != ["[", "]"]:
            return []  # nor would it see this block's
        return [site.replace(start, end, f"{last}], {header}")]
    cut = site.replace(start, end, f"{last}], [{header}")
    match site.kinds(closer + 1, 3):
        case [")", _, _]:
            return [cut, site.append(closer, "]")]
        case [",", "·", _]:
            return [cut, site.replace(closer + 1, closer + 3, "]")]
        case [",", "[", "]"]:
            return [cut, site.replace(closer + 1, closer + 3, "")]
        case [",", "[", "NAME"]:
            return [cut, site.replace(closer + 2, closer + 3, "")]
    return []


def _binds_here(site: Site, index: int, bracket: int) -> bool:
    return site.kind(index) == "code" and site.opener(index) == site.opener(bracket)


def unused_label(site: Site) -> str:
    used = {token.text for token in site.tokens}
    return next(name for number in range(1, len(used) + 2) if (name := f"next{number}") not in used)
