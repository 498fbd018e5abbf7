"""`runner.reuse=checked`: keeps the rows of another version of deadhead that pass a spot check."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from ...analysis import CELL, REPLICATION, TIMING, metric_columns
from ...analysis.store import arranged
from ...sim import Ints
from ..console import err, plural
from .ledger import Ledger
from .lineage import forerunners

# Of a cell's stored replications, this share is checked, within these bounds.
_SHARE, _FEWEST, _MOST = 0.05, 2, 20


class _Offer(NamedTuple):
    """Replications that a cell lacks, and an older cell of the same settings has."""

    position: int
    cell: str
    source: str
    numbers: Ints

    def sample(self) -> Ints:
        size = min(len(self.numbers), _MOST, max(_FEWEST, math.ceil(_SHARE * len(self.numbers))))
        return np.random.default_rng(int(self.cell, 16)).choice(self.numbers, size, replace=False)


class Reuse:
    def __init__(self, ledger: Ledger, todo: dict[int, Ints]) -> None:
        self._ledger = ledger
        self._offers: list[_Offer] = []
        cells, older, ids = ledger.record.cells, forerunners(ledger.record), list(ledger.wanted)
        have = ledger.sweep.replications() if older and todo else {}
        for position, lacking in todo.items():
            key = ids[position]
            for source in older.get(key, ()):
                common = np.intersect1d(lacking, have.get(source, lacking[:0]))
                if len(common) and cells[source].measures == cells[key].measures:
                    self._offers.append(_Offer(position, key, source, common))
                    lacking = np.setdiff1d(lacking, common)

    def announce(self, checked: bool) -> None:
        if not self._offers:
            return
        count = plural(sum(len(offer.numbers) for offer in self._offers), "replication")
        cells = plural(len({offer.cell for offer in self._offers}), "cell")
        stored = f"Another version of deadhead has stored {count} of {cells}."
        if checked:
            checks = sum(map(len, self.checks().values()))
            err.print(f"{stored} {checks:,} are computed again as a check.")
        else:
            way_out = "runner.reuse=checked recomputes a sample, and keeps the cells that match."
            err.print(f"{stored} They are computed again; {way_out}", style="yellow")

    def checks(self) -> dict[int, Ints]:
        samples: dict[int, Ints] = {}
        for offer in self._offers:
            known = samples.get(offer.position, offer.numbers[:0])
            samples[offer.position] = np.union1d(known, offer.sample())
        return samples

    def keep_matching(self) -> None:
        """Copy an older cell's rows if all that have been computed again are exactly the same."""
        keys = {key for offer in self._offers for key in (offer.cell, offer.source)}
        rows = self._ledger.sweep.read(lambda rows: rows.filter(pl.col(CELL).is_in(keys)))
        rows = arranged(rows, (), timing=True)
        by_cell = rows.select(CELL, REPLICATION, *metric_columns(rows.columns)).partition_by(
            CELL, as_dict=True, include_key=False
        )
        positions, copies, differing = [], [], set()
        for offer in self._offers:
            new, old = by_cell.get((offer.cell,)), by_cell[offer.source,]
            if new is None or not _matches(new, old, offer.sample()):
                differing.add(offer.cell)
                continue
            checked = np.intersect1d(new[REPLICATION], old[REPLICATION])
            kept = np.setdiff1d(offer.numbers, checked)
            self._ledger.provenance.note_kept(offer.cell, offer.source, checked.tolist(), len(kept))
            positions += [offer.position] * len(kept)
            copies.append(old.filter(pl.col(REPLICATION).is_in(kept.tolist())))
        self._ledger.provenance.save()
        if positions:
            copied = pl.concat(copies)
            self._ledger.write(positions, copied.select(it for it in copied if it.count()))
        matching = plural(len({offer.cell for offer in self._offers} - differing), "cell")
        err.print(
            f"The check keeps {plural(len(positions), 'replication')} of {matching}."
            + f" The other {len(differing):,} differ, and are computed again." * bool(differing)
        )


def _matches(new: pl.DataFrame, old: pl.DataFrame, sample: Ints) -> bool:
    """In every metric that the older rows have."""
    both = np.intersect1d(new[REPLICATION], old[REPLICATION]).tolist()
    names = [column.name for column in old if column.count() and column.name != TIMING]
    now, then = (it.filter(pl.col(REPLICATION).is_in(both)).select(names) for it in (new, old))
    return set(sample.tolist()) <= set(both) and now.equals(then)
