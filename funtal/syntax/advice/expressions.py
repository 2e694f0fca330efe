"""Conditionals, calls, tuples and operators as other languages write them."""

from funtal.syntax.advice.site import ATOM_ENDS, ATOM_STARTS, Advice, Site, quoted

_IF0 = "the only test is `if0 e a b`, which is `a` if `e` is 0 and `b` otherwise"
_PROJECTIONS = {"fst": 0, "snd": 1}
_ABSENT_NAMES = {
    word: hint
    for words, hint in {
        "if then else": _IF0,
        "true false True False not": f"there are no booleans: {_IF0}",
        "return": "there is no `return`: a function's body is its result",
        "print printf print_int": "there is no output: a program's value is its result",
        "mod div": "the only arithmetic is `+`, `-` and `*`",
    }.items()
    for word in words.split()
}


def conditional(site: Site) -> Advice | None:
    if site.code_bracket() is not None:
        return None
    at = site.at
    level = site.opener(at)
    while site.kind(level) == "<" and level not in site.closers:
        level = site.opener(level)
    if site[level - 1].text == "if":  # the test is in parentheses
        level = site.opener(level)
    heads = [i for i in site.onward(level + 1) if i < at and site[i].text in ("if", "if0")]
    return _as_if0(site, heads[-1]) if heads else None


def _as_if0(site: Site, head: int) -> Advice | None:
    at = site.at
    then, otherwise, end = _parts(site, head)
    if then is None or otherwise is None:
        return Advice(_IF0) if site[head].text == "if" or site.kind(at) == "=" else None
    if at > then and site[head].text == "if" and not any(site.kind(i) in "<>" for i in range(head, then)):
        return None
    test = _test(site, head, then)
    if not test or then + 1 == otherwise or otherwise + 1 == end:
        return Advice(f"{_IF0}; nothing compares by size, and there are no booleans")
    branches = [site.atom(then + 1, otherwise), site.atom(otherwise + 1, end)]
    first, second = branches if test[1] else reversed(branches)
    gaps = [site.text[site[i - 1].end : site[i].start] for i in (then, otherwise)]
    text = f"if0 {test[0]}{gaps[0] or ' '}{first}{gaps[1] or ' '}{second}"
    if site.kind(head - 1) in ("+", "-", "*", "×"):
        text = f"({text})"
    return site.rewrite(head, end, text, "`if0` takes its first branch on 0, and has no `then` or `else`")


def _parts(site: Site, head: int) -> tuple[int | None, int | None, int]:
    """The `then` and `else` of this conditional, and its end."""
    then = otherwise = None
    inner = lets = 0
    for index in site.onward(head + 1):
        word = site[index].text
        lets += (word == "let") - (word == "in")
        if lets < 0 or word in (",", ";"):
            return then, otherwise, index
        if word == "then" and then is None:
            then = index
        elif word == "then":
            inner += 1
        elif word == "else" and inner:
            inner -= 1
        elif word == "else" and otherwise is None and then is not None:
            otherwise = index
        elif word == "else":
            return then, otherwise, index
    return then, otherwise, site.until(head)


def _test(site: Site, head: int, end: int) -> tuple[str, bool] | None:
    """An atom, and whether the condition holds when it is 0 (or else when it is not)."""
    start = head + 1
    if site.kind(start) == "(" and site.after(start) == end:
        start, end = start + 1, end - 1
    signs: list[int] = []
    for index in site.onward(start):
        if index >= end:
            break
        if site.kinds(index, 2) == ["<", ">"]:
            signs += [index, index + 1]
        elif site.kind(index) in ("=", "UNKNOWN", ">") or site[index].text in ("and", "or", "not", "if"):
            signs.append(index)
    if not signs:
        return (site.atom(start, end), True) if site.kind(head) == "if0" and start < end else None
    sign, left, right = site.source(signs[0], signs[-1] + 1), signs[0], signs[-1] + 1
    if sign not in ("=", "==", "!=", "<>", "/=", "≠") or left == start or right == end:
        return None
    if site.kind(left - 1) == "<":
        return None
    if site.source(right, end) == "0":
        return site.atom(start, left), sign in ("=", "==")
    return f"({site.source(start, left)} - {site.atom(right, end)})", sign in ("=", "==")


def commas(site: Site) -> Advice | None:
    """`f(2, 10)` and `(1, 2)`."""
    opener = site.opener(site.at)
    if site.kind(site.at) != "," or site.kind(opener) != "(" or opener not in site.closers:
        return None
    if "+" not in site.expected and site.expected != {")"}:
        return None
    if site.code_bracket() is not None or site.kind(opener + 1) == "[":
        return None
    closer, name = site.closers[opener], site[opener - 1].text
    cuts = [opener, *(i for i in site.onward(opener + 1) if site.kind(i) == ","), closer]
    items = [(cuts[i] + 1, cuts[i + 1]) for i in range(len(cuts) - 1)]
    if any(start == end for start, end in items):
        return None
    inside = site.source(opener + 1, closer)
    if site.kind(opener - 2) == "pi":
        return site.rewrite(opener + 1, closer, f"<{inside}>", "a tuple is in angle brackets")
    count = _parameter_count(site, name)
    if site.kind(opener - 1) not in ATOM_ENDS or name in (*_PROJECTIONS, "then", "else") or count == 1:
        angles = [site.replace(opener, opener + 1, "<"), site.replace(closer, closer + 1, ">")]
        return Advice(f"a tuple is in angle brackets: write {quoted(f'<{inside}>')}", angles)
    start = opener - 1 if site.kind(opener - 1) in ("NAME", "NUMBER") else site.opener(opener - 1)
    call = " ".join([site.source(start, opener), *(site.atom(*item) for item in items)])
    is_argument = site.kind(start - 1) in ATOM_ENDS | {"if0"} and site[start - 1].text not in ("then", "else")
    evident = count == len(items) or site.touches(opener) or site.kind(start + 1) == "lam"
    if not evident or site.kind(start) not in ("NAME", "("):
        return Advice(f"a call is written {quoted(call)}, and a tuple {quoted(f'<{inside}>')}")
    if is_argument or (
        site.kind(closer + 1) in ATOM_STARTS and site[closer + 1].text not in ("then", "else")
    ):
        call = f"({call})"
    return site.rewrite(start, closer + 1, call, "arguments follow the function, with no commas")


