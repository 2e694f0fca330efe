"""The `funtal` command and the public API."""

import io
import json
import subprocess
import sys

import pytest

import funtal
from funtal.cli.main import main
from tests.driving import EXAMPLES, JIT, PROGRAMS

ILL_TYPED = PROGRAMS / "mistakes" / "through-the-heap.ft"


@pytest.fixture
def command(capsys):
    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def test_results_go_to_standard_output(command):
    assert command("check", JIT) == (0, "int\n", "")
    assert command("run", JIT) == (0, "2\n", "")
    assert command("--version") == (0, f"funtal {funtal.__version__}\n", "")


def test_run_as_json(command):
    expected = {"status": "ok", "type": "int", "value": "2", "steps": 45, "diagnostics": []}
    assert json.loads(command("run", JIT, "--json")[1]).items() >= expected.items()


def test_diagnostics_go_to_standard_error_or_into_the_json(command):
    code, out, err = command("run", ILL_TYPED)
    assert (code, out) == (1, "")
    assert err.startswith(f"{ILL_TYPED}:11:10: ")
    code, out, err = command("check", ILL_TYPED, "--json")
    place = {"code": "type-mismatch", "line": 11, "column": 10, "end_line": 11, "end_column": 23}
    assert (code, err) == (1, "")
    assert json.loads(out)["diagnostics"][0].items() >= place.items()


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        ([PROGRAMS / "syntax" / "missing-semicolon.ft"], 1, "syntax-error"),
        ([PROGRAMS / "no-such-file.ft"], 2, "unreadable"),
        ([ILL_TYPED, "--unchecked"], 3, "stuck"),
        ([EXAMPLES / "omega.ft", "--max-steps", "10"], 4, "out-of-steps"),
        ([PROGRAMS / "scale" / "cyclic-tuple-into-f.ft"], 4, "limit"),
    ],
)
@pytest.mark.parametrize("name", ["run", "trace"])
def test_exit_codes(command, name, arguments, code, status):
    found, out, _ = command(name, *arguments, "--json")
    assert (found, json.loads(out.splitlines()[-1])["status"]) == (code, status)


def test_wrong_usage(command):
    assert command()[0] == 2
    assert command("run", JIT, "--max-steps", "-1")[0] == 2


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"6 * 7")))
    assert command("run", "-")[1] == "42\n"


def test_trace_has_one_line_a_step(command):
    assert len(command("trace", JIT)[1].splitlines()) == 45
    steps = [json.loads(line) for line in command("trace", JIT, "--json")[1].splitlines()]
    assert [step["step"] for step in steps] == list(range(1, 46))
    assert (steps[33]["language"], steps[33]["rule"]) == ("T", "mul")


def test_trace_streams_and_stops_quietly_when_its_reader_does():
    command = [sys.executable, "-m", "funtal", "trace", EXAMPLES / "omega.ft"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().split()[0] == b"1"
        process.stdout.close()
        assert process.stderr.read() == b""


def test_the_api():
    program = funtal.parse("(lam (x: int). x * 2) 21", "double.ft")
    assert funtal.check(program) == funtal.Result("ok", "int")
    assert funtal.run(program) == funtal.Result("ok", "int", "42", 2)
    assert funtal.unparse(program) == "(lam (x: int). x * 2) 21\n"
    recording = funtal.record(program)
    assert [step.rule for step in recording] == ["apply", "arithmetic"]
    assert recording[-1].message == "21 * 2 gave 42."
    with pytest.raises(funtal.Rejected, match=r"bad\.ft:1:4"):
        funtal.parse("1 +", "bad.ft")


def test_a_long_recording_reads_the_same_in_any_order():
    recording = funtal.record(funtal.parse((PROGRAMS / "scale" / "deep-crossings.ft").read_text()))
    indices = range(0, len(recording), 997)
    assert recording.result.value == "2000"
    assert [recording[index] for index in indices] == [recording[index] for index in reversed(indices)][::-1]
