"""Compares a design with its stored sweep, to find what is missing and to write the new rows."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import polars as pl

from ...analysis import (
    CELL,
    REPLICATION,
    TIMING,
    TIMINGS,
    StoreError,
    config_frame,
    in_order,
    is_config,
    metric_columns,
)
from ...analysis.store import (
    Store,
    StoreWarning,
    arranged,
    unique_name,
    with_directions,
    with_failures,
)
from ...sim import Floats, InputError, Ints, suggestion, warn
from ..console import err
from ..design import Design, Result
from .lineage import brought_up_to_date, other_spellings, record_of
from .provenance import Provenance

# Rows are written at least every hundredth of the time so far, within these bounds in seconds.
# That is the most that a killed driver loses, and a night's run still leaves few parts.
_FLUSH_S = (1.0, 60.0)
_FLUSH_ROWS = 5000


class SweepState:
    def __init__(self, design: Design) -> None:
        self._design, self._ids = design, [cell.id for cell in design.cells]
        store = Store(design.settings.store)
        self.sweep = store.sweep(design.settings.name)
        if not store.writable:
            raise StoreError(f"the store {store.shown} cannot be written to")
        # Replications 0 to this count belong to each cell. A precision target raises it.
        self.wanted = dict.fromkeys(self._ids, design.settings.replications) | design.counts
        self._configs = config_frame({cell.id: cell.config for cell in design.cells})
        self.provenance = Provenance(design, self.sweep)
        self._unwritten: list[Result] = []
        self._warned: set[str] = set()
        self._began = self._flushed = time.monotonic()

    @contextmanager
    def open(self) -> Iterator[None]:
        """Lock the sweep for this run. Finished replications are stored however the run ends."""
        with self.sweep.locked(err.print):
            for part in self.sweep.set_aside_damaged():
                err.print(f"A damaged part is set aside as {part}; its rows count as missing.")
            self.record = brought_up_to_date(self.sweep.record(), self._design)
            self.record.sources |= other_spellings(self.record, self._design, self.sweep)
            self._save_record()
            if any(cell.inputs for cell in self.record.cells.values()):
                self.sweep.save_last_run(unique_name())
            self._warn_of_edited_files()
            try:
                yield
            finally:
                self.flush()

    def missing(self) -> dict[int, Ints]:
        """Return the replications that each cell needs next, by the cell's position."""
        if self._design.settings.precision.wanted:
            self._raise_wanted()
        have = self.sweep.replications()
        todo = {
            index: np.setdiff1d(np.arange(count), have.get(cell, ()))
            for index, (cell, count) in enumerate(self.wanted.items())
        }
        return {index: numbers for index, numbers in todo.items() if len(numbers)}

    def add(self, results: list[Result]) -> None:
        for result in results:
            if result.error is None:
                self._unwritten.append(result)
                if result.read:
                    self.provenance.note_read(self._ids[result.cell], result.read)
                self._warn(result.warnings)
            else:
                self.provenance.note_failure(self._ids[result.cell], result.replication)
        now, (soonest, latest) = time.monotonic(), _FLUSH_S
        interval = min(latest, max(soonest, (now - self._began) / 100))
        if now - self._flushed > interval or len(self._unwritten) >= _FLUSH_ROWS:
            self.flush()

    def flush(self) -> None:
        self._flushed = time.monotonic()
        self.provenance.save()
        if not self._unwritten:
            return
        results = self._unwritten
        names = dict.fromkeys(name for result in results for name in result.metrics)
        columns = {name: [result.metrics.get(name) for result in results] for name in names}
        columns[TIMING] = [result.cpu_s for result in results]
        metrics = pl.DataFrame(columns, dict.fromkeys(columns, pl.Float64)).fill_nan(None)
        numbers = pl.Series(REPLICATION, [result.replication for result in results])
        self.write([result.cell for result in results], metrics.with_columns(numbers))
        self._unwritten = []

    def write(self, cells: list[int], metrics: pl.DataFrame) -> None:
        """Store rows of the cells at these positions."""
        rows = self._configs[cells].hstack(metrics)
        self.sweep.append(rows.select(in_order(rows.columns)))

    def rows(self, metrics: list[str] | None = None) -> pl.DataFrame:
        """Return the rows of this design's cells only. `metrics` narrows the columns."""

        def query(rows: pl.LazyFrame) -> pl.LazyFrame:
            limit = pl.col(CELL).replace_strict(self.wanted, default=0, return_dtype=pl.Int64)
            names = [name for name in rows.collect_schema() if not is_config(name)]
            kept = [n for n in names if metrics is None or n in (CELL, REPLICATION, *metrics)]
            return rows.filter(pl.col(REPLICATION) < limit).select(kept)

        rows, configs = self.sweep.read(query), self._configs
        if metrics is not None:
            varying = [name for name in configs.columns if configs[name].n_unique() > 1]
            configs = configs.select(*dict.fromkeys([CELL, "scenario", "policy", *varying]))
        failed = {key: count for key, count in self.sweep.failures().items() if key in self.wanted}
        rows = with_failures(rows.join(configs, on=CELL), failed)
        rows = with_directions(rows, self.sweep.directions())
        return arranged(rows, self._ids, any(name in TIMINGS for name in metrics or ()))

    def metrics(self) -> list[str]:
        names = metric_columns(self.sweep.read(lambda rows: rows.head(0)).columns)
        return [name for name in names if name not in TIMINGS]

    def imprecise(self) -> int:
        """Count the cells whose interval is still too wide at the most replications allowed."""
        most = self._design.settings.precision.max_replications
        return sum(self._needed(values, most + 1) > most for values in self._values().values())

    def _warn(self, messages: tuple[str, ...]) -> None:
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warn(message)

    def _warn_of_edited_files(self) -> None:
        own = {cell.id for cell in self._design.cells if cell.own_codes}
        if own and (files := self.provenance.edited_since(own)):
            warn(
                f"{', '.join(map(str, files[:3]))} has changed since your code read it for the "
                f"stored rows of {self.sweep.name}, which are reused all the same. Remove the "
                "sweep or give another name=. An edit is followed if a module is imported at the "
                "top of your file, or if a file is a parameter typed as Path.",
                StoreWarning,
            )

    def _raise_wanted(self) -> None:
        most = self._design.settings.precision.max_replications
        self.wanted |= {cell: self._needed(values, most) for cell, values in self._values().items()}
        self._save_record()

    def _needed(self, values: Floats, most: int) -> int:
        from ...analysis.statistics import replications_needed

        settings = self._design.settings
        absolute, percent = settings.precision.half_width, settings.precision.half_width_pct or 0

        def target(mean: float) -> float:
            return absolute or percent / 100 * abs(mean)

        return replications_needed(values, settings.replications, most, target)

    def _values(self) -> dict[str, Floats]:
        """Return each cell's values of the compared metric, up to its first missing replication."""
        if not self.sweep.parts():
            return {}
        metric = self._design.headline[0]
        if metric not in (known := [*self.metrics(), *TIMINGS]):
            raise InputError(f"metric={metric} is not in the rows. {suggestion(metric, known)}")
        rows = self.sweep.read(lambda rows: rows.select(CELL, REPLICATION, metric))
        rows = arranged(rows.filter(pl.col(CELL).is_in(self._ids)), self._ids, timing=True)
        unbroken = rows.filter(pl.col(REPLICATION) == pl.int_range(pl.len()).over(CELL))
        return {str(cell): own[metric].to_numpy() for (cell,), own in unbroken.group_by(CELL)}

    def _save_record(self) -> None:
        self.record = self.record.then(record_of(self._design, self.wanted))
        self.sweep.save_record(self.record)
        if (minimize := self._design.settings.minimize) is not None:
            self.sweep.save_direction(self._design.headline[0], minimize)
