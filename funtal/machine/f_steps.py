"""F's reductions. Each takes the parts of a state and gives the next state."""

import operator
from collections.abc import Callable
from typing import NoReturn

from funtal import limits
from funtal.machine.contexts import evaluate, give
from funtal.machine.state import DEPTH, Finished, Frames, Heap, Operand, Registers, State, Stuck, Values
from funtal.machine.values import Closure, Env, Folded, Stack, Value, is_integer, kind_of
from funtal.syntax import terms as t
from funtal.syntax.integers import TOO_LARGE
from funtal.syntax.source import noun_for

OPERATIONS: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "add": operator.add, "sub": operator.sub, "mul": operator.mul,
}  # fmt: skip


def compute(name: str, left: Value, right: Value) -> Value:
    """The arithmetic of both languages. None if an operand is not an integer."""
    if type(left) is int and type(right) is int:
        result = OPERATIONS[name](left, right)
        if result.bit_length() > limits.INTEGER_BITS:
            raise limits.LimitExceeded(TOO_LARGE)
        return result
    return OPERATIONS[name](left, right) if is_integer(left) and is_integer(right) else None


def arithmetic(
    e: t.Arithmetic, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames
) -> State:
    result = compute(e.operator, values[0], values[1])
    if result is None:
        _wrong_operand(f"`{e.operator}` needs an integer", values, int(is_integer(values[0])))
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
    for position, parameter in enumerate(parameters, 1):
        env = env.set(parameter, values[position])
    return evaluate(closure.function.body, env, R, S, H, K)


def let(e: t.Let, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return evaluate(e.body, env.set(e.binder, values[0]), R, S, H, K)


def unfold(e: t.Unfold, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if type(values[0]) is not Folded:
        _wrong_operand("`unfold` needs a `fold`", values)
    return give(values[0].value, R, S, H, K)


def project(e: t.Projection, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if type(values[0]) is not tuple:
        _wrong_operand("`pi` needs a tuple", values)
    if e.index >= len(values[0]):
        raise Stuck(f"there is no element {e.index} in a tuple of {len(values[0])}", Operand(0))
    return give(values[0][e.index], R, S, H, K)


def unbound(e: t.Var, *_: object) -> State:
    raise Stuck(f"the variable `{e.binder.name}` has no value")


def finish(program: t.Program, values: Values, *_: object) -> State:
    raise Finished(values[0])


def _wrong_operand(needs: str, values: Values, position: int = 0) -> NoReturn:
    raise Stuck(f"{needs}, but is given {kind_of(values[position])}", Operand(position))
