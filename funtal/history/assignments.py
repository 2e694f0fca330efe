"""Reading what the user types to change a value: `r1 = 21`, with names as the panes show them."""

import re

from funtal.history.changes import Changeable
from funtal.history.effects import CellPlace, FieldPlace, RegisterPlace, VariablePlace
from funtal.machine.state import Snapshot, Stuck
from funtal.machine.t_steps import word
from funtal.machine.values import EMPTY_ENV, CodePointer, Env, Folded, Location, Value
from funtal.syntax import terms as t
from funtal.syntax.diagnostics import Rejected
from funtal.syntax.lexer import REGISTERS
from funtal.syntax.parser import parse
from funtal.syntax.show_types import GENERATED
from funtal.syntax.source import Source, noun_for, shorten
from funtal.syntax.types import Variable, sort_of

_SLOT = re.compile(r"slot\s*([0-9]{1,12})")
_FIELD = re.compile(r"(\S+?)\s*\[\s*([0-9]{1,12})\s*\]")
_NUMBERED = re.compile(r"(?:ref|box)\W([0-9]{1,12})")
_SHOWN_NAME = re.compile(r"[^\s,<>\[\](){};:.^]+")
_NAMES_RESOLVED_HERE = ("unbound-label", "unbound-variable")
_HALT = "halt int, * {r1}"


class BadAssignment(Exception):
    pass


def read_assignment(text: str, program: t.Program, state: Snapshot) -> tuple[Changeable, Value]:
    name, equals, value = (part.strip() for part in text.replace(GENERATED, "").partition("="))
    if not equals or not name:
        raise BadAssignment("Write a place, `=` and a value, as in `r1 = 21`.")
    place = _place(name, state)
    if not value:
        raise BadAssignment("A value must follow the `=`.")
    reader = _ValueReader(program, state)
    return place, reader.f_value(value) if isinstance(place, VariablePlace) else reader.word(value)


def _quoted(text: str) -> str:
    return f"`{shorten(text, 20)}`"


def _place(name: str, state: Snapshot) -> Changeable:
    if name in REGISTERS:
        return RegisterPlace(REGISTERS.index(name))
    if binder := _variable(name, state.env):
        return VariablePlace(binder)
    if slot := _SLOT.fullmatch(name):
        if int(slot[1]) >= state.height:
            raise BadAssignment(f"The stack has {state.height or 'no'} {noun_for(state.height, 'cell')}.")
        return CellPlace(state.height - int(slot[1]))
    if field := _FIELD.fullmatch(name):
        owner, index = field[1], int(field[2])
        pointer = state.registers[REGISTERS.index(owner)] if owner in REGISTERS else _pointer(owner, state)
        if not isinstance(pointer, Location):
            raise BadAssignment(f"{_quoted(owner)} is no tuple in the heap.")
        if index >= (count := len(state.fields_at(pointer.address))):
            raise BadAssignment(f"{_quoted(owner)} has {count} {noun_for(count, 'field')}, counted from 0.")
        return FieldPlace(pointer.address, index)
    raise BadAssignment(f"{_quoted(name)} is no register, slot, field or variable here.")


def _variable(name: str, env: Env) -> t.Binder | None:
    for binder, value in env.variables():
        wrapper = t.wrapper_of(binder)
        is_label = isinstance(value, Location | CodePointer) or (wrapper and binder is wrapper.wrapped)
        if binder.name == name and not is_label:
            return binder
    return None


def _pointer(name: str, state: Snapshot) -> Location | CodePointer | None:
    numbered = _NUMBERED.fullmatch(name)
    cells = filter(None, [state.heap.get(int(numbered[1]))]) if numbered else state.heap
    for location, contents in cells:
        if (numbered or location.label) and location.name == name:
            return contents if isinstance(contents, CodePointer) else location
    return None


