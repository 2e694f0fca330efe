"""Where the run of a program and the run of its compiled form do the same thing.

The compiler keeps F's order of evaluation, and one instruction of each reduction does its work: the `mul` of
a product, the `bnz` of an `if0`. Call each a *beat*. Then the nth beat of one run is the nth of the other,
through recursion, tail calls and callbacks alike. A reduction that has no such instruction is not counted.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping

from funtal.history.timeline import STRETCH_STEPS, Search, Timeline
from funtal.machine.state import NODE
from funtal.syntax import terms as t
from funtal.syntax.source import Span

# The instructions that can do a reduction's work, the likeliest first: a call in tail position is a jump.
_WORK: dict[type, tuple[type, ...]] = {
    t.Arithmetic: (t.Aop,),
    t.If0: (t.Bnz,),
    t.Application: (t.Call, t.Jmp),
    t.Projection: (t.Ld,),
    t.Unfold: (t.UnfoldWord,),
}


class Beats:
    """The steps at which one run is about to make a beat. They are found as they are asked for."""

    def __init__(self, timeline: Timeline, expressions: Mapping[t.Node, t.Node]) -> None:
        self.timeline, self.expressions = timeline, expressions  # the source's, for each redex that is a beat
        self.steps = array("q")
        self._searched = 0

    def step_of(self, number: int) -> Search[int | None]:
        """None if the run ends first, or reaches its step limit."""
        while len(self.steps) <= number and self._search_on():
            yield self._searched
        return self.steps[number] if number < len(self.steps) else None

    def catching_up(self, number: int) -> Search[int | None]:
        """As `step_of`, where the other run has got that far. So will this one, whatever its step limit."""
        timeline = self.timeline
        while (found := (yield from self.step_of(number))) is None:
            if not timeline.ending or timeline.ending.status != "out-of-steps":
                break
            timeline.step_limit += STRETCH_STEPS
        return found

    def count_before(self, step: int) -> Search[int]:
        while self._searched < step and self._search_on():
            yield self._searched
        return bisect_left(self.steps, step)

    def _search_on(self) -> bool:
        first, states = next(self.timeline.forward(self._searched), (0, []))
        if not states:
            return False
        beats = self.expressions
        self.steps.extend(step for step, state in enumerate(states[:-1], first) if state[NODE] in beats)
        self._searched = first + len(states) - 1
        return True


class Alignment:
    """`origins` pairs the span of a source expression with that of an instruction that carries it out.

    With `in_context`, each program is `let program = (...) in` and then the same call, which stays in F.
    """

    def __init__(
        self, source: Timeline, output: Timeline, origins: Iterable[tuple[Span, Span]], in_context: bool
    ) -> None:
        programs = source.program, output.program
        expressions, instructions = (_by_span(each, in_context) for each in programs)
        self.origin: dict[t.Node, t.Node] = {}  # of each instruction
        self.code: dict[t.Node, list[t.Node]] = {}  # of each expression, in the order of the text
        for expression_span, instruction_span in origins:
            expression, instruction = expressions.get(expression_span), instructions.get(instruction_span)
            if expression and instruction:
                self.origin[instruction] = expression
                self.code.setdefault(expression, []).append(instruction)
        beats = {each: expression for expression in self.code for each in self._working(expression)}
        if in_context:
            for own, other in zip(*map(_context, programs), strict=True):
                if type(own) in _WORK:
                    beats[other] = self.origin[other] = own
                    self.code[own] = [other]
        self.beats = Beats(source, {each: each for each in beats.values()}), Beats(output, beats)
        self._by_start = sorted(self.code, key=_start), sorted(self.origin, key=_start)

    def _working(self, expression: t.Node) -> list[t.Node]:
        """Of a row of such instructions, the last. There are several rows if the code has been copied."""
        for kind in _WORK.get(type(expression), ()):
            if found := [each for each in self.code[expression] if type(each) is kind]:
                return [each for each in found if not self._is_followed(each, expression)]
        return []

    def _is_followed(self, instruction: t.Node, expression: t.Node) -> bool:
        later = instruction
        while isinstance(later, t.Sequenced) and self.origin.get(later := later.next) is expression:
            if type(later) is type(instruction):
                return True
        return False

    def instructions_of(self, expression: t.Node) -> list[t.Node]:
        """Its own, and those that fetch the variables and literals that it works on."""
        operands = expression.operands if isinstance(expression, t.Expr) else ()
        atoms = [each for each in operands if isinstance(each, t.Var | t.Int | t.Unit)]
        return sorted((each for part in (expression, *atoms) for each in self.code.get(part, ())), key=_start)

    def expressions_at(self, side: int, stretch: Span) -> list[t.Node]:
        """Those that start in a stretch of the source (side 0), or have instructions in one of the output."""
        nodes = self._by_start[side]
        first, end = (
            bisect_left(nodes, stretch.start, key=_start),
            bisect_right(nodes, stretch.end, key=_start),
        )
        return list(dict.fromkeys(self.origin[each] if side else each for each in nodes[first:end]))

    def counterpart(self, side: int, step: int) -> Search[int]:
        """The step of the other run that goes with this one. Between beats, the source is the one ahead."""
        own, other = self.beats[side], self.beats[1 - side]
        if step == 0:
            return 0
        number = yield from own.count_before(step)
        is_a_beat = own.timeline.at(step).node in own.expressions
        has_ended = step == own.timeline.last and own.timeline.ending and own.timeline.ending.status == "ok"
        if is_a_beat or has_ended:
            found = yield from other.catching_up(number)
        elif side:
            found = yield from other.step_of(number)
        else:
            before = (yield from other.catching_up(number - 1)) if number else -1
            found = None if before is None else before + 1
        return other.timeline.last if found is None else found


def _start(node: t.Node) -> int:
    return node.span.start


def _by_span(program: t.Program, in_context: bool) -> dict[Span, t.Node]:
    """By the spans that they have in the program's own text."""
    root: t.Node = program.body
    shift = 0
    if in_context:
        shift = program.source.text.index("(", root.span.start) + 1 - root.span.start
        root = t.children(root)[0]
    return {Span(node.span.start - shift, node.span.end - shift): node for node in t.walk(root)}


def _context(program: t.Program) -> Iterator[t.Node]:
    return t.walk(t.children(program.body)[1])
