"""All that is Unix-only, or private to Textual, is in `funtal_tui/terminal/`; the rest runs without it."""

import ast
import inspect
import re

from textual.app import App
from textual.screen import Screen
from textual.widgets import TextArea

from tests.driving import ROOT
from tests.terminals import Terminal, pasted, tui_after

MODULES = ["termios", "tty", "pty", "fcntl", "resource", "pwd", "grp"]
SIGNALS = ["SIGHUP", "SIGTSTP", "SIGCONT", "SIGSTOP", "SIGWINCH", "SIGTTOU", "SIGTTIN", "SIGKILL", "SIGALRM"]
OS_NAMES = [
    "ttyname",
    "killpg",
    "getpgrp",
    "tcgetpgrp",
    "setsid",
    "getuid",
    "geteuid",
    "chown",
    "fchown",
    "fchmod",
]
OS_NAMES += ["listxattr", "getxattr", "setxattr", "O_NOFOLLOW", "O_NONBLOCK", "O_DIRECTORY"]

# Textual's driver for Windows needs Windows. Its stand-in is the one for Linux, which keeps its own Unix.
LIKE_WINDOWS = f"""
import asyncio, os, signal, sys, types
from textual.app import App
from textual.drivers import linux_driver
linux_driver.signal = types.SimpleNamespace(**vars(signal))
App.get_driver_class = lambda self: linux_driver.LinuxDriver
sys.modules.update(dict.fromkeys({MODULES}))
for module, names in ((signal, {SIGNALS}), (os, {OS_NAMES})):
    for name in names:
        vars(module).pop(name, None)
del asyncio.unix_events._UnixSelectorEventLoop.add_signal_handler
"""


def trees_outside_terminal():
    for package in ("funtal", "funtal_tui"):
        for path in (ROOT / package).rglob("*.py"):
            if path.parent != ROOT / "funtal_tui" / "terminal":
                yield path, ast.parse(path.read_text(encoding="utf-8"))


def names_in(tree):
    """What it imports, with dots; and each attribute that it uses or method that it defines."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield f".{node.attr}"
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            yield f".{node.name}"


def test_nothing_unix_only_is_named_elsewhere():
    unix = {*SIGNALS, "ttyname", "killpg", "tcgetpgrp", "add_signal_handler"}
    for path, tree in trees_outside_terminal():
        for name in names_in(tree):
            assert name.split(".")[0] not in MODULES and name.split(".")[-1] not in unix, (path, name)


def test_nothing_private_to_textual_is_named_elsewhere():
    bases = {
        base for kind in (App, Screen, TextArea) for base in kind.__mro__ if "textual" in base.__module__
    }
    sources = "".join(inspect.getsource(inspect.getmodule(base)) for base in bases)
    private = {f".{name}" for name in re.findall(r"(?:self\.|def )(_[a-z]\w*)", sources)}
    for path, tree in trees_outside_terminal():
        names = set(names_in(tree))
        assert not [name for name in names if re.match(r"textual(\.\w+)*\.(_|drivers)", name)], path
        if any(name.startswith("textual") for name in names):
            classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
            with_own_names = {name for node in classes if not node.bases for name in names_in(node)}
            assert not (names - with_own_names) & private, path


def test_without_unix_it_steps_edits_saves_and_quits(tmp_path):
    (path := tmp_path / "sum.ft").write_text("1 + 2")
    with Terminal([*tui_after(LIKE_WINDOWS), path]) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send("\x1a")
        terminal.wait_for("cannot suspend")
        terminal.send(b"\x0c>i\x01(" + pasted("3\r\n") + b") + \x13")
        terminal.wait_for("Saved")
        terminal.send("\x11")
        assert terminal.wait_for_exit() == 0
    assert path.read_text() == "(3\n) + 1 + 2"
