"""Makes a cell again from what the store has recorded, for `replay` and `deadhead pack`."""

import json
import math
import os
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis import CELL, REPLICATION, StoreError, metric_columns
from ...analysis.store import (
    MEASURE,
    VERSION,
    CellRecord,
    Store,
    StoredSweep,
    arranged,
    download,
    is_tracker,
)
from ...sim import InputError
from .catalog import Catalog
from .cell import Cell, scalar
from .design import Expansion
from .inputs import InputPath, leaves
from .resolver import Passed, Resolver, by_name
from .schema import takes_text


@dataclass(frozen=True)
class StoredCell:
    record: CellRecord
    run: dict[str, Any]  # the provenance of its rows
    root: Path  # of its store

    @classmethod
    def all_of(cls, sweep: StoredSweep) -> "dict[str, StoredCell]":
        runs = {key: run for run in sweep.runs() for key in run.get("cells", ())}
        cells = sweep.record().cells.items()
        return {key: cls(record, runs.get(key, {}), sweep.store.root) for key, record in cells}

    def folder(self) -> Path:
        """Return where its paths start: its run's folder if the files are there, or else here."""
        folder = (self.root / self.run.get("folder", Path.cwd())).resolve()
        paths = [place_of(name, folder)[0] for name in self.record.inputs if "__main__" not in name]
        paths.append(folder / (self.run.get("config_dir") or ""))
        return folder if all(map(Path.exists, paths)) else Path.cwd()

    def restore(self, resolver: Resolver, measure: Any = ()) -> Cell:
        """Make the cell again. The caller must first change into `folder()`."""
        chosen = _choices_for(self.record.config, self._names(resolver), resolver)
        stored = [name.removeprefix(MEASURE) for name in sorted(self.record.measures)]
        found = [name for name in stored if not measure and _can_load(name, resolver)]
        cell, *_ = Expansion(resolver, {}, measure or found).cell(chosen)
        return cell.relabelled(self.record.config)

    def changes(self, cell: Cell) -> list[str]:
        """List the user's code, files and settings that have changed since the cell was stored."""
        then, now = self.record.inputs, cell.sources
        known = {*now.values(), *map(InputPath.digest_with_name, leaves(cell.files(), InputPath))}
        changed = [name for name, it in then.items() if it not in known]
        settings = self.record.config.items()
        return changed + [key for key, it in settings if cell.config.get(key, it) != it]

    def _names(self, resolver: Resolver) -> dict[str, str]:
        """Return the reference or path that the user wrote for each `key=label`."""
        names = {
            f"{key}={label}": reference
            for reference in self.record.inputs.keys() - self.record.measures
            for key, label in self.record.config.items()
            if reference.endswith(f":{label}")
        }
        names = self.run.get("names", {}) | names
        return {
            key: it for key, it in names.items() if key.partition("=")[2] not in resolver.passed
        }


