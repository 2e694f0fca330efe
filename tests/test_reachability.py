"""What is called garbage is never used again, and what is plainly garbage is called so."""

import pytest

import funtal
from funtal.history.reachability import Tracer
from funtal.history.timeline import Timeline, complete
from funtal.machine.heap import Heap
from funtal.machine.run import advance
from tests.driving import EXAMPLES, PROGRAMS
from tests.generate import program_from

RETURN = "ra: box forall[].{r1: int; z} e; z"
# In each, nothing but what its name says holds `data` for a while.
HOLDERS = {
    "a block": "([mv r1, 0; jmp get], [data -> box <7>, get -> code []{; *} end{int; *}."
    " [mv r2, data; ld r1, r2[0]; halt int, * {r1}]])",
    "a wrapper, in a variable": "let f = FT[() -> int]([mv r1, get;"
    f" halt box forall[z, e].{{{RETURN}}} ra, * {{r1}}], [data -> box <7>,"
    f" get -> code [z, e]{{{RETURN}}} ra. [mv r2, data; ld r1, r2[0]; ret ra {{r1}}]]) in"
    " let g = lam(). f () in FT[int]([mv r1, 1; halt int, * {r1}]) + g ()",
    "the code after an import": "FT[int]([import r1, *, int TF{1 + 2}; mv r2, data; ld r1, r2[0];"
    " halt int, * {r1}], [data -> box <7>])",
    "a waiting operand": "(FT[(int) -> int]([mv r1, get;"
    f" halt box forall[z, e].{{{RETURN}}} ra, * {{r1}}], [data -> box <7>,"
    f" get -> code [z, e]{{{RETURN}}} ra. [mv r2, data; ld r1, r2[0]; ret ra {{r1}}]]))"
    " (FT[int]([mv r1, 1; halt int, * {r1}]))",
}


def states_of(text, most=400):
    timeline = Timeline(funtal.parse(text), most)
    return [timeline.at(step) for step in range(complete(timeline.recording(most)) + 1)]


def garbage_in(state, tracer):
    reach = tracer.reach(state)
    tuples = [location for location, contents in state.heap if isinstance(contents, tuple)]
    return {location.name for location in tuples if reach.is_garbage(location.address)}


@pytest.fixture
def check(monkeypatch):
    """Gives how many tuples a program reads, and how many it leaves as garbage."""
    read, fields = [], Heap.fields
    monkeypatch.setattr(Heap, "fields", lambda heap, at: read.append(at.name) or fields(heap, at))

    def checked(text):
        tracer, garbage, ever_read = Tracer(), set(), set()
        for state in states_of(text):
            earlier, garbage = garbage, garbage_in(state, tracer)
            assert earlier <= garbage, text
            read.clear()
            advance(tuple(state), 1)
            assert not garbage.intersection(read), text
            ever_read.update(read)
        return len(ever_read), len(garbage)

    return checked


def test_generated_programs_never_read_garbage(check):
    reads, garbage = zip(*[check(program_from(8 + seed % 16, seed)) for seed in range(120)], strict=True)
    assert sum(reads) > 50
    assert sum(garbage) > 50


def test_the_examples_never_read_garbage(check):
    assert sum(check(path.read_text(encoding="utf-8"))[0] for path in EXAMPLES.glob("*.ft")) > 5


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_label_is_kept_by(check, holder):
    assert check(HOLDERS[holder])[0] == 1


def test_a_label_that_no_code_can_name_is_garbage_and_so_is_a_cycle():
    text = "([mv r1, a; mv r1, 0; halt int, * {r1}], [a -> box <b>, b -> box <a>, c -> box <>])"
    assert [garbage_in(state, Tracer()) for state in states_of(text)] == [set(), {"c"}, {"c"}, {*"abc"}]


def test_nothing_is_claimed_where_there_is_too_much_to_trace():
    state = states_of((PROGRAMS / "scale" / "deep-t-recursion.ft").read_text(encoding="utf-8"))[-1]
    assert Tracer().reach(state).is_garbage(10**6)
    assert not Tracer().reach(state, most=20).is_garbage(10**6)
