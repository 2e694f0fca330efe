"""One compiled function, and what is known so far of how it compares with its source."""

from contextlib import suppress

from funtal.cli.output import how_to_install
from funtal.compiler.results import Compiled, NotCompiled
from funtal.equivalence.bounded import can_decide, deciding
from funtal.equivalence.moves import Unsupported
from funtal.equivalence.verdicts import Incomparable
from funtal.equivalence.words import Words
from funtal.history.timeline import Search, Timeline
from funtal.syntax import terms as t
from funtal.syntax.source import Source, Span
from funtal.syntax.types import EMPTY
from funtal_tui.state.run import Run
from funtal_tui.state.seat import Notice

_COUNTED_STEPS = 1_000_000
_MOST_GROWTH = 10  # in steps, which instructions and one wrapper for each call stay well below


def compile_or_refuse(text: str, name: str, only: Span | None = None) -> Compiled | NotCompiled:
    """For another process. A refusal is shown in one line, so its message has the first diagnostic."""
    from funtal.compiler.api import compile_text  # the debugger starts without it

    try:
        return compile_text(text, name, only)
    except NotCompiled as refusal:
        found = "".join(f" (line {each.line}: {each.message})" for each in refusal.diagnostics[:1])
        return NotCompiled(refusal.status, refusal.message + found, notes=refusal.notes)


def why_not(refusal: NotCompiled) -> str:
    reason = refusal.notes[0].message if refusal.notes else refusal.message
    return f"Not compiled: {reason.rstrip('.')}."


class Compilation:
    """`function` is in the old run's program, and `code` took its place in the new one's."""

    def __init__(self, name: str, old: Run, function: t.Lambda, new: Run, code: Span) -> None:
        self._name, self._old, self._function, self.new = name, old, function, new
        boundaries = (node for node in t.walk(new.program) if isinstance(node, t.Boundary))
        self.boundary = next(node for node in boundaries if code.contains(node.span))
        self._lengths = [_length(run.timeline) for run in (old, new)]
        self._verdict = Notice("Proving...", "strong")

    @property
    def report(self) -> Notice:
        before, after = (length or "(counting)" for length in self._lengths)
        text = f"Compiled {self._name}. Steps: {before} → {after}. {self._verdict.text}"
        if self._new_is_far_longer():
            text += " Each crossing wraps a function again, and wrappers pile up."
        return Notice(text, self._verdict.role)

    def _new_is_far_longer(self) -> bool:
        old, new = self._old.timeline, self.new.timeline
        return all(self._lengths) and new.last > _MOST_GROWTH * old.last

    def counting(self) -> Search[None]:
        for index, run in enumerate((self._old, self.new)):
            yield from run.timeline.recording(_COUNTED_STEPS)
            self._lengths[index] = _length(run.timeline)

    def judging(self) -> Search[None]:
        """The two functions say more than the two programs, which may only both give 2."""
        if not can_decide():
            self._verdict = Notice(f"Not proved: that needs z3. {how_to_install('equiv')}")
            return
        of_functions = of_programs = None
        with suppress(Incomparable, Unsupported):  # it names a label or type variable of the code around it
            of_functions = (yield from deciding(*self._closed_functions())).verdict
        if of_functions == "equivalent":
            self._verdict = Notice("The two functions are proved equivalent.", "strong")
            return
        # Free variables stand for any values here, and the compiler may have relied on the ones they have.
        if of_functions == "different" and not _free_variables(self._function):
            self._verdict = Notice("The two functions DIFFER: the compiler is at fault.", "error")
            return
        with suppress(Incomparable):
            of_programs = (yield from deciding(self._old.source, self.new.source)).verdict
        if of_programs == "equivalent":
            self._verdict = Notice("Only the two whole programs are proved equivalent.", "strong")
        elif of_programs == "different":
            self._verdict = Notice("The two whole programs DIFFER: the compiler is at fault.", "error")
        else:
            self._verdict = Notice("Inconclusive: no proof, and no difference found.")

    def _closed_functions(self) -> tuple[Source, Source]:
        """Each as a program that takes the function's free variables."""
        types = self._old.typing.types
        typed = ", ".join(f"{x.name}: {Words().f(types[x])}" for x in _free_variables(self._function))
        head = f"lam ({typed})." if typed else ""

        def closed(program: t.Program, function: str) -> Source:
            declared = program.abbreviations[-1].span.end if program.abbreviations else 0
            return Source(f"{program.source.text[:declared]}\n{head} ({function}\n)")

        old, new, (start, end) = self._old.program, self.new.program, self._function.span
        return closed(old, old.source.text[start:end]), closed(
            new, _on_any_stack(self.boundary, new.source.text)
        )


def _on_any_stack(boundary: t.Boundary, text: str) -> str:
    """Its text. If it hands its block over on the empty stack, no lambda could stand around it as it is."""
    code = boundary.span
    instructions = list(t.unlink(boundary.component.body))
    halt, first = instructions[-1], instructions[0].span.start
    if not isinstance(halt, t.Halt) or halt.stack.type is not EMPTY:
        return text[code.start : code.end]
    start, end = halt.stack.span
    return f"{text[code.start : first]}protect ::, z; {text[first:start]}z{text[end : code.end]}"


def _free_variables(function: t.Lambda) -> list[t.Binder]:
    used = dict.fromkeys(node.binder for node in t.walk(function) if isinstance(node, t.Var))
    return [binder for binder in used if not function.span.contains(binder.span)]


def _length(timeline: Timeline) -> str:
    """Empty while it is being counted."""
    ending = timeline.ending
    if ending and ending.status == "ok":
        return f"{timeline.last:,}"
    if ending or timeline.last >= _COUNTED_STEPS:
        return f"over {min(timeline.last, _COUNTED_STEPS):,}"
    return ""
