"""From lark's trees to terms, resolving each name to its binder."""

from dataclasses import replace

from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.nodes import forgotten
from funtal.syntax.read_types import Tree, TypeReader, holes_for_lists, name_of, span_of
from funtal.syntax.scope import Scope, label_hint, variable_hint
from funtal.syntax.source import Source, Span
from funtal.syntax.spelling import spell
from funtal.syntax.types import UNKNOWN, Gap, Hole, Sort, Variable

_OPERATORS = {"plus": "+", "minus": "-", "times": "*"}
_register = REGISTERS.index


def _binder(token: Tree) -> t.Binder:
    return t.Binder(span_of(token), name_of(token))


def _shared_hole(span: Span, sort: Sort) -> t.Annotation:
    return t.Annotation(span, Hole(Gap(span, sort)), "?")


class TermReader(TypeReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.open_labels: set[t.Binder] = set()

    def program(self, tree: Tree) -> t.Program:
        scope, abbreviations = Scope(), []
        for declaration in tree.children[:-1]:
            new = self.abbreviation(declaration, scope)
            abbreviations.append(new)
            scope = Scope(scope.abbreviations.binding({new.name: new}))
        last = tree.children[-1]
        body = self.component(last, scope) if last.data == "component" else self.expr(last, scope)
        return t.Program(span_of(tree), self.source, tuple(abbreviations), body, tuple(self.errors))

    def expr(self, tree: Tree, scope: Scope) -> t.Expr:
        span, parts = span_of(tree), tree.children
        match form := str(tree.data):
            case "parentheses":
                return self.expr(parts[0], scope)
            case "name":
                return t.Var(span, (), self._variable(parts[0], scope))
            case "unit" | "integer" | "negative":
                return self._literal(tree)
            case "plus" | "minus" | "times":
                return t.Arithmetic(span, self._exprs(parts, scope), _OPERATORS[form])
            case "if0":
                test, then, otherwise = self._exprs(parts, scope)
                return t.If0(span, (test,), then, otherwise)
            case "lam":
                return self._lambda(tree, scope)
            case "application":
                return t.Application(span, self._exprs(parts, scope))
            case "let":
                return self._let(tree, scope)
            case "fold":
                annotation = self.annotation(parts[0], "F", scope)
                return t.Fold(span, self._exprs(parts[1:], scope), annotation)
            case "unfold":
                return t.Unfold(span, self._exprs(parts, scope))
            case "tuple":
                return t.Tuple(span, self._exprs(parts, scope))
            case "projection":
                return t.Projection(span, self._exprs(parts[1:], scope), self.index(parts[0]))
            case "boundary":
                return self._boundary(tree, scope)
        forgotten(form)

    def _let(self, tree: Tree, scope: Scope) -> t.Let:
        name, definition, body = tree.children
        binder = _binder(name)
        bound = self.expr(definition, replace(scope, defining=binder.name))
        if isinstance(bound, t.Lambda):
            bound.name = binder.name
        return t.Let(span_of(tree), (bound,), binder, self.expr(body, scope.with_variables([binder])))

    def _boundary(self, tree: Tree, scope: Scope) -> t.Boundary:
        type_, stated, component = tree.children
        outer, self.unbound_here = self.unbound_here, set()
        annotation, output = self.annotation(type_, "F", scope), None
        if stated and spell(stated) != "?":
            output = self.annotation(stated.children[0], "T", replace(scope, in_boundary_output=True))
        boundary = t.Boundary(span_of(tree), (), annotation, output, self.component(component, scope))
        self.unbound_here = outer
        return boundary

    def _exprs(self, trees: list[Tree], scope: Scope) -> tuple[t.Expr, ...]:
        return tuple([self.expr(tree, scope) for tree in trees])

    def _literal(self, tree: Tree) -> t.Unit | t.Int:
        if tree.data == "unit":
            return t.Unit(span_of(tree), ())
        value = self.integer(tree.children[0])
        return t.Int(span_of(tree), (), -value if tree.data == "negative" else value)

    def _variable(self, token: Tree, scope: Scope) -> t.Binder:
        name = name_of(token)
        if name in scope.variables:
            return scope.variables[name]
        self.unbound("unbound-variable", "variable", token, variable_hint, scope)
        return _binder(token)

    def _lambda(self, tree: Tree, scope: Scope) -> t.Lambda:
        effect, listed, body = tree.children
        takes, leaves = [self.prefix(each, scope) for each in effect.children] if effect else [(), ()]
        names = [parameter.children[0] for parameter in listed.children]
        self.no_duplicates(names, "parameter")
        parameters = tuple(_binder(name) for name in names)
        annotations = tuple(self.annotation(each.children[1], "F", scope) for each in listed.children)
        inner = scope.with_variables(parameters).above(None)
        return t.Lambda(span_of(tree), (), parameters, annotations, takes, leaves, self.expr(body, inner))

    def component(self, tree: Tree, scope: Scope) -> t.Component:
        code, listed = tree.children
        bindings = listed.children if listed else []
        self.no_duplicates([binding.children[0] for binding in bindings], "label")
        labels = [_binder(binding.children[0]) for binding in bindings]
        scope = replace(scope, labels=scope.labels.binding({label.name: label for label in reversed(labels)}))
        for binding, label in zip(bindings, labels, strict=True):
            value = binding.children[1]
            if value.data == "block" and any(holes_for_lists(*value.children[:2])):
                self.open_labels.add(label)
        body = self._code(code, scope)
        fragment = []
        for binding, label in zip(bindings, labels, strict=True):
            self.unbound_here = set()
            fragment.append(self._heap_value(binding, label, scope))
        return t.Component(span_of(tree), body, tuple(fragment))

    def _heap_value(self, binding: Tree, label: t.Binder, scope: Scope) -> t.Block | t.HeapTuple:
        span, value = span_of(binding), binding.children[1]
        if value.data != "block":
            items = tuple([self.small(item, scope) for item in value.children])
            for item in items:
                self._require_word(item)
            return t.HeapTuple(span, label, value.data == "ref_tuple", items)
        return self._block(span, label, value, scope)

    def _block(self, span: Span, label: t.Binder, tree: Tree, scope: Scope) -> t.Block:
        listed, signature, code = tree.children
        open_variables, open_registers = holes_for_lists(listed, signature)
        variables, outer, mentioned = self.variables(listed), self.mentioned, dict[str, Variable]()
        if open_variables:
            self.report_hole(open_variables, f"the variables of `{label.name}`", scope)
            self.mentioned = mentioned
        scope = scope.in_block(label, variables)
        entries, *stack_tree, marker_tree = signature.children
        registers = [(r, self.annotation(each, "T", scope)) for r, each in self.register_types(entries)]
        if open_registers:
            what = "registers" if stack_tree else "registers and stack"
            self.report_hole(open_registers, f"the {what} of `{label.name}`", scope)
            unlisted = sorted(set(range(len(REGISTERS))) - {r for r, _ in registers})
            registers += [(r, t.Annotation(open_registers, UNKNOWN)) for r in unlisted]
        if stack_tree:
            stack = self.annotation(stack_tree[0], "T", scope)
        else:
            stack = _shared_hole(span_of(entries), Sort.STACK)
        marker, body = self.marker(marker_tree, scope), self._code(code, scope)
        self.mentioned = outer
        variables += tuple(sorted(mentioned.values(), key=lambda each: list(Sort).index(each.sort)))
        header = variables, tuple(registers), stack, marker
        return t.Block(span, label, *header, body, open_variables, open_registers)

    def _require_word(self, small: t.Small) -> None:
        while isinstance(small, t.Pack | t.FoldWord | t.Instantiation):
            small = small.value
        if isinstance(small, t.Register):
            hint = "build the tuple on the stack and use `balloc` or `ralloc`"
            self.error("register-in-heap", "a heap fragment's tuple cannot hold a register", small.span, hint)

    def _code(self, tree: Tree, scope: Scope) -> t.Instruction:
        instructions = []
        for each in tree.children:
            instructions.append(instruction := self._instruction(each, scope))
            if isinstance(instruction, t.Unpack):
                scope = scope.with_t_variables([instruction.variable])
            elif isinstance(instruction, t.Protect):
                scope = scope.above(instruction.variable)
        return t.link(instructions)

    def _instruction(self, tree: Tree, scope: Scope) -> t.Instruction:
        span, parts = span_of(tree), tree.children
        match form := str(tree.data):
            case "add" | "sub" | "mul":
                rd, rs = _register(parts[0]), _register(parts[1])
                return t.Aop(span, form, rd, rs, self.small(parts[2], scope))
            case "bnz":
                return t.Bnz(span, _register(parts[0]), self.small(parts[1], scope))
            case "mv":
                return t.Mv(span, _register(parts[0]), self.small(parts[1], scope))
            case "ld":
                return t.Ld(span, _register(parts[0]), _register(parts[1]), self.index(parts[2]))
            case "st":
                return t.St(span, _register(parts[0]), self.index(parts[1]), _register(parts[2]))
            case "ralloc" | "balloc":
                return t.Alloc(span, form == "ralloc", _register(parts[0]), self.index(parts[1]))
            case "salloc":
                return t.Salloc(span, self.index(parts[0]))
            case "sfree":
                return t.Sfree(span, self.index(parts[0]))
            case "sld":
                return t.Sld(span, _register(parts[0]), self.index(parts[1]))
            case "sst":
                return t.Sst(span, self.index(parts[0]), _register(parts[1]))
            case "unpack":
                variable = self.variable(parts[0], Sort.VALUE)
                return t.Unpack(span, variable, _register(parts[1]), self.small(parts[2], scope))
            case "unfold":
                return t.UnfoldWord(span, _register(parts[0]), self.small(parts[1], scope))
            case "protect":
                return t.Protect(span, self.prefix(parts[0], scope), self.variable(parts[1], Sort.STACK))
            case "import":
                return self._import(tree, scope)
            case "jmp":
                return t.Jmp(span, self.small(parts[0], scope))
            case "call" if len(parts) == 2:
                target, hole = self.small(parts[0], scope), span_of(parts[1])
                self.report_hole(hole, "the protected tail and the marker after the call", scope)
                return t.Call(span, target, _shared_hole(hole, Sort.STACK), _shared_hole(hole, Sort.MARKER))
            case "call":
                target, stack = self.small(parts[0], scope), self.annotation(parts[1], "T", scope)
                return t.Call(span, target, stack, self.marker(parts[2], scope))
            case "ret":
                return t.Ret(span, _register(parts[0]), _register(parts[1]))
            case "halt" if len(parts) == 2:
                self.report_hole(hole := span_of(parts[0]), "the type of the result and the stack", scope)
                result, stack = _shared_hole(hole, Sort.VALUE), _shared_hole(hole, Sort.STACK)
                return t.Halt(span, result, stack, _register(parts[1]))
            case "halt":
                result, stack = [self.annotation(each, "T", scope) for each in parts[:2]]
                return t.Halt(span, result, stack, _register(parts[2]))
        forgotten(form)

    def _import(self, tree: Tree, scope: Scope) -> t.Import:
        register, stack, name, type_, body = tree.children
        protected, annotation = self.annotation(stack, "T", scope), self.annotation(type_, "F", scope)
        variable = self.variable(name, Sort.STACK) if name else Variable("z_import")
        operand = self.expr(body, scope.above(variable if name else None))
        rd = _register(register)
        return t.Import(span_of(tree), rd, protected, variable, bool(name), annotation, (operand,))

    def small(self, tree: Tree, scope: Scope) -> t.Small:
        span, parts = span_of(tree), tree.children
        match str(tree.data):
            case "parentheses":
                return self.small(parts[0], scope)
            case "register":
                return t.Register(span, _register(parts[0]))
            case "name":
                label = t.Label(span, self._label(parts[0], scope))
                if label.binder in self.open_labels:
                    return t.Instantiation(span, label, (t.Annotation(span, UNKNOWN),))
                return label
            case "pack":
                witness, value = self.annotation(parts[0], "T", scope), self.small(parts[1], scope)
                return t.Pack(span, witness, value, self.annotation(parts[2], "T", scope))
            case "fold":
                return t.FoldWord(span, self.annotation(parts[0], "T", scope), self.small(parts[1], scope))
            case "instantiation":
                code = self.small(parts[0], scope)
                arguments = tuple([self.argument(each, scope) for each in parts[1].children])
                return t.Instantiation(span, code, arguments)
            case "unit" | "integer" | "negative":
                return self._literal(tree)
        forgotten(tree.data)

    def _label(self, token: Tree, scope: Scope) -> t.Binder:
        name = name_of(token)
        if name in scope.labels:
            return scope.labels[name]
        self.unbound("unbound-label", "label", token, label_hint, scope)
        return _binder(token)
