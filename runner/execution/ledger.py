"""One design's side of a stored sweep: what is there, what is missing, and writing the rest."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import filelock
import numpy as np
import polars as pl

from ...analysis import CELL, REPLICATION, TIMING, StoreError, config_frame, in_order, is_config
from ...analysis.statistics import replications_needed
from ...analysis.store import CellRecord, Store, arranged
from ...sim import Floats, InputError, Ints, suggestion
from ..console import err
from ..design import Design, Result

# Rows are written at least every hundredth of the time so far, within these bounds in seconds.
# That is the most that a killed driver loses, and a night's run still leaves few parts.
_FLUSH_S = (1.0, 60.0)
_FLUSH_ROWS = 5000


class Ledger:
    def __init__(self, design: Design) -> None:
        self._design, self._ids = design, [cell.id for cell in design.cells]
        store = Store(design.settings.store)
        self.sweep = store.sweep(design.settings.name)
        if not store.writable:
            raise StoreError(f"the store {store.shown} cannot be written to")
        # Replications 0 to this count belong to each cell. A precision target raises it.
        self.wanted = dict.fromkeys(self._ids, design.settings.replications)
        self._configs = config_frame({cell.id: cell.config for cell in design.cells})
        self._unwritten: list[Result] = []
        self._began = self._flushed = time.monotonic()

    @contextmanager
    def open(self) -> Iterator[None]:
        """One run writes to a sweep at a time. What it has computed is kept however it ends."""
        self.sweep.store.create()
        lock = filelock.FileLock(self.sweep.folder / ".lock")
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            err.print(f"Waiting for another run of {self.sweep.name} in this store to end.")
            lock.acquire()
        except OSError as error:
            raise StoreError(f"cannot write to {self.sweep.folder}: {error.strerror}") from None
        try:
            for part in self.sweep.set_aside_damaged():
                err.print(f"A damaged part is set aside as {part}; its rows count as missing.")
            self._save_record()
            try:
                yield
            finally:
                self.flush()
        finally:
            lock.release()

    def missing(self) -> dict[int, Ints]:
        """By a cell's position, the replications that it needs next."""
        if self._design.settings.precision.wanted:
            self._raise_wanted()
        stored = self.sweep.read(lambda rows: rows.group_by(CELL).agg(REPLICATION))
        have = dict(zip(stored[CELL], stored[REPLICATION], strict=True))
        todo = {
            index: np.setdiff1d(np.arange(count), have.get(cell, ()))
            for index, (cell, count) in enumerate(self.wanted.items())
        }
        return {index: numbers for index, numbers in todo.items() if len(numbers)}

    def add(self, results: list[Result]) -> None:
        self._unwritten += results
        now, (soonest, latest) = time.monotonic(), _FLUSH_S
        interval = min(latest, max(soonest, (now - self._began) / 100))
        if now - self._flushed > interval or len(self._unwritten) >= _FLUSH_ROWS:
            self.flush()

    def flush(self) -> None:
        if not self._unwritten:
            return
        results = self._unwritten
        names = dict.fromkeys(name for result in results for name in result.metrics)
        columns = {name: [result.metrics.get(name) for result in results] for name in names}
        columns[TIMING] = [result.cpu_s for result in results]
        metrics = pl.DataFrame(columns, dict.fromkeys(columns, pl.Float64)).fill_nan(None)
        rows = self._configs[[result.cell for result in results]].hstack(metrics)
        rows = rows.with_columns(replication=pl.Series([result.replication for result in results]))
        self.sweep.append(rows.select(in_order(rows.columns)))
        self._unwritten, self._flushed = [], time.monotonic()

    def rows(self, metrics: list[str] | None = None) -> pl.DataFrame:
        """The design's own rows, whatever else the sweep holds. `metrics` narrows the columns."""

        def query(rows: pl.LazyFrame) -> pl.LazyFrame:
            limit = pl.col(CELL).replace_strict(self.wanted, default=0, return_dtype=pl.Int64)
            names = [name for name in rows.collect_schema() if not is_config(name)]
            kept = [n for n in names if metrics is None or n in (CELL, REPLICATION, *metrics)]
            return rows.filter(pl.col(REPLICATION) < limit).select(kept)

        rows, configs = self.sweep.read(query), self._configs
        if metrics is not None:
            varying = [name for name in configs.columns if configs[name].n_unique() > 1]
            configs = configs.select(*dict.fromkeys([CELL, "scenario", "policy", *varying]))
        return arranged(rows.join(configs, on=CELL), self._ids, TIMING in (metrics or ()))

    def imprecise(self) -> int:
        """The number of cells that reached the cap with an interval still too wide."""
        most = self._design.settings.precision.max_replications
        return sum(self._needed(values, most + 1) > most for values in self._values().values())

    def _raise_wanted(self) -> None:
        most = self._design.settings.precision.max_replications
        self.wanted |= {cell: self._needed(values, most) for cell, values in self._values().items()}
        self._save_record()

    def _needed(self, values: Floats, most: int) -> int:
        settings = self._design.settings
        absolute, percent = settings.precision.half_width, settings.precision.half_width_pct or 0

        def target(mean: float) -> float:
            return absolute or percent / 100 * abs(mean)

        return replications_needed(values, settings.replications, most, target)

    def _values(self) -> dict[str, Floats]:
        """The compared metric in each cell, up to its first missing replication."""
        if not self.sweep.parts():
            return {}
        metric = self._design.headline[0]
        names = self.sweep.read(lambda rows: rows.head(0)).columns
        if metric not in names:
            known = [name for name in names if not is_config(name)]
            raise InputError(f"metric={metric} is not in the rows. {suggestion(metric, known)}")
        rows = self.sweep.read(lambda rows: rows.select(CELL, REPLICATION, metric))
        rows = arranged(rows.filter(pl.col(CELL).is_in(self._ids)), self._ids, timing=True)
        unbroken = rows.filter(pl.col(REPLICATION) == pl.int_range(pl.len()).over(CELL))
        return {str(cell): own[metric].to_numpy() for (cell,), own in unbroken.group_by(CELL)}

    def _save_record(self) -> None:
        design, record = self._design, self.sweep.record()
        own = {c.id: CellRecord(c.config, c.sources, self.wanted[c.id]) for c in design.cells}
        # This design's cells take their order from it, behind those of earlier designs.
        record.cells = {key: cell for key, cell in record.cells.items() if key not in own} | own
        for cell in design.cells:
            record.sources |= cell.sources
        record.headline, record.baseline = design.headline, design.settings.baseline
        record.notes = design.notes
        self.sweep.save_record(record)
