"""Two programs on one screen, stepped alone or together."""

from __future__ import annotations

import sys
from bisect import bisect_left, bisect_right

from funtal.equivalence.bounded import can_decide, deciding
from funtal.equivalence.verdicts import Incomparable, Verdict
from funtal.history.encounters import Encounters, own_spans
from funtal.history.timeline import Search
from funtal.syntax.source import Source
from funtal_tui.controls.actions import PRESENTER_KEYS, ForTwo
from funtal_tui.controls.debugger import Debugger
from funtal_tui.state.jobs import Job
from funtal_tui.state.keymap import Binding, Flags
from funtal_tui.state.seat import TextPage
from funtal_tui.views import pair
from funtal_tui.views.pages import is_covered
from funtal_tui.views.screen import Panel

_STEPS_A_PRESS = 300_000


class Judging:
    """Whether the two files are equivalent. Other processes work it out, so no key waits for it."""

    def __init__(self) -> None:
        self.verdict: Verdict | None = None
        self.search: Search[Verdict] | None = None
        self._texts: list[str] = []

    def follow(self, sources: list[Source]) -> bool:
        """Starts again if a text has changed. True if the verdict has come, or gone."""
        before = self.verdict
        if (texts := [source.text for source in sources]) != self._texts:
            if self.search:
                self.search.close()
            self._texts, self.verdict = texts, None
            self.search = deciding(sources[0], sources[1]) if sources and can_decide() else None
        try:
            if self.search:
                next(self.search)
        except StopIteration as stop:
            self.search, self.verdict = None, stop.value
        except Incomparable:  # any two programs may be watched
            self.search = None
        return self.verdict is not before


