"""How a run's rows came about. docs/store.md lists what is recorded."""

import platform
import re
import shlex
import subprocess
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ...analysis.store import CellRecord, StoredSweep, public, unique_name
from ..design import Design, package_digest

_LIBRARIES = "deadhead", "numpy", "numba", "scipy", "highspy", "polars", "ray"


class Provenance:
    """Nothing is written for a run that computes nothing."""

    def __init__(self, design: Design, sweep: StoredSweep) -> None:
        self._design, self._sweep, self._name = design, sweep, ""
        self._run: dict[str, Any] = {}
        self._changed = False

    def begin(self, cells: list[int]) -> None:
        """Before any row of the cells at these positions is written."""
        design = self._design
        sources = {name: it for cell in design.cells for name, it in cell.sources.items()}
        folder = design.config_dir and str(Path(design.config_dir).expanduser())
        words = [
            *map(_without_secrets, design.overrides),
            *(["--config-dir", folder] if folder else []),
        ]
        self._name, self._changed = unique_name(), True
        self._run = {
            "command": shlex.join(
                ["deadhead", "search" if design.counts else "run", *map(str, words)]
            ),
            "time": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": {"python": platform.python_version()} | _versions(),
            "code": package_digest(),
            "git_commit": _git_commit(),
            "inputs": CellRecord({}, sources, 0).inputs,
            "cells": [design.cells[position].id for position in cells],
            "kept": [],
            "failed": {},
            "config_dir": folder,
            "names": design.names,
        }
        self.save()

    def note_failure(self, cell: str, replication: int) -> None:
        self._run["failed"].setdefault(cell, []).append(replication)
        self._changed = True

    def note_kept(self, cell: str, source: str, checked: list[int], count: int) -> None:
        self._run["kept"].append({"cell": cell, "from": source, "checked": checked, "rows": count})
        self._changed = True

    def save(self) -> None:
        if self._changed:
            self._sweep.save_run(self._name, self._run)
            self._changed = False


def _without_secrets(override: str) -> str:
    return re.sub(r"\w://\S*", lambda address: public(address[0]), override)


def _versions() -> dict[str, str]:
    found = {}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            continue
    return found


def _git_commit() -> str | None:
    """Of the working folder, with `-dirty` if tracked files have been changed."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=5, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.strip()
