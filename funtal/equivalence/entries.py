"""Code that `call` can enter, seen as a function type; and the types that stand for type variables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import cast

from funtal.syntax.substitution import instantiate
from funtal.syntax.types import Arrow, Code, InRegister, InSlot, Sort, Type, Variable, split

# Every type that the context picks and the programs cannot see. They can only hand its values back, so the
# context loses nothing by picking `int`: an unknown integer can name whatever else it might have passed.
CHOSEN = Variable("chosen")


@cache
def hidden_type(number: int) -> Variable:
    """A type that the programs picked and the context cannot see, numbered as it meets them."""
    return Variable(f"a{number + 1}")


class Entry(Arrow):
    """box ∀[α, ..., ζ, ε].{χ; φi :: ζ}^q, whose return address has the type box ∀[].{r: τ; φo :: ζ}^ε.

    `parameters` are χ and `takes` is φi, both without the return address. `result` is τ and `leaves` is φo.
    All are T types, in which the α have been filled in.
    """

    __slots__ = ()

    @property
    def takes(self) -> tuple[Type, ...]:
        return self.parts[self.tag[0] : self.tag[0] + self.tag[1]]

    @property
    def leaves(self) -> tuple[Type, ...]:
        return self.parts[self.tag[0] + self.tag[1] : -1]

    @property
    def code(self) -> Code:
        return cast(Code, self.tag[2])

    @property
    def arguments(self) -> tuple[Type, ...]:
        """What the α have been filled with."""
        return cast(tuple[Type, ...], self.tag[3])

    @property
    def registers(self) -> list[int]:
        """Those of the `parameters`."""
        return [r for r in self.code.registers if self.code.marker is not InRegister(r)]

    @property
    def result_register(self) -> int:
        return cast(int, self.tag[4])


@lru_cache(1024)
def entry_of(code: Code, arguments: tuple[Type, ...] | None = None) -> Entry | None:
    """None unless the rules for `call` (Figure 2) allow it. Each α is `CHOSEN`, unless it is given."""
    count = len(code.sorts) - 2
    if code.sorts != (*[Sort.VALUE] * count, Sort.STACK, Sort.MARKER):
        return None
    arguments = (CHOSEN,) * count if arguments is None else arguments
    zeta, epsilon = Variable("z"), Variable("e")
    opened = instantiate(code, [*arguments, zeta, epsilon])
    registers, (takes, tail), marker = opened.registers, split(opened.stack), opened.marker
    back = None
    if isinstance(marker, InRegister):
        back = registers.pop(marker.register, None)
    elif isinstance(marker, InSlot) and marker.slot < len(takes):
        back = takes.pop(marker.slot)
    if not isinstance(back, Code) or back.sorts or len(back.registers) != 1 or back.marker is not epsilon:
        return None
    [(register, result)], (leaves, tail_after) = back.registers.items(), split(back.stack)
    parts: Sequence[Type] = (*registers.values(), *takes, *leaves, result)
    if tail is not zeta or tail_after is not zeta or any({zeta, epsilon} & part.free for part in parts):
        return None
    return Entry.make((len(registers), len(takes), code, arguments, register), tuple(parts))
