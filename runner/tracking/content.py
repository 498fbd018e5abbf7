"""What the MLflow run of a cell shows: its name, parameters, tags and metrics."""

import json
import math
import re
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.special import stdtrit

from ...analysis import (
    CELL,
    REPLICATION,
    config_frame,
    factors,
    label,
    lower_is_better,
    metric_columns,
    show,
)
from ...analysis.store import (
    POSITION_TAG,
    SOURCES_TAG,
    VERSION,
    CellRecord,
    SweepRecord,
    arranged,
    current,
    under_successors,
    with_failures,
)
from .runs import NAME_TAG, Point

SAVING, GAIN, VERDICT_TAG = "saving_pct", "gain_pct", "verdict"
_ENDS = "", "_low", "_high"

# Further replications are in the run's artifact only; MLflow writes steps slowly.
_MOST_STEPS = 100
_LONGEST_NAME, _LONGEST_PARAM, _LONGEST_TAG = 230, 6000, 7000


class Heading(NamedTuple):
    tags: dict[str, str]
    params: dict[str, str]


class Layout:
    """Decides the names, tags and parameters of a sweep's runs.

    A policy's key that differs only because the policies differ is not logged as a parameter.
    MLflow's plots would show it as a factor.
    """

    def __init__(self, record: SweepRecord, shown: set[str], runs: list[dict[str, Any]]) -> None:
        self._record = record
        self._runs = {key: run for run in runs for key in run.get("cells", ())}
        cells = config_frame({key: it.config for key, it in record.cells.items() if key in shown})
        varying = [name for name in factors(cells) if name != CELL]
        differing = {name for name in cells.columns if cells[name].n_unique() > 1}
        unset = {name for name in cells.columns if not cells[name].count()}
        self._incidental = {n for n in differing - set(varying) | unset if n.startswith("policy.")}
        self.factors = ["policy", *(n for n in varying if n in differing and n != "policy")]

    def heading(self, position: int, key: str) -> Heading:
        cell = self._record.cells[key]
        title = label(dict.fromkeys(self.factors) | cell.config, self.factors)
        tags = {
            NAME_TAG: title[:_LONGEST_NAME],
            POSITION_TAG: str(position),
            SOURCES_TAG: self._sources(cell),
        }
        if run := self._runs.get(key):
            tags |= {
                "deadhead.command": run["command"][:_LONGEST_TAG],
                "deadhead.time": run["time"],
                "deadhead.versions": ", ".join(map(" ".join, run["versions"].items())),
            }
            tags |= {"mlflow.source.git.commit": run["git_commit"]} if run["git_commit"] else {}
        params = {
            safe_key(name): (show(value) or "null")[:_LONGEST_PARAM]
            for name, value in cell.config.items()
            if name not in self._incidental
        }
        return Heading(tags, params)

    def view(self, minimize: bool | None) -> str:
        """Return a view of the list of runs with the factors, sorted by the main metric."""
        metrics = [f"metrics.`{safe_key(name)}`" for name in self._record.headline[:1]]
        columns = [f"params.`{safe_key(name)}`" for name in self.factors] + metrics
        columns += [f"metrics.`{SAVING}`", f"tags.`{VERDICT_TAG}`"]
        if metrics and minimize is None:
            minimize = lower_is_better(self._record.headline[0])
        order = {"orderByKey": metrics[0], "orderByAsc": minimize} if metrics else {}
        return json.dumps({"selectedColumns": columns} | order)

    def _sources(self, cell: CellRecord) -> str:
        """Describe a cell's sources. An older cell's config is included, as its rows lack keys."""
        described: dict[str, Any] = {"sources": cell.inputs | {VERSION: cell.version}}
        if files := cell.files():  # they may have moved since the rows were written
            described["files"] = {key: cell.config[key] for key in files}
        older = cell.version != self._record.sources.get(VERSION)
        whole = described | {"config": cell.config} if older else described
        texts = map(json.dumps, [whole, described, {}])
        return next(text for text in texts if len(text) <= _LONGEST_TAG)


