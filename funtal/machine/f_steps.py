"""F's reductions. Each takes the parts of a state and gives the next state."""

import operator
from collections.abc import Callable
from typing import Any, NoReturn

from funtal import limits
from funtal.machine import work
from funtal.machine.contexts import evaluate, give
from funtal.machine.heap import Heap
from funtal.machine.state import DEPTH, Finished, Frames, Operand, Registers, State, Stuck
from funtal.machine.values import Closure, Env, Folded, Integer, Stack, Values, is_integer, kind_of
from funtal.syntax import terms as t
from funtal.syntax.integers import TOO_LARGE
from funtal.syntax.source import noun_for

# A symbolic integer overloads these.
OPERATIONS: dict[str, Callable[[Any, Any], Integer]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "add": operator.add, "sub": operator.sub, "mul": operator.mul,
}  # fmt: skip
SMALL_BITS = 512  # arithmetic on no more bits than these, in all, is far from every limit


def compute(name: str, left: Integer, right: Integer, H: Heap) -> tuple[Integer, Heap]:
    """The arithmetic of both languages, for operands that may be large or symbolic."""
    operation = OPERATIONS[name]
    if type(left) is int and type(right) is int:
        H = work.spend(H, work.of_arithmetic(operation is operator.mul, left, right))
    result = operation(left, right)
    if type(result) is int and result.bit_length() > limits.INTEGER_BITS:
        raise limits.LimitExceeded(TOO_LARGE)
    return result, H


def arithmetic(
    e: t.Arithmetic, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames
) -> State:
    left, right = values
    if type(left) is int and type(right) is int and left.bit_length() + right.bit_length() <= SMALL_BITS:
        return give(OPERATIONS[e.operator](left, right), R, S, H, K)
    if not (is_integer(left) and is_integer(right)):
        _wrong_operand(f"`{e.operator}` needs an integer", values, int(is_integer(left)))
    result, H = compute(e.operator, left, right, H)
    return give(result, R, S, H, K)


def if0(e: t.If0, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    test = values[0]
    if type(test) is not int and not is_integer(test):
        _wrong_operand("`if0` needs an integer", values)
    return evaluate(e.otherwise if test else e.then, env, R, S, H, K)


def apply(e: t.Application, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    closure = values[0]
    if type(closure) is not Closure:
        _wrong_operand("a call needs a function", values)
    parameters, env = closure.function.parameters, closure.env
    if len(parameters) != len(values) - 1 and (parameters or not e.passes_nothing):
        counted = f"{len(parameters)} {noun_for(len(parameters), 'argument')}"
        raise Stuck(f"the function takes {counted}, but is given {len(values) - 1}", Operand(0))
    if K[DEPTH] > limits.PENDING_FRAMES:
        raise limits.LimitExceeded(f"the recursion is over its limit of {limits.PENDING_FRAMES:,} frames")
    position = 0
    for parameter in parameters:
        position += 1  # noqa: SIM113 (`enumerate` is slower)
        env = env.set(parameter, values[position])
    return evaluate(closure.function.body, env, R, S, H, K)


def let(e: t.Let, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return evaluate(e.body, env.set(e.binder, values[0]), R, S, H, K)


def unfold(e: t.Unfold, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    [folded] = values
    if type(folded) is not Folded:
        _wrong_operand("`unfold` needs a `fold`", values)
    return give(folded.value, R, S, H, K)


def project(e: t.Projection, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    [items] = values
    if not isinstance(items, tuple):
        _wrong_operand("`pi` needs a tuple", values)
    if e.index >= len(items):
        raise Stuck(f"there is no element {e.index} in a tuple of {len(items)}", Operand(0))
    return give(items[e.index], R, S, H, K)


def unbound(e: t.Var, *_: object) -> State:
    raise Stuck(f"the variable `{e.binder.name}` has no value")


def finish(program: t.Program, values: Values, *_: object) -> State:
    raise Finished(values[0])


def _wrong_operand(needs: str, values: Values, position: int = 0) -> NoReturn:
    raise Stuck(f"{needs}, but is given {kind_of(values[position])}", Operand(position))
