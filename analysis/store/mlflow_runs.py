"""The tags of a cell's run in MLflow, and how a sweep is read back from its runs."""

import json
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from ..columns import is_config
from .mlflow_session import lasting_cause, public, redacted, retried, session
from .parquet import StoreError
from .record import VERSION, CellRecord, SweepRecord

CELL_TAG, POSITION_TAG, SOURCES_TAG = "deadhead.cell", "deadhead.position", "deadhead.sources"
SUPERSEDED_TAG, ROWS_TAG, FAILED_TAG = "deadhead.superseded", "deadhead.rows", "deadhead.failed"
VERSION_TAG, DIRECTIONS_TAG = "deadhead.latest_code", "deadhead.minimize"  # of the experiment
ROWS_FILE, CONFIG_FILE = "rows.parquet", "config.json"


class Download(NamedTuple):
    rows: pl.DataFrame
    record: SweepRecord
    superseded: set[str]
    failed: dict[str, int]
    directions: dict[str, bool]


def cell_runs(client: Any, experiment_id: str) -> Iterator[Any]:
    """Every run that stands for a cell, oldest first, and those that a user deleted too."""
    from mlflow.entities import ViewType

    token, which = None, {"run_view_type": ViewType.ALL, "order_by": ["start_time"]}
    while True:
        page = retried(client.search_runs, [experiment_id], **which, page_token=token)
        yield from (run for run in page if CELL_TAG in run.data.tags)
        if not (token := page.token):
            return


def rows_of(client: Any, run_id: str) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        path = retried(client.download_artifacts, run_id, ROWS_FILE, folder)
        return pl.read_parquet(path, glob=False)


def cell_of(tags: Mapping[str, str], config: dict[str, Any]) -> CellRecord:
    """A cell's record from its run's tags, which hold digests, paths and keys that rows lack."""
    described = json.loads(tags.get(SOURCES_TAG, "{}"))
    return CellRecord(
        described.get("config", {}) | config | described.get("files", {}),
        described.get("sources", {}),
        0,
    )


def download(uri: str, name: str) -> Download:
    try:
        with session(uri) as client:
            experiment = retried(client.get_experiment_by_name, name)
            runs = list(cell_runs(client, experiment.experiment_id)) if experiment else []
            runs = [run for run in runs if run.info.lifecycle_stage == "active"]
            runs = [run for run in runs if ROWS_TAG in run.data.tags]
            runs.sort(key=lambda run: int(run.data.tags[POSITION_TAG]))
            frames = [rows_of(client, run.info.run_id) for run in runs]
    except Exception as error:  # MLflow passes on those of several HTTP and storage libraries
        reason = lasting_cause(str(error)) or redacted(str(error), uri)
        raise StoreError(f"cannot read {name} from {public(uri)}: {reason}") from None
    if not frames:
        raise StoreError(f"the MLflow server at {public(uri)} has no sweep called {name}")
    record = SweepRecord(sources={VERSION: experiment.tags.get(VERSION_TAG, "")})
    directions = json.loads(experiment.tags.get(DIRECTIONS_TAG, "{}"))
    found = Download(pl.concat(frames, how="diagonal_relaxed"), record, set(), {}, directions)
    for run, rows in zip(runs, frames, strict=True):
        tags, first = run.data.tags, rows.row(0, named=True).items()
        config = {key: value for key, value in first if is_config(key) and value is not None}
        record.cells[tags[CELL_TAG]] = cell_of(tags, config)
        if tags[SUPERSEDED_TAG] == "true":
            found.superseded.add(tags[CELL_TAG])
        if count := int(tags.get(FAILED_TAG, 0)):
            found.failed[tags[CELL_TAG]] = count
    return found
