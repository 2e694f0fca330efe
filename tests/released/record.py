"""Writes promises.json from the release, whose modules are the ones imported here.

    mkdir RELEASE && git archive 1c90f68 | tar -x -C RELEASE
    PYTHONPATH=RELEASE python tests/released/record.py

Never run it on today's code to make a test pass.
"""

import argparse
import contextlib
import json
import os
import re
import tempfile
from pathlib import Path

import observing
from funtal_tui.document import Document
from funtal_tui.themes import load_theme

import funtal
import funtal_tui.main
from funtal.cli.main import build_arguments
from funtal_tui.share.credentials import host_key_path
from tests.test_typing_rules import REJECTED

HERE = Path(__file__).resolve().parent
RELEASE = Path(funtal.__file__).resolve().parent.parent


def flags():
    """Each flag with what it takes, and every shorter spelling that was accepted."""
    parser, debugger = build_arguments(), funtal_tui.main.build_arguments()
    commands = next(each for each in parser._actions if isinstance(each, argparse._SubParsersAction)).choices
    places = [("funtal", parser, parser), ("funtal-tui a.ft", debugger, debugger)]
    for name, each in commands.items():
        places.append((f"funtal {name} a.ft{' b.ft' * (name == 'equiv')}", parser, each))
    found = {}
    for line, whole, part in places:
        before = line.split()[1:]
        for action in part._actions:
            values = [] if action.nargs == 0 else [[*(action.choices or "7")][-1]]
            for flag in action.option_strings:
                meaning = observing.parsed(whole, [*before, flag, *values])
                prefixes = [flag[:end] for end in range(3, len(flag))]
                short = [p for p in prefixes if observing.parsed(whole, [*before, p, *values]) == meaning]
                found[f"{line} {flag}"] = {"values": values, "prefixes": short}
    return found


def abilities():
    found, again = {}, observing.samples()
    for name, value in observing.samples().items():
        found[name] = []
        for ability, holds in observing.ABILITIES.items():
            with contextlib.suppress(Exception):
                found[name] += [ability] if holds(value, again[name]) else []
    return found


def codes():
    """For each documented code, the shortest of the release's own examples of it."""
    texts = [*observing.FILES.values(), ""]
    for path in sorted(RELEASE.glob("tests/snapshots/*.txt")):
        texts += re.findall(r"^=== [^\n]*\n(.*?)\n---$", path.read_text("utf-8"), re.M | re.S)
    texts += [path.read_text("utf-8") for path in sorted(RELEASE.glob("tests/programs/mistakes/*.ft"))]
    texts += [re.sub("[«»]", "", marked) for _, _, marked in REJECTED]
    examples = {}
    for text in sorted(texts, key=len):
        for code, rule in observing.errors_in(text):
            examples.setdefault(code, {"rule": rule, "program": text})
    documented = (RELEASE / "docs/errors.md").read_text("utf-8").partition("## Typing rules")[0]
    return {code: examples[code] for code in re.findall(r"^\| `([a-z-]+)` \|", documented, re.M)}


def state_files():
    os.environ["XDG_STATE_HOME"] = "/state"
    names = ("/lectures/double.ft", "/lectures/café 1.v2.ft", f"/lectures/{'long' * 15}.ft", "-")
    paths = {name: Document(name, None if name == "-" else Path(name), b"1").recovery_path for name in names}
    return {
        "recovery": {name: str(path.relative_to("/state")) for name, path in paths.items()},
        "host key": str(host_key_path().relative_to("/state")),
    }


def promises():
    results = {name: observing.result_of(data) for name, data in observing.PROGRAMS.items()}
    themes = sorted(HERE.glob("themes/*.toml"))
    called = ("parse", "unparse", "check", "run", "record", "Result", "Step", "Diagnostic", "Rejected")
    return {
        "names": funtal.__all__,
        "signatures": {name: observing.signature(name) for name in called},
        "objects": {
            name: observing.shape(observing.contents(each)) for name, each in observing.samples().items()
        },
        "abilities": abilities(),
        "flags": flags(),
        "commands": {line: observing.outcome(line) for line in observing.COMMANDS},
        "debugger": {line: observing.debugger_exit(line) for line in observing.DEBUGGER_COMMANDS},
        "codes": codes(),
        "programs": {name: result for name, result in results.items() if result[0] == "ok"},
        "themes": {path.name: observing.palette(load_theme(str(path))) for path in themes},
        **state_files(),
    }


def one_entry_a_line(value, depth=2):
    if not (depth and isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False)
    entries = [f"{one_entry_a_line(key)}: {one_entry_a_line(each, depth - 1)}" for key, each in value.items()]
    return "{\n" + ",\n".join(entries) + "\n}"


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    (HERE / "promises.json").write_text(one_entry_a_line(promises()) + "\n", "utf-8")
