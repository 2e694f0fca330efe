"""Saving changes what was edited, and nothing else about the file."""

import codecs
import errno
import os
import random
import struct
from pathlib import Path

import pytest

from funtal.syntax import saving
from funtal.syntax.files import MissingFile, decode
from funtal.syntax.saving import write_file
from funtal_tui.state import bundled
from funtal_tui.state.document import Document
from tests.driving import debugger_for, press, typed
from tests.terminals import TUI, Terminal

GBK = "1 + 2 # 阶乘函数".encode("gbk")
LATIN, UTF8 = b"\xe9", "é".encode()
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "p.ft").write_bytes(b"1 + 2\n")
    return tmp_path / "p.ft"


@pytest.fixture(params=["replaced", "in place"])
def either(request, path):
    if request.param == "in place":
        os.link(path, path.with_name("link.ft"))
    return path


def shown(data):
    return decode(data, "p.ft")[0].text


def saved(before, text):
    return decode(before, "p.ft")[1].encode(text)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (GBK, b"4" + GBK),
        (GBK + b"\r\n1\n" + GBK, b"4" + GBK + b" x\r\n1\n5" + GBK),
        ("1 # 表示 ﾃｽﾄ\n".encode("shift-jis"), "12 # 表示 x ﾃｽﾄ\n".encode("shift-jis")),
        (b"1 # \xff\xc3 \xed\xa0\x80 \xce\xbb\x81", b"2 # \xff\xc3 \xed\xa0\x80 \xce\xbb\x81!"),
        (b"1 # " + LATIN + UTF8 + LATIN, b"2 # " + LATIN + UTF8 + LATIN + b"."),
        (b"#a" + LATIN + b" b" + UTF8, b"# b" + UTF8),
        (b"#%b\n#%b\n" % (LATIN, UTF8), b"1#%b\n2#%b\n" % (LATIN, UTF8)),
        (b"#%b1\r\n#%b2\n" % (LATIN, UTF8), b"#%b2\n#%b1\r\n" % (UTF8, LATIN)),
        (b"# one %b\r\n# two %b\n" % (LATIN, UTF8), b"4# two %b\n5# one %b\r\n" % (UTF8, LATIN)),
        (b"x\nx\r\nx\rx\nx\r\n", b"y\nx\r\nx\ry\nx\r\n"),
        (b"1\nab\r\n", b"1\na\nb\r\n"),
        (b"1\na\r\nb\r", b"1\nab\r"),
        (b"1\r\n\n2\r\n\r\n3", b"1\r\n\n2\r\n\r\n3\r\n4"),
        (b"1\r\n\x1a", b"1\r\n2\x1a"),
        (codecs.BOM_UTF8 * 2 + b"1", codecs.BOM_UTF8 * 2 + b"21"),
        *[
            ("\ufeff1 # 😀\r\n2\n\x1a".encode(encoding), "\ufeffλ1 # 😀\r\n23\n\x1a".encode(encoding))
            for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        ],
    ],
)
def test_only_the_edited_bytes_change(before, after):
    assert saved(before, shown(before)) == before
    assert saved(before, shown(after)) == after


def test_two_line_ends_that_come_to_meet_stay_two():
    assert shown(saved(b"1\rx\n2", "1\n\n2")) == "1\n\n2"


@pytest.mark.parametrize("seed", range(200))
def test_random_edits_agree_with_the_same_edits_made_to_the_bytes(seed):
    chance = random.Random(seed)
    words = [LATIN, UTF8, GBK[8:], "表示".encode("shift-jis"), "λ".encode(), b"\x81\xff", b"ret"]

    def line(number):
        """Words, and a line end."""
        return [b"# line %c%c" % (number, number), *chance.choices(words, k=3), chance.choice(ends)]

    def joined():
        return b"".join(b" ".join(each) for each in lines) + last

    ends, last = [b"\n", b"\r\n", b"\r"], chance.choice([b"", b"1", b"1\x1a"])
    lines = [line(number) for number in range(ord("A"), ord("A") + chance.randint(4, 12))]
    before = joined()
    for each in chance.sample(lines, 3):
        each.insert(chance.randrange(len(each)), b"%d" % chance.randrange(100))
    if chance.random() < 0.5:
        del lines[chance.randrange(len(lines))]
    if chance.random() < 0.5:
        lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
    assert saved(before, shown(joined())) == joined()


