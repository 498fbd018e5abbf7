"""Digests of deadhead's own code. They ignore comments, docstrings and layout."""

import ast
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...sim import DOOR, PACKAGE, cache_root, home, reach
from .input_paths import digest

# The folders whose code computes results.
_COMPUTING = "sim", "policies"


@cache
def package_digest() -> str:
    """The version of all that computes results."""
    files = (path for folder in _COMPUTING for path in (PACKAGE / folder).rglob("*.py"))
    return digest(map(_meaning, sorted(files)))


@cache
def module_digest(module: str) -> str:
    """Of a file, given by its path in the package, and of all that it imports."""
    if not (PACKAGE / module).is_file():
        return ""
    return digest(map(_meaning, sorted(reach([PACKAGE / module]))))


def modules_behind(module: str, name: str | None = None) -> frozenset[str]:
    """The file that defines a name of one of our modules, or the whole module's, if it computes."""
    package, *parts = module.split(".")
    if package != "deadhead":
        return frozenset()
    where = PACKAGE.joinpath(*parts)
    if name and (where / name).is_dir():
        where, name = where / name, None
    file = home(where, name) if name and parts else where.with_suffix(".py")
    if not (parts or name):
        return frozenset(f"{folder}/{DOOR}" for folder in _COMPUTING)
    relative = (file if file.is_file() and where != PACKAGE else where / DOOR).relative_to(PACKAGE)
    return frozenset([relative.as_posix()] * (relative.parts[0] in _COMPUTING))


@cache
def _meaning(file: Path) -> bytes:
    """Parsing every file would take half a second, so the answers are kept by content."""
    source, root = file.read_bytes(), cache_root()
    kept = root / "code" / digest([source]) if root else None
    try:
        code = kept.read_bytes() if kept else b""
    except OSError:
        code = b""
    if not code:
        code = digest([_bare(source)]).encode()
        if kept:
            with suppress(OSError):
                kept.parent.mkdir(exist_ok=True)
                (partial := kept.with_suffix(f".{os.getpid()}")).write_bytes(code)
                partial.replace(kept)
    return code + digest(path.read_bytes() for path in _data(file, source)).encode()


def _bare(source: bytes) -> bytes:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_text(line)]
    return ast.unparse(tree).encode()


def _is_text(line: ast.stmt) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def _data(file: Path, source: bytes) -> Iterator[Path]:
    """The files beside a module, other than code, that it names."""
    for entry in _other_entries(file.parent):
        if f'"{entry.name}'.encode() in source:
            yield from filter(Path.is_file, [entry, *sorted(entry.rglob("*"))])


@cache
def _other_entries(folder: Path) -> list[Path]:
    entries = sorted(folder.glob("[!._]*"))
    return [entry for entry in entries if entry.suffix != ".py" and not (entry / DOOR).exists()]