@dataclass(frozen=True)
class StoredRow:
    cell: StoredCell
    replication: int
    metrics: dict[str, float]

    @classmethod
    def find(cls, name: str, row: Any, store: str | Path) -> "StoredRow":
        if isinstance(row, pl.DataFrame) and row.height == 1:
            row = row.row(0, named=True)
        try:
            key, replication = str(row[CELL]), int(row[REPLICATION])
        except (KeyError, TypeError, IndexError, pl.exceptions.ColumnNotFoundError):
            example = "such as rows.row(0, named=True)"
            raise InputError(
                f"replay takes one row with its cell and replication, {example}"
            ) from None
        if is_tracker(str(store)):
            rows, record, *_ = download(str(store), name)
            cells = {it: StoredCell(cell, {}, Path()) for it, cell in record.cells.items()}
        else:
            sweep = Store(store).existing(name)
            rows, record = sweep.read(lambda it: it.filter(replication=replication)), sweep.record()
            cells = StoredCell.all_of(sweep)
        # `load` shows a row from before a measure was added under the cell that has the measure.
        keys = [key, *(old for old, new in record.successors().items() if new == key)]
        found = pl.concat(rows.filter(cell=it, replication=replication) for it in keys)
        if found.is_empty() or found[CELL][0] not in cells:
            raise StoreError(f"{name} has no replication {replication} of the cell {key}")
        values, cell = found.row(0, named=True), cells[found[CELL][0]]
        names = metric_columns(arranged(found, ()).columns)
        metrics = {name: math.nan if values[name] is None else values[name] for name in names}
        if cell.record.version != record.sources.get(VERSION):
            # An empty column may be that of a metric which came later.
            metrics = {metric: it for metric, it in metrics.items() if not math.isnan(it)}
        return cls(cell, replication, metrics)

    def restore(
        self, config_dir: str | Path | None, policies: Passed, scenarios: Passed, measure: Any
    ) -> Cell:
        given = Path(config_dir).expanduser().absolute() if config_dir else None
        passed = by_name(policies, "policies") | by_name(scenarios, "scenarios")
        with chdir(self.cell.folder()):
            catalog = Catalog(given or self.cell.run.get("config_dir"))
            try:
                return self.cell.restore(Resolver(catalog, passed), measure)
            except InputError as error:
                advice = "Classes that were passed to sweep() must be passed to replay() too."
                raise InputError(f"{error}\n{advice}") from None

    def differences(self, metrics: dict[str, float]) -> list[str]:
        """Describe the metrics that differ in their first ten digits.

        Stored metrics that the replay lacks are skipped, as they may be those of another policy.
        """
        return [
            f"{name} is {metrics[name]:.10g}, and was {value:.10g}"
            for name, value in self.metrics.items()
            if name in metrics and not math.isclose(value, metrics[name], rel_tol=1e-10)
            if not (math.isnan(value) and math.isnan(metrics[name]))
        ]

    def cause(self, cell: Cell) -> str:
        """Say why a replay may differ from the stored row."""
        changed = self.cell.changes(cell)
        if self.cell.record.version != cell.sources[VERSION]:
            changed.append("deadhead")
        if changed:
            return f"Changed since: {', '.join(changed)}."
        return "The code and inputs are the same: look for other libraries, or unseeded randomness."


def place_of(name: str, folder: Path) -> tuple[Path, str]:
    """Return the real file behind the name of an input or of code, and the class within it."""
    where, _, member = name.removeprefix(MEASURE).rpartition(":")
    if not (where and member.isidentifier()):
        where, member = name, ""
    elif not where.endswith(".py"):
        where = where.replace(".", "/") + ".py"
    kind = MEASURE if name.startswith(MEASURE) else ""
    return Path(os.path.realpath(folder / os.path.expanduser(where))), kind + member  # noqa: PTH111


def _can_load(measure: str, resolver: Resolver) -> bool:
    """Tell whether a stored measure can be loaded. One from a notebook may be gone."""
    with suppress(InputError):
        return bool(resolver.function("measure", measure))
    return False


def _choices_for(
    config: dict[str, Any], names: dict[str, str], resolver: Resolver
) -> dict[str, Any]:
    """Return the overrides that give a stored config, leaving out those that equal a default.

    This matters for a key that a scenario derives from another, such as days from jobs. The
    scenario refuses to be given both.
    """
    given: dict[str, Any] = {"seed": config.get("seed", 0)}
    derived = []
    for group in ("scenario", "policy"):
        if config[group] == "none" and f"{group}=none" not in names:
            continue
        given[group] = names.get(f"{group}={config[group]}", config[group])
        for key in sorted(key for key in config if key.startswith(f"{group}.")):
            known = resolver.defaults(group, given[group], given)
            if key not in known or scalar(known[key][1]) == config[key]:
                continue
            kind, default = known[key]
            value = names.get(f"{key}={config[key]}", config[key])
            if isinstance(value, str) and value.startswith(("[", "{")) and not takes_text(kind):
                value = json.loads(value)
            if default is None and group == "scenario" and not isinstance(value, dict):
                derived.append((key, value))
            else:
                given[key] = value
    # A key whose default is None is set only if the scenario does not derive the same value.
    for key, value in derived:
        with suppress(InputError):  # the scenario cannot do without it
            if Expansion(resolver, {}, ()).cell(given)[0].config[key] == config[key]:
                continue
        given[key] = value
    return given
