"""Keeping what the context knows finite: no duplicates, separate groups, and families of like objects."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from funtal.equivalence.entries import CHOSEN
from funtal.equivalence.proofs.lemmas import Case, Claim, Demand, Family, Kind
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.running import idle
from funtal.equivalence.proofs.shapes import Freezer, Frozen, Known, Shape, States
from funtal.equivalence.proofs.thawing import Thawer
from funtal.machine.state import HEAP
from funtal.machine.values import Location, known
from funtal.syntax.types import Arrow, Product, Ref, Type

# The ways in which two things can affect each other: places, as (side, address), and hidden types.
Ties = frozenset[Hashable]


class Item(NamedTuple):
    known: Known
    frozen: Frozen
    ties: Ties

    @property
    def looks(self) -> list[Hashable]:
        """Its type and code; or those of each part of a family's members."""
        family = self.known.family
        return [look_of(each) for each in (family or self.frozen.shape).known]

    @property
    def identity(self) -> Hashable:
        shape, integers, places, names = self.frozen
        return shape, integers, tuple([(side, place.address) for side, place in places]), names


def look_of(frozen: Known) -> Hashable:
    return frozen.type, *map(_code_of, frozen.values)


def is_callable(item: Known) -> bool:
    return any(isinstance(each.type, Arrow) for each in (item.family.known if item.family else [item]))


def has_refs(type_: Type) -> bool:
    pending, seen = [type_], {type_}
    while pending:
        parts = {*pending.pop().parts} - seen
        pending += parts
        seen |= parts
    return any(isinstance(each, Ref) for each in seen)


def hidden_types(shape: Shape, *others: Type | None) -> Ties:
    families = [name for item in shape.known if item.family for name in item.family.names]
    types = [*shape.names, *families, *[item.type for item in shape.known], *others]
    return frozenset([each for type_ in types if type_ for each in type_.free if each is not CHOSEN])


def in_use(case: Case, listing: Listing, *types: Type | None) -> Ties:
    """What the calls in progress can reach, with whatever the lemma's user may hold."""
    if case.lemma.kind in (Kind.START, Kind.ALONE):
        return ties_of(Freezer(listing).freeze(case.states), *types)
    frozen = Freezer(listing, places=case.places).freeze(case.states)
    return ties_of(frozen, *types) | hidden_types(case.lemma.shape)


def sorted_out(case: Case, listing: Listing, used: Ties, separates: bool) -> tuple[list[Item], list[Demand]]:
    """The case's knowledge, each thing once. A loose object that is like one held already joins a family."""
    states = heaps_of(case)
    items: dict[Hashable, tuple[Item, bool]] = {}
    for each in case.known:
        item = item_of(each._replace(is_loose=False), states, listing)
        items.setdefault(item.identity, (item, each.is_loose))
    held = [item for item, is_loose in items.values() if not is_loose]
    loose = [item for item, is_loose in items.values() if is_loose]
    looks = {look for item in held for look in item.looks}
    lasting = frozenset[Hashable]().union(*[item.ties for item in held])
    common, busy = used | lasting, {tie for tie in used - lasting if not isinstance(tie, Type)}
    kept, demands = {item.identity: item for item in held}, []
    for group in groups(loose, but=common):
        is_tied = not separates or any(item.ties & common for item in group)
        is_like_others = is_tied and all(looks.issuperset(item.looks) for item in group)
        if is_like_others and any(item.ties & busy for item in group):
            # It joins later, when its own cells are no longer those of a call in progress.
            group = [item._replace(known=item.known._replace(is_loose=True)) for item in group]
        elif is_like_others:
            family, claim = family_of([item.known for item in group], states, listing, common)
            demands.append(Demand(case.given, claim))
            group = [item_of(family, states, listing)]
        kept.update((item.identity, item) for item in group)
    return sorted(kept.values(), key=lambda item: hash(tuple(item.looks))), demands


def groups(items: Iterable[Item], but: Ties = frozenset()) -> list[list[Item]]:
    """The finest division in which no two groups have a tie, `but` these. Order is kept."""
    found: list[tuple[Ties, list[tuple[int, Item]]]] = []
    for position, item in enumerate(items):
        ties, members = item.ties - but, [(position, item)]
        for others, their_members in [group for group in found if group[0] & ties]:
            ties, members = ties | others, members + their_members
        found = [*[group for group in found if not group[0] & ties], (ties, members)]
    return [[item for _, item in sorted(members, key=lambda each: each[0])] for _, members in found]


def with_member(case: Case, family: Known) -> Case:
    """Draw any one member from a family, so that it can be used. It comes last in what is known."""
    shape = family.family
    assert shape
    case, integers = case.fresh(len(shape.slots))
    common = {side: iter(known(tuple, family.values[side])) for side, _ in case.sides()}
    places = {
        number: known(Location, next(common[side]))
        for number, (side, _, fields) in enumerate(shape.cells)
        if fields is None and side in common
    }
    member = Thawer(shape, integers, case.states, places).thaw()
    parts = [each._replace(is_loose=True) for each in member.known]
    return case._replace(states=member.states, known=(*case.known, *parts)).assuming(
        Claim(Family(shape), integers)
    )


def family_of(parts: Sequence[Known], states: States, listing: Listing, common: Ties) -> tuple[Known, Claim]:
    """Its members own the places that nothing else can reach, and have the rest in `common`."""
    frozen = Freezer(listing).freeze(states, parts, lambda place: (place[0], place[1].address) in common)
    shared = [place for place, cell in zip(frozen.places, frozen.shape.cells, strict=True) if cell[2] is None]
    values = tuple([tuple([place for its, place in shared if its == side]) for side in range(len(states))])
    family = Known(Product([part.type for part in parts]), values, frozen.shape)
    return family, Claim(Family(frozen.shape), frozen.integers)


def heaps_of(case: Case) -> States:
    return tuple([state and idle(state[HEAP]) for state in case.states])


def item_of(each: Known, states: States, listing: Listing) -> Item:
    frozen = Freezer(listing).freeze(states, [each])
    return Item(each, frozen, ties_of(frozen))


def ties_of(frozen: Frozen, *types: Type | None) -> Ties:
    return hidden_types(frozen.shape, *types).union([(side, place.address) for side, place in frozen.places])


def _code_of(form: object) -> Hashable:
    """A form without the numbers of its variables, places and names."""
    if not isinstance(form, tuple):
        return form
    return form[0] if form[0] in ("int", "ref", "name") else tuple([_code_of(part) for part in form])


def refs_of(case: Case) -> list[Known]:
    return [item for item in case.known if isinstance(item.type, Ref)]
