"""The reductions at a boundary (Figure 8) and the value translations that they use (Figure 10)."""

from functools import lru_cache
from typing import NoReturn

from funtal import limits
from funtal.machine.contexts import give, proceed
from funtal.machine.state import (
    Finished,
    Frames,
    Heap,
    Operand,
    Registers,
    State,
    Stuck,
    Values,
    allocate_tuple,
    fields_of,
    reserve,
    store,
)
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
    is_integer,
    kind_of,
)
from funtal.machine.wrappers import wrapper_for
from funtal.syntax import substitution
from funtal.syntax import terms as t
from funtal.syntax.show_types import show_type
from funtal.syntax.translation import translate
from funtal.syntax.types import INT, UNIT, Arrow, Mu, Product, Type

_unroll = lru_cache(1024)(substitution.unroll)
_translate = lru_cache(1024)(translate)


def halt(i: t.Halt, _: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """⟨M | E[τFT (halt τ^T, σ {r}, ·)]⟩ → ⟨M' | E[v]⟩, if τFT(M.R(r), M) = (v, M')."""
    K = enclosing_boundary(K)
    boundary, value = K[0], read(R, i.result)
    if type(boundary) is t.Program:
        raise Finished(value)
    if boundary.annotation.type is not INT or type(value) is not int:
        translation = Translation(boundary, K[2], H, i.result)
        value, H = translation.into_f(boundary.annotation.type, value), translation.heap
    return give(value, R, S, H, K[3])


def import_value(i: t.Import, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames) -> State:
    """⟨M | E[import rd, σ TFτ v; I]⟩ → ⟨M' | E[mv rd, w; I]⟩, if TFτ(v, M) = (w, M')."""
    if i.annotation.type is not INT or type(values[0]) is not int:
        translation = Translation(i, env, H, Operand(0))
        values, H = (translation.into_t(i.annotation.type, values[0]),), translation.heap
    return i.move, values, env, R, S, H, K


def imported_mv(
    i: t.ImportedMv, values: Values, env: Env, R: Registers, S: Stack, H: Heap, K: Frames
) -> State:
    return proceed(i.origin.next, env, write(R, i.origin.rd, values[0]), S, H, K)


def enclosing_boundary(K: Frames) -> Frames:
    """The frame that a `halt` leaves. Only an ill-typed program halts inside a `call`."""
    while type(K[0]) is t.Call:
        K = K[3]
    return K


class Translation:
    """One value's way across one boundary. `heap` gains what the translation allocates."""

    def __init__(self, site: t.Boundary | t.Import, env: Env, heap: Heap, culprit: int | Operand) -> None:
        self.site, self.env, self.heap, self.culprit = site, env, heap, culprit
        self._parts = 0
        self._open: set[tuple[int, Type]] = set()

    def into_t(self, type_: Type, v: Value) -> Value:
        """TFτ(v, M)."""
        self._count()
        if isinstance(type_, Mu) and type(v) is Folded:
            return Folded(_translate(type_), self.env, self.into_t(_unroll(type_), v.value))
        if isinstance(type_, Product) and type(v) is tuple and len(v) == len(type_.parts):
            words = [self.into_t(item, value) for item, value in zip(type_.parts, v, strict=True)]
            location, self.heap = allocate_tuple(self.heap, False, tuple(words))
            return location
        if isinstance(type_, Arrow) and isinstance(v, Function):
            wrapper = wrapper_for("T", type_, self.site)
            return self._place(wrapper.block, self._types_only(type_).set(wrapper.wrapped, v))
        return self._base(type_, v, "T")

    def into_f(self, type_: Type, w: Value) -> Value:
        """τFT(w, M)."""
        self._count()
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
        fields, visit = fields_of(self.heap, location), (location.address, type_)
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
        if not ((type_ is INT and is_integer(value)) or (type_ is UNIT and value is None)):
            self._stuck(kind_of(value), type_, into)
        return value

    def _types_only(self, type_: Type) -> Env:
        """A wrapper needs nothing of its boundary but the variables in its stack prefixes."""
        return EMPTY_ENV.update({variable: self.env[variable] for variable in type_.free})

    def _place(self, block: t.Block, env: Env) -> CodePointer:
        location, heap = reserve(self.heap, block.label.name)
        pointer = CodePointer(location, block, env)
        self.heap = store(heap, location, pointer)
        return pointer

    def _count(self) -> None:
        self._parts += 1
        if self._parts > limits.CROSSING_PARTS:
            raise limits.LimitExceeded(
                f"a value crossing a boundary is over the limit of {limits.CROSSING_PARTS:,} parts"
            )

    def _stuck(self, what: str, type_: Type, into: t.Language) -> NoReturn:
        raise Stuck(f"{what} cannot cross into {into} as `{show_type(type_, 'F', budget=60)}`", self.culprit)
