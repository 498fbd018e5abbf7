"""Reads and writes an MLflow experiment through MLflow's own client."""

import shutil
import tempfile
import uuid
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis.store import CELL_TAG, cell_runs, retried, rows_of
from .database import local_folder, local_rows, store_locally
from .runs import EXPERIMENT_KIND, NAME_TAG, Run, Update


class ClientExperiment:
    batch = 1

    def __init__(self, client: Any, name: str, artifacts: str | None, local: bool) -> None:
        self._client, self._name, self._local = client, name, local

        def found_or_made() -> Any:
            if found := client.get_experiment_by_name(name):
                return found
            return client.get_experiment(client.create_experiment(name, artifacts, EXPERIMENT_KIND))

        experiment = retried(found_or_made)
        self.id, self.tags = experiment.experiment_id, dict(experiment.tags)
        if experiment.lifecycle_stage != "active":
            retried(client.restore_experiment, self.id)

    def runs(self) -> list[Run]:
        return list(map(_plain, cell_runs(self._client, self.id)))

    def rows(self, run: Run) -> pl.DataFrame:
        if self._local:
            return local_rows(run)
        return rows_of(self._client, run.id)

    def write(self, updates: list[Update]) -> None:
        from mlflow.entities import Metric, Param, RunTag

        for update in updates:
            run = update.run
            if not run.id:
                made = _plain(self._create({k: update.tags[k] for k in (NAME_TAG, CELL_TAG)}))
                run.id, run.start_time = made.id, made.start_time
                run.artifact_uri = made.artifact_uri
            self._store(run, update.files)
            if update.status:
                retried(self._client.set_terminated, run.id, update.status)
            metrics = [
                Metric(point.key, point.value, point.timestamp or run.start_time, point.step)
                for point in update.points
            ]
            params = [Param(*item) for item in update.params.items()]
            tags = [RunTag(*item) for item in update.tags.items()]
            for batch in ({"metrics": metrics, "params": params}, {"tags": tags}):
                if any(batch.values()):
                    retried(self._client.log_batch, run.id, **batch)

    def tag(self, key: str, value: str) -> None:
        retried(self._client.set_experiment_tag, self.id, key, value)

    def remove(self) -> None:
        """Delete the experiment. It is renamed first, as MLflow keeps a deleted name taken."""
        folders = [local_folder(run).parent for run in self.runs()]
        self._client.rename_experiment(self.id, f"{self._name} (removed {uuid.uuid4().hex[:8]})")
        self._client.delete_experiment(self.id)
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _create(self, tags: dict[str, str]) -> Any:
        """Create a run. A retry looks for it first, as a failed request may still have made it."""
        attempts, query = count(), f"tags.`{CELL_TAG}` = '{tags[CELL_TAG]}'"

        def found_or_made() -> Any:
            found = self._client.search_runs([self.id], query) if next(attempts) else []
            return found[0] if found else self._client.create_run(self.id, tags=tags)

        return retried(found_or_made)

    def _store(self, run: Run, files: dict[str, bytes]) -> None:
        if self._local:
            store_locally(run, files)
            return
        for name, content in files.items():
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, name).write_bytes(content)
                retried(self._client.log_artifact, run.id, str(Path(folder, name)))


def _plain(run: Any) -> Run:
    info, data = run.info, run.data
    active = info.lifecycle_stage == "active"
    logged = dict(data.tags), dict(data.params), dict(data.metrics)
    return Run(info.run_id, info.start_time, info.artifact_uri, active, info.status, *logged)
