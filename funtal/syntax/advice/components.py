"""The brackets that the paper leaves out of components and boundaries, and an assembler's labels."""

from funtal.syntax.advice.blocks import split_code
from funtal.syntax.advice.instructions import is_mnemonic
from funtal.syntax.advice.site import MNEMONICS, Advice, Site, quoted
from funtal.syntax.lexer import LAST_INSTRUCTIONS


def _starts_code(site: Site, index: int) -> bool:
    if site.kind(index) == "unfold" or site.kind(index) not in MNEMONICS:
        return is_mnemonic(site[index].text) and site.kind(index + 1) in ("REGISTER", "UNKNOWN")
    return site.kind(index + 1) not in ("NAME", "(") or site.kind(index) in ("jmp", "call", "halt")


def _end_of_code(site: Site, start: int) -> int:
    last = site.until(start, LAST_INSTRUCTIONS)
    if site.kind(last) != "halt":
        return site.until(last, {","})
    result = next((i for i in site.onward(last) if site.kinds(i, 3) == ["{", "REGISTER", "}"]), None)
    return site.until(last if result is None else result, {","})


def bare_code(site: Site) -> Advice | None:
    at, last = site.at, len(site.tokens) - 1
    if at <= 1 and (_starts_code(site, 0) or site.kinds(0, 2) == ["NAME", ":"]):
        hint = "a T program is a component: put its instructions in `([` and `])`, with `;` between them"
        return Advice(
            hint,
            [site.prepend(0, "(["), site.append(last, "\n])" if "\n" in site.source(0, last + 1) else "])")],
        )
    if at == 0 and site.kind(0) == "[" and _starts_code(site, 1):
        hint = "a component is in parentheses: `([instructions], [heap])`"
        return Advice(hint, [site.prepend(0, "("), site.append(last, ")")])
    if "[" in site.expected and site.kind(at - 1) in ("(", ".") and _starts_code(site, at):
        end = _end_of_code(site, at)
        hint = f"instructions go in square brackets: write {quoted(f'[{site.source(at, end)}]')}"
        return Advice(hint, [site.prepend(at, "["), site.append(end - 1, "]")])
    return None


def boundary(site: Site) -> Advice | None:
    """`FT int (...)`, `int FT (...)`, and `TF` where F code holds a component."""
    at = site.at
    word = next((i for i in (at - 1, at, at + 1) if site.kind(i) in ("FT", "TF")), None)
    if word is None or site.code_bracket() is not None or site.kinds(word, 2) == ["FT", "["]:
        return None
    reason = "a component inside F is written `FT[type]([instructions], [heap])`"
    for index in site.onward(word + 1):
        if site.kind(index) == "(" and (site.kind(index + 1) == "[" or _starts_code(site, index + 1)):
            start = min(at, word)
            type_ = site.source(start, word) + site.source(word + 1, index).removeprefix("^")
            if type_.startswith("[") and type_.endswith("]"):
                type_ = type_[1:-1]
            if not type_ or "#" in type_:
                return Advice(reason)
            return site.rewrite(
                start, index, f"FT[{type_}]", "a boundary from F to T has its type in brackets"
            )
    if site.kind(word) == "TF":
        return Advice(f"`TF` is only part of an instruction, `import r1, stack, int TF{{1 + 1}}`; {reason}")
    return Advice(reason)


def import_boundary(site: Site) -> Advice | None:
    """The paper's `import r, σ TF τ (e)`."""
    word = site.at if site.kind(site.at) == "TF" else site.at - 1
    if site.kind(word) != "TF" or site.code_bracket() is None:
        return None
    reason = "`import` is written like `import r1, stack, int TF{1 + 1}`"
    if "mv" in site.expected:
        return Advice(f"`TF` is no instruction of its own: {reason}")
    body = _body(site, word)
    if body is None:
        return Advice(reason)
    type_, closer = site.source(word + 1, body).removeprefix("^"), site.closers[body]
    if bool(type_) != (word == site.at) or "#" in type_:
        return Advice(reason)
    head = f"{type_} TF{{".lstrip()
    braces = [site.replace(word, body + 1, head), site.replace(closer, closer + 1, "}")]
    comma = [site.append(word - 1, ",")] if type_ and site.kind(word - 1) != "," else []
    if comma and site.touches(word):
        return Advice(reason)
    written = quoted(f"{head}{site.source(body + 1, closer)}}}")
    return Advice(
        f"the type comes before `TF`, and the expression in braces: write {written}", comma + braces
    )


