"""From a stored row back to the cell that computed it."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis import CELL, REPLICATION, TIMING, StoreError, metric_columns
from ...analysis.store import MEASURE, VERSION, CellRecord, Store
from ...sim import InputError
from .catalog import Catalog
from .cell import Cell, scalar
from .design import single_cell
from .handed import Handed, by_name
from .overrides import format_override
from .resolver import Resolver
from .schema import takes_text


@dataclass(frozen=True)
class StoredRow:
    record: CellRecord
    replication: int
    metrics: dict[str, float]
    run: dict[str, Any]  # the provenance of its cell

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
        sweep = Store(store).existing(name)
        found = sweep.read(lambda rows: rows.filter(cell=key, replication=replication).head(1))
        if found.is_empty() or key not in (cells := sweep.record().cells):
            raise StoreError(f"{name} has no replication {replication} of the cell {key}")
        values = found.select(set(metric_columns(found.columns)) - {TIMING}).row(0, named=True)
        metrics = {k: math.nan if values[k] is None else values[k] for k in sorted(values)}
        if cells[key].version != sweep.record().sources.get(VERSION):
            # An empty column may be that of a metric which came later.
            metrics = {metric: it for metric, it in metrics.items() if not math.isnan(it)}
        runs = [run for run in sweep.runs() if key in run.get("cells", ())]
        return cls(cells[key], replication, metrics, runs[-1] if runs else {})

    def cell(
        self, config_dir: str | Path | None, policies: Handed, scenarios: Handed, measure: Any
    ) -> Cell:
        config_dir = config_dir or self.run.get("config_dir")
        handed = by_name(policies, "policies") | by_name(scenarios, "scenarios")

        def cell_of(overrides: list[str], measure: Any = ()) -> Cell:
            return single_cell(overrides, config_dir, policies, scenarios, measure)

        resolver = Resolver(Catalog(config_dir), handed)
        try:
            overrides = _overrides_for(self.record.config, self._names(handed), resolver, cell_of)
        except InputError as error:
            advice = "Classes that were handed to sweep() must be handed to replay() too."
            raise InputError(f"{error}\n{advice}") from None
        in_files = [name.removeprefix(MEASURE) for name in sorted(self.record.measures)]
        in_files = [name for name in in_files if Path(name.rpartition(":")[0]).is_file()]
        return cell_of(overrides, measure or in_files)

    def changes(self, cell: Cell) -> str:
        """Why a replay may differ."""
        then = self.record
        changed = [name for name, it in then.inputs.items() if cell.sources.get(name, it) != it]
        changed += [key for key, it in then.config.items() if cell.config.get(key, it) != it]
        changed += ["deadhead"] * (then.version != cell.sources[VERSION])
        if changed:
            return f"Changed since: {', '.join(changed)}."
        return "The code and inputs are the same: look for other libraries, or unseeded randomness."

    def _names(self, handed: Mapping[str, Any]) -> dict[str, str]:
        """By `key=label`, how a class or a file was written."""
        names = {
            f"{key}={label}": reference
            for reference in self.record.inputs.keys() - self.record.measures
            for key, label in self.record.config.items()
            if reference.endswith(f":{label}")
        }
        names = self.run.get("names", {}) | names
        return {key: name for key, name in names.items() if key.partition("=")[2] not in handed}


def _overrides_for(
    config: dict[str, Any],
    names: dict[str, str],
    resolver: Resolver,
    cell_of: Callable[[list[str]], Cell],
) -> list[str]:
    """Only what differs from the defaults is set.

    A key that a scenario derives from another, such as days from jobs, must not be given with it.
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

    def written() -> list[str]:
        return [format_override(key, value) for key, value in given.items()]

    # Each in turn, unless the scenario has come to it by itself.
    for key, value in derived:
        if _needs(key, config, cell_of, written()):
            given[key] = value
    return written()


def _needs(
    key: str,
    config: dict[str, Any],
    cell_of: Callable[[list[str]], Cell],
    overrides: list[str],
) -> bool:
    try:
        return cell_of(overrides).config[key] != config[key]
    except InputError:  # the scenario cannot do without it
        return True
