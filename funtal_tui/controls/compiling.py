"""The JIT: putting T in the place of one lambda, and finding out what that has changed."""

from funtal.compiler.results import Compiled, NotCompiled
from funtal.history.timeline import Search, Timeline
from funtal.machine.state import NODE
from funtal.syntax import terms as t
from funtal.syntax.source import Span
from funtal_tui.controls.editing import Editing
from funtal_tui.controls.following import show_source
from funtal_tui.controls.lambdas import meant_lambda, name_of
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.window import Window
from funtal_tui.state.compilation import Compilation, compile_or_refuse, why_not
from funtal_tui.state.jobs import Job, apart
from funtal_tui.state.run import Run
from funtal_tui.state.seat import Notice

_COMPILING, _COUNTING, _JUDGING = "compiling", "counting steps", "judging"
_SEARCHED_STEPS = 200_000  # for the first call of the new code


class Compiling:
    def __init__(self, window: Window, navigation: Navigation, editing: Editing) -> None:
        self._window, self._navigation, self._editing = window, navigation, editing
        self._jobs = navigation.jobs
        self._name = ""  # of what is being compiled
        self._latest: Compilation | None = None

    def compile(self) -> None:
        run = self._window.seat.run
        function = self._obstacle() or meant_lambda(self._window)
        if isinstance(function, str):
            self._window.say(function, "error")
            return
        self._name = name_of(run, function)
        search = apart(compile_or_refuse, run.source.text, run.source.name, Span(*function.span))
        self._jobs.start_aside(
            _COMPILING, search, lambda result: self._take(run, function, result), self._failed
        )

    def dismiss(self) -> bool:
        """Gives up compiling, or else puts the report away. False if there is neither."""
        if self.give_up():
            return True
        had_report = self._window.seat.report is not None
        if had_report:
            self._forget()
        return had_report

    def give_up(self) -> bool:
        was_compiling = self._jobs.has_aside(_COMPILING)
        if was_compiling:
            self._jobs.cancel_aside(_COMPILING)
            self._window.say(f"Stopped compiling {self._name}.")
        return was_compiling

    def follow_run(self) -> None:
        """The report stands for as long as it is of the run on the screen."""
        seat = self._window.seat
        if self._latest and self._latest.new is not seat.run.true_run:
            self._forget()
        if self._jobs.has_aside(_COMPILING):
            seat.report = Notice(f"Compiling {self._name}...", "strong")
        else:
            seat.report = self._latest.report if self._latest and not seat.run.changes else None

    def _forget(self) -> None:
        self._latest = None
        self._jobs.cancel_aside(_COUNTING)
        self._jobs.cancel_aside(_JUDGING)

    def _obstacle(self) -> str:
        run, key = self._window.seat.run, self._window.key_for
        if run.source.text != self._editing.document.text:
            return f"The text does not parse, so it cannot be compiled. {key('edit')} edits it."
        if run.typing.diagnostics:
            return f"Only a well-typed program can be compiled. {key('error')} shows the error."
        if run.changes:
            return f"Compiling would end the what-if. {key('true run')} returns to the true run first."
        return ""

    def _failed(self, reason: str) -> None:
        self._window.say(f"Cannot compile {self._name}: {reason}", "error")

    def _take(self, old: Run, function: t.Lambda, result: Compiled | NotCompiled) -> None:
        window, seat = self._window, self._window.seat
        if isinstance(result, NotCompiled):
            window.say(why_not(result), "error")
        elif seat.run is not old or seat.editing or seat.prompt or self._obstacle():
            window.say(f"Left {self._name} in F, since you have gone on to something else.")
        else:
            assert result.replaced
            seat.move_to(0)
            self._editing.change_text(result.text)
            if seat.run is old:  # it is over a limit, which the line above the panes names
                return
            compilation = Compilation(self._name, old, function, seat.run, result.replaced.output)
            self._report_on(compilation)
            key = window.key_for
            note = "".join(f" Note: {each.message.rstrip('.')}." for each in result.notes[:1])
            window.say(f"{key('take back')} takes it back, and {key('save')} saves it.{note}")
            self._show(compilation.boundary)

    def _report_on(self, compilation: Compilation) -> None:
        self._latest = compilation
        for name, search in ((_COUNTING, compilation.counting()), (_JUDGING, compilation.judging())):
            self._jobs.start_aside(name, search, lambda _: None, self._failed)

    def _show(self, code: t.Boundary) -> None:
        """Go to where the new code is first called. Until then, or if it never is, it is selected."""

        def arrive(step: int | None) -> None:
            if step is not None:
                self._navigation.jump(step)

        show_source(self._window, code.span)
        self._jobs.start(Job("Searching", _first_call(self._window.seat.run.timeline, code), arrive))


def _first_call(timeline: Timeline, code: t.Boundary) -> Search[int | None]:
    blocks = (node for node in code.component.fragment if isinstance(node, t.Block))
    inside = {each for block in blocks for each in t.unlink(block.body)}
    for first, states in timeline.forward(0):
        for step, state in enumerate(states, first):
            if state[NODE] in inside:
                return step
        if first > _SEARCHED_STEPS:
            break
        yield first
    return None
