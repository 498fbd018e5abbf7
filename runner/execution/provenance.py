"""Records how a run's rows came about: its command, versions, inputs and failures."""

import os
import platform
import re
import shlex
import subprocess
from collections import defaultdict
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ...analysis.store import StoredSweep, public, unique_name
from ..design import Design, file_digest, format_override, package_digest
from .lineage import users_inputs

_LIBRARIES = "deadhead", "numpy", "numba", "scipy", "highspy", "polars", "ray"
_MOST_FILES = 1000


class Provenance:
    """The record of one run. Nothing is written for a run that computes nothing."""

    def __init__(self, design: Design, sweep: StoredSweep) -> None:
        self._design, self._sweep, self._name = design, sweep, ""
        self._run: dict[str, Any] = {}
        self._changed = False
        self._noted: dict[str, set[Path]] = defaultdict(set)

    def begin(self, cells: list[int]) -> None:
        """Start the record. Call this before any row of the cells at these positions is written."""
        design = self._design
        folder = design.config_dir and str(Path(design.config_dir).expanduser())
        measures = [code.reference for code in design.cells[0].measures]
        words = list(map(_without_secrets, design.overrides))
        if design.passed.get("measure"):
            words.append(format_override("measure", measures))
        if folder:
            words += ["--config-dir", folder]
        self._name, self._changed = unique_name(), True
        self._run = {
            "command": shlex.join(["deadhead", design.command, *words]),
            "time": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": versions(),
            "code": package_digest(),
            "git_commit": _git_commit(),
            "inputs": users_inputs(design.sources()),
            "cells": [design.cells[position].id for position in cells],
            "kept": [],
            "failed": {},
            "config_dir": folder,
            "names": design.names,
            "folder": _relative(Path.cwd(), self._sweep.store.root),
            "read": {},
        }
        self.save()

    def note_failure(self, cell: str, replication: int) -> None:
        self._run["failed"].setdefault(cell, []).append(replication)
        self._changed = True

    def note_read(self, cell: str, files: frozenset[Path]) -> None:
        """Note files that the cell's identity does not cover, so a later run can warn of edits."""
        read = self._run["read"]
        for file in files - self._noted[cell]:
            name = _relative(file, self._sweep.store.root)
            if name not in read and len(read) < _MOST_FILES:
                read[name] = {"digest": file_digest(file), "cells": []}
            if name in read:
                read[name]["cells"].append(cell)
                self._changed = True
        self._noted[cell] |= files

    def edited_since(self, cells: set[str]) -> list[Path]:
        """List the files that the user's code read by itself for these cells, if they changed."""
        noted = (item for run in self._sweep.runs() for item in run.get("read", {}).items())
        used = {(name, it["digest"]) for name, it in noted if cells.intersection(it["cells"])}
        files = [((self._sweep.store.root / name).resolve(), then) for name, then in used]
        return sorted({file for file, then in files if file_digest(file) not in (then, "")})

    def note_kept(self, cell: str, source: str, checked: list[int], count: int) -> None:
        self._run["kept"].append({"cell": cell, "from": source, "checked": checked, "rows": count})
        self._changed = True

    def save(self) -> None:
        if self._changed:
            self._sweep.save_run(self._name, self._run)
            self._changed = False


def _relative(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # another drive
        return str(path)


def _without_secrets(override: str) -> str:
    return re.sub(r"\w://\S*", lambda address: public(address[0]), override)


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            continue
    return found


def _git_commit() -> str | None:
    """Return the commit of the working folder, with `-dirty` if tracked files have changed."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=5, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.strip()
