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
from funtal_tui.controls.looking import Browser
from funtal_tui.keys import key_for
from funtal_tui.state.jobs import SLICE_SECONDS, Job, Jobs
from funtal_tui.state.seat import Notice, Prompt, Seat
from funtal_tui.views.text import Room

SPEEDS = (0.5, 1, 2, 4, 8, 15, 30)  # steps a second
_FIRST_SPEED = 2
_FIRST_LOOK_AHEAD = 1_000_000
_FIRST_SECONDS = 0.03
_MOST_JUMPS = 100
_THE_END = sys.maxsize


class Traveller(Browser):
    def __init__(self, seat: Seat, room: Room) -> None:
        super().__init__(seat, room)
        self.jobs = Jobs()
        self.playing = 0  # the direction
        self.speed: float = _FIRST_SPEED
        self.jumps: list[int] = []
        self.step_allowance = max(seat.run.timeline.step_limit, 1)
        self.look_ahead()

    def say(self, text: str, role: str = "changed") -> None:
        self.seat.notice = Notice(text, role) if text else None

    def ask(self, question: str, answer: Callable[[str], None], choices: str = "") -> None:
        self.seat.prompt = Prompt(question, answer, choices)

    def confirm(self, question: str, if_yes: Callable[[], None]) -> None:
        def answer(choice: str) -> None:
            if choice == "y":
                if_yes()

        self.ask(f"{question} (y/n)", answer, "yn")

    def stop_test(self) -> StopTest:
        return StopTest(self.seat.stops, self.seat.run.sites)

    def look_ahead(self) -> None:
        """Find the run's length, and where the timeline has marks. A short run is done on return."""
        self.jobs.start_background(self._looking_ahead())
        if not self.jobs.current:
            self.jobs.work(SLICE_SECONDS if self.seat.run.timeline.last else _FIRST_SECONDS)

    def _looking_ahead(self) -> Iterator[int]:
        run = self.seat.run
        yield from run.timeline.recording(_FIRST_LOOK_AHEAD)
        yield from run.looking_for_stops(self.seat.stops)
        yield from run.looking_for_errors()
        yield from run.drawing_flow()

    def jump(self, step: int) -> None:
        if step != self.seat.step:
            self.jumps = [*self.jumps[-_MOST_JUMPS:], self.seat.step]
        self.seat.move_to(step)

    def go_to(self, step: int, then: Callable[[], None] | None = None) -> None:
        timeline = self.seat.run.timeline

        def arrive(reached: int) -> None:
            self.jump(reached)
            if reached < step:
                if step != _THE_END and timeline.ending:
                    self.say(f"The run ends at step {reached}. {describe_ending(timeline.ending)}")
                self._offer_more(lambda: self.go_to(step, then))
            elif then:
                then()

        self._start(Job("Running", timeline.recording(step), arrive, self._interrupted))

    def _start(self, job: Job) -> None:
        recorded, done = self.seat.run.timeline.last, job.done

        def finish(result: object) -> None:
            done(result)
            if self.seat.stops and self.seat.run.timeline.last > recorded:
                self.look_ahead()

        self.jobs.start(replace(job, done=finish))

    def take_over(self) -> None:
        """Stop a play or a long run, for whatever the user has just asked for."""
        self.playing, self.seat.notice = 0, None
        self.jobs.interrupt()

    def _interrupted(self, reached: int) -> None:
        self.jump(max(reached, self.seat.step))
        self.say(f"Interrupted at step {self.seat.step}.")

    def _offer_more(self, again: Callable[[], None]) -> None:
        run = self.seat.run

        def go_on() -> None:
            run.raise_step_limit(self.step_allowance)
            again()

        if run.timeline.ending and run.timeline.ending.status == "out-of-steps":
            self.playing = 0
            self.confirm(f"Step limit reached. Go on for {self.step_allowance:,} more steps?", go_on)

    def _search(
        self,
        direction: int,
        search: Callable[[], Search[int | None]],
        found: Callable[[], object] | None = None,
    ) -> None:
        """Go where a search leads, or to the end of the run if it finds nothing."""

        def arrive(step: int | None) -> None:
            end = self.seat.run.timeline.last if direction > 0 else 0
            self.jump(end if step is None else step)
            if step is None and direction > 0:
                self._offer_more(lambda: self._search(direction, search, found))
            elif found:
                found()

        self._start(Job("Searching", search(), arrive, self._interrupted if direction > 0 else None))

    def _scan(self, direction: int, test: StepTest) -> Search[int | None]:
        timeline, step = self.seat.run.timeline, self.seat.step
        return next_step(timeline, step, test) if direction > 0 else latest_step(timeline, step - 1, test)

    def act_step(self, direction: int) -> None:
        seat, timeline = self.seat, self.seat.run.timeline
        if direction > 0 and seat.step == timeline.last:
            next(timeline.recording(seat.step + 1), None)
        if 0 <= seat.step + direction <= timeline.last:
            seat.move_to(seat.step + direction)
        elif direction > 0:
            self._offer_more(lambda: self.act_step(direction))

    def act_end(self, direction: int) -> None:
        self.go_to(_THE_END if direction > 0 else 0)

    def act_over(self, direction: int) -> None:
        calls = self.seat.run.calls
        search = calls.over if direction > 0 else calls.back_over
        self._search(direction, lambda: search(self.seat.step))

    def act_out(self, direction: int) -> None:
        calls = self.seat.run.calls
        search = calls.out if direction > 0 else calls.back_out
        self._search(direction, lambda: search(self.seat.step))

    def act_crossing(self, direction: int) -> None:
        def arrive(step: int | None) -> None:
            if step is not None:
                self.jump(step)
                return
            self.say(f"No {'later' if direction > 0 else 'earlier'} step crosses a boundary.")
            if direction > 0:
                self._offer_more(lambda: self.act_crossing(direction))

        self._start(Job("Searching", self._scan(direction, is_crossing), arrive))

    def act_resume(self, direction: int) -> None:
        if self.seat.stops:
            test = self.stop_test()
            self._search(direction, lambda: self._scan(direction, test), self._at_stop)
        else:
            self.act_end(direction)

    def _at_stop(self) -> bool:
        seat = self.seat
        if not seat.stops or not seat.step:
            return False
        reason = self.stop_test().reason(*seat.run.timeline.transition(seat.step))
        if reason:
            self.say(f"Stopped at the {reason}.")
        return reason is not None

    def act_go_to(self, _: int) -> None:
        def answer(text: str) -> None:
            digits = text.replace(",", "").replace("_", "")
            if digits.isascii() and digits.isdigit():
                self.go_to(int(digits[:MOST_DIGITS]))
            elif text:
                self.say(f"`{shorten(text, 20)}` is not a step number.", "error")

        self.ask("Go to step:", answer)

    def act_undo(self, _: int) -> None:
        if self.jumps:
            self.seat.move_to(self.jumps.pop())
        else:
            self.say("There has been no jump to return from.")

    def act_play(self, direction: int) -> None:
        self.playing = 0 if self.playing else direction
        self._say_speed()

    def act_speed(self, direction: int) -> None:
        self.speed = SPEEDS[max(min(SPEEDS.index(self.speed) + direction, len(SPEEDS) - 1), 0)]
        self._say_speed()

    def _say_speed(self) -> None:
        keys = f"{key_for('play')} {'pauses' if self.playing else 'plays'}, + and - change the speed."
        self.say(f"{'Playing' if self.playing else 'Paused;'} {self.speed:g} steps a second. {keys}")

    def play_one_step(self) -> None:
        seat, timeline, before = self.seat, self.seat.run.timeline, self.seat.step
        self.act_step(self.playing)
        at_the_end = seat.step == timeline.last and timeline.ending is not None
        if seat.step in (before, 0) or at_the_end:
            self.playing, seat.notice = 0, None
        if self._at_stop():
            self.playing = 0
