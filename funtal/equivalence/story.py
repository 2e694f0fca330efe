"""A difference in words: each of the context's moves, and what the programs did then."""

from funtal.equivalence.moves import Callback, Given, Move, Reply, leaves
from funtal.equivalence.verdicts import Difference
from funtal.machine.values import Folded, Opaque, Packed, Value, is_integer
from funtal.syntax.integers import show_integer
from funtal.syntax.source import shorten


class Names:
    """The programs' functions are f1, f2, ...; the context's are k1, k2, ..., as they are first mentioned."""

    def __init__(self) -> None:
        self._callbacks: dict[Callback, str] = {}

    def of(self, function: Given | Callback) -> str:
        if isinstance(function, Given):
            return f"f{function.number + 1}"
        return self._callbacks.setdefault(function, f"k{len(self._callbacks) + 1}")


def tell(difference: Difference, names: Names) -> list[str]:
    return _Story(difference, names).lines()


class _Story:
    def __init__(self, difference: Difference, names: Names) -> None:
        self.difference, self.names = difference, names
        first = difference.history[0].reply
        self.is_function = bool(first.values) and isinstance(first.values[0], Given)

    def lines(self) -> list[str]:
        history, parting, lines = self.difference.history, self.difference.parting, []
        inside: list[Callback] = []  # the callbacks that have not been answered
        for index, (move, reply) in enumerate(history[: parting.exchange + 1]):
            opening = self._move(move, inside[-1] if inside else None)
            if move.kind == "answer":
                inside.pop()
            if reply.function:
                inside.append(reply.function)
            if index == parting.exchange:
                lines.append(f"{opening}: {self._contrast(parting.left, parting.right)}")
            elif index or not self.is_function or reply.cells:
                lines.append(f"{opening}: both {self._reply(reply, '')}")
        return lines

    def _move(self, move: Move, inside: Callback | None) -> str:
        if move.function is None:
            return "run it"
        stack = f", with {self._stack(move.cells)} on the stack" if move.cells else ""
        if move.kind == "answer":
            return f"answer {self._value(move.values[0])} from {self._value(move.function)}{stack}"
        within = f"inside {self._value(inside)}, " if inside else ""
        return f"{within}call {self._value(move.function)}{self._arguments(move.values)}{stack}"

    def _contrast(self, left: Reply, right: Reply) -> str:
        first, second = self._reply(left, "s"), self._reply(right, "s")
        note = self._hidden_difference(left, right) if first == second else ""
        if left.kind == right.kind == "return" and not left.cells:
            second = second.removeprefix("returns ")
        return f"the left {first}, the right {second}{note}"

    def _hidden_difference(self, left: Reply, right: Reply) -> str:
        """For two replies that look alike once they have been shortened."""
        route, number = self.difference.parting.route, self.difference.number
        assert route
        if not is_integer(dict(leaves(left))[route]):
            return ""
        routes = [each for each, value in leaves(left) if is_integer(value)]
        one, other = (number(dict(leaves(reply))[route]) for reply in (left, right))
        where = f" in integer {routes.index(route) + 1} of {len(routes)}" if len(routes) > 1 else ""
        return f", which differ by {show_integer(abs(one - other), 60)}{where}"

    def _reply(self, reply: Reply, s: str) -> str:
        """`s` ends each verb: "the left returns", but "both return"."""
        if reply.kind == "loop":
            return f"loop{s} for ever"
        stack = f" and leave{s} {self._stack(reply.cells)} on the stack" if reply.cells else ""
        if reply.function:
            return f"call{s} {self._value(reply.function)}{self._arguments(reply.values)}{stack}"
        return f"return{s} {self._value(reply.values[0])}{stack}"

    def _arguments(self, values: tuple[Value, ...]) -> str:
        return f" with {', '.join(map(self._value, values))}" if values else ""

    def _stack(self, cells: tuple[Value, ...]) -> str:
        return " :: ".join(map(self._value, cells))

    def _value(self, value: Value) -> str:
        if isinstance(value, Given | Callback):
            is_program = self.is_function and isinstance(value, Given) and value.number == 0
            return "it" if is_program else self.names.of(value)
        if isinstance(value, tuple):
            return shorten(f"<{', '.join([self._value(item) for item in value])}>", 200)
        if isinstance(value, Folded):
            return f"fold {self._value(value.value)}"
        if isinstance(value, Opaque | Packed):
            return "_"
        return "()" if value is None else show_integer(self.difference.number(value), 60)
