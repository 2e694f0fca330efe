"""The one table of actions. It drives the keys, the footer, help, the `:` list and docs/keys.md.

An entry's class says who has the action, and so which parts its handler may touch. A handler is given
those parts, and 1 for forward or -1 for backward.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from funtal_tui.controls.breakpoints import Breakpoints
from funtal_tui.controls.compiling import Compiling
from funtal_tui.controls.diagnosis import Diagnosis
from funtal_tui.controls.editing import Editing
from funtal_tui.controls.fixing import Fixing
from funtal_tui.controls.looking import Looking
from funtal_tui.controls.menus import Menus
from funtal_tui.controls.navigation import Navigation
from funtal_tui.controls.saving import Saving
from funtal_tui.controls.session import Session
from funtal_tui.controls.what_if import WhatIf
from funtal_tui.controls.window import Window
from funtal_tui.state.keymap import Binding, Flags, Keymap
from funtal_tui.state.seat import PANES, HelpPage, RulePage


class Controls(Protocol):
    """The presenter's parts."""

    window: Window
    looking: Looking
    navigation: Navigation
    breakpoints: Breakpoints
    diagnosis: Diagnosis
    what_if: WhatIf
    editing: Editing
    fixing: Fixing
    compiling: Compiling
    saving: Saving
    menus: Menus
    session: Session


class _Stepping(Protocol):
    def step(self, direction: int) -> None: ...

    def to_crossing(self, direction: int) -> None: ...

    def to_end(self, direction: int) -> None: ...


class _Choosing(Protocol):
    def choose(self) -> None: ...


class _Attending(Protocol):
    def turn_theme(self, direction: int) -> None: ...

    def quit(self) -> None: ...


class Onlooker(Protocol):
    """The parts that a viewer has too. None of them can write a file or start a long run."""

    @property
    def looking(self) -> Looking: ...

    @property
    def navigation(self) -> _Stepping: ...

    @property
    def menus(self) -> _Choosing: ...

    @property
    def session(self) -> _Attending: ...


class _Follower(Protocol):
    def rejoin(self) -> None: ...


class _Pair(Protocol):
    def meet(self, direction: int) -> None: ...

    def switch_sides(self) -> None: ...


@dataclass(frozen=True)
class ForPresenter(Binding):
    run: Callable[[Controls, int], None]


@dataclass(frozen=True)
class ForAnyone(Binding):
    run: Callable[[Onlooker, int], None]


@dataclass(frozen=True)
class ForViewer(Binding):
    run: Callable[[_Follower, int], None]


@dataclass(frozen=True)
class ForTwo(Binding):
    run: Callable[[_Pair, int], None]


MOVE, FIND, LOOK, CHANGE, OTHER = "Move in time", "Find out", "Look", "Change the program", "Everything else"
_MOVES = Flags.MOVES | Flags.BOTH_SIDES
_LOOKS = Flags.BESIDE_A_RUN | Flags.BOTH_SIDES
_SCROLLS = _LOOKS | Flags.ON_A_FULL_PAGE
_CHANGES = Flags.ONE_PROGRAM | Flags.WITHOUT_A_PROGRAM
_ANYWHERE = Flags.ON_A_FULL_PAGE | Flags.WITHOUT_A_PROGRAM
_ANY_TIME = _ANYWHERE | Flags.BESIDE_A_RUN


def _pane_key(number: int, pane: str) -> ForAnyone:
    return ForAnyone(pane, LOOK, (str(number),), (), f"focus the {pane.title()} pane",
                     _LOOKS | Flags.UNLISTED, lambda c, _: c.looking.show_pane(pane))  # fmt: skip


