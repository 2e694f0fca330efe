"""Errors of scope: a name is misspelt, or what should bind it is missing."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import islice
from string import digits

from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import span_of
from funtal.repair.proposal import (
    CONVENTION,
    DELETED,
    ONE_PHRASE,
    ONE_WORD,
    Proposal,
    Proposals,
    inserting,
    replacing,
)
from funtal.syntax import terms as t
from funtal.syntax.edits import Edit
from funtal.syntax.lexer import REGISTERS, Token, looks_like_register
from funtal.syntax.source import Span
from funtal.syntax.types import Exists, Sort, split

_MOST_NAMES = 6
_ALIKE = 0.6


def propose(clue: Clue) -> Proposals:
    words = clue.outline.tokens_in(clue.error.span)
    if clue.code.startswith("unbound") and words:
        yield from _misspelt(clue, words[0])
        if clue.code == "unbound-type":
            yield from _unbound_variable(clue, words[0])
        elif clue.code == "unbound-label" and isinstance(clue.node, t.Mv):
            yield from _imported(clue, clue.node, words[0].text)
    elif clue.code == "abbreviation-arguments":
        yield from _arguments(clue, words)
    elif clue.code == "duplicate-register":
        yield from _duplicate_register(clue, words[0])
    elif clue.code.startswith("duplicate"):
        yield from _duplicate(clue, words[0])


def _in_scope(clue: Clue, name: str) -> list[str]:
    context = clue.context
    if clue.code == "unbound-variable":
        return [each.name for each in islice(context.variables, 200)]
    if clue.code == "unbound-label":
        registers = [REGISTERS[each] for each in context.registers] if looks_like_register(name) else []
        return [*registers, *(each.name for each in islice(context.labels, 200))]
    # The variables that a type binds are in no context, so the words just before it are tried too.
    near = clue.outline.tokens_in(Span(max(clue.error.span.start - 120, 0), clue.error.span.start))
    names = [each.name for each in islice(context.type_variables, 20) if not each.name.startswith("z_")]
    names += [word.text for word in reversed(near) if word.kind == "NAME"]
    sort = Sort.of_name(name)
    names = [each for each in names if Sort.of_name(each) is sort]
    if sort is Sort.VALUE:
        return [
            *names,
            "int",
            "unit",
            *(each.name for each in clue.outline.typing.program.abbreviations[:50]),
        ]
    return [*names, "*"] if sort is Sort.STACK else names


def _likeness(one: str, other: str) -> float:
    one, other = one[:40].lower(), other[:40].lower()
    return max(SequenceMatcher(None, one, other).ratio(), 0.8 * (sorted(one) == sorted(other)))


def _misspelt(clue: Clue, word: Token) -> Iterator[Proposal]:
    outline, name = clue.outline, word.text
    known = sorted(dict.fromkeys(_in_scope(clue, name)), key=lambda other: -_likeness(name, other))
    for other in [each for each in known if each != name][:_MOST_NAMES]:
        likeness = _likeness(name, other)
        uses = [each for each in outline.tokens if each.text == other]
        # `after1` is a sibling of `after2`, not its spelling. A label that is also in use is a mere guess.
        is_sibling = name[-1].isdigit() and name.rstrip(digits) == other.rstrip(digits)
        if (
            (likeness < _ALIKE or is_sibling)
            and clue.code == "unbound-label"
            and len(uses) > 1
            and other not in REGISTERS
        ):
            continue
        cost = CONVENTION + 2.5 * (1 - likeness) + (other == "*")
        proposal = replacing(
            span_of(word), other, f"nothing here is called `{name}`, but there is `{other}`", cost
        )
        yield proposal
        if len(spans := _occurrences(clue, name)) > 1:
            yield proposal._replace(edits=tuple(Edit(span, other) for span in spans), cost=cost + 0.1)
        if (
            len(uses) == 1
            and other not in REGISTERS
            and sum(each.text == name for each in outline.tokens) > 1
        ):
            fact = f"this binds `{other}`, but the code uses `{name}`"
            yield replacing(span_of(uses[0]), name, fact, cost - 0.1)


def _occurrences(clue: Clue, name: str) -> list[Span]:
    """From the error to the end of its block, component or abbreviation: the checker reports only one."""
    outline = clue.outline
    owners = [*outline.ancestors(clue.node), *outline.typing.program.abbreviations]
    owner = next(
        (
            it
            for it in owners
            if isinstance(it, t.Block | t.Component | t.Abbreviation) and it.span.contains(clue.error.span)
        ),
        clue.node,
    )
    end = outline.codes[owner].instructions[-1].span.end if isinstance(owner, t.Component) else owner.span.end
    return [
        span_of(word) for word in outline.tokens_in(Span(clue.error.span.start, end)) if word.text == name
    ]


def _unbound_variable(clue: Clue, word: Token) -> Iterator[Proposal]:
    outline, name, sort = clue.outline, word.text, Sort.of_name(word.text)
    owner = next((it for it in outline.ancestors(clue.node) if isinstance(it, t.Block | t.Component)), None)
    for abbreviation in outline.typing.program.abbreviations:
        if abbreviation.span.contains(clue.error.span):
            yield from _binding(clue, abbreviation.span, 2, name, f"`type {abbreviation.name}`")
    if owner is None:
        return
    code = outline.codes[owner]
    if isinstance(owner, t.Block):
        opener = next(i for i, each in enumerate(outline.tokens_in(owner.span)) if each.kind == "[")
        yield from _binding(clue, owner.span, opener, name, f"the header of `{owner.label.name}`")
    if sort is Sort.STACK:
        cells = split(code.rules[0].before.stack, 6)[0]
        for count in range(len(cells), -1, -1):
            prefix = " ".join(f"{outline.written(cell, code.rules[0].before)} ::" for cell in cells[:count])
            edit = layout.insert_instructions(outline, code, 0, [f"protect {prefix or '::'}, {name}"])
            convention = "a component names the tail of its stack with `protect`"
            yield Proposal(owner.body.span, f"nothing binds `{name}`", (edit,), CONVENTION + 0.2, convention)
    for index, rule in enumerate(code.rules[:40] if sort is Sort.VALUE else []):
        for register, type_ in rule.before.registers.items():
            if isinstance(type_, Exists) and (
                not index or code.rules[index - 1].before.registers.get(register) is not type_
            ):
                text = f"unpack <{name}, {REGISTERS[register]}> {REGISTERS[register]}"
                edit = layout.insert_instructions(outline, code, index, [text])
                yield Proposal(rule.node.span, f"no `unpack` binds `{name}`", (edit,), ONE_PHRASE)


def _binding(clue: Clue, span: Span, opener: int, name: str, title: str) -> Iterator[Proposal]:
    """Add the name to the list of variables that opens at that word of the span, or should."""
    words = clue.outline.tokens_in(span)
    fact, place = f"{title} does not bind `{name}`", span_of(words[opener])
    if words[opener].kind != "[":
        yield Proposal(place, fact, (inserting(words[opener - 1].end, f"[{name}]"),), ONE_WORD)
        return
    items, closer = layout.items_from(words, opener)
    for index in range(min(len(items), 4), -1, -1):
        yield Proposal(place, fact, (layout.insert_item(items, index, name, words[closer].start),), ONE_WORD)
    if not items and Sort.of_name(name) is not Sort.VALUE:
        names = dict.fromkeys(
            it.text for it in words if it.kind == "NAME" and it.text.rstrip("0123456789") in "zeζε"
        )
        listed = ", ".join(sorted(names, key=lambda each: Sort.of_name(each) is Sort.MARKER))
        yield Proposal(place, fact, (inserting(words[closer].start, listed),), ONE_WORD)
    for item in items[:4]:
        fact = f"{title} binds `{clue.outline.text(item)}`, but uses `{name}`"
        yield replacing(item, name, fact, ONE_WORD)


def _imported(clue: Clue, move: t.Mv, name: str) -> Iterator[Proposal]:
    binder = next((each for each in islice(clue.context.variables, 200) if each.name == name), None)
    if binder and (type_ := clue.outline.typing.types.get(binder)):
        stack = clue.written(clue.context.stack)
        text = f"import {REGISTERS[move.rd]}, {stack}, {clue.written(type_, 'F')} TF{{{name}}}"
        convention = "T code reaches an F variable only through `import`"
        yield replacing(move.span, text, f"`{name}` is an F variable", CONVENTION, convention)


def _arguments(clue: Clue, words: list[Token]) -> Iterator[Proposal]:
    name = words[0].text
    for abbreviation in clue.outline.typing.program.abbreviations:
        if abbreviation.name == name:
            own = ", ".join(each.name for each in abbreviation.parameters)
            text = f"{name}[{own}]" if own else name
            yield replacing(clue.error.span, text, f"`{name}` is declared as `{text}`", ONE_WORD)
        else:
            fact = f"these are the arguments of `{abbreviation.name}`, not of `{name}`"
            yield replacing(span_of(words[0]), abbreviation.name, fact, ONE_PHRASE)
    items = layout.items_from(words, 1)[0] if len(words) > 1 else []
    if len(items) == 2:
        fact = f"the arguments of `{name}` are the wrong way round"
        yield Proposal(clue.error.span, fact, layout.swap(clue.outline, *items), ONE_WORD - 0.1)


def _duplicate_register(clue: Clue, word: Token) -> Iterator[Proposal]:
    before = clue.outline.tokens_in(Span(max(word.start - 300, 0), word.start))
    first = [each for each in before if each.text == word.text][-1:]
    for each in (word, *first):
        for other in REGISTERS:
            fact = f"`{word.text}` is listed twice, and `{other}` not at all"
            yield replacing(
                span_of(each), other, fact, ONE_WORD, "a header lists each register that it needs once"
            )
    yield from _duplicate(clue, word)


def _duplicate(clue: Clue, word: Token) -> Iterator[Proposal]:
    outline, fact = clue.outline, f"`{word.text}` is listed twice"
    unbound = (each for each in outline.typing.diagnostics if each.code.startswith("unbound"))
    for other in islice(dict.fromkeys(outline.text(each.span) for each in unbound), _MOST_NAMES):
        first = [each for each in outline.tokens if each.text == word.text and each.start < word.start]
        for each in (word, *first[-3:]):
            yield replacing(span_of(each), other, f"{fact}, and `{other}` not at all", ONE_WORD)
    if isinstance(clue.node, t.Block) and clue.code == "duplicate-register":
        entries = layout.register_entries(outline, clue.node)
        for index, entry in enumerate(entries):
            if entry.start == word.start:
                yield Proposal(entry, fact, (layout.delete_item(entries, index),), DELETED)
