"""The control-flow diagrams, in every format and in the debugger."""

import json
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import pytest
from hypothesis import given

import funtal
from funtal.cli.main import main
from funtal.flow.diagram import Flow
from funtal.flow.text import as_json
from funtal.flow.tikz import tex
from funtal.history.timeline import complete
from funtal.syntax.show_types import PLAIN
from tests.driving import EXAMPLES, JIT, PROGRAMS, debugger_for, pane, press
from tests.generate import programs

AWKWARD_LABELS = """
([mv r1, 5; jmp ℓ_1'],
 [ℓ_1' -> code []{r1: int; *} end{int; *}. [sub r1, r1, 1; bnz r1, ℓ_1'; jmp αΓ₂é],
  αΓ₂é -> code []{r1: int; *} end{int; *}. [jmp цикл],
  цикл -> code []{r1: int; *} end{int; *}. [import r1, *, int TF{(lam (p: <int>). 1) <2>}; halt int, * {r1}]])
"""
TRIANGLE = """
([mv r1, 40; jmp outer],
 [outer -> code []{r1: int; *} end{int; *}. [mv r2, r1; jmp inner],
  inner -> code []{r1: int, r2: int; *} end{int; *}.
    [sub r2, r2, 1; bnz r2, inner; sub r1, r1, 1; bnz r1, outer; halt int, * {r1}]])
"""


@pytest.fixture
def flow(capsys, tmp_path):
    def draw(program, form, *more, code=0):
        if isinstance(program, str):
            (tmp_path / "program.ft").write_text(program, encoding="utf-8")
            program = tmp_path / "program.ft"
        assert main(["flow", str(program), "--format", form, *more]) == code
        out = capsys.readouterr().out
        return json.loads(out) if form == "json" else out

    return draw


def summary(drawn):
    return [(edge["kind"], edge["to"], edge["registers"], edge["stack"]) for edge in drawn["edges"]]


def test_figure_4(flow):
    drawn = flow(EXAMPLES / "call-to-call.ft", "json")
    assert summary(drawn) == [
        ("call", "l1", {"ra": "l1ret"}, []),
        ("call", "l2", {"ra": "l2ret"}, ["l1ret"]),
        ("jmp", "l2aux", {"r1": "1", "ra": "l2ret"}, ["l1ret"]),
        ("ret", "l2ret", {"r1": "2"}, ["l1ret"]),
        ("ret", "l1ret", {"r1": "2"}, []),
        ("halt", "end", {"r1": "2"}, []),
    ]
    assert [edge["from"] for edge in drawn["edges"]] == ["main", "l1", "l2", "l2aux", "l2ret", "l1ret"]


def test_figure_12(flow):
    """The figure's ℓret and ℓhret are `lend` and `lend'2`."""
    drawn, g = flow(JIT, "json"), "lam (h: H). h 1"
    assert summary(drawn) == [
        ("call", "l", {"ra": "lend"}, [f"[{g}]"]),
        ("call", "lwrap", {"ra": "lgret"}, ["lh", "lend"]),
        ("call", "lh", {"ra": "lend'2"}, ["1", "lgret", "lh", "lend"]),
        ("ret", "lend'2", {"r1": "2"}, ["lgret", "lh", "lend"]),
        ("halt", "F", {"r1": "2"}, ["lgret", "lh", "lend"]),
        ("ret", "lgret", {"r1": "2"}, ["lend"]),
        ("ret", "lend", {"r1": "2"}, []),
        ("halt", "F", {"r1": "2"}, []),
    ]
    assert [arrow["values"] for arrow in drawn["f_arrows"]] == [[g], ["[lh]"], ["1"], ["2"]]


def test_regions_nest_and_generated_blocks_are_marked(flow):
    lines = flow(JIT, "text").splitlines()
    assert [line.strip() for line in lines if "┌" in line] == ["┌─ F", "│ ┌─ T", "│ │ ┌─ F", "│ │ │ ┌─ T"]
    assert [line.split()[-2] for line in lines if "(generated)" in line] == ["lwrap", "lend'2", "lend"]


def test_loops_fold_with_exact_counts_even_when_inner_ones_vary(flow):
    edges = flow(TRIANGLE, "json")["edges"]
    taken = Counter()
    for edge in edges:
        taken[edge["kind"], edge["to"]] += edge["count"]
    assert len(edges) < 25
    assert taken == {
        ("jmp", "outer"): 1,
        ("jmp", "inner"): 40,
        ("bnz", "inner"): 780,
        ("bnz", "outer"): 39,
        ("halt", "end"): 1,
    }


@pytest.mark.parametrize("name", ["deep-t-recursion", "deep-crossings"])
def test_a_long_run_stays_readable(flow, name):
    assert len(flow(PROGRAMS / "scale" / f"{name}.ft", "text").splitlines()) < 40


def test_a_diverging_run_is_drawn_as_far_as_the_limit(flow):
    assert "500 times" in flow(EXAMPLES / "omega.ft", "text", "--max-steps", "1002", code=4)


@given(programs())
def test_every_jump_is_drawn_or_counted(text):
    program = funtal.parse(text)
    complete((run := Flow(program, PLAIN)).extending(10**5))
    drawn = Counter()
    for edge in as_json(run)["edges"]:
        drawn[edge["kind"]] += edge["count"]
    rules = Counter(step.rule for step in funtal.record(program))
    assert [drawn[kind] for kind in ("call", "jmp", "ret")] == [
        rules[kind] for kind in ("call", "jmp", "ret")
    ]
    assert sum({"open": 1, "close": -1}.get(row.kind, 0) for row in run.rows()) == 0


def test_svg_keeps_labels_as_text(flow):
    texts = [each.text for each in ElementTree.fromstring(flow(AWKWARD_LABELS, "svg")).findall("{*}text")]
    assert {"ℓ_1'", "αΓ₂é", "цикл", "<2>", "4 times"} <= set(texts)


def test_tex_escapes():
    assert tex("ℓ_1'") == r"\ensuremath{\ell}\symbol{95}1\ensuremath{{}'}"
    assert tex("αΓ{%") == r"\ensuremath{\alpha}\ensuremath{\Gamma}\symbol{123}\symbol{37}"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with TikZ")
@pytest.mark.parametrize("main_file", ["figure.tex", "slides.tex"])
def test_tikz_compiles_alone_and_as_input(flow, tmp_path, main_file):
    greek = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3AC, 0x3CF)]))
    (tmp_path / "figure.tex").write_text(
        flow(AWKWARD_LABELS.replace("цикл", f"ц{greek}"), "tikz"), encoding="ascii"
    )
    (tmp_path / "slides.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}\begin{document}\input{figure}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", main_file], cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert b"(1 page" in done.stdout


def test_the_flow_view_follows_the_step_and_choosing_an_edge_goes_there():
    debugger = debugger_for(JIT, "--step", 33, size=(120, 40))
    press(debugger, "d")
    [current] = [row for row in pane(debugger, "code") if "▶" in row]
    assert current.startswith("31▶")
    assert current.endswith("1 :: lgret :: lh :: %lend :: •")
    press(debugger, "down down enter")
    assert debugger.seat.step == 35
