"""Long work, done in slices between keys so that the screen stays alive."""

import gc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

from funtal.history.timeline import Search
from funtal.processes import Call, ProcessFailed

_Result = TypeVar("_Result")
SLICE_SECONDS = 0.008
# Nobody asked for background work, so it gives up rather than keep a shared machine busy.
_BACKGROUND_SECONDS = 3.0
_SLICES_AT_ONCE = 2
SHORT_TEXT = 3000  # characters that can be parsed and checked between two keys
_POLL_SECONDS = 0.001


@dataclass
class Job:
    """Work that the user is waiting for."""

    doing: str
    search: Search[Any]
    done: Callable[[Any], None]
    interrupted: Callable[[int], None] | None = None
    reached: int = 0
    unit: str = "step"  # of `reached`, if that is worth showing


class _Aside(NamedTuple):
    """Work whose result is shown when it comes. No key waits for it, or ends it."""

    search: Search[Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]


def apart(function: Callable[..., _Result], *arguments: object) -> Search[_Result]:
    """For work that cannot be cut into slices. Closing the search ends its process."""
    with Call(function, *arguments) as call:
        while not call.wait(_POLL_SECONDS):
            yield 0
        return call.result()


class Jobs:
    def __init__(self, failed: Callable[[str], None]) -> None:
        self._failed = failed
        self.current: Job | None = None
        self._background: Iterator[int] | None = None
        self._background_seconds = 0.0
        self._asides: dict[str, _Aside] = {}
        self.asides_ended = 0
        self._turns = 0

    @property
    def busy(self) -> bool:
        return bool(self.current or self._asides or self._background)

    def start(self, job: Job) -> None:
        """Most jobs finish at once. They must, even on a busy machine, or the next key would cancel them."""
        self.current = job
        for _ in range(_SLICES_AT_ONCE):
            if self.current is job:
                self.work()

    def start_background(self, work: Iterator[int]) -> None:
        self._background, self._background_seconds = work, _BACKGROUND_SECONDS
        self._turns = 1  # so the next is its own

    def start_aside(
        self,
        name: str,
        search: Search[_Result],
        done: Callable[[_Result], None],
        failed: Callable[[str], None],
    ) -> None:
        """It replaces any earlier one of its name."""
        self.cancel_aside(name)
        self._asides[name] = _Aside(search, done, failed)

    def has_aside(self, name: str | None = None) -> bool:
        return name in self._asides if name else bool(self._asides)

    def cancel_aside(self, name: str) -> None:
        if aside := self._asides.pop(name, None):
            aside.search.close()

    def _turn_aside(self) -> None:
        name = next(iter(self._asides))
        aside = self._asides.pop(name)
        try:
            next(aside.search)
        except StopIteration as stop:
            aside.done(stop.value)
        except ProcessFailed as failure:
            aside.failed(str(failure))
        else:
            self._asides[name] = aside
            return
        self.asides_ended += 1

    def interrupt(self) -> None:
        job, self.current = self.current, None
        if job and job.interrupted:
            job.interrupted(job.reached)

    def work(self, seconds: float = SLICE_SECONDS) -> None:
        """A slice of the current job. Without one, asides and the background take turns."""
        start, self._turns = perf_counter(), self._turns + 1
        if job := self.current:
            try:
                while perf_counter() < start + seconds:
                    job.reached = next(job.search)
            except StopIteration as stop:
                self.current = None
                job.done(stop.value)
                return
            except ProcessFailed as failure:
                self.current = None
                self._failed(f"{job.doing} failed: {failure}")
                return
        elif self._asides and (self._turns % 2 or not self._background):
            self._turn_aside()
            return
        elif self._background:
            while perf_counter() < start + seconds and next(self._background, None) is not None:
                pass
            elapsed = perf_counter() - start
            self._background_seconds -= elapsed
            if elapsed < seconds or self._background_seconds <= 0:
                self._background = None
                return
        # What a long run has recorded is there to stay. Unfrozen, the collector would visit it all
        # at some later key press.
        gc.freeze()
