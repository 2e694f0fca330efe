"""The context's moves and the programs' replies, as the game has them, for the cases of a proof."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from funtal.equivalence.entries import CHOSEN, hidden_type
from funtal.equivalence.moves import Given, Hidden, Move, Reply, Shared, Token, Unsupported, call_of, leaves
from funtal.equivalence.proofs.algebra import Atom, Term, variable
from funtal.equivalence.proofs.guarding import refilled
from funtal.equivalence.proofs.knowledge import hidden_types, refs_of, with_member
from funtal.equivalence.proofs.lemmas import Case
from funtal.equivalence.proofs.running import idle
from funtal.equivalence.proofs.shapes import Known
from funtal.equivalence.side import Side
from funtal.machine.state import FRAMES, HEAP, STACK, State
from funtal.machine.values import Location, Value, known
from funtal.syntax.types import Arrow, Code, Ref, Type, Variable

_MOST_HIDDEN_TYPES = 3  # later ones are taken for earlier ones, which only gives the context more moves


def calls(case: Case, blank: Side) -> Iterator[Case]:
    """Each call that the context can make, with the most general arguments."""
    for item in case.known:
        drawn = with_member(case, item) if item.family else case
        for callee in drawn.known[len(case.known) :] if item.family else [item]:
            if isinstance(callee.type, Arrow):
                move = call_of(Given(0, callee.type))
                yield from moves(drawn._replace(called=callee.type), move, blank, callee)


def moves(case: Case, move: Move, blank: Side, callee: Known | None = None) -> Iterator[Case]:
    """The case after a call or an answer, for each way of filling it in."""
    wanted = [*move.types, *move.prefix, *[ref.type for ref in refs_of(case)]]
    for item in case.known:
        for part in item.family.known if item.family else ():
            if isinstance(part.type, Variable):
                for _ in range(sum(_occurrences(part.type, type_) for type_ in wanted)):
                    case = with_member(case, item)
    case = refilled(case)
    players = {side: _player(case, side, state, blank, callee) for side, state in case.sides()}
    numbers = count(case.variables)
    for filled in next(iter(players.values())).moves(move, lambda: variable(next(numbers))):
        moved = {side: player.facing(filled) for side, player in players.items()}
        refs = [
            Known(ref.type, _each({side: player.refs[ref.number][1] for side, player in moved.items()}))
            for ref in filled.made
        ]
        states = tuple([moved[side].state if side in moved else None for side in (0, 1)])
        yield case._replace(states=states, known=(*case.known, *refs), variables=next(numbers), unrolled=0)


def replies(case: Case, blank: Side) -> dict[int, Side]:
    """Each side, once the context has taken what it says. Raises `Unsupported`."""
    called = case.called or Arrow((), CHOSEN)  # with no call in this lemma, the reply is a callback
    players = {side: _player(case, side, state, blank).replying(called) for side, state in case.sides()}
    for player in players.values():
        for _, leaf in leaves(reply_of(player)):
            if isinstance(leaf, Hidden):
                raise Unsupported(leaf.why)
    return players


def reply_of(player: Side) -> Reply:
    assert player.reply
    return player.reply


def agreement(left: Reply, right: Reply) -> list[Atom] | None:
    """The equations on which two replies are related, or None if they are not."""
    if left.kind != right.kind or left.function is not right.function:
        return None
    equations = []
    for (_, one), (_, other) in zip(leaves(left), leaves(right), strict=True):
        if isinstance(one, Term) and isinstance(other, Term):
            equations.append(Atom(one - other, "="))
        elif one != other:
            return None
    return [equation for equation in equations if equation.term != 0]


def after_replies(case: Case, players: dict[int, Side]) -> Case:
    """The replies are related. The context keeps what they hand over, and has the move."""
    first, tokens, refs = next(iter(players.values())), len(_tokens_of(case)), len(refs_of(case))

    def each(part: str, number: int) -> tuple[Value, ...]:
        return _each({side: getattr(player, part)[number][1] for side, player in players.items()})

    new = [Known(ref.type, each("refs", ref.number)) for ref, _ in first.refs[refs:]]
    new += [Known(token.type, each("tokens", token.number), None, True) for token, _ in first.tokens[tokens:]]
    for _, leaf in leaves(reply_of(first)):
        if isinstance(leaf, Given):
            functions = _each({side: player.functions[leaf.number] for side, player in players.items()})
            new.append(Known(leaf.type, functions, None, True))
    for side, player in players.items():
        heap = player.state[HEAP]
        for ref, location in player.refs:  # the next move fills them all
            heap = heap.store(location, (None,) * len(ref.type.parts))
        is_waiting = reply_of(player).kind == "callback"
        case = case.with_state(
            side, idle(heap, player.state[STACK], player.waiting[-1]) if is_waiting else idle(heap)
        )
    return case._replace(known=(*case.known, *new))


def _player(case: Case, side: int, state: State, blank: Side, callee: Known | None = None) -> Side:
    refs = [
        (Shared(n, known(Ref, ref.type)), known(Location, ref.values[side]))
        for n, ref in enumerate(refs_of(case))
    ]
    tokens = [
        (Token(n, known(Variable, each.type)), each.values[side]) for n, each in enumerate(_tokens_of(case))
    ]
    taken = hidden_types(case.lemma.shape, case.called, *[item.type for item in case.known])
    return blank._replace(
        state=state,
        waiting=(state[FRAMES],),
        functions=(callee.values[side],) if callee else (),
        refs=tuple(refs),
        tokens=tuple(tokens),
        hidden_types=next((n for n in range(_MOST_HIDDEN_TYPES) if hidden_type(n) not in taken), 0),
    )


def _tokens_of(case: Case) -> list[Known]:
    return [item for item in case.known if isinstance(item.type, Variable)]


def _each(values: dict[int, Value]) -> tuple[Value, ...]:
    return values.get(0), values.get(1)


def _occurrences(hidden: Variable, type_: Type) -> int:
    """How many values of a hidden type there are in one of `type_`."""
    if hidden not in type_.free or isinstance(type_, Arrow | Code):
        return 0
    if type_.reach and not isinstance(type_, Variable):
        raise Unsupported("the prover cannot count the hidden values in a recursive type or a package")
    return 1 if type_ is hidden else sum(_occurrences(hidden, part) for part in type_.parts)
