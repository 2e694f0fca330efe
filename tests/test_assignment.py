"""The bundled assignment, marked as docs/assignments.md says."""

import json
from pathlib import Path

from funtal.cli.main import main

FOLDER = Path(__file__).parent.parent / "examples" / "assignment"

# The outcome, and part of the reason. The specification has no row.
ASSIGNMENT = {
    "skeleton.ft": ("fail", "[hole]"),
    "spec.ft": None,
    "submissions/forgets-sfree.ft": ("fail", "[stack-mismatch]"),
    "submissions/imports-the-work.ft": ("fail", "line 7 is F"),
    "submissions/misses-zero.ft": ("fail", "called with 0, yours never returns, and should return 0"),
    "submissions/off-by-one.ft": ("fail", "called with 1, yours returns 0, and should return 1"),
    "submissions/right.ft": ("pass", "proved"),
}


def marked(capsys, path, *flags):
    code = main(["test", str(path), "--against", str(FOLDER / "spec.ft"), "--json", *flags])
    return code, json.loads(capsys.readouterr().out)["results"]


def test_each_file_has_its_outcome(capsys):
    code, rows = marked(capsys, FOLDER, "--only-t")
    expected = {name: each for name, each in ASSIGNMENT.items() if each}
    assert (code, [Path(row["file"]) for row in rows]) == (1, [FOLDER / name for name in expected])
    for row, (outcome, words) in zip(rows, expected.values(), strict=True):
        assert row["outcome"] == outcome and words in row["reason"], row


def test_work_in_f_passes_unless_t_is_asked_for(capsys):
    assert marked(capsys, FOLDER / "submissions" / "imports-the-work.ft")[0] == 0


def test_the_skeleton_can_be_completed(capsys, tmp_path):
    text = (FOLDER / "skeleton.ft").read_text(encoding="utf-8")
    text = text.replace("jmp loop[?]", "bnz r2, loop[?]; ret ra {r1}")
    text = text.replace("[# TODO", "[add r1, r1, r2; sub r2, r2, 1; bnz r2, loop[?]; #")
    (path := tmp_path / "mine.ft").write_text(text, encoding="utf-8")
    assert main(["fix", str(path), "--write"]) == 0
    assert marked(capsys, path, "--only-t")[0] == 0
