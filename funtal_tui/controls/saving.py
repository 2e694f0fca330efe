"""Saving the program, and asking first wherever that could lose someone's work."""

import os
from collections.abc import Callable
from pathlib import Path

from funtal_tui.controls.editing import Editing
from funtal_tui.controls.window import Window


class Saving:
    def __init__(self, window: Window, editing: Editing) -> None:
        self._window, self._editing = window, editing

    def save(self, then: Callable[[], None] | None = None) -> None:
        document = self._editing.document

        def answer(choice: str) -> None:
            if choice == "y":
                self._write(None, then)
            elif choice == "a":
                self._save_as(then)
            elif choice == "r":
                document.text = document.saved
                document.forget_recovery()
                self._editing.watch_file_now()

        if document.path is None:
            self._save_as(then)
        elif document.changed_on_disk():
            self._window.ask(
                "The file changed on disk. y: overwrite, a: save as, r: reload, n: cancel", answer, "yarn"
            )
        elif not document.modified and document.path.exists():
            self._window.say("There are no changes to save.")
        elif reason := document.reason_to_ask():
            self._window.ask(f"This file is {reason}. y: overwrite, a: save as, n: cancel", answer, "yan")
        else:
            self._write(None, then)

    def _save_as(self, then: Callable[[], None] | None) -> None:
        def answer(name: str) -> None:
            path = Path(os.path.expanduser(name))
            if name and os.path.lexists(path):
                reason = self._editing.document.reason_to_ask(path)
                problem = f"is {reason}" if reason else "exists"
                self._window.confirm(f"{name} {problem}. Overwrite it?", lambda: self._write(path, then))
            elif name:
                self._write(path, then)

        self._window.ask("Save as:", answer)

    def _write(self, path: Path | None, then: Callable[[], None] | None) -> None:
        def as_utf8() -> None:
            self._editing.document.use_utf8()
            self._write(path, then)

        try:
            self._editing.document.save(path)
        except UnicodeEncodeError as error:
            lacking = error.object[error.start]
            self._window.confirm(
                f"The file's encoding has no `{lacking}`. Write what is new as UTF-8?", as_utf8
            )
        except OSError as error:
            self._window.say(f"Not saved: {(error.strerror or str(error)).lower()}.", "error")
            if path is None:
                question = f"Cannot save: {error.strerror}. Save under another name?"
                self._window.confirm(question, lambda: self._save_as(then))
        else:
            self._editing.apply_text("")
            self._window.say(f"Saved {self._editing.document.name}.")
            if then:
                then()

    def unless_unsaved(self, go_on: Callable[[], None]) -> None:
        def answer(choice: str) -> None:
            if choice == "y":
                self.save(go_on)
            elif choice == "n":
                self._editing.document.forget_recovery()
                go_on()

        if self._editing.document.modified:
            self._window.ask(
                "There are unsaved edits. Save them? (y: save, n: discard, Esc: stay)", answer, "yn"
            )
        else:
            go_on()
