"""What one person is looking at. The screen is a pure function of a seat and a size."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from funtal.history.breakpoints import Stops
from funtal.history.faults import Fault
from funtal.history.origins import Chain
from funtal.repair.suspect import Suspect
from funtal.syntax.diagnostics import Label
from funtal.syntax.source import Source, Span
from funtal.syntax.terms import Node
from funtal_tui.state.bundled import Example
from funtal_tui.state.derivation import DerivationState
from funtal_tui.state.keymap import Binding, Keymap
from funtal_tui.state.lines import Line
from funtal_tui.state.picture import PictureState
from funtal_tui.state.prompt import Prompt
from funtal_tui.state.run import Run

PANES = ("code", "registers", "stack", "heap", "typing", "calls")
CodeView = Literal["source", "paper", "flow", "picture", "derivation"]


class FaultPage(NamedTuple):
    fault: Fault
    number: int  # of its diagnostic, from 0
    suspects: tuple[Suspect, ...] | None = None  # until they are found


class ChainPage(NamedTuple):
    subject: str
    asked_at: int
    chain: Chain
    selected: int  # 0 is where the question was asked, and the links follow
    asked_from: FaultPage | None = None


class FixPage(NamedTuple):
    source: Source
    fixes: tuple[Suspect, ...]
    selected: int
    parses: bool  # if not, a fix only lets more of the text be read


class RulePage:
    pass


class HelpPage:
    pass


class ExamplesPage(NamedTuple):
    examples: list[Example]


class TextPage(NamedTuple):
    title: str
    lines: tuple[Line, ...]


Page = FaultPage | ChainPage | FixPage | RulePage | HelpPage | ExamplesPage | TextPage


class TypesAtCursor(NamedTuple):
    registers: str
    stack: str
    marker: str
    is_stale: bool = False


class Lit(NamedTuple):
    """What goes with the other side of the screen, where that is this program's source or compiled form."""

    spans: tuple[Span, ...] = ()
    is_shown: bool = False  # in place of the redex


class Notice(NamedTuple):
    text: str
    role: str = "changed"


@dataclass
class Seat:
    run: Run
    keys: Keymap[Binding]
    step: int = 0
    focus: str = "code"  # a pane, or "page"
    zoomed: bool = False
    code_view: CodeView = "source"
    # In the focused pane, until the next move in time: otherwise panes follow the run.
    cursor: int | None = None
    top: int | None = None
    unfolded_calls: int = 0
    opened_tuple: int | None = None  # the address of one whose fields have a row each
    picture: PictureState = field(default_factory=PictureState)
    derivation: DerivationState = field(default_factory=DerivationState)
    page: Page | None = None
    stops: Stops = field(default_factory=Stops)
    notice: Notice | None = None
    prompt: Prompt | None = None
    badges: tuple[Notice, ...] = ()  # standing lines above the panes
    report: Notice | None = None  # under them: what compiling a function has changed
    edited: bool = False  # the program differs from its file
    editing: bool = False
    at_cursor: TypesAtCursor | None = None
    draft: tuple[Line, ...] | None = None  # shown until the text first parses; till then `run` is a stand-in
    is_viewer: bool = False
    is_half: bool = False  # of a screen with two programs, which has one line of hints for both
    favours_code: bool = False  # over the panes that are not asked for
    lit: Lit = field(default_factory=Lit)

    @property
    def pointed_at(self) -> Node | None:
        """The node that an open page is talking about at this step."""
        page = self.page
        if isinstance(page, FaultPage) and page.fault.step in (self.step, None):
            return page.fault.node or (page.fault.diagnostic.node if page.fault.diagnostic else None)
        if isinstance(page, ChainPage) and page.selected:
            link = page.chain.links[page.selected - 1]
            return link.node if link.step == self.step else None
        return None

    @property
    def labels(self) -> tuple[Label, ...]:
        """Both sides of the error whose page is open."""
        page = self.page
        return page.fault.diagnostic.labels if isinstance(page, FaultPage) and page.fault.diagnostic else ()

    @property
    def about_to_fix(self) -> Span | None:
        page = self.page
        is_of_this_run = isinstance(page, FixPage) and page.source.text == self.run.source.text
        return page.fixes[page.selected].span if isinstance(page, FixPage) and is_of_this_run else None

    def move_to(self, step: int) -> None:
        self.step, self.cursor, self.top, self.unfolded_calls = step, None, None, 0

    def focus_on(self, pane: str) -> None:
        self.focus, self.cursor, self.top = pane, None, None

    def open(self, page: Page | None) -> None:
        self.page, self.zoomed = page, False
        self.focus_on("code" if page is None else "page")
