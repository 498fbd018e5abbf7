"""What writing to MLflow and reading from it share."""

import os
import re
import tempfile
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote, urlsplit

import polars as pl

from .parquet import StoreError

# By default MLflow sends telemetry, downloads a catalogue and starts a job runner.
QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}
CELL_TAG, POSITION_TAG = "deadhead.cell", "deadhead.position"
SUPERSEDED_TAG, ROWS_TAG = "deadhead.superseded", "deadhead.rows"
ROWS_FILE = "rows.parquet"


def is_server(location: str) -> bool:
    return bool(re.match(r"https?://[^/]", location))


def is_tracker(location: str) -> bool:
    """Whether it is a server, or a database that MLflow's client can use directly."""
    return is_server(location) or bool(
        re.match(r"(sqlite|postgresql|mysql|mssql)\S*?://.", location)
    )


def public(uri: str) -> str:
    """An address without its credentials or query."""
    return re.sub(r"(?<=://).*@", "", uri).partition("?")[0]


def redacted(text: str, uri: str) -> str:
    """A message without the secrets of an address."""
    credentials = re.search(r"://(.*)@", uri)
    secrets = [urlsplit(public(uri) + "?" + uri.partition("?")[2]).query]
    if credentials:
        secrets += [credentials[1], credentials[1].rpartition(":")[2]]
    for secret in filter(None, secrets):
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text


def connect(uri: str) -> Any:
    os.environ.update(QUIET)
    # A request that is sent again may create a second run. The next sync catches up instead.
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    from mlflow import MlflowClient

    return MlflowClient(tracking_uri=uri)


def cell_runs(client: Any, experiment_id: str) -> Iterator[Any]:
    """Every run that stands for a cell, oldest first, and those that a user deleted too."""
    from mlflow.entities import ViewType

    token = None
    while True:
        page = client.search_runs(
            [experiment_id], run_view_type=ViewType.ALL, order_by=["start_time"], page_token=token
        )
        yield from (run for run in page if CELL_TAG in run.data.tags)
        if not (token := page.token):
            return


def download(uri: str, name: str) -> tuple[pl.DataFrame, list[str], set[str]]:
    """A sweep's rows on a server, the order of its cells, and those that are superseded."""
    client, frames = connect(uri), []
    try:
        experiment = client.get_experiment_by_name(name)
        runs = list(cell_runs(client, experiment.experiment_id)) if experiment else []
        runs = [r for r in runs if ROWS_TAG in r.data.tags and r.info.lifecycle_stage == "active"]
        for run in runs:
            with tempfile.TemporaryDirectory() as folder:
                path = client.download_artifacts(run.info.run_id, ROWS_FILE, folder)
                frames.append(pl.read_parquet(path, glob=False))
    except Exception as error:  # MLflow passes on those of several HTTP and storage libraries
        reason = redacted(str(error), uri)
        raise StoreError(f"cannot read {name} from {public(uri)}: {reason}") from None
    if not frames:
        raise StoreError(f"the MLflow server at {public(uri)} has no sweep called {name}")
    tags = sorted((run.data.tags for run in runs), key=lambda tags: int(tags[POSITION_TAG]))
    outdated = {tag[CELL_TAG] for tag in tags if tag[SUPERSEDED_TAG] == "true"}
    order = list(dict.fromkeys(tag[CELL_TAG] for tag in tags))
    return pl.concat(frames, how="diagonal_relaxed"), order, outdated
