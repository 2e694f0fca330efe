"""`--only-t`: F may name T code and hand it its arguments, as in Figure 17, and do nothing else."""

from collections.abc import Iterator

from funtal.marking.marks import Mark
from funtal.syntax import terms as t


def work_in_f(program: t.Program) -> Mark | None:
    """The failure, if there is any such work."""
    work = _first_work(program.body)
    if work is None:
        return None
    line = program.source.line_of(work.span.start)
    excerpt = program.source.excerpt(work.span)
    return Mark("fail", f"line {line} is F, but the work must be done in T: `{excerpt}`", line)


def _first_work(body: t.Expr | t.Component) -> t.Node | None:
    names_of_t: set[t.Binder] = set()

    def is_handed_over(term: t.Node) -> bool:
        """A parameter or a constant. One piece of T's result, given to another, is F's work."""
        return isinstance(term, t.Int | t.Unit) or (isinstance(term, t.Var) and term.binder not in names_of_t)

    pending: list[t.Node] = [body]  # what has to be T, with the leftmost last
    while pending:
        match term := pending.pop():
            case t.Boundary() | t.Component():
                imported = [each for each in _imported(term) if not is_handed_over(each)]
                pending += reversed(imported)
            case t.Lambda():
                pending.append(term.body)
            case t.Let():
                pending.append(term.body)
                if not is_handed_over(term.operands[0]):
                    names_of_t.add(term.binder)
                    pending.append(term.operands[0])
            case t.Application() if all(map(is_handed_over, term.operands[1:])):
                if is_handed_over(term.operands[0]):
                    return term
                pending.append(term.operands[0])
            case t.Var() if term.binder in names_of_t:
                pass
            case _:
                return term
    return None


def _imported(code: t.Node) -> Iterator[t.Expr]:
    for part in t.children(code):
        yield from part.operands if isinstance(part, t.Import) else _imported(part)
