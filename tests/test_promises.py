"""What the release called public still works, and the files that it stored still open."""

import gc
import json
import os
from pathlib import Path

import asyncssh
import pytest

import funtal
import funtal_tui.main
from funtal.cli.main import build_arguments
from funtal_tui.state.document import Document
from funtal_tui.views.themes import load_theme
from tests.released import observing

RELEASED = Path(observing.__file__).parent
PROMISES = json.loads((RELEASED / "promises.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    gc.enable()  # which the debugger leaves off until its first frame


def keeps(now, released):
    """Later releases may add fields, and entries to a list."""
    if isinstance(released, dict):
        return isinstance(now, dict) and all(
            key in now and keeps(now[key], released[key]) for key in released
        )
    if isinstance(released, list):
        return isinstance(now, list) and all(any(keeps(new, old) for new in now) for old in released)
    return now == released


def test_only_additions_keep_a_promise():
    released = {"a": [{"b": "<int>"}]}
    assert keeps({"a": [{"b": "<int>", "c": None}], "d": None}, released)
    assert not any(keeps(now, released) for now in ({}, {"a": []}, {"a": None}, {"a": [{"b": "<str>"}]}))


def test_exported_names():
    assert set(PROMISES["names"]) <= set(funtal.__all__) & set(vars(funtal))


@pytest.mark.parametrize("name", PROMISES["signatures"])
def test_a_signature_gains_only_optional_parameters_at_its_end(name):
    released, now = PROMISES["signatures"][name], observing.signature(name)
    assert now[: len(released)] == released
    assert all(default is not None for _, _, default in now[len(released) :])


@pytest.mark.parametrize("name", PROMISES["objects"])
def test_objects_have_their_fields_and_abilities(name):
    value, again = observing.samples()[name], observing.samples()[name]
    assert keeps(observing.shape(observing.contents(value)), PROMISES["objects"][name])
    assert [each for each in PROMISES["abilities"][name] if not observing.ABILITIES[each](value, again)] == []


def test_flags_and_their_prefixes():
    parsers = {"funtal": build_arguments(), "funtal-tui": funtal_tui.main.build_arguments()}
    for line, released in PROMISES["flags"].items():
        command, *before, flag = line.split()
        meaning = observing.parsed(parsers[command], [*before, flag, *released["values"]])
        assert meaning != 2, line
        for prefix in released["prefixes"]:
            words = [*before, prefix, *released["values"]]
            assert observing.parsed(parsers[command], words) == meaning, (command, words)


@pytest.mark.parametrize("line", PROMISES["commands"])
def test_exit_codes_and_json(line):
    now = observing.outcome(line)
    assert keeps(now, PROMISES["commands"][line]), json.dumps(now)


@pytest.mark.parametrize("line", PROMISES["debugger"])
def test_the_debuggers_exit_codes_without_a_terminal(line):
    assert observing.debugger_exit(line) == PROMISES["debugger"][line]


@pytest.mark.parametrize("code", PROMISES["codes"])
def test_diagnostic_codes(code):
    example = PROMISES["codes"][code]
    assert [code, example["rule"]] in observing.errors_in(example["program"])


def test_programs_give_what_they_gave():
    now = {name: observing.result_of(observing.PROGRAMS[name]) for name in PROMISES["programs"]}
    assert now == PROMISES["programs"]


@pytest.mark.parametrize("name", PROMISES["themes"])
def test_themes_of_format_1(name):
    assert observing.palette(load_theme(str(RELEASED / "themes" / name))) == PROMISES["themes"][name]


def stored(relative_path, data):
    path = Path(os.environ["XDG_STATE_HOME"], relative_path)
    path.parent.mkdir(parents=True)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", PROMISES["recovery"])
def test_unsaved_edits_are_found(name):
    stored(PROMISES["recovery"][name], "# λ\n2\n".encode())
    assert Document(name, None if name == "-" else Path(name), b"1").recoverable() == "# λ\n2\n"


def test_a_host_key_keeps_its_fingerprint(capsys):
    key = asyncssh.generate_private_key("ssh-ed25519")
    data = key.export_private_key("openssh")
    path = stored(PROMISES["host key"], data)
    assert funtal_tui.main.main(["--fingerprint"]) == 0
    assert capsys.readouterr().out == key.get_fingerprint() + "\n"
    assert path.read_bytes() == data
