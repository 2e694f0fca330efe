"""A program's annotations with an unknown for each hole, and what those unknowns come to."""

from funtal.repair.holes.unification import Unifier
from funtal.repair.holes.unknowns import Applied, Delta, Unknown, closed, fresh, nameable, resolved, row_of
from funtal.syntax.translation import translate
from funtal.syntax.types import Arrow, Bound, Cell, Code, End, Gap, Hole, Sort, Type


class Annotations:
    def __init__(self, unifier: Unifier) -> None:
        self.unifier = unifier
        self.gaps: dict[Gap, Applied] = {}
        self.originals: dict[Type, Type] = {}  # the F types met, by the shapes of their translations
        self.imported: dict[Gap, Type] = {}  # an F type that the checker has found
        self._finished: dict[Type, Type] = {}

    def read(self, root: Type, delta: Delta, sort: Sort = Sort.VALUE) -> Type:
        done: dict[tuple[Type, int], Type] = {}

        def visit(type_: Type, sort: Sort, binders: int) -> Type:
            if not type_.has_holes:
                return type_
            if isinstance(type_, Hole):
                is_gap = isinstance(type_.tag, Gap)
                return self._gap(type_.tag, delta, sort, binders) if is_gap else fresh(sort, delta)
            if (type_, binders) not in done:
                self.unifier.spend()
                last = [Sort.STACK, Sort.MARKER] if isinstance(type_, Code) else []
                last += [Sort.STACK] * isinstance(type_, Cell | End)
                sorts = [Sort.VALUE] * (len(type_.parts) - len(last)) + last
                inner = [binders + len(type_.names)] * len(sorts)
                done[type_, binders] = type_.with_parts(map(visit, type_.parts, sorts, inner))
            return done[type_, binders]

        return visit(root, sort, 0)

    def translated(self, f_type: Type, delta: Delta) -> Type:
        """F types are solved as their translations."""
        translation, pending = translate(f_type), [f_type]
        while pending:
            part = pending.pop()
            if part.parts and not part.has_holes and translate(part).shape not in self.originals:
                self.unifier.spend(part.depth)
                self.originals[translate(part).shape] = part
                pending += [*part.parameters, part.result] if isinstance(part, Arrow) else part.parts
        return self.read(translation, delta)

    def _gap(self, gap: Gap, delta: Delta, sort: Sort, binders: int) -> Type:
        if gap not in self.gaps:
            self.gaps[gap] = fresh(gap.sort or sort, nameable(delta + (() if gap.in_f else gap.under)))
        unknown: Unknown = self.gaps[gap].unknown
        # Any further binders come from an abbreviation or a translation, inside those that are written.
        indices = {variable: Bound(binders - 1 - level) for level, variable in enumerate(gap.under)}
        return Applied.make(unknown, tuple([indices.get(each, each) for each in unknown.parameters]))

    def decide(self, type_: Type) -> Type:
        """The type without unknowns. Those that nothing has decided take their defaults."""
        if type_ not in self._finished:
            self.unifier.spend()
            while isinstance(head := resolved(type_), Applied):
                self.unifier.default(head.unknown)
                self.unifier.settle()
            head = closed(head) if isinstance(head, Code) and row_of(head) else head
            self._finished[type_] = head.with_parts(map(self.decide, head.parts)) if head.parts else head
        return self._finished[type_]