class SideBySide:
    """It takes keys and gives a screen as a `Debugger` does, passing the keys to one side or both."""

    def __init__(self, left: Debugger, right: Debugger, about: str) -> None:
        self.sides, self.about, self.room = (left, right), about, left.window.room
        self.alone: int | None = None  # the side that the keys move, if not both
        self._meeting: int | None = None  # the encounter that both were last taken to
        self.judging = Judging()
        self._grounds: TextPage | None = None
        for side in self.sides:
            side.menus.press = self.press
        self._watch()

    def _watch(self) -> None:
        self._runs = [side.seat.run for side in self.sides]
        spans = own_spans(self._runs[0].program, self._runs[1].program)
        self.encounters = [Encounters(run.timeline, own) for run, own in zip(self._runs, spans, strict=True)]
        self._meeting = None
        for side in self.sides:
            side.seat.is_half = True

    @property
    def active(self) -> Debugger:
        return next((side for side in self.sides if side.seat.prompt), self.sides[self.alone or 0])

    def resize(self, width: int, height: int) -> None:
        self.room = self.room._replace(width=max(width, 1), height=max(height, 1))
        for side, box in zip(self.sides, pair.halves(self.room), strict=True):
            space = (
                self.room if is_covered(side.seat) or (side is self.active and self._shows_grounds) else box
            )
            side.resize(space.width, space.height)

    @property
    def _shows_one(self) -> bool:
        return is_covered(self.active.seat) or self._shows_grounds or not pair.fits(self.room)

    @property
    def _shows_grounds(self) -> bool:
        return self._grounds is not None and self.active.seat.page is self._grounds

    def _toggle_grounds(self) -> None:
        seat, verdict = self.active.seat, self.judging.verdict
        self._grounds = pair.grounds(verdict) if verdict and not self._shows_grounds else None
        seat.open(self._grounds)
        seat.zoomed, seat.notice = self._grounds is not None, None

    def screen(self) -> list[Panel]:
        self.resize(self.room.width, self.room.height)
        if self._shows_one:
            self.active.resize(self.room.width, self.room.height)
            return self.active.screen()
        screens, verdict = [side.screen() for side in self.sides], self.judging.verdict
        moving = "both" if self.alone is None else ("the left", "the right")[self.alone]
        offered = self._hints() | {"sides": f"moving {moving}"}
        return pair.compose_pair(screens, self.room, self._said(), verdict, offered, PRESENTER_KEYS)

    def _hints(self) -> dict[str, str]:
        return {"encounter": "call or return", "step": "step"}

    def _said(self) -> pair.Meeting | str:
        if self._meeting is None:
            return self.about
        texts = [
            each.found[self._meeting].text if self._meeting < len(each.found) else _silence(each)
            for each in self.encounters
        ]
        return pair.Meeting(self._meeting + 1, *texts)

    def press(self, key: str) -> None:
        active, bound = self.active, PRESENTER_KEYS.bound_to(key)
        if active.seat.prompt or not bound:
            active.press(key)
            return
        action, direction = bound
        if self._shows_grounds and action.name in ("select", "page"):
            active.press(key)
            return
        if self._shows_grounds or (action.name == pair.GROUNDS and self.judging.verdict):
            self._toggle_grounds()
            if action.name in (pair.GROUNDS, "close"):
                return
        if Flags.ONE_PROGRAM in action.flags:
            active.window.say("Edit the file elsewhere: it reloads.")
        elif is_covered(active.seat):
            active.press(key)
        elif isinstance(action, ForTwo):
            action.run(self, direction)
        else:
            self._pass_on(key, action, direction)

    def _pass_on(self, key: str, action: Binding, direction: int) -> None:
        for side in self.sides if Flags.BOTH_SIDES in action.flags and self.alone is None else [self.active]:
            side.press(key)
        if Flags.MOVES in action.flags:
            self._meeting = None

    def paste(self, text: str) -> None:
        self.active.paste(text)

    def switch_sides(self) -> None:
        self.alone = {None: 0, 0: 1, 1: None}[self.alone]

    def click(self, x: int, y: int) -> None:
        side, x, y = self._under(x, y)
        side.click(x, y)
        self._meeting = None

    def wheel(self, x: int, y: int, lines: int) -> None:
        side, x, y = self._under(x, y)
        side.wheel(x, y, lines)

    def _under(self, x: int, y: int) -> tuple[Debugger, int, int]:
        if self._shows_one:
            return self.active, x, y
        boxes = pair.halves(self.room)
        index = int(x >= boxes[1].x)
        return self.sides[index], x - boxes[index].x, y - boxes[index].y

    def watch_file(self) -> bool:
        changed = [side.watch_file() for side in self.sides]
        if self._runs != [side.seat.run for side in self.sides]:
            self._watch()
        has_news = self.judging.follow(self._compared())
        if has_news and self._shows_grounds:
            self._toggle_grounds()
        return has_news or any(changed)

    def _compared(self) -> list[Source]:
        return [side.document.source for side in self.sides]

    def meet(self, direction: int) -> None:
        moving = [0, 1] if self.alone is None else [self.alone]
        for side in self.sides:
            side.navigation.take_over()

        def arrive(number: int) -> None:
            for index in moving:
                self.sides[index].navigation.jump(_step_of(self.encounters[index], number))
            self._meeting = number if number >= 0 and self.alone is None else None

        self.active.jobs.start(Job("Searching", self._finding(direction, moving), arrive))

    def _finding(self, direction: int, moving: list[int]) -> Search[int]:
        """The number of the encounter to go to; -1 for the start."""
        numbers = []
        for index in moving:
            each, step = self.encounters[index], self.sides[index].seat.step
            yield from each.finding(sys.maxsize, step - each.searched)
            steps = [encounter.step for encounter in each.found]
            numbers.append(bisect_right(steps, step) if direction > 0 else bisect_left(steps, step) - 1)
        if self._meeting is None or self.alone is not None:
            number = min(numbers)
        else:
            number = self._meeting + direction
        for index in moving:
            yield from self.encounters[index].finding(number + 1, _STEPS_A_PRESS)
        return min(number, max(_furthest(self.encounters[index]) for index in moving))


def _furthest(encounters: Encounters) -> int:
    """The number of the run's end or, while that is not known, of the encounter still to be found."""
    return len(encounters.found) - 1 if encounters.complete else len(encounters.found)


def _step_of(encounters: Encounters, number: int) -> int:
    if number < 0:
        return 0
    return encounters.found[number].step if number < len(encounters.found) else encounters.searched


def _silence(encounters: Encounters) -> str:
    return "has ended" if encounters.complete else f"is still running at step {encounters.searched:,}"
