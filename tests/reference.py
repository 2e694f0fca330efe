"""The paper's machine, by substitution: slow and plain, to compare the real one with.

A term is a tuple that starts with its kind, and a sequence of terms is a list. Variables and labels
are looked up by name, so the parser's resolution of them is compared too. The only types kept are
those that direct a translation, and a stack prefix is only its length.
"""

import operator

from funtal import limits
from funtal.syntax import terms as t
from funtal.syntax import types

R1, R2, RA = 0, 1, 7
UNIT = ("unit",)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_OPERATIONS |= {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
_DEEPEST_CROSSING = 2000


class Stuck(Exception):
    pass


class Limit(Exception):
    pass


class Closed(tuple):
    """A value that has been substituted, or a type. Substitution does not enter it."""


def convert_type(type_, bound=()):
    match type_:
        case types.Product():
            return Closed(("product", [convert_type(part, bound) for part in type_.parts]))
        case types.Arrow():
            parameters = [convert_type(part, bound) for part in type_.parameters]
            result = convert_type(type_.result, bound)
            return Closed(("arrow", parameters, result, len(type_.takes), len(type_.leaves)))
        case types.Mu():
            name = f"a{len(bound)}"
            return Closed(("mu", name, convert_type(type_.parts[0], (name, *bound))))
        case types.Bound():
            return Closed(("type variable", bound[type_.tag]))
    return Closed(({types.INT: "int", types.UNIT: "unit"}.get(type_, "unknown"),))


def unroll(recursive):
    """τ[μα.τ/α]."""
    _, name, body = recursive

    def visit(part):
        if isinstance(part, list):
            return [visit(each) for each in part]
        if not isinstance(part, tuple) or part[:2] == ("mu", name):
            return part
        return recursive if part == ("type variable", name) else Closed([visit(each) for each in part])

    return visit(body)


def convert(node):
    """One of our parsed terms as one of this machine's."""
    operands = [convert(each) for each in getattr(node, "operands", ())]
    match node:
        case t.Unit():
            return UNIT
        case t.Int():
            return ("int", node.value)
        case t.Var():
            return ("variable", node.binder.name)
        case t.Arithmetic():
            return ("arithmetic", operands, node.operator)
        case t.If0():
            return ("if0", operands, convert(node.then), convert(node.otherwise))
        case t.Lambda():
            return ("lam", [("variable", x.name) for x in node.parameters], convert(node.body))
        case t.Application():
            return ("apply", operands, operands[1:] == [UNIT])
        case t.Let():
            return ("let", operands, ("variable", node.binder.name), convert(node.body))
        case t.Fold():
            return ("fold", operands)
        case t.Unfold():
            return ("unfold", operands)
        case t.Tuple():
            return ("tuple", operands)
        case t.Projection():
            return ("pi", operands, node.index)
        case t.Boundary():
            return ("FT", convert_type(node.annotation.type), convert(node.component))
        case t.Register():
            return ("register", node.index)
        case t.Label():
            return ("label", node.binder.name)
        case t.Pack():
            return ("packed", convert(node.value))
        case t.FoldWord():
            return ("folded", convert(node.value))
        case t.Instantiation():
            return convert(node.value)
        case t.Aop():
            return (node.operator, node.rd, node.rs, convert(node.u))
        case t.Bnz():
            return ("bnz", node.r, convert(node.u))
        case t.Ld():
            return ("ld", node.rd, node.rs, node.i)
        case t.St():
            return ("st", node.rd, node.i, node.rs)
        case t.Alloc():
            return ("ralloc" if node.mutable else "balloc", node.rd, node.n)
        case t.Mv():
            return ("mv", node.rd, convert(node.u))
        case t.Salloc():
            return ("salloc", node.n)
        case t.Sfree():
            return ("sfree", node.n)
        case t.Sld():
            return ("sld", node.rd, node.i)
        case t.Sst():
            return ("sst", node.i, node.rs)
        case t.Unpack():
            return ("unpack", node.rd, convert(node.u))
        case t.UnfoldWord():
            return ("unfold", node.rd, convert(node.u))
        case t.Protect():
            return ("protect",)
        case t.Import():
            return ("import", node.rd, convert_type(node.annotation.type), *operands)
        case t.Jmp():
            return ("jmp", convert(node.u))
        case t.Call():
            return ("call", convert(node.u))
        case t.Ret():
            return ("ret", node.r)
        case t.Halt():
            return ("halt", node.result)
        case t.Block():
            return ("code", _convert_code(node.body))
        case t.HeapTuple():
            return ("ref" if node.mutable else "box", [convert(u) for u in node.items])
    labels = [("label", value.label.name) for value in node.fragment]
    return ("component", labels, [convert(value) for value in node.fragment], _convert_code(node.body))


def _convert_code(first):
    return [convert(instruction) for instruction in t.unlink(first)]


def substitute(term, meanings):
    if type(term) is list:
        return [substitute(each, meanings) for each in term]
    if type(term) is not tuple or not meanings:
        return term
    match term:
        case ("variable" | "label", _):
            return Closed(meanings[term]) if term in meanings else term
        case ("lam" | "component", binders, *_):
            meanings = _without(meanings, binders)
        case ("let", bound, binder, body):
            return (
                "let",
                substitute(bound, meanings),
                binder,
                substitute(body, _without(meanings, [binder])),
            )
    return tuple([substitute(each, meanings) for each in term])


def _without(meanings, binders):
    return {name: value for name, value in meanings.items() if name not in binders}


def is_value(e):
    if type(e) is Closed or e[0] in ("unit", "int", "lam"):
        return True
    return e[0] in ("tuple", "fold") and all(is_value(each) for each in e[1])


def _component(code):
    return ("component", [], [], code)


def _contents(kind, value):
    if value[0] != kind:
        raise Stuck
    return value[1]


def _element(items, index):
    if index >= len(items):
        raise Stuck
    return items[index]


def _compute(name, left, right):
    result = _OPERATIONS[name](_contents("int", left), _contents("int", right))
    if result.bit_length() > limits.INTEGER_BITS:
        raise Limit
    return ("int", result)


class Machine:
    """⟨(H, R, S) | e⟩. The stack's top is its first element, and a location is an index into the heap."""

    def __init__(self, program):
        self.term = convert(program.body)
        self.heap, self.registers, self.stack = (), {}, []

    def result(self):
        """The value or word that the program has ended with, or None."""
        match self.term:
            case ("component", [], [], [("halt", r)]):
                return self._word(("register", r))
        return self.term if is_value(self.term) else None

    def step(self):
        """Take one step, and give its language and rule."""
        reduce = self._reduce_t if self.term[0] == "component" else self._reduce_f
        self.term, rule = reduce(self.term)
        return rule

    def _reduce_f(self, e):
        match e:
            case ("variable", _):
                raise Stuck
            case ("FT", type_, ("component", [], [], [("halt", r)])):
                return self._into_f(type_, self._word(("register", r))), ("F", "halt")
            case ("FT", type_, component):
                component, rule = self._reduce_t(component)
                return ("FT", type_, component), rule
        kind, operands, *rest = e
        for index, operand in enumerate(operands):
            if not is_value(operand):
                operand, rule = self._reduce_f(operand)
                return (kind, [*operands[:index], operand, *operands[index + 1 :]], *rest), rule
        return self._contract(e), ("F", kind)

    def _contract(self, e):
        match e:
            case ("arithmetic", [left, right], name):
                return _compute(name, left, right)
            case ("if0", [("int", n)], then, otherwise):
                return then if n == 0 else otherwise
            case ("apply", [("lam", [], body), _], True):
                return body
            case ("apply", [("lam", parameters, body), *arguments], _) if len(parameters) == len(arguments):
                return substitute(body, dict(zip(parameters, arguments, strict=True)))
            case ("let", [value], variable, body):
                return substitute(body, {variable: value})
            case ("unfold", [("fold", [value])]):
                return value
            case ("pi", [("tuple", values)], index):
                return _element(values, index)
        raise Stuck

    def _reduce_t(self, component):
        _, labels, values, code = component
        if labels:
            return _component(self._load(labels, values, code)), ("T", "load")
        first, *rest = code
        match first:
            case ("import", rd, type_, e) if is_value(e):
                return _component([("mv", rd, self._into_t(type_, e)), *rest]), ("T", "import")
            case ("import", rd, type_, e):
                e, rule = self._reduce_f(e)
                return _component([("import", rd, type_, e), *rest]), rule
        return _component(self._execute(first) or rest), ("T", first[0])

    def _load(self, labels, values, code):
        renaming = {}
        for address, label in enumerate(labels, len(self.heap)):
            renaming.setdefault(label, ("location", address))
        for kind, contents in substitute(values, renaming):
            self._allocate(kind, contents if kind == "code" else [self._word(u) for u in contents])
        return substitute(code, renaming)

    def _execute(self, instruction):
        """Gives the code jumped to, if there is a jump."""
        registers = self.registers
        match instruction:
            case ("jmp" | "call", u):
                return self._fetch(self._word(u), "code")
            case ("ret", r):
                return self._fetch(self._read(r), "code")
            case ("bnz", r, u) if _contents("int", self._read(r)) != 0:
                return self._fetch(self._word(u), "code")
            case ("add" | "sub" | "mul" as name, rd, rs, u):
                registers[rd] = _compute(name, self._read(rs), self._word(u))
            case ("mv", rd, u):
                registers[rd] = self._word(u)
            case ("unpack", rd, u):
                registers[rd] = _contents("packed", self._word(u))
            case ("unfold", rd, u):
                registers[rd] = _contents("folded", self._word(u))
            case ("ld", rd, rs, i):
                registers[rd] = _element(self._fetch(self._read(rs), "ref", "box"), i)
            case ("st", rd, i, rs):
                words = self._fetch(self._read(rd), "ref")
                _element(words, i)
                address, changed = registers[rd][1], ("ref", [*words[:i], self._read(rs), *words[i + 1 :]])
                self.heap = (*self.heap[:address], changed, *self.heap[address + 1 :])
            case ("ralloc" | "balloc" as name, rd, n):
                registers[rd] = self._allocate("ref" if name == "ralloc" else "box", self._pop(n))
            case ("salloc", n):
                if n > limits.SALLOC_CELLS:
                    raise Limit
                self.stack = [UNIT] * n + self.stack
            case ("sfree", n):
                self._pop(n)
            case ("sld", rd, i):
                registers[rd] = _element(self.stack, i)
            case ("sst", i, rs):
                _element(self.stack, i)
                self.stack[i] = self._read(rs)
        return None

    def _read(self, r):
        if r not in self.registers:
            raise Stuck
        return self.registers[r]

    def _word(self, u):
        match u:
            case ("register", r):
                return self._read(r)
            case ("label", _):
                raise Stuck
            case ("packed" | "folded" as kind, inner):
                return (kind, self._word(inner))
        return u

    def _pop(self, n):
        if n > len(self.stack):
            raise Stuck
        popped, self.stack = self.stack[:n], self.stack[n:]
        return popped

    def _allocate(self, kind, contents):
        self.heap += ((kind, contents),)
        return ("location", len(self.heap) - 1)

    def _fetch(self, word, *kinds):
        kind, contents = self.heap[_contents("location", word)]
        if kind not in kinds:
            raise Stuck
        return contents

    def _into_t(self, type_, v):
        """TFτ(v, M), in Figure 10."""
        match type_, v:
            case (("int",), ("int", _)) | (("unit",), ("unit",)):
                return v
            case ("mu", _, _), ("fold", [inner]):
                return ("folded", self._into_t(unroll(type_), inner))
            case ("product", parts), ("tuple", values) if len(parts) == len(values):
                return self._allocate(
                    "box", [self._into_t(*each) for each in zip(parts, values, strict=True)]
                )
            case ("arrow", parameters, result, 0, 0), ("lam", _, _):
                return self._allocate("code", _plain_block(Closed(v), parameters, result))
            case ("arrow", parameters, result, takes, leaves), ("lam", _, _):
                return self._allocate("code", _sliding_block(Closed(v), parameters, result, takes, leaves))
        raise Stuck

    def _into_f(self, type_, w, depth=0):
        """τFT(w, M), in Figure 10."""
        if depth > _DEEPEST_CROSSING:
            raise Limit
        match type_, w:
            case (("int",), ("int", _)) | (("unit",), ("unit",)):
                return w
            case ("mu", _, _), ("folded", inner):
                return ("fold", [self._into_f(unroll(type_), inner, depth + 1)])
            case ("product", parts), _ if len(parts) == len(words := self._fetch(w, "ref", "box")):
                pairs = zip(parts, words, strict=True)
                return ("tuple", [self._into_f(part, word, depth + 1) for part, word in pairs])
            case ("arrow", parameters, result, _, _), _:
                end = self._allocate("code", [("halt", R1)])
                variables = [("variable", f"x{i}") for i in range(len(parameters))]
                code = [("protect",)]
                for x, parameter in zip(variables, parameters, strict=True):
                    code += [("import", R1, parameter, x), ("salloc", 1), ("sst", 0, R1)]
                return ("lam", variables, ("FT", result, _component([*code, ("mv", RA, end), ("call", w)])))
        raise Stuck


def _imported_call(function, parameters, result, loads):
    arguments = [
        ("FT", parameter, _component([*code, ("halt", R1)]))
        for parameter, code in zip(parameters, loads, strict=True)
    ]
    return ("import", R1, result, ("apply", [function, *(arguments or [UNIT])], not arguments))


def _plain_block(function, parameters, result):
    n = len(parameters)
    call = _imported_call(function, parameters, result, [[("sld", R1, n + 1 - i)] for i in range(1, n + 1)])
    return [("salloc", 1), ("sst", 0, RA), call, ("sld", RA, 0), ("sfree", n + 1), ("ret", RA)]


def _sliding_block(function, parameters, result, takes, leaves):
    """The paper omits this one. The return address goes beneath the arguments and the prefix."""
    n = len(parameters)
    loads = [[("sld", R1, n - i)] + [("sfree", n)] * (i == n) for i in range(1, n + 1)]
    code = [("salloc", 1)]
    for slot in range(n + takes):
        code += [("sld", R1, slot + 1), ("sst", slot, R1)]
    code += [("sst", n + takes, RA), _imported_call(function, parameters, result, loads), ("sld", RA, leaves)]
    for slot in range(leaves, 0, -1):
        code += [("sld", R2, slot - 1), ("sst", slot, R2)]
    return [*code, ("sfree", 1), ("ret", RA)]
