"""The Typing pane: Ψ; Δ; Γ; χ; σ; q at this point, and after ⇒ what the next step changes in them."""

from collections.abc import Iterable
from itertools import islice

from funtal.checker.stacks import UNNAMED_TAILS, cells
from funtal.history.effects import InVariable
from funtal.machine.state import drop
from funtal.machine.values import StackTail
from funtal.syntax import types
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.terms import Binder, Language
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows

_MOST_ENTRIES = 200
_MARGINS = {False: 3, True: 7}


def typing_rows(scene: Scene, room: Room) -> Rows:
    expanded = scene.seat.focus == "typing"
    view = _Entries(scene, room.width, expanded)
    sections = {
        "Ψ": view.labels(), "Δ": view.type_variables(), "Γ": view.variables(),
        "χ": view.registers(), "σ": view.stack(), "q": view.marker(),
    }  # fmt: skip
    note = scene.rule.name if scene.rule else ""
    if expanded:
        return Rows.of([row for name, each in sections.items() for row in _listed(name, each, room)], 0, note)
    return Rows.of(_packed(sections, room), 0, note)


def _heading(name: str, room: Room) -> Piece:
    return room.column(f" {name}", _MARGINS[room.ascii]), "strong"


def _listed(name: str, entries: list[Row], room: Room) -> list[Row]:
    """One entry a row, in full, so that a variable can be selected."""
    rows = []
    for index, entry in enumerate(entries or [Row([("·", "dim")])]):
        lines = room.wrap([_heading(name * (index == 0), room), *entry.line], _MARGINS[room.ascii] + 2)
        rows += [Row(line, entry.target) for line in lines]
    return rows


def _packed(sections: dict[str, list[Row]], room: Room) -> list[Line]:
    """A line for each section. Spare lines go first to those that say most about the next step."""
    joined: dict[str, Line] = {}
    for name, entries in sections.items():
        pieces = [piece for entry in entries for piece in (_separator(entry.line), *entry.line)][1:]
        joined[name] = [_heading(name, room), *(pieces or [("·", "dim")])]
    wrapped = {name: room.wrap(line, _MARGINS[room.ascii]) for name, line in joined.items()}
    shares, spare = dict.fromkeys(sections, 1), room.height - len(sections)
    for name in "σχΔΓqΨ" * max(spare, 0):
        if spare and shares[name] < len(wrapped[name]):
            shares[name], spare = shares[name] + 1, spare - 1
    lines: list[Line] = []
    for name, share in shares.items():
        shown = wrapped[name][:share]
        if share < len(wrapped[name]):
            rest = [piece for line in wrapped[name][share:] for piece in ((" ", "text"), *_unindented(line))]
            shown[-1] = _keeping_the_change([*shown[-1], *rest], room)
        lines += shown
    return lines


def _separator(entry: Line) -> Piece:
    return (" " if entry[0][0].startswith("⇒") else ", "), "dim"


def _unindented(line: Line) -> Line:
    return [(line[0][0].lstrip(), line[0][1]), *line[1:]]


def _keeping_the_change(line: Line, room: Room) -> Line:
    """Where a line must be cut, what changes keeps up to half of it."""
    arrow = room.drawable("⇒")
    split = next((index for index, (text, _) in enumerate(line) if arrow in room.drawable(text)), None)
    if split is None:
        return line
    change = [(" ", "text"), *line[split:]]
    width = min(room.measure(change), max(room.width // 2, room.width - room.measure(line[:split])))
    return room.spread(line[:split], room.fit(change, width))


class _Entries:
    def __init__(self, scene: Scene, width: int, expanded: bool) -> None:
        self.scene, self.expanded = scene, expanded
        self.budget, self.most = (20 * width, _MOST_ENTRIES) if expanded else (width, 8)
        self.now, self.next = scene.context, scene.next_context

    def _type(self, type_: types.Type, language: Language = "T") -> Piece:
        return self.scene.show_type(type_, self.budget, language), language

    def _visible(self, binders: Iterable[Binder]) -> list[Binder]:
        innermost: dict[str, Binder] = {}
        for binder in islice(binders, self.most):
            innermost.setdefault(binder.name, binder)
        return list(innermost.values())

    def _typed(self, binder: Binder, language: Language) -> list[Piece]:
        type_ = self.scene.run.typing.types.get(binder, types.UNKNOWN)
        return [(f"{binder.name}: ", "text"), self._type(type_, language)]

    def labels(self) -> list[Row]:
        now = self._visible(self.now.labels)
        new = [binder.name for binder in self._visible(self.next.labels) if binder not in now]
        return [Row(self._typed(binder, "T")) for binder in now] + _change(new, "+ ")

    def type_variables(self) -> list[Row]:
        scene, state, rows = self.scene, self.scene.state, []
        tail = self.now.stack.tail
        variables = list(islice(self.now.type_variables, self.most))
        for variable in reversed(variables):
            if variable is not tail and variable.name in UNNAMED_TAILS:
                continue
            printer, size = scene.live_printer(self.budget if self.expanded else self.budget // 2), ""
            if variable is tail:
                hidden = drop(state.stack, self.now.stack.height)
                size = cells(scene.hidden_cells) * bool(scene.hidden_cells)
                printer.env = (
                    state.env if variable in state.env else state.env.set(variable, StackTail(hidden))
                )
            meaning = printer.show(variable).text if variable in printer.env else "?"
            shown = [(meaning, "T"), (f" ({size})" * bool(size), "dim")]
            if size and meaning.endswith("...") and not self.expanded:
                shown = [(size, "T")]
            rows.append(Row([(f"{scene.names.get(variable, variable.name)} = ", "text"), *shown]))
        new = [each.name for each in islice(self.next.type_variables, 1) if each not in variables]
        return rows + _change(new, "+ ")

    def variables(self) -> list[Row]:
        env, rows = self.scene.state.env, []
        for binder in self._visible(self.now.variables):
            value = self.scene.show_value(env[binder], self.budget // 3) if binder in env else binder.name
            shown = [(f" = {value}", "text")] if value != binder.name else []
            rows.append(Row([*self._typed(binder, "F"), *shown], InVariable(binder)))
        new = (
            [] if self.next.variables is self.now.variables else self._visible(islice(self.next.variables, 1))
        )
        return rows + _change(["".join(text for text, _ in self._typed(binder, "F")) for binder in new], "+ ")

    def registers(self) -> list[Row]:
        now, following = self.now.registers, self.next.registers
        rows = [Row([(f"{REGISTERS[r]}: ", "text"), self._type(now[r])]) for r in sorted(now)]
        changed = [r for r in sorted(following) if now.get(r) is not following[r]]
        return rows + _change([f"{REGISTERS[r]}: {self._type(following[r])[0]}" for r in changed])

    def stack(self) -> list[Row]:
        return self._single(self.now.stack, self.next.stack)

    def marker(self) -> list[Row]:
        return self._single(self.now.marker, self.next.marker)

    def _single(self, now: types.Type, following: types.Type) -> list[Row]:
        return [Row([self._type(now)]), *_change([self._type(following)[0]] * (following is not now))]


def _change(entries: list[str], sign: str = "") -> list[Row]:
    return [Row([(f"⇒ {sign}{', '.join(entries)}", "changed")])] if entries else []
