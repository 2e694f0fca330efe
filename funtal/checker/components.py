"""Components, their heap fragments and instruction sequences (Figure 2)."""

from collections.abc import Callable
from typing import Any, assert_never

from funtal.checker import calls, instructions, jumps
from funtal.checker.context import TO_BE_INFERRED, Context
from funtal.checker.derivation import Derivation, Findings
from funtal.checker.imports import CheckExpr, import_
from funtal.checker.instantiation import instantiation_fault
from funtal.checker.small_values import small_type
from funtal.checker.well_formed import require_well_formed, stated
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.substitution import forall, instantiate, substitute
from funtal.syntax.types import (
    INT,
    UNIT,
    UNKNOWN,
    Box,
    Code,
    End,
    Hole,
    Ref,
    Type,
    Variable,
    split,
)

_RULES: dict[type, tuple[str, Callable[[Derivation, Any], None]]] = {
    t.Aop: ("T-aop", instructions.aop),
    t.Bnz: ("T-bnz", jumps.bnz),
    t.Ld: ("T-ld", instructions.ld),
    t.St: ("T-st", instructions.st),
    t.Alloc: ("T-alloc", instructions.alloc),
    t.Mv: ("T-mv", instructions.mv),
    t.Salloc: ("T-salloc", instructions.salloc),
    t.Sfree: ("T-sfree", instructions.sfree),
    t.Sld: ("T-sld", instructions.sld),
    t.Sst: ("T-sst", instructions.sst),
    t.Unpack: ("T-unpack", instructions.unpack),
    t.UnfoldWord: ("T-unfold", instructions.unfold),
    t.Protect: ("FT-protect", instructions.protect),
    t.Jmp: ("T-jmp", jumps.jmp),
    t.Call: ("T-call", calls.call),
    t.Ret: ("T-ret", jumps.ret),
    t.Halt: ("T-halt", jumps.halt),
}


