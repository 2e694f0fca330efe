"""The reductions at a boundary (Figure 8) and the value translations that they use (Figure 10)."""

from functools import lru_cache
from typing import NoReturn

from funtal import limits
from funtal.machine import work
from funtal.machine.contexts import give
from funtal.machine.heap import Heap
from funtal.machine.state import NODE, OUTER, Finished, Frames, Operand, Registers, State, Stuck
from funtal.machine.t_steps import read, write
from funtal.machine.values import (
    EMPTY_ENV,
    Closure,
    CodePointer,
    Env,
    Folded,
    Function,
    Location,
    Stack,
    Value,
    Values,
    is_integer,
    kind_of,
)
from funtal.machine.wrappers import wrapper_for
from funtal.syntax import substitution
from funtal.syntax import terms as t
from funtal.syntax.show_types import show_type
from funtal.syntax.translation import translate
from funtal.syntax.types import INT, UNIT, Arrow, Hole, Mu, Product, Type, agree

_unroll = lru_cache(1024)(substitution.unroll)
_translate = lru_cache(1024)(translate)


def halt(i: t.Halt, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """⟨M | E[τFT (halt τ^T, σ {r}, ·)]⟩ → ⟨M' | E[v]⟩, if τFT(M.R(r), M) = (v, M')."""
    boundary, _values, env, K, _depth, _nesting = enclosing_boundary(K)
    value = read(R, i.result)
    if type(boundary) is t.Program:
        raise Finished(value)
    if boundary.annotation.type is not INT or type(value) is not int:
        translation = Translation(boundary, env, H, i.result)
        value, H = translation.into_f(boundary.annotation.type, value), translation.paid_heap()
    return give(value, R, S, H, K)


def import_value(i: t.Import, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """⟨M | E[import rd, σ TFτ v; I]⟩ → ⟨M' | E[mv rd, w; I]⟩, if TFτ(v, M) = (w, M')."""
    if i.annotation.type is not INT or type(values[0]) is not int:
        translation = Translation(i, env, H, Operand(0))
        values, H = (translation.into_t(i.annotation.type, values[0]),), translation.paid_heap()
    return i.move, values, env, R, S, H, K


def imported_mv(
    i: t.ImportedMv, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames
) -> State:
    return i.origin.next, (), env, write(R, i.origin.rd, values[0]), S, H, K


def enclosing_boundary(K: Frames) -> Frames:
    """The frame that a `halt` leaves. Only an ill-typed program halts inside a `call`."""
    while type(K[NODE]) is t.Call:
        K = K[OUTER]
    return K


class Translation:
    """One value's way across one boundary. `heap` gains what the translation allocates."""

    def __init__(self, site: t.Boundary | t.Import, env: Env, heap: Heap, culprit: int | Operand) -> None:
        self.site, self.env, self.heap, self.culprit = site, env, heap, culprit
        self._parts = 0
        self._open: set[tuple[int, Type]] = set()

    def paid_heap(self) -> Heap:
        """`heap`, with the work of the translation counted."""
        return work.spend(self.heap, self._parts * work.PART_TRANSLATED)

    def into_t(self, type_: Type, v: Value) -> Value:
        """TFτ(v, M)."""
        self._count()
        if isinstance(type_, Hole) and type(v) is tuple:
            type_ = Product([type_] * len(v))
        if isinstance(type_, Mu) and type(v) is Folded:
            return Folded(_translate(type_), self.env, self.into_t(_unroll(type_), v.value))
        if isinstance(type_, Product) and type(v) is tuple and len(v) == len(type_.parts):
            words = [self.into_t(item, value) for item, value in zip(type_.parts, v, strict=True)]
            location, self.heap = self.heap.allocate(False, tuple(words))
            return location
        if isinstance(type_, Arrow) and isinstance(v, Function):
            wrapper = wrapper_for("T", type_, self.site)
            return self._place(wrapper.block, self._types_only(type_).set(wrapper.wrapped, v))
        return self._base(type_, v, "T")

    def into_f(self, type_: Type, w: Value) -> Value:
        """τFT(w, M)."""
        self._count()
        if isinstance(type_, Hole) and type(w) is Location:
            type_ = Product([type_] * len(self.heap.fields(w)))
        if isinstance(type_, Mu) and type(w) is Folded:
            return Folded(type_, self.env, self.into_f(_unroll(type_), w.value))
        if isinstance(type_, Product) and type(w) is Location:
            return self._tuple_into_f(type_, w)
        if isinstance(type_, Arrow):
            wrapper, env = wrapper_for("F", type_, self.site), self._types_only(type_)
            assert wrapper.function
            end = self._place(wrapper.block, env)
            return Closure(wrapper.function, env.set(wrapper.wrapped, w).set(wrapper.block.label, end))
        return self._base(type_, w, "F")

    def _tuple_into_f(self, type_: Product, location: Location) -> Value:
        fields, visit = self.heap.fields(location), (location.address, type_)
        if len(fields) != len(type_.parts):
            self._stuck(f"a tuple of {len(fields)}", type_, "F")
        if visit in self._open:
            raise limits.LimitExceeded(
                f"the tuple `{location.name}` is cyclic, so it is over any limit on a value crossing into F"
            )
        self._open.add(visit)
        values = [self.into_f(item, field) for item, field in zip(type_.parts, fields, strict=True)]
        self._open.remove(visit)
        return tuple(values)

    def _base(self, type_: Type, value: Value, into: t.Language) -> Value:
        """Under a hole, data crosses as what it is. A function cannot: its wrapper depends on its type."""
        if not ((is_integer(value) and agree(type_, INT)) or (value is None and agree(type_, UNIT))):
            self._stuck(kind_of(value), type_, into)
        return value

    def _types_only(self, type_: Type) -> Env:
        """A wrapper needs nothing of its boundary but the variables in its stack prefixes."""
        env = EMPTY_ENV
        for variable in type_.free:
            env = env.set(variable, self.env[variable])
        return env

    def _place(self, block: t.Block, env: Env) -> CodePointer:
        location, heap = self.heap.reserve(block.label.name)
        pointer = CodePointer(location, block, env)
        self.heap = heap.store(location, pointer)
        return pointer

    def _count(self) -> None:
        self._parts += 1
        if self._parts > limits.CROSSING_PARTS:
            raise limits.LimitExceeded(
                f"a value crossing a boundary is over the limit of {limits.CROSSING_PARTS:,} parts"
            )

    def _stuck(self, what: str, type_: Type, into: t.Language) -> NoReturn:
        raise Stuck(f"{what} cannot cross into {into} as `{show_type(type_, 'F', budget=60)}`", self.culprit)
