"""What must hold of every program, tried on generated ones and on their mutations."""

import dataclasses
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

import funtal
from funtal.checker.program import Typing
from funtal.machine.read_back import brief, show_term
from funtal.machine.run import RULES, advance, rule_name, start, step_language
from funtal.machine.state import UNSET, Snapshot, words_of
from funtal.machine.values import Closure, CodePointer, Folded, Location, Packed
from funtal.syntax import terms as t
from funtal.syntax.show_types import Notation
from funtal.syntax.types import Type, Variable
from tests import reference
from tests.generate import mutations, program_from, programs, programs_of_type

WRITTEN = sorted((Path(__file__).parent / "programs").rglob("*.ft"))
STEPS = 400  # for programs that may not end
STEPS_TO_END = 100_000


def examples(factor):
    return settings(max_examples=int(settings().max_examples * factor))


def parsed(text):
    try:
        return funtal.parse(text)
    except funtal.Rejected as rejection:
        assert str(rejection.diagnostic).startswith("<program>:")
        return None


def states(program, most=STEPS):
    state = start(program)
    for _ in range(most):
        yield Snapshot._make(state)
        state, _, ending = advance(state, 1)
        if ending:
            return


def structure(root):
    """A term without its places, with binders numbered in the order in which they are met."""
    numbers, seen = {}, {}

    def visit(part):
        match part:
            case t.Binder() | Variable():
                return part.name, numbers.setdefault(part, len(numbers))
            case Type():
                if part not in seen:
                    seen[part] = (type(part), part.tag, part.names, [visit(each) for each in part.parts])
                return seen[part]
            case t.Node():
                ignored = ("span", "source", "scope_errors", "wrappers", "move")
                fields = [field.name for field in dataclasses.fields(part) if field.name not in ignored]
                return type(part), [visit(getattr(part, name)) for name in fields]
            case tuple():
                return [visit(each) for each in part]
            case dict():
                return {key: visit(each) for key, each in part.items()}
        return part

    return visit(root)


def as_word(w):
    match w:
        case Location() | CodePointer():
            return ("location", getattr(w, "location", w).address)
        case Folded() | Packed():
            return ("folded" if isinstance(w, Folded) else "packed", as_word(w.value))
    return reference.UNIT if w is None else ("int", w)


def as_heap_value(location, contents):
    if isinstance(contents, CodePointer):
        return "code", [rule_name(instruction) for instruction in t.unlink(contents.block.body)]
    return "ref" if location.mutable else "box", [as_word(w) for w in contents]


def same_value(ours, theirs):
    match theirs:
        case ("lam", parameters, _):
            return isinstance(ours, Closure) and len(ours.function.parameters) == len(parameters)
        case ("fold", [inner]):
            return isinstance(ours, Folded) and same_value(ours.value, inner)
        case ("tuple", items):
            return isinstance(ours, tuple) and len(ours) == len(items) and all(map(same_value, ours, items))
    return as_word(ours) == theirs


def assert_agrees_with_reference(program, most):
    """Gives the status that both machines ended with, if they ended."""
    state, other, heaps = start(program), reference.Machine(program), (None, None)
    for number in range(1, most + 1):
        node = state[0]
        state, _, ending = advance(state, 1)
        try:
            result = other.result()
            rule = None if result else other.step()
        except (reference.Stuck, reference.Limit) as stop:
            assert ending and ending.status == type(stop).__name__.lower(), f"at step {number}"
            return ending.status
        if ending or result:
            assert ending and ending.status == "ok" and same_value(ending.value, result), f"at step {number}"
            return "ok"
        now = Snapshot._make(state)
        assert (step_language(node), rule_name(node)) == rule, f"at step {number}"
        registers = {r: as_word(w) for r, w in enumerate(now.registers) if w is not UNSET}
        assert registers == other.registers, f"after step {number}"
        assert [as_word(w) for w in words_of(now.stack)] == other.stack, f"after step {number}"
        if now.heap is not heaps[0] or other.heap is not heaps[1]:
            heaps, cells = (now.heap, other.heap), now.heap
            assert [as_heap_value(*cells[address]) for address in range(len(cells))] == [
                (kind, [each[0] for each in contents] if kind == "code" else contents)
                for kind, contents in other.heap
            ], f"after step {number}"
    return None


@given(programs())
def test_generated_programs_are_accepted_and_end(text):
    result = funtal.run(funtal.parse(text), max_steps=STEPS_TO_END)
    assert (result.status, [str(each) for each in result.diagnostics]) == ("ok", [])


@pytest.mark.parametrize("type_text", ["(int) -> int", "((int) -> int) -> int", "<int, () -> unit>"])
@examples(0.2)
@given(data=st.data())
def test_programs_of_a_type_have_that_type(type_text, data):
    result = funtal.run(funtal.parse(data.draw(programs_of_type(type_text))), max_steps=STEPS_TO_END)
    assert (result.status, result.type) == ("ok", type_text)


