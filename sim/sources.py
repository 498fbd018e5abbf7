"""This package's own source files: what each imports, and a digest of what its code says."""

import ast
import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .cache import cache_folder

PACKAGE = Path(__file__).parents[1]
INIT_FILE = "__init__.py"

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
    """Return the file that defines a name of a module or package, following re-exports."""
    if not where.is_dir():
        return where.with_suffix(".py")
    for offered in imports(where / INIT_FILE):
        if offered.name == name:
            return home(imported_file(where / INIT_FILE, offered.module), name)
    return where / f"{name}.py"


def reach(files: Iterable[Path]) -> set[Path]:
    """Return these files and all that they import, directly or not."""
    seen = set(files)
    pending = list(seen)
    while pending:
        found = _needs(pending.pop()) - seen
        seen |= found
        pending.extend(found)
    return seen


@cache
def syntax_digest(file: Path) -> str:
    """A digest of a file's syntax tree, which comments, docstrings and layout do not change.

    Parsing every file would take half a second, so the answers are kept by the file's content.
    """
    source = file.read_bytes()
    folder = cache_folder("code")
    kept = folder / hashlib.sha256(source).hexdigest()[:32] if folder else None
    with suppress(OSError):
        if kept and (digest := kept.read_text(encoding="ascii")):
            return digest
    digest = hashlib.sha256(_without_docstrings(source)).hexdigest()[:32]
    with suppress(OSError):
        if kept:
            partial = kept.with_suffix(f".{os.getpid()}")
            partial.write_text(digest, encoding="ascii")
            partial.replace(kept)
    return digest


def _without_docstrings(source: bytes) -> bytes:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_text(line)]
    return ast.unparse(tree).encode()


def _is_text(line: ast.stmt) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


@cache
def _needs(file: Path) -> set[Path]:
    return {home(imported_file(file, module), name) for module, name in imports(file)}


def imported_file(file: Path, module: str) -> Path:
    name = module.lstrip(".")
    return file.parents[len(module) - len(name) - 1].joinpath(*name.split("."))
