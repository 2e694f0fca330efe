"""Input as people save it."""

import codecs
import io
import json
import sys

import pytest

from funtal import limits
from funtal.cli.main import main
from funtal.syntax.files import decode

GOOD = "# café\nlet x = 20 in\n(λ(y: int). x + y) 22\n"
BAD = "# café\nlet x = 20 in\n(λ(y: int). x + ()) 22\n"
FORMS = {
    "utf-8": lambda text: text.encode(),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16-le": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "latin-1 in a comment": lambda text: text.encode().replace("é".encode(), b"\xe9"),
    "shift-jis in a comment": lambda text: text.encode().replace("é".encode(), "表示".encode("shift-jis")),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def run(tmp_path, capsys):
    def run(data, *options, name="p.ft"):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        return main(["run", str(tmp_path / name), *options]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result_and_place(run, form):
    assert run(FORMS[form](GOOD)) == (0, "42\n", "")
    [diagnostic] = json.loads(run(FORMS[form](BAD), "--json")[1])["diagnostics"]
    assert (diagnostic["line"], diagnostic["column"], diagnostic["end_column"]) == (3, 17, 19)


@pytest.mark.parametrize("form", FORMS)
def test_a_file_is_written_back_as_it_came(form):
    data = FORMS[form](GOOD)
    source, file_format = decode(data, "p.ft")
    assert file_format.encode(source.text) == data


def test_a_dos_end_of_file_mark_is_ignored(run):
    assert run(b"1 + 1\r\n\x1a") == (0, "2\n", "")


def test_standard_input_is_decoded_like_a_file(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(GOOD.encode("utf-16"))))
    assert (main(["run", "-"]), capsys.readouterr().out) == (0, "42\n")


@pytest.mark.parametrize(
    ("data", "name", "exit_code"),
    [
        (b"", "empty.ft", 1),
        (codecs.BOM_UTF8 + b" \r\n", "blank.ft", 1),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "picture.ft", 2),
        (bytes(1000), "zeros.ft", 2),
        (GOOD.encode("utf-16")[:-1], "cut.ft", 2),
        (None, "missing.ft", 2),
        (None, "", 2),
        (b" " * limits.FILE_BYTES + b"1", "large.ft", 4),
    ],
    ids=["empty", "blank", "binary", "zeros", "half a character", "missing", "folder", "too large"],
)
def test_what_is_no_program_gets_one_line(run, tmp_path, data, name, exit_code):
    code, out, err = run(data, name=name)
    assert (code, out, err.count("\n")) == (exit_code, "", 1)
    assert err.startswith(str(tmp_path / name))


@pytest.mark.parametrize("control", ["\x1b[2J", "\x07", "\x08", "\x7f", "\x9b", "\u202e", "\u2028", "\x0c"])
def test_control_characters_never_reach_the_terminal(run, control):
    outputs = [
        run(f"1 + () # {control}".encode()),
        run(f"1 + {control} ()".encode()),
        run(f"([halt (int) -> # {control}\n int, * {{r1}}])".encode()),
        run(b"1 + ()", name=f"a{control}.ft"),
        run(None, name=f"b{control}.ft"),
    ]
    for code, out, err in outputs:
        assert code != 0
        assert (out + err).replace("\n", "").isprintable()
