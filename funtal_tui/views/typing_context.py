"""The Typing pane: Ψ; Δ; Γ; χ; σ; q at this point, and after ⇒ what the next step changes in them."""

from collections.abc import Iterable
from itertools import islice

from funtal.checker.derivation import Part
from funtal.checker.stacks import UNNAMED_TAILS, cells
from funtal.history.effects import VariablePlace
from funtal.history.why import TypeOf
from funtal.machine.state import drop
from funtal.machine.values import StackTail
from funtal.syntax import types
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.terms import Binder, Language
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Piece, Room, Row, Rows, plain

_MOST_ENTRIES = 200
_MOST_PACKED = 8
_FIRST_FOR_SPARE_LINES = "σχΔΓqΨ"
_NOTHING = ("·", "dim")


def typing_rows(scene: Scene, room: Room) -> Rows:
    expanded = scene.seat.focus == "typing"
    view = _Entries(scene, room.width, expanded)
    sections = {
        "Ψ": view.labels(), "Δ": view.type_variables(), "Γ": view.variables(),
        "χ": view.registers(), "σ": view.stack(), "q": view.marker(),
    }  # fmt: skip
    note = scene.rule.name if scene.rule else ""
    if scene.is_waiting:
        note = "where the selected call waits"
    if expanded:
        return Rows.of([row for name, each in sections.items() for row in _listed(name, each, room)], 0, note)
    return Rows.of(_packed(sections, room), 0, note)


def _margin(room: Room) -> int:
    """In ASCII, the Greek letters are spelled out."""
    return len(" sigma ") if room.ascii else len(" σ ")


def _heading(name: str, room: Room) -> Piece:
    return room.column(f" {name}", _margin(room)), "strong"


def _listed(name: str, entries: list[Row], room: Room) -> list[Row]:
    """One entry a row, in full, so that a variable can be selected."""
    rows = []
    for index, entry in enumerate(entries or [Row([_NOTHING])]):
        lines = room.wrap([_heading("" if index else name, room), *entry.line], _margin(room) + 2)
        rows += [Row(line, entry.target) for line in lines]
    return rows


def _packed(sections: dict[str, list[Row]], room: Room) -> list[Line]:
    """At least a line for each section, with its entries run together."""
    wrapped = {
        name: room.wrap(_joined(name, entries, room), _margin(room)) for name, entries in sections.items()
    }
    lines: list[Line] = []
    for name, share in _shares(wrapped, room.height).items():
        shown, cut = wrapped[name][:share], wrapped[name][share:]
        if cut:
            rest = [piece for line in cut for piece in ((" ", "text"), *_unindented(line))]
            shown[-1] = _keeping_the_change([*shown[-1], *rest], room)
        lines += shown
    return lines


def _joined(name: str, entries: list[Row], room: Room) -> Line:
    pieces: list[Piece] = []
    for entry in entries:
        if pieces:
            pieces.append(_separator(entry.line))
        pieces += entry.line
    return [_heading(name, room), *(pieces or [_NOTHING])]


def _shares(wrapped: dict[str, list[Line]], height: int) -> dict[str, int]:
    """How many lines each section gets. Spare ones go first to those that say most about the next step."""
    shares, spare = dict.fromkeys(wrapped, 1), height - len(wrapped)
    for _ in range(spare):
        for name in _FIRST_FOR_SPARE_LINES:
            if spare and shares[name] < len(wrapped[name]):
                shares[name] += 1
                spare -= 1
    return shares


def _separator(entry: Line) -> Piece:
    text, _ = entry[0]
    return (" " if text.startswith("⇒") else ", "), "dim"


