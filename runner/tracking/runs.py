"""MLflow's experiments and runs as the mirror sees them, and what it asks of a tracker."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import polars as pl

NAME_TAG = "mlflow.runName"
VIEW = "deadhead"  # the name of the saved view that our links open


class Point(NamedTuple):
    key: str
    value: float
    step: int
    timestamp: int | None = None  # unset: the run's start, so that a repeated point is recognised


@dataclass
class Run:
    id: str = ""  # empty until the run has been created
    start_time: int = 0
    artifact_uri: str = ""
    active: bool = True
    status: str = "RUNNING"
    tags: dict[str, str] = field(default_factory=dict)
    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)


@dataclass
class Update:
    """The changes to one run. Its tags are written last, as they mark the run as complete."""

    run: Run
    tags: dict[str, str]
    params: dict[str, str] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    status: str | None = None  # FINISHED or FAILED, if it is to be set


class Experiment(Protocol):
    """A sweep's experiment, which is created if it is missing."""

    id: str
    tags: dict[str, str]
    batch: int  # how many updates to write at once

    def runs(self) -> list[Run]:
        """List the runs that stand for a cell, oldest first, including deleted ones."""

    def rows(self, run: Run) -> pl.DataFrame: ...

    def write(self, updates: list[Update]) -> None: ...

    def tag(self, key: str, value: str) -> None: ...


# Without it the UI takes the experiment for one about language models.
EXPERIMENT_KIND = {"mlflow.experimentKind": "custom_model_development"}
