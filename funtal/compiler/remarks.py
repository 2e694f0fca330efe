"""The source's own comments, which move to the code of the function that they are in, or just above."""

from bisect import bisect_left
from collections.abc import Sequence

from funtal.compiler.lowering import Lowering
from funtal.compiler.naming import function_in
from funtal.compiler.operations import Function
from funtal.syntax import terms as t
from funtal.syntax.lexer import Token, tokens
from funtal.syntax.source import Span, printable


class Remarks:
    def __init__(self, program: t.Program, roots: Sequence[t.Expr]) -> None:
        self._source = source = program.source
        self._comments = [token for token in tokens(source.text) if token.kind == "COMMENT"]
        self._starts = [comment.start for comment in self._comments]
        self._above: dict[t.Expr, list[Token]] = {}  # by lambda
        # A comment that starts the file is about all of it, and stays where it is.
        self._first = program.abbreviations[-1].span.end if program.abbreviations else program.span.start
        for root in roots:
            for let in t.walk(root):
                if isinstance(let, t.Let) and (function := function_in(let.operands[0])):
                    self._above.setdefault(function, self._lines_above(let.span.start))

    def _lines_above(self, start: int) -> list[Token]:
        """The comments that have the lines before `start` to themselves."""
        source, end = self._source, bisect_left(self._starts, start)
        index = end
        while index and (comment := self._comments[index - 1]).start >= self._first:
            between = source.text[comment.end : min(start, comment.end + 200)]
            line_start = source.line_starts[source.line_of(comment.start) - 1]
            if between.rstrip(" \t") != "\n" or source.text[line_start : comment.start].strip():
                break
            index, start = index - 1, comment.start
        return self._comments[index:end]

    def start_of(self, root: t.Expr) -> int:
        """With the comments that go with it."""
        function = function_in(root.operands[0]) if isinstance(root, t.Let) else None
        above = self._above[function] if function else []
        return above[0].start if above else root.span.start

    def of(self, lowered: Lowering) -> dict[Function, list[str]]:
        functions = lowered.functions[1:]
        owners: dict[Token, Function | None] = {}
        for function in functions:  # the inner ones come later
            owners |= dict.fromkeys(self._within(function.source.span), function)
        for function in functions:
            owners |= dict.fromkeys(self._above.get(function.source, ()), function)
        for kept in lowered.imports:
            owners |= dict.fromkeys(self._within(kept.source.span))
        remarks: dict[Function, list[str]] = {}
        for comment in sorted(owners, key=lambda comment: comment.start):
            if owner := owners[comment]:
                remarks.setdefault(owner, []).append(printable(comment.text[1:].strip().expandtabs(1)))
        return remarks

    def _within(self, span: Span) -> list[Token]:
        return self._comments[bisect_left(self._starts, span.start) : bisect_left(self._starts, span.end)]
