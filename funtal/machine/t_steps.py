"""T's reductions: loading a heap fragment, and each instruction of Figure 1.

A rule gives the sequence that follows it. If that starts with an `import`, `run.py` goes on into its operand.
"""

from collections.abc import Sized
from typing import NoReturn

from funtal import limits
from funtal.machine import work
from funtal.machine.contexts import close
from funtal.machine.environments import NEAR
from funtal.machine.f_steps import OPERATIONS, SMALL_BITS, compute
from funtal.machine.heap import Heap
from funtal.machine.state import (
    BELOW,
    DEPTH,
    HEIGHT,
    NESTING,
    NODE,
    OUTER,
    TOP,
    UNSET,
    Frames,
    Registers,
    StackTooShort,
    State,
    Stuck,
    drop,
)
from funtal.machine.values import (
    EMPTY_ENV,
    CodePointer,
    Env,
    Folded,
    Location,
    Packed,
    Stack,
    StackTail,
    TypeClosure,
    Value,
    Values,
    is_integer,
    kind_of,
)
from funtal.machine.work import FREE
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import noun_for
from funtal.syntax.terms import Instantiation, Int, Label, Register
from funtal.syntax.types import UNKNOWN

_UNKNOWN_MEANING = TypeClosure(UNKNOWN, EMPTY_ENV)


def word(u: t.Small, env: Env, R: Registers) -> Value:
    """R̂(u): the word that a small value stands for."""
    if type(u) is Int:
        return u.value
    if type(u) is Register:
        return read(R, u.index)
    if type(u) is Label:
        try:
            return env[u.binder]
        except KeyError:
            raise Stuck(f"there is no label `{u.binder.name}`") from None
    match u:
        case Instantiation():
            return instantiate(word(u.value, env, R), u.known, env)
        case t.Pack():
            return Packed(u.witness.type, u.annotation.type, env, word(u.value, env, R))
        case t.FoldWord():
            return Folded(u.annotation.type, env, word(u.value, env, R))
        case t.Unit():
            return None
    raise AssertionError(f"no word for a {type(u).__name__}")


def instantiate(w: Value, arguments: tuple[t.Annotation, ...], env: Env) -> Value:
    """w[ω, ...]. A wrong annotation alone never stops the machine: what does not fit is dropped."""
    if type(w) is not CodePointer:
        return w
    inner, given = w.env, w.given
    for argument in arguments[: len(w.block.variables) - given]:
        inner = inner.set(w.block.variables[given], close(argument.type, env))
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
    pointers, tuples = [], []
    for value in c.fragment:
        if isinstance(value, t.Block):
            location, H = H.reserve(value.label.name)
            pointers.append(CodePointer(location, value, env))
            env = env.set(value.label, pointers[-1])
        else:
            location, H = H.reserve(value.label.name, len(value.items), value.mutable)
            tuples.append((location, value.items))
            env = env.set(value.label, location)
    if len(c.fragment) > NEAR:
        env.index()  # every jump will look for a label here
    for pointer in pointers:
        pointer.env = env  # the labels are mutually recursive, so the blocks get their environment last
        H = H.store(pointer.location, pointer)
    for location, items in tuples:
        H = H.store(location, tuple([word(item, env, R) for item in items]))
    return c.body, (), env, R, S, H, K


