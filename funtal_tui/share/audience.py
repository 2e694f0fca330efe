"""Keeping every viewer's screen up to date, in the time that the presenter leaves free."""

from __future__ import annotations

import asyncio
from collections import deque
from time import monotonic, perf_counter
from typing import Protocol

from funtal_tui.share import frames, limits
from funtal_tui.share.frames import Frame, SharedFrames
from funtal_tui.share.keyboard import Keyboard
from funtal_tui.share.pacing import SLICE_SECONDS, Allowance, Turns
from funtal_tui.share.viewer import Viewer, for_viewers
from funtal_tui.state.seat import Seat

_RETRY_SECONDS = 0.1


class Link(Protocol):
    """The way to a viewer's terminal."""

    def can_send(self) -> bool: ...

    def send(self, data: bytes) -> None: ...

    def close(self, farewell: bytes, status: int) -> None: ...

    def abort(self) -> None: ...


class Member:
    """A viewer, and what their terminal is known to show."""

    def __init__(self, viewer: Viewer, link: Link) -> None:
        self.viewer, self.link = viewer, link
        self.keyboard, self.keys = Keyboard(), deque[str]()
        self.key_allowance = Allowance(limits.KEYS_A_SECOND, limits.QUEUED_KEYS)
        self.shown: Frame | None = None
        self.stalled_since: float | None = None
        self.retry: asyncio.TimerHandle | None = None


class Audience:
    def __init__(self, seat: Seat) -> None:
        self.presented = for_viewers(seat)
        self.members: set[Member] = set()
        self._progress = _progress_of(seat)
        self._shared = SharedFrames(self.presented)
        # The presenter's moves are urgent and a viewer's own are not, so nobody's keys delay the class.
        self._turns = Turns(self._attend_or_dismiss)

    async def serve(self) -> None:
        await self._turns.serve(hurry=True)

    def present(self, seat: Seat) -> None:
        presented, progress = for_viewers(seat), _progress_of(seat)
        if presented == self.presented and progress == self._progress:
            return
        has_grown = progress != self._progress
        self.presented, self._progress, self._shared = presented, progress, SharedFrames(presented)
        for member in self.members:
            member.viewer.present(presented)
            if member.viewer.following or has_grown:
                self._turns.add(member, urgent=member.viewer.following)

    def join(self, member: Member) -> None:
        self.members.add(member)
        member.link.send(frames.ENTER)
        self._turns.add(member)

    def leave(self, member: Member) -> None:
        self.members.discard(member)
        self._turns.discard(member)
        if member.retry:
            member.retry.cancel()

    def dismiss(self, member: Member, farewell: str, status: int = 0) -> None:
        self.leave(member)
        member.link.close(frames.LEAVE + f"{farewell}\r\n".encode(), status)

    def typed(self, member: Member, data: bytes) -> None:
        if member in self.members:
            for key in member.keyboard.keys(data):
                if len(member.keys) < limits.QUEUED_KEYS and member.key_allowance.spend(1):
                    member.keys.append(key)
                    self._turns.add(member)

    def resized(self, member: Member, width: int, height: int) -> None:
        if member in self.members:
            member.viewer.resize(width, height)
            member.shown = None
            self._turns.add(member)

    def _attend_or_dismiss(self, member: Member) -> None:
        try:
            self._attend(member)
        except Exception as error:  # whatever one viewer meets, the lecture goes on
            self.dismiss(member, f"The debugger failed ({type(error).__name__}). Please join again.", 1)

    def _attend(self, member: Member) -> None:
        viewer, deadline = member.viewer, perf_counter() + SLICE_SECONDS
        while member.keys and not viewer.leaving and perf_counter() < deadline:
            viewer.press(member.keys.popleft())
        if viewer.leaving:
            self.dismiss(member, "You have left the demo.")
        elif member.keys:
            self._turns.add(member)
        elif member.link.can_send():
            member.stalled_since = None
            self._send_frame(member)
        else:
            self._retry_or_drop(member)

    def _retry_or_drop(self, member: Member) -> None:
        """Frames are dropped, never queued: when the viewer reads again, they get the newest."""
        member.stalled_since = member.stalled_since or monotonic()
        if member.retry:
            member.retry.cancel()
        if monotonic() > member.stalled_since + limits.STALLED_SECONDS:
            self.leave(member)
            member.link.abort()
        else:
            member.retry = asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._turns.add, member)

    def _send_frame(self, member: Member) -> None:
        viewer = member.viewer
        source = self._shared if viewer.following else SharedFrames(viewer.seat)
        member.shown, data = source.update(member.shown, viewer.display)
        if data:
            member.link.send(data)


def _progress_of(seat: Seat) -> object:
    """What the screen shows of a run that can change while the seat stays the same."""
    run = seat.run
    stops = run.stop_steps.get(seat.stops, ())
    return run.timeline.last, run.timeline.ending is None, len(run.flow_rows), run.error_steps, len(stops)
