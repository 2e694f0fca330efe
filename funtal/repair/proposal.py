"""An edit that has not been checked yet, and how unlikely it is to be what was meant."""

from collections.abc import Iterator
from typing import NamedTuple

from funtal.syntax.edits import Edit
from funtal.syntax.source import Span

# Costs. Only their differences matter: one point is as bad as one value that is never read.
CERTAIN = 0.0  # a slip that can be read in one way only
CONVENTION = 1.0  # a known misunderstanding, however many edits it takes
ONE_WORD = 2.0
ONE_PHRASE = 2.4  # an instruction, an operand or a type is added, moved or replaced
INVENTED = 3.2  # a value has to be made up
DELETED = 3.8
NO_HONEST_FIX = 4.5  # of a proposal without edits, which rules out all that cost more
FAR_FETCHED = 1.5  # added where the failed premise does not point


class Proposal(NamedTuple):
    """`fact` says what is so at `span`. With the convention, it makes the suspect's sentence."""

    span: Span
    fact: str
    edits: tuple[Edit, ...]
    cost: float
    convention: str | None = None  # if not that of the failed premise
    outlook: float = 0.0  # added to the cost only to choose what is checked first
    is_unfinished: bool = False  # it leaves code to be written, so a run says nothing of it


# None marks a pause in long work.
Proposals = Iterator[Proposal | None]


def replacing(span: Span, text: str, fact: str, cost: float, convention: str | None = None) -> Proposal:
    return Proposal(span, fact, (Edit(span, text),), cost, convention)


def inserting(offset: int, text: str) -> Edit:
    return Edit(Span(offset, offset), text)
