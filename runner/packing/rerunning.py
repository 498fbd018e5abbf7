"""Runs an unpacked archive, and compares the new rows with its own."""

import sys
from contextlib import chdir
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...analysis import CELL, REPLICATION, metric_columns
from ..design import Catalog, Cell, Design, Expansion, Resolver, Settings
from ..execution import SweepResult, run_sweep
from .archive import FILES, Archive


@dataclass(frozen=True)
class Comparison:
    """How the new rows of one packed cell compare with the packed ones."""

    different: list[int]  # the replications whose metrics differ
    missing: list[int]  # the replications that have failed
    example: str  # one difference, in words


def run_archive(
    archive: Archive, folder: Path, settings: Settings, words: list[str]
) -> tuple[SweepResult, dict[str, str]]:
    """Run an unpacked archive. Return the result, and the new identity of each packed cell."""
    packed, root, before = archive.description, folder / FILES, list(sys.path)
    sys.path[:0] = [str(root / name) for name in packed.import_folders]
    try:
        with chdir(root / packed.working_folder):
            cells = _cells(archive)
            counts: dict[str, int] = {}
            for key, last in archive.rows.group_by(CELL).agg(pl.max(REPLICATION)).iter_rows():
                counts[cells[key].id] = max(counts.get(cells[key].id, 0), last + 1)
            design = Design(
                list({cell.id: cell for cell in cells.values()}.values()),
                replace(settings, baseline=packed.baseline, minimize=packed.minimize),
                headline=packed.headline,
                notes=[],
                account=[],
                overrides=words,
                config_dir=None,
                passed={"measure": []},
                names={},
                counts=counts,
                command="rerun",
            )
            return run_sweep(design), {key: cell.id for key, cell in cells.items()}
    finally:
        sys.path[:] = before


def compare_rows(
    then: pl.DataFrame, now: pl.DataFrame, cells: dict[str, str]
) -> dict[str, Comparison]:
    """Compare each packed cell. Two rows are the same if all packed metrics are exactly equal."""
    news, found = now.partition_by(CELL, as_dict=True), {}
    for (key,), old in then.partition_by(CELL, as_dict=True).items():
        new = news.get((cells[str(key)],), now.clear())
        both = old.filter(pl.col(REPLICATION).is_in(new[REPLICATION].to_list()))
        new = both.select(REPLICATION).join(new, on=REPLICATION, maintain_order="left")
        different, example = set[int](), ""
        # An empty column is another policy's, or came with a later version.
        for name in (name for name in metric_columns(old.columns) if old[name].count()):
            values = new.get_column(name, default=pl.Series([None] * new.height, dtype=pl.Float64))
            positions = both[name].ne_missing(values).arg_true()
            different.update(both[REPLICATION].gather(positions))
            if len(positions) and not example:
                example = f"{name} is {values[positions[0]]}, and was {both[name][positions[0]]}"
        missing = sorted(set(old[REPLICATION]) - set(both[REPLICATION]))
        found[str(key)] = Comparison(sorted(different), missing, example)
    return found


def _cells(archive: Archive) -> dict[str, Cell]:
    resolver, cells = Resolver(Catalog()), {}
    expansions: dict[tuple[str, ...], Expansion] = {}
    for key, packed in archive.description.cells.items():
        if (measures := tuple(packed.measures)) not in expansions:
            expansions[measures] = Expansion(resolver, {}, measures)
        cells[key] = expansions[measures].cell(packed.keys)[0].relabelled(packed.labels)
    return cells
