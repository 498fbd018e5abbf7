"""From a stored row back to the cell that computed it."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis import CELL, REPLICATION, TIMINGS, StoreError, metric_columns
from ...analysis.store import MEASURE, VERSION, CellRecord, Store
from ...sim import InputError
from .catalog import Catalog
from .cell import Cell, scalar
from .design import Expansion
from .resolver import Passed, Resolver, by_name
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
        values = found.select(set(metric_columns(found.columns)) - set(TIMINGS)).row(0, named=True)
        metrics = {k: math.nan if values[k] is None else values[k] for k in sorted(values)}
        if cells[key].version != sweep.record().sources.get(VERSION):
            # An empty column may be that of a metric which came later.
            metrics = {metric: it for metric, it in metrics.items() if not math.isnan(it)}
        runs = [run for run in sweep.runs() if key in run.get("cells", ())]
        return cls(cells[key], replication, metrics, runs[-1] if runs else {})

    def cell(
        self, config_dir: str | Path | None, policies: Passed, scenarios: Passed, measure: Any
    ) -> Cell:
        config_dir = config_dir or self.run.get("config_dir")
        passed = by_name(policies, "policies") | by_name(scenarios, "scenarios")
        resolver = Resolver(Catalog(config_dir), passed)
        try:
            chosen = _choices_for(self.record.config, self._names(passed), resolver)
        except InputError as error:
            advice = "Classes that were passed to sweep() must be passed to replay() too."
            raise InputError(f"{error}\n{advice}") from None
        in_files = [name.removeprefix(MEASURE) for name in sorted(self.record.measures)]
        in_files = [name for name in in_files if Path(name.rpartition(":")[0]).is_file()]
        return Expansion(resolver, {}, measure or in_files).cell(chosen)[0]

    def changes(self, cell: Cell) -> str:
        """Why a replay may differ."""
        then = self.record
        changed = [name for name, it in then.inputs.items() if cell.sources.get(name, it) != it]
        changed += [key for key, it in then.config.items() if cell.config.get(key, it) != it]
        if then.version != cell.sources[VERSION]:
            changed.append("deadhead")
        if changed:
            return f"Changed since: {', '.join(changed)}."
        return "The code and inputs are the same: look for other libraries, or unseeded randomness."

    def _names(self, passed: Mapping[str, Any]) -> dict[str, str]:
        """By `key=label`, how a class or a file was written."""
        names = {
            f"{key}={label}": reference
            for reference in self.record.inputs.keys() - self.record.measures
            for key, label in self.record.config.items()
            if reference.endswith(f":{label}")
        }
        names = self.run.get("names", {}) | names
        return {key: name for key, name in names.items() if key.partition("=")[2] not in passed}


def _choices_for(
    config: dict[str, Any], names: dict[str, str], resolver: Resolver
) -> dict[str, Any]:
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
    # Each in turn, unless the scenario has come to it by itself.
    for key, value in derived:
        with suppress(InputError):  # the scenario cannot do without it
            if Expansion(resolver, {}, ()).cell(given)[0].config[key] == config[key]:
                continue
        given[key] = value
    return given
