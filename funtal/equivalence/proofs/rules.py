"""The rules of proof: from a lemma to its cases, and what each demands. docs/proofs.md has them in prose."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from funtal.equivalence.moves import Reply, Unsupported, answer_to
from funtal.equivalence.proofs import context, guarding, knowledge
from funtal.equivalence.proofs.algebra import FALSE, Atom, TooLarge
from funtal.equivalence.proofs.knowledge import heaps_of
from funtal.equivalence.proofs.lemmas import (
    Branch,
    Case,
    Claim,
    Demand,
    Descent,
    Endless,
    Exit,
    Kind,
    Lemma,
    Step,
    Strategy,
    Use,
    replaced,
    variables,
)
from funtal.equivalence.proofs.lending import lent, lent_arguments
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.running import Stop, advance, after_test, cut, idle, resumed, tested, tidied
from funtal.equivalence.proofs.shapes import Freezer, Frozen, Known, Name, Place, ReturnAddress, States
from funtal.equivalence.proofs.thawing import Thawer
from funtal.equivalence.side import Side
from funtal.limits import LimitExceeded
from funtal.machine.heap import EMPTY_HEAP
from funtal.machine.state import NODE, VALUES, State, Stuck
from funtal.machine.values import Closure, Value
from funtal.syntax import terms as t
from funtal.syntax.types import Arrow

SIDES = "left", "right"
_MOST_KNOWN = 24

Rule = Callable[[Case], Iterable[Step]]
ShapedRule = Callable[[Frozen, Case], Iterable[Step]]


class Rules:
    def __init__(
        self, program: t.Program, listing: Listing, starts: States, whole: Arrow, strategy: Strategy
    ) -> None:
        """To prove that `starts` agree at the type `whole`; or, if one is None, that the other never ends."""
        self.listing, self.starts, self.whole, self.strategy = listing, starts, whole, strategy
        self._blank = Side.at_start(program)
        self._passes_refs = knowledge.has_refs(whole)

    def opening(self, lemma: Lemma) -> Branch:
        """The one case that all of a lemma's come from: any instance of its shape and precondition."""
        passes = tuple([self.strategy.heads_to_pass(lemma.kind, side) for side in (0, 1)])
        if lemma.kind is Kind.START:
            return _then(Case(lemma, self.starts, called=self.whole, passes=passes), self._run)
        integers = variables(len(lemma.shape.slots))
        states, known, places, names = Thawer(lemma.shape, integers, (idle(EMPTY_HEAP),) * 2).thaw()
        case = Case(
            lemma, states, known, (Claim(lemma, integers),), len(integers), places, names, passes=passes
        )
        return _then(case, self._call if lemma.kind in (Kind.ALONE, Kind.NESTED) else self._run)

    # The programs' part.

    def _run(self, case: Case) -> Iterable[Step]:
        stops = {}
        for side, _ in case.sides():
            case, stops[side] = advance(case, side, self.listing, self.strategy)
            if stops[side] is Stop.PAUSE:
                return [_then(case, self._run)]
            if stops[side] is Stop.TEST:
                return self._test(case, side)
        heads = [side for side, stop in stops.items() if stop is Stop.HEAD]
        if case.lemma.kind is Kind.ASIDE:
            return self._aside(case, heads[0]) if heads else self._exit(case)
        if len(heads) == len(stops) and (self.strategy.pairs_loops or case.is_doomed):
            return self._loop(case)
        if case.lemma.kind is Kind.LOOP and Stop.DONE in stops.values() and not _goes_round(case, heads):
            return self._exit(case)
        if not heads:
            return self._reply(case)
        if len(heads) < len(stops) and case.unrolled < self.strategy.unrolls:
            passes = replaced(case.passes, heads[0], 1)
            return self._run(case._replace(passes=passes, unrolled=case.unrolled + 1))
        return self._aside(case, heads[0])

    def _test(self, case: Case, side: int) -> Iterator[Step]:
        state = _state(case, side)
        integer = tested(state)
        assert integer is not None
        case = case._replace(steps=replaced(case.steps, side, case.steps[side] + 1))
        for outcome, fact in ((0, Atom(integer, "=")), (1, Atom(integer, "!="))):
            yield _then(case.with_state(side, after_test(state, outcome)).assuming(fact), self._run)

    def _loop(self, case: Case) -> Iterator[Step]:
        """All sides have moved since the lemma began. So if uses of lemmas never end, no side does."""
        if case.lemma.kind is Kind.LOOP:
            yield from require_progress(case)
        case, groups = lent_arguments(case, self.listing) if self.strategy.lends else (case, [])
        for group in groups:
            yield from self._shaped(case, group, _split_off)
        tops, bases, addresses = self._cut(case, [side for side, _ in case.sides()])
        use = partial(_use, Kind.LOOP, bases, addresses, self._run)
        yield from self._shaped(case._replace(known=()), self._freezer().freeze(tops, case.known), use)

    def _aside(self, case: Case, side: int) -> Iterable[Step]:
        """One side goes on alone. Where it may never end, the other must never finish."""
        tops, bases, addresses = self._cut(case, [side])

        def use(entry: Frozen, case: Case) -> Iterator[Step]:
            yield from _use(Kind.ASIDE, bases, addresses, self._run, entry, case)
            lemma = Lemma(Kind.ASIDE, entry.shape)
            if case.lemma.kind is Kind.ASIDE:
                yield from require_progress(case)
                yield Descent(case.given, case.lemma, Claim(lemma, entry.integers))
            else:
                endless = Claim(Endless(lemma), entry.integers)
                yield _then(case.with_state(side, None).assuming(endless), self._run)

        return self._shaped(case, self._freezer().freeze(tops), use)

    def _reply(self, case: Case) -> Iterator[Step]:
        if None in self.starts:
            raise Unsupported("the run may end, or call back")
        if any(type(state[NODE]) is t.Ret for _, state in case.sides()):
            raise Unsupported("a return address is used after the call that it belongs to")
        players = context.replies(case, self._blank)
        reply, *others = [context.reply_of(player) for player in players.values()]
        if case.is_doomed and reply.kind == "return" and case.lemma.kind in (Kind.START, Kind.ALONE):
            [side] = players
            yield Demand(
                case.given, FALSE, f"the {SIDES[side]} may finish where the {SIDES[1 - side]} does not"
            )
            return
        equations = context.agreement(reply, others[0]) if others else []
        for equation in [FALSE] if equations is None else equations:
            if self.strategy.outlasts_partings:
                parted = case.assuming(equation.negation)
                yield from (_then(parted.with_state(side, None), self._run) for side in players)
            else:
                yield Demand(case.given, equation, _parting(reply, others[0], equations is None))
        if equations is not None:
            case = context.after_replies(case, players)
            yield _then(case.assuming(*equations), partial(self._turn, reply))

    # The context's part.

    def _call(self, case: Case) -> Iterator[Step]:
        if case.lemma.kind is Kind.NESTED:
            yield from self._exit(case)
        for called in context.calls(case, self._blank):
            yield _then(called, self._run)

    def _turn(self, reply: Reply, case: Case) -> Iterator[Step]:
        """The context may now call whatever it knows, any number of times. Groups with no tie do not meet."""
        is_callback = reply.kind == "callback"
        is_last = not is_callback and case.lemma.kind is not Kind.NESTED
        case = lent(case, self.listing) if self.strategy.lends else case
        case = guarding.with_new_guards(case, self.listing) if self.strategy.guards else case
        case, demands = guarding.released(case, self.listing)
        yield from demands
        used = knowledge.in_use(case, self.listing, *((case.called, reply.type) if is_callback else ()))
        items, demands = knowledge.sorted_out(case, self.listing, used, self.strategy.separates)
        if len(items) > _MOST_KNOWN:
            raise TooLarge("the context comes to hold ever more things that share state")
        yield from demands
        tied = []
        for group in knowledge.groups(items) if self.strategy.separates else [items]:
            known = tuple([item.known for item in group])
            if not is_last and (not self.strategy.separates or any(item.ties & used for item in group)):
                tied.append(known)
            elif not case.is_doomed and any(map(knowledge.is_callable, known)):
                yield from self._shaped(case, self._freezer().freeze(heaps_of(case), known), _split_off)
        if self._passes_refs and tied:
            # The context can hand one ref to two groups, and a call in progress could then see that it had.
            tied = [tuple([item for group in tied for item in group])]
        if not is_last:
            yield from self._nest(
                tied, partial(self._answer, reply) if is_callback else self._exit, case._replace(known=())
            )

    def _nest(self, groups: Sequence[tuple[Known, ...]], rule: Rule, case: Case) -> Iterable[Step]:
        if not groups:
            return rule(case)
        rest = partial(self._nest, groups[1:], rule)
        if not any(map(knowledge.is_callable, groups[0])):
            return rest(case._replace(known=(*case.known, *groups[0])))
        entry = self._freezer().freeze(heaps_of(case), groups[0])
        return self._shaped(case, entry, partial(_use, Kind.NESTED, case.states, {}, rest))

    def _answer(self, reply: Reply, case: Case) -> Iterator[Step]:
        for answered in context.moves(case, answer_to(reply), self._blank):
            yield _then(answered, self._run)

    # Into and out of lemmas.

    def _freezer(self, places: Sequence[Place] = (), names: Sequence[Name] = ()) -> Freezer:
        return Freezer(self.listing, self.strategy.keeps, places, names)

    def _shaped(self, case: Case, frozen: Frozen, rule: ShapedRule) -> Iterable[Step]:
        """Goes on with a copy of the shape for each way in which the strategy's atoms can come out."""
        atoms = self.strategy.splits(frozen.shape)

        def split(tag: tuple[bool, ...], case: Case) -> Iterable[Step]:
            if len(tag) == len(atoms):
                return rule(frozen._replace(shape=replace(frozen.shape, tag=tag)), case)
            atom = atoms[len(tag)].under(dict(enumerate(frozen.integers)))
            ways = (True, atom), (False, atom.negation)
            return [_then(case.assuming(fact), partial(split, (*tag, way))) for way, fact in ways]

        return split((), case) if atoms else rule(frozen, case)

    def _cut(self, case: Case, sides: list[int]) -> tuple[States, States, dict[ReturnAddress, Value]]:
        tops: States = (None, None)
        bases, addresses = case.states, dict[ReturnAddress, Value]()
        for side in sides:
            top, base, address = cut(_state(case, side), self.listing)
            tops, bases = replaced(tops, side, top), replaced(bases, side, base)
            addresses |= address
        return tops, bases, addresses

    def _exit(self, case: Case) -> Iterable[Step]:
        states = tuple([state and tidied(state, self.listing) for state in case.states])
        return self._shaped(case, self._freezer(case.places, case.names).freeze(states, case.known), _leave)


