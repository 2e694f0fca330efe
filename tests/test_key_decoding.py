"""A terminal's bytes as keys, pastes and mouse reports; and what is none of them."""

import random

import pytest

from funtal_tui.share.keyboard import Keyboard
from funtal_tui.terminal.sequences import Key, Mouse, Reply
from funtal_tui.terminal.splitting import Paste, Splitter
from tests.terminals import NOT_KEYS, pasted


def split(*reads):
    splitter = Splitter()
    return [each for data in reads for each in splitter.feed(data) if not isinstance(each, Reply)]


def cuts(data):
    return [[data[:at], data[at:]] for at in range(len(data))] + [[bytes([byte]) for byte in data]]


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ("λ", "λ"), ("阶", "阶"), ("😀", "😀"), (" ", "space"), ("\r", "enter"), ("\x13", "ctrl+s"),
        ("\x1b[C", "right"), ("\x1bOH", "home"), ("\x1b[1;6D", "ctrl+shift+left"), ("\x1b[3~", "delete"),
        ("\x1b[Z", "shift+tab"), ("\x1b[18~", "f7"), ("\x1bOc", "ctrl+right"), ("\x1bOM", "enter"),
        ("\x1bx", "alt+x"), ("\x1bé", "alt+é"), ("\x1b\x7f", "alt+backspace"), ("\x1b[27;5;115~", "ctrl+s"),
        ("\x1b[27u", "escape"), ("\x1b[115;5u", "ctrl+s"), ("\x1b[115;133u", "ctrl+s"),
        ("\x1b[115;2;83u", "S"), ("\x1b[46;2u", ">"), ("\x1b[49:33;2u", "!"), ("\x1b[0;;955u", "λ"),
        ("\x1b[32;;32u", "space"), ("\x1b[9;2u", "shift+tab"), ("\x1b[57414u", "enter"),
        ("\x1b[1;129A", "up"), ("\x1b[98;3u", "alt+b"),
    ],
)  # fmt: skip
def test_a_key_has_one_name_wherever_it_is_cut(data, name):
    for reads in cuts(data.encode() + b"s"):
        assert split(*reads) == [Key(name), Key("s")]


@pytest.mark.parametrize("data", NOT_KEYS, ids=lambda data: repr(data[:20]))
def test_what_is_not_a_key_gives_none_wherever_it_is_cut(data):
    for reads in cuts(b"a" + data + b"b"):
        assert split(*reads) == [Key("a"), Key("b")]
    assert Keyboard().keys(b"s" + data + b"x") == ["s", "x"]


@pytest.mark.parametrize(
    ("data", "mouse"),
    [
        (b"\x1b[M \x84\x2c", Mouse("press", 99, 11)),
        (b"\x1b[Ma!!", Mouse("wheel down", 0, 0)),
        (b"\x1b[32;100;12M", Mouse("press", 99, 11)),
        (b"\x1b[<0;100;12M", Mouse("press", 99, 11)),
        (b"\x1b[<32;2;3M", Mouse("drag", 1, 2)),
        (b"\x1b[<0;2;3m", Mouse("release", 1, 2)),
    ],
)
def test_each_encoding_of_the_mouse(data, mouse):
    for reads in cuts(data):
        assert split(*reads) == [mouse]


def test_a_paste_is_text_whatever_it_holds():
    for reads in cuts(pasted(b"q\x03\x1b[A\x1b[201\x1b[200~\xff" + "λ\u2028".encode() + b"\x1b") + b"s"):
        assert split(*reads) == [Paste("q\x03\x1b[A\x1b[201\x1b[200~\ufffdλ\u2028\x1b"), Key("s")]


@pytest.mark.parametrize(
    ("data", "given"),
    [
        (b"\x1b", [Key("escape")]),
        (b"\x1b[", [Key("alt+[")]),
        (b"\x1bPs", [Key("alt+P"), Key("s")]),
        (b"\x1b[12;", []),
        (b"\x1b]11;rgb:00", []),
        (b"\xe9", []),
        (b"\x1b[200~half", [Paste("half")]),
    ],
)
def test_what_is_left_unfinished_does_not_swallow_later_keys(data, given):
    splitter = Splitter()
    assert (splitter.feed(data), bool(splitter.patience)) == ([], True)
    assert (splitter.give_up(), splitter.patience) == (given, None)
    assert splitter.feed(b"s") == [Key("s")]


def test_a_sequence_that_stalls_after_its_escape_is_still_no_keys():
    splitter = Splitter()
    splitter.feed(b"\x1b")
    splitter.give_up()
    assert splitter.feed(b"[200~q\x1b[201~") == [Paste("q")]


def test_any_bytes_give_the_same_however_they_are_cut():
    chance = random.Random(1)
    for _ in range(3000):
        data = bytes(chance.choices(b"\x1b\x1b\x1b[[[O]PM<?;:$0129u~A\\\x07a \xc3\xa9\xe2\xf0\x84\xff", k=12))
        assert split(data) == split(*cuts(data)[-1]), data


def test_an_endless_sequence_takes_no_room():
    for start in (b"\x1b[", b"\x1b]52;"):
        splitter = Splitter()
        assert splitter.feed(start) + splitter.feed(b"1" * 100_000) == []
        assert len(splitter.unfinished) < 300
