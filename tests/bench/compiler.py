"""Compiling programs of 1,000 and 10,000 lines: CPU time, with both checks, and the output's size."""

from time import process_time

from funtal.compiler.api import NotCompiled, compile_text

SIZES = (1_000, 10_000)
TWICE = "let f = lam (x: int). x * 2 in\n"


def lines(pattern, n):
    return "".join(pattern.format(i=i, before=i - 1) + "\n" for i in range(1, n))


def total(n):
    return " + ".join(f"x{i}" for i in range(1, n))


PROGRAMS = {
    "a chain of lets": lambda n: "let x0 = 1 in\n" + lines("let x{i} = x{before} + {i} in", n) + f"x{n - 1}",
    "the same, all live": lambda n: lines("let x{i} = {i} + 1 in", n) + total(n),
    "calls, all live": lambda n: TWICE + lines("let x{i} = f {i} in", n) + total(n),
    "functions": lambda n: (
        "let f0 = lam (x: int). x in\n"
        + lines("let f{i} = lam (x: int). f{before} (x + 1) in", n)
        + f"f{n - 1} 0"
    ),
    "closures": lambda n: (
        "let k = 1 + 1 in let f0 = lam (x: int). x in\n"
        + lines("let f{i} = lam (x: int). f{before} (x + k) in", n)
        + f"f{n - 1} 0"
    ),
    "nested if0, each with a value waiting": lambda n: (
        "let x = 1 + 1 in\n" + lines("x * {i} + (if0 x {i} (", n) + "0" + "))" * (n - 1)
    ),
    "nested lambdas": lambda n: "let x0 = 1 in\n" + lines("(lam (x{i}: int).", n) + "0" + ") 1" * (n - 1),
    "nested tuples": lambda n: "let x0 = 1 in\n" + lines("let x{i} = <x{before}, x{before}> in", n) + "0",
    "one wide tuple": lambda n: "pi 0 (<\n" + lines("{i} + 1,", n) + ">)",
}  # fmt: skip


def measure(text):
    began = process_time()
    try:
        outcome = f"{len(compile_text(text).text) / 1000:,.0f} kB"
    except NotCompiled as refusal:
        outcome = str(refusal)
    return f"{process_time() - began:.2f} s, {outcome}"


def main():
    measure("1")
    for name, program in PROGRAMS.items():
        print(f"{name}:", "; ".join(f"{n:,} lines {measure(program(n))}" for n in SIZES), flush=True)
