"""The tuples of one step in the order in which they were made, and which of them to look at."""

from bisect import bisect_left

from funtal.history.effects import FieldPlace, Place, written_field
from funtal.history.reachability import pointee
from funtal.history.timeline import complete
from funtal.machine.state import Snapshot
from funtal.syntax import terms as t
from funtal_tui.state.picture import PictureState
from funtal_tui.views.scene import Scene

_RECENT_STEPS = 24  # how long the picture stays with a tuple after its last use


def set_by_hand(scene: Scene, step: int) -> list[Place]:
    return [change.place for change in scene.run.timeline.changes_at(step)]


class Tuples:
    """A tuple's number is its place in the picture. Code blocks have none."""

    def __init__(self, scene: Scene) -> None:
        self._scene, heap = scene, scene.state.heap
        complete(scene.run.tuples.scanning(heap))
        self._addresses = scene.run.tuples.addresses
        self.count = bisect_left(self._addresses, len(heap))

    def address(self, number: int) -> int:
        return self._addresses[number]

    def number(self, address: int) -> int:
        return bisect_left(self._addresses, address)

    def selected(self) -> PictureState | None:
        """None also if the selected tuple does not exist at this step."""
        address, index = chosen = self._scene.seat.picture
        if address is None or (number := self.number(address)) >= self.count:
            return None
        if self.address(number) != address:
            return None
        fits = index is None or index < len(self._scene.state.fields_at(address))
        return chosen if fits else PictureState(address)

    def followed(self) -> PictureState:
        """What was lately made, stored into or loaded from, or else the newest tuple."""
        now = self._scene.seat.step
        for step in range(now, max(now - _RECENT_STEPS, 0), -1):
            for place in reversed(set_by_hand(self._scene, step)):
                if isinstance(place, FieldPlace):
                    return PictureState(place.address, place.index)
            before, after = map(Snapshot._make, self._scene.run.timeline.transition(step))
            if stored := written_field(before):
                return PictureState(stored.address, stored.index)
            if isinstance(before.node, t.Ld) and (read := pointee(before.registers[before.node.rs])):
                return PictureState(read.address, before.node.i)
            if (made := self.number(len(after.heap))) > self.number(len(before.heap)):
                return PictureState(self.address(made - 1))
        return PictureState(self.address(self.count - 1))
