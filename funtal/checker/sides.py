"""Both sides of a premise that fails: where the expectation came from, and where the actual type did."""

from contextlib import suppress

from funtal.checker.derivation import Derivation, Part, Premise, Subject
from funtal.checker.provenance import Provenance
from funtal.checker.trail import Stop, TooLong
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Label, Role
from funtal.syntax.differences import SHORT, SURPLUS, Path, paths_to_difference, slot_of
from funtal.syntax.lexer import tokens
from funtal.syntax.source import Span
from funtal.syntax.types import Arrow

_MOST_LABELS = 3  # of one side


def labels_of(rule: Derivation, premise: Premise) -> tuple[Label, ...]:
    """Of a long trail, the nearest stop and the furthest are marked."""
    labels: dict[tuple[Span, Role], Label] = {}
    roles: tuple[Role, Role] = "expected", "found"
    for role, stops in zip(roles, trails_of(rule, premise), strict=True):
        for stop in stops if len(stops) <= _MOST_LABELS else [stops[0], *stops[1 - _MOST_LABELS :]]:
            labels.setdefault((stop.span, role), Label(stop.span, stop.message, role))
    return tuple(labels.values())


def trails_of(rule: Derivation, premise: Premise) -> tuple[list[Stop], list[Stop]]:
    """That of what was expected, and that of what was found."""
    wanted, found = paths_of(premise)
    return _trail(rule, premise, premise.wants, wanted), _trail(rule, premise, premise.has, found)


def paths_of(premise: Premise) -> tuple[Path, Path]:
    if premise.expected and premise.found:
        return paths_to_difference(premise.expected, premise.found)
    return (), (SHORT,) if premise.has is Part.STACK else ()


def trail_of(rule: Derivation, subject: int | Part) -> list[Stop]:
    """Of a register's type, σ or q, where the rule's node is the next redex."""
    node, trail = rule.node, Provenance(rule.findings)
    if (wrapper := t.wrapper_of(node)) and wrapper.block.label not in trail.outline.owner:
        for root in filter(None, (wrapper.block, wrapper.function)):
            trail.outline.add(root)
    if isinstance(node, t.Import | t.ImportedMv):
        node = node.next if isinstance(node, t.Import) else node.origin.next
    elif isinstance(node, t.Component):
        node = node.body
    with suppress(TooLong):
        if isinstance(subject, int):
            trail.register(node, subject, ())
        elif isinstance(node, t.Instruction):
            (trail.stack if subject is Part.STACK else trail.marker)(node, ())
        elif subject is Part.MARKER:
            trail.stop(node, "this is F code, whose marker is always `out`")
        elif isinstance(node, t.Program):
            trail.stack_after(node.body, ())
        elif isinstance(node, t.Expr) and node.operands:
            trail.stack_after(node.operands[-1], ())
    return trail.stops


def _trail(rule: Derivation, premise: Premise, subject: Subject | None, path: Path) -> list[Stop]:
    trail = Provenance(rule.findings)
    with suppress(TooLong):
        _follow(trail, rule, premise, subject, path)
    return trail.stops


def _follow(
    trail: Provenance, rule: Derivation, premise: Premise, subject: Subject | None, path: Path
) -> None:
    node = rule.node
    match subject:
        case (whole, index):
            _follow(trail, rule, premise, whole, (index, *path))
        case int():
            trail.register(node, subject, path)
        case t.Annotation():
            trail.stated(node, subject, path, who=_stater(node, subject))
        case t.Register() | t.Label() | t.Pack() | t.FoldWord() | t.Instantiation():
            trail.small(node, subject, path)
        case t.Expr():
            trail.expression(subject, path)
        case Part.STACK if isinstance(node, t.Expr):
            trail.stack_before(node, path)
        case Part.STACK:
            trail.stack(node, path)
        case Part.STACK_LEFT:
            trail.stack_after(t.children(node)[-1], path)
        case Part.STACK_OF_THEN if isinstance(node, t.If0):
            trail.stack_after(node.then, path)
        case Part.MARKER:
            trail.marker(node, path)
        case Part.TARGET:
            _target(trail, rule, premise.has if premise.wants is Part.TARGET else premise.wants, path)
        case Part.PREFIX:
            _prefix(trail, rule, path)
        case Part.RULE:
            _operator(trail, rule, premise)


def _stater(node: t.Node, annotation: t.Annotation) -> str:
    u = getattr(node, "u", None)
    while isinstance(u, t.Pack | t.FoldWord | t.Instantiation):
        if not isinstance(u, t.Instantiation) and u.annotation is annotation:
            return "`pack`" if isinstance(u, t.Pack) else "`fold`"
        u = u.value
    return ""


def _target(trail: Provenance, rule: Derivation, counterpart: Subject | None, path: Path) -> None:
    """The part of the code's precondition that `counterpart` is held against."""
    i, code = rule.node, rule.target()
    if code is None:
        return
    listed = list(code.registers)
    if isinstance(counterpart, int):
        path = (listed.index(counterpart) if counterpart in listed else 0, *path)
    else:
        path = (len(listed) + (counterpart is Part.MARKER), *path)
    if isinstance(i, t.Ret):
        trail.register(i, i.r, path)
    elif isinstance(i, t.Call):
        trail.small(i, i.u, path, ((i, i.protected), (i, i.marker)))
    elif isinstance(i, t.Jmp | t.Bnz):
        trail.small(i, i.u, path)


def _prefix(trail: Provenance, rule: Derivation, path: Path) -> None:
    node = rule.node
    if isinstance(node, t.Protect):
        trail.prefix(node, node.prefix, path, "`protect`")
    elif isinstance(node, t.Lambda):
        trail.prefix(node, node.leaves, path, "the lambda's output prefix")
    elif isinstance(node, t.Application):
        function, (slot, rest) = rule.findings.derivations[node.operands[0]].type, slot_of(path)
        assert isinstance(function, Arrow)
        in_a_cell = rest[:1] in ((0,), (SURPLUS,)) and slot < len(function.takes)
        trail.expression(node.operands[0], (len(function.parameters) + slot, *rest[1:]) if in_a_cell else ())


def _operator(trail: Provenance, rule: Derivation, premise: Premise) -> None:
    """The expectation is the rule's own, so it is marked at the word that chose the rule."""
    node, text = rule.node, rule.findings.source.text
    start, end = node.span
    if isinstance(node, t.Application):
        trail.stop(node, "this is a call")
        return
    if isinstance(node, t.Arithmetic):
        start, end = node.operands[0].span.end, node.operands[1].span.start
    words = (word for word in tokens(text[start:end]) if word.kind not in ("(", ")", "COMMENT"))
    if word := next(words, None):
        needs = "makes this demand"
        if premise.expected:
            needs = f"needs {rule.show(premise.expected, premise.language)}"
        trail.stop(node, f"`{word.text}` itself {needs}", Span(start + word.start, start + word.end))
