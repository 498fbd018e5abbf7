"""Notes which of the user's files a piece of code reads or runs, by Python's audit events."""

import os
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ...sim import PACKAGE, cache_root
from .package_code import PACKAGE_PARTS

_LIBRARIES = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
_OURS = [PACKAGE.resolve() / name for name in PACKAGE_PARTS]
_SYSTEM = [Path(name) for name in ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share")]
# They read source files to show them, or on behalf of an import, which has an event of its own.
_SOURCE_READERS = "linecache", "tokenize", "importlib._bootstrap_external"

# By thread, the names of the files that it has read, and of those that it has written.
_noting: dict[int, tuple[set[Any], set[Any]]] = {}


@contextmanager
def files_read() -> Iterator[set[Path]]:
    """Collect the user's files that are read within the block.

    The set is filled when the block ends. A file that the block also writes is not an input, and is
    left out.
    """
    _install()
    found: set[Path] = set()
    outer = _noting.get(thread := threading.get_ident())
    read, written = _noting[thread] = set(), set()
    try:
        yield found
    finally:
        del _noting[thread]
        if outer:
            _noting[thread] = outer
        paths = (Path(os.fsdecode(name)).absolute() for name in read - written)
        found.update(path.resolve() for path in paths if _is_users(path) and os.path.isfile(path))  # noqa: PTH113


@lru_cache(maxsize=4096)
def is_installed(path: Path) -> bool:
    """Tell whether a path belongs to Python, to a library or to deadhead."""
    real = path.resolve()
    return "site-packages" in path.parts or any(map(real.is_relative_to, [*_LIBRARIES, *_OURS]))


@lru_cache(maxsize=4096)
def _is_users(path: Path) -> bool:
    """Tell whether a path is the user's. Libraries keep files in system and hidden folders."""
    elsewhere = [*_SYSTEM, *filter(None, [cache_root()])]
    if "__pycache__" in path.parts or any(map(path.is_relative_to, elsewhere)):
        return False
    hidden = any(part[0] == "." and part != ".." for part in path.parts[:-1])
    return not is_installed(path) and (not hidden or path.is_relative_to(Path.cwd()))


@cache
def _install() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "exec") or not (noted := _noting.get(threading.get_ident())):
        return
    read, written = noted
    if event == "exec":
        read.add(getattr(arguments[0], "co_filename", ""))
    elif isinstance(name := arguments[0], str | bytes | os.PathLike):
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            written.add(os.fspath(name))
        elif sys._getframe(1).f_globals.get("__name__") not in _SOURCE_READERS:
            read.add(os.fspath(name))
