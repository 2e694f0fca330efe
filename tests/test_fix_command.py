"""`funtal fix`, and the suspects of `funtal explain`."""

import codecs
import io
import json

import pytest

from funtal.cli import fixing
from funtal.cli.main import main
from funtal.syntax.edits import Edit, apply_edits
from funtal.syntax.source import Source, Span

DRAFT = "# größer\nlet total = 2 in\nlet other = 3 in\ntotl + othr\n"
RIGHT = DRAFT.replace("totl + othr", "total + other")


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "draft.ft").write_text(DRAFT, encoding="utf-8")
    return path


@pytest.fixture
def command(capsys):
    return lambda *arguments: (main([str(each) for each in arguments]), *capsys.readouterr())


def applied(text, suspect):
    starts = Source(text).line_starts

    def offset(line, column):
        return starts[line - 1] + column - 1

    edits = [
        Edit(Span(offset(e["line"], e["column"]), offset(e["end_line"], e["end_column"])), e["text"])
        for e in suspect["edits"]
    ]
    return apply_edits(text, edits)


def test_it_prints_the_program_and_says_what_it_changed(command, file):
    code, out, err = command("fix", file)
    assert (code, out) == (0, RIGHT)
    assert f"{file}:4:1: " in err
    assert "Well typed does not mean right" in err
    assert file.read_text(encoding="utf-8") == DRAFT


def test_the_diff(command, file):
    assert command("fix", file, "--diff")[1].endswith("-totl + othr\n+total + other\n")


def test_each_fix_refers_to_the_text_that_the_one_before_it_left(command, file):
    told, text = json.loads(command("fix", file, "--json")[1]), DRAFT
    for fix in told["fixes"]:
        text = applied(text, fix)
    assert (told["status"], told["text"], told["diagnostics"], text) == ("ok", RIGHT, [], RIGHT)


@pytest.mark.parametrize(
    ("text", "status"),
    [("let total = 1 in <totl, lam (x: int, x: int). x>", "type-error"), ("(((", "syntax-error")],
)
def test_it_exits_as_check_would_on_its_output(command, file, text, status):
    file.write_text(text)
    code, out, _ = command("fix", file, "--json")
    told = json.loads(out)
    assert (code, told["status"]) == (1, status)
    assert "totl" not in told["text"]
    assert told["diagnostics"]


@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "cp1252"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_write_changes_only_the_edited_bytes(command, file, mark, encoding):
    file.write_bytes(mark + DRAFT.replace("\n", "\r\n").encode(encoding))
    assert command("fix", file, "--write")[:2] == (0, "")
    assert file.read_bytes() == mark + RIGHT.replace("\n", "\r\n").encode(encoding)


def test_write_leaves_a_correct_file_alone(command, file):
    file.write_text(RIGHT, encoding="utf-8")
    before = file.stat()
    assert command("fix", file, "--write")[0] == 0
    assert (file.stat().st_ino, file.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_write_refuses_a_protected_file(command, file):
    file.chmod(0o444)
    code, _, err = command("fix", file, "--write")
    assert (code, file.read_text(encoding="utf-8")) == (2, DRAFT)
    assert "read-only" in err


def test_write_refuses_a_file_that_changed_meanwhile(command, file, monkeypatch):
    fix_all = fixing.fix_all

    def while_someone_saves(source):
        file.write_text("42")
        return fix_all(source)

    monkeypatch.setattr(fixing, "fix_all", while_someone_saves)
    code, out, _ = command("fix", file, "--write", "--json")
    assert (code, json.loads(out)["status"], file.read_text()) == (2, "unwritable", "42")


def test_standard_input_can_be_fixed_but_not_saved(command, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DRAFT.encode())))
    assert command("fix", "-", "--write")[0] == 2
    assert command("fix", "-")[:2] == (0, RIGHT)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("let total = 1 in totl", "let total = 1 in total"),
        ("([li r1, 1; halt int, * {r1}])", "([mv r1, 1; halt int, * {r1}])"),
    ],
)
def test_explain_has_suspects(command, file, text, right):
    file.write_text(text)
    code, out, _ = command("explain", file, "--json")
    assert (code, applied(text, json.loads(out)["suspects"][0])) == (1, right)
    assert f"+ {right}" in command("explain", file)[1]


def test_a_hole_that_stays_does_not_send_the_reader_back_to_fix(tmp_path, capsys):
    (path := tmp_path / "open.ft").write_text("lam (x: ?). 1")
    main(["fix", str(path)])
    told = capsys.readouterr().err
    assert "[hole]" in told
    assert "funtal fix" not in told