def _leave(frozen: Frozen, case: Case) -> Iterator[Step]:
    arguments = (*variables(len(case.lemma.shape.slots)), *frozen.integers)
    yield Demand(case.given, Claim(Exit(case.lemma, frozen.shape), arguments))


def _split_off(entry: Frozen, case: Case) -> Iterator[Step]:
    yield Demand(case.given, Claim(Lemma(Kind.ALONE, entry.shape), entry.integers))


def _use(
    kind: Kind, bases: States, addresses: Mapping[ReturnAddress, Value], rule: Rule, entry: Frozen, case: Case
) -> tuple[Demand, Use]:
    """The frame rule: a lemma changes only what its shape has, and `bases` wait for it."""
    claim = Claim(Lemma(kind, entry.shape), entry.integers)

    def resume(exit_: Exit) -> Branch:
        after, integers = case.fresh(len(exit_.shape.slots))

        def go_on(after: Case) -> Iterable[Step]:
            places = {number: place for number, (_, place) in enumerate(entry.places)}
            names = [
                addresses.get(name, name) if isinstance(name, ReturnAddress) else name for name in entry.names
            ]
            thawed = Thawer(exit_.shape, integers, bases, places, names).thaw()
            for side, state in enumerate(thawed.states):
                if entry.shape.states[side]:
                    after = after.with_state(side, state and resumed(state))
            return rule(after._replace(known=(*after.known, *thawed.known)))

        return _then(after.assuming(Claim(exit_, (*claim.arguments, *integers))), go_on)

    return Demand(case.given, claim), Use(case.given, claim, resume)


