"""Which register holds the result, where a `halt` or `ret` does not say."""

from typing import NamedTuple

from funtal.syntax.advice.site import Site

_SETTERS = ("mv", "add", "sub", "mul", "ld", "sld", "ralloc", "balloc", "unfold", "import")


class Result(NamedTuple):
    register: str
    is_certain: bool


def result_of(site: Site, last: int) -> Result:
    """For the `halt` or `ret` at this token."""
    used = {token.text for token in site.tokens if token.kind == "REGISTER"} - {"ra"}
    if site[last].text == "ret" and len(awaited := _awaited(site)) == 1:
        return Result(awaited.pop(), True)
    if len(used) == 1:
        return Result(used.pop(), True)
    latest, unread, branches = "r1", list[str](), False
    for index in range(site.opener(last) + 1, last):
        if site.opener(index) != site.opener(last) or site.kind(index - 1) not in ("[", ";"):
            continue
        operands = range(index + 1, site.until(index, {";"}))
        registers = [site[each].text for each in operands if site.kind(each) == "REGISTER"]
        target = registers.pop(0) if registers and site.kind(index) in (*_SETTERS, "unpack") else "ra"
        unread = [each for each in unread if each not in (target, *registers)]
        if target != "ra":
            latest, unread = target, [*unread, target]
        branches |= site.kind(index) == "bnz"
    # A value that nothing reads can only be the result, unless a branch takes it along.
    return Result(unread[-1] if unread else latest, len(unread) == 1 and not branches)


def _awaited(site: Site) -> set[str]:
    """The registers in which the program's return addresses, `forall[].{r: ...; ...}`, take a result."""
    return {
        site[index + 5].text
        for index, token in enumerate(site.tokens)
        if token.kind == "forall"
        and site.kinds(index + 1, 5) == ["[", "]", ".", "{", "REGISTER"]
        and site.kind(site.until(index + 5, {",", ";"})) == ";"
    } - {"ra"}
