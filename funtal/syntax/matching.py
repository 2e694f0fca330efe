"""Telling, from two texts alone, which parts of the new one were in the old one."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

# Bounds on the work, which only a rewrite of much of a long file meets.
_MOST_LINE_EDITS = 400
_MOST_COMPARISONS = 50_000
_CONTEXT = 60


def match_lines(old: Sequence[str], new: Sequence[str]) -> dict[int, int]:
    """For each new line that was not edited, even if it was moved, its index among the old."""
    olds, news = _places(old, range(len(old))), _places(new, range(len(new)))
    matches = {at[0]: olds[line][0] for line, at in news.items() if len(at) == len(olds[line]) == 1}
    matches.update(_kept_by_fewest_edits(old, new))
    taken = set(matches.values())
    moved = _places(old, (index for index in range(len(old)) if index not in taken))
    for index, line in enumerate(new):
        if index not in matches and moved[line]:
            matches[index] = moved[line].popleft()
    return matches


def _places(lines: Sequence[str], indices: Iterable[int]) -> defaultdict[str, deque[int]]:
    places = defaultdict[str, deque[int]](deque)
    for index in indices:
        places[lines[index]].append(index)
    return places


class _Run(NamedTuple):
    """The old lines from `start` up to `end` are kept, `shift` lines further down."""

    start: int
    end: int
    shift: int
    previous: _Run | None


def _kept_by_fewest_edits(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Ukkonen's edit distance. difflib takes the longest match first, and so mixes up equal lines."""

    def run_from(start: int, shift: int, previous: _Run | None) -> _Run:
        end = start
        while end < len(old) and end + shift < len(new) and old[end] == new[end + shift]:
            end += 1
        return _Run(start, end, shift, previous)

    furthest, goal = {0: run_from(0, 0, None)}, len(new) - len(old)
    for _ in range(_MOST_LINE_EDITS):
        if goal in furthest and furthest[goal].end == len(old):
            break
        starts: dict[int, tuple[int, _Run]] = {}
        for old_lines, new_lines in (1, 1), (0, 1), (1, 0):  # a line is changed, added or removed
            for run in furthest.values():
                start, shift = run.end + old_lines, run.shift + new_lines - old_lines
                fits = start <= len(old) and start + shift <= len(new)
                if fits and (shift not in starts or start > starts[shift][0]):
                    starts[shift] = start, run
        furthest = {shift: run_from(start, shift, run) for shift, (start, run) in starts.items()}
    last: _Run | None = max(furthest.values(), key=lambda run: 2 * run.end + run.shift)
    while last:
        yield from ((index + last.shift, index) for index in range(last.start, last.end))
        last = last.previous


def match_places(old: str, olds: Sequence[int], new: str, news: Sequence[int]) -> dict[int, int]:
    """Pair places in `new` with places in `old`, first those whose surroundings are most alike."""
    reach = max(2, _MOST_COMPARISONS // max(len(news), 1))
    known = [_surroundings(old, place) for place in olds]
    candidates = []
    for rank, place in enumerate(news):
        around, expected = _surroundings(new, place), rank * len(olds) // len(news)
        for other in range(max(expected - reach, 0), min(expected + reach, len(olds))):
            likeness = _likeness(around, known[other])
            candidates.append((-likeness, abs(other - expected), place, olds[other]))
    matches, taken = dict[int, int](), set[int]()
    for _, _, place, origin in sorted(candidates):
        if place not in matches and origin not in taken:
            matches[place] = origin
            taken.add(origin)
    return matches


def _surroundings(text: str, place: int) -> tuple[str, str]:
    """Its line before it, and after it."""
    before = text[max(place - _CONTEXT, 0) : place].rpartition("\n")[2]
    return before, text[place : place + _CONTEXT].partition("\n")[0]


def _likeness(one: tuple[str, str], other: tuple[str, str]) -> int:
    (before, after), (other_before, other_after) = one, other
    behind = _common_start(before[::-1], other_before[::-1])
    if 0 < behind == min(len(before), len(other_before)):  # a line that was split, joined or indented
        behind += _CONTEXT
    return behind + _common_start(before, other_before) + _common_start(after, other_after)


def _common_start(one: str, other: str) -> int:
    differences = (index for index, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differences, min(len(one), len(other)))