@pytest.mark.parametrize("seed", range(100))
def test_any_edit_reads_back_as_it_was_made(seed):
    chance = random.Random(seed)
    pieces = [b"\n", b"\r", b"\r\n", b"a", b" ", LATIN, UTF8, "λ".encode()]
    before = "λ".encode() + b"".join(chance.choices(pieces, k=chance.randrange(30)))
    text = shown(b"".join(chance.choices(pieces, k=chance.randrange(30))))
    assert shown(saved(before, text)) == text


def test_a_rewrite_of_every_line_of_a_long_file_keeps_their_ends():
    lines = [b"%d%b" % (number, b"\n" if number % 3 else b"\r\n") for number in range(1000)]
    after = b"".join(b"  " + line for line in lines)
    assert saved(b"".join(lines), shown(after)) == after


def test_a_deletion_that_was_saved_can_be_undone(path):
    path.write_bytes(before := b"1\n" + GBK + b"\r\n")
    document = Document.open(str(path))
    for document.text in "1\n", shown(before):
        document.save()
    assert path.read_bytes() == before


def test_a_character_that_the_code_page_lacks_converts_no_other(path):
    path.write_bytes(before := "1 # 你好\n".encode("gbk"))
    document = Document.open(str(path))
    document.text += "λ"
    with pytest.raises(UnicodeEncodeError):
        document.save()
    document.use_utf8()
    document.save()
    assert path.read_bytes() == before + "λ".encode()


def test_typing_in_a_gbk_file_on_a_terminal(path):
    path.write_bytes(GBK)
    os.link(path, link := path.with_name("link.ft"))
    with Terminal([*TUI, path]) as terminal:
        terminal.wait_for("step 0 ")
        terminal.send("i")
        terminal.wait_for("Problems")
        terminal.send("4")
        terminal.wait_for("41 + 2")
        terminal.send("\x13")
        terminal.wait_for("Saved")
    assert path.read_bytes() == link.read_bytes() == b"4" + GBK