def require_progress(case: Case) -> Iterator[Step]:
    if not all(case.steps[side] for side, _ in case.sides()):
        yield Demand(case.given, FALSE, "a lemma is used before both sides have taken a step")


def _then(case: Case, rule: Rule) -> Branch:
    def steps() -> list[Step]:
        try:
            return list(rule(case))
        except (Stuck, Unsupported, TooLarge, LimitExceeded) as obstacle:
            return [Demand(case.given, FALSE, str(obstacle))]

    return Branch(case.given, steps)


def _state(case: Case, side: int) -> State:
    state = case.states[side]
    assert state
    return state


def _goes_round(case: Case, heads: list[int]) -> bool:
    """Whether a side is back at the head from which its lemma began."""
    for side in heads:
        state, (node, operands, *_) = _state(case, side), case.lemma.shape.states[side]
        if type(callee := (*state[VALUES], None)[0]) is Closure:
            if len(operands) > 1 and operands[1][1] is callee.function:
                return True
        elif state[NODE] is node:
            return True
    return False


def _parting(left: Reply, right: Reply, in_form: bool) -> str:
    if left.kind != right.kind:
        side = int(right.kind == "callback")
        return f"the {SIDES[side]} may call back where the {SIDES[1 - side]} returns"
    if left.kind == "callback":
        return "the callbacks may differ" if in_form else "the arguments of a callback may differ"
    return "the results may differ"
