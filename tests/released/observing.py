"""What a user can see of FunTAL, as plain data. This runs unchanged on the release and on today's code."""

import codecs
import contextlib
import copy
import dataclasses
import inspect
import io
import json
import pickle
from pathlib import Path
from unittest import mock

import funtal
import funtal_tui.main
from funtal.cli.main import main

DOUBLE = "(lam (x: int). x * 2) 21"
ILL_TYPED = "let f = lam (x: int). x in\nf ()"
CROSSING = """(lam (x: int). x + 1) (FT[int]([mv r1, 2; jmp done],
  [done -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]]))"""
ENDLESS = "type R = mu a. (a) -> int in\nlet f = lam (x: R). (unfold x) x in f (fold R f)"
FILES = {
    "ok.ft": CROSSING,
    "function.ft": "lam (x: int). x * 2",
    "same.ft": "lam (x: int). x + x",
    "other.ft": "lam (x: int). x + 2",
    "syntax.ft": "1 +",
    "ill-typed.ft": ILL_TYPED,
    "stuck.ft": "let u = () in 1 + u",
    "never-runs.ft": "if0 0 1 (1 + ())",
    "contradiction.ft": "([mv r1, (); jmp done],\n"
    " [done -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]])",
    "rejected.ft": "([mv r1, 1; salloc 1; halt int, * {r1}])",
    "bad-header.ft": "([mv r1, 1; jmp l], [l -> code []{r1: int; *} ra. [halt int, * {r1}]])",
    "endless.ft": ENDLESS,
    "limit.ft": "([salloc 99999999999; mv r1, 0; halt int, * {r1}])",
    "binary.ft": "\0\1\2\3\0\0\4\5" * 9,
}
_OUTCOMES = [name for name in (*FILES, "missing.ft") if name not in ("same.ft", "other.ft")]
_RUNNING = ("run", "trace", "flow")
COMMANDS = [
    *(f"check {name}" for name in _OUTCOMES),
    *(f"{command} {name} --max-steps 50" for command in (*_RUNNING, "explain") for name in _OUTCOMES),
    *(f"{command} {name} --unchecked" for command in _RUNNING for name in ("stuck.ft", "never-runs.ft")),
    *(f"flow ok.ft --format {format_}" for format_ in ("text", "json", "svg", "tikz")),
    "equiv function.ft same.ft",
    "equiv function.ft other.ft --witness witness",
    "equiv endless.ft ok.ft --steps 1",
    *(f"equiv function.ft {name}" for name in ("ok.ft", "syntax.ft", "ill-typed.ft", "missing.ft")),
    "run",
    "run ok.ft --max-steps many",
    "walk ok.ft",
]
DEBUGGER_COMMANDS = [
    *_OUTCOMES,
    "--version",
    "--step 1",
    "ok.ft --theme none",
    "ok.ft syntax.ft",
    "ok.ft --with 1",
]
# The others hold wording, counts of a search's effort, or the layout of a picture.
_EXACT = {"status", "type", "value", "code", "rule", "kind", "verdict", "language", "crossing", "generated"}

_TEXT = "# café\nlet é = 20 in\né + 22\n"
ENCODED = {
    **{name: _TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "cp1252")},
    **{
        f"{name} with a mark": "\ufeff".encode(name) + _TEXT.encode(name)
        for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    },
    "CRLF": _TEXT.replace("\n", "\r\n").encode(),
    "CR": _TEXT.replace("\n", "\r").encode(),
    "Ctrl-Z": _TEXT.encode() + b"\x1a",
    "two encodings": codecs.BOM_UTF8 + b"# caf\xe9\n" + _TEXT.encode(),
    "Shift JIS comment": "# 二倍\n".encode("shift_jis") + DOUBLE.encode(),
    "control character in a comment": b"# \x07\0\n" + DOUBLE.encode(),
}
_NAMES = (
    "hole", "fix", "compile", "test", "expect", "only", "proof", "_", "x'", "x₁", "x𝟏", "r₁", "rₐ", "𝑟1",
    "𝐫𝐚", "𝑥", "ℎ", "𝑇", "𝑧", "𝜁", "𝜀", "ϵ", "𝜆", "𝜋", "𝜇", "𝐥𝐞𝐭", "𝑖𝑛𝑡", "𝑚𝑢𝑙𝑡",
)  # fmt: skip
_USES = {
    "variable": "let NAME = 2 in let x = 5 in let h = 7 in let ε = 9 in NAME * 10 + x + h + ε",
    "parameter": "(lam (NAME: int, y: int). NAME - y) 5 3",
    "label": "([mv r1, 3; jmp NAME], [NAME -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]])",
    "abbreviation": "type NAME = int in (lam (x: NAME). x) 1",
    "type variable": "pi.0 <1, lam (x: mu NAME. (NAME) -> int). 0>",
    "code variable": "([mv r1, 3; jmp l[int]],\n"
    " [l -> code [NAME]{r1: NAME; *} end{NAME; *}. [halt NAME, * {r1}]])",
}
PROGRAMS = {
    **ENCODED,
    **{
        f"{name} as {use}": text.replace("NAME", name).encode()
        for name in _NAMES
        for use, text in _USES.items()
    },
    "𝑧 in a tuple": "type P[𝑧] = box <int, 𝑧> in ([mv r1, 1; halt int, * {r1}])".encode(),
    "𝜀 on the stack": "type K[𝜀] = box forall[].{; 𝜀 :: *} end{int; *} in 1".encode(),
    "the paper's symbols": "(λ(x: int). π₀ ⟨x × 2, ()⟩ − 1) 4".encode(),
    "an inferred stack": b"FT[int, ?]([mv r1, 1; halt int, * {r1}])",
    "comments that look like expectations": b"# type: unit\n# value: ?\n# error: stuck\n1",
}