ACTIONS: tuple[ForPresenter | ForAnyone | ForViewer | ForTwo, ...] = (
    ForAnyone("step", MOVE, ("right", "s", "space"), ("left", "S"), "one step",
              _MOVES, lambda c, way: c.navigation.step(way)),
    ForPresenter("step over", MOVE, ("n",), ("N",), "over a call, import or boundary",
                 _MOVES, lambda c, way: c.navigation.step_over(way)),
    ForPresenter("step out", MOVE, ("f",), ("F",), "out of the current one",
                 _MOVES, lambda c, way: c.navigation.step_out(way)),
    ForPresenter("continue", MOVE, ("c",), ("C",), "to a breakpoint or watchpoint",
                 _MOVES, lambda c, way: c.navigation.to_stop(way)),
    ForAnyone("crossing", MOVE, ("x",), ("X",), "to a boundary crossing",
              _MOVES, lambda c, way: c.navigation.to_crossing(way)),
    ForAnyone("end", MOVE, ("end", ">"), ("home", "<"), "to either end",
              _MOVES, lambda c, way: c.navigation.to_end(way)),
    ForTwo("encounter", MOVE, ("y",), ("Y",), "with two programs: to their next visible call or return",
           Flags.NONE, lambda pair, way: pair.meet(way)),
    ForTwo("sides", MOVE, ("m",), (), "with two programs: move both, the left or the right",
           Flags.NONE, lambda pair, _: pair.switch_sides()),
    ForPresenter("go to", MOVE, ("g",), (), "go to a step by its number",
                 Flags.MOVES, lambda c, _: c.navigation.ask_for_step()),
    ForPresenter("play", MOVE, ("p",), ("P",), "play, or pause",
                 _MOVES | Flags.BESIDE_A_RUN, lambda c, way: c.navigation.play(way)),
    ForPresenter("speed", MOVE, ("+", "="), ("-",), "play faster or slower",
                 _MOVES | Flags.BESIDE_A_RUN, lambda c, way: c.navigation.change_speed(way)),
    ForPresenter("go back", MOVE, ("u", "backspace"), (), "return to where the last jump started",
                 _MOVES, lambda c, _: c.navigation.go_back()),

    ForPresenter("error", FIND, ("e",), ("E",),
                 "go to where a type error shows; with two programs, their verdict",
                 Flags.NONE, lambda c, way: c.diagnosis.next_error(way)),
    ForPresenter("why", FIND, ("w",), (), "why is this value here?",
                 Flags.NONE, lambda c, _: c.diagnosis.why()),
    ForAnyone("rule", FIND, ("r",), (), "the typing rule, with its premises filled in",
              _LOOKS, lambda c, _: c.looking.toggle(RulePage())),
    ForAnyone("derivation", FIND, ("R",), (), "the typing derivation, as a tree that folds",
              _LOOKS, lambda c, _: c.looking.toggle_view("derivation")),
    ForPresenter("what if", FIND, ("!",), (), "change a value by hand, and run on from there",
                 Flags.ONE_PROGRAM, lambda c, _: c.what_if.ask()),
    ForPresenter("true run", FIND, ("~",), (), "leave the what-if, for the true run",
                 Flags.ONE_PROGRAM, lambda c, _: c.what_if.return_to_the_true_run()),
    ForPresenter("breakpoint", FIND, ("b",), (), "break on the selected line, or watch the selected place",
                 Flags.NONE, lambda c, _: c.breakpoints.toggle_selected()),
    ForPresenter("break at", FIND, ("B",), (), "break on a label or line, or watch a register, by name",
                 Flags.NONE, lambda c, _: c.breakpoints.ask_for_name()),

    ForAnyone("focus", LOOK, ("tab", "]"), ("shift+tab", "["),
              f"focus the next pane; 1 to {len(PANES)} name one",
              _LOOKS, lambda c, way: c.looking.next_pane(way)),
    *(_pane_key(number, pane) for number, pane in enumerate(PANES, 1)),
    ForAnyone("select", LOOK, ("down", "j"), ("up", "k"), "select a row, or scroll",
              _SCROLLS, lambda c, way: c.looking.scroll(way)),
    ForAnyone("page", LOOK, ("pagedown", "J"), ("pageup", "K"), "scroll by a page",
              _SCROLLS, lambda c, way: c.looking.turn_page(way)),
    ForAnyone("choose", LOOK, ("enter", "l"), (), "go to what is selected, or follow its pointer",
              Flags.ON_A_FULL_PAGE, lambda c, _: c.menus.choose()),
    ForAnyone("zoom", LOOK, ("z",), (), "make the focused pane fill the screen",
              _LOOKS, lambda c, _: c.looking.zoom()),
    ForAnyone("paper view", LOOK, ("v",), (), "the paper's view: evaluation context and redex",
              _LOOKS, lambda c, _: c.looking.toggle_view("paper")),
    ForAnyone("flow", LOOK, ("d",), (), "the Flow view: the run as a diagram",
              _LOOKS, lambda c, _: c.looking.toggle_view("flow")),
    ForAnyone("heap picture", LOOK, ("H",), (), "the heap as boxes and arrows",
              _LOOKS, lambda c, _: c.looking.toggle_view("picture")),
    ForAnyone("theme", LOOK, ("t",), ("T",), "the next theme",
              _ANY_TIME | Flags.KEEPS_FOLLOWING, lambda c, way: c.session.turn_theme(way)),

    ForPresenter("edit", CHANGE, ("i",), (), "edit in the Code pane; Esc runs the result",
                 _CHANGES, lambda c, _: c.editing.start()),
    ForPresenter("external editor", CHANGE, ("I",), (), "edit in $EDITOR",
                 _CHANGES, lambda c, _: c.session.requests.append("hand_over")),
    ForPresenter("fix", CHANGE, ("A",), (), "show a checked fix as a diff; again, apply it",
                 _CHANGES, lambda c, _: c.fixing.fix()),
    ForPresenter("compile", CHANGE, ("O",), (), "compile the selected or running lambda to T",
                 Flags.ONE_PROGRAM, lambda c, _: c.compiling.compile()),
    ForPresenter("take back", CHANGE, ("U",), (), "take back the last edit that the debugger made",
                 _CHANGES, lambda c, _: c.editing.take_back()),
    ForPresenter("save", CHANGE, ("ctrl+s", "W"), (), "save",
                 _CHANGES, lambda c, _: c.saving.save()),

    ForPresenter("actions", OTHER, (":",), (), "search all actions by name",
                 _ANY_TIME, lambda c, _: c.menus.list_actions()),
    ForPresenter("examples", OTHER, ("o",), (), "open an example",
                 _ANYWHERE | Flags.ONE_PROGRAM, lambda c, _: c.menus.list_examples()),
    ForPresenter("sharing", OTHER, ("h",), (), "with --share: how to join, and the host key's fingerprint",
                 Flags.WITHOUT_A_PROGRAM, lambda c, _: c.session.show_sharing()),
    ForViewer("rejoin", OTHER, (".",), (), "for a viewer: rejoin the presenter",
              _ANYWHERE | Flags.KEEPS_FOLLOWING, lambda viewer, _: viewer.rejoin()),
    ForPresenter("repaint", OTHER, ("ctrl+l",), (), "draw the whole screen again",
                 _ANY_TIME, lambda c, _: c.session.requests.append("repaint")),
    ForPresenter("suspend", OTHER, ("ctrl+z",), (), "back to the shell, until `fg`; in the editor, undo",
                 _ANY_TIME, lambda c, _: c.session.requests.append("suspend")),
    ForAnyone("close", OTHER, ("escape", "ctrl+c", "a"), (), "cancel, or close what is open",
              _ANYWHERE | Flags.BOTH_SIDES, lambda c, _: c.looking.close()),
    ForAnyone("help", OTHER, ("?",), (), "this help",
              _ANYWHERE, lambda c, _: c.looking.toggle(HelpPage())),
    ForAnyone("quit", OTHER, ("q", "ctrl+q"), (), "quit",
              _ANYWHERE | Flags.KEEPS_FOLLOWING, lambda c, _: c.session.quit()),
)  # fmt: skip

PRESENTER_KEYS = Keymap(action for action in ACTIONS if not isinstance(action, ForViewer))
VIEWER_KEYS = Keymap(action for action in ACTIONS if isinstance(action, ForAnyone | ForViewer))
