"""The diagram as lines of text and as JSON."""

from funtal.flow.diagram import DiagramRow, Flow
from funtal.flow.edges import F_KINDS
from funtal.flow.folding import Gap, counts_in, edges_in
from funtal.syntax.terms import Language

_CELLS_IN_JSON = 100
_VALUE_WIDTH = 60


def pieces(row: DiagramRow, outermost: Language) -> list[tuple[str, str]]:
    """One row's text, in parts that are "F", "T", "dim", "strong" or plain "text"."""
    languages = "FT" if outermost == "F" else "TF"
    bars = [("│ ", languages[depth % 2]) for depth in range(row.depth)]
    match row.kind:
        case "open":
            return [*bars, (f"┌─ {row.language}", row.language)]
        case "close":
            return [*bars, ("└─", row.language)]
        case "block" if row.generated:
            return [*bars, (f"  □ {row.text} (generated)", "dim")]
        case "block":
            return [*bars, (f"  ■ {row.text}", f"{row.language} bold")]
        case "arrow":
            details = [(f"  {part}", "text") for part in (row.registers, row.stack) if part]
            return [*bars, (f"  ▼ {row.text}", row.language), *details]
        case "loop":
            return [*bars, (f"loop, {row.text}:", "strong")]
        case "end-loop":
            return [*bars, ("end of loop", "strong")]
    return [*bars, (row.text, "dim")]


def as_text(rows: list[DiagramRow]) -> str:
    digits = len(str(max(row.step for row in rows)))
    lines = []
    for row in rows:
        step = str(row.step) if row.kind == "arrow" else ""
        lines.append(f"{step:>{digits}} " + "".join(text for text, _ in pieces(row, rows[0].language)))
    return "\n".join(lines)


def as_json(flow: Flow) -> dict[str, object]:
    """`edges` are T's; the arrows inside F's regions are apart from them, in `f_arrows`."""
    items, notation = flow.items(), flow.notation
    edges: list[dict[str, object]] = []
    arrows: list[dict[str, object]] = []
    drawn = [item for item in items if not isinstance(item, Gap)]
    drawn_edges = [edge for item in drawn for edge in edges_in(item)]
    for edge, count in zip(drawn_edges, counts_in(*drawn), strict=True):
        line = flow.program.source.line_of(edge.node.span.start)
        common = {"step": edge.step, "kind": edge.kind, "line": line, "depth": edge.level, "count": count}
        target = edge.target_name(notation, _VALUE_WIDTH)
        if edge.kind in F_KINDS:
            arrows.append({**common, "to": target, "values": edge.values(notation, _VALUE_WIDTH)})
            continue
        memory = {
            "registers": edge.registers(notation, _VALUE_WIDTH),
            "stack": edge.stack(notation, _VALUE_WIDTH, _CELLS_IN_JSON),
            "stack_height": edge.stack_height,
        }
        if not target:
            target = "F" if edge.level else "end"
        edges.append({**common, "from": edge.source, "to": target, **memory})
    return {
        "edges": edges,
        "f_arrows": arrows,
        "omitted": sum(item.edges for item in items if isinstance(item, Gap)),
    }
