"""The functions and classes that `funtal` exports."""

from collections.abc import Iterator
from dataclasses import dataclass
from threading import Lock

from funtal.checker.program import Typing
from funtal.history.effects import crossing
from funtal.history.sentences import describe
from funtal.history.timeline import Timeline, complete
from funtal.host import room_for_nesting
from funtal.limits import DEFAULT_STEPS
from funtal.machine.read_back import RESULT_BUDGET, show_result
from funtal.machine.run import Ending, rule_name, run_to_end, start, step_language
from funtal.machine.state import Snapshot
from funtal.syntax import parser
from funtal.syntax.diagnostics import Diagnostic, Status
from funtal.syntax.printer import print_program
from funtal.syntax.show_types import PLAIN, Notation, show_type
from funtal.syntax.source import Source, noun_for
from funtal.syntax.terms import Language, Program, wrapper_of


@dataclass(frozen=True)
class Result:
    """Of `check` or `run`. `type` and `value` are in the ASCII syntax."""

    status: Status
    type: str | None = None
    value: str | None = None
    steps: int = 0
    diagnostics: tuple[Diagnostic, ...] = ()
    reason: str | None = None  # why a run ended without a value

    def to_json(self) -> dict[str, object]:
        return {**vars(self), "diagnostics": [diagnostic.to_json() for diagnostic in self.diagnostics]}


@dataclass(frozen=True)
class Step:
    """One reduction. Steps count from 1; `line` and `column` are where its redex starts."""

    step: int
    language: Language
    rule: str
    line: int
    column: int
    message: str
    generated: bool  # it ran in a wrapper, so its place is the boundary that made the wrapper
    crossing: str | None  # "F -> T" or "T -> F", if a value crossed


class Recording:
    """A run whose steps can be read in any order: `recording[0]` is step 1."""

    # A timeline keeps what it replayed last. A lock in each recording would stop it from being copied.
    _replaying = Lock()

    def __init__(self, timeline: Timeline, result: Result) -> None:
        self._timeline, self._notation = timeline, Notation(timeline.program.abbreviations)
        self.result = result

    def __len__(self) -> int:
        return self._timeline.last

    @room_for_nesting()
    def __getitem__(self, index: int) -> Step:
        number = range(1, len(self) + 1)[index]
        with self._replaying:
            before, after = map(Snapshot._make, self._timeline.transition(number))
        return step_between(number, before, after, self._timeline.program.source, self._notation)

    def __iter__(self) -> Iterator[Step]:
        return (self[index] for index in range(len(self)))


def parse(text: str, name: str = "<program>") -> Program:
    """Raises `Rejected` if the text is not a program. `name` is the file name in diagnostics."""
    return parser.parse(Source(text, name))


@room_for_nesting()
def unparse(program: Program, width: int = 80) -> str:
    """Text in the ASCII syntax that parses back to the same program. Comments are not kept."""
    return print_program(program, width)


@room_for_nesting()
def check(program: Program) -> Result:
    return checked(Typing(program))


@room_for_nesting()
def run(program: Program, *, max_steps: int = DEFAULT_STEPS, unchecked: bool = False) -> Result:
    """Check the program and, if it is well typed or `unchecked` is set, run it."""
    typing = Typing(program)
    if typing.status != "ok" and not unchecked:
        return checked(typing)
    state, steps, ending = run_to_end(start(program), max_steps)
    return ended(typing, Snapshot._make(state), steps, ending)


@room_for_nesting()
def record(program: Program, *, max_steps: int = DEFAULT_STEPS) -> Recording:
    """Run the program, well typed or not, and keep its steps."""
    timeline = Timeline(program, max_steps)
    last = complete(timeline.recording(max_steps))
    assert timeline.ending
    return Recording(timeline, ended(Typing(program), timeline.at(last), last, timeline.ending))


def checked(typing: Typing) -> Result:
    type_ = show_type(typing.type, typing.language, PLAIN, RESULT_BUDGET) if typing.status == "ok" else None
    reason = typing.diagnostics[0].message if typing.status == "limit" else None
    return Result(typing.status, type_, diagnostics=tuple(typing.diagnostics), reason=reason)


def ended(typing: Typing, state: Snapshot, steps: int, ending: Ending) -> Result:
    static = checked(typing)
    if ending.status == "ok":
        value = show_result(ending.value, typing.language)
        return Result("ok", static.type, value, steps, static.diagnostics)
    hint = "--max-steps raises the limit" if ending.status == "out-of-steps" else None
    message = ending.reason
    if ending.status == "stuck":
        message = f"stuck after {steps:,} {noun_for(steps, 'step')}: {message}"
    stop = Diagnostic(ending.status, message, typing.program.source, state.node.span, hint=hint)
    diagnostics = [each for each in static.diagnostics if each.message != message]
    in_order = sorted([*diagnostics, stop], key=lambda each: each.span.start)
    return Result(ending.status, static.type, None, steps, tuple(in_order), ending.reason)


def step_between(number: int, before: Snapshot, after: Snapshot, source: Source, notation: Notation) -> Step:
    node, crossed = before.node, crossing(before, after)
    return Step(
        step=number,
        language=step_language(node),
        rule=rule_name(node),
        line=source.line_of(node.span.start),
        column=source.column_of(node.span.start),
        message=describe(before, after, notation),
        generated=wrapper_of(node) is not None,
        crossing=crossed.direction.replace("→", "->") if crossed else None,
    )
