"""Hypothesis strategies for the text of programs.

Hypothesis draws only a size and a seed, and a plain generator does the rest: that is many times
faster than drawing each choice. A failure shrinks to the smallest size at which one is found.
"""

from random import Random

from hypothesis import strategies as st

import funtal
from funtal.syntax import types as parsed
from tests.generate.choices import Scope
from tests.generate.expressions import Generator
from tests.generate.mutate import mutate
from tests.generate.types import Type

_SIZES, _SEEDS = st.integers(1, 24), st.integers(0, 2**32)


def program_from(size: int, seed: int) -> str:
    return Generator(Random(f"{size} {seed}"), size).program()


def programs() -> st.SearchStrategy[str]:
    """Well-typed programs that terminate: F expressions with T inside, and bare components."""
    return st.builds(program_from, _SIZES, _SEEDS)


def programs_of_type(type_text: str) -> st.SearchStrategy[str]:
    """Well-typed F expressions that terminate, declare no types and leave the stack empty.

    The type may be made of `int`, `unit`, tuples and plain functions.
    """
    type_ = _converted(funtal.parse(f"fold ({type_text}) ()").body.annotation.type)

    def expression(size: int, seed: int) -> str:
        return Generator(Random(f"{size} {seed}"), size).expression(type_, Scope())

    return st.builds(expression, _SIZES, _SEEDS)


def mutation_from(size: int, seed: int) -> str:
    return mutate(program_from(size, seed), Random(f"slip {size} {seed}"))


def mutations() -> st.SearchStrategy[str]:
    """Programs with a few slips. They may not parse, not be well typed or not terminate."""
    return st.builds(mutation_from, _SIZES, _SEEDS)


def _converted(type_: parsed.Type) -> Type:
    parts = tuple(map(_converted, type_.parts))
    if type_ in (parsed.INT, parsed.UNIT):
        return Type(type_.tag)
    if isinstance(type_, parsed.Product):
        return Type("box", parts)
    if isinstance(type_, parsed.Arrow) and not (type_.takes or type_.leaves):
        return Type("arrow", parts)
    raise ValueError("only `int`, `unit`, tuples and plain functions can be asked for")
