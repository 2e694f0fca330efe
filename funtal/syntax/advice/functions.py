"""Functions and definitions as OCaml, Haskell and Python write them."""

import re

from funtal.syntax.advice.site import ATOM_ENDS, ATOM_STARTS, MNEMONICS, Advice, Site, quoted

_HEADS = ("fun", "fn", "function", "lambda", "\\")
_LONGEST_HEAD = 60  # tokens
_RECURSION = (
    "`let` is not recursive: pass the function to itself, as in `type Self = mu a. (a, int) -> int in "
    "let f = lam (self: Self, n: int). ... (unfold self) self (n - 1) ... in f (fold Self f) 5`"
)


def function(site: Site) -> Advice | None:
    for head in range(site.at, max(site.at - _LONGEST_HEAD, -1), -1):
        if site[head].text in _HEADS or (site.kind(head) == "lam" and head < site.at):
            break
    else:
        return None
    arrow = site.until(head + 1, {"->", ".", "=", "in"} | ({":"} if site[head].text == "lambda" else set()))
    body = arrow + 1 + (site.kinds(arrow, 2) == ["=", ">"])
    if site.at > arrow or site.kind(arrow) not in ("->", ".", ":", "="):
        return None
    if site.kind(arrow) == "=" and body == arrow + 1:
        return None
    return _as_lambda(site, head, head + 1, arrow, body, "", "a function")


def definition(site: Site) -> Advice | None:
    at = site.at
    if site.kinds(at - 2, 2) == ["let", "NAME"] and "=" in site.expected:
        equals, name = site.until(at, {"=", "in"}), site[at - 1].text
        if name == "rec" and site.kind(at) == "NAME":
            uses = [
                i for i in range(at + 1, _end_of_definition(site, equals)) if site[i].text == site[at].text
            ]
            return Advice(_RECURSION) if uses else site.rewrite(at - 2, at, "let", "there is no `rec`")
        if site.kind(equals) != "=":
            return None
        if site.kind(at) == ":":
            return site.rewrite(at - 1, equals, name, "a `let` states no type")
        return _as_lambda(
            site, at - 1, at, equals, equals + 1, f"{name} = ", "a `let` has no parameters, and a function"
        )
    if site.kinds(at - 1, 2) == ["let", "("] or site.kinds(at - 1, 2) == ["let", "<"]:
        return Advice(
            "a `let` has no patterns: name the tuple, and take it apart with `pi 0 (p)`, `pi 1 (p)`"
        )
    for index in range(at - 1, max(at - _LONGEST_HEAD, -1), -1):
        if site[index].text == "def" and site.kinds(index + 1, 2) == ["NAME", "("]:
            form = quoted(f"let {site[index + 1].text} = lam (x: int). result in ...")
            return Advice(f"a function is named by `let`, and has no `return`: {form}")
    return None


def reserved_name(site: Site) -> Advice | None:
    """`let add = ...`. In a program with no T code, every `add` is this name."""
    word = site[site.at]
    if site.kind(site.at - 1) != "let" or word.kind not in MNEMONICS - {"unfold"}:
        return None
    new = f"{word.text}_"
    if any(token.kind in ("FT", "TF") or token.text == new for token in site.tokens):
        return None
    renamed = [site.replace(i, i + 1, new) for i, token in enumerate(site.tokens) if token.text == word.text]
    return Advice(f"`{word.text}` is an instruction, so it cannot be a name: write `{new}`", renamed)


def _end_of_definition(site: Site, start: int) -> int:
    depth = 0
    for index in site.onward(start):
        depth += (site.kind(index) == "let") - (site.kind(index) == "in")
        if depth < 0:
            return index
    return site.until(start)


def _as_lambda(
    site: Site, start: int, first: int, arrow: int, body: int, before: str, what: str
) -> Advice | None:
    """The parameters are the tokens from `first` to `arrow`."""
    if arrow - first > _LONGEST_HEAD or (parameters := _parameters(site, first, arrow)) is None:
        return None
    end = _end_of_definition(site, body)
    typed = [
        (name, type_ or ("int" if _is_number(site, name, body, end) else "")) for name, type_ in parameters
    ]
    listed = ", ".join(f"{name}: {type_ or '...'}" for name, type_ in typed)
    text = f"{before}lam ({listed})."
    if all(type_ for _, type_ in typed):
        return site.rewrite(start, body, text, f"{what} is a `lam` with typed parameters")
    return Advice(f"{what} is a `lam`: write {quoted(text)} with each type, such as `int` or `(int) -> int`")


def _parameters(site: Site, start: int, end: int) -> list[tuple[str, str]] | None:
    """Each name with its type, if it has one, from `x y`, `x, y`, `(x: int) (y: int)` and the like."""
    found: list[tuple[str, str]] = []
    index = start
    while index < end:
        if site.kinds(index, 2) == ["NAME", ":"] and index + 1 < end:
            stop = min(site.until(index, {","}), end)
            type_ = site.source(index + 2, stop)
            if index + 2 <= site.at < stop or not re.fullmatch(r"[^#:]+", type_):
                return None
            found.append((site[index].text, type_))
            index = stop
            continue
        if site.kind(index) == "NAME":
            found.append((site[index].text, ""))
        elif site.kind(index) not in ("(", ")", ","):
            return None
        index += 1
    return found if start < end else None


def _is_number(site: Site, name: str, start: int, end: int) -> bool:
    """Whether the body, before anything could bind the name anew, does arithmetic on it or tests it."""
    for index in range(start, end):
        previous, following = site.kind(index - 1), site.kind(index + 1)
        if site[index].text != name:
            continue
        if previous == "let" or following in (":", "->") or site[index - 1].text in _HEADS:
            return False
        tested = previous == "if0" or (site[index - 1].text == "if" and following == "=")
        alone = (previous not in ATOM_ENDS or site[index - 1].text in ("then", "else")) and (
            following not in ATOM_STARTS or site[index + 1].text in ("then", "else")
        )
        if tested or (alone and {previous, following} & {"+", "-", "*", "×"}):
            return True
    return False
