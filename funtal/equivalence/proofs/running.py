"""Running one side on the one machine until it stops, and cutting its state down at a stop."""

from __future__ import annotations

from enum import Enum, auto

from funtal.equivalence.crossing import ENTERED, NOWHERE, RETURNED
from funtal.equivalence.moves import Callback
from funtal.equivalence.proofs.algebra import Polynomial, TooLarge
from funtal.equivalence.proofs.lemmas import Case, Code, Strategy, replaced
from funtal.equivalence.proofs.listing import Listing
from funtal.equivalence.proofs.shapes import ReturnAddress
from funtal.machine.boundary_steps import enclosing_boundary
from funtal.machine.contexts import give, proceed
from funtal.machine.heap import Heap
from funtal.machine.run import RULES
from funtal.machine.state import (
    BELOW,
    EMPTY_STACK,
    FRAMES,
    HEIGHT,
    NO_FRAMES,
    NODE,
    REGISTER_FILE,
    TOP,
    UNSET,
    VALUES,
    Frames,
    Registers,
    StackTooShort,
    State,
)
from funtal.machine.values import EMPTY_ENV, Closure, Stack, Value
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Source
from funtal.syntax.types import InRegister, InSlot, split

_SLICE_STEPS = 3000
_MOST_STEPS = 300_000
_UNIT = t.Unit(NOWHERE, ())
_CALL = t.Application(NOWHERE, (_UNIT, _UNIT))  # any call, once its operands are values
_NO_REGISTERS: Registers = [UNSET] * len(REGISTERS)
# Whatever waits for a lemma to end.
_BASE: Frames = (t.Program(NOWHERE, Source(""), (), _UNIT, ()), (), EMPTY_ENV, NO_FRAMES, 1, 0)


class Stop(Enum):
    TEST = auto()  # of an integer that is not known
    HEAD = auto()  # of a loop or recursion
    CALLBACK = auto()
    DONE = auto()  # the next step is up to whoever waits for the lemma
    PAUSE = auto()


def idle(heap: Heap, stack: Stack = EMPTY_STACK, frames: Frames = _BASE) -> State:
    """A side while the context has the move."""
    return None, (), EMPTY_ENV, _NO_REGISTERS, stack, heap, frames


def advance(case: Case, side: int, listing: Listing, strategy: Strategy) -> tuple[Case, Stop]:
    state, steps, passes, trail = (
        case.states[side],
        case.steps[side],
        case.passes[side],
        {**case.trails[side]},
    )
    assert state
    if steps > _MOST_STEPS:
        raise TooLarge(
            f"a program runs for over {_MOST_STEPS:,} steps without a loop that the prover can see"
        )
    moment, stop = len(case.given) + case.variables, Stop.PAUSE
    for _ in range(_SLICE_STEPS):
        if reply := _reply_at(state):
            stop = reply
            break
        if (code := code_entered(state, listing)) and strategy.is_head(code, state[FRAMES], trail, moment):
            if passes <= 0:
                stop = Stop.HEAD
                break
            passes, trail = passes - 1, {}
        if tested(state) is not None:
            stop = Stop.TEST
            break
        state, steps = _step(state), steps + 1
    return case._replace(
        states=replaced(case.states, side, state),
        steps=replaced(case.steps, side, steps),
        passes=replaced(case.passes, side, passes),
        trails=replaced(case.trails, side, trail),
    ), stop


def _step(state: State) -> State:
    """As the machine's `step`, but it rests before an `import`, which may be the start of a block."""
    node, values, env, R, S, H, K = state
    if type(node) is t.Import and not values:
        return proceed(node, env, R, S, H, K)
    return RULES[type(node)](*state)


def _reply_at(state: State) -> Stop | None:
    node = state[NODE]
    kind = type(node)
    if (kind is t.Application and type(state[VALUES][0]) is Callback) or node is ENTERED:
        return Stop.CALLBACK
    if (
        kind is t.Program
        or node is RETURNED
        or (kind is t.Ret and type(state[REGISTER_FILE][node.r]) is ReturnAddress)
        or (kind is t.Halt and type(enclosing_boundary(state[FRAMES])[NODE]) is t.Program)
    ):
        return Stop.DONE
    return None


def code_entered(state: State, listing: Listing) -> Code | None:
    """The function or block of the user's that is about to start."""
    node, values = state[NODE], state[VALUES]
    if type(node) is t.Application:
        return (
            values[0].function
            if type(values[0]) is Closure and not t.wrapper_of(values[0].function)
            else None
        )
    return None if values else listing.block_starting_at.get(node)


def tested(state: State) -> Polynomial | None:
    node = state[NODE]
    kind = type(node)
    value = state[VALUES][0] if kind is t.If0 else state[REGISTER_FILE][node.r] if kind is t.Bnz else None
    return value if type(value) is Polynomial else None


def after_test(state: State, outcome: int) -> State:
    """The step that a test takes if its integer is `outcome`."""
    node, _, env, R, S, H, K = state
    if type(node) is t.If0:
        return _step((node, (outcome,), env, R, S, H, K))
    node, values, env, _, S, H, K = _step((node, (), env, [*replaced(tuple(R), node.r, outcome)], S, H, K))
    return node, values, env, R, S, H, K


def cut(state: State, listing: Listing) -> tuple[State, State, dict[ReturnAddress, Value]]:
    """At a head: what its code may touch, by its type; what waits for it; and the address taken out."""
    node, values, env, R, S, H, K = state
    code, addresses = code_entered(state, listing), dict[ReturnAddress, Value]()
    assert code
    visible = len(code.takes) if isinstance(code, t.Lambda) else len(split(code.stack.type)[0])
    if visible > S[HEIGHT]:
        raise StackTooShort("the stack is shorter than its type")
    cells = []
    for _ in range(visible):
        cells.append(S[TOP])
        S = S[BELOW]
    if isinstance(code, t.Lambda):
        node, env, R = _CALL, EMPTY_ENV, _NO_REGISTERS
    else:
        R, marker, address = _only(R, [r for r, _ in code.registers]), code.marker.type, ReturnAddress()
        if isinstance(marker, InRegister):
            addresses[address], R[marker.register] = R[marker.register], address
        elif isinstance(marker, InSlot):
            addresses[address], cells[marker.slot] = cells[marker.slot], address
    top = EMPTY_STACK
    for cell in reversed(cells):
        top = (cell, top, top[HEIGHT] + 1)
    return (node, values, env, R, top, H, _BASE), idle(H, S, K), addresses


def tidied(state: State, listing: Listing) -> State:
    """At a stop: without the registers that are dead."""
    node, values, env, R, S, H, K = state
    if type(node) is t.Ret:
        R = _only(R, [node.r, node.result])
    elif type(node) is t.Halt:
        R = _only(R, [node.result])
    elif isinstance(block := code_entered(state, listing), t.Block):
        R = _only(R, [r for r, _ in block.registers])
    elif not isinstance(node, t.Instruction):
        R = _NO_REGISTERS
    return node, values, env, R, S, H, K


def resumed(state: State) -> State:
    """An exit's state, thawed on top of what waited for it. If that is a value, it is handed on."""
    node, values, _, R, S, H, K = state
    return give(values[0], R, S, H, K) if type(node) is t.Program else state


def _only(registers: Registers, live: list[int]) -> Registers:
    return [word if r in live else UNSET for r, word in enumerate(registers)]
