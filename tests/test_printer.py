"""Printing programs, the layout engine beneath it, and reading machine states back as terms."""

from textwrap import dedent

import pytest

import funtal
from funtal.machine.read_back import brief, show_term
from funtal.machine.run import advance, start
from funtal.machine.state import Snapshot
from funtal.syntax.layout import LINE, SOFT_LINE, Group, Mark, join, lay_out
from funtal.syntax.show_types import PLAIN


def printed(text, width=200):
    return funtal.unparse(funtal.parse(text), width).removesuffix("\n")


@pytest.mark.parametrize(
    "text",
    [
        "1 - 2 - 3",
        "1 - (2 - 3)",
        "(1 + 2) * 3 + 4 * -5",
        "f x y",
        "(f x) y",
        "f (g x) (-1) () <1> pi 0 (p)",
        "(lam (x: int). x) 1",
        "(if0 x 1 2) + (let y = 1 in y)",
        "if0 (x - 1) (f x) (unfold x)",
        "fold (mu a. <a>) f x",
        "lam[int :: unit ::][::](). ()",
        "FT[(int) -> int, int :: *]([jmp l])",
        "([mv r1, (pack <int, 1> as exists a. a)[int]; mv r1, (-1)[*]; mv r1, fold a l[z][e]; ret ra {r1}])",
        "([add r1, r2, -3; bnz r1, l; ld r1, r2[3]; st r1[2], r3; ralloc r1, 2; balloc r1, 0; jmp r1])",
        "([salloc 1; sfree 2; sld r1, 3; sst 4, ra; unpack <a, r1>, r2; unfold r1, r2; halt a, z {r1}])",
        "([protect int ::, z; import r1, z as z1, int TF{1}; import r2, z, <> TF{<>}; call l {z, 0}])",
        "([jmp l], [l -> code [z]{r2: int, r1: unit; z} end{int; z}. [jmp l[z]], m -> ref <1, ()>])",
        "type Pair[a] = box <a, a> in\n([halt Pair[int], * {r1}])",
    ],
)
def test_canonical_text_prints_as_itself(text):
    assert printed(text) == text


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("((1) + (2 * 3)) # seven", "1 + 2 * 3"),
        ("λ(x:⟨int,⟩).π 0(x)×−2", "lam (x: <int>). pi 0 (x) * -2"),
        ("lam[·][·](). 0", "lam (). 0"),
        ("FT[int, ?]([mult r1, r1, 2; halt int, • {r1};], ·)", "FT[int]([mul r1, r1, 2; halt int, * {r1}])"),
        ("([jmp l], [l ↦ box code []{·; •}^ra. [jmp l]])", "([jmp l], [l -> code []{; *} ra. [jmp l]])"),
    ],
)
def test_other_spellings_print_in_ascii(text, canonical):
    assert printed(text) == canonical


@pytest.mark.parametrize(
    ("width", "layout"),
    [
        (
            24,
            """\
            let double =
              lam (x: int). x * 2 in
            if0 (double 100000000)
              <1, 2>
              <double 3000000000,
               double 4000000000>""",
        ),
        (
            44,
            """\
            (
              [mv r1, 1; jmp done],
              [done -> code []{r1: int; *} end{int; *}.
                 [salloc 1;
                  sst 0, r1;
                  sfree 1;
                  halt int, * {r1}],
               pair -> box <1, 2>])""",
        ),
    ],
)
def test_what_does_not_fit_is_broken_and_aligned(width, layout):
    assert printed(layout, width) == dedent(layout)


def test_wide_characters_count_as_two_columns():
    assert printed("<変数, 変数>", 12) == "<変数, 変数>"
    assert printed("<変数, 変数>", 11) == "<変数,\n 変数>"


def test_deep_nesting_stays_on_the_page():
    lines = printed("lam (x: int). " * 3000 + "x", 40).splitlines()
    assert max(map(len, lines)) <= 40


def test_a_long_list_is_measured_to_its_end():
    assert max(map(len, printed(f"<{'1, ' * 1000}>", 500).splitlines())) <= 500


def test_a_result_of_many_parts_is_one_line():
    value = "0"
    for _ in range(10):
        value = f"<{value}, {value}>"
    assert funtal.run(funtal.parse(value)).value == value


def test_a_group_must_fit_with_what_follows_it():
    doc = [Group(["ab", LINE, "cd"], 2), "))"]
    assert [lay_out(doc, width)[0] for width in (7, 6)] == ["ab cd))", "ab\n  cd))"]


def test_soft_breaks_fill_each_line():
    assert lay_out(Group(join(SOFT_LINE, ["aa", "bb", "cc", "dd", "ee"])), 5)[0] == "aa bb\ncc dd\nee"


def test_a_mark_is_found_after_breaking():
    text, span = lay_out(Group(["変数", LINE, Mark(["b", LINE, "c"]), LINE, "d"], 1), 4)
    assert text[span.start : span.end] == "b\n c"


def terms(text, width=200):
    """Each state of the run, with its redex between « and »."""
    state, ending, shown = start(funtal.parse(text)), None, []
    while not ending:
        term, redex = show_term(Snapshot._make(state), PLAIN, width)
        if redex:
            term = f"{term[: redex.start]}«{term[redex.start : redex.end]}»{term[redex.end :]}"
        shown.append(term)
        state, _, ending = advance(state, 1)
    return shown


def test_f_reads_back_as_if_by_substitution():
    assert terms("let y = 0 - 1 in (lam (x: int). <x, lam (y: int). x + y>) (y * 2)") == [
        "let y = «0 - 1» in (lam (x: int). <x, lam (y: int). x + y>) (y * 2)",
        "«let y = -1 in (lam (x: int). <x, lam (y: int). x + y>) (y * 2)»",
        "(lam (x: int). <x, lam (y: int). x + y>) («-1 * 2»)",
        "«(lam (x: int). <x, lam (y: int). x + y>) (-2)»",
        "<-2, lam (y: int). -2 + y>",
    ]


def test_boundaries_read_back_as_in_figure_8():
    assert terms("1 + FT[int]([import r1, *, int TF{2 * 3}; halt int, * {r1}])") == [
        "1 + FT[int]([import r1, *, int TF{«2 * 3»}; halt int, * {r1}])",
        "1 + FT[int]([«import r1, *, int TF{6}»; halt int, * {r1}])",
        "1 + FT[int]([«mv r1, 6»; halt int, * {r1}])",
        "1 + FT[int]([«halt int, * {r1}»])",
        "«1 + 6»",
        "7",
    ]


def test_type_variables_read_back_as_what_they_stand_for():
    text = """([mv r1, 1; salloc 1; jmp l[int, unit :: *]],
               [l -> code [a, z]{r1: a; z} end{a; z}. [halt a, z {r1}]])"""
    assert terms(text)[-1] == "([«halt int, unit :: * {r1}»])"


def test_frames_far_from_the_redex_are_counted_instead():
    first = terms("1 + (" * 50 + "2 * 3" + ")" * 50, 1000)[0]
    assert first.startswith("# inside 21 more frames\n1 + (") and "«2 * 3»" in first


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("<1, (), fold (mu a. int) 2>", "<1, (), fold 2>"),
        ("let double = lam (x: int). x * 2 in double", "double"),
        ("<1000000, 2000000, 3000000, 4000000>", "<1000000, 2000000, 30..."),
        ("([import r1, *, () -> int TF{let g = lam (). 1 in g}; halt (() -> int)^T, * {r1}])", "[g]"),
    ],
)
def test_a_value_in_brief(text, short):
    assert brief(advance(start(funtal.parse(text)), 100)[2].value) == short
