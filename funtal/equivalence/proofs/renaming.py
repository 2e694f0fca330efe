"""Whether two programs are one program, but for names, comments and abbreviations."""

from collections.abc import Iterator
from dataclasses import fields

from funtal.syntax import terms as t
from funtal.syntax.types import Type, Variable

# What is only for show, or follows from the other fields.
_IGNORED = {"span", "name", "text", "wrappers", "move", "known", "names_variable"}


def differ_only_in_names(left: t.Program, right: t.Program) -> bool:
    types: dict[object, int] = {}
    return list(_spelling(left, types)) == list(_spelling(right, types))


def _spelling(program: t.Program, types: dict[object, int]) -> Iterator[object]:
    """Names are numbered as they come. `types` numbers the types, which can be too large to spell out."""
    names: dict[object, int] = {}
    done: dict[Type, int] = {}

    def number_of(type_: Type) -> int:
        if type_ not in done:
            tag = (
                (type_.sort, names.setdefault(type_, len(names)))
                if isinstance(type_, Variable)
                else type_.tag
            )
            key = type(type_), tag, tuple([number_of(part) for part in type_.parts])
            done[type_] = types.setdefault(key, len(types))
        return done[type_]

    pending: list[object] = [program.body]
    while pending:
        part = pending.pop()
        if isinstance(part, t.Binder):
            yield t.Binder, names.setdefault(part, len(names))
        elif isinstance(part, Type):
            yield Type, number_of(part)
        elif isinstance(part, t.Node):
            yield type(part)
            pending += [getattr(part, field.name) for field in fields(part) if field.name not in _IGNORED]
        elif isinstance(part, tuple):
            yield tuple, len(part)
            pending += part
        else:
            yield part
