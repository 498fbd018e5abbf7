"""Puts the tables that a scenario has read into a cell's identity, in place of the readers' code.

After a change to a reader, only the cells whose files it now reads differently are computed again.
"""

import ast
import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...sim import PACKAGE, InputFile, home, imported_file, imports
from .inputs import digest
from .package_code import files_digest

_READERS = PACKAGE / "sim" / "files"
# They are for messages, and hold the path under which a file was given.
_NOT_DATA = {"path", "key", "notes", "warnings"}


def tables_digest(module: str, tables: object, paths: list[str]) -> str:
    """Return a digest of the tables, and of all code that a module runs besides their readers."""
    hashed = hashlib.sha256()
    for part in _parts(tables, {Path(path).name for path in paths}):
        hashed.update(b"%d " % len(part))
        hashed.update(part)
    return digest([hashed.digest(), files_digest(code_besides_readers(module)).encode()])


@cache
def code_besides_readers(module: str) -> frozenset[Path]:
    """Return the files whose code a module runs, apart from the functions that read files.

    Within `sim/files` it follows single definitions and not whole files, because a class often
    shares its file with its reader.
    """
    seen, pending = set(), [(PACKAGE / module, "")]
    while pending:
        file, name = pending.pop()
        among_readers = file.is_relative_to(_READERS)
        if (file, name := name if among_readers else "") in seen:
            continue
        seen.add((file, name))
        if among_readers:
            pending += _uses(file).get(name, []) + _uses(file)[""]
            continue
        for source, member in imports(file):
            found = home(imported_file(file, source), member)
            if not (member.startswith("read_") and found.is_relative_to(_READERS)):
                pending.append((found, member))
    return frozenset(file for file, _ in seen)


@cache
def _uses(file: Path) -> dict[str, list[tuple[Path, str]]]:
    """Map each name that a file defines to the names it uses. Other statements go under ""."""
    tree = ast.parse(file.read_bytes())
    uses: dict[str, list[tuple[Path, str]]] = {"": []}
    for node in ast.walk(tree):  # a type that is only named runs no code
        for part in {"annotation", "returns"} & set(node._fields):
            setattr(node, part, None)
    for line in tree.body:
        names = [node for node in ast.walk(line) if isinstance(node, ast.Name)]
        if isinstance(line, ast.FunctionDef | ast.ClassDef):
            defined = [line.name]
        else:
            defined = [it.id for it in names if isinstance(it.ctx, ast.Store)] or [""]
        loaded = [(file, it.id) for it in names if isinstance(it.ctx, ast.Load)]
        for name in defined:
            uses.setdefault(name, []).extend(loaded)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            where = imported_file(file, "." * node.level + (node.module or ""))
            for it in node.names:
                uses.setdefault(it.asname or it.name, []).append((home(where, it.name), it.name))
    return uses


def _parts(thing: Any, file_names: set[str]) -> Iterator[bytes | memoryview]:
    if isinstance(thing, np.ndarray) and thing.dtype.kind not in "OT":
        yield f"{thing.dtype} {thing.shape}".encode()
        yield np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data
    elif isinstance(thing, InputFile):
        yield thing.digest.encode()
    elif isinstance(thing, str):
        is_message = " " in thing and any(name in thing for name in file_names)
        yield b"" if is_message else thing.encode(errors="backslashreplace")
    elif (inner := _members(thing)) is None:
        yield repr(thing).encode()
    else:
        yield b"%d" % len(inner)
        for member in inner:
            yield from _parts(member, file_names)


def _members(thing: Any) -> list[Any] | None:
    """Return the values within a container, or None for a single value."""
    if is_dataclass(thing) or hasattr(thing, "_fields"):
        names = getattr(thing, "_fields", None) or [field.name for field in fields(thing)]
        return [getattr(thing, name) for name in names if name not in _NOT_DATA]
    if isinstance(thing, np.ndarray):
        return thing.ravel().tolist()
    if isinstance(thing, dict):
        return sorted(thing.items(), key=lambda item: repr(item[0]))
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if isinstance(thing, list | tuple):
        return list(thing)
    if type(thing).__module__.startswith("deadhead.") and not isinstance(thing, int | float | Enum):
        return [value for name, value in sorted(vars(thing).items()) if name not in _NOT_DATA]
    return None
