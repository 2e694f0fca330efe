"""What the app needs of Textual beyond its public methods: failing quietly, and job control."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol, runtime_checkable

from rich.console import RenderableType
from textual.app import App
from textual.message import Message
from textual.worker import WorkerFailed


class Stopping(Message):
    """Another process has asked this one to stop."""


class Continued(Message):
    """The process goes on after a stop that it was not told of."""


class Failed(Message):
    def __init__(self, error: Exception) -> None:
        super().__init__()
        self.error = error


@runtime_checkable
class JobControl(Protocol):
    """What our driver for Unix has, and Textual's own drivers lack."""

    def stop_process(self, whole_job: bool) -> None: ...
    def reclaim(self) -> None: ...
    def measure(self) -> None: ...


class TerminalApp(App[None], inherit_bindings=False):
    @property
    def failure(self) -> BaseException | None:
        """What ended the app, if a handler, a paint, a worker or a timer raised."""
        return self._exception.error if isinstance(self._exception, WorkerFailed) else self._exception

    def on_failed(self, message: Failed) -> None:
        raise message.error

    def _fatal_error(self) -> None:
        self.panic()

    def panic(self, *renderables: RenderableType) -> None:
        """Ends the app without Textual's traceback."""
        super().panic()

    @contextmanager
    def terminal_lent(self) -> Iterator[None]:
        """Raises `SuspendNotSupported`."""
        failure = None
        with self.batch_update(), self.suspend():
            try:
                yield
            except Exception as error:  # Textual cannot shut down until it has the terminal back
                failure = error
        if failure:
            raise failure
        self.repaint()

    def stop_until_fg(self, whole_job: bool = True) -> bool:
        """False where there is no job control."""
        if not isinstance(driver := self._driver, JobControl):
            return False
        with self.terminal_lent():
            driver.stop_process(whole_job)
        return True

    def on_continued(self) -> None:
        if isinstance(self._driver, JobControl):
            self._driver.reclaim()
        self.repaint()

    def repaint(self) -> None:
        if isinstance(self._driver, JobControl):
            self._driver.measure()
        self.refresh(layout=True)
