"""Where a class or function comes from, and a digest of all of the user's code behind it."""

import ast
import importlib
import importlib.machinery
import importlib.util
import os
import secrets
import sys
import types
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ...sim import InputError, suggestion, warn
from .importing import (
    Sources,
    forget,
    imported,
    modules_from,
    owner_of,
    remove_bytecode,
    restore_callers_modules,
    users_file,
)
from .inputs import digest, file_digest, files_under
from .notebook_code import Fingerprint
from .opened import is_installed
from .package_code import modules_behind

Texts = dict[Path, dict[Path, bytes]]

_CODE_ENDINGS = (".py", *importlib.machinery.EXTENSION_SUFFIXES)
_MOST_ROUNDS = 5

# The content that each of the user's files had when this process first met it.
_first_seen: dict[Path, bytes] = {}


@dataclass(frozen=True)
class PackagedCode:
    """A class of deadhead's own."""

    reference: str
    digest: str = ""  # it needs none, as the digests of its `modules` cover it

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
    """A class or function in the user's file or package."""

    reference: str = field(compare=False)
    digest: str
    modules: frozenset[str]
    name: str
    sources: Sources

    def load(self) -> Any:
        return _member(imported(self.sources).module, self.name, self.sources.module)


Code = PackagedCode | NotebookCode | FileCode


def locate(reference: str, stored: bool = True) -> Code:
    """Find `file.py:Class`, `package.module:Class` or `package.module.Class`.

    If results are to be `stored`, the code that runs must be exactly the code that was hashed.
    """
    if reference.startswith("deadhead."):
        return PackagedCode(reference.replace(":", "."))
    where, _, name = reference.rpartition(":" if ":" in reference else ".")
    if name == "py" or not (where and name.isidentifier()):
        raise InputError(f"{reference} names no class; write file.py:Class or package.module:Class")
    if where == "__main__":
        return code_of(_member(sys.modules["__main__"], name, "this script or notebook"), stored)
    if where.endswith(".py"):
        start = Path(where).expanduser().resolve()
        if not start.is_file():
            raise InputError(f"{reference}: the file {where} does not exist")
        module, folder, starts = start.name, start.parent, [start]
    else:
        module, folder = where, Path.cwd()
        if not (starts := _find(where.partition(".")[0], folder)):
            raise InputError(f"{reference}: there is no module called {where.partition('.')[0]}")
    sources = _follow(module, starts, folder, stored)
    return FileCode(reference, sources.digest, _ours_in(sources.texts), name, sources)


def code_of(thing: Any, stored: bool = True) -> Code:
    """Return the code of a class or function that was passed as an object."""
    if thing.__module__.startswith("deadhead."):
        return PackagedCode(f"{thing.__module__}.{thing.__name__}")
    module, name = thing.__module__, thing.__name__
    reference = f"{module}:{name}"
    if not stored:
        return NotebookCode(reference, "", frozenset(), thing)
    restore_callers_modules()
    space = getattr(sys.modules.get(module), "__dict__", {})
    file = space.get("__file__")
    if module == "__main__" or not file or space.get(name) is not thing:
        return _notebook_code(reference, thing)
    importable = _find(module.partition(".")[0], Path.cwd())
    return locate(reference if importable else f"{file}:{name}")


def _notebook_code(reference: str, thing: Any) -> NotebookCode:
    """Hash a notebook's class or function, together with the user's files that it uses."""
    found = Fingerprint(thing)
    parts, ours = found.parts, frozenset[str]()
    for name in sorted(found.modules - {thing.__module__}):
        ours |= modules_behind(name)
        top = name.partition(".")[0]
        starts = [] if top in ("deadhead", "__main__") else _find(top, Path.cwd())
        if own := [start for start in starts if not is_installed(start)]:
            texts = _gather(own, Path.cwd())
            parts, ours = [*parts, *_contents(texts)], ours | _ours_in(texts)
            remove_bytecode(files := _by_file(texts))
            if top in found.imported and _outdated(loaded := modules_from(files), files, True):
                for module in sorted(loaded, key=lambda it: -list(files).index(loaded[it])):
                    importlib.reload(sys.modules[module])
    if found.unknown:
        warn(
            f"{thing.__name__} uses {found.unknown[0]}, so an edit might go unnoticed. Its rows "
            "are computed again in every run. To reuse them, put it into a file."
        )
        parts.append(secrets.token_bytes())
    return NotebookCode(reference, digest(parts), ours, thing)


