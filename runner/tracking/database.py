"""Reads and writes the store's own MLflow database. The working folder must be the store's.

MLflow's client takes about ten transactions to write one run. This module writes a hundred runs in
one transaction of plain SQL. It is used only if the tables are exactly as it expects.
"""

import math
import shutil
import sqlite3
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path

import filelock
import polars as pl

from ...analysis.store import CELL_TAG, ROWS_FILE, StoredSweep, write_atomically
from ...sim import cache_root
from .runs import EXPERIMENT_KIND, NAME_TAG, Run, Update

DATABASE, ARTIFACTS = "mlflow.db", "artifacts"
LOCAL_URI = f"sqlite:///{DATABASE}"
# Relative to the UI's artifact folder, so that artifacts are found after the store has moved.
LOCAL_ARTIFACTS = "mlflow-artifacts:/"
RUNS_LOCATION = LOCAL_ARTIFACTS + "runs"
# A file for each sweep says what the database has of it.
STAMPS = Path(ARTIFACTS, ".mirrored")

_LOCK_WAIT_S = 10
_TABLES = {
    "experiments": "experiment_id name artifact_location lifecycle_stage creation_time "
    "last_update_time workspace",
    "experiment_tags": "key value experiment_id",
    "runs": "run_uuid name source_type source_name entry_point_name user_id status start_time "
    "end_time source_version lifecycle_stage artifact_uri experiment_id deleted_time",
    "tags": "key value run_uuid",
    "params": "key value run_uuid",
    "metrics": "key value timestamp run_uuid step is_nan",
    "latest_metrics": "key value timestamp step is_nan run_uuid",
}
_NEW_EXPERIMENT = "INSERT INTO experiments VALUES (NULL, ?, ?, 'active', ?, ?, 'default')"
_NEW_RUN = """INSERT INTO runs
    VALUES (?, '', 'UNKNOWN', '', '', 'unknown', 'RUNNING', ?, NULL, '', 'active', ?, ?, NULL)"""
_LATEST = """REPLACE INTO latest_metrics SELECT ?1, ?2, ?3, ?5, ?6, ?4 WHERE NOT EXISTS (
    SELECT 1 FROM latest_metrics
    WHERE key = ?1 AND run_uuid = ?4 AND (step, timestamp, value) >= (?5, ?3, ?2))"""


class DatabaseExperiment:
    batch = 100

    def __init__(self, number: int, tags: dict[str, str], location: str) -> None:
        self.id, self.tags, self._location = str(number), tags, location

    @classmethod
    def open(cls, name: str) -> "DatabaseExperiment | None":
        """Open or create an experiment. Return None for unknown tables or a deleted experiment."""
        with _transaction() as database:
            for table, columns in _TABLES.items():
                described = database.execute(f"PRAGMA table_info({table})")
                if [column[1] for column in described] != columns.split():
                    return None
            query = "SELECT * FROM experiments WHERE name = ? AND workspace = 'default'"
            if not database.execute(query, [name]).fetchone():
                made = database.execute(_NEW_EXPERIMENT, [name, RUNS_LOCATION, _now(), _now()])
                kind = [(*item, made.lastrowid) for item in EXPERIMENT_KIND.items()]
                database.executemany("INSERT INTO experiment_tags VALUES (?, ?, ?)", kind)
            number, _, location, stage, *_ = database.execute(query, [name]).fetchone()
            query = "SELECT key, value FROM experiment_tags WHERE experiment_id = ?"
            tags = dict(database.execute(query, [number]))
        return cls(number, tags, location) if stage == "active" else None

    def runs(self) -> list[Run]:
        with _transaction() as database:
            query = """SELECT run_uuid, start_time, artifact_uri, lifecycle_stage = 'active', status
                FROM runs WHERE experiment_id = ? ORDER BY start_time"""
            runs = {row[0]: Run(*row) for row in database.execute(query, [self.id])}
            for part, table, column in (
                ("tags", "tags", "value"),
                ("params", "params", "value"),
                ("metrics", "latest_metrics", "CASE WHEN is_nan THEN NULL ELSE value END"),
            ):
                query = f"""SELECT run_uuid, key, {column} FROM {table} JOIN runs USING (run_uuid)
                    WHERE experiment_id = ?"""
                for key, name, value in database.execute(query, [self.id]):
                    getattr(runs[key], part)[name] = math.nan if value is None else value
        return [run for run in runs.values() if CELL_TAG in run.tags]

    def rows(self, run: Run) -> pl.DataFrame:
        return local_rows(run)

    def write(self, updates: list[Update]) -> None:
        new = [update.run for update in updates if not update.run.id]
        for run in new:
            run.id, run.start_time = uuid.uuid4().hex, _now()
            run.artifact_uri = f"{self._location}/{run.id}/artifacts"
        for update in updates:
            store_locally(update.run, update.files)
        with _transaction() as database:
            made = [(run.id, run.start_time, run.artifact_uri, self.id) for run in new]
            database.executemany(_NEW_RUN, made)
            for update in updates:
                _write(database, update)

    def tag(self, key: str, value: str) -> None:
        with _transaction() as database:
            database.execute("REPLACE INTO experiment_tags VALUES (?, ?, ?)", [key, value, self.id])


