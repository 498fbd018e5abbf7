"""Means and their confidence intervals."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..columns import CELL, FAILED, REPLICATION, Rows, as_polars, group_numbers, observed, require
from .moments import covariance, mean_of, quantile
from .sample import Sample, warn


def summarize(
    rows: Rows,
    metric: str,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> pl.DataFrame:
    """Give each cell's mean of a metric, with its confidence interval.

    The columns are the factors, `n`, `mean`, `ci_low`, `ci_high`, `std`, `missing` and
    `near_overload`. The interval is Student's, and null for a single replication. `missing` counts
    the rows in which the metric is undefined. `by` groups by other columns than the factors. A
    group's cells are then averaged within each replication that they all have, so `n` counts random
    streams.
    """
    rows = as_polars(rows)
    sample = Sample.of(rows, metric, numbered=False)
    warn(*sample.warnings(paired=False))
    if by is None:
        return summary_of(sample, confidence)
    keys = [by] if isinstance(by, str) else list(by)
    require(rows, *keys)
    if REPLICATION not in rows.columns:
        return intervals(rows, keys, metric, confidence)
    table = _group_means(sample, keys, confidence)
    if dropped := table["_dropped"].max():
        warn(f"Replications that some cell lacks are left out of a group: up to {dropped!s}.")
    return table.drop("_dropped")


def summary_of(sample: Sample, confidence: float = 0.95) -> pl.DataFrame:
    return pl.DataFrame([*sample.cells[sample.factors], *cell_means(sample, confidence)])


def cell_means(sample: Sample, confidence: float = 0.95) -> pl.DataFrame:
    n = np.where(sample.repeated, 1, sample.known.sum(axis=1))
    std = np.where(sample.repeated, np.nan, np.sqrt(covariance(sample.values, sample.values)))
    missing = (sample.present & ~sample.known).sum(axis=1)
    table = pl.DataFrame({"n": n, "mean": mean_of(sample.values), "std": std, "missing": missing})
    table = table.fill_nan(None).with_columns(near_overload=sample.near_overload)
    return _with_interval(table, confidence)


def averaged(sample: Sample, keys: Sequence[str]) -> Sample:
    """A sample with a cell for each combination of these keys, averaged over the other keys."""
    streams = _streams(sample, list(keys))
    number = group_numbers(streams, sample.blocks)
    columns = {FAILED: "_failed", "heavy_traffic": "_near", sample.metric: "_value"}
    rows = streams.select(*keys, number.alias(REPLICATION), **columns)
    return Sample.of(rows, sample.metric, sample.direction)


def _streams(sample: Sample, keys: list[str]) -> pl.DataFrame:
    """Each replication gives a group one `_value`, if all of the group's cells have it."""
    rows, value = sample.rows, pl.col("_value")
    # A column that varies within a cell, such as `saturated`, leaves no replication complete.
    whole_cells = rows.n_unique([*{CELL, *keys}]) == sample.cells.height
    group = {*keys, *sample.blocks} - {REPLICATION}
    return (
        rows.with_columns(
            _value=observed(rows, sample.metric),
            _needed=pl.col(CELL).n_unique().over(*group) if whole_cells else 1,
            _repeated=sample.repeated[sample.cell_of_row],
            _near=sample.near_overload[sample.cell_of_row],
            _failed=sample.failed[sample.cell_of_row],
        )
        .group_by(*dict.fromkeys([*keys, *sample.blocks]), maintain_order=True)
        .agg(
            pl.when(value.count() >= pl.col("_needed").first()).then(value.mean()).alias("_value"),
            pl.col("_repeated").all(),
            pl.col("_failed", "_near").max(),
            _any=value.count() > 0,
            _missing=value.null_count(),
        )
    )


def _group_means(sample: Sample, keys: list[str], confidence: float) -> pl.DataFrame:
    streams, value = _streams(sample, keys), pl.col("_value")
    once = pl.col("_repeated").all() & (value.drop_nulls().round_sig_figs(11).n_unique() == 1)
    table = streams.group_by(keys, maintain_order=True).agg(
        n=pl.when(once).then(1).otherwise(value.count()).cast(pl.Int64),
        mean=value.mean(),
        std=pl.when(~once).then(value.std()),
        missing=pl.col("_missing").sum().cast(pl.Int64),
        near_overload=pl.col("_near").any(),
        _dropped=(pl.col("_any") & value.is_null()).sum(),
    )
    return _with_interval(table, confidence)


def intervals(
    rows: pl.DataFrame, keys: list[str], metric: str, confidence: float = 0.95
) -> pl.DataFrame:
    """The arithmetic of `summarize`, for rows that are independent."""
    value = pl.col("_value")
    table = (
        rows.select(*keys, _value=observed(rows, metric))
        .group_by(keys, maintain_order=True)
        .agg(n=value.count(), mean=value.mean(), std=value.std(), missing=value.null_count())
        .cast({"n": pl.Int64, "missing": pl.Int64})
    )
    return _with_interval(table, confidence)


def _with_interval(table: pl.DataFrame, confidence: float) -> pl.DataFrame:
    count, after = table["n"].to_numpy().astype(float), table.columns.index("std")
    factor = quantile(count, confidence) / np.sqrt(np.maximum(count, 1))
    margin = (table["std"] * pl.Series(factor)).fill_nan(None)
    return table.select(
        *table.columns[:after],
        (pl.col("mean") - margin).alias("ci_low"),
        (pl.col("mean") + margin).alias("ci_high"),
        *table.columns[after:],
    )
