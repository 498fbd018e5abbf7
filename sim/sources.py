"""Which of this package's files a module depends on, read from its relative imports."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1]
DOOR = "__init__.py"

_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class Import(NamedTuple):
    """`from ..sim import kernel` is Import("..sim", "kernel")."""

    module: str
    name: str


@cache
def imports(file: Path) -> list[Import]:
    return [
        Import(dots + module, member.split()[0])
        for dots, module, members in _RELATIVE_IMPORT.findall(file.read_text(encoding="utf-8"))
        for member in re.sub(r"#.*|[()]", "", members).split(",")
        if member.strip()
    ]


def home(where: Path, name: str) -> Path:
    """The file that defines a name of a module or folder. It looks through doors."""
    if not where.is_dir():
        return where.with_suffix(".py")
    for offered in imports(where / DOOR):
        if offered.name == name:
            return home(_target(where / DOOR, offered.module), name)
    return where / f"{name}.py"


def reach(files: Iterable[Path]) -> set[Path]:
    """These files, and all that they import, directly or not."""
    seen = set(files)
    pending = list(seen)
    while pending:
        found = _needs(pending.pop()) - seen
        seen |= found
        pending.extend(found)
    return seen


@cache
def _needs(file: Path) -> set[Path]:
    return {home(_target(file, module), name) for module, name in imports(file)}


def _target(file: Path, module: str) -> Path:
    name = module.lstrip(".")
    return file.parents[len(module) - len(name) - 1].joinpath(*name.split("."))
