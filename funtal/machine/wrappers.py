"""The code that Figure 10 wraps around a function as it crosses a boundary.

It is generated once for each type and boundary. The function itself is the value of the wrapper's
variable `wrapped`. The paper omits the wrappers of stack-modifying functions; docs/language.md has them.
"""

from collections.abc import Sequence

from funtal.syntax import terms as t
from funtal.syntax.translation import translate
from funtal.syntax.types import R1, RA, Arrow, Code, End, InRegister, Type, Variable, push

R2 = 1
WRAPPER_LABELS = INTO_T_LABEL, END_LABEL = "lwrap", "lend"


def wrapper_for(into: t.Language, type_: Arrow, site: t.Boundary | t.Import) -> t.Wrapper:
    if (into, type_) not in site.wrappers:
        builder = _Builder(type_, site)
        builder.span.wrapper = site.wrappers[into, type_] = (
            builder.into_t() if into == "T" else builder.into_f()
        )
    return site.wrappers[into, type_]


class _Builder:
    def __init__(self, type_: Arrow, site: t.Boundary | t.Import) -> None:
        self.arrow, self.cache = type_, site.wrappers
        self.span = t.GeneratedSpan(site.span.start, site.span.end)
        self.result = translate(type_.result)
        # The last argument is on top.
        self.arguments = [translate(parameter) for parameter in reversed(type_.parameters)]

    def into_t(self) -> t.Wrapper:
        """TF(λ(x: τ, ...). t) = ℓ, where ℓ ↦ h."""
        span, arrow, function = self.span, self.arrow, t.Binder(self.span, "f")
        zeta, epsilon = Variable("z"), Variable("e")
        back = Code({R1: self.result}, push(arrow.leaves, zeta), epsilon)
        if arrow.takes or arrow.leaves:
            body = self._stack_modifying_body(function, back, zeta)
        else:
            body = self._plain_body(function, back, zeta)
        stack = push([*self.arguments, *arrow.takes], zeta)
        block = self._block(
            INTO_T_LABEL, (zeta, epsilon), RA, back, stack, InRegister(RA), [*body, t.Ret(span, RA, R1)]
        )
        return t.Wrapper(arrow, function, block, None)

    def _plain_body(self, function: t.Binder, back: Type, zeta: Variable) -> list[t.Instruction]:
        span, n, tail = self.span, len(self.arguments), Variable("z1")
        stack = push([back, *self.arguments], tail)
        arguments = [
            self._fetch(type_, [t.Sld(span, R1, n + 1 - i)], stack)
            for i, type_ in enumerate(self.arrow.parameters, 1)
        ]
        return [
            t.Salloc(span, 1),
            t.Sst(span, 0, RA),
            self._import(zeta, tail, self.arrow.result, self._call(function, arguments)),
            t.Sld(span, RA, 0),
            t.Sfree(span, n + 1),
        ]

    def _stack_modifying_body(self, function: t.Binder, back: Type, zeta: Variable) -> list[t.Instruction]:
        span, arrow, n, tail = self.span, self.arrow, len(self.arguments), Variable("z1")
        visible, left = n + len(arrow.takes), len(arrow.leaves)
        arguments = [
            self._fetch(type_, [t.Sld(span, R1, n - i)], push([*self.arguments, *arrow.takes], tail))
            for i, type_ in enumerate(arrow.parameters[:-1], 1)
        ]
        if n:
            last = [t.Sld(span, R1, 0), t.Sfree(span, n)]
            arguments.append(self._fetch(arrow.parameters[-1], last, push(arrow.takes, tail)))
        body: list[t.Instruction] = [t.Salloc(span, 1)]
        for slot in range(visible):
            body += [t.Sld(span, R1, slot + 1), t.Sst(span, slot, R1)]
        body += [
            t.Sst(span, visible, RA),
            self._import(push([back], zeta), tail, arrow.result, self._call(function, arguments)),
            t.Sld(span, RA, left),
        ]
        for slot in reversed(range(left)):
            body += [t.Sld(span, R2, slot), t.Sst(span, slot + 1, R2)]
        return [*body, t.Sfree(span, 1)]

    def into_f(self) -> t.Wrapper:
        """FT(w) = λ(x: τ, ...). FT(...; call w ...), with ℓend ↦ hend."""
        span, arrow, word = self.span, self.arrow, t.Binder(self.span, "w")
        own = Variable("z")
        final = push(arrow.leaves, own)
        end = self._block(
            END_LABEL,
            (own,),
            R1,
            self.result,
            final,
            End(self.result, final),
            [self._halt(self.result, final)],
        )

        zeta = Variable("z")
        parameters = tuple(t.Binder(span, f"x{i}") for i in range(1, len(self.arguments) + 1))
        body: list[t.Instruction] = [t.Protect(span, self._each(arrow.takes), zeta)]
        for x, type_ in zip(parameters, arrow.parameters, strict=True):
            body += [
                self._import(zeta, None, type_, t.Var(span, (), x)),
                t.Salloc(span, 1),
                t.Sst(span, 0, R1),
            ]
        marker = End(self.result, push(arrow.leaves, zeta))
        body += [
            t.Mv(span, RA, t.Instantiation(span, t.Label(span, end.label), self._each([zeta]))),
            t.Call(span, t.Label(span, word), self._stated(zeta), self._stated(marker)),
        ]
        annotations = self._each(arrow.parameters), self._each(arrow.takes), self._each(arrow.leaves)
        function = t.Lambda(span, (), parameters, *annotations, self._boundary(arrow.result, body))
        return t.Wrapper(arrow, word, end, function)

    def _stated(self, type_: Type) -> t.Annotation:
        return t.Annotation(self.span, type_)

    def _each(self, types: Sequence[Type]) -> tuple[t.Annotation, ...]:
        return tuple(self._stated(type_) for type_ in types)

    def _block(
        self, name: str, variables: tuple[Variable, ...], register: int, held: Type, stack: Type,
        marker: Type, body: list[t.Instruction],
    ) -> t.Block:  # fmt: skip
        label, registers = t.Binder(self.span, name), ((register, self._stated(held)),)
        return t.Block(
            self.span, label, variables, registers, self._stated(stack), self._stated(marker), t.link(body)
        )

    def _halt(self, type_: Type, stack: Type) -> t.Halt:
        return t.Halt(self.span, self._stated(type_), self._stated(stack), R1)

    def _boundary(self, type_: Type, body: Sequence[t.Instruction]) -> t.Boundary:
        return t.Boundary(
            self.span, (), self._stated(type_), None, t.Component(self.span, t.link(body), ()), self.cache
        )

    def _fetch(self, type_: Type, loads: Sequence[t.Instruction], stack: Type) -> t.Boundary:
        """The boundary that brings one argument from the stack into F."""
        return self._boundary(type_, [*loads, self._halt(translate(type_), stack)])

    def _import(self, protected: Type, tail: Variable | None, type_: Type, e: t.Expr) -> t.Import:
        variable = tail or Variable("z_import")
        return t.Import(
            self.span,
            R1,
            self._stated(protected),
            variable,
            bool(tail),
            self._stated(type_),
            (e,),
            self.cache,
        )

    def _call(self, function: t.Binder, arguments: Sequence[t.Expr]) -> t.Application:
        return t.Application(
            self.span, (t.Var(self.span, (), function), *(arguments or [t.Unit(self.span, ())]))
        )
