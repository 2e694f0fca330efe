"""Well-typed T code, written one instruction at a time while tracking χ, σ and q."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from tests.generate.choices import Chooser, Fragment, Scope
from tests.generate.types import INT, RING, UNIT, Cells, Type, arrow, prefix, shared_bottom

_REGISTERS = ("r1", "r2", "r3", "r4", "r5", "r6", "r7", "ra")
_TAILS = ("z", "z1", "ζ")


def component(generator: Chooser, result: Type, scope: Scope, before: Cells, after: Cells) -> str:
    fragment = Fragment(len(scope.fragments))
    writer = Writer(generator, replace(scope, fragments=(*scope.fragments, fragment)), before, result, after)
    code = writer.lines
    if scope.tail is None:
        writer.protect()
    writer.finish()
    values = [header + (f"\n  {_bracketed(lines)}" if lines else "") for header, lines in fragment.values]
    listed = ",\n ".join(values)
    return (
        f"({_bracketed(code)},\n [{listed}])" if values or generator.chance(0.3) else f"({_bracketed(code)})"
    )


def _bracketed(lines: list[str]) -> str:
    return "[" + ";\n   ".join(lines) + "]"


class Writer:
    """Code that must end with a `result` and the cells `goal`. The marker is None for `end`."""

    def __init__(self, generator: Chooser, scope: Scope, cells: Cells, result: Type, goal: Cells) -> None:
        self.generator, self.random, self.spell = generator, generator.random, generator.spell
        self.scope, self.fragment, self.tail = scope, scope.fragments[-1], scope.tail or ""
        self.cells, self.result, self.goal = cells, result, goal
        self.registers: dict[str, Type] = {}
        self.marker: str | int | None = None
        self.answer = "r1"
        self.variables: tuple[str, ...] = ()  # bound since the component began, so blocks must take them
        self.busy: tuple[str, ...] = ()  # registers that hold a value which is about to be used
        self.lines: list[str] = []

    # Single instructions

    def _emit(self, line: str) -> None:
        self.lines.append(line)

    def _write(self, type_: Type, instruction: str, operands: str, avoid: str = "") -> str:
        register = self.random.choice([r for r in _REGISTERS if r not in (self.marker, avoid, *self.busy)])
        self._emit(f"{instruction} {register}, {operands}")
        self.registers = self.registers | {register: type_}
        return register

    def _replace_top(self, count: int, cells: Cells = ()) -> None:
        self.cells = cells + self.cells[count:]
        if isinstance(self.marker, int):
            self.marker += len(cells) - count

    def _sst(self, slot: int, register: str) -> None:
        self._emit(f"sst {slot}, {register}")
        self.cells = (*self.cells[:slot], self.registers[register], *self.cells[slot + 1 :])
        self.marker = slot if self.marker == register else self.marker

    def _sld(self, slot: int) -> str:
        register = self._write(self.cells[slot], "sld", str(slot))
        self.marker = register if self.marker == slot else self.marker
        return register

    def _salloc(self, count: int) -> None:
        self._emit(f"salloc {count}")
        self._replace_top(0, (UNIT,) * count)

    def _push(self, register: str) -> None:
        self._salloc(1)
        self._sst(0, register)

    def _push_new(self, cells: Cells) -> None:
        for cell in reversed(cells):
            self._push(self._load(cell))

    def _import(self, type_: Type, pushes: Cells | None = None) -> str:
        """With `pushes`, these replace the cells that the expression can see."""
        visible = 0
        while (
            visible < self._above_marker() and self.cells[visible].can_be_made and self.generator.chance(0.6)
        ):
            visible += 1
        before, protected = self.cells[:visible], self.spell.stack(self.cells[visible:], self.tail)
        after, name = before if pushes is None else pushes, self.random.choice([None, *_TAILS])
        inner = self.generator.expression(type_, replace(self.scope.deeper(), tail=name), before, after)
        self._replace_top(visible, after)
        self.registers = {}
        protected += f" as {name}" if name else ""
        return self._write(type_, "import", f"{protected}, {self.spell.f(type_)} TF{{{inner}}}")

    def protect(self) -> None:
        hidden = self.random.randint(0, shared_bottom(self.cells, self.goal))
        self.cells, self.goal = self.cells[: len(self.cells) - hidden], self.goal[: len(self.goal) - hidden]
        self.tail = self.random.choice(_TAILS)
        self.variables = tuple(dict.fromkeys([*self.variables, self.tail]))
        self._emit(f"protect {self.spell.prefix(self.cells)}, {self.tail}")

    def _above_marker(self) -> int:
        return self.marker if isinstance(self.marker, int) else len(self.cells)

    # Values

    def _load(self, type_: Type) -> str:
        """A register with a value of this type. The stack and the marker end as they began."""
        chance = self.generator.chance
        held = [r for r, each in self.registers.items() if each == type_]
        slots = [slot for slot, each in enumerate(self.cells) if each == type_]
        if held and chance(0.5):
            return self.random.choice(held)
        if slots and chance(0.7):
            return self._sld(self.random.choice(slots))
        if type_.is_f and not self.busy and not isinstance(self.marker, str) and chance(0.35):
            return self._import(type_)
        if type_.kind in ("box", "ref") and chance(0.6):
            self._push_new(type_.parts)
            self._replace_top(len(type_.parts))
            return self._write(type_, f"{type_.kind[0]}alloc", str(len(type_.parts)))
        if type_.kind in ("mu", "exists") and type_ != RING and chance(0.5):
            inside, text = self._wrapping(type_)
            return self._write(type_, "mv", text.replace("@", self._load(inside)))
        return self._write(type_, "mv", self._word(type_))

    def _wrapping(self, type_: Type) -> tuple[Type, str]:
        """What a `fold` or `pack` of this type holds, and its text with `@` for that."""
        if type_.kind == "mu":
            return type_.opened(type_), f"fold {self.spell.t(type_)} @"
        witness = self.generator.t_type() if self.generator.chance(0.3) else INT
        witness = INT if witness.has("exists") else witness
        return type_.opened(witness), f"pack <{self.spell.t(witness)}, @> as {self.spell.t(type_)}"

    def _word(self, type_: Type) -> str:
        known = [word for each in self.scope.fragments for word, held in each.finished if held == type_]
        if known and self.generator.chance(0.7):
            return self.random.choice(known)
        if type_.kind in ("int", "unit"):
            return self.generator.integer() if type_ == INT else "()"
        if type_.kind in ("mu", "exists") and type_ != RING:
            inside, text = self._wrapping(type_)
            return text.replace("@", self._word(inside))
        word = label = self.fragment.new_label()
        if type_ == RING:
            word = f"fold {self.spell.t(RING)} {label}"
            self.fragment.values.append((f"{label} -> ref <{self.generator.integer()}, {word}>", []))
        elif type_.kind == "arrow":
            word = self._function(label, type_)
        else:
            items = ", ".join(map(self._word, type_.parts))
            self.fragment.values.append((f"{label} -> {type_.kind} <{items}>", []))
        self.fragment.finished.append((word, type_))
        return word

    def _function(self, label: str, type_: Type) -> str:
        arguments = tuple(
            Type("opaque", name=self.spell.t(each)) if each.is_recursive else each
            for each in reversed(type_.parameters)
        )
        body = Writer(
            self.generator, self.scope.deeper(), arguments + type_.takes, type_.result, type_.leaves
        )
        body.tail, body.marker, body.answer = self.random.choice(_TAILS), type_.back, type_.answer
        polymorphic = self.generator.chance(0.2)
        body.variables = ("b",) * polymorphic + (body.tail, "e")
        back = self.spell.return_address(type_, body.tail)
        if isinstance(type_.back, str):
            body.registers = {type_.back: back}
        else:
            body.cells = (back, *body.cells)
        body._begin(label)
        body.finish()
        return f"{label}[int]" if polymorphic else label

    # Blocks

    def _marker_text(self) -> str:
        if self.marker is None:
            return f"end{{{self.spell.t(self.result)}; {self.spell.stack(self.goal, self.tail)}}}"
        return str(self.marker)

    def _begin(self, label: str) -> None:
        """Go on in a new block, whose precondition is the present state."""
        listed = [f"{r}: {self.spell.t(each)}" for r, each in self.registers.items()]
        self.random.shuffle(listed)
        state = f"{{{', '.join(listed)}; {self.spell.stack(self.cells, self.tail)}}} {self._marker_text()}"
        self.lines = []
        self.fragment.values.append((f"{label} -> code [{', '.join(self.variables)}]{state}.", self.lines))

    def _target(self, label: str) -> str:
        """`label[variables]`, instantiated at once or in two parts."""
        cut = self.random.choice([0, 0, self.random.randint(0, len(self.variables))])
        parts = (self.variables[:cut], self.variables[cut:])
        return label + "".join(f"[{', '.join(part)}]" for part in parts if part)

    def _forget_registers(self, kept: float = 0.5) -> None:
        self.registers = {
            r: each for r, each in self.registers.items() if r == self.marker or self.generator.chance(kept)
        }

    def _save_marker(self) -> None:
        if isinstance(self.marker, str):
            self._push(self.marker)

    def _call(self, register: str, function: Type) -> None:
        """The arguments and the function's prefix are on the stack."""
        label, following = self.fragment.new_label(), copy(self)
        passed = len(function.parameters) + len(function.takes)
        protected = self.spell.stack(self.cells[passed:], self.tail)
        following._replace_top(passed, function.leaves)
        if register == function.back:
            register = self._write(function, "mv", register, avoid=register)
        if function.back == 0:
            self._push(self._write(UNIT, "mv", self._target(label), avoid=register))
        else:
            self._emit(f"mv {function.back}, {self._target(label)}")
        self._emit(f"call {register} {{{protected}, {following._marker_text()}}}")
        self.cells, self.marker = following.cells, following.marker
        self.registers = {function.answer: function.result}
        self._begin(label)

    # What a program does between its start and its end

    def _jump(self) -> None:
        label = self.fragment.new_label()
        if self.generator.chance(0.3):
            register = self._write(UNIT, "mv", label)
            self._emit(f"jmp {self._target(register)}")
            del self.registers[register]
        else:
            self._emit(f"jmp {self._target(label)}")
        self._forget_registers()
        self._begin(label)

    def _branch(self) -> None:
        test, label = self._load(INT), self.fragment.new_label()
        self._emit(f"bnz {test}, {self._target(label)}")
        taken = copy(self)
        taken.scope = self.scope.deeper()
        taken._forget_registers()
        taken._begin(label)
        taken.finish()

    def _loop(self) -> None:
        label = self.fragment.new_label()
        self._push(self._write(Type("opaque", name="int"), "mv", str(self.random.randint(1, 3))))
        self._emit(f"jmp {self._target(label)}")
        self._forget_registers(kept=0)
        self._begin(label)
        self._load(self.generator.t_type())
        counter = self._write(INT, "sub", f"{self._sld(0)}, 1")
        self._sst(0, counter)
        self._emit(f"bnz {counter}, {self._target(label)}")

    def _call_new(self) -> None:
        self._save_marker()
        function = self.generator.t_type()
        if function.kind != "arrow":
            effect = [prefix(self.random), prefix(self.random)] if self.generator.chance(0.4) else []
            parameters = tuple(self.generator.f_type() for _ in range(self.random.randrange(4)))
            function = arrow(parameters, function, *effect)
        self._push_new((*reversed(function.parameters), *function.takes))
        self._call(self._load(function), function)

    def _arithmetic(self) -> None:
        left = self._load(INT)
        held = [r for r, each in self.registers.items() if each == INT]
        right = self.random.choice([*held, self.generator.integer()])
        self._write(INT, self.random.choice(["add", "sub", "mul"]), f"{left}, {right}")

    def _move(self) -> None:
        """Any word may be moved, the return address included."""
        register = self.random.choice([*self.registers, None])
        slot = self.random.choice([*range(len(self.cells)), None])
        match self.random.choice(["mv", "sst", "sld", "salloc", "sfree"]):
            case "mv" if register:
                moved = self._write(self.registers[register], "mv", register)
                self.marker = moved if self.marker == register else self.marker
            case "sst" if register and slot not in (None, self.marker):
                self._sst(slot, register)
            case "sld" if slot is not None:
                self._sld(slot)
            case "sfree":
                self._emit(f"sfree {(count := self.random.randint(0, self._above_marker()))}")
                self._replace_top(count)
            case _:
                self._salloc(self.random.randrange(3))

    def _import_with_effect(self) -> None:
        self._save_marker()
        self._import(self.generator.f_type(), prefix(self.random))

    def _use(self) -> None:
        """Take a value apart: one that is at hand, if there is one."""
        held = [each for each in (*self.registers.values(), *self.cells) if each.parts and each.can_be_made]
        type_ = self.random.choice(held) if held and self.generator.chance(0.7) else self.generator.t_type()
        if type_.kind in ("arrow", "exists"):
            self._save_marker()
        register = self._load(type_)
        if type_.kind == "mu":
            type_ = type_.opened(type_)
            register = self._write(type_, "unfold", register)
        if type_.kind == "exists" and not isinstance(self.marker, str):
            self._open_package(register, type_)
        elif type_.kind == "arrow" and not isinstance(self.marker, str):
            self.busy = (register,)
            self._push_new((*reversed(type_.parameters), *type_.takes))
            self.busy = ()
            self._call(register, type_)
        elif type_.kind in ("box", "ref") and type_.parts:
            index = self.random.randrange(len(type_.parts))
            # Storing code could tie a knot.
            if type_.kind == "ref" and not type_.parts[index].has("arrow"):
                self.busy = (register,)
                self._emit(f"st {register}[{index}], {self._load(type_.parts[index])}")
                self.busy = ()
            self._write(type_.parts[index], "ld", f"{register}[{index}]")

    def _open_package(self, package: str, type_: Type) -> None:
        name, register = f"a{len(self.variables)}", self.random.choice(_REGISTERS)
        contents = type_.opened(Type("variable", name=name))
        self._emit(f"unpack <{name}, {register}>{self.random.choice(['', ','])} {package}")
        self.variables, self.registers = (*self.variables, name), self.registers | {register: contents}
        hidden, function = contents.parts
        self._push(self._write(hidden, "ld", f"{register}[0]", avoid=register))
        self._call(self._write(function, "ld", f"{register}[1]"), function)

    def finish(self) -> None:
        while self.generator.chance(0.8) and self.generator.spend(self.scope):
            actions = [self._use] * 5 + [self._move] * 4 + [self._arithmetic, self._call_new] * 2
            actions += [self._jump, self._branch, self._loop, self._import_with_effect]
            self.random.choice(actions + [self.protect] * (self.marker is None))()
        if isinstance(self.marker, str) and self.generator.chance(0.3):
            self._save_marker()
        result = self._load(self.result)
        self.busy = (result,)
        if isinstance(self.marker, int):
            self._sld(self.marker)
        kept = shared_bottom(self.cells, self.goal)
        if surplus := len(self.cells) - kept:
            self._emit(f"sfree {surplus}")
            self._replace_top(surplus)
        self._push_new(self.goal[: len(self.goal) - kept])
        if self.marker is None:
            self._emit(
                f"halt {self.spell.t(self.result)}, {self.spell.stack(self.goal, self.tail)} {{{result}}}"
            )
            return
        if self.marker == self.answer:
            self.marker = self._write(UNIT, "mv", self.answer)
        if result != self.answer:
            self._emit(f"mv {self.answer}, {result}")
        self._emit(f"ret {self.marker} {{{self.answer}}}")
