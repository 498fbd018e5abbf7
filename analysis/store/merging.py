"""Merges a sweep of one store into another store."""

from pathlib import Path
from typing import NamedTuple

import polars as pl

from ..columns import CELL, REPLICATION, TIMINGS, metric_columns
from .parquet import StoredSweep, StoreError, write_atomically


class Merged(NamedTuple):
    added: int  # replications
    superseded: int  # rows that `load` now leaves out, as a user's code or file differs
    differing: int  # replications that both have, with other metrics


def merge_sweep(source: StoredSweep, target: StoredSweep) -> Merged:
    """Copy what the target lacks. It can be repeated, also after an interruption.

    The record goes first, so that no row arrives without the digests that may supersede it. Of the
    two sweeps, the one that was run last decides which code and files are current.
    """
    before = _keys(target).height
    earlier, later = sorted((source, target), key=StoredSweep.last_run)
    records = earlier.record(), later.record()
    record = records[0].then(records[1])
    for key in records[0].cells.keys() & records[1].cells.keys():
        record.cells[key].replications = max(one.cells[key].replications for one in records)
    target.save_record(record)
    target.save_last_run(later.last_run())
    for metric, minimize in (earlier.directions() | later.directions()).items():
        target.save_direction(metric, minimize)
    for file in (*source.run_files(), *source.parts()):
        _copy(file, target.folder / file.relative_to(source.folder))

    keys = _keys(target)
    hidden = record.superseded() - records[0].superseded() - records[1].superseded()
    distinct = target.read(_distinct_results).height
    superseded = keys[CELL].is_in(hidden).sum()
    return Merged(keys.height - before, int(superseded), distinct - keys.height)


def _copy(source: Path, target: Path) -> None:
    """Copy a file that the target lacks, or has in an earlier state. Names are unique to a run."""
    try:
        if not target.exists() or target.stat().st_size < source.stat().st_size:
            write_atomically(target, source.read_bytes())
    except OSError as error:
        raise StoreError(f"cannot read {source}: {error.strerror}") from error


def _keys(sweep: StoredSweep) -> pl.DataFrame:
    return sweep.read(lambda rows: rows.select(CELL, REPLICATION).unique())


def _distinct_results(rows: pl.LazyFrame) -> pl.LazyFrame:
    metrics = [name for name in metric_columns(rows.collect_schema()) if name not in TIMINGS]
    return rows.select(CELL, REPLICATION, *metrics).unique().select(CELL)
