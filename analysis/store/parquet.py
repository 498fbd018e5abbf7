"""The store: one movable folder of append-only Parquet parts.

docs/reference/store.md gives its format.
"""

import io
import json
import os
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import filelock
import polars as pl

from ...sim import suggestion
from ..columns import CELL, REPLICATION
from .record import CellRecord, SweepRecord

FORMAT = 1
REPORT = "report.html"

_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


class StoreError(ValueError):
    """A store or a sweep cannot be found, read or written."""


class StoreWarning(UserWarning):
    """Some stored rows were left out, or are not what they seem."""


class Store:
    def __init__(self, root: str | Path) -> None:
        self.root = Path(root).expanduser().resolve()
        self.shown = str(root)
        self._manifest = self.root / "manifest.json"
        existing = next(path for path in (self.root, *self.root.parents) if path.exists())
        if not existing.is_dir():
            raise StoreError(f"the store {root} must be a folder, but {existing} is a file")
        self.writable = os.access(existing, os.W_OK)
        if self._manifest.exists():
            self._check_format()

    def create(self) -> None:
        if not self._manifest.exists():
            write_atomically(self._manifest, json.dumps({"deadhead_format": FORMAT}).encode())

    def names(self) -> list[str]:
        folders = self.root.glob("sweeps/*/")
        return sorted(unquote(folder.name) for folder in folders)

    def sweep(self, name: str) -> "StoredSweep":
        return StoredSweep(self, name)

    def existing(self, name: str) -> "StoredSweep":
        if not self._manifest.exists():
            raise StoreError(f"there is no store in {self.shown}")
        if name not in (names := self.names()):
            hint = suggestion(name, names)
            raise StoreError(f"the store {self.shown} has no sweep called {name}. {hint}")
        return self.sweep(name)

    def _check_format(self) -> None:
        try:
            found = json.loads(self._manifest.read_bytes())["deadhead_format"]
            newer = found > FORMAT
        except (OSError, ValueError, KeyError, TypeError):
            raise StoreError(f"{self._manifest} is not the manifest of a deadhead store") from None
        if newer:
            raise StoreError(
                f"the store {self.shown} has format {found}, and this deadhead reads format "
                f"{FORMAT}; upgrade deadhead to open it"
            )


