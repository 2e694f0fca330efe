"""What a student reads. Each snapshot holds programs and, under each, what is said about it.

To add a case, add a `=== title`, a program and a `---` line. UPDATE_SNAPSHOTS=1 writes the rest.
"""

import os
import re
from pathlib import Path

import pytest

import funtal
from tests.marked_programs import assert_accepted, diagnostics

SNAPSHOTS = Path(__file__).parent / "snapshots"
NOT_CODES = {"syntax-error", "type-error", "read-only"}
CASE = re.compile(r"^=== ([^\n]*)\n(.*?)^---$", re.MULTILINE | re.DOTALL)


def cases(name):
    return dict(CASE.findall((SNAPSHOTS / f"{name}.txt").read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", ["syntax_errors", "scope_errors", "f_errors", "t_errors", "artifact_errors"])
def test_messages_match_their_snapshot(name):
    path, sections = SNAPSHOTS / f"{name}.txt", []
    for title, text in cases(name).items():
        found = diagnostics(text)
        assert found, f"`{title}` is accepted"
        sections.append(f"=== {title}\n{text}---\n" + "".join(f"{each}\n" for each in found))
    if os.environ.get("UPDATE_SNAPSHOTS") == "1":
        path.write_text("\n".join(sections), encoding="utf-8")
    assert "\n".join(sections) == path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("title", "edits"),
    [
        ("factorial: the loop", [("z2", "z3")]),
        ("factorial: a block", [("code []", "code [z]"), ("r3, lloop;", "r3, lloop[z];")]),
        ("reference:", [("sld r1, 0;", ""), ("TF{x};", "TF{x}; sld r1, 0;")]),
        (
            "a computed",
            [("import r2", "salloc 1; sst 0, r1; import r2"), ("{2};", "{2}; sld r1, 0; sfree 1;")],
        ),
        ("a boundary", [("FT[int, int :: z]", "FT[int, ?]")]),
    ],
)
def test_following_the_hint_mends_an_artifact_example(title, edits):
    [text] = [text for name, text in cases("artifact_errors").items() if name.startswith(title)]
    assert len(diagnostics(text)) == 1
    for old, new in edits:
        text = text.replace(old, new)
    assert_accepted(text)


def test_json_has_the_place_and_both_sides():
    [diagnostic] = diagnostics("1 +\n  <2,\n 3>")
    record = diagnostic.to_json()
    assert [record[key] for key in ("line", "column", "end_line", "end_column")] == [2, 3, 3, 4]
    assert (record["expected"], record["found"]) == ("int", "<int, int>")


@pytest.mark.parametrize(
    ("before", "cells"), [("\t", 4), ("let 名前 = 1 in ", 16), ("let e\u0301 = 1 in ", 13)]
)
def test_the_underline_is_beneath_the_span_on_a_terminal(before, cells):
    [diagnostic] = diagnostics(f"{before}oops")
    assert str(diagnostic).splitlines()[2] == "    | " + " " * cells + "^^^^"


def test_a_long_line_is_cut_around_the_span():
    [diagnostic] = diagnostics("1 + " * 500 + "oops" + " + 1" * 500)
    source, marks = str(diagnostic).splitlines()[1:3]
    assert len(source) < 200
    assert source[marks.index("^") :].startswith("oops")


def test_a_tall_span_is_cut_short():
    [diagnostic] = diagnostics("1 + <" + "1,\n" * 100 + ">")
    assert len(str(diagnostic).splitlines()) < 15


def test_the_reference_lists_every_code_and_rule():
    package = Path(funtal.__file__).parent
    paths = [*package.glob("syntax/*.py"), *package.glob("checker/*.py")]
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    rules = set(re.findall(r'"((?:F|T|FT)-[a-z0-9-]+)"', source)) | {"scope", "program"}
    codes = set(re.findall(r'"([a-z]+(?:-[a-z]+)+)"', source)) - NOT_CODES
    codes |= {f"duplicate-{what}" for what in re.findall(r'no_duplicates\(.*"(\w+)"\)', source)}
    reference = (Path(__file__).parent.parent / "docs" / "errors.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([^`]+)` \|", reference, re.MULTILINE)) == rules | codes | {
        "limit",
        "stuck",
        "hole",
    }
