"""Which panes a program can ever fill. It is read off the source, so the layout holds for the whole run."""

from funtal.syntax import terms as t
from funtal.syntax import types
from funtal_tui.state.run import Run


def needed_panes(run: Run) -> frozenset[str]:
    return run.remembered("needed panes", lambda: _needs(run.program))


def _needs(program: t.Program) -> frozenset[str]:
    needed = {"code", "typing"}
    for node in t.walk(program):
        if isinstance(node, t.Component):
            needed |= {"registers", "heap"} if node.fragment else {"registers"}
        elif isinstance(node, t.Salloc):
            needed.add("stack")
        elif isinstance(node, t.Alloc):
            needed.add("heap")
        elif isinstance(node, t.Application | t.Call):
            needed.add("calls")
        elif isinstance(node, t.Boundary | t.Import):
            needed.add("calls")
            if node.annotation.type not in (types.INT, types.UNIT):
                needed |= {"stack", "heap"}  # for its tuples and wrappers
    return frozenset(needed)