class ComponentChecker:
    def __init__(self, findings: Findings, check_expr: CheckExpr) -> None:
        self.findings, self.check_expr = findings, check_expr

    def component(self, component: t.Component, context: Context, marker: End) -> End:
        """Gives the marker, with whatever it left to be inferred filled in."""
        rule = self.findings.rule("T-component", component, context._replace(registers={}, marker=marker))
        labels = context.labels.extended(each.label for each in reversed(component.fragment))
        inner = rule.before._replace(labels=labels)
        self.declare(component.fragment, inner)
        for value in component.fragment:
            rule.given("Ψ ⊢ H : Ψ'", f"{value.label.name}: ", self.findings.types[value.label])
        marker = self._sequence(component.body, inner) or marker
        for value in component.fragment:
            self.heap_value(value)
        rule.before, rule.after = rule.before.with_marker(marker), inner.with_marker(marker)
        rule.given("Ψ, Ψ'; Δ; ·; σ; q ⊢ I", "q = ", marker)
        return marker

    def declare(self, fragment: tuple[t.Block | t.HeapTuple, ...], context: Context) -> None:
        """Ψ'. A block states its type. A tuple has its elements' types, which stop at a fold or pack."""
        types = self.findings.types
        tuples = {each.label: each for each in fragment if isinstance(each, t.HeapTuple)}
        for value in fragment:
            if isinstance(value, t.Block):
                types[value.label] = self._header(value, context)
            else:
                self.findings.rule("T-tuple", value, context)
        unfinished = set()

        def of_label(label: t.Binder) -> Type:
            if label in unfinished:
                message = f"the tuple `{label.name}` contains itself, so its type would be infinite"
                hint = "put a `fold` or a `pack` on the way"
                self.findings.derivations[tuples[label]].fail("Ψ ⊢ ⟨w, ...⟩", "infinite-type", message, hint)
            elif label in tuples and label not in types:
                unfinished.add(label)
                items = [of_word(item) for item in tuples[label].items]
                types[label] = Ref(items) if tuples[label].mutable else Box(items)
                unfinished.remove(label)
            return types.get(label, UNKNOWN)

        def of_word(word: t.Small) -> Type:
            match word:
                case t.Int() | t.Unit():
                    return INT if isinstance(word, t.Int) else UNIT
                case t.Label():
                    return of_label(word.binder)
                case t.Pack() | t.FoldWord():
                    return word.annotation.type
                case t.Instantiation():
                    code, arguments = of_word(word.value), t.types_of(word.arguments)
                    if isinstance(code, Code) and not instantiation_fault(code, arguments):
                        return instantiate(code, arguments)
                    return UNKNOWN
                case t.Register():
                    return UNKNOWN
            assert_never(word)

        for label in tuples:
            of_label(label)

    def _header(self, block: t.Block, outer: Context) -> Type:
        inner = outer.binding(*block.variables)._replace(block=block.label)
        rule = self.findings.rule("T-block", block, inner)
        registers = {register: stated(rule, annotation) for register, annotation in block.registers}
        stack, marker = stated(rule, block.stack), stated(rule, block.marker)
        if isinstance(marker, Variable):
            message = f"a block cannot leave its own return marker abstract, as `{marker.name}` does"
            hint = "write the register or slot of the return address, or `end{type; stack}`"
            rule.fail("q ≠ ε", "ill-formed-marker", message, hint, at=block.marker)
            marker = UNKNOWN
        elif not require_well_formed(rule, Code(registers, stack, marker), block.marker):
            marker = UNKNOWN
        rule.before = rule.after = rule.before._replace(registers=registers, sigma=stack, marker=marker)
        return forall(block.variables, Code(registers, stack, marker))

    def heap_value(self, value: t.Block | t.HeapTuple) -> None:
        rule = self.findings.derivations[value]
        if isinstance(value, t.Block):
            self._sequence(value.body, rule.before)
            return
        # The reader has objected to any register here.
        rule.after = rule.after._replace(registers=dict.fromkeys(range(len(REGISTERS)), UNKNOWN))
        for item in value.items:
            rule.given("w : τ", small_type(rule, item))
        rule.after = rule.before

    def _sequence(self, first: t.Instruction, context: Context) -> End | None:
        """Each instruction's postcondition is the precondition of the next. Gives the inferred marker."""
        rules: list[Derivation] = []
        inferred = None
        for instruction in t.unlink(first):
            if isinstance(instruction, t.Import):
                rule = self.findings.rule("FT-import", instruction, context)
                import_(rule, instruction, self.check_expr, rules)
            else:
                name, check = _RULES[type(instruction)]
                rule = self.findings.rule(name, instruction, context)
                check(rule, instruction)
            rules.append(rule)
            if _is_open(context.marker) and not _is_open(rule.after.marker):
                inferred = _infer_backward(rules)
            context = rule.after
        return inferred


def _is_open(marker: Type) -> bool:
    return isinstance(marker, End) and marker.stack is TO_BE_INFERRED


def _infer_backward(rules: list[Derivation]) -> End:
    """Carry the marker that the last rule settled back to the start, undoing each `protect`."""
    marker = rules[-1].after.marker
    for rule in reversed(rules):
        rule.after, instruction = rule.after.with_marker(marker), rule.node
        if isinstance(instruction, t.Import):
            move = rule.findings.derivations[instruction.move]
            move.before, move.after = move.before.with_marker(marker), rule.after
        elif isinstance(instruction, t.Protect):
            hidden = split(rule.before.stack, len(instruction.prefix))[1]
            marker = substitute(marker, {instruction.variable: hidden})
            if isinstance(marker, End) and not all(premise.holds for premise in rule.premises):
                marker = End(marker.result, UNKNOWN)
        elif isinstance(instruction, t.Unpack) and instruction.variable in marker.free:
            message = f"the unpacked type `{instruction.variable.name}` would escape from its component"
            hint = "`pack` the values of that type again, or do not leave them behind"
            rules[-1].fail("Δ ⊢ end{τ; σ}", "type-escapes", message, hint)
            marker = substitute(marker, {instruction.variable: UNKNOWN})
        rule.before = rule.before.with_marker(marker)
    return End(UNKNOWN, UNKNOWN) if isinstance(marker, Hole) else End(*marker.parts)