def signature(name):
    """Each parameter in order, with how it is passed and its default."""
    parameters = inspect.signature(getattr(funtal, name)).parameters.values()
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in parameters
    ]


def samples():
    program, ill_typed = funtal.parse(CROSSING), funtal.parse(ILL_TYPED)
    try:
        funtal.parse("1 +", "cut.ft")
    except funtal.Rejected as error:
        rejected = error
    return {
        "program": program,
        "ill-typed program": ill_typed,
        "program with an unbound name": funtal.parse("x"),
        "checked": funtal.check(program),
        "result": funtal.run(program),
        "type error": funtal.check(ill_typed),
        "type error in T": funtal.check(funtal.parse(FILES["contradiction.ft"])),
        "stuck": funtal.run(funtal.parse(FILES["stuck.ft"]), unchecked=True),
        "out of steps": funtal.run(program, max_steps=1),
        "diagnostic": funtal.check(ill_typed).diagnostics[0],
        "rejected": rejected,
        "recording": funtal.record(program),
        "recording of F": funtal.record(funtal.parse(DOUBLE)),
        "step": funtal.record(program)[-1],
    }


_ATTRIBUTES = {
    funtal.Result: "status type value steps diagnostics reason",
    funtal.Step: "step language rule line column message generated crossing",
    funtal.Diagnostic: "code message line column end_line end_column rule expected found hint",
    funtal.Rejected: "status diagnostic",
}


def contents(value):
    if isinstance(value, funtal.Program):
        return {"text": funtal.unparse(value), "run": contents(funtal.run(value))}
    if isinstance(value, funtal.Recording):
        return {"result": contents(value.result), "steps": [contents(value[i]) for i in range(len(value))]}
    if isinstance(value, tuple):
        return [contents(each) for each in value]
    if type(value) in _ATTRIBUTES:
        return {name: contents(getattr(value, name)) for name in _ATTRIBUTES[type(value)].split()}
    return value


ABILITIES = {
    "pickle": lambda value, _: contents(pickle.loads(pickle.dumps(value))) == contents(value),
    "copy": lambda value, _: contents(copy.copy(value)) == contents(value),
    "deepcopy": lambda value, _: contents(copy.deepcopy(value)) == contents(value),
    "equality": lambda value, again: value == again,
    "hash": lambda value, _: value in {value},
    "repr": lambda value, again: repr(value) == repr(again) and " at 0x" not in repr(value),
    "replace": lambda value, _: contents(dataclasses.replace(value)) == contents(value),
    "asdict": lambda value, _: bool(dataclasses.asdict(value)),
    "to_json": lambda value, again: json.dumps(value.to_json()) == json.dumps(again.to_json()),
}


def shape(value, name=""):
    """The type of each field, or its value where that is promised."""
    if isinstance(value, dict):
        return {key: shape(each, key) for key, each in value.items()}
    if isinstance(value, list):
        shapes = [shape(each) for each in value]
        return [each for index, each in enumerate(shapes) if each not in shapes[:index]]
    return value if name in _EXACT or value is None else f"<{type(value).__name__}>"


def command(words, main=main):
    """The exit code, and what went to standard output."""
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        try:
            return main(words), output.getvalue()
        except SystemExit as exit_:
            return exit_.code, output.getvalue()


def _write_files():
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")


def debugger_exit(line):
    _write_files()
    with mock.patch("os.isatty", return_value=False):
        return command(line.split(), funtal_tui.main.main)[0]


def outcome(line):
    """Of a command, in the current folder, with and without `--json`."""
    _write_files()
    code, output = command([*line.split(), "--json"])
    lines = output.splitlines() if line.startswith("trace") or not output else [output]
    return {
        "exit": command(line.split())[0],
        "exit with --json": code,
        "json": shape([*map(json.loads, lines)]),
    }


def result_of(data):
    """Of a file with these bytes, in the current folder."""
    Path("stored.ft").write_bytes(data)
    result = json.loads(command(["run", "stored.ft", "--json"])[1])
    return [result["status"], result["type"], result["value"]]


def errors_in(text):
    try:
        diagnostics = funtal.run(funtal.parse(text), unchecked=True, max_steps=50).diagnostics
    except funtal.Rejected as rejection:
        diagnostics = [rejection.diagnostic]
    return [[each.code, each.rule] for each in diagnostics]


def parsed(parser, words):
    """The options, or the exit code of `--help`, `--version` or wrong usage."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            return vars(parser.parse_args(words))
        except SystemExit as exit_:
            return exit_.code


def palette(theme):
    return {"bold": theme.bold, **{name: color.name for name, color in theme.colors.items()}}
