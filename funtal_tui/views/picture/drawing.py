"""One page of the picture, with what the last step changed and what is out of reach."""

from itertools import islice

from funtal.history.breakpoints import WholeTuple
from funtal.history.effects import FieldPlace, written_field
from funtal.history.reachability import Tracer
from funtal_tui.views.picture.arrows import draw_arrow
from funtal_tui.views.picture.boxes import BOX_HEIGHT, Field, TupleBox, name_of, place
from funtal_tui.views.picture.canvas import Canvas
from funtal_tui.views.picture.roots import MOST_CELLS, listed, roots_of
from funtal_tui.views.picture.tuples import Tuples, set_by_hand
from funtal_tui.views.scene import Scene
from funtal_tui.views.text import Line, Room, Row, Rows

# By whether the tuple is a `ref`. Each row has its left end, filling, joint and right end.
_FRAMES = {False: ("┌─┬┐", "│ ││", "└─┴┘"), True: ("╔═╤╗", "║ │║", "╚═╧╝")}
_MOST_ELSEWHERE = 8


def picture_rows(scene: Scene, room: Room) -> Rows:
    tuples = Tuples(scene)
    if not tuples.count:
        return Rows.of(room.wrap([(" No tuples at this step. Code blocks are not drawn.", "dim")], 1))
    return _Drawing(scene, tuples, room._replace(height=max(room.height, BOX_HEIGHT))).rows()


class _Drawing:
    def __init__(self, scene: Scene, tuples: Tuples, room: Room) -> None:
        self.scene, self.tuples, self.room, self.canvas = scene, tuples, room, Canvas(room)
        self.selected = tuples.selected()
        self.focus = self.selected or tuples.followed()
        self.boxes = place(scene, tuples, self.focus, room)
        self.shown = {box.location.address: box for box in self.boxes}
        self.reach = scene.run.remembered("tracer", Tracer).reach(scene.state)
        self.roots = roots_of(scene, self.reach)
        self.stored = {scene.before and written_field(scene.before), *set_by_hand(scene, scene.seat.step)}
        self.first_new = len((scene.before or scene.state).heap)

    def rows(self) -> Rows:
        last = self.room.height - 1
        elsewhere = self._elsewhere() if self.boxes[-1].y + BOX_HEIGHT <= last else []
        if elsewhere:
            self.canvas.write(0, last, "." * self.room.width, "text")  # keeps arrows off that row
        for box in self.boxes:
            self._box(box)
            self._margin(box)
        self._arrows()
        targets = {box.y + 1: WholeTuple(address) for address, box in self.shown.items()}
        rows = [Row(self.canvas.line(y), targets.get(y)) for y in range(self.room.height)]
        if elsewhere:
            rows[last] = Row(elsewhere)
        anchor = next(box.y + 1 for address, box in self.shown.items() if address == self.focus.address)
        return Rows.of(rows, anchor, self._note())

    def _role(self, box: TupleBox, field: Field | None = None) -> str:
        address = box.location.address
        if address >= self.first_new or (field and self._was_stored(box, field)):
            return "changed"
        return "dim" if self.reach.is_garbage(address) else "text"

    def _was_stored(self, box: TupleBox, field: Field) -> bool:
        return field.position is not None and FieldPlace(box.location.address, field.position) in self.stored

    def _box(self, box: TupleBox) -> None:
        for y, row in enumerate(_FRAMES[box.location.mutable], box.y):
            left, filling, joint, right = tuple(row)
            inside = joint.join(filling * (len(field.text) + 2) for field in box.fields)
            self.canvas.write(box.x, y, left + inside + right, self._role(box))
        for field in box.fields:
            role = "dim" if field.position is None else self._role(box, field)
            self.canvas.write(field.x, box.y + 1, field.text, role)
            if self._was_stored(box, field):
                self.canvas.write(field.x - 1, box.y + 1, "*", role)

    def _margin(self, box: TupleBox) -> None:
        """The name, the roots, and what has become of the tuple."""
        location, address, role = box.location, box.location.address, self._role(box)
        is_selected = self.selected and self.selected.address == address
        kind = ("ref " if location.mutable else "box ") if location.label else ""
        mark = "● " if WholeTuple(address) in self.scene.seat.stops.watched else ""
        name = kind + name_of(location, box.x - len(mark + kind) - 1, self.room)
        name_role = "strong reverse" if is_selected else role
        self._before(box, 0, [(mark, "changed"), (name, name_role), (" ", "text")])
        if roots := self.roots.get(address):
            arrow = "changed" if any(root.changed for root in roots) else "text"
            self._before(box, 1, [*listed(roots, box.x - 2), ("─▶", arrow)])
        if self.reach.is_garbage(address):
            self._before(
                box, 2, [("* " if address >= self.first_new else "", "changed"), ("unreachable ", "dim")]
            )
        elif address >= self.first_new:
            self._before(box, 2, [("* new ", "changed")])

    def _before(self, box: TupleBox, row: int, line: Line) -> None:
        x = max(box.x - sum(len(text) for text, _ in line), 0)
        for text, role in line:
            self.canvas.write(x, box.y + row, text[: max(box.x - x, 0)], role)
            x += len(text)

    def _arrows(self) -> None:
        """The shortest first, so that they get the inner lanes."""
        pointers = [
            (box, field, self.shown[field.target.address])
            for box in self.boxes
            for field in reversed(box.fields)
            if field.target and field.target.address in self.shown
        ]
        for box, field, target in sorted(pointers, key=lambda each: abs(each[0].y - each[2].y)):
            draw_arrow(self.canvas, self.boxes, box, field, target, self._role(box, field))
        for box in self.boxes:
            for field in box.fields:
                if field.position is not None and self.selected == (box.location.address, field.position):
                    self.canvas.reverse(field.x - 1, field.wall, box.y + 1)

    def _note(self) -> str:
        notes, first = [], self.tuples.number(self.boxes[0].location.address)
        if later := self.tuples.count - first - len(self.boxes):
            notes.append(f"{later:,} below")
        if first:
            notes.insert(0, f"{first:,} above")
        if not self.reach.is_complete and not self.reach.reached.issuperset(self.shown):
            notes.append("reach not known")
        if self.scene.state.height > MOST_CELLS:
            notes.append(f"top {MOST_CELLS:,} slots")
        return ", ".join(notes)

    def _elsewhere(self) -> Line:
        """The roots whose tuples are off the screen."""
        line, top = [], self.boxes[0].location.address
        for address in islice((each for each in self.roots if each not in self.shown), _MOST_ELSEWHERE):
            name, way = self.scene.state.location_at(address).name, "▲" if address < top else "▼"
            line += [(" ", "text"), *listed(self.roots[address], 12), (f"→ {name} {way} ", "dim")]
        return line