def aop(i: t.Aop, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    left, right = R[i.rs], word(i.u, env, R)
    if type(left) is int and type(right) is int and left.bit_length() + right.bit_length() <= SMALL_BITS:
        result = OPERATIONS[i.operator](left, right)
    elif is_integer(left) and is_integer(right):
        result, H = compute(i.operator, left, right, H)
    else:
        culprit, w = (i.u, right) if is_integer(left) else (i.rs, read(R, i.rs))
        _wrong_word(f"`{i.operator}` needs an integer", culprit, w)
    return i.next, (), env, write(R, i.rd, result), S, H, K


def bnz(i: t.Bnz, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    test = R[i.r]
    if type(test) is not int and not is_integer(test):
        _wrong_word("`bnz` needs an integer", i.r, read(R, i.r))
    if test:
        return _jump(i.u, (), env, R, S, H, K)
    return i.next, (), env, R, S, H, K


def ld(i: t.Ld, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    location = R[i.rs]
    if type(location) is not Location:
        _wrong_word("`ld` needs a pointer to a tuple", i.rs, read(R, i.rs))
    fields = H.fields(location)
    if i.i >= len(fields):
        _no_element(i.i, fields, i.rs)
    return i.next, (), env, write(R, i.rd, fields[i.i]), S, H, K


def st(i: t.St, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    location = R[i.rd]
    if type(location) is not Location:
        _wrong_word("`st` needs a pointer to a tuple", i.rd, read(R, i.rd))
    fields = [*H.fields(location)]
    if i.i >= len(fields):
        _no_element(i.i, fields, i.rd)
    if not location.mutable:
        raise Stuck(f"`{REGISTERS[i.rd]}` points to a `box`, which cannot be changed", i.rd)
    if len(fields) > FREE:
        H = work.spend(H, len(fields) // work.FIELDS_COPIED)
    fields[i.i] = read(R, i.rs)
    return i.next, (), env, R, S, H.store(location, tuple(fields)), K


def alloc(i: t.Alloc, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    if i.n > S[HEIGHT]:
        _too_short(f"the tuple needs {i.n}", S)
    fields: list[Value] = []
    while len(fields) < i.n:
        fields.append(S[TOP])
        S = S[BELOW]
    location, H = H.allocate(i.mutable, tuple(fields))
    return i.next, (), env, write(R, i.rd, location), S, H, K


def mv(i: t.Mv, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return i.next, (), env, write(R, i.rd, word(i.u, env, R)), S, H, K


def salloc(i: t.Salloc, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    height = S[HEIGHT] + i.n
    if i.n > limits.SALLOC_CELLS:
        raise limits.LimitExceeded(f"`salloc` is over its limit of {limits.SALLOC_CELLS:,} cells")
    if height > limits.STACK_CELLS:
        raise limits.LimitExceeded(f"the stack is over its limit of {limits.STACK_CELLS:,} cells")
    if i.n > FREE:
        H = work.spend(H, i.n)
    while S[HEIGHT] < height:
        S = (None, S, S[HEIGHT] + 1)
    return i.next, (), env, R, S, H, K


def sfree(i: t.Sfree, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    height = S[HEIGHT] - i.n
    if height < 0:
        _too_short(f"`sfree` frees {i.n}", S)
    while S[HEIGHT] > height:
        S = S[BELOW]
    return i.next, (), env, R, S, H, K


def sld(i: t.Sld, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    cell, height = S, S[HEIGHT] - i.i
    if height <= 0:
        _too_short(f"`sld` reads slot {i.i}", S)
    if i.i > FREE:
        H = work.spend(H, i.i // work.CELLS_PASSED)
    while cell[HEIGHT] > height:
        cell = cell[BELOW]
    return i.next, (), env, write(R, i.rd, cell[TOP]), S, H, K


def sst(i: t.Sst, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    above, height = [], S[HEIGHT] - i.i
    if height <= 0:
        _too_short(f"`sst` writes slot {i.i}", S)
    if i.i > FREE:
        H = work.spend(H, i.i)
    while S[HEIGHT] > height:
        above.append(S)
        S = S[BELOW]
    S = (read(R, i.rs), S[BELOW], height)
    while above:
        w, _below, height = above.pop()
        S = (w, S, height)
    return i.next, (), env, R, S, H, K


def unpack(i: t.Unpack, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    package = word(i.u, env, R)
    if type(package) is not Packed:
        _wrong_word("`unpack` needs a package", i.u, package)
    env = env.set(i.variable, close(package.witness, package.env))
    return i.next, (), env, write(R, i.rd, package.value), S, H, K


def unfold(i: t.UnfoldWord, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    folded = word(i.u, env, R)
    if type(folded) is not Folded:
        _wrong_word("`unfold` needs a `fold`", i.u, folded)
    return i.next, (), env, write(R, i.rd, folded.value), S, H, K


def protect(i: t.Protect, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    H = work.spend(H, len(i.prefix) // work.CELLS_PASSED)
    env = env.set(i.variable, StackTail(drop(S, len(i.prefix))))
    return i.next, (), env, R, S, H, K


def jmp(i: t.Jmp, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return _jump(i.u, (), env, R, S, H, K)


def call(i: t.Call, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    K = (i, (), env, K, K[DEPTH] + 1, K[NESTING])
    return _jump(i.u, (i.protected, i.marker), env, R, S, H, K)


def ret(i: t.Ret, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    return _jump(i.r, (), env, R, S, H, K[OUTER] if type(K[NODE]) is t.Call else K)


def _jump(
    u: t.Small | int, omegas: tuple[t.Annotation, ...], env: Env, R: Registers, S: Stack, H: Heap, K: Frames
) -> State:
    """To I[ω/Δ], where u is a small value or a register, and u[ω, ...] points to code[Δ]{χ; σ}^q. I."""
    if type(u) is Instantiation:
        target, omegas = word(u.value, env, R), u.known + omegas
    else:
        target = read(R, u) if isinstance(u, int) else word(u, env, R)
    if type(target) is not CodePointer:
        _wrong_word("a jump needs a code pointer", u, target)
    inner, variables = target.env, target.block.variables
    position = 0
    for variable in variables[target.given :] if target.given else variables:
        meaning = close(omegas[position].type, env) if position < len(omegas) else _UNKNOWN_MEANING
        inner, position = inner.set(variable, meaning), position + 1
    return target.block.body, (), inner, R, S, H, K


def _no_element(index: int, fields: Sized, r: int) -> NoReturn:
    raise Stuck(f"there is no element {index} in a tuple of {len(fields)}", r)


def _wrong_word(needs: str, culprit: t.Small | int, w: Value) -> NoReturn:
    culprit = culprit.index if isinstance(culprit, Register) else culprit
    holder = f"`{REGISTERS[culprit]}` holds" if isinstance(culprit, int) else "is given"
    raise Stuck(f"{needs}, but {holder} {kind_of(w)}", culprit)


def _too_short(needs: str, S: Stack) -> NoReturn:
    raise StackTooShort(f"{needs}, but the stack has {S[HEIGHT] or 'no'} {noun_for(S[HEIGHT], 'cell')}")
