"""Where did this type come from? Follows a part of χ, σ or q, or of a term's type, back through the text.

The rules record nothing for this, so a correct program pays nothing. A path says which part of the type
is in question, and grows and shrinks as the type goes into tuples and cells and comes out of them.
"""

from funtal.checker.trail import Trail
from funtal.syntax import terms as t
from funtal.syntax.differences import DEEPEST_DIFFERENCE, SHORT, SURPLUS, Path, slot_of, to_slot
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.types import Arrow, InRegister, InSlot, Type

_WRITES_RD = t.Aop | t.Ld | t.Alloc | t.Mv | t.Sld | t.Unpack | t.UnfoldWord | t.Import

Arguments = tuple[tuple[t.Node, t.Annotation], ...]  # of code, each with the instruction that gives it


class Provenance(Trail):
    """`at` is the node before which the question is asked."""

    def register(self, at: t.Node, register: int, path: Path, arguments: Arguments = ()) -> None:
        name = f"`{REGISTERS[register]}`"
        for i in self.earlier(at):
            if isinstance(i, _WRITES_RD) and i.rd == register:
                self._written(i, name, path, arguments)
                return
            if isinstance(i, t.Import) and register in self.findings.derivations[i].before.registers:
                self.stop(i, f"`import` drops {name}: it keeps no register but the one that it sets")
                return
            if isinstance(i, t.Component):
                self.stop(i, f"the component starts with no registers, and nothing sets {name}")
            elif isinstance(i, t.Block) and (listed := dict(i.registers).get(register)):
                self.stated(i, listed, path, f"in {name}")
            elif isinstance(i, t.Block):
                self.stop(i, f"{self.name(i)} leaves out {name}")
                calls = [self.findings.derivations[call] for call in self.outline.calls_returning_to(i)]
                for call in [each.node for each in calls if register in each.before.registers][:1]:
                    self.stop(call, f"`call` drops {name}: only the result comes back to `{i.label.name}`")

    def _written(self, i: _WRITES_RD, name: str, path: Path, arguments: Arguments) -> None:
        if isinstance(i, t.Import):
            self.translated(i, i.annotation, path)
            return
        self.stop(i, f"{self.name(i)} sets {name}")
        if isinstance(i, t.Mv) and not isinstance(i.u, t.Int | t.Unit):
            self.small(i, i.u, path, arguments)
        elif isinstance(i, t.Unpack | t.UnfoldWord):
            self.small(i, i.u, (0, *path))
        elif isinstance(i, t.Ld):
            self.register(i, i.rs, (i.i, *path))
        elif isinstance(i, t.Sld) and i.i < DEEPEST_DIFFERENCE:
            self.stack(i, (*to_slot(i.i), 0, *path))
        elif isinstance(i, t.Alloc) and path and 0 <= path[0] < DEEPEST_DIFFERENCE:
            self.stack(i, (*to_slot(path[0]), 0, *path[1:]))

    def small(self, at: t.Node, u: t.Small, path: Path, arguments: Arguments = ()) -> None:
        self.move()
        if isinstance(u, t.Instantiation):
            self.small(at, u.value, path, (*((at, each) for each in u.arguments), *arguments))
        elif isinstance(u, t.Register):
            self.register(at, u.index, path, arguments)
        elif isinstance(u, t.Pack | t.FoldWord):
            self.stated(at, u.annotation, path, who="`pack`" if isinstance(u, t.Pack) else "`fold`")
        elif not isinstance(u, t.Label):
            self.expression(u, path)
        elif isinstance(value := self.outline.owner.get(u.binder), t.Block):
            self._header(value, path, arguments)
        elif isinstance(value, t.HeapTuple):
            self.stop(value, f"the tuple `{value.label.name}` is defined here")
            if path and 0 <= path[0] < len(value.items):
                self.small(value, value.items[path[0]], path[1:])

    def _header(self, block: t.Block, path: Path, arguments: Arguments) -> None:
        listed = sorted(dict(block.registers).items())
        parts = [(f"`{REGISTERS[register]}`", annotation) for register, annotation in listed]
        parts += [("the stack", block.stack), ("the marker", block.marker)]
        if path and 0 <= path[0] < len(parts):
            what, annotation = parts[path[0]]
            meanings = dict[Type, tuple[t.Node, t.Annotation]](zip(block.variables, arguments, strict=False))
            self.stated(block, annotation, path[1:], f"in {what}", meanings)
        else:
            names = " and ".join(what for what, _ in parts[:-2]) or "no registers"
            variables = ", ".join(variable.name for variable in block.variables[:5])
            self.stop(
                block, f"{self.name(block)} lists {names}" + f", under `[{variables}]`" * bool(variables)
            )

    def stack(self, at: t.Node, path: Path) -> None:
        """Of the whole stack, with an empty path, every change is told."""
        slot, rest = slot_of(path)
        one_cell = rest[:1] in ((0,), (SURPLUS,))
        for i in self.earlier(at):
            if not path and isinstance(i, t.Sst | t.Salloc | t.Sfree | t.Alloc):
                self.stop(i, f"{self.name(i)} changes the stack")
            elif isinstance(i, t.Sst) and rest[:1] == (0,) and i.i == slot:
                self.stop(i, f"{self.name(i)} fills the cell")
                self.register(i, i.rs, rest[1:])
                return
            elif isinstance(i, t.Salloc) and one_cell:
                if slot < i.n:
                    self.stop(i, f"{self.name(i)} pushes the cell" + ", as `unit`" * (rest[0] == 0))
                    return
                slot -= i.n
            elif isinstance(i, t.Sfree | t.Alloc):
                slot += min(i.n, DEEPEST_DIFFERENCE) * one_cell
                if rest[:1] == (SHORT,) and i.n:
                    self.stop(i, f"{self.name(i)} pops {'a cell' if i.n == 1 else f'{i.n} cells'}")
            elif isinstance(i, t.Protect) and not (one_cell and slot < len(i.prefix)):
                self.stop(i, f"`protect` hides the rest of the stack as `{i.variable.name}`")
                return
            elif isinstance(i, t.Import) and self._changes_stack(i.operands[0]):
                self.stack_after(i.operands[0], (*to_slot(slot), *rest))
                return
            elif isinstance(i, t.Block):
                self.stated(i, i.stack, (*to_slot(slot), *rest), "in the stack")
            elif isinstance(i, t.Component):
                self.stack_before(i, (*to_slot(slot), *rest))

    def _changes_stack(self, e: t.Node) -> bool:
        rule = self.findings.derivations.get(e)
        return rule is not None and rule.after.stack is not rule.before.stack

    def stack_before(self, e: t.Node, path: Path) -> None:
        """In F, which threads the stack through the operands from left to right."""
        start = e
        while parent := self.outline.parent.get(e):
            self.pass_one()
            if isinstance(parent, t.Lambda):
                self.prefix(parent, parent.takes, path, "the lambda's input prefix")
                return
            if isinstance(parent, t.Import):
                self.stated(parent, parent.protected, (), "for the stack that it hides")
                return
            operands = parent.operands if isinstance(parent, t.Expr) else ()
            for operand in reversed(operands[: operands.index(e)] if e in operands else operands):
                if self._changes_stack(operand):
                    self.stack_after(operand, path)
                    return
            e = parent
        self.stop(start, "the stack is empty here, as the program starts with it")

    def stack_after(self, e: t.Node, path: Path) -> None:
        self.move()
        if not self._changes_stack(e):
            self.stack_before(e, path)
        elif isinstance(e, t.Boundary):
            *_, last = t.unlink(e.component.body)
            if e.output:
                self.stated(e, e.output, path)
            elif isinstance(last, t.Halt):
                self.stated(last, last.stack, path)
                self.stack(last, path)
            else:
                self.stop(e, "the boundary leaves this stack")
        elif isinstance(e, t.Application) and self._own_effect(e):
            self.stop(e, "this call changes the stack")
        else:
            parts = [part for part in t.children(e) if self._changes_stack(part)]
            if parts:
                self.stack_after(parts[-1], path)

    def _own_effect(self, e: t.Application) -> bool:
        derivations = self.findings.derivations
        return derivations[e].after.stack is not derivations[e.operands[-1]].after.stack

    def _function(self, e: t.Application) -> Arrow | None:
        rule = self.findings.derivations.get(e.operands[0])
        return rule.type if rule and isinstance(rule.type, Arrow) else None

    def marker(self, at: t.Node, path: Path) -> None:
        for i in self.earlier(at):
            rule, boundary = self.findings.derivations.get(i), self.outline.parent.get(i)
            if isinstance(i, t.Block):
                self.stated(i, i.marker, path, "in the marker")
            elif isinstance(i, t.Component) and isinstance(boundary, t.Boundary):
                if path[:1] == (1,) and boundary.output:
                    self.stated(boundary, boundary.output, path[1:])
                elif path[:1] == (0,):
                    self.translated(boundary, boundary.annotation, path[1:])
                else:
                    self.stop(boundary, "the boundary gives its code an `end` marker")
            elif isinstance(i, t.Component):
                self.stop(i, "a whole program has an `end` marker")
            elif rule and (marker := rule.after.marker) is not rule.before.marker:
                if isinstance(marker, InSlot):
                    self.stop(i, f"{self.name(i)} leaves the return address in slot {marker.slot}")
                elif isinstance(marker, InRegister):
                    self.stop(i, f"{self.name(i)} moves the return address to {rule.show(marker)}")

    def expression(self, e: t.Node, path: Path) -> None:
        self.move()
        while isinstance(e, t.Let | t.If0):
            self.pass_one()
            e = e.body if isinstance(e, t.Let) else e.then
        index = path[0] if path and path[0] >= 0 else None
        if isinstance(e, t.Var):
            self._variable(e.binder, path)
        elif isinstance(e, t.Boundary | t.Fold):
            self.stated(e, e.annotation, path)
        elif isinstance(e, t.Unfold | t.Projection):
            self.expression(e.operands[0], (e.index if isinstance(e, t.Projection) else 0, *path))
        elif isinstance(e, t.Application) and (function := self._function(e)):
            self.expression(e.operands[0], (len(function.parts) - 1, *path))
        elif isinstance(e, t.Tuple) and index is not None and index < len(e.operands):
            self.expression(e.operands[index], path[1:])
        elif isinstance(e, t.Lambda) and index is not None:
            cells = (*e.takes, *e.leaves)
            if index < len(e.parameters):
                self._variable(e.parameters[index], path[1:])
            elif index - len(e.parameters) < len(cells):
                self.stated(e, cells[index - len(e.parameters)], path[1:], who="the lambda")
            else:
                self.expression(e.body, path[1:])
        elif isinstance(e, t.Int | t.Arithmetic | t.Unit):
            self.stop(e, "this is `unit`" if isinstance(e, t.Unit) else "this is an `int`")
        elif (rule := self.findings.derivations.get(e)) and rule.type:
            shown = rule.show(rule.type, "F")
            kind = "function" if isinstance(e, t.Lambda) else "tuple"
            self.stop(e, f"the {kind} is written here" if "..." in shown else f"this is {shown}")

    def _variable(self, binder: t.Binder, path: Path) -> None:
        owner = self.outline.owner.get(binder)
        if isinstance(owner, t.Lambda):
            annotation = owner.annotations[owner.parameters.index(binder)]
            self.stated(owner, annotation, path, who=f"the parameter `{binder.name}`")
        elif isinstance(owner, t.Let):
            self.stop(owner, f"`{binder.name}` is bound here", binder.span)
            self.expression(owner.operands[0], path)
