"""Makes MLflow mirror a sweep's Parquet rows: one experiment, and one run per cell.

Every step can be repeated, so a mirror that was cut short is completed without duplicates. The
module is run by `tracker.py`, in the store's folder.
"""

import hashlib
import json
import os
import re
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import polars as pl

from ...analysis import CELL, REPLICATION, config_frame, factors, label, metric_columns, show
from ...analysis.statistics import half_width
from ...analysis.store import (
    CELL_TAG,
    POSITION_TAG,
    REPORT,
    ROWS_FILE,
    ROWS_TAG,
    SUPERSEDED_TAG,
    Store,
    StoredSweep,
    SweepRecord,
    arranged,
    cell_runs,
    connect,
    is_server,
    parquet_bytes,
    write_atomically,
)
from ...sim import cache_root

DATABASE, ARTIFACTS = "mlflow.db", "artifacts"
LOCAL_URI = f"sqlite:///{DATABASE}"
# Relative to the UI's artifact folder, so that artifacts are found after the store has moved.
LOCAL_ARTIFACTS = "mlflow-artifacts:/"

# Further replications are in the run's artifact only; MLflow writes steps slowly.
_MOST_STEPS = 100
_CELLS_AT_ONCE = 200
_IDLE_S = 10.0
_REPORT_TAG, _NOTE_TAG = "deadhead.report", "mlflow.note.content"


class _Heading(NamedTuple):
    tags: dict[str, str]
    params: dict[str, str]


class Mirror:
    def __init__(self, sweep: StoredSweep, uri: str | None) -> None:
        self._sweep, self._local = sweep, uri is None
        self._artifacts: str | None = None  # a server has its own place for them
        if uri is None:
            _prepare_database()
            self._artifacts = LOCAL_ARTIFACTS + "runs"
        elif not is_server(uri):
            self._artifacts = Path(ARTIFACTS, "runs").resolve().as_uri()
        self._client = connect(uri or LOCAL_URI)
        self.experiment_id = self._experiment()
        self._runs: dict[str, Any] = {}
        for run in cell_runs(self._client, self.experiment_id):
            self._runs.setdefault(run.data.tags[CELL_TAG], run)

    def update(self, unfinished_too: bool, progress: Callable[[int], None]) -> None:
        record = self._sweep.record()
        counted = self._sweep.read(lambda r: r.group_by(CELL).agg(pl.col(REPLICATION).n_unique()))
        counts, behind = dict(counted.iter_rows()), {}
        for key, heading in _headings(record).items():
            run, count = self._runs.get(key), counts.get(key, 0)
            if not count or (count < record.cells[key].replications and not unfinished_too):
                continue
            if run and run.info.lifecycle_stage != "active":
                continue  # the user has deleted it
            if not (run and run.data.tags.get(ROWS_TAG) == str(count)):
                behind[key] = heading
            elif (
                run.data.tags[SUPERSEDED_TAG] != heading.tags[SUPERSEDED_TAG]
                or heading.params.keys() - run.data.params.keys()
            ):
                self._label(run, heading)

        keys = list(behind)
        for first in range(0, len(keys), _CELLS_AT_ONCE):
            some = keys[first : first + _CELLS_AT_ONCE]
            rows = self._sweep.read(lambda rows: rows.filter(pl.col(CELL).is_in(some)))  # noqa: B023
            for own in arranged(rows, some, timing=True).partition_by(CELL):
                key = own[CELL][0]
                self._log(key, record, own, behind.pop(key))
                progress(len(behind))

    def attach_report(self) -> None:
        """The report goes with the first cell's run; the experiment's description links to it."""
        report, record = self._sweep.folder / REPORT, self._sweep.record()
        outdated = record.superseded()
        runs = [self._runs[key] for key in record.cells if key in self._runs.keys() - outdated]
        run = next((run for run in runs if run.info.lifecycle_stage == "active"), None)
        if not (run and report.exists()):
            return
        content = report.read_bytes()
        stamp = {_REPORT_TAG: hashlib.sha256(content).hexdigest()[:16]}
        if stamp.items() <= run.data.tags.items():
            return
        self._store(run, REPORT, content)
        page = f"#/experiments/{self.experiment_id}/runs/{run.info.run_id}/artifacts/{REPORT}"
        if _NOTE_TAG not in self._client.get_experiment(self.experiment_id).tags:
            self._client.set_experiment_tag(self.experiment_id, _NOTE_TAG, f"[Report]({page})")
        self._label(run, _Heading(stamp, {}))

    def _experiment(self) -> str:
        found = self._client.get_experiment_by_name(self._sweep.name)
        if found is None:
            kind = {"mlflow.experimentKind": "custom_model_development"}
            return self._client.create_experiment(self._sweep.name, self._artifacts, kind)
        if found.lifecycle_stage != "active":
            self._client.restore_experiment(found.experiment_id)
        return found.experiment_id

    def _log(self, key: str, record: SweepRecord, rows: pl.DataFrame, heading: _Heading) -> None:
        from mlflow.entities import Metric

        if key not in self._runs:
            self._runs[key] = self._client.create_run(self.experiment_id, tags=heading.tags)
        run, config = self._runs[key], record.cells[key].config
        # With one timestamp for all, MLflow recognises a point that it has already.
        points = [
            Metric(_key(name), value, run.info.start_time, step)
            for name, value, step in _points(rows, record.headline[:1])
        ]
        self._client.log_batch(run.info.run_id, points)
        self._label(run, heading)
        self._store(run, "config.json", json.dumps(config, indent=2, ensure_ascii=False).encode())
        self._store(run, ROWS_FILE, parquet_bytes(rows))
        self._client.set_terminated(run.info.run_id)
        # Last, as it marks the run as whole.
        self._label(run, _Heading({ROWS_TAG: str(rows.height)}, {}))

    def _label(self, run: Any, heading: _Heading) -> None:
        from mlflow.entities import Param, RunTag

        params = [Param(*item) for item in heading.params.items()]
        tags = [RunTag(*item) for item in heading.tags.items()]
        self._client.log_batch(run.info.run_id, params=params, tags=tags)
        run.data.tags.update(heading.tags)
        run.data.params.update(heading.params)

    def _store(self, run: Any, name: str, content: bytes) -> None:
        if self._local:
            folder = run.info.artifact_uri.removeprefix(LOCAL_ARTIFACTS)
            write_atomically(Path(ARTIFACTS, folder, name), content)
            return
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, name).write_bytes(content)
            self._client.log_artifact(run.info.run_id, str(Path(folder, name)))


