"""Changing the program: editing, reloading and saving it, without ever losing an edit."""

import gc
import os
from collections.abc import Callable
from pathlib import Path

from funtal.limits import LimitExceeded
from funtal.syntax.diagnostics import Diagnostic, Rejected
from funtal.syntax.files import UnreadableFile
from funtal.syntax.show_types import show_type
from funtal_tui.controls.diagnosis import Detective
from funtal_tui.keys import key_for
from funtal_tui.state.document import Document
from funtal_tui.state.reloading import carry_over, load_run, problems_page
from funtal_tui.state.run import Run
from funtal_tui.state.seat import ChainPage, FaultPage, Notice, Seat
from funtal_tui.views.code import SourceLine
from funtal_tui.views.text import Room

_GONE = Notice(f"The file is gone from the disk. {key_for('save')} writes it again.", "error")
_CHANGED = Notice("The file has changed on disk. Your edits are kept; saving will ask.", "error")


class Author(Detective):
    def __init__(self, document: Document, run: Run, room: Room) -> None:
        super().__init__(Seat(run), room)
        self.document = document
        self.context = ""  # beside another program: the call that both are put in
        self.diagnostics: list[Diagnostic] = run.typing.diagnostics  # of the text as edited
        self.trouble: Notice | None = None  # why the run on the screen is not that of the text
        self.wants_external_editor = False
        self.line_to_edit = 1

    def greet(self) -> None:
        if diagnostics := self.seat.run.typing.diagnostics:
            first = diagnostics[0]
            text = f"{key_for('error')} shows it go wrong. Line {first.line}: {first.message}."
            if len(diagnostics) > 1:
                text = f"{len(diagnostics)} type errors. {key_for('error')} goes to the first one that shows."
            self.say(text, "error")

    def offer_recovery(self) -> None:
        def answer(choice: str) -> None:
            self.document.owns_recovery = True
            if choice == "y" and text is not None:
                self.take_text(text)
                self.apply_text("Recovered the edits.")
            else:
                self.document.forget_recovery()

        if (text := self.document.recoverable()) is not None:
            self.ask("Edits to this file were never saved. Recover them? (y: yes, n: discard)", answer, "yn")

    def open_file(self, path: Path) -> None:
        try:
            document = Document.open(str(path))
            run = load_run(document.source, self.step_allowance)
        except (UnreadableFile, LimitExceeded, Rejected) as error:
            self.say(str(error).partition("\n")[0], "error")
            return
        self.document, self.seat, self.jumps = document, Seat(run), []
        self.diagnostics, self.trouble = run.typing.diagnostics, None
        self.look_ahead()
        self.greet()
        self.offer_recovery()

    def take_text(self, text: str) -> None:
        self.document.text = text

    def keep_edits_safe(self) -> None:
        if not self.document.modified:
            return
        try:
            self.document.keep_for_recovery()
        except (OSError, RuntimeError) as error:
            self.say(f"Cannot keep a copy of the edits for recovery: {error}", "error")

    def check_text(self) -> Run | None:
        try:
            run = load_run(self.document.source, self.step_allowance, self.context)
        except Rejected as rejection:
            self._found([rejection.diagnostic])
            return None
        self._found(run.typing.diagnostics, show_type(run.typing.type, run.typing.language, run.notation))
        return run

    def _found(self, diagnostics: list[Diagnostic], type_: str = "") -> None:
        self.diagnostics = diagnostics
        if self.seat.editing:
            self.seat.page = problems_page(self.diagnostics, f"None. The program has the type {type_}")

    def apply_text(self, message: str) -> None:
        """Run the text as it now is. If it is no program, the last good run stays."""
        seat, run = self.seat, self.check_text()
        if run is None:
            first = self.diagnostics[0]
            self.trouble = Notice(f"Showing the last good run. Line {first.line}: {first.message}", "error")
            return
        self.trouble = None
        if (run.source.text, run.source.name) != (seat.run.source.text, seat.run.source.name):
            self._replace_run(run)
        self.say(message)
        self.greet()

    def _replace_run(self, run: Run) -> None:
        """Stay at the same step number."""
        seat, step = self.seat, self.seat.step
        self.jobs.current, self.playing, self.jumps = None, 0, []
        seat.stops, seat.run = carry_over(seat.stops, seat.run, run), run
        if isinstance(seat.page, FaultPage | ChainPage):
            seat.open(None)
        gc.unfreeze()  # so that the old run can be collected
        seat.move_to(0)
        self.look_ahead()
        self.go_to(min(step, self.step_allowance))

    def watch_file(self) -> bool:
        """Reload a file that has changed on disk. True if there is something new to show."""
        if self.document.is_gone != (self.trouble is _GONE):
            self.trouble = _GONE if self.document.is_gone else None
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

    def act_edit(self, _: int) -> None:
        seat, target = self.seat, self.selection()
        if seat.cursor is not None and isinstance(target, SourceLine):
            self.line_to_edit = target.number
        elif self.diagnostics:
            self.line_to_edit = self.diagnostics[0].line
        else:
            self.line_to_edit = seat.run.source.line_of(seat.run.timeline.at(seat.step).node.span.start)
        seat.editing, seat.code_view, seat.focus, seat.zoomed = True, "source", "code", False
        self.check_text()

    def stop_editing(self) -> None:
        self.seat.editing = False
        self.seat.open(None)
        self.keep_edits_safe()
        if self.document.modified:
            self.apply_text(f"Running the edited program. {key_for('save')} saves it.")
        else:
            self.apply_text("")
            self.document.forget_recovery()

    def act_hand_over(self, _: int) -> None:
        self.wants_external_editor = True

    def act_save(self, _: int) -> None:
        self.save()

    def save(self, then: Callable[[], None] | None = None) -> None:
        document = self.document

        def answer(choice: str) -> None:
            if choice == "y":
                self._write(None, then)
            elif choice == "a":
                self._save_as(then)
            elif choice == "r":
                document.text = document.saved
                document.forget_recovery()
                self.watch_file_now()

        if document.path is None:
            self._save_as(then)
        elif document.changed_on_disk():
            self.ask(
                "The file changed on disk. y: overwrite, a: save as, r: reload, n: cancel", answer, "yarn"
            )
        elif not document.modified and document.path.exists():
            self.say("There are no changes to save.")
        elif document.is_example or document.is_read_only:
            what = "a bundled example" if document.is_example else "read-only"
            self.ask(f"This file is {what}. y: overwrite, a: save as, n: cancel", answer, "yan")
        else:
            self._write(None, then)

    def watch_file_now(self) -> None:
        self.document.look_again()
        self.watch_file()

    def _save_as(self, then: Callable[[], None] | None) -> None:
        def answer(name: str) -> None:
            path = Path(os.path.expanduser(name))
            if name and os.path.lexists(path):
                self.confirm(f"{name} exists. Overwrite it?", lambda: self._write(path, then))
            elif name:
                self._write(path, then)

        self.ask("Save as:", answer)

    def _write(self, path: Path | None, then: Callable[[], None] | None) -> None:
        def as_utf8() -> None:
            self.document.use_utf8()
            self._write(path, then)

        try:
            self.document.save(path)
        except UnicodeEncodeError as error:
            lacking = error.object[error.start]
            self.confirm(f"The file's encoding has no `{lacking}`. Save it as UTF-8?", as_utf8)
        except OSError as error:
            self.say(f"Not saved: {(error.strerror or str(error)).lower()}.", "error")
            if path is None:
                question = f"Cannot save: {error.strerror}. Save under another name?"
                self.confirm(question, lambda: self._save_as(then))
        else:
            self.apply_text("")
            self.say(f"Saved {self.document.name}.")
            if then:
                then()

    def unless_unsaved(self, go_on: Callable[[], None]) -> None:
        def answer(choice: str) -> None:
            if choice == "y":
                self.save(go_on)
            elif choice == "n":
                self.document.forget_recovery()
                go_on()

        if self.document.modified:
            self.ask("There are unsaved edits. Save them? (y: save, n: discard, Esc: stay)", answer, "yn")
        else:
            go_on()