def _body(site: Site, word: int) -> int | None:
    """The last brackets of the instruction, which hold the imported expression."""
    end = site.until(word, {";"})
    opener = site.opener(end - 1)
    return (
        opener
        if opener > word and site.closers.get(opener) == end - 1 and site.kind(opener) in "({"
        else None
    )


def heap(site: Site) -> Advice | None:
    at, expected = site.at, site.expected
    if "->" in expected and site.kind(at - 1) == "NAME":
        arrow = 2 if site[at].text + site[at + 1].text in ("7→", "=>") else 1  # a PDF's `↦` is copied as `7→`
        if site.kind(at + arrow) in ("code", "box", "ref") and (arrow == 2 or site.kind(at) in (":", "=")):
            text = "->" if not site.touches(at) else " ->"
            return site.rewrite(at, at + arrow, text, "an arrow follows a label in the heap")
        if site.kind(at) == ":":
            block = quoted(f"{site[at - 1].text} -> code []{{registers; stack}} marker. [instructions]")
            return Advice(f"a block has a header: write {block}")
    if site.kinds(at - 1, 2) == ["]", "["] and expected == {"("} and at in site.closers:
        hint = "a component is in parentheses: `FT[type]([instructions], [heap])`"
        alone = site.kind(site.after(at)) != ","
        return Advice(hint, [site.prepend(at, "("), site.append(site.closers[at], ")")] if alone else ())
    if site.kind(at) == "NAME" and site.kind(at + 1 + (site[at + 1].text == "7")) == "->":
        if site.kinds(at - 2, 2) == ["]", ","] and "[" in expected:
            hint = f"a heap fragment goes in square brackets: `[{site[at].text[:30]} -> ...]`"
            return Advice(hint, [site.prepend(at, "["), site.append(site.until(at) - 1, "]")])
        if site.kind(at - 1) in ("]", ">") and {",", "]"} <= expected:
            return Advice("a `,` separates the labels of a heap fragment", [site.append(at - 1, ",")])
    if site.kinds(at - 1, 2) == ["]", "["] and expected == {",", ")"}:
        return Advice("a `,` separates the code from the heap fragment", [site.append(at - 1, ",")])
    if site.kinds(at - 1, 2) == ["code", "{"]:
        return site.rewrite(at - 1, at, "code []", "a block lists its variables, even if it has none")
    if (
        site.kind(at) == "}"
        and "::" not in expected
        and ";" in expected
        and site.kind(site.opener(at) - 1) == "]"
    ):
        return Advice("a header has the stack after the registers, then a marker: `{r1: int; stack} marker`")
    if site.kinds(at - 1, 2) == ["->", "<"] and "code" in expected:
        return Advice("say whether the tuple can change: write `box <...>` or `ref <...>`")
    return None


def label(site: Site) -> Advice | None:
    at, bracket = site.at, site.code_bracket()
    if site.kinds(at, 2) != ["NAME", ":"] or bracket != site.opener(at) or bracket is None:
        return None
    if not {"mv", ";", "]"} & site.expected:
        return None
    name = site[at].text
    hint = (
        "a label names a block of the heap fragment, and code does not fall into it: "
        f"end the code with {quoted(f'jmp {name}')}, and add {quoted(f'{name} -> code [?]{{?}} ?. [...]')}"
    )
    if "]" in site.expected:  # the code before it has ended
        return Advice(hint, split_code(site, at, at + 2, "", name))
    if "mv" in site.expected:
        return Advice(hint, split_code(site, at, at + 2, f"jmp {name}", name))
    return Advice(hint, [site.append(at - 1, ";")])