def _follow(module: str, starts: list[Path], folder: Path, stored: bool) -> Sources:
    """Find all the user's files behind a module.

    The import statements give the first files. Importing these shows what else they read, and this
    is repeated until nothing new turns up.
    """
    restore_callers_modules()
    names: set[str] = set()
    read: set[Path] = set()
    sources = None
    for _ in range(_MOST_ROUNDS):
        texts = _gather(starts, folder, names)
        files = _by_file(texts)
        data = tuple(sorted(read - files.keys()))
        whole = digest([*_contents(texts), *(file_digest(path).encode() for path in data)])
        if sources and sources.digest == whole:
            break
        loaded = modules_from(files)
        changed = stored and _constants_changed(loaded, files)
        private = changed or _outdated(loaded, files, stored)
        sources = Sources(module, starts[0], whole, private, texts, data)
        if changed:
            forget(sources)
        found = imported(sources)
        names, read = found.names | _modules_in(found.module), found.read
        restore_callers_modules()
    assert sources is not None
    return sources


def _outdated(loaded: dict[str, Path], files: dict[Path, bytes], strictly: bool) -> bool:
    """Tell whether the calling script may have imported an earlier text of one of these files."""
    edited = [file for file, text in files.items() if _first_seen.setdefault(file, text) != text]
    callers = [file for name, file in loaded.items() if not owner_of(name)]
    if callers and strictly:
        return bool(edited) or any(file.stat().st_ctime > _process_start() for file in callers)
    return bool(callers and edited)


@cache
def _process_start() -> float:
    import psutil

    return float(psutil.Process().create_time()) - 1  # it is known to a second


def _constants_changed(loaded: dict[str, Path], files: dict[Path, bytes]) -> bool:
    """Warn if a script has set a module's constant, which no digest of files would show."""
    changes = [
        f"{name}.{key} is {now!r} in this process, but the sweep uses the {value!r} of its file"
        for name, file in loaded.items()
        if not (owner := owner_of(name)) or _by_file(owner.texts).get(file) == files[file]
        for key, value in _constants(files[file]).items()
        if isinstance(now := vars(sys.modules[name]).get(key), str | int | float) and now != value
    ]
    if changes:
        warn(f"{changes[0]}. To vary it, make it a parameter of the class.")
    return bool(changes)


@lru_cache(maxsize=1024)
def _constants(text: bytes) -> dict[str, Any]:
    """Return the names that a module sets only once, and to a plain value."""
    tree = _parse(text)
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    stores = Counter(name.id for name in names if isinstance(name.ctx, ast.Store))
    found = {}
    for line in tree.body:
        match line:
            case ast.Assign([ast.Name(name)], ast.Constant(value)) if stores[name] == 1:
                found[name] = value
    return found


def _modules_in(module: types.ModuleType | None) -> set[str]:
    """Return the user's modules that a module refers to, even if they were imported earlier."""
    return {it.__name__.partition(".")[0] for it in vars(module).values() if users_file(it)}


def _by_file(texts: Texts) -> dict[Path, bytes]:
    return {(root / p).resolve(): it for root, own in texts.items() for p, it in own.items()}


def _contents(texts: Texts) -> list[bytes]:
    return [text for files in texts.values() for _, text in sorted(files.items())]


