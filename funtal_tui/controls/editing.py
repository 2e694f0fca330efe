"""Changing the program: editing and reloading it, without ever losing an edit."""

import gc
from collections.abc import Callable
from pathlib import Path

from funtal.limits import LimitExceeded
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.files import MissingFile, UnreadableFile
from funtal.syntax.source import Source
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.reviewing import Reviewing
from funtal_tui.controls.window import Window
from funtal_tui.state.document import Document
from funtal_tui.state.reloading import carry_over, load_run, quoted
from funtal_tui.state.run import Run
from funtal_tui.state.seat import ChainPage, FaultPage, FixPage, Notice, Seat
from funtal_tui.views.code import SourceLine

_CHANGED = Notice("The file has changed on disk. Your edits are kept; saving will ask.", "error")


class Editing:
    """`context` is the call that the program is put in, beside another."""

    def __init__(
        self,
        window: Window,
        navigation: Navigation,
        document: Document,
        context: str,
        rejected: Diagnostic | None,
    ) -> None:
        self.window, self._navigation, self.document, self._context = window, navigation, document, context
        self.reviewing = Reviewing(window, navigation.jobs)
        self._rejected = rejected  # why the text did not parse, when it was last to be run
        self.trouble: Notice | None = None  # why the run on the screen is not that of the text
        self.place = (1, 1)  # the line and column at which the editor opens
        self.once_it_runs: Callable[[], None] | None = None
        self._changes: list[tuple[str, str]] = []  # the text before and after each of our own edits
        self._missing: MissingFile | None = None
        self._gone = Notice(
            f"The file is gone from the disk. {self.window.key_for('save')} writes it again.", "error"
        )

    def require_a_program(self) -> None:
        """If there has never been one to run, raises what is wrong with the file."""
        if self.window.seat.draft is None:
            return
        if self._missing and self.document.path and not self.document.path.exists():
            raise self._missing
        load_run(Source(self.document.saved, self.document.name), 0, self._context)

    def offer_to_create(self, missing: MissingFile, otherwise: Callable[[], None]) -> None:
        def answer(choice: str) -> None:
            if choice == "y":
                self.start()
                self.window.say(f"Write a program. {self.window.key_for('save')} saves it.")
                self.offer_recovery()
            else:
                otherwise()

        seat, self._missing = self.window.seat, missing
        seat.open(None)
        seat.editing, seat.draft = False, ([(str(missing), "error")],)
        self.window.ask("There is no such file. Create it? (y/n)", answer, "yn")

    def greet(self) -> None:
        if diagnostics := self.window.seat.run.typing.diagnostics:
            first, key = diagnostics[0], self.window.key_for("error")
            text = f"{key} shows it go wrong. Line {first.line}: {first.message}."
            if any(each.code == "hole" for each in diagnostics):
                text = f"{self.window.key_for('fix')} fills in each `?`. The program can be stepped as it is."
            elif len(diagnostics) > 1:
                text = f"{len(diagnostics)} type errors. {key} goes to the first one that shows."
            self.window.say(text, "error")

    def offer_recovery(self) -> None:
        def answer(choice: str) -> None:
            self.document.owns_recovery = True
            if choice == "y" and text is not None:
                self.take_text(text)
                self.apply_text("Recovered the edits.")
            else:
                self.document.forget_recovery()

        if (text := self.document.recoverable()) is not None:
            self.window.ask(
                "Edits to this file were never saved. Recover them? (y: yes, n: discard)", answer, "yn"
            )

    def open_file(self, path: Path) -> None:
        try:
            document = Document.open(str(path))
            run = load_run(document.source, self._navigation.step_allowance)
        except (UnreadableFile, LimitExceeded, Rejected) as error:
            self.window.say(str(error).partition("\n")[0], "error")
            return
        self.document, self.window.seat, self.once_it_runs = document, Seat(run, self.window.seat.keys), None
        self._rejected = self.trouble = None
        self.reviewing.forget()
        self._changes.clear()
        self._navigation.begin_again()
        self.greet()
        self.offer_recovery()

    def take_text(self, text: str) -> None:
        self.document.text = text

    def change_text(self, text: str) -> None:
        """An edit of the debugger's own making. It runs at once, and can be taken back."""
        self._changes.append((self.document.text, text))
        self._run_text(text)

    def take_back(self) -> None:
        if not self._changes:
            self.window.say("The debugger has made no edit to take back.")
        elif self._changes[-1][1] != self.document.text:
            self.window.say("The text has changed since. Ctrl+Z in the editor undoes one edit at a time.")
        else:
            self._run_text(self._changes.pop()[0])
            self.window.say("Took the edit back.")

    def _run_text(self, text: str) -> None:
        self.take_text(text)
        self.stop()

    def keep_edits_safe(self) -> None:
        if not self.document.modified:
            return
        try:
            self.document.keep_for_recovery()
        except (OSError, RuntimeError) as error:
            self.window.say(f"Cannot keep a copy of the edits for recovery: {error}", "error")

    def _load(self) -> Run | None:
        seat = self.window.seat
        try:
            run = load_run(self.document.source, self._navigation.step_allowance, self._context)
        except Rejected as rejection:
            self._rejected = rejection.diagnostic
            if seat.draft is not None:
                seat.draft = quoted(rejection.diagnostic)
            return None
        self._rejected = None
        return run

    def apply_text(self, message: str) -> None:
        """Run the text as it now is. If it is no program, the last good run stays."""
        seat, run = self.window.seat, self._load()
        if seat.editing:
            self.reviewing.check(self.document.text)
        if run is None:
            if (why := self._rejected) and seat.draft is None:
                self.trouble = Notice(f"Showing the last good run. Line {why.line}: {why.message}", "error")
            return
        self.trouble = None
        is_new = (run.source.text, run.source.name) != (seat.run.source.text, seat.run.source.name)
        ends_a_branch = is_new and bool(seat.run.changes)
        if is_new or seat.draft is not None:
            self._replace_run(run)
        self.window.say(message)
        if not seat.run.changes:
            self.greet()
        if ends_a_branch:
            text, role = seat.notice or Notice("")
            self.window.say(f"The what-if has ended. {text}".strip(), role)
        if start := self.once_it_runs:
            self.once_it_runs = None
            start()

    def _replace_run(self, run: Run) -> None:
        """Stay at the same step number."""
        seat, step = self.window.seat, self.window.seat.step
        seat.stops, seat.run, seat.draft = carry_over(seat.stops, seat.run, run), run, None
        if isinstance(seat.page, FaultPage | ChainPage | FixPage):
            seat.open(None)
        gc.unfreeze()  # so that the old run can be collected
        self._navigation.begin_again()
        self._navigation.go_to(min(step, self._navigation.step_allowance))

    def watch_file(self) -> bool:
        """Reload a file that has changed on disk. True if there is something new to show."""
        if self.document.is_gone != (self.trouble is self._gone):
            self.trouble = self._gone if self.document.is_gone else None
            self.watch_file()  # it may have come back changed
            return True
        if not self.document.newly_changed():
            return False
        if self.document.modified:
            self.trouble = _CHANGED
            return True
        try:
            self.document.reload()
        except (UnreadableFile, LimitExceeded) as error:
            self.trouble = Notice(f"Showing the last good run. {error}", "error")
        else:
            self.apply_text("Reloaded: the file changed on disk.")
        return True

    def start(self) -> None:
        seat = self.window.seat
        target = self.window.selection() if seat.cursor is not None else None
        seat.editing, seat.code_view, seat.focus, seat.zoomed = True, "source", "code", False
        seat.page = None
        self.reviewing.check(self.document.text)
        if isinstance(target, SourceLine):
            self._open_at(target.number)
        elif self._rejected:
            self.place = self._rejected.line, self._rejected.column
        elif diagnostics := seat.run.typing.diagnostics:
            self._open_at(diagnostics[0].line)
        else:
            self._open_at(seat.run.source.line_of(seat.run.timeline.at(seat.step).node.span.start))

    def _open_at(self, line: int) -> None:
        lines = self.document.source.lines
        line = min(line, len(lines))
        self.place = line, len(lines[line - 1]) - len(lines[line - 1].lstrip()) + 1

    def stop(self) -> None:
        self.window.seat.editing, self.window.seat.notice = False, None
        self.reviewing.cancel()
        self.window.seat.open(None)
        self.keep_edits_safe()
        if self.document.modified:
            self.apply_text(f"Running the edited program. {self.window.key_for('save')} saves it.")
        else:
            self.apply_text("")
            self.document.forget_recovery()

    def watch_file_now(self) -> None:
        self.document.look_again()
        self.watch_file()
