"""A small value is the wrong one, or lacks its instantiation, `fold` or `pack`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, product

from funtal.checker.context import Context
from funtal.checker.derivation import Derivation
from funtal.checker.small_values import small_type
from funtal.repair import layout
from funtal.repair.clue import Clue
from funtal.repair.outline import Outline, labels_in, operand_of
from funtal.repair.proposal import DELETED, INVENTED, ONE_PHRASE, ONE_WORD, Proposal, Proposals, replacing
from funtal.repair.rehearsal import NOWHERE, scratch_findings
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Span
from funtal.syntax.substitution import body_with, unroll
from funtal.syntax.types import INT, UNIT, Code, Exists, Mu, Sort, Type, agree, split

_MOST_LABELS = 10
_MOST_INSTANCES = 12
_MOST_PARTS = 60
_FOLDS = "a value gets a `mu` type only by `fold`"
_PACKS = "a value gets an `exists` type only by `pack`"

Alternatives = Iterator[tuple[t.Small, Proposal]]


def for_instruction(clue: Clue, rule: Derivation) -> Alternatives:
    if u := operand_of(rule.node):
        yield from _alternatives(clue, rule.before, u)


def in_heap_tuples(clue: Clue) -> Proposals:
    """A tuple states no type, so a slip in it shows only where it is used."""
    outline = clue.outline
    code = outline.places[clue.node][0].instructions if clue.node in outline.places else []
    labels = [label for node in (clue.node, *code) for label in labels_in(node)]
    near = [clue.node, *(outline.heap.get(label) for label in labels)]
    near += [outline.heap.get(label) for node in near if node for label in labels_in(node)]
    for node in islice(dict.fromkeys(each for each in near if isinstance(each, t.HeapTuple)), 4):
        name, rule, words = node.label.name, outline.typing.derivation(node), outline.tokens_in(node.span)
        other, spans = "box" if node.mutable else "ref", [item.span for item in node.items[:8]]
        fact = f"`{name}` is a `{words[2].text}`, where line {clue.line} needs a `{other}`"
        yield replacing(Span(words[2].start, words[2].end), other, fact, ONE_WORD)
        for index, item in enumerate(node.items[:8]):
            for u, proposal in _alternatives(clue, rule.before if rule else clue.context, item):
                is_other_label = isinstance(u, t.Label) and not isinstance(item, t.Label)
                yield proposal._replace(cost=proposal.cost + is_other_label)
            fact = f"`{name}` has an element too many for line {clue.line}"
            yield Proposal(item.span, fact, (layout.delete_item(spans, index),), DELETED)
            if index:
                fact = f"`{name}` has two elements the wrong way round for line {clue.line}"
                yield Proposal(item.span, fact, layout.swap(outline, spans[index - 1], item.span), ONE_PHRASE)
        for index in range(len(spans) + 1):
            fact = f"`{name}` lacks an element that line {clue.line} needs (the 0 only stands in for yours)"
            yield Proposal(
                node.span, fact, (layout.insert_item(spans, index, "0", words[-1].start),), INVENTED
            )


def values(clue: Clue, context: Context, rd: int) -> Iterator[tuple[t.Small, str, float]]:
    """What a missing `mv rd, u` might have moved."""
    yield t.Unit(NOWHERE, ()), "()", ONE_PHRASE
    yield t.Int(NOWHERE, (), 0), "0", INVENTED
    for register in context.registers:
        u, name = t.Register(NOWHERE, register), REGISTERS[register]
        if register != rd:
            yield u, name, ONE_PHRASE + 0.2
        for wrapped, text, _ in _wrapped(clue, context, u, name):
            yield wrapped, text, ONE_PHRASE
    for label in _labels(clue, context):
        word, cost = t.Label(NOWHERE, label), ONE_PHRASE - 0.5 * (not clue.outline.mentions[label])
        yield word, label.name, cost
        for arguments, text in islice(_instances(clue, context, word), 3):
            yield t.Instantiation(NOWHERE, word, arguments), f"{label.name}[{text}]", cost
        for wrapped, text, _ in _wrapped(clue, context, word, label.name):
            yield wrapped, text, cost


def type_of(clue: Clue, context: Context, u: t.Small) -> Type:
    findings = scratch_findings(clue.outline.typing, clue.outline.typing.types)
    return small_type(findings.rule("", u, context), u)


def fresh_name(outline: Outline, name: str) -> str:
    taken = {token.text for token in outline.tokens}
    return next(each for n in count() if (each := f"{name}{n or ''}") not in taken)


def _alternatives(clue: Clue, context: Context, u: t.Small, depth: int = 4) -> Alternatives:
    outline, quoted = clue.outline, clue.outline.quoted(u)
    text = outline.text(u.span)

    def instead(new: t.Small, written: str, cost: float) -> tuple[t.Small, Proposal]:
        return new, replacing(
            u.span, written, f"this is {quoted}, where {clue.seen_from(u.span)} needs `{written}`", cost
        )

    if isinstance(u, t.Register):
        for other in sorted(context.registers.keys() - {u.index}):
            yield instead(t.Register(u.span, other), REGISTERS[other], ONE_WORD)
    elif isinstance(u, t.Label):
        for label in _labels(clue, context):
            if label is not u.binder:
                yield instead(
                    t.Label(u.span, label), label.name, ONE_WORD - 0.5 * (not outline.mentions[label])
                )
    elif isinstance(u, t.Int):
        yield instead(t.Unit(u.span, ()), "()", ONE_PHRASE + 0.4)
    elif isinstance(u, t.Unit):
        fact = (
            f"this is `()`, where {clue.seen_from(u.span)} needs an integer (the 0 only stands in for yours)"
        )
        yield t.Int(u.span, (), 0), replacing(u.span, "0", fact, INVENTED - 0.5)
    elif depth:
        for inner, proposal in _alternatives(clue, context, u.value, depth - 1):
            yield replace(u, value=inner), proposal
        yield instead(
            u.value, outline.text(u.value.span), ONE_PHRASE if isinstance(u, t.Instantiation) else 3
        )
    for wrapped, written, convention in _wrapped(clue, context, u, text):
        fact = f"{quoted} is not {'folded' if convention is _FOLDS else 'packed'}"
        yield wrapped, replacing(u.span, written, fact, ONE_WORD - 0.3, convention)
    for rank, (arguments, written) in enumerate(_instances(clue, context, u)):
        whole = f"{text[:-1]}, {written}]" if isinstance(u, t.Instantiation) else f"{text}[{written}]"
        convention = "code is instantiated before it is jumped to or used as a continuation"
        proposal = replacing(u.span, whole, f"{quoted} still has variables", 1.5 + 0.05 * rank, convention)
        yield t.Instantiation(u.span, u, arguments), proposal
    if isinstance(u, t.Instantiation):
        for arguments, written in _instances(clue, context, u.value, len(u.arguments)):
            yield instead(
                replace(u, arguments=arguments), f"{outline.text(u.value.span)}[{written}]", ONE_PHRASE
            )


def _labels(clue: Clue, context: Context) -> list[t.Binder]:
    """Those that nothing mentions, and then the nearest."""
    mentions, here = clue.outline.mentions, clue.error.span.start
    labels = sorted(
        islice(context.labels, 500), key=lambda it: (bool(mentions[it]), abs(it.span.start - here))
    )
    return labels[:_MOST_LABELS]


def _instances(
    clue: Clue, context: Context, u: t.Small, given: int = 0
) -> Iterator[tuple[tuple[t.Annotation, ...], str]]:
    """Arguments for all of its variables, or all but the two that `call` fills in, or as many as given."""
    code = type_of(clue, context, u)
    if not isinstance(code, Code):
        return
    variables = list(islice(context.type_variables, 12))
    options: dict[Sort, list[Type]] = {
        sort: [each for each in variables if each.sort is sort] for sort in Sort
    }
    options[Sort.VALUE] += [INT, UNIT]
    options[Sort.MARKER] += [] if context.marker.has_holes else [context.marker]
    options[Sort.STACK] += [split(context.stack, n)[1] for n in range(min(context.stack.height, 3), -1, -1)]
    for size in dict.fromkeys([len(code.sorts), len(code.sorts) - 2, min(given, len(code.sorts))]):
        choices = product(*[dict.fromkeys(options[sort]) for sort in code.sorts[:size]]) if size > 0 else []
        for choice in islice(choices, _MOST_INSTANCES):
            text = ", ".join(clue.outline.written(each, context) for each in choice)
            yield tuple(t.Annotation(NOWHERE, each) for each in choice), text


def _wrapped(clue: Clue, context: Context, u: t.Small, text: str) -> Iterator[tuple[t.Small, str, str]]:
    """Folded or packed, as a type that the failed premise or an abbreviation mentions."""
    meanings = [each.meanings.get("T") for each in clue.outline.typing.program.abbreviations[:20]]
    roots = [each for each in (clue.expected, clue.found, *meanings) if each]
    wanted = [each for each in _parts(roots) if isinstance(each, Mu | Exists)]
    if not wanted:
        return
    found = type_of(clue, context, u)
    for type_ in wanted:
        annotation = t.Annotation(NOWHERE, type_)
        if isinstance(type_, Mu) and (agree(unroll(type_), found) or clue.code == "infinite-type"):
            written = clue.outline.written(type_, context)
            written = f"({written})" if written.startswith("mu ") else written
            yield t.FoldWord(u.span, annotation, u), f"fold {written} {text}", _FOLDS
        elif isinstance(type_, Exists) and not found.has_holes:
            for witness in islice((it for it in _parts([found]) if agree(body_with(type_, it), found)), 1):
                inner, outer = (clue.outline.written(each, context) for each in (witness, type_))
                packed = t.Pack(u.span, t.Annotation(NOWHERE, witness), u, annotation)
                yield packed, f"pack <{inner}, {text}> as {outer}", _PACKS


def _parts(roots: list[Type]) -> list[Type]:
    """The first few that can be written on their own."""
    parts = list(dict.fromkeys(roots))
    for part in parts:
        if len(parts) < _MOST_PARTS:
            parts += [each for each in dict.fromkeys(part.parts[:_MOST_PARTS]) if each not in parts]
    return [part for part in parts if not part.reach]
