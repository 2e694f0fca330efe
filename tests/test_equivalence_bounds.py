"""`funtal equiv` ends in time, within its memory, and leaves no process, whatever z3 is doing."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import funtal
from funtal import processes
from funtal.equivalence import bounded, compare
from funtal.equivalence.bounded import decide, deciding
from funtal.equivalence.verdicts import Bounds, Incomparable, Progress, Verdict
from funtal.processes import Call, OutOfMemory, OutOfTime, report_with
from tests.driving import ROOT
from tests.terminals import Terminal

STEEP = [str(ROOT / "tests" / "pairs" / "steep-polynomial" / name) for name in ("left.ft", "right.ft")]
EQUIV = [sys.executable, "-m", "funtal", "equiv"]
PATIENT = Bounds(seconds=600)
NEEDLE = "lam (x: int). x", "lam (x: int). if0 (x - 77) 0 x"
DOUBLE = "lam (x: int). x * 2", "lam (x: int). x + x"
on_linux = pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="it reads /proc")


@pytest.fixture(params=["a fork", "a new Python"])
def either_process(request, monkeypatch):
    monkeypatch.setattr(processes, "would_fork", lambda: request.param == "a fork")


@pytest.fixture
def stand_in(monkeypatch):
    """Replaces one search, or both. The change reaches a fork, and no other process."""
    real = compare.search_for
    monkeypatch.setattr(processes, "would_fork", lambda: True)

    def replace(search, *aims):
        monkeypatch.setattr(
            compare, "search_for", lambda aim, *rest: search() if aim in aims else real(aim, *rest)
        )

    return replace


def hanging():
    yield lambda: Verdict("inconclusive", "got this far", Progress(paths=7))
    time.sleep(1000)


def growing():
    yield lambda: Verdict("inconclusive", "got this far", Progress(paths=7))
    time.sleep(0.2)
    grow()


def crashing():
    yield os._exit(1)


def grow():
    kept = []
    for _ in range(300):
        kept.append(b"x" * 2**20)
        time.sleep(0.005)


def report_and_hang():
    done = ["one"]
    report_with(lambda: done[-1])
    time.sleep(0.1)
    done.append("two")
    time.sleep(1000)


def eventually(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.01)
    pytest.fail("it never happened")


def children_of(number):
    return Path(f"/proc/{number}/task/{number}/children").read_text().split()


def has_ended(number):
    try:
        return Path(f"/proc/{number}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


def test_the_latest_news_arrives_from_a_call_that_hangs(either_process):
    with Call(report_and_hang) as call:
        eventually(lambda: not call.wait(0) and call.news == "two")


def test_a_long_answer_arrives_whole(either_process):
    with Call(bytes, 3_000_000) as call:
        assert call.result() == bytes(3_000_000)


def test_a_call_ends_itself_in_time(either_process):
    with Call(time.sleep, 1000, seconds=0.05) as call, pytest.raises(OutOfTime):
        call.result()


@on_linux
def test_a_call_ends_itself_when_it_has_grown(either_process):
    with Call(grow, megabytes=20) as call, pytest.raises(OutOfMemory):
        call.result()


def test_texts_and_programs_are_decided(either_process):
    assert decide(funtal.parse(DOUBLE[0]), DOUBLE[1], PATIENT).verdict == "equivalent"
    assert decide(*NEEDLE, PATIENT).outcomes == ("77", "0")


@pytest.mark.parametrize("text", ["1 +\n x", "let f = lam (x: int). x in\n f ()", "([halt int, * {r1}])"])
def test_a_rejected_program_comes_back_with_its_diagnostics(text):
    with pytest.raises(Incomparable, match="right") as refusal:
        decide("1", text, PATIENT)
    expected = funtal.check(funtal.parse(text)).diagnostics
    assert [each.to_json() for each in refusal.value.diagnostics] == [each.to_json() for each in expected]


@pytest.mark.parametrize("fault", [hanging, crashing])
def test_one_search_decides_when_the_other_cannot(stand_in, fault):
    stand_in(fault, "proof")
    assert decide(*NEEDLE, PATIENT).verdict == "different"


def test_a_proof_counts_while_the_game_hangs(stand_in):
    stand_in(hanging, "difference")
    assert decide(*DOUBLE, PATIENT).verdict == "equivalent"


def test_a_first_call_that_hangs_in_z3_is_counted(stand_in, monkeypatch):
    monkeypatch.setattr("z3.Solver.check", lambda *_: time.sleep(1000))
    with closing(bounded._racing(*NEEDLE, PATIENT, 0)) as race:
        eventually(lambda: next(race).calls == 1)


def test_a_search_that_is_ended_still_says_how_far_it_got(stand_in):
    stand_in(hanging, "proof", "difference")
    verdict = decide(*DOUBLE, Bounds(seconds=1.5))
    assert (verdict.verdict, verdict.explored.paths) == ("inconclusive", 7)
    assert "got this far" in verdict.reason and "--seconds" in verdict.reason


@on_linux
def test_a_search_that_grows_is_ended(stand_in, monkeypatch):
    stand_in(growing, "proof", "difference")
    monkeypatch.setattr(bounded, "MEGABYTES", 40)
    assert "40 MB" in decide(*DOUBLE, PATIENT).reason


def test_checking_the_programs_is_bounded_too(stand_in, monkeypatch):
    monkeypatch.setattr(bounded, "Typing", lambda _: time.sleep(1000))
    assert "being checked" in decide(*DOUBLE, Bounds(seconds=0.1)).reason


@on_linux
def test_closing_a_search_ends_its_processes(stand_in):
    stand_in(hanging, "proof", "difference")
    before = set(children_of(os.getpid()))
    search = deciding(*DOUBLE, PATIENT)
    eventually(lambda: next(search) == 7)
    assert len(set(children_of(os.getpid())) - before) == 2
    search.close()
    assert set(children_of(os.getpid())) <= before


def test_z3_cannot_overrun_the_command():
    done = subprocess.run([*EQUIV, *STEEP, "--seconds", "2", "--json"], capture_output=True, timeout=60)
    assert json.loads(done.stdout)["verdict"] in ("inconclusive", "equivalent")


@on_linux
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal_ends_the_command_and_its_searches(name):
    script = """import sys, time, funtal.equivalence.compare as compare
compare.search_for = lambda *_: time.sleep(1000)
import funtal.__main__"""
    words = [sys.executable, "-c", script, "equiv", *STEEP, "--seconds", "600"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, preexec_fn=take_ctrl_c) as command:
        try:
            searches = eventually(lambda: len(found := children_of(command.pid)) == 2 and found)
            command.send_signal(getattr(signal, name))
            said = command.communicate(timeout=60)[1]
        finally:
            command.kill()
    assert (command.returncode, said) == ((130, b"interrupted\n") if name == "SIGINT" else (-9, b""))
    eventually(lambda: all(map(has_ended, searches)))


def take_ctrl_c():
    """Tests that run in the background are started with it ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_progress_shows_on_a_terminal():
    with Terminal([*EQUIV, *STEEP, "--seconds", 600]) as terminal:
        terminal.wait_for(", up to")
