"""`funtal test`. test_assignment.py marks the bundled assignment."""

import csv
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import funtal
from funtal.cli.main import main
from funtal.marking import batch
from funtal.marking.marks import Mark, Scheme, Submission
from funtal.marking.only_t import work_in_f
from funtal.marking.reports import FORMATS
from funtal.processes import Call, OutOfTime, report_now
from funtal.syntax.source import Source

EXAMPLES = Path(__file__).parent.parent / "examples"
OMEGA = (EXAMPLES / "omega.ft").read_text(encoding="utf-8")
DOUBLE = """FT[(int) -> int]([protect ::, z; mv r1, f; halt ((int) -> int)^T, z {r1}],
  [f -> code [z, e]{ra: box forall[].{r1: int; z} e; int :: z} ra.
    [sld r1, 0; sfree 1; add r1, r1, r1; ret ra {r1}]])"""
IMPORT = "FT[int]([protect ::, z; import r1, z, int TF{%s}; add r1, r1, r1; halt int, z {r1}])"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files and processes")


def mark(text, specification=None, **scheme):
    against = Source(specification) if specification else None
    return batch.mark_one(Submission("p.ft", text.encode()), Scheme(against, **scheme))


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main(["test", *words, "--json"])
        return code, {row["file"]: row for row in json.loads(capsys.readouterr().out)["results"]}

    return run


@pytest.mark.parametrize(
    "text",
    [
        "# type: <int,int>\n# value: ⟨1, −2⟩\n# steps: 1\n<1, 0 - 2>",
        "# type: (mu b. (b) → int) -> int\nlam (x: mu a. (a) -> int). 1",
        "# type: Pair\n# value: <007, (2)>\ntype One = int in type Pair = <One, int> in (<7, 2>)",
        "# type: Word\n# value: 1\ntype Word = int in ([mv r1, 1; halt int, * {r1}], [])",
        "# value: lam (x: N). (x)\ntype N = int in lam (x: int). x",
        "# error: unbound-variable\n1 +\nx  # <- here",
        "# status: syntax-error\n# code: unexpected-token\n1 + + 1",
        "# status: type-error\n# unchecked: 1\nif0 0 1 ()",
        f"# status: out-of-steps\n# max-steps: 50\n{OMEGA}",
        "# Note: prose\n# type error below? no\n# result: the sum\n1 + 1  # value: 2",
    ],
)
def test_expectations_that_hold(text):
    outcome, reason, _ = mark(text)
    assert outcome == "pass" and reason.startswith("as expected"), reason


@pytest.mark.parametrize(
    "comment",
    [
        *("value: 13", "type: unit", "steps: 2", "status: stuck", "error: hole", "unchecked: 3", "<- here"),
        *("value: 1 2", "value:", "type: ?", "type: in t", "steps: few", "status: fine", "max-steps: -1"),
        *("vaule: 12", "tpye: int", "value = 12", "value 12", "step: 1", "max steps: 5", "result: 12"),
    ],
)
def test_a_false_or_malformed_expectation_fails_on_its_line(comment):
    outcome, _, line = mark(f"# A sum.\n# {comment}\n6 + 6")
    assert (outcome, line) == ("fail", 2)


def test_an_expectation_cannot_be_stated_twice():
    assert mark("# value: 2\n# value: 1\n1").outcome == "fail"


def test_a_file_without_expectations_is_checked_and_says_so():
    assert mark("1").reason.startswith("no expectations")
    assert [mark(text).outcome for text in ("1", "1 + ()", "")] == ["pass", "fail", "fail"]


def test_only_the_files_own_bound_fails_an_endless_run():
    comments = ["value: 1", "max-steps: 50", "steps: 50", "type: unit", "status: type-error"]
    outcomes = [mark(f"# {comment}\n{OMEGA}", max_steps=100).outcome for comment in comments]
    assert outcomes == ["inconclusive", "fail", "fail", "fail", "fail"]