def _ours_in(texts: Texts) -> frozenset[str]:
    imports = {found for text in _contents(texts) for found in _imports(text)}
    return frozenset(file for module, name in imports for file in modules_behind(module, name))


def _member(module: types.ModuleType | None, name: str, where: str) -> Any:
    if not callable(found := getattr(module, name, None)):
        defined = [key for key, it in vars(module).items() if callable(it)]
        hint = suggestion(name, getattr(module, "__all__", defined))
        raise InputError(f"{where} has no class or function {name}. {hint}")
    return found


def _find(name: str, folder: Path) -> list[Path]:
    """Return the file or the folders of a top-level module, without running it."""
    finder, spec = importlib.machinery.PathFinder, None
    if name not in sys.builtin_module_names:
        with suppress(ImportError, ValueError):
            spec = finder.find_spec(name, [str(folder)])
            if not (spec and spec.origin):
                spec = finder.find_spec(name, [str(folder), *sys.path])
            spec = spec or importlib.util.find_spec(name)  # such as an editable installation
    if spec and spec.submodule_search_locations:
        return list(dict.fromkeys(Path(it).absolute() for it in spec.submodule_search_locations))
    found = spec and spec.origin and spec.origin.endswith(_CODE_ENDINGS)
    return [Path(spec.origin).absolute()] if spec and spec.origin and found else []


def _gather(starts: list[Path], folder: Path, more: Iterable[str] = ()) -> Texts:
    """Read the sources of modules and of all that they import, except installed libraries."""
    importlib.invalidate_caches()
    texts: Texts = {}
    folders = [folder]
    pending, seen = starts[::-1], {"deadhead", "__main__", starts[0].stem}

    def follow(names: Iterable[str]) -> None:
        for name in sorted(set(names) - seen):
            seen.add(name)
            found = next(filter(None, (_find(name, it) for it in folders)), [])
            pending.extend(it for it in found if not is_installed(it))

    while pending:
        top = pending.pop()
        for path in files_under(top) if top.is_dir() else [top]:
            if path.name.endswith(_CODE_ENDINGS) and path.is_file():
                text, bases = path.read_bytes(), (Path.cwd(), top.parent)
                texts.setdefault(top.parent, {})[path.relative_to(top.parent)] = text
                added = (base / it for it in _added_to_path(text) for base in bases)
                folders += [it.resolve() for it in added if os.path.isdir(it)]  # noqa: PTH112
                follow(module.partition(".")[0] for module, _ in _imports(text))
        if not pending:
            follow(more)
    return texts


@lru_cache(maxsize=1024)
def _imports(text: bytes) -> list[tuple[str, str | None]]:
    """List each module that a source imports, with the name that it takes from there, if any."""
    return [found for node in ast.walk(_parse(text)) for found in _imported_by(node)]


@lru_cache(maxsize=1024)
def _added_to_path(text: bytes) -> list[Path]:
    """List the folders that a source adds to `sys.path`, even inside a method."""
    found = []
    for node in ast.walk(_parse(text)) if b"path." in text else ():
        match node:
            case ast.Call(ast.Attribute(ast.Attribute(attr="path"), "insert" | "append"), [*_, it]):
                words = (part.value for part in ast.walk(it) if isinstance(part, ast.Constant))
                found.append(Path(*(word for word in words if isinstance(word, str))))
    return found


def _imported_by(node: ast.AST) -> Iterator[tuple[str, str | None]]:
    match node:
        case ast.Import(names):
            yield from ((alias.name, None) for alias in names)
        case ast.ImportFrom(str(module), names, 0):
            yield from ((module, alias.name) for alias in names)
        case ast.Call(
            ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
            [ast.Constant(str(module)), *_],
        ) if module.partition(".")[0].isidentifier():
            yield module, None


def _parse(text: bytes) -> ast.Module:
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError):  # reported, with its line, if the file is imported
        return ast.Module([], [])
