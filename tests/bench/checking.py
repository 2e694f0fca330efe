"""Parsing and checking programs that ask much of the checker, at two sizes: CPU time, best of three."""

from time import process_time

import funtal

SIZES = (1_000, 2_000)


def mus(n):
    return "".join(f"mu a{i}. " for i in range(n)) + "<" + ", ".join(f"a{i}" for i in range(n)) + ">"


def mus_between_tuples(n):
    binders = "".join(f"mu a{i}. <int, " for i in range(n))
    return f"lam (x: {binders}<{', '.join(f'a{i}' for i in range(n))}>{'>' * n}). x"


def filled(n, slots, between=""):
    stores = "".join(f"sst {i}, r1; {between.format(i)}" for i in slots)
    return f"([mv r1, 1; salloc {n}; {stores} sfree {n}; halt int, * {{r1}}])"


PROGRAMS = {
    "nested mu, all used in one type": lambda n: f"lam (x: {mus(n)}). x",
    "the same, with tuples between": mus_between_tuples,
    "the same, unfolded n times": lambda n: f"lam (x: {mus(n)}). {'unfold ' * n} x",
    "salloc n, stores from the top": lambda n: filled(n, range(n)),
    "salloc n, stores from the bottom": lambda n: filled(n, reversed(range(n))),
    "salloc n, each store loaded again": lambda n: filled(n, range(n), "sld r2, {};"),
    "salloc n, a push and pop after each store": lambda n: filled(n, range(n), "salloc 1; sfree 1;"),
    "salloc n, an import after each store": lambda n: filled(n, range(n), "import r1, *, int TF{{1}};"),
    "n nested lets": lambda n: "".join(f"let x{i} = {i} in " for i in range(n)) + "x0",
}


def measure(text):
    began = process_time()
    try:
        status = funtal.check(funtal.parse(text)).status
    except funtal.Rejected as rejection:
        status = rejection.status
    return process_time() - began, status


def main():
    for name, program in PROGRAMS.items():
        figures = {n: min(measure(program(n)) for _ in range(3)) for n in SIZES}
        print(f"{name}:", "; ".join(f"n = {n:,} {s:.2f} s, {status}" for n, (s, status) in figures.items()))
