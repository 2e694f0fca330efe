"""Finding the next redex: the evaluation contexts of Figures 5 and 6. Nothing here is a step."""

from typing import Any

from funtal.machine.heap import Heap
from funtal.machine.state import DEPTH, NESTING, Frames, Registers, State
from funtal.machine.values import (
    EMPTY_ENV,
    Closure,
    Env,
    Folded,
    Stack,
    TypeClosure,
    TypeMeaning,
    Value,
    Values,
)
from funtal.syntax import terms as t
from funtal.syntax.terms import Boundary, Fold, Import, Int, Lambda, Tuple, Unit, Var
from funtal.syntax.types import Type, Variable

_VALUE_FORMS = frozenset({Tuple, Fold})  # once their operands are values, so are they


def close(type_: Type, env: Env) -> TypeMeaning:
    """A type's meaning here. It keeps no environment that it does not need, so loops do not grow."""
    if type(type_) is Variable:
        return env[type_]
    return TypeClosure(type_, env if type_.free else EMPTY_ENV)


def evaluate(e: t.Expr, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Put the expression `e` in the hole of K."""
    if e.operands:
        return next_redex(e, (), env, R, S, H, K)
    if type(e) is Int:
        return give(e.value, R, S, H, K)
    if type(e) is Boundary:
        return enter(e.component, env, R, S, H, (e, (), env, K, K[DEPTH] + 1, K[NESTING] + 1))
    if type(e) is Var:
        return give(env[e.binder], R, S, H, K) if e.binder in env else (e, (), env, R, S, H, K)
    if type(e) is Lambda:
        return give(Closure(e, env), R, S, H, K)
    if type(e) is Unit:
        return give(None, R, S, H, K)
    return next_redex(e, (), env, R, S, H, K)


def give(value: Value, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Put a value in the hole of K."""
    node, values, env, K, _, _ = K
    values += (value,)
    if len(values) == len(node.operands) and type(node) not in _VALUE_FORMS:
        return node, values, env, R, S, H, K
    return next_redex(node, values, env, R, S, H, K)


def enter(component: t.Component, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if component.fragment:
        return component, (), env, R, S, H, K
    return proceed(component.body, env, R, S, H, K)


def proceed(i: t.Instruction, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Go on with an instruction sequence. An `import` first evaluates its expression."""
    if type(i) is Import:
        env = env.set(i.variable, close(i.protected.type, env))
        return evaluate(i.operands[0], env, R, S, H, (i, (), env, K, K[DEPTH] + 1, K[NESTING] + 1))
    return i, (), env, R, S, H, K


def next_redex(node: Any, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """Evaluate the operands of `node` that have no value yet, from left to right."""
    while True:
        for e in node.operands[len(values) :] if values else node.operands:
            kind = type(e)
            if kind is Var:
                try:
                    values += (env.meaning if env.name is e.binder else env[e.binder],)
                except KeyError:
                    return e, (), env, R, S, H, (node, values, env, K, K[DEPTH] + 1, K[NESTING])
            elif kind is Int:
                values += (e.value,)
            elif kind is Lambda:
                values += (Closure(e, env),)
            elif kind is Unit:
                values += (None,)
            else:
                K = (node, values, env, K, K[DEPTH] + 1, K[NESTING])
                if kind is Boundary:
                    return evaluate(e, env, R, S, H, K)
                node, values = e, ()
                break
        else:
            if type(node) not in _VALUE_FORMS:
                return node, values, env, R, S, H, K
            value = values if type(node) is Tuple else Folded(node.annotation.type, env, values[0])
            node, values, env, K, _, _ = K
            values += (value,)
