"""Equality, substitution, Figure 9's translation, and printing of types."""

import pytest

import funtal
from funtal.checker.program import Typing
from funtal.syntax.differences import surplus_cells
from funtal.syntax.show_types import Notation, TypePrinter, compare, show_type
from funtal.syntax.substitution import instantiate, substitute, unroll
from funtal.syntax.translation import translate, untranslate
from funtal.syntax.types import EMPTY, INT, UNIT, UNKNOWN, Box, Variable, agree, push


def read(text, language="T", parameters=""):
    """The type, and then the variables that are free in it."""
    [abbreviation] = funtal.parse(f"type It[{parameters}] = {text} in 0").abbreviations
    meaning = abbreviation.meanings[language]
    return (meaning, *abbreviation.parameters) if parameters else meaning


@pytest.mark.parametrize(
    ("left", "right", "equal"),
    [
        ("mu a. box <a>", "mu b. box <b>", True),
        ("exists a. exists b. box <a, b>", "exists b. exists a. box <b, a>", True),
        ("exists a. exists b. box <a, b>", "exists a. exists b. box <b, a>", False),
        ("exists a. exists a. a", "exists a. exists b. a", False),
        ("mu a. int", "exists a. int", False),
        ("mu a. box <a>", "box <mu a. box <a>>", False),
        ("box <int>", "ref <int>", False),
        ("box forall[].{r1: int, r2: unit; *} 0", "box forall[].{r2: unit, r1: int; *} 0", True),
        ("box forall[].{r1: int; *} 0", "box forall[].{r2: int; *} 0", False),
        ("box forall[z, e].{; z} 0", "box forall[ζ, ε].{; ζ} 0", True),
        ("box forall[z].{; *} 0", "box forall[a].{; *} 0", False),
        ("box forall[].{; *} 0", "box forall[].{; *} r1", False),
    ],
)
def test_equality_is_up_to_binders_and_the_order_of_registers(left, right, equal):
    assert agree(read(left), read(right)) is equal


def test_parameters_and_prefixes_are_not_confused():
    arrows = ["(int) -> int", "()[int ::] -> [::] int", "()[::] -> [int ::] int"]
    assert len({read(arrow, "F").shape for arrow in arrows}) == 3


def test_a_hole_agrees_with_anything_in_its_place_only():
    assert agree(Box([UNKNOWN, INT]), Box([UNIT, INT]))
    assert not agree(Box([UNKNOWN, INT]), Box([UNIT, UNIT]))


def test_substitution_is_simultaneous():
    pair, a, b = read("box <a, b>", parameters="a, b")
    assert substitute(pair, {a: b, b: a}) is Box([b, a])


def test_substitution_does_not_capture_and_neither_does_printing():
    package, b = read("exists a. box <a, b>", parameters="b")
    assert show_type(substitute(package, {b: Variable("a")})) == "exists a'. box <a', a>"


def test_instantiation_goes_from_the_left_and_may_be_partial():
    code = read("box forall[a, b, z].{r1: a, r2: b; z} end{a; z}")
    partial = instantiate(code, [INT])
    assert show_type(partial) == "box forall[b, z].{r1: int, r2: b; z} end{int; z}"
    assert instantiate(partial, [UNIT, EMPTY]) is instantiate(code, [INT, UNIT, EMPTY])


def test_unrolling_passes_under_other_binders():
    assert show_type(unroll(read("mu a. mu b. <a, b>", "F")), "F") == "mu b. <mu a. mu b. <a, b>, b>"


@pytest.mark.parametrize(
    ("f_type", "t_type"),
    [
        ("<int, <unit>>", "box <int, box <unit>>"),
        ("mu e. <e>", "mu a. box <a>"),
        ("() -> int", "box forall[z, e].{ra: box forall[].{r1: int; z} e; z} ra"),
        ("(int, unit) -> <>", "box forall[z, e].{ra: box forall[].{r1: box <>; z} e; unit :: int :: z} ra"),
        ("mu a. (a) -> a", "mu a. box forall[z, e].{ra: box forall[].{r1: a; z} e; a :: z} ra"),
        (
            "(int)[unit :: ref <> ::] -> [box <> ::] int",
            "box forall[z, e].{ra: box forall[].{r1: int; box <> :: z} e; int :: unit :: ref <> :: z} ra",
        ),
    ],
)
def test_figure_9(f_type, t_type):
    assert show_type(translate(read(f_type, "F"))) == t_type
    assert agree(translate(read(f_type, "F").shape), read(t_type))
    assert show_type(read(f_type, "F"), "F") == f_type


