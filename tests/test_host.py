"""As a library, `funtal` leaves its host as it was. Each case runs in a Python of its own."""

import gc
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import funtal
from funtal.host import collector_paused, room_for_nesting
from funtal.syntax.types import Product, Variable
from tests.test_limits import NESTINGS, nested

ROOT = Path(__file__).parent.parent
JIT = (ROOT / "examples" / "jit.ft").read_text(encoding="utf-8")


def in_a_new_python(case):
    script = f"from tests.test_host import {case.__name__} as case; case()"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def host_state():
    return sys.getrecursionlimit(), gc.isenabled()


def every_call(text):
    """Yields after each use of the public names."""
    try:
        program = funtal.parse(text)
    except funtal.Rejected as rejection:
        yield str(rejection.diagnostic)
        return
    yield funtal.unparse(program)
    yield [(str(each), each.to_json()) for each in funtal.check(program).diagnostics]
    yield funtal.run(program, unchecked=True).to_json()
    recording = funtal.record(program, max_steps=50)
    yield recording.result.to_json()
    with suppress(IndexError):
        yield recording[-1]
    yield from recording


def each_call_restores():
    sys.setrecursionlimit(321)
    for switch in (gc.enable, gc.disable):
        switch()
        before = host_state()
        for text in (JIT, "1 +", "1 + ()", "1", "([salloc 9999999; halt int, * {r1}])"):
            assert {host_state() for _ in every_call(text)} == {before}
        for function in (funtal.parse, funtal.check, funtal.run, funtal.record, funtal.unparse):
            with suppress(AttributeError):
                function(None)
            assert host_state() == before


def deep_programs_work_and_are_freed():
    sys.setrecursionlimit(200)
    for kind in NESTINGS:
        results = list(every_call(nested(kind, 400)))
        assert results[2]["status"] == "ok"
    assert list(every_call(f"(lam (x: int). x) {nested('tuples', 400)}"))[1]
    gc.collect()
    assert sys.getrecursionlimit() == 200


def threads_agree():
    def work(number):
        barrier.wait()
        # Types that no thread has made yet, which all now make at once.
        text = "".join(f"let f = (lam (x: <mu a{number // 8}_{n}. int>). 1) <fold (mu a. int) 1> in "
                       f"let g = lam (x: {'<' * n}int{'>' * n}). if0 0 x {'<' * n}1{'>' * n} in "
                       for n in range(20))  # fmt: skip
        deep = nested("definitions", 600)
        return [funtal.run(funtal.parse(each)).status for each in (text + "1", JIT, deep)]

    before, barrier = host_state(), threading.Barrier(8)
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(16))) == [["ok"] * 3] * 16
        recording = funtal.record(funtal.parse(JIT))
        assert list(pool.map(list, [recording] * 8)) == [list(recording)] * 8
    assert host_state() == before


def threads_make_one_type():
    def work(_):
        barrier.wait()
        return [Product([variable]) for variable in variables]

    barrier, variables = threading.Barrier(8), [Variable("a") for _ in range(5_000)]
    sys.setswitchinterval(1e-6)
    with ThreadPoolExecutor(8) as pool:
        assert len({type_ for made in pool.map(work, range(8)) for type_ in made}) == len(variables)


def overlapping_uses_restore():
    before = host_state()
    for borrow in (room_for_nesting, collector_paused):
        first, second = borrow(), borrow()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert borrow is collector_paused or sys.getrecursionlimit() > before[0]
        second.__exit__(None, None, None)
        assert host_state() == before
    with room_for_nesting():
        sys.setrecursionlimit(777)
    assert sys.getrecursionlimit() == 777


def test_the_recursion_limit_and_the_collector_are_the_hosts_after_every_call():
    in_a_new_python(each_call_restores)


def test_programs_deeper_than_the_hosts_limit_work_through_every_call():
    in_a_new_python(deep_programs_work_and_are_freed)


def test_eight_threads_get_the_answers_that_one_does():
    in_a_new_python(threads_agree)


def test_a_type_that_threads_make_at_once_is_one_object():
    in_a_new_python(threads_make_one_type)


def test_the_last_to_leave_restores_and_a_limit_set_meanwhile_stands():
    in_a_new_python(overlapping_uses_restore)
