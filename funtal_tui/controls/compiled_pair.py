"""A program beside its compiled form. One side leads, and the other goes to the same expression."""

from functools import partial

from funtal.compiler.results import Compiled, NotCompiled
from funtal.history.alignment import Alignment
from funtal.history.timeline import Search
from funtal.syntax import terms as t
from funtal.syntax.source import Source, Span
from funtal_tui.controls.actions import PRESENTER_KEYS
from funtal_tui.controls.debugger import Debugger
from funtal_tui.controls.side_by_side import SideBySide
from funtal_tui.state.compilation import compile_or_refuse, why_not
from funtal_tui.state.jobs import Job, apart
from funtal_tui.state.keymap import Binding, Flags
from funtal_tui.state.seat import Lit, Notice
from funtal_tui.views import pair
from funtal_tui.views.code import SourceLine, redex_span
from funtal_tui.views.screen import Panel

SOURCE, OUTPUT = 0, 1
_MOST_LIT = 200


class CompiledPair(SideBySide):
    def __init__(self, source: Debugger, output: Debugger, about: str, compiled: Compiled) -> None:
        super().__init__(source, output, about)
        self._leader = self._picked = SOURCE  # the side that last moved, and the one that was clicked in
        self._is_leading = True  # not while `y` moves both sides itself
        self._compiled_run, self._about_the_call = source.seat.run, about
        self._placed = [0, 0]  # the steps at which the sides were last put together
        self.alignment: Alignment | None = None  # while the output is not that of the source
        self._align(source.document.text, compiled)
        for index, side in enumerate(self.sides):
            side.seat.favours_code = True
            side.navigation.on_move = partial(self._lead, index)
        self._lead(OUTPUT if self._stops_only_in_the_output and not source.seat.step else SOURCE)

    @property
    def active(self) -> Debugger:
        unasked = self.sides[self._picked if self.alone is None else self.alone]
        return next((side for side in self.sides if side.seat.prompt), unasked)

    def _align(self, text: str, compiled: Compiled) -> None:
        source, output = (side.seat.run for side in self.sides)
        in_context = source.source.text != text
        self.alignment = Alignment(source.timeline, output.timeline, compiled.origins, in_context)
        if compiled.notes:
            note, more = compiled.notes[0], len(compiled.notes) - 1
            line = Source(text).line_of(note.span.start)
            self.about = f"Line {line}: {note.message.rstrip('.')}{f' (and {more} more)' * bool(more)}."
        else:
            self.about = self._about_the_call

    # Moving

    def _pass_on(self, key: str, action: Binding, direction: int) -> None:
        if self.alone is not None or not self.alignment:
            super()._pass_on(key, action, direction)
        elif action.name == "step":
            self._step(self.alignment, direction)
        elif Flags.MOVES in action.flags:
            leader = self._leader_for(action)
            self.sides[1 - leader].navigation.take_over()
            self._meeting = None
            self.sides[leader].press(key)
        elif action.name in ("select", "page"):
            self.active.press(key)
        else:
            super()._pass_on(key, action, direction)

    @property
    def _stops_only_in_the_output(self) -> bool:
        return bool(self.sides[OUTPUT].seat.stops and not self.sides[SOURCE].seat.stops)

    def _leader_for(self, action: Binding) -> int:
        stops_in_the_output = action.name == "continue" and self._stops_only_in_the_output
        return OUTPUT if action.name == "crossing" or stops_in_the_output else SOURCE

    def press(self, key: str) -> None:
        before, self._is_leading = [side.seat.step for side in self.sides], True
        super().press(key)
        self._follow_a_quiet_move(before)

    def click(self, x: int, y: int) -> None:
        before, self._is_leading = [side.seat.step for side in self.sides], True
        super().click(x, y)
        self._pick(self.sides.index(self._under(x, y)[0]))
        self._follow_a_quiet_move(before)

    def wheel(self, x: int, y: int, lines: int) -> None:
        super().wheel(x, y, lines)
        self._pick(self.sides.index(self._under(x, y)[0]))

    def _pick(self, index: int) -> None:
        """Only one side has a selection, so that the other can show what goes with it."""
        self._picked, other = index, self.sides[1 - index].seat
        other.cursor = other.top = None

    def _follow_a_quiet_move(self, before: list[int]) -> None:
        """`u`, and a story's links, move a seat by themselves."""
        moved = [index for index, side in enumerate(self.sides) if side.seat.step != before[index]]
        if len(moved) == 1 and self._placed != [side.seat.step for side in self.sides]:
            self._lead(moved[0])

    def meet(self, direction: int) -> None:
        self._is_leading = False
        super().meet(direction)

    def switch_sides(self) -> None:
        super().switch_sides()
        self._pick(self.alone or SOURCE)
        self._lead(self._leader)

    def _lead(self, index: int) -> None:
        self._leader = index
        if self.alone is None and self.alignment and self._is_leading:
            follower, search = (
                self.sides[1 - index],
                self.alignment.counterpart(index, self.sides[index].seat.step),
            )
            follower.jobs.start(Job("Following", search, partial(self._place, 1 - index)))

    def _place(self, index: int, step: int) -> None:
        self.sides[index].seat.move_to(step)
        self._placed = [side.seat.step for side in self.sides]

    def _step(self, alignment: Alignment, direction: int) -> None:
        def arrive(steps: list[int | None]) -> None:
            for index, step in enumerate(steps):
                self._place(index, self.sides[index].seat.run.timeline.last if step is None else step)
            self._leader = SOURCE
            source = self.sides[SOURCE]
            ending = source.seat.run.timeline.ending
            if steps[SOURCE] is None and ending and ending.status == "out-of-steps":
                source.navigation.go_to(source.seat.step + 1)  # which offers to go on

        for side in self.sides:
            side.navigation.take_over()
        self._meeting = None
        self.active.jobs.start(Job("Searching", self._next_beat(alignment, direction), arrive))

    def _next_beat(self, alignment: Alignment, direction: int) -> Search[list[int | None]]:
        """Its step on each side. The runs' starts come before the beats, and their ends after."""
        here = [side.seat.step for side in self.sides]
        leader = self._leader
        if direction < 0:
            number = (yield from alignment.beats[leader].count_before(here[leader])) - 1
        elif here == [0, 0]:
            number = 0
        else:
            number = yield from alignment.beats[leader].count_before(here[leader] + 1)
        if number < 0:
            return [0, 0]
        source, output = alignment.beats
        if (step := (yield from source.step_of(number))) is None:
            step = source.timeline.last
            return [None, (yield from alignment.counterpart(SOURCE, step))]
        return [step, (yield from output.catching_up(number))]

    # Lighting up

    def screen(self) -> list[Panel]:
        self.resize(self.room.width, self.room.height)
        for side, lit in zip(self.sides, self._lights(), strict=True):
            side.seat.lit = lit
        return super().screen()

    def _lights(self) -> tuple[Lit, Lit]:
        alignment = self.alignment
        if alignment is None:
            return Lit(), Lit()
        if selected := self._selected_line():
            index, line = selected
            expressions = alignment.expressions_at(index, line)[:_MOST_LIT]
            code = sorted(each.span for part in expressions for each in alignment.code[part])
            spans = [span for each in expressions if (span := _head(each))]
            return Lit(tuple(spans), True), Lit(tuple(code[:_MOST_LIT]), True)
        source, output = (side.seat.run.timeline.at(side.seat.step).node for side in self.sides)
        if self.alone == OUTPUT:
            origin = alignment.origin.get(output)
            head = _head(origin) if origin else None
            return Lit((head,), True) if head else Lit(), Lit()
        instructions = tuple(each.span for each in alignment.instructions_of(source)[:_MOST_LIT])
        if self.alone == SOURCE:
            return Lit(), Lit(instructions, bool(instructions))
        return Lit(), Lit(instructions if alignment.origin.get(output) is source else ())

    def _selected_line(self) -> tuple[int, Span] | None:
        side = self.sides[self._picked]
        if side.seat.focus != "code" or side.seat.cursor is None:
            return None
        if not isinstance(target := side.window.selection(), SourceLine):
            return None
        source = side.seat.run.source
        start = source.line_starts[target.number - 1]
        return self.sides.index(side), Span(start, start + len(source.lines[target.number - 1]))

    def _hints(self) -> dict[str, str]:
        return {"step": "expression" if self.alone is None else "step", "select": "select a line"}

    def _said(self) -> pair.Meeting | str:
        hint = f"{PRESENTER_KEYS.key_for('step')} step the source and its T together."
        return super()._said() or hint

    # Reloading

    def watch_file(self) -> bool:
        has_news, (source, output) = super().watch_file(), self.sides
        if source.seat.run is not self._compiled_run:
            self._compiled_run, self.alignment, self.about = source.seat.run, None, "Compiling..."
            text = source.document.text
            search = apart(compile_or_refuse, text, source.document.name)
            output.jobs.start_aside("compiling", search, partial(self._take, text), self._keep_the_output)
        return has_news

    def _compared(self) -> list[Source]:
        is_current = self.alignment and self.sides[SOURCE].seat.run is self._compiled_run
        return super()._compared() if is_current else []

    def _take(self, text: str, result: Compiled | NotCompiled) -> None:
        output = self.sides[OUTPUT]
        if isinstance(result, NotCompiled):
            self._keep_the_output(why_not(result))
        else:
            output.document.stand_for(result.text)
            output.editing.apply_text("Compiled again.")
            self._watch()
            self._align(text, result)
            self._lead(SOURCE)

    def _keep_the_output(self, reason: str) -> None:
        self.about = reason
        self.sides[OUTPUT].editing.trouble = Notice("This is of an earlier text.", "error")


def _head(expression: t.Node) -> Span | None:
    """A lambda's own instructions are its entry and return, so its body is left unlit."""
    if isinstance(expression, t.Lambda):
        return Span(expression.span.start, expression.body.span.start - 1)
    return redex_span(expression)