def test_translation_does_not_capture_a_stack_variable_in_a_prefix():
    function, _ = read("()[box forall[].{; z} end{int; z} ::] -> [::] int", "F", "z")
    assert show_type(translate(function)).endswith("; box forall[].{; z} end{int; z} :: z'} ra")


def test_only_a_translation_can_be_untranslated():
    function = read("mu a. (a, <int>) -> (a) -> unit", "F")
    assert untranslate(translate(function)) is function
    assert untranslate(read("box forall[z, e].{ra: box forall[].{r2: int; z} e; z} ra")) is None
    assert untranslate(read("ref <int>")) is None


def test_types_print_with_the_abbreviations_of_their_program():
    program = funtal.parse("type H = (int) -> int in type Two[a] = box <a, a> in 0")
    type_ = read("ref <((int) -> int)^T, box <int, int>, box <int, unit>, (() -> int)^T>")
    shown = show_type(type_, "T", Notation(program.abbreviations))
    assert shown == "ref <H^T, Two[int], box <int, unit>, (() -> int)^T>"


def marked(expected, found):
    return [side.text[side.start : side.end] for side in compare(expected, found, TypePrinter())]


def test_the_differing_part_is_marked():
    assert marked(read("mu a. box <a, ref <int>>"), read("mu b. box <b, ref <b>>")) == ["int", "b"]
    assert marked(push([INT], EMPTY), push([INT, UNIT, UNIT], EMPTY)) == ["", "unit :: unit"]


@pytest.mark.parametrize("shape", ["box <{filler}{it}>", "{nest}{it}{close}"])
def test_a_difference_past_the_budget_is_still_shown(shape):
    parts = {"filler": "int, " * 200, "nest": "ref <" * 1500, "close": ">" * 1500}
    expected, found = (read(shape.format(it=it, **parts)) for it in ("int", "unit"))
    assert marked(expected, found) == ["int", "unit"]


def test_surplus_cells_are_found_below_the_top_too():
    assert surplus_cells(push([INT], EMPTY), push([INT, INT], EMPTY)) == range(1)
    assert surplus_cells(push([INT], EMPTY), push([INT, UNIT], EMPTY)) == range(1, 2)
    assert surplus_cells(push([INT], EMPTY), push([UNIT, UNIT], EMPTY)) is None


def test_an_inferred_marker_reaches_the_mv_that_an_import_becomes():
    typing = Typing(funtal.parse("FT[int]([import r1, *, int TF{1}; halt int, * {r1}])"))
    move = typing.derivation(typing.program.body.component.body.move)
    assert [show_type(context.marker) for context in (move.before, move.after)] == ["end{int; *}"] * 2


@pytest.mark.parametrize(
    ("written", "expanded"),
    [
        ("mu a. K[a]", "mu a. exists b. box <a, b>"),
        ("mu b. K[K[b]]", "mu b. exists b'. box <exists b'. box <b, b'>, b'>"),
        (
            "mu a. (mu b. (b)[a ::] -> [a ::] int)^T",
            "mu a. mu b. box forall[z, e].{ra: box forall[].{r1: int; a :: z} e; b :: a :: z} ra",
        ),
        (
            "box forall[z].{r1: (()[C[z] ::] -> [::] int)^T; z} end{int; z}",
            "box forall[z].{r1: box forall[z', e].{ra: box forall[].{r1: int; z'} e; "
            "box forall[].{; z} end{int; z} :: z'} ra; z} end{int; z}",
        ),
    ],
)
def test_a_bound_variable_passes_under_the_binders_of_abbreviations_and_translations(written, expanded):
    types = "type K[a] = exists b. box <a, b> in type C[z] = box forall[].{; z} end{int; z} in"
    result = funtal.check(funtal.parse(f"{types} lam[{written} ::][{written} ::](). 1"))
    assert result.type == f"()[{expanded} ::] -> [{expanded} ::] int"