def assert_prints_back(program, widths):
    # At width 0 every break is taken, so its lines are the pieces that cannot be broken.
    pieces = set(funtal.unparse(program, 0).splitlines())
    for width in widths:
        text = funtal.unparse(program, width)
        again = funtal.parse(text)
        assert structure(again) == structure(program)
        assert [each.message for each in again.scope_errors] == [
            each.message for each in program.scope_errors
        ]
        for line in text.splitlines():
            assert cell_len(line) <= width or line.lstrip() in pieces
            assert line == line.rstrip() != ""


@examples(0.5)
@given(programs() | mutations(), st.integers(1, 39), st.sampled_from([40, 80, 120, 700]))
def test_printing_then_parsing_gives_the_same_program(text, narrow, wide):
    if program := parsed(text):
        assert_prints_back(program, [narrow, wide])


def test_written_programs_print_back():
    for path in WRITTEN:
        if program := parsed(path.read_text(encoding="utf-8")):
            assert_prints_back(program, [20, 80])


@examples(2)
@given(mutations())
def test_an_accepted_mutation_never_gets_stuck(text):
    if program := parsed(text):
        assert funtal.run(program, max_steps=STEPS).status != "stuck"


@examples(0.6)
@given(mutations())
def test_nothing_raises_on_a_mutation(text):
    if not (program := parsed(text)):
        return
    result = funtal.run(program, max_steps=STEPS, unchecked=True)
    for diagnostic in (*funtal.check(program).diagnostics, *result.diagnostics):
        assert str(diagnostic).startswith(f"<program>:{diagnostic.line}:{diagnostic.column}: ")
    recording = funtal.record(program, max_steps=STEPS)
    assert (recording.result.status, recording.result.value) == (result.status, result.value)
    assert [step.step for step in recording if step.message] == list(range(1, result.steps + 1))
    notation = Notation(program.abbreviations)
    for state in states(program):
        assert show_term(state, notation, 60, budget=200)[0]
        for value in (*state.values, *state.registers, state.stack[0]):
            assert value is UNSET or 0 < len(brief(value, 24, notation)) <= 24


@given(programs())
def test_the_machine_agrees_with_the_reference(text):
    assert assert_agrees_with_reference(funtal.parse(text), STEPS_TO_END) == "ok"


@examples(2)
@given(mutations())
def test_the_machine_agrees_with_the_reference_on_mutations(text):
    if program := parsed(text):
        assert_agrees_with_reference(program, STEPS)


def test_the_machine_agrees_with_the_reference_on_written_programs():
    written = [parsed(path.read_text(encoding="utf-8")) for path in WRITTEN]
    statuses = {assert_agrees_with_reference(program, STEPS) for program in written if program}
    assert statuses == {"ok", "stuck", "limit", None}


@given(programs())
def test_every_wrapper_that_runs_is_well_typed(text):
    program = funtal.parse(text)
    typing = Typing(program)
    wrappers = {t.wrapper_of(state.node) for state in states(program, STEPS_TO_END)} - {None}
    for wrapper in wrappers:
        for root in filter(None, [wrapper.block, wrapper.function]):
            for node in t.walk(root):
                assert [premise for premise in typing.derivation(node).premises if not premise.holds] == []


def features(program):
    """What the run of a program exercises."""
    typing = Typing(program)
    if isinstance(program.body, t.Component):
        yield "bare component"
    for state in states(program):
        node = state.node
        if wrapper := t.wrapper_of(node):
            arrow = wrapper.type
            count = min(len(arrow.parameters), 2)
            yield "into F" if wrapper.function else "into T", count, bool(arrow.takes or arrow.leaves)
            continue
        yield from (type(node), rule_name(node), typing.derivation(node).name)
        match node:
            case t.Mv() | t.Sst() | t.Sld():
                rule = typing.derivation(node)
                yield rule_name(node), "moves the marker" if rule.before.marker != rule.after.marker else ""
            case t.Import():
                yield from (("import as", node.names_variable), ("TF", type(node.annotation.type).__name__))
            case t.Halt() if isinstance(boundary := state.frames[0], t.Boundary):
                yield from (
                    ("stated", bool(boundary.output)),
                    ("FT", type(boundary.annotation.type).__name__),
                )
            case t.Component():
                yield from (("heap", getattr(value, "mutable", "code")) for value in node.fragment)


def test_the_generator_reaches_every_rule():
    either = (False, True)
    missing = {
        *(RULES.keys() - {t.Var}),  # only an unbound variable is a redex
        *("add", "sub", "mul", "ralloc", "balloc", "T-call-end", "T-call-slot", "bare component"),
        *((rule, "moves the marker") for rule in ("mv", "sst", "sld")),
        *((form, flag) for form in ("import as", "stated", "heap") for flag in either),
        *((way, form) for way in ("TF", "FT") for form in ("Constant", "Product", "Mu", "Arrow")),
        *(
            (way, count, modifies)
            for way in ("into F", "into T")
            for count in range(3)
            for modifies in either
        ),
    }
    for seed in range(100):
        missing -= set(features(funtal.parse(program_from(20, seed))))
        if not missing:
            break
    assert missing == set()
