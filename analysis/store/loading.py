"""Loads the rows of a stored sweep."""

import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import polars as pl

from ..columns import CELL, FAILED, MINIMIZE, REPLICATION, TIMINGS, config_frame, in_order
from .mlflow_runs import download
from .mlflow_session import is_tracker
from .parquet import Store, StoreWarning
from .record import MEASURE, SweepRecord


def load(
    name: str, store: str | Path = "results", *, timing: bool = False, superseded: bool = False
) -> pl.DataFrame:
    """Load a sweep's rows, one per replication, from a store's folder or an MLflow server.

    Rows that were computed with other code or input files of yours than the sweep's latest run are
    left out with a warning. Rows of an earlier deadhead stay until newer ones of the same settings
    replace them. `superseded` asks for all; the column `cell` tells them apart. `timing` adds
    `cpu_s`, `decision_ms_mean` and `decision_ms_max`, which differ between two runs of a sweep.
    """
    if is_tracker(str(store)):
        rows, record, outdated, failed, directions = download(str(store), name)
    else:
        sweep = Store(store).existing(name)
        rows, record = sweep.read(), sweep.record()
        outdated, failed, directions = record.superseded(), sweep.failures(), sweep.directions()
    rows = with_directions(with_later_paths(rows, record), directions)
    if not superseded:
        kept = rows.filter(~pl.col(CELL).is_in(outdated)) if outdated else rows
        if count := rows.height - kept.height:
            problem = f"{count:,} rows of {name} come from other code or input files"
            advice = "and are left out; load(..., superseded=True) includes them"
            warnings.warn(f"{problem}, {advice}", StoreWarning, stacklevel=2)
        rows = under_successors(unreplaced(kept, record), record)
        for warning in _warnings(name, kept, rows, record):
            warnings.warn(warning, StoreWarning, stacklevel=2)
    return arranged(with_failures(_with_later_keys(rows, record), failed), record.cells, timing)


def provenance(name: str, store: str | Path = "results") -> list[dict[str, Any]]:
    """List the command, time and versions of each run that computed a sweep's rows."""
    return Store(store).existing(name).runs()


def current(rows: pl.DataFrame, record: SweepRecord) -> pl.DataFrame:
    """The rows that `load` returns. Only their `cell` and `replication` matter."""
    return unreplaced(rows.filter(~pl.col(CELL).is_in(record.superseded())), record)


def unreplaced(rows: pl.DataFrame, record: SweepRecord) -> pl.DataFrame:
    places = {
        key: (number, age)
        for number, lineage in enumerate(record.lineages())
        for age, generation in enumerate(lineage)
        for key in generation
    }
    if not places:
        return rows
    lineage, age = (
        pl.col(CELL).replace_strict({key: it[part] for key, it in places.items()}, default=-1)
        for part in (0, 1)
    )
    return rows.filter(age == age.max().over(lineage, REPLICATION))


def under_successors(rows: pl.DataFrame, record: SweepRecord) -> pl.DataFrame:
    """Put the replications from before a measure was added into the cell that has it."""
    successors = record.successors()
    if successors:
        present = set(rows[CELL].unique())
        successors = {old: new for old, new in successors.items() if new in present}
    return rows.with_columns(pl.col(CELL).replace(successors)) if successors else rows


def with_failures(rows: pl.DataFrame, failed: dict[str, int]) -> pl.DataFrame:
    """Add a column that counts each cell's failed replications, if any have failed."""
    if not failed:
        return rows
    count = pl.col(CELL).replace_strict(failed, default=0, return_dtype=pl.Int64)
    return rows.with_columns(count.alias(FAILED))


def with_directions(rows: pl.DataFrame, directions: dict[str, bool]) -> pl.DataFrame:
    """Add a column for each metric of which the user has said whether less is better."""
    known = {MINIMIZE + name: pl.lit(lower) for name, lower in directions.items() if name in rows}
    return rows.with_columns(**known)


def arranged(rows: pl.DataFrame, order: Iterable[str], timing: bool = False) -> pl.DataFrame:
    """Sort the rows by cell and replication, and keep each of them once."""
    positions = {cell: position for position, cell in enumerate(order)}
    for cell in sorted(set(rows[CELL].unique()) - positions.keys()):
        positions[cell] = len(positions)
    position = pl.col(CELL).cast(pl.Enum(list(positions))).to_physical().cast(pl.Int64)
    key = rows.select(position * 2**32 + pl.col(REPLICATION)).to_series()
    index = key.arg_sort()
    index = index.filter(key.gather(index).diff().ne_missing(0))
    columns = in_order(name for name in rows.columns if timing or name not in TIMINGS)
    return rows.select(columns)[index]


def _warnings(
    name: str, stored: pl.DataFrame, rows: pl.DataFrame, record: SweepRecord
) -> list[str]:
    """Warnings of what the rows do not show, such as that they come from several versions."""
    shown = [record.cells[key] for key in rows[CELL].unique() if key in record.cells]
    found = []
    if len(versions := Counter(cell.version for cell in shown)) > 1:
        counts = " and ".join(f"{count:,}" for _, count in versions.most_common())
        found.append(
            f"{name} has rows from {len(versions)} versions of deadhead ({counts} cells). Run the "
            "older cells again to replace them, with runner.reuse=checked to keep those that match"
        )
    elif len({frozenset(cell.config.items()) for cell in shown}) < len(shown):
        found.append(f"{name} has cells that differ in code alone; the column cell tells which")
    if rows.height < stored.height:
        before = [record.cells[key] for key in stored[CELL].unique() if key in record.cells]
        had, has = ({it for cell in cells for it in cell.measures} for cells in (before, shown))
        for measure in sorted(had - has):
            replaced = f"rows of {name} without {measure.replace(MEASURE, 'measure=', 1)}"
            found.append(f"newer {replaced} have replaced those with it")
    return found


def with_later_paths(rows: pl.DataFrame, record: SweepRecord) -> pl.DataFrame:
    """Show an input that has moved under its latest path, so that it is not a factor."""
    paths: dict[str, dict[str, str]] = {}
    for key, cell in record.cells.items():
        for name in cell.files().keys() & rows.schema.keys():
            paths.setdefault(name, {})[key] = cell.config[name]
    return rows.with_columns(
        pl.col(CELL).replace_strict(latest, default=rows[name], return_dtype=pl.String).alias(name)
        for name, latest in paths.items()
    )


def _with_later_keys(rows: pl.DataFrame, record: SweepRecord) -> pl.DataFrame:
    """Fill in the keys that deadhead has gained since a row was written, from the record."""
    if len({cell.version for cell in record.cells.values()}) < 2:
        return rows
    configs = config_frame({key: cell.config for key, cell in record.cells.items()})
    gaps = [name for name in configs.columns if name in rows and rows[name].has_nulls()]
    known = rows.select(CELL).join(configs, on=CELL, how="left", maintain_order="left")
    return rows.with_columns(pl.coalesce(rows[name], known[name]).alias(name) for name in gaps)
