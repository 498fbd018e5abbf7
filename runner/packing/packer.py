"""Gathers what a stored sweep needs to run elsewhere."""

import os
from contextlib import chdir
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

from ...analysis import CELL, StoreError
from ...analysis.store import StoredSweep, arranged, current, with_later_paths
from ...sim import InputError, InputFile, warn
from ..design import (
    TARGET,
    Catalog,
    Cell,
    Code,
    FileCode,
    InputPath,
    NotebookCode,
    Resolver,
    Spec,
    StoredCell,
    file_digest,
    is_data,
    map_leaves,
    scalar,
)
from .archive import Archive, Description, PackedCell

_IN_A_FILE = "Only code in a file can be packed; put it into one, and run the sweep again."


def archive_of(sweep: StoredSweep) -> Archive:
    """Pack the rows that `load` gives. It raises InputError if their files have since changed."""
    record, stored = sweep.record(), StoredCell.all_of(sweep)
    rows = arranged(current(with_later_paths(sweep.read(), record), record), record.cells)
    keys = rows[CELL].unique(maintain_order=True).to_list()
    if not keys or set(keys) - stored.keys():
        raise StoreError(f"the sweep {sweep.name} has no rows, or no record of their cells")
    resolver = cache(lambda folder, config_dir: Resolver(Catalog(config_dir)))
    cells = {}
    for key in keys:
        with chdir(folder := stored[key].folder()):
            found = _restored(stored[key], resolver(folder, stored[key].run.get("config_dir")))
        cells[key] = found, folder

    runs = [run for run in sweep.runs() if not cells.keys().isdisjoint(run.get("cells", ()))]
    read = _read_by_runs(runs, sweep.store.root)
    layout = _Layout(cells[keys[-1]][1], [cell for cell, _ in cells.values()], read)
    packed = {key: layout.add(cell, folder) for key, (cell, folder) in cells.items()}
    told = "command", "time", "versions", "code", "git_commit"
    description = Description(
        sweep.name,
        packed,
        record.headline,
        record.baseline,
        sweep.directions().get(next(iter(record.headline), "")),
        layout.name_of(layout.working),
        list(layout.import_folders),
        [{name: run.get(name) for name in told} for run in runs],
    )
    return Archive(description, rows, layout.files, frozenset(layout.programs))


def _restored(stored: StoredCell, resolver: Resolver) -> Cell:
    if name := next((name for name in stored.record.inputs if "__main__:" in name), None):
        raise InputError(f"{name.rpartition(':')[2]} is in a notebook or script. {_IN_A_FILE}")
    try:
        cell = stored.restore(resolver)
    except InputError as error:
        where = "Pack a sweep where its files are, and with its classes in files."
        raise InputError(f"{error}\n{where}") from None
    if changed := stored.changes(cell):
        raise InputError(
            f"{changed[0]} is not what it was when the rows were computed, so the archive would "
            "not give them. Undo the change, or run the sweep again."
        )
    return cell


def _read_by_runs(runs: list[dict[str, Any]], root: Path) -> list[Path]:
    """List the files that the user's code has read by itself, and that no key names."""
    then = {(root / name).resolve(): it for run in runs for name, it in run.get("read", {}).items()}
    for path, noted in then.items():
        if file_digest(path) != noted["digest"]:
            warn(f"{path} has changed or gone since your code read it, so the rows may differ")
    return [path for path in then if path.is_file()]


class _Layout:
    """Places the files in an archive. Code and data keep their paths from the working folder."""

    def __init__(self, working: Path, cells: list[Cell], read: list[Path]) -> None:
        self.working = working
        self.files: dict[str, bytes] = {}
        self.programs: set[str] = set()
        codes = (code for cell in cells for code in cell.codes())
        sources = list(dict.fromkeys(it.sources for it in codes if isinstance(it, FileCode)))
        folders = [folder for one in sources for folder in one.texts]
        data = [*read, *(path for one in sources for path in one.data)]
        self._root = Path(os.path.commonpath([working, *folders, *data]))
        self.import_folders = dict.fromkeys(map(self.name_of, folders))
        for path in data:
            self.files[self.name_of(path)] = path.read_bytes()
        for one in sources:
            self.files |= {self.name_of(path): text for path, text in one.files().items()}

    def name_of(self, path: Path) -> str:
        return path.relative_to(self._root).as_posix()

    def add(self, cell: Cell, folder: Path) -> PackedCell:
        """Add a cell with its input files, whose paths start in `folder`."""
        keys: dict[str, Any] = {"seed": cell.seed}
        specs = cell.specs()
        if cell.policy.code.reference == "types.NoneType":
            keys["policy"] = None
            del specs["policy"]
        for key, spec in specs.items():
            keys[f"{key}.{TARGET}"] = self._reference(spec.code)
            for name, value in spec.values.items():
                # Any other value is the class's own default.
                if not isinstance(value, Spec) and is_data(map_leaves(value, _without_content)):
                    keys[f"{key}.{name}"] = map_leaves(value, lambda it: self._written(it, folder))
        labels = {key: spec.name for key, spec in specs.items()}
        return PackedCell(keys, labels, list(map(self._reference, cell.measures)))

    def _reference(self, code: Code) -> str:
        if isinstance(code, NotebookCode):
            raise InputError(f"{code.reference} has no file. {_IN_A_FILE}")
        if isinstance(code, FileCode) and code.sources.module.endswith(".py"):
            return f"{self._from_working(code.sources.start)}:{code.name}"
        return code.reference

    def _written(self, value: Any, folder: Path) -> Any:
        if isinstance(value, InputFile | InputPath):
            return self._add_input(value, folder)
        if isinstance(value, Enum):
            return scalar(value)
        return str(value) if isinstance(value, Path) else value

    def _add_input(self, file: InputFile | InputPath, folder: Path) -> str:
        """Add an input. One from outside the archive's root gets a folder named by its digest."""
        path = Path(os.path.normpath(folder / Path(file.path).expanduser()))
        if isinstance(file, InputFile):
            content, programs = {Path(): file.data}, frozenset[Path]()
        else:
            content = {Path(*name.parts[1:]): data for name, data in file.files.items()}
            programs = frozenset(Path(*name.parts[1:]) for name in file.programs)
        if not path.is_relative_to(self._root):
            path = self.working / "inputs" / file.digest[:8] / path.name
        self.files |= {self.name_of(path / name): data for name, data in content.items()}
        self.programs |= {self.name_of(path / name) for name in programs}
        return self._from_working(path)

    def _from_working(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.working)).as_posix()


def _without_content(value: Any) -> Any:
    return value.path if isinstance(value, InputPath) else value
