"""Putting a changed program in place of the one on the screen."""

from dataclasses import replace
from difflib import SequenceMatcher

from funtal.equivalence.snippets import inside
from funtal.history.breakpoints import Stops
from funtal.syntax.diagnostics import Diagnostic, Rejected, render
from funtal.syntax.parser import parse
from funtal.syntax.source import Source
from funtal.syntax.terms import Component
from funtal_tui.state.lines import Line, shared_start, styled_as_on_a_terminal
from funtal_tui.state.run import Run

_MOST_COMPARED = 3000


def load_run(source: Source, step_limit: int, context: str = "") -> Run:
    """Raises `Rejected` if there is nothing to run."""
    program = parse(source)
    if context and not isinstance(program.body, Component):
        program = parse(Source(inside(program, context, keep_lines=True), source.name))
    run = Run(program, step_limit)
    if run.typing.status == "limit":
        raise Rejected(run.typing.diagnostics[0])
    return run


def stand_in(name: str, step_limit: int) -> Run:
    """For a seat whose text has never parsed. It is not shown."""
    return Run(parse(Source("()", name)), step_limit)


def carry_over(stops: Stops, old: Run, new: Run) -> Stops:
    """A breakpoint stays with its line of text, wherever the edit has moved that."""
    moved = _moved_lines(old.source.lines, new.source.lines, stops.lines)
    return replace(stops, lines=frozenset(filter(None, map(new.sites.line_from, moved))))


def _moved_lines(old: list[str], new: list[str], numbers: frozenset[int]) -> list[int]:
    if not numbers:
        return []
    head = shared_start(old, new)
    tail = shared_start(old[head:][::-1], new[head:][::-1])
    before, after = ([line.strip() for line in side[head : len(side) - tail]] for side in (old, new))
    changes = [("replace", 0, len(before), 0, len(after))]
    if max(len(before), len(after)) <= _MOST_COMPARED:
        changes = list(SequenceMatcher(None, before, after, autojunk=False).get_opcodes())

    def moved(index: int) -> int:
        for _, start, end, new_start, new_end in changes:
            if start <= index - head < end:
                return head + max(min(new_start + index - head - start, new_end - 1), new_start)
        return index if index < head else index + len(new) - len(old)

    return [moved(number - 1) + 1 for number in numbers]


def quoted(diagnostic: Diagnostic) -> tuple[Line, ...]:
    return tuple(styled_as_on_a_terminal(line) for line in render(diagnostic))
