"""Tells without asking MLflow whether the store's own database has all of a sweep."""

import hashlib

from ...analysis.store import REPORT, StoredSweep, write_atomically
from .database import DATABASE, STAMPS


class Stamp:
    """A digest of a sweep's files, which is saved once MLflow has all of their content."""

    def __init__(self, sweep: StoredSweep) -> None:
        self._root = sweep.store.root
        self._file = self._root / STAMPS / sweep.folder.name
        state = hashlib.sha256()
        for file in (*sweep.parts(), *sweep.run_files()):
            state.update(f"{file.name} {file.stat().st_size}".encode())
        for file in (*sorted(sweep.folder.glob("*.json")), sweep.folder / REPORT):
            state.update(file.read_bytes() if file.exists() else b"")
        self._state = state.hexdigest()

    def experiment_id(self) -> str | None:
        """Return the experiment's id if the saved stamp equals this one, or else None."""
        if not (self._file.exists() and (self._root / DATABASE).exists()):
            return None
        state, _, experiment = self._file.read_text("ascii", "replace").partition(" ")
        return experiment if state == self._state else None

    def save(self, experiment_id: str) -> None:
        write_atomically(self._file, f"{self._state} {experiment_id}".encode())

    def remove(self) -> None:
        self._file.unlink(missing_ok=True)
