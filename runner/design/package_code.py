"""Digests of deadhead's own code. They ignore comments, docstrings and layout."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from ...sim import INIT_FILE, PACKAGE, home, reach, syntax_digest
from .inputs import digest

# All that belongs to the package. In a checkout, other folders lie beside these.
PACKAGE_PARTS = INIT_FILE, "analysis", "conf", "policies", "runner", "sim"
# The folders whose code computes results.
_COMPUTING = "sim", "policies"


@cache
def package_digest() -> str:
    """Return a digest of all the code that computes results."""
    files = (path for folder in _COMPUTING for path in (PACKAGE / folder).rglob("*.py"))
    return files_digest(files)


@cache
def module_digest(module: str) -> str:
    """Return a digest of a file and all that it imports. `module` is its path in the package."""
    if not (PACKAGE / module).is_file():
        return ""
    return files_digest(reach([PACKAGE / module]))


def files_digest(files: Iterable[Path]) -> str:
    return digest(map(_meaning, sorted(files)))


def modules_behind(module: str, name: str | None = None) -> frozenset[str]:
    """Return the file of deadhead that defines a name, or the file of a whole module.

    The set is empty if that file computes no results.
    """
    package, *parts = module.split(".")
    if package != "deadhead":
        return frozenset()
    where = PACKAGE.joinpath(*parts)
    if name and (where / name).is_dir():
        where, name = where / name, None
    file = home(where, name) if name and parts else where.with_suffix(".py")
    if not (parts or name):
        return frozenset(f"{folder}/{INIT_FILE}" for folder in _COMPUTING)
    if not file.is_file() or where == PACKAGE:
        file = where / INIT_FILE
    relative = file.relative_to(PACKAGE)
    return frozenset([relative.as_posix()] if relative.parts[0] in _COMPUTING else [])


@cache
def _meaning(file: Path) -> bytes:
    data = digest(path.read_bytes() for path in _data(file, file.read_bytes()))
    return f"{syntax_digest(file)}{data}".encode()


def _data(file: Path, source: bytes) -> Iterator[Path]:
    """Yield the data files that lie beside a module and are named in its source."""
    for entry in _other_entries(file.parent):
        if f'"{entry.name}'.encode() in source:
            yield from filter(Path.is_file, [entry, *sorted(entry.rglob("*"))])


@cache
def _other_entries(folder: Path) -> list[Path]:
    entries = sorted(folder.glob("[!._]*"))
    return [
        entry for entry in entries if entry.suffix != ".py" and not (entry / INIT_FILE).exists()
    ]
