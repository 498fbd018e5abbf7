"""One finished replication, as a user sees it."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...sim import AuditError, InputError

if TYPE_CHECKING:
    import polars as pl


class Replication:
    """One finished replication, with its `config`, `metrics`, `timing`, `policy` and tables."""

    def __init__(self, config: dict[str, Any], outcome: Any, policy: Any) -> None:
        self.config, self.policy, self._outcome = config, policy, outcome
        metrics = outcome if isinstance(outcome, Mapping) else getattr(outcome, "metrics", outcome)
        self.metrics = _numbers(metrics, f"the run method of {config['scenario']}")
        timing = getattr(outcome, "decision_times", {})
        self.timing: dict[str, float] = dict(timing)  # how long the policy took to decide

    @property
    def jobs(self) -> "pl.DataFrame":
        """A table with a row for each job or customer, including those of the warm-up."""
        return self._table("jobs")

    @property
    def vehicles(self) -> "pl.DataFrame":
        """A table with a row for each vehicle."""
        return self._table("vehicles")

    @property
    def moves(self) -> "pl.DataFrame":
        """A table with a row for each move of a vehicle, in order of vehicle and time."""
        return self._table("moves")

    @property
    def stops(self) -> "pl.DataFrame":
        """A table with a row for each pickup, delivery and break, in order of vehicle and time."""
        return self._table("stops")

    @cached_property
    def tables(self) -> "dict[str, pl.DataFrame]":
        """All its tables, by name."""
        tables = self._outcome.tables() if hasattr(self._outcome, "tables") else None
        return {name: _frame(name, table) for name, table in (tables or {}).items()}

    @property
    def streets(self) -> Any:
        """The street network that its vehicles drove on, or None."""
        return getattr(self._outcome, "streets", None)

    @property
    def world(self) -> Any:
        """The jobs, places and rules of a truckload run, or None for another kind of run."""
        return getattr(self._outcome, "world", None)

    def audit(self) -> None:
        """Check feasibility and cost again from the tables. A failure raises AssertionError."""
        if not self.auditable:
            raise AuditError(f"{self.config['scenario']} has no audit")
        self._outcome.audit()

    @property
    def auditable(self) -> bool:
        from ...sim import Outcome

        audit = getattr(self._outcome, "audit", None)
        return audit is not None and getattr(audit, "__func__", None) is not Outcome.audit

    def _table(self, name: str) -> "pl.DataFrame":
        if name not in self.tables:
            raise InputError(f"{self.config['scenario']} keeps no table of {name}")
        return self.tables[name]


def add_measure(one: Replication, measure: Callable[[Replication], Any]) -> None:
    """Add a measure's metrics. It returns them by name, or one number under its own name."""
    found, name = measure(one), measure.__name__
    if isinstance(found, Real) and name.isidentifier():
        found = {name: found}
    for metric, value in _numbers(found, f"the measure {name}").items():
        if metric in one.metrics:
            raise InputError(f"the measure {name} gives {metric}, which is a metric already")
        one.metrics[metric] = value


def _numbers(metrics: Any, source: str) -> dict[str, float]:
    if not isinstance(metrics, Mapping):
        found = type(metrics).__name__
        raise InputError(f"{source} must return a dictionary of metrics, not {found}")
    numbers = {}
    for name, value in metrics.items():
        try:
            number = math.nan if value is None else float(value)
        except (TypeError, ValueError):
            found = type(value).__name__
            raise InputError(f"{source} gives {name} as a {found}, not as a number") from None
        # One and the same NaN, so that the metrics of equal runs compare as equal.
        numbers[str(name)] = math.nan if math.isnan(number) else number
    return numbers


def _frame(name: str, table: Any) -> "pl.DataFrame":
    import polars as pl

    def series(name: str, column: Any) -> pl.Series:
        if not np.ma.isMaskedArray(column):
            return pl.Series(name, column, strict=False)
        return pl.Series(name, column.tolist(), dtype=pl.Series(np.asarray(column)[:0]).dtype)

    columns = [series(*column) for column in table.items()] if isinstance(table, dict) else table
    try:
        return pl.DataFrame(columns).fill_nan(None)
    except pl.exceptions.ShapeError as error:
        raise InputError(f"the columns of the table {name} differ in length: {error}") from None
