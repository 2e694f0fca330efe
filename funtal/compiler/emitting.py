"""From operations to T. Every function follows Figure 9's convention, with its environment in r2."""

from typing import NamedTuple

from funtal.compiler import operations as o
from funtal.compiler.abbreviations import Abbreviations, WordTypes
from funtal.compiler.closures import Closures
from funtal.compiler.frame import BACK, GENERAL, NOTHING, STALE, Frame, Layout
from funtal.compiler.listing import Block, Boundary, Imported, Instruction
from funtal.compiler.naming import Namer, quote
from funtal.compiler.operations import Function, Value
from funtal.syntax import terms as t
from funtal.syntax.integers import show_integer
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.source import Source
from funtal.syntax.types import R1, RA, UNIT, Arrow

R2 = R1 + 1
_MNEMONICS = {"+": "add", "-": "sub", "*": "mul"}
_MOST_IN_A_HEADER, _MOST_LOOSE = 12, 32


class Setting(NamedTuple):
    """What the functions of one boundary share."""

    source: Source
    labels: Namer
    names: Abbreviations
    types: WordTypes
    closures: Closures
    remarks: dict[Function, list[str]]  # the source's own comments
    on_empty_stack: bool


class _Meeting(NamedTuple):
    """Where the branches of an `if0` meet."""

    label: str
    layout: Layout
    register: int  # for the result


