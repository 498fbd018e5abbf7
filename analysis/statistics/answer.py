"""The setting that answers a question, from the rows of a sweep or of a search."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ..columns import (
    CELL,
    NEAR_OVERLOAD,
    REPLICATION,
    factors,
    group_numbers,
    is_config,
    metric_columns,
    with_cells,
)
from ..question import Question
from .moments import Flags
from .race import OUT_BELOW, Race
from .sample import Sample
from .summary import cell_means

# A search confirms at most this many settings. Each takes a share of the risk, so that the winner's
# intervals hold with 95% confidence whichever of them it is.
MOST_FINALISTS = 3
_RISK = 0.05
CONFIRMATION_CONFIDENCE = 1 - _RISK / MOST_FINALISTS
_COST = "operating_cost_per_day"


def numeric_columns(rows: pl.DataFrame) -> list[str]:
    names = [*metric_columns(rows.columns), *filter(is_config, rows.columns)]
    return [name for name in names if rows.schema[name].is_numeric() and rows[name].count()]


class Answer:
    """The answer to a question. `record` is that question as a sweep's record has it.

    The record of a search also has its searched `keys`, the `counts` of its cells, the cell with
    the `fresh` replications of each finalist, its `budget`, why a setting was `refused`, and
    whether it has `finished`.
    """

    def __init__(self, record: Mapping[str, Any], rows: pl.DataFrame) -> None:
        self.record, self.question = record, Question.of(record)
        self.is_search = "counts" in record
        self.question.check(known := numeric_columns(rows))
        shown = [*self.question.metrics, _COST, *record.get("show", ())]
        if "rejected_pct" in known and rows["rejected_pct"].sum():  # others are of the jobs served
            shown.append("rejected_pct")
        self.metrics = [name for name in dict.fromkeys(shown) if name in known]
        self._fresh: dict[str, str] = record.get("fresh", {})
        if self.is_search:
            wanted = pl.col(CELL).replace_strict(record["counts"], default=0)
            self.rows = rows.filter(pl.col(REPLICATION) < wanted)
        else:
            self.rows = _with_seeds_pooled(rows)
        cells = with_cells(self.rows)[1]
        self.cells = cells.filter(~pl.col(CELL).is_in(list(self._fresh.values())))
        keys = record["keys"] if self.is_search else factors(self.cells)
        self.keys = [key for key in keys if key in cells.columns]
        if not self.is_search:
            self.keys = [key for key in self.keys if cells[key].n_unique() > 1] or ["policy"]

    @cached_property
    def settings(self) -> pl.DataFrame:
        """For each cell: `n`, each metric with its interval, and whether it `meets` or `misses`.

        A finalist has the figures of its `fresh` replications, and only those can show that a
        search's setting meets the conditions. A sweep's cells share the risk among them all.
        """
        table = self._figures(0.95)
        if self.is_search:
            strict = self._figures(CONFIRMATION_CONFIDENCE)
            fresh = strict.filter(pl.col(CELL).is_in(list(self._fresh.values())))
            fresh = fresh.with_columns(pl.col(CELL).replace({b: a for a, b in self._fresh.items()}))
            table = table.with_columns(fresh=False).update(
                fresh.with_columns(fresh=True), on=CELL, include_nulls=True
            )
            table = judged = table.filter(~pl.col(CELL).is_in(list(self._fresh.values())))
        else:
            judged = self._figures(1 - _RISK * min(1, 2 / self.cells.height))
            table = table.with_columns(fresh=False)
        meets, misses = table["sound"], ~table["sound"]
        for condition in self.question.conditions:
            low, high = (judged[f"{condition.metric}_ci_{end}"] for end in ("low", "high"))
            if is_config(condition.metric):
                low = high = judged[condition.metric]
            # Replications that are all the same are one run, which is all that there is to know.
            low, high = (end.fill_null(judged[condition.metric]) for end in (low, high))
            known = judged["varies"].not_() | judged[f"{condition.metric}_ci_low"].is_not_null()
            worst, best = (low, high) if condition.is_floor else (high, low)
            meets &= (known & condition.holds(worst)).fill_null(False)
            misses |= (known & ~condition.holds(best)).fill_null(False)
        if self.is_search:
            meets &= table["fresh"]
            misses |= ~table["fresh"] & pl.Series(~self._race.may_meet)
        return table.with_columns(meets=meets, misses=misses)

    def _figures(self, confidence: float) -> pl.DataFrame:
        columns: dict[str, Any] = {}
        samples = [Sample.of(self.rows, metric) for metric in self.metrics]
        for sample in samples:
            means = cell_means(sample, confidence)
            columns[sample.metric] = means["mean"]
            columns |= {f"{sample.metric}_{end}": means[end] for end in ("ci_low", "ci_high")}
        first, needed = samples[0], samples[: len(self.question.metrics)]
        n = first.present.sum(axis=1)
        wanted = [self.record.get("counts", {}).get(cell, 0) for cell in first.cells[CELL]]
        complete = [(one.known.sum(axis=1) == n) & (one.failed == 0) for one in needed]
        return first.cells.select(CELL, n=pl.Series(n)).with_columns(
            **columns,
            sound=pl.Series(np.all(complete, axis=0) & (n >= wanted)),
            varies=pl.Series(~np.all([one.repeated for one in needed], axis=0)),
            near_overload=first.near_overload,
        )

    @cached_property
    def _race(self) -> Race:
        counts = self.record.get("counts") or dict(self.rows[CELL].value_counts().iter_rows())
        return Race(self.question, self.rows, {cell: counts[cell] for cell in self.cells[CELL]})

    @cached_property
    def order(self) -> list[int]:
        """The cells sorted by the first aim, and then by their room within the conditions."""
        return np.lexsort((-self._race.margin, self._race.mean)).tolist()

    @cached_property
    def winner(self) -> int | None:
        return next((number for number in self.order if self.settings["meets"][number]), None)

    @cached_property
    def rivals(self) -> Flags:
        """The other cells that may meet the conditions, and may be as good in the aim."""
        found = ~self.settings["misses"].to_numpy()
        if len(self.question.aims) > 1:
            found &= ~self.settings["meets"].to_numpy()
        elif self.winner is not None:
            found &= self._race.chance_against(self.winner) >= OUT_BELOW
            if is_config(self.question.aims[0].metric):  # then it is no matter of chance
                found &= ~self._race.equals(self.winner)
            found[self.winner] = False
        return found

    @property
    def separated(self) -> bool:
        return not self.rivals.any()

    @cached_property
    def nearest(self) -> int | None:
        """The cell that comes closest to meeting the conditions."""
        sound = self.settings["sound"].to_numpy()
        return int(np.lexsort((-self._race.margin, ~sound))[0]) if sound.any() else None

    @cached_property
    def front(self) -> list[int]:
        """With two aims, the cells that meet the conditions and that no such cell beats in both."""
        means = [
            self.settings[aim.metric].to_numpy() * (1 if aim.minimize else -1)
            for aim in self.question.aims
        ]
        found, record = [], np.inf
        for number in np.lexsort(means[::-1]).tolist():
            if self.settings["meets"][number] and means[-1][number] < record:
                found.append(number)
                record = means[-1][number]
        return found

    @property
    def chosen(self) -> list[int]:
        """The winner, or with two aims the front."""
        if len(self.question.aims) > 1:
            return self.front
        return [] if self.winner is None else [self.winner]

    @property
    def best(self) -> dict[str, Any] | None:
        if self.winner is None:
            return None
        cell = self.cells.row(self.winner, named=True)
        return {key: cell[key] for key in self.keys if cell[key] is not None}

    @cached_property
    def ranked(self) -> list[int]:
        """The winner, its rivals, and the rest, with the most replications first."""
        counts = self.settings["n"].to_list()
        return sorted(
            self.order, key=lambda n: (n not in self.chosen, not self.rivals[n], -counts[n])
        )

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each setting, the answer first. `mean` and its interval are the aim's."""
        aim = self.question.aims[0].metric
        equal = self._race.equals(self.winner or 0) & (len(self.question.aims) == 1)
        verdict = (
            pl.when(pl.int_range(pl.len()).is_in(self.chosen))
            .then(pl.lit("answer"))
            .when(~pl.col("sound"))
            .then(pl.lit("failed"))
            .when("misses")
            .then(pl.lit("misses"))
            .when(pl.Series(self.rivals))
            .then(pl.lit("open"))
            .when(pl.Series(equal))
            .then(pl.lit("equal"))
            .otherwise(pl.lit("worse"))
        )
        shown = [name for name in self.metrics if name not in self.keys]
        table = self.settings.select(
            *self.cells[self.keys],
            "n",
            pl.col(aim).alias("mean"),
            *(pl.col(f"{aim}_{end}").alias(end) for end in ("ci_low", "ci_high")),
            *(f"{name}{end}" for name in shown for end in ("", "_ci_low", "_ci_high")),
            "fresh",
            verdict.alias("verdict"),
            NEAR_OVERLOAD,
        )
        return table[self.ranked]


def _with_seeds_pooled(rows: pl.DataFrame) -> pl.DataFrame:
    """Pool the replications of all seeds, because a seed is not something to choose."""
    rows, cells = with_cells(rows)
    if "seed" not in factors(cells):
        return rows
    names = [name for name in factors(cells) if name != "seed"]
    rows = rows.with_columns(group_numbers(rows, names).cast(pl.String).alias(CELL), seed=0)
    return rows.with_columns(pl.int_range(pl.len()).over(CELL).alias(REPLICATION))