def is_tracked(sweep: StoredSweep) -> bool:
    """Tell whether the store's own database has an experiment for the sweep."""
    if not (file := sweep.store.root / DATABASE).exists():
        return False
    try:
        with closing(sqlite3.connect(file, timeout=0)) as database:
            found = database.execute("SELECT 1 FROM experiments WHERE name = ?", [sweep.name])
            return bool(found.fetchone())
    except sqlite3.Error:  # the tracker will wait, or say what is wrong
        return True


def local_folder(run: Run) -> Path:
    return Path(ARTIFACTS, run.artifact_uri.removeprefix(LOCAL_ARTIFACTS))


def local_rows(run: Run) -> pl.DataFrame:
    return pl.read_parquet(local_folder(run) / ROWS_FILE, glob=False)


def store_locally(run: Run, files: dict[str, bytes]) -> None:
    """Write a run's artifacts. They are only copies, so this does not wait for the disk."""
    for name, content in files.items():
        (folder := local_folder(run)).mkdir(parents=True, exist_ok=True)
        (folder / ".partial").write_bytes(content)
        (folder / ".partial").replace(folder / name)


def prepare_database() -> None:
    with filelock.FileLock(".mlflow.lock"):
        if not Path(DATABASE).exists():
            shutil.rmtree(STAMPS, ignore_errors=True)
            write_atomically(Path(DATABASE), empty_database())


def empty_database() -> bytes:
    """Return a new MLflow database. Building one takes six seconds, so a copy is cached."""
    cache = cache_root()
    kept = cache / f"mlflow-{version('mlflow')}.db" if cache else None
    if kept and kept.exists():
        return kept.read_bytes()
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with tempfile.TemporaryDirectory() as folder:
        SqlAlchemyStore(f"sqlite:///{folder}/{DATABASE}", LOCAL_ARTIFACTS).engine.dispose()
        content = Path(folder, DATABASE).read_bytes()
    if kept:
        write_atomically(kept, content)
    return content


def _write(database: sqlite3.Connection, update: Update) -> None:
    run = update.run
    points = []
    for key, value, step, timestamp in update.points:
        nan = math.isnan(value)
        points.append((key, 0.0 if nan else value, timestamp or run.start_time, run.id, step, nan))
    database.executemany("INSERT OR IGNORE INTO metrics VALUES (?, ?, ?, ?, ?, ?)", points)
    database.executemany(_LATEST, {point[0]: point for point in points}.values())
    for table, entries in (("params", update.params), ("tags", update.tags)):
        values = [(*item, run.id) for item in entries.items()]
        database.executemany(f"REPLACE INTO {table} VALUES (?, ?, ?)", values)
    if name := update.tags.get(NAME_TAG):
        database.execute("UPDATE runs SET name = ? WHERE run_uuid = ?", [name, run.id])
    if update.status:
        query = "UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?"
        database.execute(query, [update.status, _now(), run.id])


@contextmanager
def _transaction() -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(DATABASE, timeout=_LOCK_WAIT_S)) as database, database:
        database.execute("PRAGMA cache_size = -65536")  # KiB
        database.execute("BEGIN IMMEDIATE")
        yield database


def _now() -> int:
    return time.time_ns() // 10**6
