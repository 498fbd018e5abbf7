"""What a published value, claim or figure is about: a metric in some cells of an experiment."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ..columns import CELL, REPLICATION, observed, show
from ..statistics import baseline_pairs
from .estimate import Estimate

_CLOSE_SHARE, _CLOSE_POINTS = 0.05, 2.0
_GAIN, _COST = "relative_profit_pct", "extra_cost_pct"  # in per cent, but not shares


class Runs:
    """The cells of an experiment, and the rows of those that were run."""

    def __init__(self, cells: pl.DataFrame, rows: pl.DataFrame) -> None:
        self.cells, self._rows = cells, rows.partition_by(CELL, as_dict=True)
        self._replications = int(rows[REPLICATION].to_numpy().max(initial=-1)) + 1

    def mean(self, cell: str, metric: str) -> Estimate:
        observations = np.full(self._replications, np.nan)
        if (rows := self._rows.get((cell,))) is not None and metric in rows.columns:
            values = rows.select(observed(rows, metric)).to_series()
            observations[rows[REPLICATION].to_numpy()] = values.to_numpy()
        return Estimate.mean(observations)


@dataclass(frozen=True, kw_only=True)
class Quantity:
    experiment: str
    metric: str
    where: str = ""  # selects cells: `policy=a,b scenario.vehicles=5`
    versus: str = ""  # `saving` or `excess` and a selection: in per cent of that baseline

    @property
    def title(self) -> str:
        kind, _, baseline = self.versus.partition(" ")
        return f"{self.metric}, % {kind} on {brief(baseline)}" if kind else self.metric

    def needs(self, cells: pl.DataFrame) -> set[str]:
        """The ids of the cells that must be run."""
        own = select(cells, self.where)[CELL]
        return {*own, *self._baselines(cells, own).values()}

    def estimate(self, runs: Runs, cells: pl.DataFrame) -> Estimate:
        """Its average over some cells."""
        parts, baselines = [], self._baselines(runs.cells, cells[CELL])
        for cell in cells[CELL]:
            part = runs.mean(cell, self.metric)
            if self.versus:
                base = runs.mean(baselines[cell], self.metric)
                gap = base - part if self.versus.startswith("saving") else part - base
                part = gap.percent_of(base)
            parts.append(part)
        return Estimate.weighted(parts, [1 / len(parts)] * len(parts))

    def leeway(self, value: float) -> float:
        """How far from a value is still close to it."""
        if self.versus or self.metric == _GAIN:
            return max(_CLOSE_POINTS, _CLOSE_SHARE * abs(value))
        is_share = self.metric.endswith("_pct") and self.metric != _COST
        return _CLOSE_POINTS if is_share else _CLOSE_SHARE * abs(value)

    def _baselines(self, cells: pl.DataFrame, own: pl.Series) -> dict[str, str]:
        if not self.versus:
            return {}
        selection = self.versus.partition(" ")[2]
        bases = select(cells, selection)
        chosen = {key: bases[key][0] for key in levels(selection)}
        involved = cells.filter(pl.col(CELL).is_in([*own, *bases[CELL]]))
        pairs = baseline_pairs(involved, chosen) | {cell: cell for cell in bases[CELL]}
        return {cell: pairs[cell] for cell in own}


def levels(selection: str) -> dict[str, list[str]]:
    pairs = (pair.split("=") for pair in selection.split())
    return {key: values.split(",") for key, values in pairs}


def select(cells: pl.DataFrame, selection: str) -> pl.DataFrame:
    """The cells that have one of the named levels of each key. `300` stands for 300.0."""
    for key, wanted in levels(selection).items():
        shown = pl.Series([show(level) for level in cells[key]])
        if missing := set(wanted) - set(shown):
            raise LookupError(f"no cell fits {selection}: none has {key}={missing.pop()}")
        cells = cells.filter(shown.is_in(wanted))
    return cells


def brief(selection: str) -> str:
    for prefix in ("scenario.", "policy.", "scenario=", "policy="):
        selection = selection.replace(prefix, "")
    return selection
