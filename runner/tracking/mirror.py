"""Makes MLflow mirror a sweep's Parquet rows: one experiment, and one run per cell.

Every step can be repeated, so a mirror that was cut short is completed without duplicates. Another
store may log to the same experiment: a run then holds the replications of both.
"""

import hashlib
import json
import math
import re
import time
from collections.abc import Callable, Iterator

import polars as pl

from ...analysis import CELL, LOAD_METRICS, REPLICATION, show
from ...analysis.store import (
    CELL_TAG,
    CONFIG_FILE,
    DIRECTIONS_TAG,
    FAILED_TAG,
    REPORT,
    ROWS_FILE,
    ROWS_TAG,
    SUPERSEDED_TAG,
    VERSION,
    VERSION_TAG,
    StoredSweep,
    arranged,
    cell_of,
    current,
    parquet_bytes,
)
from .content import VERDICT_TAG, Layout, outcomes, points, ranges
from .runs import NAME_TAG, VIEW, Experiment, Point, Run, Update

_CELLS_AT_ONCE = 200
_REPORT_TAG, _NUMBERS_TAG = "deadhead.report", "deadhead.replications"
_NOTE_TAG, _VIEW_TAG = "mlflow.note.content", f"mlflow.sharedViewState.{VIEW}"
_LINK = re.compile(rf"#/experiments/\w+/runs/\w+/artifacts/{re.escape(REPORT)}")
_MARK = " (superseded)"