def acl(user):
    entries = [(1, 6, -1), (2, 4, user), (4, 4, -1), (16, 4, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except (OSError, AttributeError):
        pytest.skip(f"this file system has no {name}")


def metadata(path):
    status = path.stat()
    attributes = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return status.st_mode, status.st_uid, status.st_gid, status.st_nlink, attributes


@pytest.mark.parametrize("data", [b"", b"1", b"1 + 2 + 3 + 4"])
@pytest.mark.parametrize(
    ("name", "value"), [("user.note", b"mine"), ("system.posix_acl_access", acl(7))], ids=["note", "acl"]
)
def test_all_else_about_the_file_stays(either, data, name, value):
    set_attribute(either, name, value)
    either.chmod(0o440)
    if os.geteuid() == 0:
        os.chown(either, 1234, 5678)
    (symlink := either.with_name("symlink.ft")).symlink_to(either)
    before = metadata(either), sorted(os.listdir(either.parent))
    write_file(symlink, data)
    assert (metadata(either), sorted(os.listdir(either.parent))) == before
    assert symlink.is_symlink()
    assert {each.read_bytes() for each in either.parent.iterdir()} == {data}


def test_the_file_gains_no_acl_from_its_folder(path):
    set_attribute(path.parent, "system.posix_acl_default", acl(7))
    before = metadata(path)
    write_file(path, b"2")
    assert metadata(path) == before


def test_a_file_whose_owner_cannot_be_copied_is_written_in_place(path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "chown", refuse)
    inode = path.stat().st_ino
    write_file(path, b"2")
    assert (path.stat().st_ino, path.read_bytes(), os.listdir(path.parent)) == (inode, b"2", ["p.ft"])


def test_saving_needs_nothing_that_only_unix_has(path, monkeypatch):
    for name in "chown", "fchmod", "geteuid", "getxattr", "listxattr", "setxattr":
        monkeypatch.delattr(os, name, raising=False)
    document = Document.open(str(path))
    document.text = "2"
    document.keep_for_recovery()
    document.save()
    assert (document.reason_to_ask(), path.read_bytes(), os.listdir(path.parent)) == (None, b"2", ["p.ft"])


def fail_to_sync(monkeypatch, fails):
    """`fails` is asked at each write to a file that must reach the disk."""
    calls = []

    def sync(descriptor):
        if not os.path.isdir(descriptor):
            calls.append(descriptor)
            if fails(len(calls)):
                raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(saving.os, "fsync", sync)


@pytest.mark.parametrize("data", [b"3", b"3 + 4 + 5 + 6"])
@pytest.mark.parametrize("failing", [2, 3])
def test_a_write_in_place_that_fails_is_taken_back(path, monkeypatch, data, failing):
    os.link(path, path.with_name("link.ft"))
    fail_to_sync(monkeypatch, lambda call: call == failing)
    with pytest.raises(OSError, match="No space"):
        write_file(path, data)
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"1 + 2\n"] * 2


def test_a_write_that_cannot_be_taken_back_says_where_the_old_text_is(path, monkeypatch):
    os.link(path, path.with_name("link.ft"))
    fail_to_sync(monkeypatch, lambda call: call >= 3)
    with pytest.raises(OSError, match="kept in") as failure:
        write_file(path, b"3")
    assert Path(failure.value.strerror.partition("kept in ")[2]).read_bytes() == b"1 + 2\n"


def test_a_full_disk_leaves_the_file_as_it_was(either, monkeypatch):
    before = sorted(os.listdir(either.parent))
    fail_to_sync(monkeypatch, lambda call: True)
    with pytest.raises(OSError, match="No space"):
        write_file(either, b"3")
    assert (either.read_bytes(), sorted(os.listdir(either.parent))) == (b"1 + 2\n", before)


def test_what_is_no_ordinary_file_is_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(OSError, match="ordinary"):
        write_file(pipe, b"1")
    assert pipe.is_fifo()


def test_the_reasons_to_ask(path):
    document = Document.open(str(path))
    assert document.reason_to_ask() is document.reason_to_ask(path.with_name("new.ft")) is None
    assert document.reason_to_ask(bundled.EXAMPLES / "jit.ft") == "a bundled example"
    path.chmod(0o444)
    assert document.reason_to_ask() == "read-only"


@as_root
def test_another_users_file_is_not_overwritten_unasked(path):
    os.chown(path, 1234, 1234)
    debugger = debugger_for(path)
    debugger.document.text = "2"
    assert "owned by another user" in press(debugger, "W")
    assert path.read_bytes() == b"1 + 2\n"
    press(debugger, "y")
    assert (path.read_bytes(), path.stat().st_uid) == (b"2", 1234)


def test_save_as_says_what_protects_its_target(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    path.chmod(0o444)
    debugger = debugger_for(bundled.EXAMPLES / "jit.ft")
    debugger.document.text = "2"
    assert "p.ft is read-only" in press(debugger, "W a " + typed("p.ft"))
    press(debugger, "y")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"2", 0o444)


def test_a_new_file_is_created_by_saving(path):
    new = path.with_name("new.ft")
    with pytest.raises(MissingFile):
        Document.open(str(new))
    document = Document.new(str(new))
    assert (document.text, document.is_gone, document.changed_on_disk()) == ("", False, False)
    assert not new.exists()
    document.text = "λ\n"
    document.save()
    assert (new.read_bytes(), new.stat().st_mode) == ("λ\n".encode(), path.stat().st_mode)
    new.unlink()
    assert document.is_gone


def test_a_bundled_examples_path_opens_it_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in bundled.EXAMPLES.rglob("*.ft"):
        for start in "examples", "./examples":
            assert Document.open(f"{start}/{example.relative_to(bundled.EXAMPLES)}").path == example
    for name in "jit.ft", "examples/none.ft", "examples/../README.md", "other/examples/jit.ft":
        with pytest.raises(MissingFile):
            Document.open(name)
    Path("examples").mkdir()
    Path("examples/jit.ft").write_text("1")
    assert Document.open("examples/jit.ft").text == "1"
