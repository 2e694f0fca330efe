"""Themes, small and plain terminals, key encodings and dropped connections."""

import re

import pytest
from rich.terminal_theme import TerminalTheme

from funtal_tui.main import main
from funtal_tui.terminal import capabilities as detection
from funtal_tui.views.text import plain, width_of
from funtal_tui.views.themes import BUNDLED, ThemeError, load_theme
from funtal_tui.widgets.app import DebuggerApp
from tests.driving import EXAMPLES, JIT, ROOT, debugger_for, lines, press, screen, shown
from tests.terminals import TUI, Terminal

XTERM = TerminalTheme(
    (0, 0, 0),
    (229, 229, 229),
    [
        (0, 0, 0),
        (205, 0, 0),
        (0, 205, 0),
        (205, 205, 0),
        (0, 0, 238),
        (205, 0, 205),
        (0, 205, 205),
        (229,) * 3,
    ],
    [
        (127,) * 3,
        (255, 0, 0),
        (0, 255, 0),
        (255, 255, 0),
        (92, 92, 255),
        (255, 0, 255),
        (0, 255, 255),
        (255,) * 3,
    ],
)
COLOURED = [name for name in BUNDLED if name != "mono"]


def contrast(one, other):
    """As WCAG 2 defines it."""

    def luminance(color):
        parts = [part / 255 for part in color.get_truecolor(XTERM)]
        red, green, blue = (
            part / 12.92 if part <= 0.03928 else ((part + 0.055) / 1.055) ** 2.4 for part in parts
        )
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    darker, lighter = sorted([luminance(one), luminance(other)])
    return (lighter + 0.05) / (darker + 0.05)


def test_every_theme_file_is_offered():
    assert sorted(path.stem for path in (ROOT / "themes").iterdir()) == sorted(BUNDLED)


@pytest.mark.parametrize("colors", [16, 256])
@pytest.mark.parametrize("name", COLOURED)
def test_f_is_blue_t_is_red_and_text_has_contrast(name, colors):
    theme = load_theme(name).for_terminal(colors)
    red, green, blue = theme.style("F").color.get_truecolor(XTERM)
    assert blue > max(red, green)
    red, green, blue = theme.style("T").color.get_truecolor(XTERM)
    assert red > max(green, blue)
    for roles in ("text", "dim", "F", "T", "changed", "error", "F redex", "T redex"):
        style = theme.style(roles)
        assert contrast(style.color, style.bgcolor) >= (7 if (name, colors) == ("projector", 256) else 4.5), (
            roles
        )


