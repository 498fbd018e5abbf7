"""Imports a user's sources exactly as they were hashed, in the driver and in the workers.

Python keeps one module of a name. A process may need several: the file before and after an edit,
the `helper` of two policies, and the one that a notebook has imported. So each is kept with its
owner, and is put into `sys.modules` when that owner's code is about to be used.
"""

import importlib
import importlib.util
import sys
import types
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .inputs import materialise
from .opened import files_read, is_installed


@dataclass(frozen=True)
class Sources:
    """A user's file or module, together with all the user's files that it needs."""

    module: str  # a module's name, or a file's
    start: Path
    digest: str
    # Whether modules that the calling script has imported are passed over, as they may be outdated.
    private: bool
    # By folder on the import path, then by path within it.
    texts: dict[Path, dict[Path, bytes]] = field(compare=False, repr=False)
    data: tuple[Path, ...] = field(compare=False)  # the other files that importing it reads

    def files(self) -> dict[Path, bytes]:
        return {root / path: it for root, own in self.texts.items() for path, it in own.items()}


@dataclass
class Imported:
    folders: list[str]
    names: set[str]  # its top-level modules
    read: set[Path] = field(default_factory=set)
    module: types.ModuleType | None = None


_imported: dict[Sources, Imported] = {}
# By top-level name. A module with no owner is the calling script's.
_owners: dict[str, Sources] = {}
_set_aside: dict[tuple[str, Sources | None], dict[str, types.ModuleType]] = {}


def imported(sources: Sources) -> Imported:
    """Import the sources, or make their earlier import current. The files need not exist here."""
    if sources not in _imported:
        _imported[sources] = _import(sources)
    _activate(sources, _imported[sources])
    return _imported[sources]


def forget(sources: Sources) -> None:
    """Drop an import, so that the next use of the sources imports them again."""
    for name in _imported.pop(sources, Imported([], set())).names:
        if _owners.get(name) == sources:
            _switch(name, None)
        _set_aside.pop((name, sources), None)


def note_later_imports(sources: Sources, files: set[Path]) -> None:
    """Make the sources own the modules that one of their methods imported from these files."""
    for name in _top_names(files) - _owners.keys():
        _owners[name] = sources
        _imported[sources].names.add(name)


def restore_callers_modules() -> None:
    """Put back the calling script's own modules, so that it can go on using and reloading them."""
    for name in [name for name in _owners if (name, None) in _set_aside]:
        _switch(name, None)


def drop_callers_modules() -> None:
    """Unload the user's modules in a worker that is kept for another sweep.

    The worker might otherwise use an earlier version of a module that a notebook imports.
    """
    for name, module in list(sys.modules.items()):
        if name != "__main__" and not owner_of(name) and users_file(module):
            del sys.modules[name]


def owner_of(name: str) -> Sources | None:
    """Return the sources that own a module, or None if the calling script has imported it."""
    return _owners.get(name.partition(".")[0])


def users_file(module: object) -> Path | None:
    """Return the file of a module, or None if it has none or is an installed library."""
    file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
    return Path(file).resolve() if isinstance(file, str) and not is_installed(Path(file)) else None


def _import(sources: Sources) -> Imported:
    folders = [
        materialise(folder, files, sources.digest) for folder, files in sources.texts.items()
    ]
    names = {path.parts[0].partition(".")[0] for own in sources.texts.values() for path in own}
    # A name of its own lets the file be called like any other module.
    own_name = f"{Path(sources.module).stem}_{sources.digest}"
    found = Imported(list(map(str, folders)), {*filter(_may_replace, names), own_name})
    # What other code has imported must run again, or it would not be seen to be used.
    others = dict(_owners)
    for name in others:
        _switch(name, None)
    if not sources.private:
        found.names -= sys.modules.keys()
    remove_bytecode([*sources.files(), *sources.data])
    importlib.invalidate_caches()
    _activate(sources, found)
    before = set(sys.modules)
    try:
        with files_read() as found.read:
            found.module = _execute(sources, folders[0], own_name)
    finally:
        for name in _top_names(found.read) - before:
            _owners[name] = sources
            found.names.add(name)
        if found.module is None:
            _imported[sources] = found
            forget(sources)
    for name, owner in others.items():
        if name not in found.names and owner.start != sources.start and name not in sys.modules:
            _switch(name, owner)
    return found


def _execute(sources: Sources, folder: Path, name: str) -> types.ModuleType:
    if not sources.module.endswith(".py"):
        return importlib.import_module(sources.module)
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(folder / sources.module)
    text = sources.files()[sources.start]
    exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))
    return module


def _activate(sources: Sources, found: Imported) -> None:
    displaced = [name for name in found.names if _owners.get(name) != sources]
    for name in displaced:
        _switch(name, sources)
    if displaced or sys.path[: len(found.folders)] != found.folders:
        first = [it for it in found.folders if it not in sys.path or not is_installed(Path(it))]
        sys.path[:] = [*first, *(entry for entry in sys.path if entry not in first)]


def _switch(name: str, owner: Sources | None) -> None:
    """Put this owner's version of a module into `sys.modules`, and set the present one aside."""
    within = [it for it in list(sys.modules) if it == name or it.startswith(f"{name}.")]
    if within:
        _set_aside[name, _owners.get(name)] = {it: sys.modules.pop(it) for it in within}
    sys.modules.update(_set_aside.pop((name, owner), {}))
    _owners.pop(name, None)
    if owner:
        _owners[name] = owner


def _may_replace(name: str) -> bool:
    """Tell whether a user's file may take this name. A standard module in use keeps its own."""
    in_use = name in sys.stdlib_module_names and name in sys.modules
    return not in_use or users_file(sys.modules[name]) is not None


def modules_from(files: Iterable[Path]) -> dict[str, Path]:
    """Return the imported modules that come from these files, each name with its file."""
    code = {file for file in files if file.suffix == ".py"}
    stems = {file.parent.name if file.stem == "__init__" else file.stem for file in code}
    named = [item for item in list(sys.modules.items()) if item[0].rpartition(".")[2] in stems]
    return {name: file for name, module in named if (file := users_file(module)) and file in code}


def _top_names(files: set[Path]) -> set[str]:
    return {name.partition(".")[0] for name in modules_from(files)}


def remove_bytecode(files: Iterable[Path]) -> None:
    """Delete the cached bytecode of these files.

    Python takes the bytecode for current if an edit keeps a file's size and falls in the same
    second.
    """
    for file in files:
        if file.suffix == ".py":
            with suppress(OSError):
                Path(importlib.util.cache_from_source(str(file))).unlink()