class _ValueReader:
    """The value is parsed inside a small program that has the user's abbreviations and type variables."""

    def __init__(self, program: t.Program, state: Snapshot) -> None:
        self._state, text = state, program.source.text
        self._declarations = "".join(f"{text[a.span.start : a.span.end]}\n" for a in program.abbreviations)
        self._stand_ins: dict[str, Location | CodePointer] = {}

    def f_value(self, text: str) -> Value:
        return self._evaluated(self._parsed(f"<{text}\n>", text), whole=True)

    def _evaluated(self, e: t.Node, whole: bool = False) -> Value:
        match e:
            case t.Tuple() if whole and len(e.operands) == 1:
                return self._evaluated(e.operands[0])
            case _ if whole:
                raise BadAssignment("Give one value. A tuple is written `<1, 2>`.")
            case t.Int():
                return e.value
            case t.Unit():
                return None
            case t.Tuple():
                return tuple([self._evaluated(item) for item in e.operands])
            case t.Fold():
                return Folded(e.annotation.type, EMPTY_ENV, self._evaluated(e.operands[0]))
            case t.Var():
                if binder := _variable(e.binder.name, self._state.env):
                    return self._state.env[binder]
                raise BadAssignment(f"There is no variable {_quoted(e.binder.name)} here.")
            case t.Lambda():
                raise BadAssignment("New code cannot be typed in: name a function.")
        raise BadAssignment("Give a value, not something to compute.")

    def word(self, text: str) -> Value:
        if text.startswith("<"):
            raise BadAssignment("A tuple is no word: name one that is in the heap.")
        variables = self._type_variables()
        header = f"code [{', '.join(variables)}] {{; *}} end{{int; *}}"
        code = f"mv r1, {_SHOWN_NAME.sub(self._stand_in, text)}\n; {_HALT}"
        component = self._parsed(f"([{_HALT}], [typed' -> {header}. [{code}]])", text)
        assert isinstance(component, t.Component)
        block = component.fragment[0]
        assert isinstance(block, t.Block)
        assert isinstance(block.body, t.Mv)
        if len(component.fragment) > 1 or not isinstance(block.body.next, t.Halt):
            raise BadAssignment("Give one value.")
        env = EMPTY_ENV
        for own, live in zip(block.variables, variables.values(), strict=True):
            env = env.set(own, self._state.env[live])
        try:
            return self._word(block.body.u, env)
        except Stuck as stuck:
            raise BadAssignment(f"{stuck.reason}.") from None

    def _word(self, small: t.Small, env: Env) -> Value:
        inner, instantiations = small, []
        while isinstance(inner, t.Instantiation | t.Pack | t.FoldWord):
            instantiations += [inner] if isinstance(inner, t.Instantiation) else []
            inner = inner.value
        if isinstance(inner, t.Label):
            name = inner.binder.name
            if (pointer := self._stand_ins.get(name) or _pointer(name, self._state)) is None:
                raise BadAssignment(f"Nothing in the heap is called {_quoted(name)} at this step.")
            env = env.set(inner.binder, pointer)
        for each in instantiations:
            code = word(each.value, env, self._state.registers)
            if not isinstance(code, CodePointer):
                raise BadAssignment("Only a code pointer can be instantiated.")
            left = code.block.variables[code.given :]
            if [v.sort for v in left[: len(each.arguments)]] != [sort_of(a.type) for a in each.arguments]:
                raise BadAssignment(f"`{code.location.name}` takes [{', '.join(v.name for v in left)}].")
        return word(small, env, self._state.registers)

    def _stand_in(self, shown: re.Match[str]) -> str:
        """The name of a location that the run has made need not be one that a program can write."""
        name = shown[0]
        if name.isidentifier() or not any(map(str.isalpha, name)):
            return name
        if pointer := _pointer(name, self._state):
            name = (
                f"location_{pointer.address if isinstance(pointer, Location) else pointer.location.address}_"
            )
            self._stand_ins[name] = pointer
        return name

    def _type_variables(self) -> dict[str, Variable]:
        env, found = self._state.env, dict[str, Variable]()
        while env.name is not None:
            if isinstance(env.name, Variable) and env.name.name.replace("'", "").isidentifier():
                found.setdefault(env.name.name, env.name)
            env = env.outer
        return found

    def _parsed(self, body: str, typed: str) -> t.Node:
        try:
            program = parse(Source(self._declarations + body))
        except Rejected as rejection:
            error = rejection.diagnostic
            # A syntax error's own words would speak of the program around the value.
            why = f"cannot be read: {error.message}"
            if error.code == "unexpected-token" or error.span.end > len(self._declarations) + body.rindex(
                "\n"
            ):
                why = "is not a value, such as 21, (), a name or `fold TYPE VALUE`"
            raise BadAssignment(f"{_quoted(typed)} {why}.") from None
        for error in program.scope_errors:
            if error.code not in _NAMES_RESOLVED_HERE and error.span.start >= len(self._declarations):
                raise BadAssignment(f"{error.message[0].upper()}{error.message[1:]}.")
        return program.body
