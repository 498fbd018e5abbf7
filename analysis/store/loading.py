"""Reading a sweep back."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from ..columns import CELL, REPLICATION, TIMING, in_order
from .mlflow_runs import download, is_tracker
from .parquet import Store, StoreWarning


def load(
    name: str, store: str | Path = "results", *, timing: bool = False, superseded: bool = False
) -> pl.DataFrame:
    """A sweep's rows, one per replication, from a store's folder or an MLflow server's address.

    Rows that were computed with other code or input files than the sweep's latest run are left
    out with a warning, unless `superseded` asks for them; the column `cell` tells them apart.
    `timing` adds `cpu_s`, the one column that differs between two runs of a sweep.
    """
    if is_tracker(str(store)):
        rows, order, outdated = download(str(store), name)
    else:
        sweep = Store(store).existing(name)
        record = sweep.record()
        rows, order, outdated = sweep.read(), list(record.cells), record.superseded()
    if outdated and not superseded:
        current = rows.filter(~pl.col(CELL).is_in(outdated))
        if count := rows.height - current.height:
            problem = f"{count:,} rows of {name} come from other code or input files"
            advice = "and are left out; load(..., superseded=True) includes them"
            warnings.warn(f"{problem}, {advice}", StoreWarning, stacklevel=2)
        rows = current
    return arranged(rows, order, timing)


def arranged(rows: pl.DataFrame, order: Iterable[str], timing: bool = False) -> pl.DataFrame:
    """Rows by cell and replication, each once, however they were spread over tasks and parts."""
    positions = {cell: position for position, cell in enumerate(order)}
    for cell in sorted(set(rows[CELL].unique()) - positions.keys()):
        positions[cell] = len(positions)
    position = pl.col(CELL).cast(pl.Enum(list(positions))).to_physical().cast(pl.Int64)
    key = rows.select(position * 2**32 + pl.col(REPLICATION)).to_series()
    index = key.arg_sort()
    index = index.filter(key.gather(index).diff().ne_missing(0))
    columns = in_order(name for name in rows.columns if timing or name != TIMING)
    return rows.select(columns)[index]
