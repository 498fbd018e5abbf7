"""Where a class comes from, how it reaches a worker, and a digest of its code."""

import ast
import atexit
import hashlib
import importlib
import importlib.machinery
import importlib.util
import shutil
import sys
import sysconfig
import tempfile
import types
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ...sim import PACKAGE, InputError, suggestion
from .live import live_digest

_INSTALLED = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
# The digest of the sources from which each of the user's modules in `sys.modules` was loaded.
_loaded: dict[str, str] = {}


def digest(parts: Iterable[bytes]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part).digest())
    return hashed.hexdigest()[:16]


@cache
def package_digest() -> str:
    """Covers everything of ours that computes a result."""
    paths = [path for name in ("sim", "policies") for path in sorted((PACKAGE / name).rglob("*"))]
    wanted = [path for path in paths if path.suffix in (".py", ".csv", ".yaml")]
    return digest(path.read_bytes() for path in wanted)


@dataclass(frozen=True)
class PackagedClass:
    reference: str
    digest: str = ""  # `package_digest` covers it

    def load(self) -> type:
        module, _, name = self.reference.rpartition(".")
        return _class_in(importlib.import_module(module), name, module)


@dataclass(frozen=True)
class LiveClass:
    """A class of a notebook or script. Ray sends it by value."""

    reference: str
    digest: str
    cls: type

    def load(self) -> type:
        return self.cls


@dataclass(frozen=True)
class OwnClass:
    """A class in the user's file or package, with the sources that it needs."""

    reference: str
    digest: str
    module: str  # a module's name, or a file's
    name: str
    # By folder on the import path, then by path within it.
    sources: dict[Path, dict[Path, bytes]] = field(compare=False, repr=False)

    def load(self) -> type:
        return _class_in(_import(self), self.name, self.module)


Code = PackagedClass | LiveClass | OwnClass


def locate(reference: str) -> Code:
    """Find `file.py:Class`, `package.module:Class` or `package.module.Class`."""
    if reference.startswith("deadhead."):
        return PackagedClass(reference.replace(":", "."))
    where, _, name = reference.rpartition(":" if ":" in reference else ".")
    if name == "py" or not (where and name.isidentifier()):
        raise InputError(f"{reference} names no class; write file.py:Class or package.module:Class")
    if where == "__main__":
        return code_of(_class_in(sys.modules["__main__"], name, "this script or notebook"))
    if where.endswith(".py"):
        start = Path(where).expanduser().resolve()
        if not start.is_file():
            raise InputError(f"{reference}: the file {where} does not exist")
        module, folder = start.name, start.parent
    else:
        module, folder = where, Path.cwd()
        if (found := _find(where.partition(".")[0], folder)) is None:
            raise InputError(f"{reference}: there is no module called {where.partition('.')[0]}")
        start = found
    sources = _gather(start, folder)
    texts = (text for files in sources.values() for _, text in sorted(files.items()))
    return OwnClass(reference, digest(texts), module, name, sources)


def code_of(cls: type) -> Code:
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    if cls.__module__ == "__main__" or not file or cls.__qualname__ != cls.__name__:
        return LiveClass(f"{cls.__module__}:{cls.__name__}", digest(live_digest(cls)), cls)
    importable = _find(cls.__module__.partition(".")[0], Path.cwd())
    return locate(f"{cls.__module__ if importable else file}:{cls.__name__}")


def _class_in(module: types.ModuleType, name: str, where: str) -> type:
    found = getattr(module, name, None)
    if not isinstance(found, type):
        own = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{where} has no class {name}. {suggestion(name, own)}")
    return found


def _find(name: str, folder: Path) -> Path | None:
    """The file or package folder of a top-level module, without running it."""
    try:
        spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
        if not (spec and spec.origin):
            spec = importlib.util.find_spec(name) or spec
    except (ImportError, ValueError):
        return None
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations)))
    return Path(spec.origin) if spec and spec.origin and spec.origin.endswith(".py") else None


def _gather(start: Path, folder: Path) -> dict[Path, dict[Path, bytes]]:
    """A module's sources, and those of all that it imports which are not installed libraries."""
    sources: dict[Path, dict[Path, bytes]] = {}
    pending, seen = [start], {"deadhead", start.stem, *sys.stdlib_module_names}
    while pending:
        top = pending.pop()
        for path in sorted(top.rglob("*.py")) if top.is_dir() else [top]:
            text = path.read_bytes()
            sources.setdefault(top.parent, {})[path.relative_to(top.parent)] = text
            for name in sorted(set(_imported_names(text)) - seen):
                seen.add(name)
                found = _find(name, folder)
                if found and not _is_installed(found):
                    pending.append(found)
    return sources


def _is_installed(path: Path) -> bool:
    return "site-packages" in path.parts or any(path.is_relative_to(lib) for lib in _INSTALLED)


def _imported_names(text: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return  # reported, with its line, if the file is imported
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


@cache
def _import(code: OwnClass) -> types.ModuleType:
    """Import the sources that were hashed, whether or not this machine has them."""
    folders = [_materialise(folder, files) for folder, files in code.sources.items()]
    sys.path[:0] = [str(folder) for folder in folders if str(folder) not in sys.path]
    importlib.invalidate_caches()
    tops = {Path(path.parts[0]).stem for files in code.sources.values() for path in files}
    for top in tops - sys.stdlib_module_names:
        if _loaded.get(top, code.digest) != code.digest:
            for name in [name for name in sys.modules if name.partition(".")[0] == top]:
                del sys.modules[name]
        _loaded[top] = code.digest
    if not code.module.endswith(".py"):
        return importlib.import_module(code.module)
    # A name of its own lets the file be called like any other module, and be edited and reloaded.
    module: Any = types.ModuleType(f"{Path(code.module).stem}_{code.digest}")
    module.__file__ = str(folders[0] / code.module)
    sys.modules[module.__name__] = module
    source = next(iter(code.sources.values()))[Path(code.module)]
    exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    return sys.modules[module.__name__]


def _materialise(folder: Path, files: dict[Path, bytes]) -> Path:
    """The folder itself if it holds these files unchanged, or else a temporary copy."""
    if all((folder / p).is_file() and (folder / p).read_bytes() == t for p, t in files.items()):
        return folder
    copy = Path(tempfile.mkdtemp(prefix="deadhead-code-"))
    atexit.register(shutil.rmtree, copy, ignore_errors=True)
    for path, text in files.items():
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        (copy / path).write_bytes(text)
    return copy
