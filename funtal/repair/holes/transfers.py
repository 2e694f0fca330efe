"""The premises of the rules that pass control, as they wait for what they need to know."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial

from funtal.repair.holes.agenda import Premise, Risk, Wait
from funtal.repair.holes.state import State, shift_slot
from funtal.repair.holes.unknowns import Applied, Row, fresh, open_code, registers_of, resolved, row_of
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import forall, instantiate, substitute
from funtal.syntax.types import R1, RA, Cell, Code, End, InRegister, InSlot, Sort, Type, Variable

Counting = Generator[Wait, None, int]
_PATIENCE = 12  # turns; the calls of a recursive function wait for one another


def header(state: State) -> Premise:
    """The marker of a block leads to a return address."""
    unifier = state.unifier
    marker = yield from unifier.known(
        state.marker, Risk.ANYTHING, lambda: End(state.fresh(), state.fresh(Sort.STACK))
    )
    if back := state.return_address(marker):
        yield from _continuation(state, back)


def _continuation(state: State, type_: Type) -> Generator[Wait, None, Code | None]:
    """box ∀[].{r: τ; σ}^q, with exactly one register."""
    back = yield from state.unifier.known(
        type_, Risk.SHAPE, lambda: Code({R1: state.fresh()}, *map(state.fresh, (Sort.STACK, Sort.MARKER)))
    )
    if not isinstance(back, Code) or back.names:
        state.unifier.conflict()
        return None
    if row := row_of(back):
        state.unifier.start(_at_least_one(state, row))
    return back


def _at_least_one(state: State, row: Row) -> Premise:
    yield Wait([], Risk.SHAPE, lambda: None)
    if not row.listed:
        state.unifier.list_register(row, R1)


def any_code(state: State, *variables: Variable) -> Code:
    delta = state.delta + variables
    registers = [fresh(Sort.VALUE, delta) for _ in REGISTERS]
    marker = fresh(Sort.MARKER, delta, concrete=bool(variables))
    return forall(variables, open_code(Row(), registers, fresh(Sort.STACK, delta), marker))


def jump(state: State, u: Type) -> Premise:
    target = yield from state.unifier.known(u, Risk.ABSTRACTION, partial(any_code, state))
    if not isinstance(target, Code) or target.names:
        state.unifier.conflict()
        return
    state.unifier.unify(target.marker, state.marker)
    state.unifier.unify(target.stack, state.stack)
    state.provide(target)


def call(state: State, u: Type, sigma_0: Type, q: Type) -> Premise:
    unifier, zeta, epsilon = state.unifier, Variable("z"), Variable("e")
    callee = yield from unifier.known(u, Risk.ABSTRACTION, partial(any_code, state, zeta, epsilon))
    if not isinstance(callee, Code) or callee.sorts != (Sort.STACK, Sort.MARKER):
        unifier.conflict()
        return
    code, entry = instantiate(callee, [zeta, epsilon]), instantiate(callee, [sigma_0, q])
    inside = State(unifier, (*state.delta, zeta, epsilon), code, {}, code.stack, code.marker)
    unifier.start(_same_end(state, q))
    unifier.unify(entry.stack, state.stack)
    state.provide(entry)
    marker = yield from unifier.known(code.marker, Risk.CONVENTION, lambda: InRegister(RA))

    def outside(place: Type, type_: Type) -> None:
        """Only the return address may mention ζ and ε."""
        if place is not marker:
            unifier.unify(state.fresh(), type_)

    unifier.each_register(code, lambda register, type_: outside(InRegister(register), type_))
    address = inside.return_address(marker)
    if address and isinstance(resolved(address), Applied):
        unifier.unify(address, any_code(inside))
    back = (yield from _continuation(inside, address)) if address else None
    if not back:
        unifier.conflict()
        return
    unifier.unify(back.marker, epsilon)
    unifier.each_register(back, lambda _, type_: unifier.unify(state.fresh(), type_))
    taken = _cells_above(state, code.stack, zeta, Risk.TAIL, lambda slot, type_: outside(InSlot(slot), type_))
    left = _cells_above(state, back.stack, zeta, Risk.OUTPUT)
    yield from _marker_after(state, q, taken, left)


def import_(state: State, sigma_0: Type, zeta: Variable, given: Type, output: Type) -> State:
    """The expression takes the stack `given` to `output`. Both end in ζ, which stands for σ0."""
    state.unifier.unify(substitute(given, {zeta: sigma_0}), state.stack)
    after = replace(state, entry=None, written={})
    taken = _cells_above(state, given, zeta, Risk.TAIL)
    if output is given:
        state.unifier.start(_finish(taken))
        return after
    q = fresh(Sort.MARKER, state.delta, concrete=True)
    left = _cells_above(state, output, zeta, Risk.OUTPUT)
    state.unifier.start(_same_end(state, q))
    state.unifier.start(_marker_after(state, q, taken, left))
    return replace(after, stack=substitute(output, {zeta: sigma_0}), marker=q)


def _finish(counting: Counting) -> Premise:
    yield from counting


def _cells_above(
    state: State, stack: Type, zeta: Variable, risk: Risk, each: Callable[[int, Type], None] | None = None
) -> Counting:
    """σ = τ0 :: ... :: ζ. Gives the number of cells."""
    count, turns = 0, list[None]()
    while True:
        while isinstance(stack := resolved(stack), Cell):
            state.unifier.spend()
            if each:
                each(count, stack.parts[0])
            count, stack = count + 1, stack.parts[1]
        # The calls that this code makes in turn go first, since they may show that it needs more cells.
        if not isinstance(stack, Applied) or len(turns) > _PATIENCE * state.unifier.is_in_question(stack):
            state.unifier.unify(stack, zeta)
            return count
        yield Wait([stack], risk, lambda: turns.append(None))


def _either_marker(state: State, q: Type) -> Generator[Wait, None, tuple[Type, Type]]:
    while isinstance(before := resolved(state.marker), Applied) and isinstance(resolved(q), Applied):
        yield Wait([before, resolved(q)])
    return before, resolved(q)


def _same_end(state: State, q: Type) -> Premise:
    before, after = yield from _either_marker(state, q)
    if isinstance(before, End) or isinstance(after, End):
        state.unifier.unify(before, after)


def _marker_after(state: State, q: Type, taken: Counting, left: Counting) -> Premise:
    """q = i + k - j."""
    j = yield from taken
    k = yield from left
    before, after = yield from _either_marker(state, q)
    if isinstance(before, Applied):
        state.unifier.unify(before, shift_slot(after, j - k))
    else:
        state.unifier.unify(after, shift_slot(before, k - j))


def offer_registers(state: State, u: Type) -> Premise:
    """Code that is still to be written may read any register that is set on the way to it."""
    if isinstance(target := resolved(u), Code):
        yield Wait([], Risk.ABSTRACTION, lambda: None)
        for register in [*state.written, *(registers_of(state.entry) if state.entry else ())]:
            state.unifier.register(target, register)


def arguments_given(code: Code, instance: Type, left: int | None) -> Counting:
    """How many of the code's variables `[?]` fills: as many as give the type that the instance needs."""
    total, chosen = len(code.sorts), list[int]()

    def guess() -> None:
        may_be_called = code.sorts[-2:] == (Sort.STACK, Sort.MARKER)
        chosen.append(2 if may_be_called and not isinstance(resolved(code.marker), End) else 0)

    while left is None and isinstance(instance := resolved(instance), Applied):
        yield Wait([instance], Risk.COUNT, guess)
        left = chosen[0] if chosen else None
    return max(total - (len(instance.names) if left is None else left), 0)
