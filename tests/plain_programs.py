"""Random well-typed programs of plain F: closures, recursion, divergence, and many live values."""

from random import Random

HEAD = """type Loop = mu a. (a, int, int) -> int in
type Curried = mu e. (e) -> (int) -> int in
type Stream = mu z. <int, () -> z> in
type Boxed = mu a. <int, unit> in
"""
# A type is a name, ("tuple", items) or ("arrow", parameters, result).
UNROLLED = {
    "Loop": ("arrow", ("Loop", "int", "int"), "int"),
    "Curried": ("arrow", ("Curried",), ("arrow", ("int",), "int")),
    "Stream": ("tuple", ("int", ("arrow", (), "Stream"))),
    "Boxed": ("tuple", ("int", "unit")),
}
NAMES = ["x", "y", "f", "g", "z", "e", "r", "env", "main", "Back", "z1", "b", "ζ", "名前", "x'", "r₁"]
FOREVER = "let w = lam (s: Loop, i: int, j: int). (unfold s) s i j in w (fold Loop w) 0 0"


def show(type_):
    if isinstance(type_, str):
        return type_
    listed = ", ".join(map(show, type_[1]))
    return f"<{listed}>" if type_[0] == "tuple" else f"({listed}) -> {show(type_[2])}"


class Generator:
    def __init__(self, seed, *, diverging=False):
        self.random, self.diverging, self.count = Random(seed), diverging, 0

    def type(self, depth=2, *, functions=True):
        random = self.random
        kind = (
            random.choice(["int", "int", "int", "unit", "tuple", "arrow", "arrow", "mu"]) if depth else "int"
        )
        if kind == "mu":
            return random.choice(list(UNROLLED)) if functions else "Boxed"
        if kind in ("int", "unit"):
            return kind
        count = random.choice([0, 1, 1, 1, 2, 2, 3, 10])
        parts = tuple(self.type(depth - 1 if count < 10 else 0, functions=functions) for _ in range(count))
        return ("arrow", parts, self.type(depth - 1)) if kind == "arrow" and functions else ("tuple", parts)

    def name(self):
        self.count += 1
        return self.random.choice(NAMES) if self.random.random() < 0.4 else f"v{self.count}"

    def expr(self, type_, scope, depth):
        random = self.random
        known = [name for name, each in scope.items() if each == type_]
        if depth <= 0:
            return random.choice(known) if known and random.random() < 0.85 else self.made(type_, scope, 0)
        forms = [self.made, self.made, self.let, self.let, self.branch, self.call, self.used, self.used]
        if type_ == "int":
            forms += [self.loop, self.crowd]
            if self.diverging and random.random() < 0.08:
                return f"({FOREVER})"
        return f"({random.choice(forms)(type_, scope, depth - 1)})"

    def made(self, type_, scope, depth):
        random = self.random
        if type_ == "int":
            if depth <= 0:
                return random.choice(["0", "0", "1", "2", "7", "(-3)", str(10**20)])
            return f"{self.expr('int', scope, depth)} {random.choice('+-*')} {self.expr('int', scope, depth)}"
        if type_ == "unit":
            return "()"
        if type_ == "Stream" and depth <= 0:
            return (
                "(let m = lam (s: mu a. (a, int) -> Stream, n: int)."
                " fold Stream <n, lam (). (unfold s) s (n + 1)> in m (fold (mu a. (a, int) -> Stream) m) 1)"
            )
        if isinstance(type_, str):
            return f"(fold {type_} {self.expr(UNROLLED[type_], scope, depth - 1)})"
        if type_[0] == "tuple":
            return f"<{', '.join(self.expr(item, scope, depth - 1) for item in type_[1])}>"
        parameters = {}
        for each in type_[1]:
            while (name := self.name()) in parameters:
                pass
            parameters[name] = each
        listed = ", ".join(f"{name}: {show(each)}" for name, each in parameters.items())
        return f"(lam ({listed}).\n {self.expr(type_[2], scope | parameters, depth)})"

    def let(self, type_, scope, depth):
        name, bound = self.name(), self.type()
        definition = self.expr(bound, scope, depth)
        body = self.expr(type_, scope | {name: bound}, depth + (self.random.random() < 0.5))
        return f"let {name} = {definition} in\n{body}"

    def branch(self, type_, scope, depth):
        return "if0 " + " ".join(self.expr(each, scope, depth) for each in ("int", type_, type_))

    def call(self, type_, scope, depth):
        arrow = ("arrow", tuple(self.type(1) for _ in range(self.random.randrange(4))), type_)
        return self.applied(self.expr(arrow, scope, depth), arrow, scope, depth)

    def applied(self, function, arrow, scope, depth):
        return f"{function} {' '.join(self.expr(each, scope, depth - 1) for each in arrow[1]) or '()'}"

    def used(self, type_, scope, depth):
        """Takes apart something in scope, and goes on with what it gives."""
        compound = [
            (name, each) for name, each in scope.items() if each not in ("int", "unit", ("tuple", ()))
        ]
        if not compound:
            return self.let(type_, scope, depth)
        (e, found), name = self.random.choice(compound), self.name()
        if isinstance(found, str):
            e, found = f"(unfold {e})", UNROLLED[found]
        if found[0] == "tuple":
            index = self.random.randrange(len(found[1]))
            e, found = f"pi {index} ({e})", found[1][index]
        else:
            e, found = self.applied(e, found, scope, depth), found[2]
        return (
            e if found == type_ else f"let {name} = {e} in {self.expr(type_, scope | {name: found}, depth)}"
        )

    def loop(self, _, scope, depth):
        inner = {name: each for name, each in scope.items() if name != "s"} | {"n": "int", "a": "int"}
        step, last = (self.expr("int", inner, depth - 1) for _ in range(2))
        again = self.random.choice([f"(unfold s) s (n - 1) {step}", f"{step} + (unfold s) s (n - 1) a"])
        function = f"lam (s: Loop, n: int, a: int). if0 n {last} ({again})"
        return f"let go = {function} in go (fold Loop go) {self.random.randrange(4)} 1"

    def crowd(self, _, scope, depth):
        """More live values than registers, and sometimes than a frame holds."""
        lets, names = "", []
        for _ in range(self.random.choice([3, 8, 14, 40])):
            self.count += 1
            value = self.expr("int", scope, depth if self.random.random() < 0.08 else 0)
            lets += f"let c{self.count} = {value} + {self.count} in\n"
            names.append(f"c{self.count}")
            scope = scope | {names[-1]: "int"}
            self.count += 1
        self.random.shuffle(names)
        total = " + ".join(f"{name} * {index}" for index, name in enumerate(names, 1))
        return f"{lets}{self.expr('int', scope, depth)} - ({total})"


def program(seed, *, functions=False, diverging=False, depth=4):
    """With `functions`, the result is one."""
    generator = Generator(seed, diverging=diverging)
    type_ = generator.random.choice(["int", "int", generator.type(functions=False)])
    if functions:
        type_ = ("arrow", (generator.type(1),), generator.type())
    return HEAD + generator.expr(type_, {}, depth)
