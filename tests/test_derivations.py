"""`funtal check --derivation`, and the debugger's `R`."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from funtal.checker.program import Typing
from funtal.cli.main import main
from funtal.derivations.latex import as_latex
from funtal.derivations.text import as_text
from funtal.derivations.tree import Tree
from funtal.syntax.files import read_source
from funtal.syntax.parser import parse
from funtal_tui.controls.pointer import click
from funtal_tui.share.viewer import for_viewers
from funtal_tui.views.derivation import outline_of
from funtal_tui.views.scene import Scene
from tests.driving import JIT, debugger_for, pane, press, screen

EXAMPLES = Path(__file__).parent.parent / "examples"
FACTORIAL = EXAMPLES / "factorial-t.ft"
ILL_TYPED = EXAMPLES / "exercises" / "forgotten-sfree.ft"
LETS = "".join(f"let x{n} = {n} in\n" for n in range(1500))


@pytest.fixture
def check(capsys):
    def run(*arguments):
        code = main(["check", *map(str, arguments)])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    def save(text, name="program.ft"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def rules(check, *arguments):
    return json.loads(check(*arguments, "--derivation", "--json")[1])["derivation"]["rules"]


def test_a_judgment_repeats_only_what_changed(check, saved):
    code, out, _ = check(saved("let a = 1 in let b = () in a"), "--derivation")
    assert code == 0
    assert out.splitlines() == [
        "  F-let  ·; ·; ·; ·; *; out ⊢ let a = 1 in ... : int; *",
        "    F-int  ⊢ 1 : int",
        "    F-let  Γ, a: int ⊢ let b = () in ... : int",
        "      F-unit  ⊢ () : unit",
        "    F-var  Γ, b: unit ⊢ a : int",
        "        if x: τ ∈ Γ (int)",
    ]


def test_instructions_show_their_effect_with_the_users_abbreviations(check):
    out = check(JIT, "--derivation", "--at", "l")[1]
    assert "⊢ sld r1, 0 ⇒ χ[r1: G^T]" in out
    assert "⊢ sst 1, ra ⇒ σ = H^T :: Back[z, e] :: z; q = 1" in out


@pytest.mark.parametrize(
    ("place", "rule", "line"),
    [("lloop", "T-block", 23), ("factT", "F-lambda", 11), ("19", "T-mv", 19), ("24", "T-block", 23)],
)
def test_a_line_or_a_name_picks_a_part(check, place, rule, line):
    root = rules(check, FACTORIAL, "--at", place)[0]
    assert (root["rule"], root["line"], root["depth"]) == (rule, line, 0)


@pytest.mark.parametrize("place", ["nowhere", "0", "1", "9", "999", ""])
def test_a_part_that_is_not_there(check, place):
    code, out, err = check(FACTORIAL, "--derivation", "--at", place)
    assert (code, out) == (2, "")
    assert "factorial-t.ft has no" in err


def test_the_ways_to_ask_for_latex_agree(check):
    expected = check(JIT, "--derivation", "--format", "latex")
    assert r"\funtalrule{T-ret}" in expected[1]
    assert check("--derivation", "latex", JIT) == check(JIT, "--derivation=latex") == expected
    assert "T-ret  ⊢" in check("--derivation", JIT)[1]


def test_the_failed_branch_is_marked_from_the_root(check):
    failed = [each for each in rules(check, ILL_TYPED) if not each["holds"]]
    assert [each["rule"] for each in failed] == ["FT-boundary", "T-component", "T-block", "T-ret"]
    code, out, err = check(ILL_TYPED, "--derivation")
    assert (code, err) == (1, check(ILL_TYPED)[2])
    assert out.count("FAILS") == 1


def test_an_error_of_scope_fails_its_rule(check, saved):
    found = rules(check, saved("1 + y"))
    assert [each["holds"] for each in found] == [False, True, False]
    assert not found[2]["premises"][-1]["holds"]


@pytest.mark.parametrize("format_", ["text", "latex"])
def test_a_huge_derivation_is_cut_and_keeps_its_failure(check, saved, format_):
    out = check(saved(LETS + "x1 + ()"), "--derivation", format_)[1]
    assert "left out" in out
    assert "FAILS" in out
    assert out.count("F-int") <= 1000


def test_every_example_can_be_set_in_plain_latex():
    for path in EXAMPLES.rglob("*.ft"):
        tree = Tree(Typing(parse(read_source(str(path)))))
        latex = as_latex(tree, 0)
        assert latex.isascii() and "(U+" not in latex, path
        assert latex.count(r"\funtalrule{") == len(tree.nodes), path
        assert max(map(len, as_text(tree, 0).splitlines())) <= 100, path


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_alone_and_in_a_document(check, saved, tmp_path):
    program = saved("let a_b' = 1 in let 名é = <a_b'> in 名é + ()", "100% a_b#{$~^&.ft")
    saved(check(program, "--derivation", "latex")[1], "alone.tex")
    saved(
        r"\documentclass{article}\usepackage{color,graphicx}"
        r"\begin{document}\input{alone}\input{alone}\typeout{went on}\end{document}",
        "host.tex",
    )
    for name in "alone", "host":
        done = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", name], cwd=tmp_path, capture_output=True, check=True
        )
        assert b"Overfull" not in done.stdout
    assert b"went on" in done.stdout


def selected(debugger):
    outline = outline_of(Scene(debugger.window.seat))
    return outline.tree.nodes[outline.selected]


def test_the_tree_follows_the_run_through_wrappers():
    debugger, notes = debugger_for(JIT), set()
    press(debugger, "R")
    for _ in range(44):
        scene = Scene(debugger.window.seat)
        title, *rows = pane(debugger, "code")
        [row] = [each for each in rows if each.startswith("▶")]
        assert scene.rule.name in row or "FT-import" in row
        notes.add("wrapper" in title)
        press(debugger, "right")
    assert notes == {True, False}


def test_enter_and_clicks_fold_and_a_step_opens_the_way_again():
    debugger = debugger_for(FACTORIAL)
    press(debugger, "R down")
    before = pane(debugger, "code")
    assert "F-application" in screen(debugger) and "FT-boundary" not in screen(debugger)
    press(debugger, "enter down enter")
    assert "FT-boundary" in screen(debugger)
    assert outline_of(Scene(for_viewers(debugger.window.seat))) == outline_of(Scene(debugger.window.seat))
    press(debugger, "up enter")
    assert pane(debugger, "code") == before
    box = debugger.window.boxes()["code"]
    click(debugger.sides[0], box.x + 5, box.y + 1)
    assert "F-lambda" not in "".join(pane(debugger, "code"))
    press(debugger, "right")
    assert any(row.startswith("▶") and "F-application" in row for row in pane(debugger, "code"))


def test_an_ill_typed_program_opens_at_its_failed_premise():
    debugger = debugger_for(ILL_TYPED)
    assert "FAILS" in press(debugger, "R")
    assert debugger.window.seat.run.typing.diagnostics[0].node is selected(debugger)


@pytest.mark.parametrize("text", [LETS + "x1", "1 + (" * 300 + "1" + ")" * 300], ids=["long", "deep"])
def test_nothing_drifts_off_to_the_right(saved, text):
    debugger = debugger_for(saved(text), "--step", 100)
    press(debugger, "R")
    [row] = [each for each in pane(debugger, "code") if each.startswith("▶")]
    assert row.index("F-") < 12


def test_any_size_draws_in_ascii():
    debugger = debugger_for(ILL_TYPED, "--ascii")
    press(debugger, "R")
    for size in [(1, 1), (2, 3), (7, 5), (16, 9), (40, 12), (200, 60)]:
        debugger.resize(*size)
        assert press(debugger, "down enter up pagedown right").isascii()
