"""One sentence for a step, with its real values."""

from funtal.history.effects import crossing, jump_target, trail, value_at, written_field, written_register
from funtal.machine.f_steps import OPERATIONS
from funtal.machine.read_back import brief, pointer_name
from funtal.machine.run import Ending, rule_name
from funtal.machine.state import TOP, UNSET, Snapshot
from funtal.machine.t_steps import word
from funtal.machine.values import Closure, Folded, Location, Value, known
from funtal.syntax import terms as t
from funtal.syntax.lexer import REGISTERS as R
from funtal.syntax.show_types import PLAIN, Notation
from funtal.syntax.source import noun_for

_SIGNS = {"add": "+", "sub": "-", "mul": "*"}
_MOST_NAMES = 5
_VALUE_WIDTH = 24
_RESULT_WIDTH = 60


def describe(before: Snapshot, after: Snapshot, notation: Notation = PLAIN) -> str:
    return _Sentence(before, after, notation).text()


def describe_ending(ending: Ending, notation: Notation = PLAIN) -> str:
    if ending.status == "ok":
        return f"Result: {brief(ending.value, _RESULT_WIDTH, notation)}"
    opening = {"stuck": "Stuck", "limit": "Limit", "out-of-steps": "Step limit"}[ending.status]
    return f"{opening}: {ending.reason}."


def _cells(count: int) -> str:
    return f"{count} {noun_for(count, 'cell')}"


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + (", ..." if len(names) > _MOST_NAMES else "")


class _Sentence:
    def __init__(self, before: Snapshot, after: Snapshot, notation: Notation) -> None:
        self.before, self.after, self.notation = before, after, notation

    def show(self, value: Value) -> str:
        return brief(value, _VALUE_WIDTH, self.notation)

    def text(self) -> str:
        before, after, node = self.before, self.after, self.before.node
        if crossed := crossing(before, after):
            verb = "import took" if crossed.into == "T" else "halt handed"
            text = f"{verb} {self.show(crossed.before)} into {crossed.into} as {self.show(crossed.after)}"
        else:
            text = self._f_step(node) if isinstance(node, t.Expr) else self._t_step(node)
            if (entered := after.nesting - before.nesting) > 0:
                text += "; control enters " + ", then ".join(trail(after)[-min(entered, 2) :])
        return text + "."

    def _f_step(self, e: t.Expr) -> str:
        values, show = self.before.values, self.show
        match e:
            case t.Arithmetic():
                result = OPERATIONS[e.operator](*values)
                return f"{show(values[0])} {e.operator} {show(values[1])} gave {show(result)}"
            case t.If0():
                branch = "second" if values[0] else "first"
                return f"if0 tested {show(values[0])} and took its {branch} branch"
            case t.Let():
                return f"let bound {e.binder.name} to {self._unnamed(values[0], e.binder.name)}"
            case t.Unfold():
                return f"unfold gave {show(known(Folded, values[0]).value)}"
            case t.Projection():
                return f"pi {e.index} took {show(known(tuple, values[0])[e.index])} from {show(values[0])}"
            case t.Application():
                parameters = known(Closure, values[0]).function.parameters
                pairs = zip(parameters[: _MOST_NAMES + 1], values[1:], strict=False)
                arguments = _some([f"{parameter.name} = {show(value)}" for parameter, value in pairs])
                return f"Called {show(values[0])} with {arguments or 'no arguments'}"
        raise AssertionError(f"no sentence for a {type(e).__name__}")

    def _unnamed(self, value: Value, name: str) -> str:
        return "a function" if self.show(value) == name else self.show(value)

    def _t_step(self, i: t.Node) -> str:
        before, after, show = self.before, self.after, self.show
        rd = written_register(i)
        new, register = ("", "") if rd is None else (show(after.registers[rd]), R[rd])
        pointer = jump_target(before)
        target = pointer_name(pointer, self.notation) if pointer else ""
        match i:
            case t.Component():
                addresses = range(len(before.heap), len(after.heap))
                names = [after.location_at(address).name for address in addresses[: _MOST_NAMES + 1]]
                return f"Loaded {_some(names)} into the heap"
            case t.Aop():
                left, right = show(before.registers[i.rs]), show(word(i.u, before.env, before.registers))
                return f"{i.operator} put {left} {_SIGNS[i.operator]} {right} = {new} in {register}"
            case t.Bnz():
                outcome = f"jumped to {target}" if target else "went on"
                return f"bnz found {show(before.registers[i.r])} in {R[i.r]} and {outcome}"
            case t.Ld():
                return f"ld loaded {new} from {show(before.registers[i.rs])}[{i.i}] into {register}"
            case t.St():
                field = written_field(before)
                assert field
                place = f"{show(before.registers[i.rd])}[{i.i}]"
                old = show(value_at(before, field))
                return f"st stored {show(before.registers[i.rs])} in {place}, over {old}"
            case t.Alloc():
                fields = show(after.heap.fields(known(Location, after.registers[i.rd])))
                return f"{rule_name(i)} popped {fields} into the tuple {new}, in {register}"
            case t.Mv() if isinstance(i.u, t.Register):
                return f"mv copied {new} from {R[i.u.index]} to {register}"
            case t.Mv():
                return f"mv put {new} in {register}"
            case t.ImportedMv():
                return f"mv put the imported {new} in {register}"
            case t.Salloc():
                return f"salloc pushed {_cells(i.n)} holding ()"
            case t.Sfree():
                return f"sfree popped {show(before.stack[TOP]) if i.n == 1 else _cells(i.n)} off the stack"
            case t.Sld():
                return f"sld loaded {new} from slot {i.i} into {register}"
            case t.Sst():
                return f"sst stored {show(before.registers[i.rs])} from {R[i.rs]} in slot {i.i}"
            case t.Unpack():
                return f"unpack put {new} in {register} and called its hidden type {i.variable.name}"
            case t.UnfoldWord():
                return f"unfold put {new} in {register}"
            case t.Protect():
                return f"protect hid {_cells(max(before.height - len(i.prefix), 0))} as {i.variable.name}"
            case t.Ret():
                return f"ret went back to {target} with {self._held(i.result)} in {R[i.result]}"
            case t.Call():
                return f"call entered {target}"
            case t.Jmp():
                return f"jmp went to {target}"
        raise AssertionError(f"no sentence for a {type(i).__name__}")

    def _held(self, register: int) -> str:
        value = self.before.registers[register]
        return "nothing" if value is UNSET else self.show(value)