def _parameter_count(site: Site, name: str) -> int | None:
    """Of the function that the one `let` of this name defines."""
    places = [i for i, token in enumerate(site.tokens) if token.text == name and site.kind(i - 1) == "let"]
    if len(places) != 1 or site.kinds(places[0] + 1, 3) != ["=", "lam", "("]:
        return None
    return sum(site.kind(index) == ":" for index in site.onward(places[0] + 4))


def projection(site: Site) -> Advice | None:
    """`pi1 p` may mean the first element or the second, unless there is a `pi0` as well."""
    at, name = site.at, site[site.at].text
    if not (name.startswith("pi") and name[2:].isdecimal()) or site.kind(at + 1) not in ("NAME", "("):
        return None
    end = site.after(at + 1)
    tuple_ = site.source(at + 1, end) if site.kind(at + 1) == "(" else f"({site[at + 1].text})"
    advice = site.rewrite(at, end, f"pi {name[2:]} {tuple_}", "`pi` takes an index, which counts from 0")
    from_0 = any(
        token.text == "pi0" or (token.kind, site[i + 1].text) == ("pi", "0")
        for i, token in enumerate(site.tokens)
    )
    return advice if from_0 else Advice(advice.hint)


def fold(site: Site) -> Advice | None:
    """A `fold` with no type: its operand was read as one, as far as that went."""
    for index in range(site.at - 1, max(site.at - 30, -1), -1):
        if site.kind(index) == "fold":
            end = site.after(index + 1)
            if site.at > end or site.kind(end) in ATOM_STARTS | {"REGISTER", "lam", "->", "["}:
                return None
            if site.kind(index + 1) not in ATOM_STARTS | {"REGISTER"} or _names_type(site, index + 1):
                return None
            reason, operand = "`fold` states the recursive type that it makes", site.source(index + 1, end)
            if type_ := _only_recursive_type(site):
                hint = f"{reason}: write {quoted(f'fold {type_} {operand}')}"
                return Advice(hint, [site.append(index, f" {type_}" + " " * site.touches(index + 1))])
            return Advice(f"{reason}: {quoted(f'fold (mu a. ...) {operand}')}")
    return None


def _names_type(site: Site, index: int) -> bool:
    return site.declares_type(site[index].text) or site.kind(index + 1) == "mu"


def _only_recursive_type(site: Site) -> str | None:
    """As `fold` would state it, if the program writes just one."""
    found = set[str]()
    for index in (index for index, token in enumerate(site.tokens) if token.kind == "mu"):
        if site.kinds(index - 3, 3) == ["type", "NAME", "="]:
            found.add(site[index - 2].text)
        elif site.kind(index - 1) in (":", "(", "["):
            found.add(f"({site.source(index, site.until(index, {',', ';'}))})")
        else:
            return None
    return found.pop() if len(found) == 1 else None


def operator(site: Site) -> Advice | None:
    at = site.at
    if site.kinds(at - 1, 3) == ["NAME", "[", "NUMBER"] and "+" in site.expected and site.kind(at + 2) == "]":
        text = f"pi {site[at + 1].text} ({site[at - 1].text})"
        return site.rewrite(at - 1, at + 3, text, "`pi` takes an element of a tuple")
    if site.kinds(at - 2, 3) == ["pi", "NUMBER", "NAME"]:
        return site.rewrite(
            at - 2,
            at + 1,
            f"pi {site[at - 1].text} ({site[at].text})",
            "the operand of `pi` is in parentheses",
        )
    if site.kinds(at, 2) == ["=", "="] and "+" in site.expected:
        return Advice(f"there is no `==`: subtract, and test the difference; {_IF0}")
    if site.kinds(at - 1, 2) == ["NAME", "="] and "+" in site.expected and site.starts_line(at - 1):
        return Advice(f"a value is named by {quoted(f'let {site[at - 1].text} = ... in ...')}")
    return None


def borrowed_name(site: Site) -> Advice | None:
    at, name = site.at, site[site.at].text
    if name == "if":
        return _as_if0(site, at)
    if name in _PROJECTIONS:
        head, end = f"pi {_PROJECTIONS[name]}", site.after(at + 1)
        if site.kind(at + 1) not in ("NAME", "(", "<") or (
            site.kind(at - 1) in ATOM_ENDS and not site.touches(at + 1)
        ):
            return Advice(f"`{name} p` is written `{head} (p)`")
        operand = site.source(at + 1, end)
        text = f"{head} {operand}" if site.kind(at + 1) == "(" else f"{head} ({operand})"
        return site.rewrite(at, end, text, "`pi` takes an element of a tuple")
    return Advice(_ABSENT_NAMES[name]) if name in _ABSENT_NAMES else None
