"""T's reductions: loading a heap fragment, and each instruction of Figure 1."""

from typing import Any, NoReturn

from funtal import limits
from funtal.machine.contexts import close, proceed
from funtal.machine.f_steps import compute
from funtal.machine.state import (
    UNSET,
    Frames,
    Heap,
    Registers,
    StackTooShort,
    State,
    Stuck,
    Values,
    allocate_tuple,
    drop,
    fields_of,
    reserve,
    store,
)
from funtal.machine.values import (
    CodePointer,
    Env,
    Folded,
    Location,
    Packed,
    Stack,
    StackTail,
    TypeClosure,
    Value,
    is_integer,
    kind_of,
)
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import noun_for
from funtal.syntax.terms import Instantiation, Int, Label, Register
from funtal.syntax.types import UNKNOWN


def word(u: Any, env: Env, R: Registers) -> Value:
    """R̂(u): the word that a small value stands for."""
    kind = type(u)
    if kind is Int:
        return u.value
    if kind is Register:
        return read(R, u.index)
    if kind is Label:
        try:
            return env[u.binder]
        except KeyError:
            raise Stuck(f"there is no label `{u.binder.name}`") from None
    if kind is Instantiation:
        return instantiate(word(u.value, env, R), u.arguments, env)
    if kind is t.Pack:
        return Packed(u.witness.type, u.annotation.type, env, word(u.value, env, R))
    if kind is t.FoldWord:
        return Folded(u.annotation.type, env, word(u.value, env, R))
    return None


def instantiate(w: Value, arguments: tuple[t.Annotation, ...], env: Env) -> Value:
    """w[ω, ...]. A wrong annotation alone never stops the machine: what does not fit is dropped."""
    if type(w) is not CodePointer:
        return w
    inner, given, variables = w.env, w.given, w.block.variables
    for argument in arguments[: len(variables) - given]:
        inner = inner.set(variables[given], close(argument.type, env))
        given += 1
    return CodePointer(w.location, w.block, inner, given)


def read(R: Registers, r: int) -> Value:
    w = R[r]
    if w is UNSET:
        raise Stuck(f"`{REGISTERS[r]}` has not been set")
    return w


def write(R: Registers, r: int, w: Value) -> Registers:
    """R[r ↦ w]."""
    R = R.copy()
    R[r] = w
    return R


