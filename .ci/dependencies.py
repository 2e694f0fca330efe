"""Holding pyproject.toml to its promises.

`lowest` prints pip constraints: each dependency of the product at the lowest version allowed.
`wheels` checks that what is required installs without a compiler on every Python and system we name.
"""

import subprocess
import sys
import tempfile
import tomllib
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
TOOLS = {"test", "lint"}
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = (
    "manylinux2014_x86_64",
    "manylinux2014_aarch64",
    "macosx_11_0_x86_64",
    "macosx_11_0_arm64",
    "win_amd64",
)


def print_lowest() -> int:
    extras = [each for name, each in PROJECT["optional-dependencies"].items() if name not in TOOLS]
    for requirement in (Requirement(line) for lines in (PROJECT["dependencies"], *extras) for line in lines):
        bounds = [each.version for each in requirement.specifier if each.operator == ">="]
        if not bounds:
            sys.exit(f"pyproject.toml gives {requirement.name} no lower bound")
        print(f"{requirement.name}=={bounds[0]}")
    return 0


def check_wheels() -> int:
    """pip judges environment markers by this machine, so it misses what only another one would need."""
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        download = [sys.executable, "-m", "pip", "download", "-q", "--only-binary=:all:", "-d", folder]
        for python, platform in product(PYTHONS, PLATFORMS):
            target = ["--python-version", python, "--platform", platform]
            pip = subprocess.run(
                [*download, *target, *PROJECT["dependencies"]], capture_output=True, text=True
            )
            print(f"Python {python} on {platform}:", pip.stderr if pip.returncode else "ok", flush=True)
            failures += pip.returncode != 0
    return 1 if failures else 0


if __name__ == "__main__":
    commands = {("lowest",): print_lowest, ("wheels",): check_wheels}
    sys.exit(commands.get(tuple(sys.argv[1:]), lambda: __doc__)())
