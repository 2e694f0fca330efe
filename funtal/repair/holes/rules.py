"""One pass over a program, which states what each typing rule asks of the holes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import assert_never

from funtal.checker.program import Typing
from funtal.repair.holes import transfers
from funtal.repair.holes.agenda import Premise, Risk
from funtal.repair.holes.annotations import Annotations
from funtal.repair.holes.state import State, within
from funtal.repair.holes.unification import Unifier
from funtal.repair.holes.unknowns import Applied, Delta, Row, fresh, nameable, open_code, resolved
from funtal.repair.holes.variables import Use, may_be_function, variables_of
from funtal.syntax import terms as t
from funtal.syntax.substitution import body_with, forall, instantiate, substitute, unroll
from funtal.syntax.types import (
    EMPTY,
    INT,
    UNIT,
    UNKNOWN,
    Arrow,
    Box,
    Code,
    End,
    Exists,
    Gap,
    InRegister,
    InSlot,
    Mu,
    Ref,
    Sort,
    Type,
    Variable,
    push,
)


class Rules:
    """`unwritten` is a block whose body is only a placeholder. `spare` is for `variables_of`.

    With `outside_in`, what a component asks of its blocks is settled before what their instructions do.
    """

    def __init__(
        self,
        typing: Typing,
        unifier: Unifier,
        uses: Mapping[t.Binder, Sequence[Use]],
        spare: Mapping[t.Block, Collection[int]],
        unwritten: t.Block | None,
        outside_in: bool,
    ) -> None:
        self.typing, self.unifier, self.uses = typing, unifier, uses
        self.spare, self.unwritten, self._outside_in = spare, unwritten, outside_in
        self.annotations = Annotations(unifier)
        self.headers: dict[t.Block, tuple[Delta, Code]] = {}
        self.arguments: dict[t.Instantiation, list[Type]] = {}  # for each `[?]`
        self.never_called: set[t.Block] = set()  # of those whose `[?]` was given a `[z, e]` on trial
        self._on_trial: dict[t.Binder, t.Block] = {}
        self._labels: dict[t.Binder, Type] = {}

    def program(self) -> None:
        body = self.typing.program.body
        if isinstance(body, t.Component):
            self._component(body, (), EMPTY, End(fresh(Sort.VALUE, ()), fresh(Sort.STACK, ())))
        else:
            self._expr(body, (), EMPTY)

    def _stated(self, annotation: t.Annotation, delta: Delta, sort: Sort = Sort.VALUE) -> Type:
        return self.annotations.read(annotation.type, delta, sort)

    # F. The checker has found the types, which leaves the stack to be threaded.

    def _f_type(self, e: t.Expr) -> Type:
        derivation = self.typing.derivation(e)
        return (derivation and derivation.type) or UNKNOWN

    def _require(self, e: t.Expr, f_type: Type, delta: Delta) -> None:
        if f_type.has_holes or self._f_type(e).has_holes:
            self.unifier.unify(*[self.annotations.translated(x, delta) for x in (f_type, self._f_type(e))])

    def _expr(self, e: t.Expr, delta: Delta, stack: Type) -> Type:
        for operand in e.operands:
            stack = self._expr(operand, delta, stack)
            if isinstance(e, t.Arithmetic | t.If0):
                self._require(operand, INT, delta)
        match e:
            case t.Let():
                return self._expr(e.body, delta, stack)
            case t.If0():
                self._require(e.otherwise, self._f_type(e.then), delta)
                stack, other = [self._expr(branch, delta, stack) for branch in (e.then, e.otherwise)]
                self.unifier.unify(stack, other)
            case t.Lambda():
                zeta = Variable("", Sort.STACK)
                takes, leaves = [[self._stated(cell, delta) for cell in x] for x in (e.takes, e.leaves)]
                output = self._expr(e.body, within(delta, zeta), push(takes, zeta))
                self.unifier.unify(output, push(leaves, zeta))
            case t.Application() if isinstance(function := self._f_type(e.operands[0]), Arrow):
                for argument, parameter in zip(e.operands[1:], function.parameters, strict=False):
                    self._require(argument, parameter, delta)
                if function.takes or function.leaves:
                    tail = fresh(Sort.STACK, delta)
                    takes, leaves = [
                        [self.annotations.read(cell, delta) for cell in prefix]
                        for prefix in (function.takes, function.leaves)
                    ]
                    self.unifier.unify(push(takes, tail), stack)
                    return push(leaves, tail)
            case t.Boundary():
                output = self._stated(e.output, delta, Sort.STACK) if e.output else fresh(Sort.STACK, delta)
                result = self.annotations.translated(e.annotation.type, delta)
                self._component(e.component, delta, stack, End(result, output))
                return output
        return stack

    # T

    def _component(self, component: t.Component, delta: Delta, stack: Type, marker: Type) -> None:
        blocks = [each for each in component.fragment if isinstance(each, t.Block)]
        tuples = [each for each in component.fragment if isinstance(each, t.HeapTuple)]
        start = State(self.unifier, delta, None, {}, stack, marker)
        entries = [self._header(block, delta) for block in blocks]
        self._labels |= {each.label: start.fresh() for each in tuples}
        for each in tuples:
            items = [self._small(item, start) for item in each.items]
            self.unifier.unify(self._labels[each.label], Ref(items) if each.mutable else Box(items))
        if self._outside_in:
            self._sequence(component.body, start)
            self.unifier.do_what_is_certain()
        for block, entry in zip(blocks, entries, strict=True):
            if block is not self.unwritten:
                self._sequence(block.body, entry)
            self.unifier.start(transfers.header(entry))
        if not self._outside_in:
            self._sequence(component.body, start)

    def _header(self, block: t.Block, outer: Delta) -> State:
        variables = block.variables
        if block.open_variables:
            variables = variables_of(block, self.uses[block.label], outer, self.spare.get(block, ()))
            if block not in self.spare and may_be_function(self.uses[block.label]):
                self._on_trial[block.label] = block
        delta = within(outer, *variables)
        registers = {r: self._stated(each, delta) for r, each in block.registers if each.text}
        stack, marker = self._stated(block.stack, delta, Sort.STACK), self._marker(block.marker, delta)
        code = Code(registers, stack, marker)
        if block.open_registers:
            every = [
                registers.get(r) or fresh(Sort.VALUE, nameable(delta)) for r in sorted(dict(block.registers))
            ]
            code = open_code(Row(list(registers)), every, stack, marker)
        self.headers[block], self._labels[block.label] = (variables, code), forall(variables, code)
        return State(self.unifier, delta, code, {}, stack, marker)

    def _marker(self, annotation: t.Annotation, delta: Delta) -> Type:
        marker = self._stated(annotation, delta, Sort.MARKER)
        if isinstance(marker, Applied):
            marker.unknown.concrete = True
        return marker

    def _sequence(self, first: t.Instruction, state: State) -> None:
        for instruction in t.unlink(first):
            self.unifier.spend()
            state = self._instruction(instruction, state) or state

    def _instruction(self, i: t.Instruction, s: State) -> State | None:
        unify, start = self.unifier.unify, self.unifier.start
        match i:
            case t.Aop():
                unify(s.read(i.rs), INT)
                unify(self._small(i.u, s), INT)
                return s.write(i.rd, INT)
            case t.Mv(u=t.Register(index=rs)):
                return s.write(i.rd, s.read(rs)).moving(InRegister(rs), InRegister(i.rd))
            case t.Mv():
                return s.write(i.rd, self._small(i.u, s))
            case t.Ld():
                return s.write(i.rd, self._element(s, s.read(i.rs), i.i, Box))
            case t.St():
                unify(self._element(s, s.read(i.rd), i.i, Ref), s.read(i.rs))
            case t.Alloc():
                cells, rest = s.top(i.n)
                return s.shifted(rest, -i.n).write(i.rd, Ref(cells) if i.mutable else Box(cells))
            case t.Salloc():
                self.unifier.spend(i.n)
                return s.shifted(push([UNIT] * i.n, s.stack), i.n)
            case t.Sfree():
                return s.shifted(s.top(i.n)[1], -i.n)
            case t.Sld():
                return s.write(i.rd, s.top(i.i + 1)[0][-1]).moving(InSlot(i.i), InRegister(i.rd))
            case t.Sst():
                cells, rest = s.top(i.i + 1)
                stored = replace(s, stack=push([*cells[:-1], s.read(i.rs)], rest))
                return stored.moving(InRegister(i.rs), InSlot(i.i))
            case t.Unpack():
                package, inner = self._small(i.u, s), replace(s, delta=within(s.delta, i.variable))
                return inner.write(i.rd, self._contents(inner, package, i.variable))
            case t.UnfoldWord():
                return s.write(i.rd, self._contents(s, self._small(i.u, s), None))
            case t.Protect():
                return self._protect(i, s)
            case t.Import():
                return self._import(i, s)
            case t.Jmp() | t.Bnz():
                if isinstance(i, t.Bnz):
                    unify(s.read(i.r), INT)
                start(transfers.jump(s, self._target(i, s, 0)))
            case t.Call():
                sigma_0, q = self._stated(i.protected, s.delta, Sort.STACK), self._marker(i.marker, s.delta)
                start(transfers.call(s, self._target(i, s, 2), sigma_0, q))
            case t.Ret():
                unify(s.marker, InRegister(i.r))
                unify(s.read(i.r), Code({i.result: s.read(i.result)}, s.stack, s.fresh(Sort.MARKER)))
            case t.Halt():
                end = End(self._stated(i.annotation, s.delta), self._stated(i.stack, s.delta, Sort.STACK))
                unify(end, End(s.read(i.result), s.stack))
                unify(end, s.marker)
        return None

    def _target(self, i: t.Jmp | t.Bnz | t.Call, s: State, left: int) -> Type:
        target = self._small(i.u, s, left)
        if self.unwritten and any(use.site is i for use in self.uses[self.unwritten.label][:1]):
            self.unifier.start(transfers.offer_registers(s, target))
        return target

    def _protect(self, i: t.Protect, s: State) -> State:
        prefix, (cells, hidden) = [self._stated(cell, s.delta) for cell in i.prefix], s.top(len(i.prefix))
        self.unifier.unify(Box(prefix), Box(cells))
        delta = within(s.delta, i.variable)
        marker = fresh(Sort.MARKER, delta, concrete=True)
        self.unifier.unify(substitute(marker, {i.variable: hidden}), s.marker)
        return replace(s, delta=delta, stack=push(prefix, i.variable), marker=marker)

    def _import(self, i: t.Import, s: State) -> State:
        zeta = i.variable if i.names_variable else Variable("", Sort.STACK)
        [e], delta = i.operands, within(s.delta, zeta)
        sigma_0, given = self._stated(i.protected, s.delta, Sort.STACK), fresh(Sort.STACK, delta)
        result = self.annotations.translated(i.annotation.type, s.delta)
        self._require(e, i.annotation.type, delta)
        if isinstance(gap := i.annotation.type.tag, Gap) and not self._f_type(e).has_holes:
            self.annotations.imported[gap] = self._f_type(e)
        return transfers.import_(s, sigma_0, zeta, given, self._expr(e, delta, given)).write(i.rd, result)

    def _derived(self, s: State, type_: Type, guess: Callable[[], Type], risk: Risk,
                 part_of: Callable[[Type], Type | None]) -> Type:  # fmt: skip
        """What a rule takes from a type, once its head is known."""
        if not isinstance(head := resolved(type_), Applied) and (part := part_of(head)):
            return part
        result = s.fresh()

        def premise() -> Premise:
            if part := part_of((yield from self.unifier.known(type_, risk, guess))):
                self.unifier.unify(result, part)
            else:
                self.unifier.conflict()

        self.unifier.start(premise())
        return result

    def _element(self, s: State, pointer: Type, index: int, kind: type[Box | Ref]) -> Type:
        def guess() -> Type:
            self.unifier.spend(index)
            shape, size = self.unifier.choose([(x, index + n) for n in (1, 2, 3) for x in (kind, Ref)])
            return shape([s.fresh() for _ in range(size)])

        def element(tuple_: Type) -> Type | None:
            return (
                tuple_.parts[index] if isinstance(tuple_, kind | Ref) and index < len(tuple_.parts) else None
            )

        return self._derived(s, pointer, guess, Risk.SHAPE, element)

    def _contents(self, s: State, type_: Type, opened_as: Variable | None) -> Type:
        """Of a package, or with no variable of a fold."""

        def contents(head: Type) -> Type | None:
            if opened_as:
                return body_with(head, opened_as) if isinstance(head, Exists) else None
            return unroll(head) if isinstance(head, Mu) else None

        kind = Exists if opened_as else Mu
        return self._derived(s, type_, lambda: kind.make(None, (s.fresh(),), ("a",)), Risk.SHAPE, contents)

    def _small(self, u: t.Small, s: State, left: int | None = None) -> Type:
        """`left` is how many variables the code must have left, if the place tells that."""
        match u:
            case t.Unit() | t.Int():
                return INT if isinstance(u, t.Int) else UNIT
            case t.Register():
                return s.read(u.index)
            case t.Label():
                return self._labels.get(u.binder) or s.fresh()
            case t.Pack():
                package, witness = self._stated(u.annotation, s.delta), self._stated(u.witness, s.delta)
                hidden = Variable("a")
                inside = self._contents(replace(s, delta=(*s.delta, hidden)), package, hidden)
                self.unifier.unify(substitute(inside, {hidden: witness}), self._small(u.value, s))
                return package
            case t.FoldWord():
                recursive = self._stated(u.annotation, s.delta)
                self.unifier.unify(self._contents(s, recursive, None), self._small(u.value, s))
                return recursive
            case t.Instantiation():
                code, label = self._instance(u, s, left), u.value
                while isinstance(label, t.Instantiation):
                    label = label.value
                block = self._on_trial.get(label.binder) if isinstance(label, t.Label) else None
                return self._try(block, code, s) if block and isinstance(resolved(code), Code) else code
        assert_never(u)

    def _try(self, block: t.Block, code: Type, s: State) -> Type:
        """The code with or without its `[z, e]`, as the place that it goes to needs."""
        function, result = resolved(code), s.fresh()

        def premise() -> Premise:
            assert isinstance(function, Code)
            count = yield from transfers.arguments_given(function, result, None)
            self.never_called |= {block} if count else set()
            self.unifier.unify(result, instantiate(function, [s.fresh(x) for x in function.sorts[:count]]))

        self.unifier.start(premise())
        return result

    def _instance(self, u: t.Instantiation, s: State, left: int | None, *, single: bool = False) -> Type:
        """Of `u[?][?]`, the first hole is a `single` argument."""
        if u.is_implied:
            return self._small(u.value, s)
        inner = None if left is None or u.is_open else left + len(u.arguments)
        code = (
            self._instance(u.value, s, inner, single=u.is_open)
            if isinstance(u.value, t.Instantiation)
            else self._small(u.value, s)
        )
        result = s.fresh()

        def premise() -> Premise:
            head = yield from self.unifier.known(code, Risk.ANYTHING, lambda: INT)
            if not isinstance(head, Code) or len(u.known) > len(head.sorts):
                self.unifier.conflict()
                return
            arguments = [self._stated(x, s.delta, sort) for x, sort in zip(u.known, head.sorts, strict=False)]
            if u.is_open:
                count = 1 if single else (yield from transfers.arguments_given(head, result, left))
                arguments = self.arguments[u] = [
                    fresh(sort, nameable(s.delta)) for sort in head.sorts[:count]
                ]
            self.unifier.unify(result, instantiate(head, arguments))

        self.unifier.start(premise())
        return result
