"""Means and their confidence intervals."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from ..columns import CELL, factors, observed, require, with_cells


def summarize(
    rows: pl.DataFrame,
    metric: str,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> pl.DataFrame:
    """Per cell: its factors, `n`, `mean`, `ci_low`, `ci_high`, `std` and `missing`.

    The interval is Student's, and null for a single replication. `missing` counts the rows in
    which the metric is undefined. `by` groups by other columns than the factors; it treats a
    group's rows as independent, which rows of the same replication in different cells are not.
    """
    if by is not None:
        keys = [by] if isinstance(by, str) else list(by)
        require(rows, *keys)
        return intervals(rows, keys, metric, confidence)
    rows, cells = with_cells(rows)
    names = factors(cells)
    table = intervals(rows, [CELL], metric, confidence)
    return cells.select(names).hstack(table.drop(CELL))


def intervals(
    rows: pl.DataFrame, keys: list[str], metric: str, confidence: float = 0.95
) -> pl.DataFrame:
    value = pl.col("_value")
    table = (
        rows.lazy()
        .select(*keys, _value=observed(rows, metric))
        .group_by(keys, maintain_order=True)
        .agg(n=value.count(), mean=value.mean(), std=value.std(), missing=value.null_count())
        .cast({"n": pl.Int64, "missing": pl.Int64})
        .collect()
    )
    margin = half_width(table["n"], table["std"], confidence)
    return table.select(
        *keys,
        "n",
        "mean",
        (pl.col("mean") - margin).alias("ci_low"),
        (pl.col("mean") + margin).alias("ci_high"),
        "std",
        "missing",
    )


def half_width(n: pl.Series, std: pl.Series, confidence: float) -> pl.Series:
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95, not {confidence}")
    count = n.to_numpy().astype(float)
    quantile = stdtrit(count - 1, (1 + confidence) / 2)
    return (std * pl.Series(quantile / np.sqrt(np.maximum(count, 1)))).fill_nan(None)
