"""Looking for suspects, and showing and applying their fixes."""

from collections.abc import Callable

from funtal.history.timeline import Search, complete
from funtal.repair.search import find_suspects
from funtal.repair.suspect import Suspect
from funtal.syntax.edits import apply_edits
from funtal.syntax.source import Source
from funtal_tui.controls.editing import Editing
from funtal_tui.controls.window import Window
from funtal_tui.state.jobs import Job, Jobs, apart
from funtal_tui.state.seat import FaultPage, FixPage

_Suspects = tuple[Suspect, ...]
_SEARCHED_BETWEEN_KEYS = 1500  # characters. A slice checks one edit, or fills all the holes.
_OUTLINE = """\
# The argument is on the stack. Pop it,
# and return with the result in r1. Start
# more blocks with: l -> code [?]{?} ?.
type Back[z, e] =
  box forall[].{r1: int; z} e in
FT[(int) -> int](
 [mv r1, f; halt ((int) -> int)^T, * {r1}],
 [f -> code [z, e]
       {ra: Back[z, e]; int :: z} ra.
    [sld r1, 0;
     sfree 1;
     ret ra {r1}]])
5  # the argument
"""
_FIRST_INSTRUCTION = (10, 16)  # the line and column at which it ends


class Fixing:
    def __init__(self, window: Window, jobs: Jobs, editing: Editing) -> None:
        self._window, self._jobs, self._editing = window, jobs, editing
        self._text, self._found = "", dict[int | None, _Suspects]()  # by the number of their error
        self._sought: tuple[str, int | None] | None = None

    def follow_page(self) -> None:
        """An open Error page gets its suspects when they are found. Closing it ends the search."""
        seat = self._window.seat
        if not isinstance(seat.page, FaultPage) or seat.run.changes:
            self._jobs.cancel_aside("suspects")
            return
        source, number = seat.run.source, seat.page.number
        if (known := self._known(source).get(number)) is not None:
            seat.page = seat.page._replace(suspects=known)
        elif self._sought != (source.text, number) or not self._jobs.has_aside("suspects"):
            self._sought = source.text, number
            self._jobs.start_aside("suspects", self._seeking(source, number), self._show, self._failed)

    def fix(self, number: int | None = None) -> None:
        """Show the fix of a suspect on the Error page, or the likeliest of all; or apply the one shown."""
        page, source = self._window.seat.page, self._editing.document.source
        if isinstance(page, FixPage) and page.source.text == source.text:
            if number in (None, page.selected):
                self._apply(page)
            else:
                self._window.seat.page = page._replace(selected=number)
            return
        if not source.text.strip():
            self._editing.change_text(_OUTLINE)
            self._editing.start()
            self._editing.place = _FIRST_INSTRUCTION
            self._window.say("This function returns its argument. Make it your own.")
            return
        is_current = self._window.seat.run.source.text == source.text and not self._window.seat.run.changes
        error = page.number if isinstance(page, FaultPage) and is_current else None
        self._look(source, error, self._offer(source, number))

    def _look(self, source: Source, error: int | None, then: Callable[[_Suspects], None]) -> None:
        self._jobs.cancel_aside("suspects")
        self._jobs.start(Job("Trying fixes", self._seeking(source, error), then, unit=""))

    def _offer(self, source: Source, number: int | None, news: str = "") -> Callable[[_Suspects], None]:
        def offer(suspects: _Suspects) -> None:
            fixes = tuple(suspect for suspect in suspects if suspect.edits)
            seat = self._window.seat
            parses = seat.draft is None and seat.run.source.text == source.text
            asked = suspects[number] if number is not None and number < len(suspects) else None
            if not suspects:
                self._window.say(news or "The program is well typed, so there is nothing to fix.")
            elif fixes and (asked is None or asked.edits):
                self._window.seat.open(FixPage(source, fixes, fixes.index(asked) if asked else 0, parses))
                if news:
                    self._window.say(f"{news} {self._window.key_for('choose')} applies this next fix.")
            else:
                line = source.line_of((asked or suspects[0]).span.start)
                more = f" {self._window.key_for('error')} says more." if parses and not news else ""
                self._window.say(f"{news} No checked fix is known for line {line}.{more}".strip(), "error")

        return offer

    def _apply(self, page: FixPage) -> None:
        self._window.seat.open(None)
        self._editing.change_text(apply_edits(page.source.text, page.fixes[page.selected].edits))
        seat, key = self._window.seat, self._window.key_for
        undo = f"{key('take back')} takes it back."
        self._window.say(f"Fixed. Well typed, which does not mean right. {undo}")
        if seat.run.source.text != self._editing.document.text or seat.run.typing.diagnostics:
            source = self._editing.document.source
            self._window.say(f"Fixed, and there is more to fix. {undo}")
            self._look(source, None, self._offer(source, None, f"Fixed; {undo}"))

    def _known(self, source: Source) -> dict[int | None, _Suspects]:
        if source.text != self._text:
            self._text, self._found = source.text, {}
        return self._found

    def _seeking(self, source: Source, error: int | None) -> Search[_Suspects]:
        found = self._known(source)
        if error not in found:
            is_short = len(source.text) <= _SEARCHED_BETWEEN_KEYS and "?" not in source.text
            search = find_suspects(source, error) if is_short else apart(_suspects_in, source.text, error)
            found[error] = tuple((yield from search))
        return found[error]

    def _show(self, _: _Suspects) -> None:
        self.follow_page()

    def _failed(self, reason: str) -> None:
        if self._sought and self._sought[0] == self._text:
            self._found[self._sought[1]] = ()
            self.follow_page()
        self._window.say(f"Cannot look for suspects: {reason}", "error")


def _suspects_in(text: str, error: int | None) -> list[Suspect]:
    return complete(find_suspects(Source(text), error))