def load(c: t.Component, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """⟨(H, R, S) | (I, H')⟩ → ⟨((H, H'), R, S) | I⟩, with new locations for the labels of H'."""
    for value in c.fragment:
        if isinstance(value, t.Block):
            location, H = reserve(H, value.label.name)
            env = env.set(value.label, CodePointer(location, value, env))
        else:
            location, H = reserve(H, value.label.name, len(value.items), value.mutable)
            env = env.set(value.label, location)
    for value in c.fragment:
        if isinstance(value, t.Block):
            # The labels are mutually recursive, so the blocks get their environment last.
            env[value.label].env = env
            H = store(H, env[value.label].location, env[value.label])
    for value in c.fragment:
        if isinstance(value, t.HeapTuple):
            H = store(H, env[value.label], tuple([word(item, env, R) for item in value.items]))
    return proceed(c.body, env, R, S, H, K)


def aop(i: t.Aop, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    left, right = R[i.rs], word(i.u, env, R)
    result = compute(i.operator, left, right)
    if result is None:
        culprit, w = (i.u, right) if is_integer(left) else (i.rs, read(R, i.rs))
        _wrong_word(f"`{i.operator}` needs an integer", culprit, w)
    return proceed(i.next, env, write(R, i.rd, result), S, H, K)


def bnz(i: t.Bnz, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    test = R[i.r]
    if type(test) is not int and not is_integer(test):
        _wrong_word("`bnz` needs an integer", i.r, read(R, i.r))
    return _jump(word(i.u, env, R), i.u, R, S, H, K) if test else proceed(i.next, env, R, S, H, K)


def ld(i: t.Ld, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return proceed(i.next, env, write(R, i.rd, _fields("ld", R, i.rs, i.i, H)[i.i]), S, H, K)


def st(i: t.St, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    fields, location = list(_fields("st", R, i.rd, i.i, H)), R[i.rd]
    if not location.mutable:
        raise Stuck(f"`{REGISTERS[i.rd]}` points to a `box`, which cannot be changed", i.rd)
    fields[i.i] = read(R, i.rs)
    return proceed(i.next, env, R, S, store(H, location, tuple(fields)), K)


def alloc(i: t.Alloc, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if i.n > S[2]:
        _too_short(f"the tuple needs {i.n}", S)
    fields: list[Value] = []
    while len(fields) < i.n:
        fields.append(S[0])
        S = S[1]
    location, H = allocate_tuple(H, i.mutable, tuple(fields))
    return proceed(i.next, env, write(R, i.rd, location), S, H, K)


def mv(i: t.Mv, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return proceed(i.next, env, write(R, i.rd, word(i.u, env, R)), S, H, K)


def salloc(i: t.Salloc, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    top = S[2] + i.n
    if i.n > limits.SALLOC_CELLS:
        raise limits.LimitExceeded(f"`salloc` is over its limit of {limits.SALLOC_CELLS:,} cells")
    if top > limits.STACK_CELLS:
        raise limits.LimitExceeded(f"the stack is over its limit of {limits.STACK_CELLS:,} cells")
    while S[2] < top:
        S = (None, S, S[2] + 1)
    return proceed(i.next, env, R, S, H, K)


def sfree(i: t.Sfree, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    top = S[2] - i.n
    if top < 0:
        _too_short(f"`sfree` frees {i.n}", S)
    while S[2] > top:
        S = S[1]
    return proceed(i.next, env, R, S, H, K)


def sld(i: t.Sld, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    cell, height = S, S[2] - i.i
    if height <= 0:
        _too_short(f"`sld` reads slot {i.i}", S)
    while cell[2] > height:
        cell = cell[1]
    return proceed(i.next, env, write(R, i.rd, cell[0]), S, H, K)


def sst(i: t.Sst, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    above, height = [], S[2] - i.i
    if height <= 0:
        _too_short(f"`sst` writes slot {i.i}", S)
    while S[2] > height:
        above.append(S[0])
        S = S[1]
    S = (read(R, i.rs), S[1], height)
    while above:
        S = (above.pop(), S, S[2] + 1)
    return proceed(i.next, env, R, S, H, K)


def unpack(i: t.Unpack, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    package = word(i.u, env, R)
    if type(package) is not Packed:
        _wrong_word("`unpack` needs a package", i.u, package)
    env = env.set(i.variable, close(package.witness, package.env))
    return proceed(i.next, env, write(R, i.rd, package.value), S, H, K)


def unfold(i: t.UnfoldWord, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    folded = word(i.u, env, R)
    if type(folded) is not Folded:
        _wrong_word("`unfold` needs a `fold`", i.u, folded)
    return proceed(i.next, env, write(R, i.rd, folded.value), S, H, K)


def protect(i: t.Protect, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return proceed(i.next, env.set(i.variable, StackTail(drop(S, len(i.prefix)))), R, S, H, K)


def jmp(i: t.Jmp, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return _jump(word(i.u, env, R), i.u, R, S, H, K)


def call(i: t.Call, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    target = instantiate(word(i.u, env, R), (i.protected, i.marker), env)
    return _jump(target, i.u, R, S, H, (i, (), env, K, K[4] + 1, K[5]))


def ret(i: t.Ret, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return _jump(read(R, i.r), i.r, R, S, H, K[3] if type(K[0]) is t.Call else K)


def _jump(target: Value, u: t.Small | int, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if type(target) is not CodePointer:
        _wrong_word("a jump needs a code pointer", u, target)
    block, env = target.block, target.env
    for variable in block.variables[target.given :]:
        env = env.set(variable, TypeClosure(UNKNOWN, env))
    return proceed(block.body, env, R, S, H, K)


def _fields(name: str, R: Registers, r: int, index: int, H: Heap) -> Values:
    if type(R[r]) is not Location:
        _wrong_word(f"`{name}` needs a pointer to a tuple", r, read(R, r))
    fields = fields_of(H, R[r])
    if index >= len(fields):
        raise Stuck(f"there is no element {index} in a tuple of {len(fields)}", r)
    return fields


def _wrong_word(needs: str, culprit: t.Small | int, w: Value) -> NoReturn:
    culprit = culprit.index if isinstance(culprit, Register) else culprit
    holder = f"`{REGISTERS[culprit]}` holds" if isinstance(culprit, int) else "is given"
    raise Stuck(f"{needs}, but {holder} {kind_of(w)}", culprit)


def _too_short(needs: str, S: Stack) -> NoReturn:
    raise StackTooShort(f"{needs}, but the stack has {S[2] or 'no'} {noun_for(S[2], 'cell')}")
