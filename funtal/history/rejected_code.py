"""When is the machine running code that the checker rejects, and which place is then to blame?"""

from funtal.checker.derivation import Part, Premise
from funtal.checker.sides import paths_of
from funtal.history.effects import CellPlace, OperandPlace, Place, RegisterPlace
from funtal.machine.state import UNSET, Operand, Snapshot, Stuck
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Diagnostic
from funtal.syntax.differences import SURPLUS, slot_of

_MOST_DIAGNOSTICS = 200


class RejectedCode:
    def __init__(self, program: t.Program, diagnostics: list[Diagnostic]) -> None:
        self.nodes: dict[Diagnostic, t.Node] = {}  # what each one rejects
        self.redexes: dict[t.Node, Diagnostic] = {}
        self.bodies: dict[t.Node, Diagnostic] = {}  # that run as they are entered, with no redex
        exact: dict[t.Node, Diagnostic] = {}
        for diagnostic in diagnostics[:_MOST_DIAGNOSTICS]:
            path = _path_to(program, diagnostic)
            if path[-1] is not program:  # or else it is in a `type` declaration
                self.nodes[diagnostic] = path[-1]
                exact.setdefault(path[-1], diagnostic)
                self._add(path, diagnostic)
        self.redexes |= exact

    def _add(self, path: list[t.Node], diagnostic: Diagnostic) -> None:
        node = inner = path[-1]
        whole_import = isinstance(node, t.Import) and not node.operands[0].span.contains(diagnostic.span)
        if whole_import or isinstance(node, t.Lambda | t.Block | t.Boundary):
            for each in t.walk(node):
                self.redexes.setdefault(each, diagnostic)
        if isinstance(node, t.Lambda):
            self.bodies.setdefault(node.body, diagnostic)
        # A value is no redex: it runs as a part of what uses it, or of the body that it is.
        while isinstance(path[-1], t.Var | t.Int | t.Unit | t.Tuple | t.Fold | t.HeapTuple):
            inner = path.pop()
        user = path[-1]
        if user is not node and isinstance(user, t.Expr | t.Program) and inner not in user.operands:
            self.bodies.setdefault(inner, diagnostic)
        else:
            self.redexes.setdefault(user, diagnostic)


def _path_to(program: t.Program, diagnostic: Diagnostic) -> list[t.Node]:
    path: list[t.Node] = [program]
    while path[-1] is not diagnostic.node:
        inner = next((child for child in t.children(path[-1]) if child.span.contains(diagnostic.span)), None)
        if inner is None:
            break
        path.append(inner)
    return path


def place_in_premise(premise: Premise, state: Snapshot) -> tuple[Place | None, bool]:
    """What a failed premise of the redex speaks of, and whether that is a cell that should not be there."""
    subject, node = premise.has, state.node
    if (register := _register_in(subject)) is not None:
        return RegisterPlace(register), False
    if isinstance(subject, t.Expr) and isinstance(node, t.Expr | t.Import) and subject in node.operands:
        return OperandPlace(node.operands.index(subject)), False
    if subject is Part.STACK:
        slot, rest = slot_of(paths_of(premise)[1])
        if rest[:1] in ((0,), (SURPLUS,)) and slot < state.height:
            return CellPlace(state.height - slot), rest[0] == SURPLUS
    return None, False


def stuck_place(stuck: Stuck, state: Snapshot) -> Place | None:
    if isinstance(stuck.culprit, Operand):
        return OperandPlace(stuck.culprit.position)
    if stuck.culprit is not None:
        register = _register_in(stuck.culprit)
        return None if register is None else RegisterPlace(register)
    node = state.node
    read = [getattr(node, name, None) for name in ("rs", "r", "u")]
    read += [node.rd] if isinstance(node, t.St) else [node.result] if isinstance(node, t.Halt) else []
    unset = (r for r in map(_register_in, read) if r is not None and state.registers[r] is UNSET)
    return next(map(RegisterPlace, unset), None)


def _register_in(subject: object) -> int | None:
    while isinstance(subject, t.Instantiation | t.Pack | t.FoldWord):
        subject = subject.value
    return subject.index if isinstance(subject, t.Register) else subject if isinstance(subject, int) else None