def test_the_monochrome_theme_still_shows_the_redex():
    style = load_theme("mono").style("T redex")
    assert (style.color, style.bgcolor, style.reverse) == (None, None, True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"[colors", "TOML"),
        (b"\x00\xff\x01", "TOML"),
        (b"format = 2", "format = 1"),
        (b"format = 1\ncolours = 1", "`colours`"),
        (b"format = 1\ncolors = 1", "must be a table"),
        (b"format = 1\n[colors]\nf = 'bleu'", "`colors.f`"),
        (b"format = 1\n[colors]\nf = 'blue'", "lacks background"),
    ],
)
def test_a_broken_theme_gets_a_message(tmp_path, content, cause):
    (path := tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(ThemeError, match=re.escape(cause)):
        load_theme(str(path))


def test_an_unknown_theme_lists_the_known_ones(capsys):
    assert main([str(JIT), "--theme", "drak"]) == 2
    assert "dark, light" in capsys.readouterr().err


def test_a_key_cycles_through_the_themes_and_the_users_own(tmp_path):
    (path := tmp_path / "mine.toml").write_text((ROOT / "themes" / "light.toml").read_text())
    debugger = debugger_for(JIT, "--theme", path)
    names = [re.search(r"Theme: (\w+)", press(debugger, "t"))[1] for _ in range(6)]
    assert names == [*BUNDLED, "mine"]


@pytest.mark.parametrize(
    ("environ", "theme", "ascii"),
    [
        ({"TERM": "xterm-256color", "LANG": "en_GB.UTF-8"}, "dark", False),
        ({"TERM": "tmux-256color", "COLORFGBG": "0;15", "LC_ALL": "de_DE.utf8"}, "light", False),
        ({"TERM": "xterm", "LANG": "en_US.UTF-8", "LC_ALL": "C"}, "ansi", True),
        ({"TERM": "linux", "LANG": "fr_FR.ISO-8859-1"}, "ansi", True),
        ({"TERM": "xterm-256color", "NO_COLOR": "1"}, "mono", True),
    ],
)
def test_the_default_suits_the_terminal(environ, theme, ascii):
    found = detection.detect(environ)
    assert (found.default_theme, found.ascii) == (theme, ascii)


def test_ascii_everywhere():
    debugger = debugger_for(EXAMPLES / "two-blocks.ft", "--ascii")
    for keys in [*["s", "v", "v d", "d r", "r 5", "1"] * 12, "2 w", "?", "J", "o"]:
        assert press(debugger, keys).isascii()
        assert {len(plain(line)) for line in lines(debugger)} == {80}


@pytest.mark.parametrize("keys", ["", "3", "4", "5", "e", "e w", "d", "v", "?", "i", "g"])
def test_every_size_is_filled_exactly(keys):
    debugger = debugger_for(EXAMPLES / "exercises" / "forgotten-sfree.ft", "--step", 7)
    before = press(debugger, keys)
    for width in (1, 2, 7, 20, 40, 69, 70, 79, 133):
        for height in (1, 2, 3, 4, 8, 12, 13, 17, 19, 23, 60):
            debugger.resize(width, height)
            assert [width_of(plain(line)) for line in lines(debugger)] == [width] * height
    debugger.resize(80, 24)
    assert screen(debugger) == before


def test_a_small_screen_has_fewer_panes_and_reaches_the_rest():
    debugger = debugger_for(JIT, size=(50, 16))
    assert " Heap " not in screen(debugger)
    assert " Heap " in press(debugger, "4")


async def test_the_app_survives_a_resize_with_its_state():
    app = DebuggerApp(debugger_for(JIT, "--step", 31))
    async with app.run_test(size=(80, 24)) as pilot:
        before = shown(app)
        for size in ((10, 3), (150, 50), (80, 24)):
            await pilot.resize_terminal(*size)
            await pilot.pause()
        assert shown(app) == before


@pytest.mark.parametrize(
    ("environment", "forbidden"),
    [
        ({"TERM": "xterm"}, rb"[34]8;[25];"),
        ({"TERM": "linux"}, rb"[34]8;[25];"),
        ({"NO_COLOR": "1"}, rb"\x1b\[([\d;]*;)?(3[0-8]|4[0-8]|9[0-7]|10[0-7])[;m]"),
        ({"LANG": "C"}, rb"[\x80-\xff]"),
        ({"LC_ALL": "POSIX"}, rb"[\x80-\xff]"),
    ],
)
def test_a_plain_terminal_is_sent_only_what_it_can_show(environment, forbidden):
    with Terminal([*TUI, JIT], **environment) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send(b"\xe9")
        terminal.read(0.3)
        terminal.send("xi")
        terminal.wait_for("Problems")
        assert not re.search(forbidden, terminal.received)


@pytest.mark.parametrize(
    ("back", "to_end"), [("S", ">"), ("\x1b[115;2;83u", "\x1b[46;2;62u"), ("\x1b[115;2u", "\x1b[46;2u")]
)
def test_capitals_in_the_legacy_and_kitty_encodings(back, to_end):
    with Terminal([*TUI, JIT]) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send(to_end + back)
        terminal.wait_for("step 44 ")


@pytest.mark.parametrize("signals", [True, False])
def test_the_process_ends_when_the_connection_drops_in_mid_run(signals):
    with Terminal([*TUI, EXAMPLES / "omega.ft", "--max-steps", 10**12], controlling=signals) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send(">")
        terminal.wait_for("Running")
        terminal.hang_up()
        assert terminal.wait_for_exit() != 0