class Mirror:
    """One pass that brings an experiment up to date with the sweep as it is now."""

    def __init__(self, sweep: StoredSweep, experiment: Experiment) -> None:
        self._sweep, self._experiment, self._record = sweep, experiment, sweep.record()
        keys = sweep.read(lambda rows: rows.select(CELL, REPLICATION).unique())
        numbers = keys.group_by(CELL).agg(pl.col(REPLICATION).sort())
        self._numbers = dict(zip(numbers[CELL], numbers[REPLICATION], strict=True))
        replaced = self._numbers.keys() - set(current(keys, self._record)[CELL].unique())
        self._outdated = self._record.superseded() | replaced
        shown = self._record.cells.keys() - self._outdated
        self._layout = Layout(self._record, shown, sweep.runs())
        self._minimize = sweep.directions().get(next(iter(self._record.headline), ""))

    def describe(self) -> None:
        """Set the experiment's own tags, including the saved view that our links open."""
        tags = {_VIEW_TAG: self._layout.view(self._minimize)}
        tags[VERSION_TAG] = self._record.sources.get(VERSION, "")
        if directions := self._sweep.directions():
            tags[DIRECTIONS_TAG] = json.dumps(directions)
        for key, value in tags.items() - self._experiment.tags.items():
            self._experiment.tag(key, value)

    def update(self, last: bool, progress: Callable[[int], None]) -> None:
        """Log what is missing. Before the last pass, skip incomplete cells and all verdicts."""
        runs = {run.tags[CELL_TAG]: run for run in reversed(self._experiment.runs())}
        updates = dict(self._labels(runs, last))
        if last:
            self._add_outcomes(updates)
            self._add_report(updates)
        pending = [item for item in updates.items() if _trimmed(item[1])]
        others = [(key, run) for key, run in runs.items() if key not in updates]
        pending += [(key, it) for key, run in others if (it := self._foreign(key, run))]
        size = self._experiment.batch
        for first in range(0, len(pending), _CELLS_AT_ONCE):
            progress(len(pending) - first)
            some = pending[first : first + _CELLS_AT_ONCE]
            self._add_rows({key: update for key, update in some if _NUMBERS_TAG in update.tags})
            for start in range(0, len(some), size):
                self._experiment.write([update for _, update in some[start : start + size]])
                progress(max(0, len(pending) - first - start - size))
        if last:
            self._link_report(updates)

    def _labels(self, runs: dict[str, Run], last: bool) -> Iterator[tuple[str, Update]]:
        failed = self._sweep.failures()
        for position, (key, cell) in enumerate(self._record.cells.items()):
            run, count = runs.get(key, Run()), len(self._numbers.get(key, ()))
            has_run = count > 0 or key in failed
            is_due = last or count >= cell.replications
            if not (has_run and is_due and run.active):  # a run that the user deleted stays deleted
                continue
            tags, params = self._layout.heading(position, key)
            tags[NAME_TAG] += _MARK if key in self._outdated else ""
            tags |= {CELL_TAG: key, SUPERSEDED_TAG: show(key in self._outdated)}
            if key in failed or FAILED_TAG in run.tags:
                tags[FAILED_TAG] = str(failed.get(key, 0))
            if count and not _covers(run, self._numbers[key]):
                tags[_NUMBERS_TAG] = ""  # set with the rows
            status = "FAILED" if key in failed else "FINISHED"
            changed = status != run.status or _NUMBERS_TAG in tags
            yield key, Update(run, tags, params, status=status if changed else None)

    def _foreign(self, key: str, run: Run) -> Update | None:
        """Mark another store's run as superseded if this store's code or files differ from it."""
        if key in self._numbers or not run.active or SUPERSEDED_TAG not in run.tags:
            return None
        cell = cell_of(run.tags, {})
        if not cell.inputs.keys() & self._record.sources.keys():
            return None
        outdated = self._record.contradicts(cell)
        name = run.tags[NAME_TAG].removesuffix(_MARK) + (_MARK if outdated else "")
        update = Update(run, {NAME_TAG: name, SUPERSEDED_TAG: show(outdated)})
        return update if _trimmed(update) else None

    def _add_rows(self, updates: dict[str, Update]) -> None:
        if not updates:
            return
        stored = self._sweep.read(lambda rows: rows.filter(pl.col(CELL).is_in(list(updates))))
        for rows in arranged(stored, updates, timing=True).partition_by(CELL):
            update = updates[key := rows[CELL][0]]
            if not set(_logged(update.run)) <= set(rows[REPLICATION]):
                both = [rows, self._experiment.rows(update.run)]
                rows = arranged(pl.concat(both, how="diagonal_relaxed"), (), timing=True)
            config = json.dumps(self._record.cells[key].config, indent=2, ensure_ascii=False)
            update.points[:0] = points(rows, self._record.headline[:1])
            update.files |= {CONFIG_FILE: config.encode(), ROWS_FILE: parquet_bytes(rows)}
            update.tags[_NUMBERS_TAG] = ranges(rows[REPLICATION].to_list())
            update.tags[ROWS_TAG] = str(rows.height)

    def _add_outcomes(self, updates: dict[str, Update]) -> None:
        record, found = self._record, {}
        metric = next(iter(record.headline), "")
        if updates and metric in self._sweep.read(lambda rows: rows.head(0)).columns:
            names = pl.selectors.by_name(
                CELL, REPLICATION, metric, *LOAD_METRICS, require_all=False
            )
            rows = self._sweep.read(lambda rows: rows.select(names))
            found = outcomes(record, rows, self._sweep.failures(), self._minimize)
        now = time.time_ns() // 10**6
        for key, update in updates.items():
            saving, verdict = found.get(key, ({}, ""))
            if verdict or VERDICT_TAG in update.run.tags:
                update.tags[VERDICT_TAG] = verdict
            for name, value in saving.items():
                before = update.run.metrics.get(name, math.nan)
                if value != before and not (math.isnan(value) and math.isnan(before)):
                    update.points.append(Point(name, value, 0, now))

    def _with_report(self, updates: dict[str, Update]) -> Update | None:
        """Return the update of the run that holds the report, which is the first current cell's."""
        shown = (update for key, update in updates.items() if key not in self._outdated)
        return next(shown, None) if (self._sweep.folder / REPORT).exists() else None

    def _add_report(self, updates: dict[str, Update]) -> None:
        if update := self._with_report(updates):
            content = (self._sweep.folder / REPORT).read_bytes()
            update.tags[_REPORT_TAG] = hashlib.sha256(content).hexdigest()[:16]
            if update.tags[_REPORT_TAG] != update.run.tags.get(_REPORT_TAG):
                update.files[REPORT] = content

    def _link_report(self, updates: dict[str, Update]) -> None:
        """Link to the report in the experiment's description, keeping what a user wrote there."""
        experiment = self._experiment
        if update := self._with_report(updates):
            page = f"#/experiments/{experiment.id}/runs/{update.run.id}/artifacts/{REPORT}"
            before = experiment.tags.get(_NOTE_TAG)
            note = f"[Report]({page})" if before is None else _LINK.sub(page, before)
            if note != before:
                experiment.tag(_NOTE_TAG, note)


def _trimmed(update: Update) -> bool:
    """Drop from an update what its run already has, and tell whether anything is left."""
    run = update.run
    update.tags = {key: it for key, it in update.tags.items() if run.tags.get(key) != it}
    update.params = {key: it for key, it in update.params.items() if key not in run.params}
    return bool(update.tags or update.params or update.points or update.files or update.status)


def _logged(run: Run) -> list[int]:
    """List the replications that a run has. The first release logged only their count."""
    if _NUMBERS_TAG not in run.tags:
        return list(range(int(run.tags.get(ROWS_TAG, 0))))
    spans = (span.partition("-") for span in run.tags[_NUMBERS_TAG].split(","))
    return [n for low, _, high in spans if high for n in range(int(low), int(high) + 1)]


def _covers(run: Run, numbers: pl.Series) -> bool:
    return set(numbers) <= set(_logged(run))
