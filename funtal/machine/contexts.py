"""Finding the next redex: the evaluation contexts of Figures 5 and 6. Nothing here is a step."""

from typing import Any

from funtal.machine.state import Frames, Heap, Registers, State, Values
from funtal.machine.values import EMPTY_ENV, Closure, Env, Folded, Stack, TypeClosure, Value
from funtal.syntax import terms as t
from funtal.syntax.terms import Boundary, Fold, Import, Int, Lambda, Tuple, Unit, Var
from funtal.syntax.types import Type, Variable


def close(type_: Type, env: Env) -> Any:
    """A type's meaning here. It keeps no environment that it does not need, so loops do not grow."""
    if type(type_) is Variable:
        return env[type_]
    return TypeClosure(type_, env if type_.free else EMPTY_ENV)


def evaluate(e: Any, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Put the expression `e` in the hole of K."""
    kind = type(e)
    if kind is Int:
        return give(e.value, R, S, H, K)
    if kind is Var:
        return give(env[e.binder], R, S, H, K) if e.binder in env else (e, (), env, R, S, H, K)
    if kind is Lambda:
        return give(Closure(e, env), R, S, H, K)
    if kind is Unit:
        return give(None, R, S, H, K)
    if kind is Boundary:
        return enter(e.component, env, R, S, H, (e, (), env, K, K[4] + 1, K[5] + 1))
    return _next_redex(e, (), env, R, S, H, K)


def give(value: Value, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Put a value in the hole of K."""
    return _next_redex(K[0], (*K[1], value), K[2], R, S, H, K[3])


def enter(component: t.Component, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if component.fragment:
        return component, (), env, R, S, H, K
    return proceed(component.body, env, R, S, H, K)


def proceed(i: t.Instruction, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Go on with an instruction sequence. An `import` first evaluates its expression."""
    if type(i) is Import:
        env = env.set(i.variable, close(i.protected.type, env))
        return evaluate(i.operands[0], env, R, S, H, (i, (), env, K, K[4] + 1, K[5] + 1))
    return i, (), env, R, S, H, K


def _next_redex(node: Any, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Evaluate the operands of `node` that have no value yet, from left to right."""
    while True:
        for e in node.operands[len(values) :]:
            kind = type(e)
            if kind is Var:
                try:
                    values += (env[e.binder],)
                except KeyError:
                    return e, (), env, R, S, H, (node, values, env, K, K[4] + 1, K[5])
            elif kind is Int:
                values += (e.value,)
            elif kind is Lambda:
                values += (Closure(e, env),)
            elif kind is Unit:
                values += (None,)
            else:
                K = (node, values, env, K, K[4] + 1, K[5])
                if kind is Boundary:
                    return evaluate(e, env, R, S, H, K)
                node, values = e, ()
                break
        else:
            kind = type(node)
            if kind is Tuple:
                value: Value = values
            elif kind is Fold:
                value = Folded(node.annotation.type, env, values[0])
            else:
                return node, values, env, R, S, H, K
            node, values, env, K = K[0], (*K[1], value), K[2], K[3]