def points(rows: pl.DataFrame, first: list[str]) -> list[Point]:
    """Return the mean, the interval's half-width and the single values of each metric.

    MLflow shows the last step of a metric, so the step of a mean is its number of replications.
    """
    found, count = [], rows.height
    # The UI's comparison starts with the metric that was logged first.
    metrics = sorted(metric_columns(rows.columns), key=lambda name: name not in first)
    numbers, keys = rows[REPLICATION].to_numpy(), _distinct_keys(metrics)
    for metric, column in zip(metrics, rows[metrics].to_numpy().T if metrics else (), strict=True):
        name = keys[metric]
        values = column[known := np.isfinite(column)]
        if n := len(values):
            found.append(Point(name, float(values.mean()), count))
        if n > 1:
            margin = stdtrit(n - 1, 0.975) * values.std(ddof=1) / math.sqrt(n)
            found.append(Point(safe_key(f"half_width/{name}"), float(margin), count))
        key, steps = safe_key(f"rep/{name}"), numbers[known][:_MOST_STEPS].tolist()
        found += [Point(key, *step) for step in zip(values.tolist(), steps, strict=False)]
    return [*found, Point("replications", float(count), count)]


def outcomes(
    record: SweepRecord, rows: pl.DataFrame, failed: dict[str, int], minimize: bool | None
) -> dict[str, tuple[dict[str, float], str]]:
    """Return each cell's paired saving in the main metric, with its interval and verdict."""
    from ...analysis.pages import study_of

    configs = config_frame({key: cell.config for key, cell in record.cells.items()})
    rows = under_successors(current(rows, record), record)
    rows = with_failures(rows.join(configs, on=CELL), failed)
    if rows.is_empty() or "counts" in record.question:  # a search's cells allow no such tests
        return {}
    study = study_of(arranged(rows, record.cells), record.headline[0], record.baseline, minimize)
    if not study.baseline:
        return {}  # no cell has a rival
    guess = f", if {study.better} is better" if study.sample.direction is None else ""
    near = pl.when("saving_near_overload").then(pl.lit(", near overload")).otherwise(pl.lit(""))
    savings = "saving_pct", "low_pct", "high_pct"
    table = study.table.select(CELL, *savings, pl.col("verdict") + guess + near)
    # Where more is better, the report calls it a gain.
    titles = [SAVING] if study.better == "lower" else [SAVING, GAIN]
    names, found = [title + end for title in titles for end in _ENDS], {}
    for key, *saving, verdict in table.iter_rows():
        values = map(_plain, saving * len(titles))
        found[key] = dict(zip(names, values, strict=True)), verdict or ""
    return found


def ranges(numbers: list[int]) -> str:
    """Write sorted numbers as ranges, such as `0-9,12-12`."""
    spans = (list(span) for _, span in groupby(enumerate(numbers), lambda it: it[1] - it[0]))
    return ",".join(f"{span[0][1]}-{span[-1][1]}" for span in spans)[:_LONGEST_TAG]


def safe_key(name: str) -> str:
    """Replace the characters that MLflow refuses in a key, and anything like a relative path."""
    parts = re.sub(r"[^\w\-. /]", "_", name)[:250].split("/")
    return "/".join(re.sub(r"^\.|^$", "_", part) for part in parts)


def _distinct_keys(metrics: list[str]) -> dict[str, str]:
    """Give each metric its own key in MLflow, adding `_` to a key that is already taken."""
    taken = {"replications", *(it + end for it in (SAVING, GAIN) for end in _ENDS)}
    keys = {}
    for metric in sorted(metrics, key=lambda name: (safe_key(name) != name, name)):
        key = safe_key(metric)[:_LONGEST_NAME]
        while key in taken:
            key += "_"
        keys[metric] = key
        taken.add(key)
    return keys


def _plain(value: float | None) -> float:
    return value if value is not None and math.isfinite(value) else math.nan
