"""What names stand for: a linked list of bindings, innermost first, that is never changed.

Binding a name makes one link, and a closure just points to one. Most names are used near their binders.
A search that has passed `NEAR` links in vain asks the next for its index: a table of every name from there
outwards, which is made when it is first needed, from the nearest index further out.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, Self, TypeVar, overload

from funtal.machine.tries import Table, bucket, with_entry
from funtal.syntax.terms import Binder
from funtal.syntax.types import Type

_Value = TypeVar("_Value")
_Meaning = TypeVar("_Meaning")
_Default = TypeVar("_Default")
NEAR = 8
_NEAR_LINKS = (None,) * NEAR  # quicker to loop over than a range

Name = Binder | Type  # an F variable or a label, or else a type variable


class Environment(Generic[_Value, _Meaning]):
    """Gives a `Binder` its value, and a type variable its meaning. No name is bound twice in one."""

    # There is no `__init__`, which would double the cost of a link.
    __slots__ = ("_index", "meaning", "name", "outer")
    name: Name | None  # None in the empty environment
    meaning: Any  # as the sort of `name` decides
    outer: Self
    _index: Table[Name, Any] | None

    @classmethod
    def empty(cls) -> Self:
        env = cls()
        env.name, env.meaning, env.outer, env._index = None, None, env, {}
        return env

    @overload
    def set(self, name: Binder, meaning: _Value) -> Self: ...
    @overload
    def set(self, name: Type, meaning: _Meaning) -> Self: ...
    def set(self, name: Name, meaning: object) -> Environment[_Value, _Meaning]:
        env: Environment[_Value, _Meaning] = Environment()
        env.name = name
        env.meaning = meaning
        env.outer = self
        env._index = None
        return env

    @overload
    def __getitem__(self, name: Binder) -> _Value: ...
    @overload
    def __getitem__(self, name: Type) -> _Meaning: ...
    def __getitem__(self, name: Name) -> object:
        if self.name is name:
            return self.meaning
        if self.outer.name is name:
            return self.outer.meaning
        env = self
        for _ in _NEAR_LINKS:
            if env._index is not None:
                break
            env = env.outer
            if env.name is name:
                return env.meaning
        return bucket(env._index or env.index(), name)[name]

    @overload
    def get(self, name: Binder, default: _Default) -> _Value | _Default: ...
    @overload
    def get(self, name: Type) -> _Meaning | None: ...
    def get(self, name: Name, default: object = None) -> object:
        try:
            return self[name]
        except KeyError:
            return default

    def __contains__(self, name: Name) -> bool:
        try:
            self[name]
        except KeyError:
            return False
        return True

    def variables(self) -> Iterator[tuple[Binder, _Value]]:
        """The F variables and labels, innermost first."""
        env = self
        while env.name is not None:
            if isinstance(env.name, Binder):
                yield env.name, env.meaning
            env = env.outer

    def index(self) -> Table[Name, Any]:
        """Once this is made, no search goes past this link."""
        env, unindexed = self, []
        while env._index is None:
            unindexed.append(env)
            env = env.outer
        index = env._index
        for distance, env in reversed(list(enumerate(unindexed))):
            assert env.name is not None
            index = with_entry(index, env.name, env.meaning)
            if distance % NEAR == 0:
                env._index = index
        return index