@pytest.mark.parametrize(
    ("yours", "specification", "reason"),
    [
        ("# value: 1\n1", "2", "yours returns 1, and should return 2"),
        ("1", OMEGA, "yours returns 1, and should never return"),
        ("()", "1", "yours has type `unit`, and should have type `int`"),
        ("([mv r1, (); halt unit, * {r1}], [])", "1", "yours has type `unit`, and should have type `int`"),
        (
            "FT[int]([mv r1, 1; salloc 1; halt int, unit :: * {r1}])",
            "1",
            "yours leaves the stack `unit :: *`, and should leave `*`",
        ),
        (
            "lam (f: () -> int). 0",
            "lam (f: () -> int). f ()",
            "called with k1, yours returns 0, and should call k1",
        ),
    ],
)
def test_a_failure_is_told_to_its_author(yours, specification, reason):
    assert mark(yours, specification)[:2] == ("fail", reason)


def test_comments_do_not_affect_a_mark():
    assert mark(f"# vaule: 3\n# status: stuck\n{DOUBLE}", "lam (x: int). 2 * x").outcome == "pass"


def test_an_error_comes_with_its_suspect():
    found = mark((EXAMPLES / "exercises" / "across-the-boundary.ft").read_text(encoding="utf-8"), "42")
    assert found.line == 19 and "Suspect, line 18" in found.reason


@pytest.mark.parametrize(
    "text",
    [
        DOUBLE,
        f"type N = int in let f = {DOUBLE} in f",
        f"lam (x: int). {DOUBLE} x",
        f"let f = {DOUBLE} in lam (x: int). f x",
        f"lam (x: int). {IMPORT % 'x'}",
        "([mv r1, 1; halt int, * {r1}], [])",
        (EXAMPLES / "factorial-t.ft").read_text(encoding="utf-8"),
    ],
)
def test_honest_t_is_allowed(text):
    assert work_in_f(funtal.parse(text)) is None


@pytest.mark.parametrize(
    "text",
    [
        "lam (x: int).\n x + x",
        f"lam (x: int). let token = {IMPORT % '0'} in\n x",
        f"lam (x: int).\n x + {IMPORT % 'x'}",
        "lam (x: int). " + IMPORT % "\nx * 1",
        f"let f = lam (x: int).\n x * 2 in lam (x: int). {IMPORT % 'f x'}",
        f"let f = lam (x: int). {IMPORT % 'x'} in\n lam (x: int). f (f x)",
        f"let f = lam (x: int). {IMPORT % 'x'} in\n lam (x: int). let y = f x in f y",
        "lam (f: (int) -> int, x: int). let g = f in\n g x",
        DOUBLE.replace("\n", "").replace("sfree 1;", "import r1, int :: z, int TF{\n1 + 1}; sfree 1;"),
    ],
)
def test_work_in_f_is_found_on_its_line(text):
    assert work_in_f(funtal.parse(text)).line == 2


@on_linux
def test_a_bad_file_costs_only_its_row(command):
    Path("in/sub").mkdir(parents=True)
    files = {"empty": b"", "binary": bytes(range(256)), "huge": b"1" * 3_000_000, "sub/good": b"1"}
    for name, data in files.items():
        Path(f"in/{name}.ft").write_bytes(data)
    os.mkfifo("in/pipe.ft")
    links = {"loop.ft": "loop.ft", "device.ft": os.devnull, "gone.ft": "none", "again": ".", "up": ".."}
    for name, target in links.items():
        os.symlink(target, f"in/{name}")
    code, rows = command("in", "in/empty.ft")
    failed = ["binary.ft", "device.ft", "empty.ft", "gone.ft", "huge.ft", "loop.ft", "pipe.ft", "up"]
    expected = sorted([("in/sub/good.ft", "pass"), *((f"in/{name}", "fail") for name in failed)])
    assert (code, [(name, row["outcome"]) for name, row in rows.items()]) == (1, expected)


@on_linux
@pytest.mark.parametrize("bound", [("--seconds", "0.3"), ("--megabytes", "5")])
def test_a_bound_ends_one_program(command, bound):
    endless = "type S = mu a. (a) -> int in let f = lam (s: S). 1 + (unfold s) s in f (fold S f)"
    Path("a.ft").write_text(f"# max-steps: 1000000000000\n{OMEGA}" if "--seconds" in bound else endless)
    Path("b.ft").write_text("1")
    code, rows = command(".", *bound)
    assert (code, [row["outcome"] for row in rows.values()]) == (4, ["inconclusive", "pass"])
    assert bound[0] in rows["./a.ft"]["reason"]


