"""Where a class or function comes from, how it reaches a worker, and a digest of its code."""

import ast
import importlib
import importlib.machinery
import importlib.util
import sys
import sysconfig
import types
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ...sim import InputError, suggestion
from .inputs import digest, materialise
from .notebook_code import fingerprint
from .package_code import modules_behind

Sources = dict[Path, dict[Path, bytes]]

_INSTALLED = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
# The digest of the sources from which each of the user's modules in `sys.modules` was loaded.
_loaded: dict[str, str] = {}


@dataclass(frozen=True)
class PackagedCode:
    """A class of ours."""

    reference: str
    digest: str = ""  # those of its `modules` cover it

    @property
    def modules(self) -> frozenset[str]:
        return modules_behind(self.load().__module__)

    def load(self) -> Any:
        module, _, name = self.reference.rpartition(".")
        return _member(importlib.import_module(module), name, module)


@dataclass(frozen=True)
class NotebookCode:
    """A class or function of a notebook or script. Ray sends it by value."""

    reference: str
    digest: str
    modules: frozenset[str]  # those of ours that it uses
    thing: Any

    def load(self) -> Any:
        return self.thing


@dataclass(frozen=True)
class FileCode:
    """A class or function in the user's file or package, with the sources that it needs."""

    reference: str
    digest: str
    modules: frozenset[str]
    module: str  # a module's name, or a file's
    name: str
    # By folder on the import path, then by path within it.
    sources: Sources = field(compare=False, repr=False)

    def load(self) -> Any:
        return _member(_import(self), self.name, self.module)


Code = PackagedCode | NotebookCode | FileCode


def locate(reference: str) -> Code:
    """Find `file.py:Class`, `package.module:Class` or `package.module.Class`."""
    if reference.startswith("deadhead."):
        return PackagedCode(reference.replace(":", "."))
    where, _, name = reference.rpartition(":" if ":" in reference else ".")
    if name == "py" or not (where and name.isidentifier()):
        raise InputError(f"{reference} names no class; write file.py:Class or package.module:Class")
    if where == "__main__":
        return code_of(_member(sys.modules["__main__"], name, "this script or notebook"))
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
    return FileCode(reference, digest(_texts(sources)), _ours_in(sources), module, name, sources)


def code_of(thing: Any) -> Code:
    """Of a class or a function."""
    module, name = sys.modules.get(thing.__module__), thing.__name__
    if thing.__module__.startswith("deadhead."):
        return PackagedCode(f"{thing.__module__}.{name}")
    file = getattr(module, "__file__", None)
    if thing.__module__ == "__main__" or not file or getattr(module, name, None) is not thing:
        return _notebook_code(thing)
    importable = _find(thing.__module__.partition(".")[0], Path.cwd())
    return locate(f"{thing.__module__ if importable else file}:{name}")


def _notebook_code(thing: Any) -> NotebookCode:
    """Its own code counts, and so do the user's files that this draws on."""
    used: set[str] = set()
    parts, ours = list(fingerprint(thing, used)), frozenset[str]()
    for name in sorted(used - {thing.__module__}):
        ours |= modules_behind(name)
        top = name.partition(".")[0]
        found = None if top in ("deadhead", "__main__") else _find(top, Path.cwd())
        if found and not _is_installed(found):
            sources = _gather(found, Path.cwd())
            parts, ours = [*parts, *_texts(sources)], ours | _ours_in(sources)
    return NotebookCode(f"{thing.__module__}:{thing.__name__}", digest(parts), ours, thing)


def _texts(sources: Sources) -> list[bytes]:
    return [text for files in sources.values() for _, text in sorted(files.items())]


def _ours_in(sources: Sources) -> frozenset[str]:
    imports = {found for text in _texts(sources) for found in _imports(text)}
    return frozenset(file for module, name in imports for file in modules_behind(module, name))


def _member(module: types.ModuleType, name: str, where: str) -> Any:
    if not callable(found := getattr(module, name, None)):
        known = getattr(
            module, "__all__", [key for key, it in vars(module).items() if callable(it)]
        )
        raise InputError(f"{where} has no class or function {name}. {suggestion(name, known)}")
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


def _gather(start: Path, folder: Path) -> Sources:
    """A module's sources, and those of all that it imports which are not installed libraries."""
    sources: Sources = {}
    pending, seen = [start], {"deadhead", start.stem, *sys.stdlib_module_names}
    while pending:
        top = pending.pop()
        for path in sorted(top.rglob("*.py")) if top.is_dir() else [top]:
            text = path.read_bytes()
            sources.setdefault(top.parent, {})[path.relative_to(top.parent)] = text
            for name in sorted({module.partition(".")[0] for module, _ in _imports(text)} - seen):
                seen.add(name)
                found = _find(name, folder)
                if found and not _is_installed(found):
                    pending.append(found)
    return sources


def _is_installed(path: Path) -> bool:
    return "site-packages" in path.parts or any(path.is_relative_to(lib) for lib in _INSTALLED)


def _imports(text: bytes) -> Iterator[tuple[str, str | None]]:
    """Each module that a source imports, with the name that it takes from there, if any."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return  # reported, with its line, if the file is imported
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from ((node.module, alias.name) for alias in node.names)


@cache
def _import(code: FileCode) -> types.ModuleType:
    """Import the sources that were hashed, whether or not this machine has them."""
    folders = [materialise(folder, files) for folder, files in code.sources.items()]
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
    if module.__name__ in sys.modules:  # for another of its classes
        return sys.modules[module.__name__]
    module.__file__ = str(folders[0] / code.module)
    sys.modules[module.__name__] = module
    source = next(iter(code.sources.values()))[Path(code.module)]
    try:
        exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[module.__name__]
        raise
    return sys.modules[module.__name__]
