"""`runner.reuse=checked`: keeps the rows of another version of deadhead that pass a spot check."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from ...analysis import CELL, REPLICATION, TIMINGS, metric_columns
from ...analysis.store import arranged
from ...sim import Ints
from ..console import err, plural
from .lineage import predecessors
from .state import SweepState

# Of a cell's stored replications, this share is checked, within these bounds.
_SHARE, _FEWEST, _MOST = 0.05, 2, 20


class _Candidate(NamedTuple):
    """Replications that a cell lacks, and an older cell of the same settings has."""

    position: int
    cell: str
    source: str
    numbers: Ints

    def sample(self) -> Ints:
        size = min(len(self.numbers), _MOST, max(_FEWEST, math.ceil(_SHARE * len(self.numbers))))
        return np.random.default_rng(int(self.cell, 16)).choice(self.numbers, size, replace=False)


class Reuse:
    def __init__(self, state: SweepState, todo: dict[int, Ints]) -> None:
        self._state = state
        self._candidates: list[_Candidate] = []
        cells, older, ids = state.record.cells, predecessors(state.record), list(state.wanted)
        have = state.sweep.replications() if older and todo else {}
        for position, lacking in todo.items():
            key = ids[position]
            for source in older.get(key, ()):
                common = np.intersect1d(lacking, have.get(source, lacking[:0]))
                if len(common) and cells[source].measures == cells[key].measures:
                    self._candidates.append(_Candidate(position, key, source, common))
                    lacking = np.setdiff1d(lacking, common)

    def announce(self, checked: bool) -> None:
        if not self._candidates:
            return
        count = plural(sum(len(candidate.numbers) for candidate in self._candidates), "replication")
        cells = plural(len({candidate.cell for candidate in self._candidates}), "cell")
        stored = f"Another version of deadhead has stored {count} of {cells}."
        if checked:
            checks = sum(map(len, self.checks().values()))
            err.print(f"{stored} {checks:,} are computed again as a check.")
        else:
            way_out = "runner.reuse=checked recomputes a sample, and keeps the cells that match."
            err.print(f"{stored} They are computed again; {way_out}", style="yellow")

    def checks(self) -> dict[int, Ints]:
        samples: dict[int, Ints] = {}
        for candidate in self._candidates:
            known = samples.get(candidate.position, candidate.numbers[:0])
            samples[candidate.position] = np.union1d(known, candidate.sample())
        return samples

    def keep_matching(self) -> None:
        """Copy an older cell's rows if all that were computed again came out exactly the same."""
        keys = {key for candidate in self._candidates for key in (candidate.cell, candidate.source)}
        rows = self._state.sweep.read(lambda rows: rows.filter(pl.col(CELL).is_in(keys)))
        rows = arranged(rows, (), timing=True)
        by_cell = rows.select(CELL, REPLICATION, *metric_columns(rows.columns)).partition_by(
            CELL, as_dict=True, include_key=False
        )
        positions, copies, differing = [], [], set()
        for candidate in self._candidates:
            new, old = by_cell.get((candidate.cell,)), by_cell[candidate.source,]
            if new is None or not _matches(new, old, candidate.sample()):
                differing.add(candidate.cell)
                continue
            checked = np.intersect1d(new[REPLICATION], old[REPLICATION])
            kept = np.setdiff1d(candidate.numbers, checked)
            self._state.provenance.note_kept(
                candidate.cell, candidate.source, checked.tolist(), len(kept)
            )
            positions += [candidate.position] * len(kept)
            copies.append(old.filter(pl.col(REPLICATION).is_in(kept.tolist())))
        self._state.provenance.save()
        if positions:
            copied = pl.concat(copies)
            self._state.write(positions, copied.select(it for it in copied if it.count()))
        matching = plural(
            len({candidate.cell for candidate in self._candidates} - differing), "cell"
        )
        rest = f" The other {len(differing):,} differ, and are computed again." if differing else ""
        err.print(f"The check keeps {plural(len(positions), 'replication')} of {matching}.{rest}")


def _matches(new: pl.DataFrame, old: pl.DataFrame, sample: Ints) -> bool:
    """Tell whether the sample is complete, and equal in every metric that the older rows have."""
    both = np.intersect1d(new[REPLICATION], old[REPLICATION]).tolist()
    names = [column.name for column in old if column.count() and column.name not in TIMINGS]
    now, then = (it.filter(pl.col(REPLICATION).is_in(both)).select(names) for it in (new, old))
    return set(sample.tolist()) <= set(both) and now.equals(then)
