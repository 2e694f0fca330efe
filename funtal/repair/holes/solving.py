"""Finding what a program's holes stand for, within a bound on the work."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

from funtal.checker.program import Typing
from funtal.host import collector_paused, room_for_nesting
from funtal.limits import LimitExceeded
from funtal.repair.holes.agenda import OutOfWork
from funtal.repair.holes.rules import Rules
from funtal.repair.holes.unification import Unifier
from funtal.repair.holes.unknowns import Applied, Delta, resolved
from funtal.repair.holes.variables import Use, has_free_choice, uses_in
from funtal.syntax import terms as t
from funtal.syntax.translation import untranslate
from funtal.syntax.types import Code, Gap, Type

# A unit of work is about one step of unification.
_WORK_PER_CHARACTER, _LEAST_WORK, _MOST_WORK = 20, 20_000, 1_000_000
_WORK_FOR_RETRIES = 30_000


class Solution(NamedTuple):
    headers: dict[t.Block, tuple[Delta, Code]]
    gaps: dict[Gap, Type]
    arguments: dict[t.Instantiation, list[Type]]
    uses: Mapping[t.Binder, list[Use]]
    never_called: set[t.Block]
    conflicts: int


class _Attempt(NamedTuple):
    solution: Solution | None
    unifier: Unifier


@room_for_nesting()
@collector_paused()
def solve(typing: Typing, unwritten: t.Block | None = None) -> Solution | None:
    """None if that takes too much work."""
    uses = uses_in(typing.program)
    if unwritten:
        uses[unwritten.label] = [x for x in uses[unwritten.label] if x.site is not unwritten.body]
    if not (solution := _search(typing, uses, {}, unwritten)):
        return None
    # `code [?]` first gets every variable that it may need, and then sheds the others.
    wrong, unused = dict[t.Block, Collection[int]](), dict[t.Block, Collection[int]]()
    for block, (variables, code) in solution.headers.items():
        if block in solution.never_called:
            wrong[block] = range(len(variables) - 2, len(variables))
        elif block.open_variables and has_free_choice(uses[block.label]):
            unused[block] = [place for place, each in enumerate(variables[-3:]) if each not in code.free]
    if any(unused.values()):
        shed = _search(typing, uses, wrong | unused, unwritten)
        if shed and shed.conflicts <= solution.conflicts:
            return shed
    return _search(typing, uses, wrong, unwritten) if wrong else solution


def _search(
    typing: Typing,
    uses: Mapping[t.Binder, list[Use]],
    spare: Mapping[t.Block, Collection[int]],
    unwritten: t.Block | None,
) -> Solution | None:
    """After a conflict, the choices before it are revised one at a time, from the latest."""
    work = min(_LEAST_WORK + _WORK_PER_CHARACTER * len(typing.program.source.text), _MOST_WORK)

    def attempt(departures: dict[int, int], outside_in: bool = False) -> _Attempt:
        rules = Rules(typing, Unifier(work, departures), uses, spare, unwritten, outside_in)
        with suppress(OutOfWork, LimitExceeded, RecursionError):
            rules.program()
            rules.unifier.settle()
            return _Attempt(_conclude(rules, uses), rules.unifier)
        return _Attempt(None, rules.unifier)

    best, left = attempt({}), _WORK_FOR_RETRIES
    revisions = _revisions(best.unifier)
    while revisions and left > 0:
        other = attempt(revisions.pop())
        left -= work - other.unifier.work
        if other.solution and (
            not best.solution or len(other.unifier.conflicts) < len(best.unifier.conflicts)
        ):
            best, revisions = other, _revisions(other.unifier)
    if best.unifier.conflicts:
        # The program has a mistake. It should show at the instruction, and not be copied into the header.
        return attempt({}, outside_in=True).solution or best.solution
    return best.solution


def _revisions(unifier: Unifier) -> list[dict[int, int]]:
    suspects = unifier.choices[: max(unifier.conflicts[:1] or [0])]
    return [
        {**unifier.departures, number: option}
        for number, options in enumerate(suspects)
        if number not in unifier.departures
        for option in reversed(range(1, options))
    ]


def _conclude(rules: Rules, uses: Mapping[t.Binder, list[Use]]) -> Solution:
    decide, gaps = rules.annotations.decide, rules.annotations.gaps
    solution = Solution({}, {}, {}, uses, rules.never_called, 0)
    # An F type that nothing decides is the programmer's to say.
    unfilled = {
        gap.span
        for gap, type_ in gaps.items()
        if isinstance(head := resolved(type_), Applied)
        and (gap.in_f or head.unknown in rules.unifier.hopeless)
    }
    for block, (variables, code) in rules.headers.items():
        header = decide(code)
        assert isinstance(header, Code)
        solution.headers[block] = variables, header
    for gap in [gap for gap in gaps if gap.span not in unfilled]:
        type_ = decide(gaps[gap])
        if not gap.in_f:
            solution.gaps[gap] = type_
        elif original := rules.annotations.originals.get(type_.shape) or untranslate(type_):
            solution.gaps[gap] = original
    solution.gaps.update(rules.annotations.imported)
    for instantiation, arguments in list(rules.arguments.items()):
        solution.arguments[instantiation] = [decide(each) for each in arguments]
    return solution._replace(conflicts=len(rules.unifier.conflicts))
