"""The examples and themes that come with the package."""

from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries them inside the package; a checkout has them at its top level.
IS_INSTALLED = (_PACKAGE / "bundled").is_dir()
_ROOT = _PACKAGE / "bundled" if IS_INSTALLED else _PACKAGE.parent
EXAMPLES, THEMES = _ROOT / "examples", _ROOT / "themes"


class Example(NamedTuple):
    name: str
    summary: str
    path: Path


def examples() -> list[Example]:
    paths = sorted(EXAMPLES.glob("*.ft"), key=lambda path: (path.stem != "jit", path.stem))
    paths += sorted(EXAMPLES.glob("exercises/*.ft"))
    return [Example(path.relative_to(EXAMPLES).as_posix(), _summary(path), path) for path in paths]


def _summary(path: Path) -> str:
    first_line = path.read_text(encoding="utf-8", errors="replace").partition("\n")[0]
    return first_line.removeprefix("#").strip() if first_line.startswith("#") else ""
