"""Well-formedness of return markers and code types (Section 3), and Figure 2's ret-addr-type."""

from collections.abc import Mapping

from funtal.checker.derivation import Derivation
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.terms import Annotation, Node
from funtal.syntax.types import UNKNOWN, Bound, Cell, Code, Hole, InRegister, InSlot, Type, split

CONTINUATION = "`box forall[].{r: type; stack} marker`"


def is_continuation(type_: Type | None) -> bool:
    """box ∀[].{r: τ; σ}^q, with exactly one register."""
    return isinstance(type_, Code) and not type_.names and len(type_.registers) == 1


def return_address_type(marker: Type, registers: Mapping[int, Type], stack: Type) -> Type | None:
    """What the register or slot that the marker names holds."""
    if isinstance(marker, InRegister):
        return registers.get(marker.register)
    if isinstance(marker, InSlot):
        rest = split(stack, marker.slot)[1]
        return rest.parts[0] if isinstance(rest, Cell) else UNKNOWN if isinstance(rest, Hole) else None
    return None


def marker_fault(code: Code) -> str | None:
    """Why the marker of this code type does not lead to a return address, if it does not."""
    marker = code.marker
    if isinstance(marker, Bound) and marker.tag < len(code.names):
        return "the return marker is one of the code type's own variables"
    if not isinstance(marker, InRegister | InSlot):
        return None
    place = f"`{REGISTERS[marker.register]}`" if isinstance(marker, InRegister) else f"slot {marker.slot}"
    held = return_address_type(marker, code.registers, code.stack)
    if held is None:
        absent = "not among the registers listed" if isinstance(marker, InRegister) else "not visible"
        return f"the return marker is {place}, which is {absent}"
    if not is_continuation(held) and not isinstance(held, Hole):
        return f"the return marker is {place}, which does not hold a continuation"
    return None


def require_well_formed(rule: Derivation, type_: Type, at: Node) -> bool:
    """Δ ⊢ τ. Scope was checked as the program was read, which leaves the markers."""
    pending, seen, known = [type_], set(), rule.findings.well_formed
    while pending:
        part = pending.pop()
        if part in known or part in seen:
            continue
        seen.add(part)
        if isinstance(part, Code) and (fault := marker_fault(part)):
            hint = f"a marker is `end{{type; stack}}`, or the register or slot that holds a {CONTINUATION}"
            rule.fail("Δ ⊢ ∀[Δ'].{χ; σ}^q", "ill-formed-marker", fault, hint, at=at)
            return False
        pending += part.parts
    known |= seen
    return True


def stated(rule: Derivation, annotation: Annotation) -> Type:
    """An annotation's type, or a hole if it is not well formed."""
    return annotation.type if require_well_formed(rule, annotation.type, annotation) else UNKNOWN
