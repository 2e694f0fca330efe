"""No module imports itself by way of others, not even in a function or for types alone."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imports_in(root, *packages):
    paths = [path.relative_to(root) for package in packages for path in (root / package).rglob("*.py")]
    modules = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path for path in paths}

    def imported_by(path):
        for node in ast.walk(ast.parse((root / path).read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), ".".join(path.parent.parts))
                yield from (f"{base}.{a.name}" if f"{base}.{a.name}" in modules else base for a in node.names)

    return {name: set(imported_by(path)) for name, path in modules.items()}


def test_there_is_no_import_circle():
    imports = imports_in(ROOT, "funtal", "funtal_tui", "tests/generate")
    assert "funtal.limits" in imports["funtal.syntax.files"]
    TopologicalSorter(imports).prepare()


@pytest.mark.parametrize("back", ["import p.a", "from p import a", "from .a import x", "from p import x"])
def test_a_circle_would_be_found(tmp_path, back):
    (package := tmp_path / "p").mkdir()
    (package / "__init__.py").write_text("from p.a import x")
    (package / "a.py").write_text("from p.b import y")
    (package / "b.py").write_text(f"if TYPE_CHECKING:\n    {back}")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_in(tmp_path, "p")).prepare()
