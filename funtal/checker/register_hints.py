"""How to get a value to where a register does not reach.

What will work depends on how a block is entered, so this is asked once the whole program is checked.
"""

from funtal.checker.derivation import Derivation, Premise
from funtal.checker.well_formed import is_continuation
from funtal.syntax import terms as t
from funtal.syntax.differences import part_at, paths_to_difference
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.translation import untranslate
from funtal.syntax.types import Code, InRegister

_NO_CAPTURE = "code cannot capture a register: keep the value in a `ref` of the heap fragment"
_MOST_ENTRIES = 50


def register_hint(rule: Derivation, premise: Premise, code: str) -> str | None:
    if code == "register-unset" and isinstance(premise.has, int):
        return _how_to_set(rule, premise.has)
    if not (premise.expected and premise.found):
        return None
    paths = paths_to_difference(premise.expected, premise.found)
    expected, found = map(part_at, (premise.expected, premise.found), paths)
    if not (isinstance(expected, Code) and isinstance(found, Code)):
        return None
    if not found.registers.keys() > expected.registers.keys():
        return None
    name = REGISTERS[min(found.registers.keys() - expected.registers.keys())]
    if is_continuation(expected):
        return f"a continuation lists one register, its result: take `{name}` out, and {_save(name)}"
    if expected.names and untranslate(expected):
        return f"code that F calls lists only `ra`, so take `{name}` out; {_NO_CAPTURE}"
    return None


def _save(name: str) -> str:
    return f"save `{name}` on the stack, in the tail that the `call` protects"


def _how_to_set(rule: Derivation, register: int) -> str:
    if register in rule.before.forgotten:
        return _across_an_import(rule, register)
    outline, name = rule.findings.outline, REGISTERS[register]
    if isinstance(rule.node, t.Call) and _is_the_callees_marker(rule, register):
        return f"the callee returns through `{name}`: put a continuation there, with `mv`"
    *earlier, block = [rule.node, *outline.earlier(rule.node)]
    if not isinstance(block, t.Block):
        return "a component starts with no registers: set it first"
    if any(isinstance(i, t.Import) for i in earlier[1:]):
        return "set it after the `import`, which keeps no registers"
    calls = [rule.findings.derivations[call] for call in outline.calls_returning_to(block)]
    if any(register in call.before.registers for call in calls):
        return f"no register survives a call: {_save(name)}, and load it here"
    entries = outline.uses.get(block.label, [])
    if not all(_jumps_to_a_label(entry) for entry in entries):
        # Its address is a value, whose type is stated elsewhere.
        is_function = isinstance(block.marker.type, InRegister) and len(block.variables) >= 2
        return f"set it first, or take it from the stack; {_NO_CAPTURE}" if is_function else "set it first"
    contexts = [rule.findings.derivations[entry].before for entry in entries[:_MOST_ENTRIES]]
    outer = [context for context in contexts if context.block is not block.label]
    if not all(register in context.registers for context in outer):
        return f"set it first: it is not set at every jump to `{block.label.name}` either"
    entry = f"`{name}: {rule.show(outer[0].registers[register])[1:]}" if outer else "it with its type"
    return f"set it first, or list {entry} in the header of `{block.label.name}`"


def _is_the_callees_marker(rule: Derivation, register: int) -> bool:
    code = rule.target()
    return code is not None and code.marker is InRegister(register)


def _jumps_to_a_label(i: t.Node) -> bool:
    u = i.u if isinstance(i, t.Jmp | t.Bnz | t.Call) else None
    while isinstance(u, t.Instantiation):
        u = u.value
    return isinstance(u, t.Label)


def _across_an_import(rule: Derivation, register: int) -> str:
    name, source, (by, setter) = REGISTERS[register], rule.findings.source, rule.before.forgotten[register]
    keeps = f"`import` keeps only its target, `{REGISTERS[by.rd]}`"
    if setter:
        line = source.line_of(setter.span.start)
        return f"{keeps}: move `{source.excerpt(setter.span)}` from line {line} to just after the `import`"
    around = rule.findings.derivations[by]
    sees_the_stack = any(isinstance(node, t.Boundary) for node in t.walk(by))
    if sees_the_stack or around.after.stack is not around.before.stack:
        return f"{keeps}: save `{name}` in the tail that it protects, and load it afterwards"
    return f"{keeps}: put `salloc 1; sst 0, {name}` before it and `sld {name}, 0; sfree 1` after it"