class Emitter:
    """Of one function. `code` is how a boundary starts; a lambda has only `blocks`."""

    def __init__(self, function: Function, setting: Setting, *, is_main: bool) -> None:
        self._function, self._setting, self._is_main = function, setting, is_main
        self._names, self._types = names, types = setting.names, setting.types
        self._frame = Frame(function, self._emit)
        self._at = function.source
        self.code: list[Instruction] = []
        self.blocks: list[Block] = []
        self._code = self.code
        if is_main:
            self._tail, self._variables = ("*", "") if setting.on_empty_stack else (names.z, names.z)
            if not setting.on_empty_stack:
                self._emit(f"protect ::, {names.z}")
        else:
            self._tail, self._variables = names.z, f"{names.z}, {names.e}"
            self._back = names.back(types.of(function.type.parts[-1]))
            self._enter()
        self._run(function.body, None)

    def _enter(self) -> None:
        function, frame = self._function, self._frame
        frame.registers[RA] = BACK
        quoted = self._setting.source.excerpt(function.source.span, 120)
        comments = [*self._setting.remarks.get(function, ()), f"{function.label} = {quoted}"]
        if function.environment:
            frame.registers[R2] = function.environment
            if len(function.captured) > 1:
                frame.note_inside(function.environment, function.captured)
            held = ", ".join(value.about for value in function.captured)
            comments.append(f"r2 has {held if len(function.captured) == 1 else f'<{held}>'}.")
        elif self._setting.closures.is_packed(function):
            frame.registers[R2] = NOTHING
        self._start(function.label, *comments)

    # Text.

    def _emit(self, text: str, comment: str = "", imported: tuple[Imported, ...] = ()) -> None:
        self._code.append(Instruction(text, self._at.span, comment, imported))

    def _quote(self, e: t.Expr) -> str:
        return quote(self._setting.source, e)

    def _comment(self, operation: o.Operation) -> str:
        quoted = self._quote(operation.source)
        about = operation.result.about if operation.result else quoted
        return quoted if about == quoted else f"{about} = {quoted}"

    def _type(self, value: Value) -> str:
        return self._back if value is BACK or value is STALE else self._types.of(value.type)

    def _stack(self, without: int = 0) -> str:
        cells = self._frame.cells[: len(self._frame.cells) - without]
        return " :: ".join([*[self._type(value) for value in reversed(cells)], self._tail])

    def _marker(self, without: int = 0) -> str:
        if self._is_main:
            return f"end{{{self._names.translated(self._function.type)}; {self._tail}}}"
        return "ra" if RA in self._frame.registers else str(self._frame.slot_of(BACK) - without)

    def _label(self, kind: str) -> str:
        return self._setting.labels.fresh(f"{self._function.label[:20]}_{kind}")

    def _target(self, code: str) -> str:
        return f"{code}[{self._variables}]" if self._variables else code

    def _start(self, label: str, *comments: str) -> None:
        listed = ", ".join(
            f"{REGISTERS[r]}: {self._type(v)}" for r, v in sorted(self._frame.registers.items())
        )
        signature = f"{{{listed}; {self._stack()}}} {self._marker()}"
        self.blocks.append(Block(label, self._variables, signature, list(comments)))
        self._code = self.blocks[-1].code

    # Operations.

    def _run(self, operations: list[o.Operation], meeting: _Meeting | None) -> None:
        frame = self._frame
        for operation in operations:
            self._at, frame.now, result = operation.source, operation.number, operation.result
            if isinstance(operation, o.Branch):
                frame.shorten(_MOST_IN_A_HEADER)
                self._branch(operation, meeting)
            elif result is None:
                self._end(operation, meeting)
            elif isinstance(operation, o.Call | o.Import):
                frame.shorten(_MOST_IN_A_HEADER)
                self._call(operation, result) if isinstance(operation, o.Call) else self._import(
                    operation, result
                )
            else:
                frame.shorten(_MOST_LOOSE)
                if isinstance(operation, o.Close):
                    self._close(operation, result)
                elif isinstance(operation, o.MakeTuple):
                    is_tuple = isinstance(operation.source, t.Tuple)
                    frame.allocate(
                        result, operation.operands, self._comment(operation) if is_tuple else result.about
                    )
                else:
                    self._primitive(operation, result)

    def _primitive(self, operation: o.Operation, result: Value) -> None:
        frame, e, operands = self._frame, operation.source, operation.operands
        match e:
            case t.Arithmetic():
                left, right = operands
                if left.constant and not right.constant and e.operator != "-":
                    left, right = right, left  # only the last operand can be a constant
                r = frame.load(left)
                mnemonic, rest = _MNEMONICS[e.operator], f"{REGISTERS[r]}, {frame.operand(right, [r])}"
            case t.Projection():
                mnemonic, rest = "ld", f"{REGISTERS[frame.load(operands[0])]}[{e.index}]"
            case t.Unfold():
                mnemonic, rest = "unfold", frame.operand(operands[0])
            case t.Fold():
                mnemonic, rest = "mv", f"fold {self._type(result)} {frame.operand(operands[0])}"
            case _:
                assert isinstance(e, t.Int)
                mnemonic, rest = "mv", show_integer(e.value)
        frame.now += 1
        r = frame.spare()
        self._emit(f"{mnemonic} {REGISTERS[r]}, {rest}", self._comment(operation))
        frame.registers[r] = result

    def _branch(self, branch: o.Branch, meeting: _Meeting | None) -> None:
        frame, test = self._frame, self._quote(branch.source.operands[0])
        horizon, pinned = frame.horizon, frame.pinned
        r = frame.load(branch.operands[0])
        if branch.result:
            frame.now = branch.end
            layout = frame.loose()
            if all(each in layout.registers for each in GENERAL):
                layout.cells.append(layout.registers.pop(R1))
            free = next(each for each in GENERAL if each not in layout.registers)
            meeting = _Meeting(self._label("join"), layout, free)
            frame.pin([*layout.cells, *layout.registers.values()])
        in_both, (before, inside), otherwise = frame.pinned, frame.snapshot(), self._label("else")
        self._emit(f"bnz {REGISTERS[r]}, {self._target(otherwise)}", f"if0 {test}")
        frame.horizon = branch.middle
        self._run(branch.then, meeting)

        frame.restore(before, inside)
        frame.now, frame.horizon, frame.pinned = branch.middle, branch.end, in_both
        frame.registers = {r: v for r, v in frame.registers.items() if frame.needs(v) and not v.constant}
        self._start(otherwise, f"{test} is not 0.")
        self._run(branch.otherwise, meeting)

        frame.horizon, frame.pinned = horizon, pinned
        if branch.result and meeting:
            frame.restore(meeting.layout, inside)
            frame.registers[meeting.register] = branch.result
            self._start(meeting.label, f"{REGISTERS[meeting.register]} has {self._comment(branch)}.")

    def _end(self, operation: o.Operation, meeting: _Meeting | None) -> None:
        frame, comment = self._frame, ""
        frame.horizon = 0  # only what is passed on is needed now
        if isinstance(operation, o.Call):
            frame.pin(operation.operands)
            frame.arrange(layout := Layout({RA: BACK}, operation.arguments), "pass")
            last, comment = (
                f"jmp {self._target(self._callee(operation))}",
                f"{self._comment(operation)}, as a jump",
            )
        elif isinstance(operation, o.Join):
            assert meeting
            registers = {**meeting.layout.registers, meeting.register: operation.operands[0]}
            frame.arrange(layout := Layout(registers, meeting.layout.cells))
            last = f"jmp {self._target(meeting.label)}"
        elif self._is_main:
            frame.arrange(layout := Layout({R1: operation.operands[0]}, []))
            last = f"halt {self._names.translated(self._function.type)}, {self._tail} {{r1}}"
        else:
            frame.arrange(layout := Layout({R1: operation.operands[0], RA: BACK}, []))
            last = "ret ra {r1}"
        frame.resize(len(layout.cells))
        self._emit(last, comment)

    def _call(self, call: o.Call, result: Value) -> None:
        frame, pinned, count = self._frame, self._frame.pinned, len(call.arguments)
        frame.push(call.arguments, "pass", saving=True)
        frame.now += 1
        callee, label = self._callee(call), self._label("back")
        self._emit(f"mv ra, {self._target(label)}")
        self._emit(f"call {callee} {{{self._stack(count)}, {self._marker(count)}}}", self._quote(call.source))
        del frame.cells[len(frame.cells) - count :]
        frame.registers, frame.pinned = {R1: result}, pinned
        self._start(label, f"r1 has {self._comment(call)}.")

    def _callee(self, call: o.Call) -> str:
        """The code to go to, once r2 has its environment. The arguments are in place."""
        frame = self._frame
        frame.pinned = frozenset()
        frame.pin(call.operands[: len(call.operands) - len(call.arguments)])
        if call.callee:
            if call.callee.environment or self._setting.closures.is_packed(call.callee):
                frame.place(call.callee.environment or NOTHING, R2)
            return call.callee.label
        function = call.operands[0]
        operand = frame.operand(function)
        if function.type.shape not in self._setting.closures.packages:
            return operand
        self._emit(f"unpack <{self._names.opened}, r1> {operand}", f"open {function.about}")
        self._emit("ld r2, r1[1]", "its environment")
        self._emit("ld r1, r1[0]", "its code")
        return "r1"

    def _close(self, close: o.Close, result: Value) -> None:
        function = close.function
        if self._setting.closures.packs(close):
            environment = function.environment or NOTHING
            code = Value(UNIT, function.label, constant=function.label)
            pair = f"<{function.label}, {environment.about}>"
            r = REGISTERS[self._frame.allocate(result, [code, environment], pair)]
            self._emit(f"mv {r}, pack <{self._type(environment)}, {r}> as {self._type(result)}")
        elif function.environment:
            name = self._names.environment
            self._into_f(result, function.environment, name, Imported("", self._pointer(function, name)))
        else:
            result.constant = function.label

    # F, inside the compiled code.

    def _import(self, operation: o.Import, result: Value) -> None:
        span, names = operation.source.span, operation.names
        text = self._setting.source.text[span.start : span.end]
        if len(names) > 1:
            name = self._names.environment
            parts = [Imported(f"let {each} = pi {index} ({name}) in") for index, each in enumerate(names)]
            self._into_f(result, operation.operands[0], name, *parts, Imported(text))
        elif names:
            self._into_f(result, operation.operands[0], names[0], Imported(text))
        else:
            self._frame.push([], saving=True)
            start = f"import r1, {self._stack()}, {self._names.in_f(result.type)} TF{{"
            if isinstance(operation.source, t.Var):
                self._emit(f"{start}{text}}}")
            else:
                self._emit(start, "", (Imported(text),))
            self._frame.registers = {R1: result}

    def _into_f(self, result: Value, given: Value, name: str, *rest: Imported) -> None:
        """Imports an expression in which `name` stands for a value of ours."""
        frame, names, tail = self._frame, self._names, self._names.imported_tail
        frame.push([given], "hand over", saving=True)
        popping = self._lines("sld r1, 0", "sfree 1", f"halt {names.translated(given.type)}, {tail} {{r1}}")
        binding = Imported(f"let {name} = ", Boundary(names.in_f(given.type), popping, []), " in")
        self._emit(
            f"import r1, {self._stack(1)} as {tail}, {names.in_f(result.type)} TF{{", "", (binding, *rest)
        )
        frame.cells.pop()
        frame.registers = {R1: result}

    def _pointer(self, function: Function, name: str) -> Boundary:
        """A block that is loaded anew for each environment, which it finds in the F variable `name`."""
        assert function.environment
        assert isinstance(function.type, Arrow)
        names, label = self._names, self._setting.labels.fresh(f"{function.label[:20]}_entry")
        variables, back = f"{names.z}, {names.e}", names.back(self._types.of(function.type.result))
        stack = " :: ".join([*[self._type(value) for value in reversed(function.parameters)], names.z])
        code = self._lines(
            "salloc 1",
            "sst 0, ra",
            f"import r2, {back} :: {stack}, {names.in_f(function.environment.type)} TF{{{name}}}",
            "sld ra, 0",
            "sfree 1",
            f"jmp {function.label}[{variables}]",
        )
        comment = f"A bare pointer has no room for {function.environment.about}, so F keeps it."
        block = Block(label, variables, f"{{ra: {back}; {stack}}} ra", [comment], code)
        halt = f"halt {names.translated(function.type)}, {names.imported_tail} {{r1}}"
        return Boundary(names.in_f(function.type), self._lines(f"mv r1, {label}", halt), [block])

    def _lines(self, *texts: str) -> list[Instruction]:
        return [Instruction(text, self._at.span) for text in texts]