def report_and_spin():
    report_now("heard")
    while True:
        pass


def test_processor_time_is_not_spent_by_waiting():
    with Call(time.sleep, 0.4, processor_seconds=0.2) as call:
        assert call.result() is None
    with Call(report_and_spin, processor_seconds=0.02) as call, pytest.raises(OutOfTime):
        call.result()
    assert call.news == "heard"


def test_a_doubt_in_a_crowd_is_heard_again_alone(monkeypatch):
    def answers(submissions, scheme, jobs):
        crowded = batch._Answer(Mark("inconclusive", ""), was_crowded=True)
        yield dict.fromkeys(submissions, crowded if jobs > 1 else batch._Answer(Mark("pass", "")))

    monkeypatch.setattr(batch, "_answers", answers)
    assert batch.mark_all([Submission("a"), Submission("b")], Scheme(), 2) == [Mark("pass", "")] * 2


def test_wrong_usage_marks_nothing(command):
    Path("empty").mkdir()
    Path("good.ft").write_text("1")
    Path("bad.ft").write_text("1 + ()")
    for words in (["empty"], ["none.ft"], ["--against", "bad.ft"], ["--against", "none.ft"]):
        assert command("good.ft", *words) == (2, {})


@on_linux
def test_a_link_to_the_specification_is_a_submission(command):
    Path("spec.ft").write_text("1 + 1")
    os.symlink("spec.ft", "link.ft")
    code, rows = command(".", "--against", "spec.ft", "--only-t")
    assert (code, list(rows)) == (1, ["./link.ft"])


def test_names_and_reasons_stay_text():
    texts = ["=1+1", "+1", "-1", "@a", "\t=1", " =1", 'a,"b"\nc\r', "\x1b[2J\x00\x9b", "\udcff\uffff<&]]>"]
    rows = [(text, Mark("fail", text)) for text in texts]
    table, as_json, junit, as_csv = (write(rows, Scheme()).encode().decode() for write in FORMATS.values())
    assert len(table.splitlines()) == len(rows) + 2 and table.replace("\n", "").isprintable()
    assert [row["file"] for row in json.loads(as_json)["results"]] == [*texts[:-1], "\\xff\uffff<&]]>"]
    cases = list(ElementTree.fromstring(junit).iter("testcase"))
    assert len(cases) == len(rows) and cases[-1].get("name") == cases[-1][0].text == "\\xff\\uffff<&]]>"
    cells = list(csv.reader(io.StringIO(as_csv)))[1:]
    assert [row[0] for row in cells[:7]] == ["'=1+1", "'+1", "'-1", "'@a", "\\t=1", "' =1", 'a,"b"\\nc\\r']
    assert all(name == reason for name, _, reason in cells)


def test_a_command_loads_only_what_it_needs():
    script = "import sys; from funtal.cli.main import main; main(['run', sys.argv[1]]); print(*sys.modules)"
    words = [sys.executable, "-c", script, EXAMPLES / "jit.ft"]
    loaded = subprocess.run(words, capture_output=True, text=True, cwd=EXAMPLES.parent).stdout.split()
    assert "funtal.machine" in loaded
    assert not {f"funtal.{name}" for name in ("repair", "compiler", "equivalence", "marking")} & set(loaded)


def test_what_is_neither_proved_nor_refuted_says_how_far_it_got(command):
    """No sum of two positive fourth powers is a square, which is beyond the prover."""
    power = "(x * x + 1) * (x * x + 1) * (x * x + 1) * (x * x + 1)"
    test = f"{power} + {power.replace('x', 'y')} - n * n"
    Path("spec.ft").write_text("lam (x: int, y: int, n: int). 0")
    Path("hard.ft").write_text(f"lam (x: int, y: int, n: int). if0 ({test}) 1 0")
    code, rows = command("hard.ft", "--against", "spec.ft", "--seconds", "0.7")
    assert code == 4 and "no proof" in rows["hard.ft"]["reason"]
