"""Moving in time: steps, searches and play."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

from funtal.cli.main import MOST_DIGITS
from funtal.history.breakpoints import StopTest
from funtal.history.navigation import StepTest, is_crossing, latest_step, next_step
from funtal.history.sentences import describe_ending
from funtal.history.timeline import Search
from funtal.syntax.source import shorten
from funtal_tui.controls.window import Window
from funtal_tui.state.jobs import SLICE_SECONDS, Job, Jobs
from funtal_tui.state.seat import ChainPage

SPEEDS = (0.5, 1, 2, 4, 8, 15, 30)  # steps a second
_FIRST_SPEED = 2
_FIRST_LOOK_AHEAD = 1_000_000
_FIRST_SECONDS = 0.03
_EARLY_STEPS = 2000
_MOST_JUMPS = 100
_THE_END = sys.maxsize


class Navigation:
    def __init__(self, window: Window) -> None:
        self._window = window
        self.jobs = Jobs(lambda message: window.say(message, "error"))
        self.playing = 0  # the direction
        self.speed: float = _FIRST_SPEED
        self.jumps: list[int] = []
        self.on_move: Callable[[], None] = lambda: None  # for a side that follows this one
        self.step_allowance = max(window.seat.run.timeline.step_limit, 1)
        self.look_ahead()

    @property
    def is_running(self) -> bool:
        return bool(self.jobs.current or self.playing)

    def start_at(self, step: int | None) -> None:
        """Open at a step, or else at the first breakpoint."""
        seat = self._window.seat
        if step is not None:
            self.go_to(step)
        elif seat.stops:
            seat.notice = None
            if not self._stop_test().starts_stopped(seat.run.timeline.at(0)):
                self.to_stop(1)

    def begin_again(self) -> None:
        """The seat has a new run."""
        self.jobs.current, self.playing, self.jumps = None, 0, []
        self._window.seat.move_to(0)
        self.look_ahead()

    def go_on_from_here(self) -> None:
        """The seat has another run, which is the same up to this step."""
        self.jobs.current, self.playing = None, 0
        self.jumps = [step for step in self.jumps if step <= self._window.seat.step]
        # Deep in a run, making the branch may have used the key's time up.
        self.look_ahead(SLICE_SECONDS if self._window.seat.step < _EARLY_STEPS else 0)

    def _stop_test(self) -> StopTest:
        return StopTest(self._window.seat.stops, self._window.seat.run.sites)

    def look_ahead(self, seconds: float = SLICE_SECONDS) -> None:
        """Find the run's length, and where the timeline has marks. A short run is done on return."""
        self.jobs.start_background(self._looking_ahead())
        if not self.jobs.current:
            self.jobs.work(seconds if self._window.seat.run.timeline.last else _FIRST_SECONDS)

    def _looking_ahead(self) -> Iterator[int]:
        run = self._window.seat.run
        yield from run.timeline.recording(_FIRST_LOOK_AHEAD)
        yield from run.looking_for_stops(self._window.seat.stops)
        yield from run.looking_for_errors()
        yield from run.tuples.scanning(run.timeline.near(run.timeline.last).heap)
        yield from run.drawing_flow()

    def jump(self, step: int) -> None:
        if step != self._window.seat.step:
            self.jumps = [*self.jumps[-_MOST_JUMPS:], self._window.seat.step]
        self._window.seat.move_to(step)
        self.on_move()

    def go_to(self, step: int, then: Callable[[], None] | None = None) -> None:
        timeline = self._window.seat.run.timeline

        def arrive(reached: int) -> None:
            self.jump(reached)
            if reached < step:
                if step != _THE_END and timeline.ending:
                    self._window.say(f"The run ends at step {reached}. {describe_ending(timeline.ending)}")
                self._offer_more(lambda: self.go_to(step, then))
            elif then:
                then()

        self._start(Job("Running", timeline.recording(step), arrive, self._interrupted))

    def _start(self, job: Job) -> None:
        recorded, done = self._window.seat.run.timeline.last, job.done

        def finish(result: object) -> None:
            done(result)
            if self._window.seat.stops and self._window.seat.run.timeline.last > recorded:
                self.look_ahead()

        self.jobs.start(replace(job, done=finish))

    def take_over(self) -> None:
        """Stop a play or a long run, for whatever the user has just asked for."""
        self.playing, self._window.seat.notice = 0, None
        self.jobs.interrupt()

    def _interrupted(self, reached: int) -> None:
        self.jump(max(reached, self._window.seat.step))
        self._window.say(f"Interrupted at step {self._window.seat.step}.")

    def _offer_more(self, again: Callable[[], None]) -> None:
        run = self._window.seat.run

        def go_on() -> None:
            run.raise_step_limit(self.step_allowance)
            again()

        if run.timeline.ending and run.timeline.ending.status == "out-of-steps":
            self.playing = 0
            self._window.confirm(f"Step limit reached. Go on for {self.step_allowance:,} more steps?", go_on)

    def _search(
        self,
        direction: int,
        search: Callable[[], Search[int | None]],
        found: Callable[[], object] | None = None,
    ) -> None:
        """Go where a search leads, or to the end of the run if it finds nothing."""

        def arrive(step: int | None) -> None:
            end = self._window.seat.run.timeline.last if direction > 0 else 0
            self.jump(end if step is None else step)
            if step is None and direction > 0:
                self._offer_more(lambda: self._search(direction, search, found))
            elif found:
                found()

        self._start(Job("Searching", search(), arrive, self._interrupted if direction > 0 else None))

    def _scan(self, direction: int, test: StepTest) -> Search[int | None]:
        timeline, step = self._window.seat.run.timeline, self._window.seat.step
        return next_step(timeline, step, test) if direction > 0 else latest_step(timeline, step - 1, test)

    def step(self, direction: int) -> None:
        seat, timeline = self._window.seat, self._window.seat.run.timeline
        if direction > 0 and seat.step == timeline.last:
            next(timeline.recording(seat.step + 1), None)
        if 0 <= seat.step + direction <= timeline.last:
            seat.move_to(seat.step + direction)
            self.on_move()
        elif direction > 0:
            self._offer_more(lambda: self.step(direction))

    def to_end(self, direction: int) -> None:
        self.go_to(_THE_END if direction > 0 else 0)

    def step_over(self, direction: int) -> None:
        calls = self._window.seat.run.calls
        search = calls.over if direction > 0 else calls.back_over
        self._search(direction, lambda: search(self._window.seat.step))

    def step_out(self, direction: int) -> None:
        calls = self._window.seat.run.calls
        search = calls.out if direction > 0 else calls.back_out
        self._search(direction, lambda: search(self._window.seat.step))

    def to_crossing(self, direction: int) -> None:
        def arrive(step: int | None) -> None:
            if step is not None:
                self.jump(step)
                return
            self._window.say(f"No {'later' if direction > 0 else 'earlier'} step crosses a boundary.")
            if direction > 0:
                self._offer_more(lambda: self.to_crossing(direction))

        self._start(Job("Searching", self._scan(direction, is_crossing), arrive))

    def to_stop(self, direction: int) -> None:
        if self._window.seat.stops:
            self._search(direction, lambda: self._scan_for_stop(direction), self._at_stop)
        else:
            self.to_end(direction)

    def _scan_for_stop(self, direction: int) -> Search[int | None]:
        """A change by hand is no step, so the scan does not see it."""
        seat, test = self._window.seat, self._stop_test()
        ahead = [c.step for c in seat.run.changes if (c.step - seat.step) * direction > 0 and test.notices(c)]
        scan = self._scan(direction, test)
        if not ahead:
            return (yield from scan)
        nearest = min(ahead) if direction > 0 else max(ahead)
        try:
            while ((reached := next(scan)) - nearest) * direction < 0:
                yield reached
        except StopIteration as stop:
            found: int | None = stop.value
            if found is not None and (found - nearest) * direction < 0:
                return found
        return nearest

    def _at_stop(self) -> bool:
        seat = self._window.seat
        if not seat.stops:
            return False
        test, timeline = self._stop_test(), seat.run.timeline
        reason = next(filter(None, map(test.notices, timeline.changes_at(seat.step))), None)
        if not reason and seat.step:
            reason = test.reason(*timeline.reduction(seat.step))
        if reason:
            self._window.say(f"Stopped at the {reason}.")
        return reason is not None

    def ask_for_step(self) -> None:
        def answer(text: str) -> None:
            digits = text.replace(",", "").replace("_", "")
            if digits.isascii() and digits.isdigit():
                self.go_to(int(digits[:MOST_DIGITS]))
            elif text:
                self._window.say(f"`{shorten(text, 20)}` is not a step number.", "error")

        self._window.ask("Go to step:", answer)

    def go_back(self) -> None:
        seat, page = self._window.seat, self._window.seat.page
        if self.jumps:
            seat.move_to(self.jumps.pop())
        else:
            self._window.say("There has been no jump to return from.")
        if isinstance(page, ChainPage) and seat.step == page.asked_at:
            seat.open(page.asked_from or page._replace(selected=0))

    def play(self, direction: int) -> None:
        self.playing = 0 if self.playing else direction
        self._say_speed()

    def change_speed(self, direction: int) -> None:
        self.speed = SPEEDS[max(min(SPEEDS.index(self.speed) + direction, len(SPEEDS) - 1), 0)]
        self._say_speed()

    def _say_speed(self) -> None:
        key = self._window.key_for("play")
        keys = f"{key} {'pauses' if self.playing else 'plays'}, + and - change the speed."
        self._window.say(f"{'Playing' if self.playing else 'Paused;'} {self.speed:g} steps a second. {keys}")

    def play_one_step(self) -> None:
        seat, timeline, before = self._window.seat, self._window.seat.run.timeline, self._window.seat.step
        self.step(self.playing)
        at_the_end = seat.step == timeline.last and timeline.ending is not None
        if seat.step in (before, 0) or at_the_end:
            self.playing, seat.notice = 0, None
        if self._at_stop():
            self.playing = 0
