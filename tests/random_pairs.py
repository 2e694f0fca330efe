"""Random programs with state and loops, near misses of them, and contexts to play them in.

The contexts are FunTAL programs that run on the concrete machine. They owe nothing to the game or prover.
"""

import re
from dataclasses import replace
from functools import cache
from random import Random

import funtal
from funtal.machine.run import advance, start
from funtal.syntax.show_types import show_type
from funtal.syntax.terms import Component
from funtal.syntax.types import INT, UNIT, Arrow, Product

METHODS = {"() -> int": "", "(int) -> int": "x: int", "(() -> int) -> int": "f: () -> int"}
# How a cell may hold its number: what it starts with, how it is read, and how it is written.
PLAIN = ("0", "{}", "{}")
CODES = [PLAIN, ("7", "{} - 7", "{} + 7"), ("0", "0 - {}", "0 - {}"), ("1", "1 - {}", "1 - {}")]
_STEPS, _LONG_STEPS = 6000, 60_000
_SELF = "(mu a. (a, int, int) -> int)"


def with_cells(type_, body, codes):
    """`body` can call `get_c ()` and `set_c n` for each cell `c` in `codes`."""
    text = ""
    for cell, (_, read, write) in codes.items():
        load = f"FT[int]([protect ::, z; mv r1, {cell}; ld r1, r1[0]; halt int, z {{r1}}])"
        store = f"""FT[int]([protect ::, z; import r1, z, int TF{{{write.format("v")}}};
          mv r2, {cell}; st r2[0], r1; halt int, z {{r1}}])"""
        text += f"let get_{cell} = lam (). {read.format(load)} in\n"
        text += f"let set_{cell} = lam (v: int). let u = {store} in v in\n"
    heap = ", ".join(f"{cell} -> ref <{code[0]}>" for cell, code in codes.items())
    return f"""FT[{type_}]([protect ::, z0; import r1, z0, {type_} TF{{
{text}{body}}}; halt ({type_})^T, z0 {{r1}}], [{heap}])"""


def number(random, names, cells, calls, depth):
    """An expression of type int."""

    def part(more=()):
        return number(random, [*names, *more], cells, calls, depth - 1)

    kinds = ["leaf"] if depth <= 0 else ["leaf", "sum", "if", "let", "let", *["set"] * 2 * bool(cells)]
    match random.choice(kinds):
        case "sum":
            return f"({part()} {random.choice('++-')} {part()})"
        case "if":
            return f"(if0 {part()} {part()} {part()})"
        case "let":
            return f"(let y{depth} = {part()} in {part([f'y{depth}'])})"
        case "set":
            cell = random.choice(cells)
            return f"(set_{cell} {random.choice([part(), part(), f'(get_{cell} () + 1)'])})"
    return random.choice([*"012", *names, *(f"(get_{cell} ())" for cell in cells), *calls, *calls])


def stateful(random):
    """An object's methods, and how to give them cells `a` and `b`. A factory's objects share only `a`."""
    types = random.choices(sorted(METHODS), k=random.choice([1, 2]))
    methods = []
    for type_ in types:
        names, calls = ["x"] * ("x" in METHODS[type_]), ["(f ())"] * ("f" in METHODS[type_])
        *effects, result = (number(random, names, "ab", calls, 2) for _ in range(random.choice([1, 2, 3])))
        methods.append(f"lam ({METHODS[type_]}). {''.join(f'let u = {e} in ' for e in effects)}{result}")
    type_, body, is_factory = f"<{', '.join(types)}>", f"<{', '.join(methods)}>", random.random() < 0.3

    def text(body, a, b):
        if is_factory:
            return with_cells(f"() -> {type_}", f"lam (). {with_cells(type_, body, {'b': b})}", {"a": a})
        return with_cells(type_, body, {"a": a, "b": b})

    return body, text


def looping(random):
    """A recursion on `n` that may call back and use a cell, before or after it goes on."""
    cells, calls = random.choice(["", "", "a"]), random.choice([[], [], ["(f ())"]])
    base, step, after = (number(random, ["n", "x"], cells, calls, depth) for depth in (0, 1, 1))
    again = f"((unfold self) self (n - {random.choice('1112')}) {step})"
    rest = random.choice([again, f"({again} + {after})", f"({after} - {again})", f"(n * {again})"])
    type_ = "(int, () -> int) -> int"
    body = f"""lam (m: int, f: () -> int).
      let go = lam (self: {_SELF}, n: int, x: int). if0 n {base} {rest} in go (fold {_SELF} go) m 0"""
    return body, lambda body, a, _: with_cells(type_, body, {"a": a})


