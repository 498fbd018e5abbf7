"""One metric of a sweep by cell and replication, and the warnings that go with it."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ..columns import (
    CELL,
    FAILED,
    REPLICATION,
    TIMINGS,
    Rows,
    as_polars,
    conditions,
    direction,
    factors,
    group_numbers,
    lower_is_better,
    metric_columns,
    observed,
    require,
    with_cells,
)
from ..names import described, listed
from .moments import Flags, Floats, Ints, is_steady

_MOST_NAMED = 3
_HEAVY_SHARE = 1 / 3  # of a cell's replications


class StatisticsWarning(UserWarning):
    """A result may mislead, or was withheld, for the reason that the message gives."""


def warn(*messages: str) -> None:
    """Warn the caller of a public function."""
    for message in messages:
        warnings.warn(message, StatisticsWarning, stacklevel=3)


def gaps(present: Flags, known: Flags, rivals: Flags) -> Ints:
    """By cell, the replications in which a rival has a value and the cell should have one.

    Those after its last row are no gaps: a precision target stops each cell at its own count.
    """
    reached = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    return (rivals & reached & ~known).sum(axis=1)


@dataclass(frozen=True)
class Sample:
    """A metric's values by cell and replication. Every statistic is computed from one."""

    metric: str
    rows: pl.DataFrame  # one for each cell and replication
    cells: pl.DataFrame
    cell_of_row: Ints
    values: Floats  # by cell and replication; NaN without a row or a finite value
    present: Flags  # whether there is a row
    conflicts: int  # replications that had several rows with different values
    direction: bool | None  # whether lower is better, if that is known

    @classmethod
    def of(
        cls, rows: Rows, metric: str, minimize: bool | None = None, numbered: bool = True
    ) -> "Sample":
        """Make a sample.

        Rows without a `replication` get numbers, unless they must be `numbered`.
        """
        rows = as_polars(rows)
        value = observed(rows, metric)
        rows, cells = with_cells(rows)
        if not numbered and REPLICATION not in rows.columns:
            rows = rows.with_columns(pl.int_range(pl.len()).over(CELL).alias(REPLICATION))
        require(rows, REPLICATION)
        if rows[REPLICATION].has_nulls() or rows[CELL].has_nulls():
            column = CELL if rows[CELL].has_nulls() else REPLICATION
            raise ValueError(f"some rows have no {column}; fill that column, or drop those rows")
        runs = rows[CELL].rle().struct.unnest()
        position = runs["value"].replace_strict(cells[CELL], range(cells.height), default=0)
        cell = np.repeat(position.to_numpy().astype(np.int64), runs["len"])
        numbers = rows[REPLICATION].unique().sort()
        place = cell, np.searchsorted(numbers.to_numpy(), rows[REPLICATION].to_numpy())
        present = np.zeros((cells.height, len(numbers)), dtype=bool)
        present[place] = True
        conflicts = 0
        if present.sum() < rows.height:
            own = CELL, REPLICATION
            first = rows.select(pl.struct(own).is_first_distinct()).to_series()
            differ = rows.select((value.max() > value.min()).over(own)).to_series()
            conflicts = int((differ & first).sum())
            failed = pl.col(f"^{FAILED}$").max().over(own)
            rows = rows.with_columns(value.mean().over(own).alias(metric), failed).filter(first)
            place = place[0][first.to_numpy()], place[1][first.to_numpy()]
        values = np.full(present.shape, np.nan)
        values[place] = rows.select(value).to_series().to_numpy()
        lower = direction(rows, metric) if minimize is None else minimize
        return cls(metric, rows, cells, place[0], values, present, conflicts, lower)

    def where(self, cells: Flags | pl.Series) -> "Sample":
        rows = self.rows.filter(np.asarray(cells)[self.cell_of_row])
        return Sample.of(rows, self.metric, self.direction)

    def positions(self, cells: Iterable[str]) -> Ints:
        position = {cell: number for number, cell in enumerate(self.cells[CELL])}
        return np.array([position[cell] for cell in cells], dtype=np.int64)

    def total(self, column: str) -> Floats:
        """A column's sum in each cell, which is zero if the rows lack it."""
        if column not in self.rows.columns:
            return np.zeros(self.cells.height)
        values = self.rows.select(observed(self.rows, column).fill_null(0)).to_series().to_numpy()
        return np.bincount(self.cell_of_row, values, self.cells.height).astype(float)

    @property
    def minimize(self) -> bool:
        return lower_is_better(self.metric) if self.direction is None else self.direction

    @property
    def blocks(self) -> list[str]:
        """The columns that name a random stream."""
        return [name for name in ("seed", REPLICATION) if name in self.rows.columns]

    @cached_property
    def factors(self) -> list[str]:
        return factors(self.cells)

    @cached_property
    def condition(self) -> Ints:
        """The number of each cell's condition. Cells with the same number are rivals."""
        return group_numbers(self.cells, conditions(self.factors)).to_numpy()

    @cached_property
    def known(self) -> Flags:
        return np.isfinite(self.values)

    @cached_property
    def steady(self) -> Flags:
        return is_steady(self.values)

    @cached_property
    def repeated(self) -> Flags:
        """The cells whose replications agree in every metric, and so count as one run."""
        found = self.steady.copy()
        if found.any():
            names = [name for name in metric_columns(self.rows.columns) if name not in TIMINGS]
            metrics = [name for name in names if self.rows.schema[name].is_numeric()]
            rows = self.rows.filter(found[self.cell_of_row])
            for name in metrics:
                same = pl.col(name).round_sig_figs(11).n_unique() == 1
                varying = rows.group_by(CELL).agg(_same=same).filter(~pl.col("_same"))
                found[self.positions(varying[CELL])] = False
        return found

    @cached_property
    def failed(self) -> Ints:
        """By cell, the replications that failed, or gave no value where a rival's did."""
        anyone = np.zeros((self.condition.max(initial=0) + 1, self.known.shape[1]), dtype=bool)
        for condition, known in zip(self.condition, self.known, strict=True):
            anyone[condition] |= known
        rivals = anyone[self.condition]
        recorded = np.ceil(self.total(FAILED) / self.present.sum(axis=1)).astype(np.int64)
        undefined = (rivals & self.present & ~self.known).sum(axis=1)
        return np.maximum(recorded + undefined, gaps(self.present, self.known, rivals))

    @cached_property
    def near_overload(self) -> Flags:
        """The cells in which rare bad runs may make most of the mean."""
        heavy = self.total("heavy_traffic") >= _HEAVY_SHARE * self.present.sum(axis=1)
        return heavy | (self.total("saturated") > 0)

    def names(self, which: Flags | Ints) -> str:
        """Some of these cells, for a message."""
        chosen = self.cells[np.arange(self.cells.height)[which]]
        varying = [name for name in self.factors if self.cells[name].n_unique() > 1]
        if chosen.height == self.cells.height and chosen.height > 1:
            return "all cells"
        named = chosen.head(_MOST_NAMED).rows(named=True)
        texts = [described(cell, varying or self.factors) or "the cell" for cell in named]
        shared = [name for name in varying if chosen[name].n_unique() == 1]
        if chosen.height > 1 and (text := described(named[0], shared)):
            alike = self.cells.join(chosen[shared].head(1), on=shared, nulls_equal=True).height
            which_of = "the" if alike == chosen.height else f"{chosen.height:,} of the"
            if alike == chosen.height or chosen.height > _MOST_NAMED:
                return f"{which_of} {alike:,} cells {'of' if 'policy' in shared else 'with'} {text}"
        if chosen.height > _MOST_NAMED:
            return f"{chosen.height:,} cells, such as {texts[0]}"
        return listed(texts)

    def warnings(self, paired: bool = True) -> list[str]:
        """The warnings about this sample. Those that concern verdicts come only if `paired`."""
        found, counts = [], self.known.sum(axis=1)
        if paired and self.direction is None:
            found.append(
                f"{'Lower' if self.minimize else 'Higher'} {self.metric} is taken to be better, "
                "which is a guess. If it is wrong, every verdict is the wrong way round: say which "
                "holds with minimize=true or minimize=false."
            )
        if self.conflicts:
            found.append(
                f"{self.conflicts:,} replications have several rows that differ in {self.metric}. "
                "Each counts once, with their mean. Is the column of a setting missing?"
            )
        failing = (self.failed > 0) & (counts > 0)
        if failing.any():
            found.append(
                f"Replications failed, are missing or have no finite {self.metric} in "
                f"{self.names(failing)}. The rest may be the easy ones, so such a cell gets no "
                "rank and no verdict."
            )
        if (undefined := ~failing & (self.present & ~self.known).any(axis=1)).any():
            found.append(
                f"Replications without a value of {self.metric} are left out of "
                f"{self.names(undefined)}."
            )
        sound = (self.failed == 0) & (counts > 0)
        most = np.zeros(self.cells.height, dtype=np.int64)
        np.maximum.at(most, self.condition[sound], counts[sound])
        if paired and (fewer := sound & (counts < most[self.condition])).any():
            found.append(
                f"Rivals have more replications than {self.names(fewer)}. Two cells are compared "
                "and ranked on those that they share, not by their means."
            )
        if self.repeated.any():
            found.append(
                f"All replications are identical in {self.names(self.repeated)}, as when a log is "
                "replayed without chance. They count as n = 1, and tell nothing of other days."
            )
        if (saturated := self.total("saturated") > 0).any() and self.metric != "saturated":
            found.append(
                f"The backlog kept growing (saturated) in {self.names(saturated)}. "
                "Such results depend on the length of the run."
            )
        if (near := self.near_overload & ~saturated & ~self.repeated).any():
            found.append(
                f"The fleet is near overload in {self.names(near)}. Rare bad runs may then make "
                "most of a mean, and intervals can be far too narrow: add replications."
            )
        return found
