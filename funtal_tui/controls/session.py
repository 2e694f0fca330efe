"""The keys that are about the debugger itself: its theme, its class, its terminal, and leaving it."""

from collections import deque
from collections.abc import Collection
from typing import Literal, Protocol

from funtal_tui.controls.looking import Looking
from funtal_tui.controls.saving import Saving
from funtal_tui.controls.window import Window
from funtal_tui.state.seat import Seat, TextPage
from funtal_tui.views.themes import ThemeCycle

Request = Literal["hand_over", "suspend", "repaint"]  # for whoever has the terminal
_ONLY_LOCAL = "Only users of this machine can join; --share 0.0.0.0:PORT lets others in."


class Audience(Protocol):
    @property
    def members(self) -> Collection[object]: ...

    def present(self, seat: Seat) -> None: ...


class HostKey(Protocol):
    def get_fingerprint(self) -> str: ...


class Sharing(Protocol):
    """What the presenter needs of `share.server.Share`, which is built on these controls."""

    @property
    def command(self) -> str: ...

    @property
    def is_local(self) -> bool: ...

    @property
    def key(self) -> HostKey: ...

    @property
    def audience(self) -> Audience: ...

    async def serve(self) -> None: ...

    def say_farewell(self) -> None: ...


class Session:
    def __init__(self, window: Window, looking: Looking, saving: Saving, themes: ThemeCycle) -> None:
        self._window, self._looking, self._saving, self.themes = window, looking, saving, themes
        self.share: Sharing | None = None
        self.requests = deque[Request]()
        self.finished = False

    def show_sharing(self) -> None:
        if not (share := self.share):
            self._window.say("Start with --share to show the demo to a class over SSH.")
            return
        reach = _ONLY_LOCAL if share.is_local else ""
        lines = [f"To watch: {share.command}", f"Host key: {share.key.get_fingerprint()}", reach]
        self._looking.toggle(TextPage("Sharing", tuple([(line, "strong")] for line in lines)))

    def turn_theme(self, direction: int) -> None:
        self._window.say(self.themes.turn(direction))

    def quit(self) -> None:
        self._saving.unless_unsaved(self.finish)

    def finish(self) -> None:
        self.finished = True