_VARIABLE = r"\b[nx]\b(?!:| =| ->)"
_SLIPS = [
    (r"(?<![\w\[])(?<!pi )\d+(?![\w\]])", lambda found: [str(int(found) + 1), str(abs(int(found) - 1))]),
    (r" [-+*] ", lambda _: [" + ", " - ", " * "]),
    (r"\b(add|sub|mul)\b", lambda _: ["add", "sub", "mul"]),
    (r"(?<=[gs]et_)[ab]\b(?! =)", lambda _: "ab"),
    (r"\br[2-5]\b", lambda _: ["r1", "r2", "r3"]),
    (_VARIABLE, lambda _: ["n", "x", "0", "1"]),
    (r"\((f|get_\w+) \(\)\)", lambda found: ["0", f"(let u = {found} in {found})"]),
    (r"let u = [^\n]*? in ", lambda found: ["", found * 2]),
    (r"(let \w+ = [^\n]*? in ){2}", lambda found: ["".join(re.findall(".*? in ", found)[::-1])]),
    # This one shows only at one late value.
    (rf"\(get_\w+ \(\)\)|{_VARIABLE}", lambda found: [f"(if0 ({found} - {n}) 0 {found})" for n in (2, 3, 5)]),
]


def mutant(random, text):
    """One small change, which may be harmless, or leave it ill typed."""
    text = re.sub("#.*", "", text)
    places = [(found, options) for pattern, options in _SLIPS for found in re.finditer(pattern, text)]
    if not places:
        return text
    found, options = random.choice(places)
    return text[: found.start()] + random.choice(options(found[0])) + text[found.end() :]


def equal_pair(random):
    """One program, with its cells' numbers held in two ways."""
    body, text = random.choice([stateful, looping])(random)
    return text(body, PLAIN, PLAIN), text(body, *random.choices(CODES[1:], k=2))


def near_miss(random):
    body, text = random.choice([stateful, stateful, looping])(random)
    return text(body, PLAIN, PLAIN), text(mutant(random, body), *random.choices(CODES, k=2))


class Unplayable(Exception):
    """The type has a part that these contexts do not handle."""


class _Context:
    """It folds all that it sees into one number, and calls what it was given from inside its callbacks."""

    def __init__(self, seed):
        self.random, self.names = Random(seed), 0

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def seeing(self, value, type_, functions):
        if type_ is INT:
            return f"let u = set_log (get_log () * 31 + {value}) in "
        if isinstance(type_, Product):
            return "".join(self.seeing(f"pi {i} ({value})", t, functions) for i, t in enumerate(type_.parts))
        if isinstance(type_, Arrow) and not type_.takes and not type_.leaves:
            functions.append((value, type_))
        elif type_ is not UNIT:
            raise Unplayable
        return ""

    def calls(self, functions, count, depth):
        text = ""
        for _ in range(count if functions else 0):
            function, arrow = self.random.choice(functions)
            arguments = " ".join(f"({self.value(t, functions, depth)})" for t in arrow.parameters) or "()"
            result = self.name()
            text += f"let {result} = {function} {arguments} in {self.seeing(result, arrow.result, functions)}"
        return text

    def value(self, type_, functions, depth):
        random = self.random
        if type_ is INT:
            return str(random.choice([0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 6, -1]))
        if type_ is UNIT:
            return "()"
        if isinstance(type_, Product):
            return f"<{', '.join(self.value(t, functions, depth) for t in type_.parts)}>"
        if not isinstance(type_, Arrow) or type_.takes or type_.leaves:
            raise Unplayable
        parameters, functions = {self.name(): t for t in type_.parameters}, list(functions)
        body = self.seeing(self.names, INT, functions)
        body += "".join(self.seeing(name, t, functions) for name, t in parameters.items())
        nested = self.calls(functions, random.choice([0, 1, 2]) if depth else 0, depth - 1) + "0"
        # A callback that the program keeps could otherwise call itself for ever.
        if random.random() < 0.4:
            nested = f"if0 (set_clock (get_clock () + 1) - {random.randint(1, 4)}) ({nested}) 0"
        body += f"let u = {nested} in "
        result = self.value(type_.result, functions, 0)
        if type_.result is INT and random.random() < 0.5:
            result += " - set_clock (get_clock () + 1)"
        declared = ", ".join(f"{name}: {show_type(t, 'F')}" for name, t in parameters.items())
        return f"lam ({declared}). {body}{result}"


@cache
def _context(type_, seed):
    context, functions = _Context(seed), []
    body = context.seeing("program", type_, functions) + context.calls(functions, 1 + seed % 7, seed % 3)
    return funtal.parse(
        "let program = 0 in " + with_cells("int", body + "get_log ()", {"log": PLAIN, "clock": PLAIN})
    )


def _outcome(context, program, steps):
    """The result, or None if there is none by then. The trees are joined, since parsing is the slow part."""
    whole = replace(context, body=replace(context.body, operands=(program.body,)))
    ending = advance(start(whole), steps)[2]
    assert not ending or ending.status != "stuck"
    return ending and ("limit" if ending.status == "limit" else ending.value)


def telling_context(left, right, plays=30):
    """The text of a context in which two checked programs end differently, or only one ends; or None."""
    if isinstance(left.program.body, Component):
        raise Unplayable
    for seed in range(plays):
        context = _context(left.type, seed)
        outcomes = [_outcome(context, each.program, _STEPS) for each in (left, right)]
        if outcomes.count(None) == 1:
            outcomes = [_outcome(context, each.program, _LONG_STEPS) for each in (left, right)]
        if outcomes[0] != outcomes[1] and "limit" not in outcomes:
            return context.source.text
    return None