class StoredSweep:
    def __init__(self, store: Store, name: str) -> None:
        self.store, self.name = store, name
        self.folder = store.root / "sweeps" / folder_name(name)
        self._record = self.folder / "sweep.json"
        self._directions = self.folder / "minimize.json"
        self._last_run = self.folder / "last_run.txt"

    def record(self) -> SweepRecord:
        try:
            content = json.loads(self._record.read_bytes())
            content["cells"] = {key: CellRecord(**cell) for key, cell in content["cells"].items()}
            return SweepRecord(**content)
        except FileNotFoundError:
            pass
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            problem = "is damaged, so rows of outdated code cannot be told from the rest"
            warnings.warn(f"{self._record} {problem}", StoreWarning, stacklevel=2)
        return SweepRecord()

    def save_record(self, record: SweepRecord) -> None:
        content = _json(record)
        if not self._record.exists() or self._record.read_bytes() != content:
            write_atomically(self._record, content)

    def save_direction(self, metric: str, minimize: bool) -> None:
        if self.directions().get(metric) != minimize:
            write_atomically(self._directions, _json(self.directions() | {metric: minimize}))

    def directions(self) -> dict[str, bool]:
        """For the metrics of which the user has said so, whether less is better."""
        return json.loads(self._directions.read_bytes()) if self._directions.exists() else {}

    def append(self, rows: pl.DataFrame) -> None:
        write_atomically(self.folder / "rows" / f"{unique_name()}.parquet", parquet_bytes(rows))

    def save_run(self, name: str, run: dict[str, Any]) -> None:
        write_atomically(self.folder / "runs" / f"{name}.json", _json(run))

    def run_files(self) -> list[Path]:
        return sorted(self.folder.glob("runs/[!.]*.json"))

    def runs(self) -> list[dict[str, Any]]:
        """The provenance of each run that computed something, oldest first."""
        found = []
        for file in self.run_files():
            try:
                found.append(dict(json.loads(file.read_bytes())))
            except (OSError, ValueError, TypeError):
                warnings.warn(f"{file} is damaged, and is left out", StoreWarning, stacklevel=2)
        return found

    def last_run(self) -> str:
        """A name for the sweep's last run. Such names sort by time."""
        noted = self._last_run.read_text("ascii", "replace") if self._last_run.exists() else ""
        return max(noted, "", *(file.stem for file in (*self.parts(), *self.run_files())))

    def save_last_run(self, name: str) -> None:
        """Note a run.

        One that computes nothing leaves no other trace, yet decides what is current.
        """
        write_atomically(self._last_run, name.encode())

    def failures(self) -> dict[str, int]:
        """By cell, how many wanted replications have failed and have not been computed since."""
        failed: dict[str, set[int]] = {}
        for cell, numbers in (
            item for run in self.runs() for item in run.get("failed", {}).items()
        ):
            failed.setdefault(cell, set()).update(numbers)
        if not failed:
            return {}
        have, cells = self.replications(), self.record().cells
        counts = {
            key: sum(
                number < cells[key].replications for number in numbers - set(have.get(key, ()))
            )
            for key, numbers in failed.items()
            if key in cells
        }
        return {key: count for key, count in counts.items() if count}

    def replications(self) -> dict[str, pl.Series]:
        """The numbers that are stored of each cell, in order."""
        stored = self.read(
            lambda rows: rows.group_by(CELL).agg(pl.col(REPLICATION).unique().sort())
        )
        return dict(zip(stored[CELL], stored[REPLICATION], strict=True))

    @contextmanager
    def locked(self, on_waiting: Callable[[str], object]) -> Iterator[None]:
        """Hold the sweep's lock, so that only one process changes it at a time."""
        self.store.create()
        lock, patience = filelock.FileLock(self.folder / ".lock"), 0
        while not lock.is_locked:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                lock.acquire(timeout=patience)
            except filelock.Timeout:
                on_waiting(f"Waiting for another run of {self.name} in this store to end.")
                patience = -1
            except OSError as error:
                # The holder may have removed the sweep, with its folder.
                if not (patience and isinstance(error, FileNotFoundError)):
                    raise StoreError(f"cannot write to {self.folder}: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def parts(self) -> list[Path]:
        return sorted(self.folder.glob("rows/[!.]*.parquet"))

    def read(self, query: Callable[[pl.LazyFrame], pl.LazyFrame] = lambda r: r) -> pl.DataFrame:
        """Run a query on the rows of all parts that can be read, and warn of the others."""
        try:
            return _collect(self.parts(), query)
        except _UNREADABLE:
            damaged = [part for part in self.parts() if not _is_readable(part)]
        for part in damaged:
            problem = "is damaged, and its rows are left out; run the sweep again to replace them"
            warnings.warn(f"{part} {problem}", StoreWarning, stacklevel=3)
        return _collect([part for part in self.parts() if part not in damaged], query)

    def set_aside_damaged(self) -> list[Path]:
        """Rename the parts that cannot be read, so that their rows count as missing."""
        damaged = [part for part in self.parts() if not _is_readable(part)]
        return [part.rename(part.with_suffix(".damaged")) for part in damaged]


def folder_name(name: str) -> str:
    """A sweep's name as one harmless path component."""

    def escaped(character: str) -> str:
        return "".join(f"%{byte:02X}" for byte in character.encode())

    return "".join(c if c.isalnum() or c in "_-+" else escaped(c) for c in name)


def unique_name() -> str:
    """A new name that sorts by time, and does not clash with those of other stores."""
    return f"{time.time_ns():020d}-{uuid.uuid4().hex[:8]}"


def parquet_bytes(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.write_parquet(buffer)
    return buffer.getvalue()


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that, even after a crash, a reader finds all of it or none of it."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise StoreError(f"cannot write to {path.parent}: {error.strerror}") from error


def _json(content: object) -> bytes:
    return json.dumps(content, ensure_ascii=False, default=vars).encode(errors="backslashreplace")


def _collect(parts: list[Path], query: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
    empty = pl.LazyFrame(schema={CELL: pl.String, REPLICATION: pl.Int64})
    scans = [pl.scan_parquet(part, glob=False, hive_partitioning=False) for part in parts]
    return query(pl.concat(scans or [empty], how="diagonal_relaxed")).collect()


def _is_readable(part: Path) -> bool:
    try:
        columns = pl.read_parquet(part, glob=False, hive_partitioning=False).columns
    except PermissionError as error:
        raise StoreError(f"cannot read {part}: {error}") from None
    except _UNREADABLE:
        return False
    return CELL in columns and REPLICATION in columns