def _headings(record: SweepRecord) -> dict[str, _Heading]:
    """By cell. Settings that only come with a preset are no parameters: the UI would plot them."""
    outdated = record.superseded()
    cells = config_frame({k: cell.config for k, cell in record.cells.items() if k not in outdated})
    varying = [name for name in factors(cells) if name != CELL]
    differing = {name for name in cells.columns if cells[name].n_unique() > 1}
    unset = {name for name in cells.columns if not cells[name].count()}
    incidental = {name for name in differing - set(varying) | unset if name.startswith("policy.")}
    in_title = ["policy", *(name for name in varying if name in differing and name != "policy")]
    headings = {}
    for position, (key, cell) in enumerate(record.cells.items()):
        title = label(dict.fromkeys(in_title) | cell.config, in_title)[:400]
        tags = {
            "mlflow.runName": title + " (superseded)" * (key in outdated),
            CELL_TAG: key,
            POSITION_TAG: str(position),
            SUPERSEDED_TAG: show(key in outdated),
        }
        settings = {name: value for name, value in cell.config.items() if name not in incidental}
        params = {_key(name): (show(value) or "null")[:6000] for name, value in settings.items()}
        headings[key] = _Heading(tags, params)
    return headings


def _points(rows: pl.DataFrame, first: list[str]) -> list[tuple[str, float, int]]:
    """Name, value and step. A run shows a metric's last step, so a mean's step is its count."""
    points = []
    # The UI's comparison starts with the metric that was logged first.
    for metric in sorted(metric_columns(rows.columns), key=lambda name: name not in first):
        known = rows.select(REPLICATION, metric).filter(pl.col(metric).is_finite())
        if known.is_empty():
            continue
        values = known[metric].to_numpy()
        points.append((metric, float(values.mean()), rows.height))
        if len(values) > 1:
            margin = half_width(pl.Series([len(values)]), pl.Series([values.std(ddof=1)]), 0.95)
            points.append((f"half_width/{metric}", margin.item(), rows.height))
        steps = known.head(_MOST_STEPS).iter_rows()
        points += [(f"rep/{metric}", value, replication) for replication, value in steps]
    return [*points, ("replications", float(rows.height), rows.height)]


def _key(name: str) -> str:
    """MLflow takes few characters in a key, and none that could be part of a relative path."""
    parts = re.sub(r"[^\w\-. /]", "_", name)[:250].split("/")
    return "/".join(re.sub(r"^\.|^$", "_", part) for part in parts)


def _prepare_database() -> None:
    if not Path(DATABASE).exists():
        write_atomically(Path(DATABASE), _empty_database())
    with closing(sqlite3.connect(DATABASE, timeout=5)) as database:
        database.execute("BEGIN IMMEDIATE")  # raises if another program holds the write lock


def _empty_database() -> bytes:
    """Building one takes six seconds, so a copy is kept for the next store."""
    from mlflow import __version__
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    cache = cache_root()
    kept = cache / f"mlflow-{__version__}.db" if cache else None
    if kept and kept.exists():
        return kept.read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        SqlAlchemyStore(f"sqlite:///{folder}/{DATABASE}", LOCAL_ARTIFACTS).engine.dispose()
        content = Path(folder, DATABASE).read_bytes()
    if kept:
        write_atomically(kept, content)
    return content


def main() -> None:
    """Mirror finished cells now and then, and all cells once the driver says that it is done."""
    request, finishing = json.loads(input()), threading.Event()
    replies, sys.stdout = sys.stdout, sys.stderr

    def reply(**message: object) -> None:
        print(json.dumps(message), file=replies, flush=True)

    def follow_driver() -> None:
        for _ in sys.stdin:
            finishing.set()
        os._exit(1)  # the driver is gone

    threading.Thread(target=follow_driver, daemon=True).start()
    sweep, mirror, last = Store(".").sweep(request["name"]), None, False
    while not last:
        last, began = finishing.is_set(), time.process_time()
        try:
            with filelock.FileLock(".mlflow.lock"):
                mirror = Mirror(sweep, request["uri"]) if mirror is None else mirror
                mirror.update(last, lambda left: reply(left=left))
                mirror.attach_report()
            outcome = {"experiment": mirror.experiment_id}
        except Exception as error:  # whatever the tracker's trouble, the next pass starts afresh
            mirror, outcome = None, {"error": str(error) or type(error).__name__}
        finishing.wait(max(_IDLE_S, 10 * (time.process_time() - began)))
    reply(**outcome)
    os._exit(0)


if __name__ == "__main__":
    main()
