"""Which functions are packages, and which are bare code pointers. Their type decides.

A type that crosses the edge of the compiled code has no choice: Figure 9 makes it a pointer. Any other is a
package if some value of it needs an environment.
"""

from funtal.compiler import operations as o
from funtal.compiler.lowering import Lowering
from funtal.syntax.substitution import unroll
from funtal.syntax.types import Mu, Type


class Closures:
    def __init__(self, lowered: Lowering) -> None:
        self._exported = _exported(lowered)
        inner = [close for close in lowered.closures if close is not self._exported]
        environments: dict[Type, list[Type]] = {}
        for close in inner:
            for environment in close.operands:
                environments.setdefault(close.function.type.shape, []).append(environment.type)

        crossing = [v.type for each in lowered.imports for v in (*each.operands, each.result) if v]
        if self._exported:
            crossing += [*lowered.main.type.parts, *[value.type for value in self._exported.operands]]
        else:
            crossing.append(lowered.main.type)
        seen: set[Type] = set()
        while crossing:
            if (type_ := crossing.pop()).shape not in seen:
                seen.add(type_.shape)
                crossing += [unroll(type_)] if isinstance(type_, Mu) else type_.parts
                # A pointer has no room for an environment, so F holds it, and it crosses too.
                crossing += environments.pop(type_.shape, [])

        self.packages = frozenset(environments)
        self._packed = {close.function for close in inner if self.packs(close)}

    def packs(self, close: o.Close) -> bool:
        return close is not self._exported and close.function.type.shape in self.packages

    def is_packed(self, function: o.Function) -> bool:
        return function in self._packed


def _exported(lowered: Lowering) -> o.Close | None:
    """A function that is made only to be the result. It can be a pointer while others of its type are not."""
    match lowered.main.body[-2:]:
        case [o.Close() as close, o.Return(operands=[result])] if result is close.result:
            if sum(each.function is close.function for each in lowered.closures) == 1:
                return close
    return None