def _unindented(line: Line) -> Line:
    (text, role), *rest = line
    return [(text.lstrip(), role), *rest]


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
        self.budget, self.most = (20 * width, _MOST_ENTRIES) if expanded else (width, _MOST_PACKED)
        self.now, self.next = scene.context, scene.next_context

    def _type(self, type_: types.Type, language: Language = "T") -> Piece:
        return self.scene.show_type(type_, self.budget, language), language

    def _type_text(self, type_: types.Type) -> str:
        return self.scene.show_type(type_, self.budget)

    def _visible(self, binders: Iterable[Binder]) -> list[Binder]:
        innermost: dict[str, Binder] = {}
        for binder in islice(binders, self.most):
            innermost.setdefault(binder.name, binder)
        return list(innermost.values())

    def _typed(self, binder: Binder, language: Language) -> list[Piece]:
        type_ = self.scene.run.typing.types.get(binder, types.UNKNOWN)
        return [(f"{self.scene.label_name(binder)}: ", "text"), self._type(type_, language)]

    def labels(self) -> list[Row]:
        now = self._visible(self.now.labels)
        new = [binder.name for binder in self._visible(self.next.labels) if binder not in now]
        return [Row(self._typed(binder, "T")) for binder in now] + _change(new, "+ ")

    def type_variables(self) -> list[Row]:
        variables = list(islice(self.now.type_variables, self.most))
        rows = [
            Row(self._type_variable(variable))
            for variable in reversed(variables)
            if variable is self.now.stack.tail or variable.name not in UNNAMED_TAILS
        ]
        new = [each.name for each in islice(self.next.type_variables, 1) if each not in variables]
        return rows + _change(new, "+ ")

    def _type_variable(self, variable: types.Variable) -> Line:
        scene, name = self.scene, self.scene.names.get(variable, variable.name)
        hider = UNNAMED_TAILS.get(variable.name)
        explanation = [(f" (the stack that {hider} hides)", "dim")] if hider else []
        if scene.is_waiting and variable not in scene.state.env:
            return [(name, "text"), *explanation]
        return [(f"{name} = ", "text"), *self._meaning(variable), *explanation]

    def _meaning(self, variable: types.Variable) -> Line:
        """What a type variable stands for now. For σ's tail, that includes how many cells it hides."""
        scene, state = self.scene, self.scene.state
        printer = scene.live_printer(self.budget if self.expanded else self.budget // 2)
        is_tail = variable is self.now.stack.tail
        if is_tail and variable not in state.env:
            printer.env = state.env.set(variable, StackTail(drop(state.stack, self.now.stack.height)))
        meaning = printer.show(variable).text if variable in printer.env else "?"
        if not is_tail or not scene.hidden_cells:
            return [(meaning, "T")]
        size = cells(scene.hidden_cells)
        if meaning.endswith("...") and not self.expanded:
            return [(size, "T")]
        return [(meaning, "T"), (f" ({size})", "dim")]

    def variables(self) -> list[Row]:
        env, rows = self.scene.state.env, []
        for binder in self._visible(self.now.variables):
            value = self.scene.show_value(env[binder], self.budget // 3) if binder in env else binder.name
            shown = [(f" = {value}", "text")] if value != binder.name else []
            rows.append(Row([*self._typed(binder, "F"), *shown], VariablePlace(binder)))
        if self.next.variables is self.now.variables:
            return rows
        new = self._visible(islice(self.next.variables, 1))
        return rows + _change([plain(self._typed(binder, "F")) for binder in new], "+ ")

    def registers(self) -> list[Row]:
        now, following = self.now.listed_registers, self.next.listed_registers
        rows = [Row([(f"{REGISTERS[r]}: ", "text"), self._type(now[r])], TypeOf(r)) for r in now]
        rows += [Row([("?", "T")])] * (len(now) < len(self.now.registers))
        changed = [r for r in sorted(following) if now.get(r) is not following[r]]
        return rows + _change([f"{REGISTERS[r]}: {self._type_text(following[r])}" for r in changed])

    def stack(self) -> list[Row]:
        return self._single(self.now.stack, self.next.stack, Part.STACK)

    def marker(self) -> list[Row]:
        return self._single(self.now.marker, self.next.marker, Part.MARKER)

    def _single(self, now: types.Type, following: types.Type, part: Part) -> list[Row]:
        changed = [] if following is now else [self._type_text(following)]
        return [Row([self._type(now)], TypeOf(part)), *_change(changed)]


def _change(entries: list[str], sign: str = "") -> list[Row]:
    return [Row([(f"⇒ {sign}{', '.join(entries)}", "changed")])] if entries else []
