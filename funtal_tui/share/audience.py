"""Keeping every viewer's screen up to date, in the time that the presenter leaves free."""

from __future__ import annotations

import asyncio
import contextlib
from collections import deque
from time import monotonic, perf_counter
from typing import Protocol

from funtal_tui.seat import Seat
from funtal_tui.share import frames, limits
from funtal_tui.share.frames import Display, Frame
from funtal_tui.share.keyboard import Keyboard
from funtal_tui.share.viewer import Viewer, for_viewers

_SLICE_SECONDS = 0.006
_RETRY_SECONDS = 0.1
_MOST_SHARED_FRAMES = 200


class Link(Protocol):
    """The way to a viewer's terminal."""

    def can_send(self) -> bool: ...

    def send(self, data: bytes) -> None: ...

    def close(self, farewell: bytes) -> None: ...

    def abort(self) -> None: ...


class Allowance:
    """A token bucket."""

    def __init__(self, per_second: float, burst: float) -> None:
        self._per_second, self._burst = per_second, burst
        self._left, self._since = burst, monotonic()

    def spend(self, amount: float) -> bool:
        now = monotonic()
        self._left, self._since = min(self._left + (now - self._since) * self._per_second, self._burst), now
        if amount > self._left:
            return False
        self._left -= amount
        return True


class Member:
    """A viewer, and what their terminal is known to show."""

    def __init__(self, viewer: Viewer, link: Link) -> None:
        self.viewer, self.link = viewer, link
        self.keyboard, self.keys = Keyboard(), deque[str]()
        self.key_allowance = Allowance(limits.KEYS_A_SECOND, limits.QUEUED_KEYS)
        self.shown: Frame | None = None
        self.stalled_since: float | None = None


class Audience:
    def __init__(self, seat: Seat) -> None:
        self.presented = for_viewers(seat)
        self.members: set[Member] = set()
        self._extent: object = None
        # Queues without repeats. Followers come first, so that nobody's keys delay the class.
        self._followers: dict[Member, None] = {}
        self._wanderers: dict[Member, None] = {}
        self._stalled: set[Member] = set()
        self._frames: dict[Display, Frame] = {}
        self._changes: dict[tuple[Frame | None, Display], bytes] = {}
        self._wake = asyncio.Event()

    def present(self, seat: Seat) -> None:
        presented, run = for_viewers(seat), seat.run
        extent = (
            run.timeline.last,
            run.timeline.ending is None,
            len(run.flow_rows),
            run.error_steps,
            len(run.stop_steps.get(seat.stops, ())),
        )
        if presented == self.presented and extent == self._extent:
            return
        self.presented, self._extent = presented, extent
        self._frames, self._changes = {}, {}
        for member in self.members:
            member.viewer.present(presented)
            if member.viewer.following:
                self._queue(member)

    def join(self, member: Member) -> None:
        self.members.add(member)
        member.link.send(frames.ENTER)
        self._queue(member)

    def leave(self, member: Member) -> None:
        if member in self.members:
            self.members.remove(member)
            self._stalled.discard(member)
            self._followers.pop(member, None)
            self._wanderers.pop(member, None)

    def dismiss(self, member: Member, farewell: str) -> None:
        self.leave(member)
        member.link.close(frames.LEAVE + f"{farewell}\r\n".encode())

    def typed(self, member: Member, data: bytes) -> None:
        for key in member.keyboard.keys(data[: 8 * limits.QUEUED_KEYS]):
            if len(member.keys) < limits.QUEUED_KEYS and member.key_allowance.spend(1):
                member.keys.append(key)
        self._queue(member, own_doing=True)

    def resized(self, member: Member, width: int, height: int) -> None:
        member.viewer.resize(width, height)
        member.shown = None
        self._queue(member, own_doing=True)

    def _queue(self, member: Member, own_doing: bool = False) -> None:
        if member in self.members:
            (self._followers if member.viewer.following and not own_doing else self._wanderers)[member] = None
            self._wake.set()

    async def serve(self) -> None:
        while True:
            self._wake.clear()
            began, for_wanderers = perf_counter(), not self._followers
            queue = self._wanderers if for_wanderers else self._followers
            while queue and perf_counter() < began + _SLICE_SECONDS:
                del queue[member := next(iter(queue))]
                self._attend_or_drop(member)
            # Viewers on their own get half the time at most.
            await asyncio.sleep(min(perf_counter() - began, 0.05) if for_wanderers else 0.0005)
            if not (self._followers or self._wanderers):
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), _RETRY_SECONDS if self._stalled else None)
                self._wanderers |= dict.fromkeys(self._stalled)

    def _attend_or_drop(self, member: Member) -> None:
        try:
            self._attend(member)
        except Exception:  # whatever one viewer meets, the lecture goes on
            self.leave(member)
            member.link.abort()

    def _attend(self, member: Member) -> None:
        viewer, deadline = member.viewer, perf_counter() + _SLICE_SECONDS
        while member.keys and not viewer.leaving and perf_counter() < deadline:
            viewer.press(member.keys.popleft())
        if viewer.leaving:
            self.dismiss(member, "You have left the demo.")
        elif member.keys:
            self._queue(member, own_doing=True)
        elif member.link.can_send():
            self._stalled.discard(member)
            member.stalled_since = None
            self._send_frame(member)
        else:
            # Frames are dropped, never queued: when it reads again, it gets the newest.
            self._stalled.add(member)
            member.stalled_since = member.stalled_since or monotonic()
            if monotonic() > member.stalled_since + limits.STALLED_SECONDS:
                self.leave(member)
                member.link.abort()

    def _send_frame(self, member: Member) -> None:
        viewer, display = member.viewer, member.viewer.display
        if viewer.following:
            if len(self._changes) > _MOST_SHARED_FRAMES:
                self._frames, self._changes = {}, {}
            if display not in self._frames:
                self._frames[display] = frames.render(self.presented, display)
            frame, key = self._frames[display], (member.shown, display)
            if key not in self._changes:
                self._changes[key] = frames.changes(member.shown, frame)
            data = self._changes[key]
        else:
            frame = frames.render(viewer.seat, display)
            data = frames.changes(member.shown, frame)
        member.shown = frame
        if data:
            member.link.send(data)
