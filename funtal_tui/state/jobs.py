"""Long work, done in slices between keys so that the screen stays alive. There are no threads."""

import gc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from funtal.history.timeline import Search

SLICE_SECONDS = 0.008
# Nobody asked for background work, so it gives up rather than keep a shared machine busy.
_BACKGROUND_SECONDS = 3.0
_SLICES_AT_ONCE = 2


@dataclass
class Job:
    """Work that the user is waiting for."""

    doing: str
    search: Search[Any]
    done: Callable[[Any], None]
    interrupted: Callable[[int], None] | None = None
    reached: int = 0


class Jobs:
    def __init__(self) -> None:
        self.current: Job | None = None
        self._background: Iterator[int] | None = None
        self._background_seconds = 0.0

    @property
    def busy(self) -> bool:
        return bool(self.current or self._background)

    def start(self, job: Job) -> None:
        """Most jobs finish at once. They must, even on a busy machine, or the next key would cancel them."""
        self.current = job
        for _ in range(_SLICES_AT_ONCE):
            if self.current is job:
                self.work()

    def start_background(self, work: Iterator[int]) -> None:
        self._background, self._background_seconds = work, _BACKGROUND_SECONDS

    def interrupt(self) -> None:
        job, self.current = self.current, None
        if job and job.interrupted:
            job.interrupted(job.reached)

    def work(self, seconds: float = SLICE_SECONDS) -> None:
        start = perf_counter()
        if job := self.current:
            try:
                while perf_counter() < start + seconds:
                    job.reached = next(job.search)
            except StopIteration as stop:
                self.current = None
                job.done(stop.value)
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
