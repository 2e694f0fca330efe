"""`funtal explain`'s search and story beside a plain run, for errors two million steps in: CPU time."""

from time import process_time

import funtal
from funtal.checker.program import Typing
from funtal.history.faults import first_fault
from funtal.history.survey import Survey
from funtal.history.timeline import complete
from funtal.history.why import story_of_fault

LIMIT = 10_000_000

PROGRAMS = {
    "a T loop, and then a register set before it": """
        ([mv r2, (); mv r1, 1000000; jmp loop],
         [loop -> code []{r1: int, r2: unit; *} end{int; *}.
            [sub r1, r1, 1; bnz r1, loop; add r1, r1, r2; halt int, * {r1}]])""",
    "a T loop whose every jump is rejected": """
        ([mv r2, (); mv r1, 1000000; jmp loop],
         [loop -> code []{r1: int, r2: unit; *} end{int; *}.
            [sub r1, r1, 1; bnz r1, loop[int]; jmp done],
          done -> code []{r2: int; *} end{int; *}. [halt int, * {r2}]])""",
    "an F loop, and then a variable bound before it": """
        type L = mu a. (a, int) -> int in
        let u = () in
        let f = lam (self: L, n: int). if0 n 0 ((unfold self) self (n - 1)) in
        f (fold L f) 500000 + u""",
    "the bottom of a T recursion": """
        type Back[z, e] = box forall[].{r1: int; z} e in
        ([mv r1, 333333; mv ra, done; call down {*, end{int; *}}],
         [down -> code [z, e]{r1: int, ra: Back[z, e]; z} ra.
            [bnz r1, deeper[z, e]; salloc 1; ret ra {r1}],
          deeper -> code [z, e]{r1: int, ra: Back[z, e]; z} ra.
            [sub r1, r1, 1; salloc 1; sst 0, ra; mv ra, up[z, e]; call down {Back[z, e] :: z, 0}],
          up -> code [z, e]{r1: int; Back[z, e] :: z} 0. [sld ra, 0; sfree 1; ret ra {r1}],
          done -> code []{r1: int; *} end{int; *}. [halt int, * {r1}]])""",
    "a value that an F loop passes on at every call": """
        type L = mu a. (a, int, unit) -> int in
        let f = lam (self: L, n: int, u: unit). if0 n (u + 1) ((unfold self) self (n - 1) u) in
        f (fold L f) 500000 ()""",
}


def explained(program):
    typing, survey = Typing(program), Survey(program, LIMIT)
    fault = complete(first_fault(typing, LIMIT, survey))
    assert complete(story_of_fault(typing, survey, fault, fault.step)).links
    return fault.step


def timed(work, *arguments, **options):
    began = process_time()
    result = work(*arguments, **options)
    return process_time() - began, result


def main():
    for name, text in PROGRAMS.items():
        program = funtal.parse(text)
        seconds, step = timed(explained, program)
        plain, _ = timed(funtal.run, program, max_steps=step, unchecked=True)
        print(f"{name}: step {step:,}, {seconds:.2f} s, {seconds / plain:.1f} times a plain run")
