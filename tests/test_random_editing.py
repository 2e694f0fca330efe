"""Random keys, pastes, clicks and resizes: nothing raises, and what is saved is what a simple model says."""

import random

import pytest
from textual import events

from funtal_tui.terminal.splitting import Splitter
from funtal_tui.terminal.unix_driver import message_for
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import debugger_for
from tests.terminals import NOT_KEYS, TUI, Terminal, pasted

START = "1 + 2"
PIECES = [
    "1",
    " + ",
    "(",
    ")",
    "λ",
    "阶乘",
    "e\u0301",
    "\t",
    "\n",
    "\r\n",
    "\r",
    "\f",
    "\u2028",
    "\x1b[A",
    "# word " * 9,
]
SIZES = [(80, 24), (120, 40), (40, 10), (9, 5), (6, 30), (1, 1), (200, 3)]
SELECT_ALL, LEFT, RIGHT, DELETE, ESCAPE = b"\x1b[18~", b"\x1b[D", b"\x1b[C", b"\x1b[3~", b"\x1b[27u"
UNDO, REDO, SAVE, QUIT = b"\x1a", b"\x19", b"\x13", b"\x11"
MOVES = [
    b"\x1b[" + end
    for end in (b"A", b"B", b"H", b"F", b"5~", b"6~", b"1;2A", b"1;2B", b"1;5C", b"1;6D", b"17~")
]
EDITS = [bytes([code]) for code in b"\t\r\x7f\x03\x04\x0b\x15\x16\x17\x18a)"] + [b"\x1bd", b"\x1b[107;6u"]


def some_text(chance):
    return "".join(chance.choices(PIECES, k=chance.randint(1, 6))) + "# tall\n" * chance.choice(
        [0, 0, 30, 100]
    )


def mouse(chance):
    button, x, y = chance.choice([0, 0, 32, 64, 65]), chance.randint(1, 90), chance.randint(1, 30)
    return b"\x1b[<%d;%d;%dM" % (button, x, y)


def rows_of(editor):
    return [list(strip) for strip in editor.render_lines(editor.size.region)]


def rows_drawn_afresh(editor):
    editor.use_palette(editor.app.debugger.session.themes.theme)
    editor.notify_style_update()
    editor.refresh()
    return rows_of(editor)


class Model:
    """A text and a cursor. Each method gives the bytes that should do the same to the editor."""

    def __init__(self, chance):
        self.chance, self.text, self.at = chance, START, 0

    def put(self, text):
        self.text, self.at = self.text[: self.at] + text + self.text[self.at :], self.at + len(text)

    def type(self):
        character, line = self.chance.choice("1+ (q)é阶\n"), self.text[: self.at].rpartition("\n")[2]
        self.put(character + line.removesuffix(line.lstrip(" \t")) * (character == "\n"))
        return character.replace("\n", "\r").encode()

    def paste(self):
        self.put((text := some_text(self.chance)).replace("\r\n", "\n").replace("\r", "\n"))
        return pasted(text)

    def move(self):
        by = self.chance.randint(-5, 5)
        self.at = min(max(self.at + by, 0), len(self.text))
        return LEFT * -by + RIGHT * by

    def backspace(self):
        self.text, self.at = self.text[: max(self.at - 1, 0)] + self.text[self.at :], max(self.at - 1, 0)
        return b"\x7f"

    def delete(self):
        self.text = self.text[: self.at] + self.text[self.at + 1 :]
        return DELETE

    def noise(self):
        return self.chance.choice([*NOT_KEYS, b"\x1bq", b"\x0c"])

    def regret(self):
        return pasted(some_text(self.chance)) + UNDO + self.chance.choice([b"", REDO + UNDO])

    def wander(self):
        """Where these leave the cursor depends on the window, so it is then sent to the end."""
        self.at = len(self.text)
        away = self.chance.choice([mouse(self.chance) + mouse(self.chance), ESCAPE + b"i", *MOVES])
        return away + SELECT_ALL + RIGHT

    def act(self):
        acts = [self.type] * 4 + [self.paste, self.move, self.backspace, self.delete, self.noise]
        return self.chance.choice([*acts, self.regret, self.wander])()


@pytest.mark.parametrize("seed", range(3))
def test_the_saved_text_is_the_models(tmp_path, seed):
    (path := tmp_path / "sum.ft").write_text(START)
    model = Model(chance := random.Random(seed))
    with Terminal([*TUI, path]) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send("i")
        for _ in range(150):
            terminal.send(model.act())
            if chance.random() < 0.1:
                terminal.resize(*chance.choice(SIZES))
            terminal.read_raw(chance.choice([0, 0, 0.02]))
        terminal.send(SAVE + QUIT)
        assert terminal.wait_for_exit() == 0
    assert path.read_bytes().decode() == model.text


@pytest.mark.parametrize("seed", range(3))
async def test_any_editing_can_be_undone_and_redone(tmp_path, seed):
    (path := tmp_path / "sum.ft").write_text(START)
    chance, app = random.Random(seed), DebuggerApp(debugger_for(path))

    async def send(data):
        for message in filter(None, map(message_for, Splitter().feed(data))):
            app.post_message(message)

    async def text_after(data):
        await send(data)
        await pilot.pause(0)
        return app.debugger.document.text

    async with app.run_test(size=(80, 24)) as pilot:
        await send(b"i")
        for _ in range(200):
            choices = [
                *MOVES,
                *EDITS,
                *[UNDO, REDO, mouse(chance), pasted(some_text(chance))] * 3,
                SELECT_ALL,
            ]
            await send(chance.choice([*choices, ESCAPE + b"i"]))
            if chance.random() < 0.05:
                app.post_message(events.Resize.from_dimensions(chance.choice(SIZES), None))
            if chance.random() < 0.2:
                await pilot.pause(0)
                assert not (editor := app.link.editor) or rows_of(editor) == rows_drawn_afresh(editor)
        last = await text_after(b"!")
        assert await text_after(UNDO * 200) == START
        assert await text_after(REDO * 200) == last != START
