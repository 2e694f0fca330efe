"""A difference in words: each of the context's moves, and what the programs did then."""

from funtal.equivalence.entries import Entry
from funtal.equivalence.moves import Callback, Given, Hidden, Move, Reply, Shared, Token, leaves
from funtal.equivalence.snippets import ref_name
from funtal.equivalence.verdicts import Difference, Repeat
from funtal.machine.values import Folded, Packed, Value, is_integer
from funtal.syntax.integers import show_integer
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import shorten


class Names:
    """The programs' functions are f1, f2, ...; the context's are k1, k2, ..., as they are first mentioned.

    Refs are c1, c2, ..., and values of hidden types are v1, v2, ....
    """

    def __init__(self) -> None:
        self._callbacks: dict[Callback, str] = {}

    def of(self, value: Given | Callback | Shared | Token) -> str:
        if isinstance(value, Shared):
            return ref_name(value)
        if isinstance(value, Callback):
            return self._callbacks.setdefault(value, f"k{len(self._callbacks) + 1}")
        return f"{'f' if isinstance(value, Given) else 'v'}{value.number + 1}"


def tell(difference: Difference, names: Names) -> list[str]:
    return _Story(difference, names).lines()


class _Story:
    def __init__(self, difference: Difference, names: Names) -> None:
        self.difference, self.names = difference, names
        first = difference.history[0].reply
        self.is_function = bool(first.values) and isinstance(first.values[0], Given)
        self.held: list[str] = []  # by each ref, as far as the story has got

    def lines(self) -> list[str]:
        history, parting = self.difference.history, self.difference.parting
        repeats = {index: each for each in self.difference.repeats for index in range(each.first, each.end)}
        lines, round_ = list[str](), list[str]()
        inside: list[tuple[Callback, Repeat | None]] = []  # the callbacks that have not been answered
        for index, (move, reply) in enumerate(history[: parting.exchange + 1]):
            opening, repeat = self._move(move, inside[-1][0] if inside else None), repeats.get(index)
            if move.kind == "answer" and (nest := inside.pop()[1]) and nest.kind == "nesting":
                opening += f", and so on out of those {nest.times:,} calls"
            if reply.function:
                inside.append((reply.function, repeat))
            if index == parting.exchange:
                contrast, before = self._contrast(parting.left, parting.right), repeats.get(index - 1)
                if before and before.kind != "nesting" and round_ == [opening]:
                    lines[-1] = f"{_times(opening, before.times + 1)}: the last time, {contrast}"
                else:
                    lines.append(f"{opening}: {contrast}")
            elif repeat:
                round_ = [opening] if index == repeat.first else [*round_, opening]
                if index + 1 == repeat.end:
                    lines.append(self._rounds(repeat, round_))
            elif index or not self.is_function or reply.cells:
                lines.append(f"{opening}: both {self._reply(reply, '')}")
            self.held = [self._value(fields) for fields in reply.heap]
        return lines

    def _rounds(self, repeat: Repeat, moves: list[str]) -> str:
        if repeat.kind == "nesting":
            return f"{moves[0]}, and so on, {repeat.times:,} calls deep: they agree each time"
        if len(moves) == 1:
            return f"{_times(moves[0], repeat.times)}: they agree each time"
        return f"{repeat.times:,} times over, {', then '.join(moves)}: they agree each time"

    def _move(self, move: Move, inside: Callback | None) -> str:
        if move.function is None:
            return "run it"
        function = self._value(move.function)
        if move.kind == "answer":
            text = f"answer {self._value(move.values[0])} from {function}"
        else:
            text = (
                f"{f'inside {self._value(inside)}, ' if inside else ''}call {function}{self._arguments(move)}"
            )
        text += f", with {self._stack(move.cells)} on the stack" if move.cells else ""
        text += self._changes(move.heap, ", where ")
        self.held = [self._value(fields) for fields in move.heap]
        return text

    def _contrast(self, left: Reply, right: Reply) -> str:
        route = self.difference.parting.route
        ref = route[1] if route and route[0] == 2 else None
        first, second = self._reply(left, "s", ref), self._reply(right, "s", ref)
        note = self._hidden_difference(left, right) if first == second else ""
        if left.kind == right.kind == "return" and not left.cells:
            second = second.removeprefix("returns ")
        return f"the left {first}, the right {second}{note}"

    def _hidden_difference(self, left: Reply, right: Reply) -> str:
        """For two replies that look alike once they have been shortened."""
        route, number = self.difference.parting.route, self.difference.number
        assert route
        one, other = (dict(leaves(reply))[route] for reply in (left, right))
        if not is_integer(one):
            return f", where the left has {self._value(one)} and the right {self._value(other)}"
        routes = [each for each, value in leaves(left) if is_integer(value)]
        where = f" in integer {routes.index(route) + 1} of {len(routes)}" if len(routes) > 1 else ""
        return f", which differ by {show_integer(abs(number(one) - number(other)), 60)}{where}"

    def _reply(self, reply: Reply, s: str, telling_ref: int | None = None) -> str:
        """`s` ends each verb: "the left returns", but "both return"."""
        if reply.kind == "loop":
            return f"loop{s} for ever" + (f" ({reply.invariant})" if reply.invariant else "")
        if reply.function:
            text = f"call{s} {self._value(reply.function)}{self._arguments(reply)}"
        else:
            text = f"return{s} {self._value(reply.values[0])}"
        text += f" and leave{s} {self._stack(reply.cells)} on the stack" if reply.cells else ""
        return text + self._changes(reply.heap, ", where ", telling_ref)

    def _changes(self, heap: tuple[tuple[Value, ...], ...], opening: str, telling: int | None = None) -> str:
        """The refs that are new, or hold something new."""
        changes = [
            f"c{number + 1} holds {text}"
            for number, text in enumerate(map(self._value, heap))
            if number == telling or self.held[number : number + 1] != [text]
        ]
        return opening + " and ".join(changes) if changes else ""

    def _arguments(self, call: Move | Reply) -> str:
        texts = [self._value(value) for value in call.values]
        if isinstance(call.type, Entry):
            texts = [f"{text} in {REGISTERS[r]}" for text, r in zip(texts, call.type.registers, strict=True)]
        return f" with {', '.join(texts)}" if texts else ""

    def _stack(self, cells: tuple[Value, ...]) -> str:
        return " :: ".join(map(self._value, cells))

    def _value(self, value: Value) -> str:
        if isinstance(value, Given | Callback | Shared | Token):
            is_program = self.is_function and isinstance(value, Given) and value.number == 0
            return "it" if is_program else self.names.of(value)
        if isinstance(value, tuple):
            return shorten(f"<{', '.join([self._value(item) for item in value])}>", 200)
        if isinstance(value, Folded | Packed):
            return f"{'fold' if isinstance(value, Folded) else 'pack'} {self._value(value.value)}"
        if isinstance(value, Hidden):
            return "_"
        return "()" if value is None else show_integer(self.difference.number(value), 60)


def _times(move: str, times: int) -> str:
    return f"{move}{',' if ' with ' in move else ''} {times:,} times"
