"""The functions that a script or notebook calls."""

import math
import sys
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..sim import InputError

if TYPE_CHECKING:
    import polars as pl

    from ..sim import Outcome


class SweepError(RuntimeError):
    """Some replications failed. The others are stored, and are in `rows`."""

    def __init__(self, message: str, rows: "pl.DataFrame") -> None:
        super().__init__(message)
        self.rows = rows


class Replication:
    """One finished replication, with its records."""

    def __init__(self, config: dict[str, Any], outcome: "Outcome", policy: Any) -> None:
        self.config = config
        self.metrics = {
            # One and the same NaN, so that the metrics of equal runs compare as equal.
            name: math.nan if math.isnan(value) else float(value)
            for name, value in outcome.metrics.items()
        }
        self.policy = policy
        self._outcome = outcome

    @property
    def jobs(self) -> "pl.DataFrame":
        """A row per job or customer, those of the warm-up included."""
        return self._frames["jobs"]

    @property
    def vehicles(self) -> "pl.DataFrame":
        return self._frames["vehicles"]

    @property
    def moves(self) -> "pl.DataFrame":
        """A row per move of a vehicle, in order of vehicle and time."""
        return self._frames["moves"]

    def audit(self) -> None:
        """Recompute feasibility and cost from the records. Raises AssertionError if they fail."""
        self._outcome.audit()

    @cached_property
    def _frames(self) -> "dict[str, pl.DataFrame]":
        import numpy as np
        import polars as pl

        def series(name: str, column: Any) -> pl.Series:
            values = column.tolist() if np.ma.isMaskedArray(column) else column
            kind = pl.Series(np.asarray(column)[:0]).dtype
            return pl.Series(name, values, dtype=kind)

        return {
            name: pl.DataFrame([series(*column) for column in table.items()]).fill_nan(None)
            for name, table in self._outcome.tables().items()
        }


def simulate(
    *overrides: str,
    replication: int = 0,
    policies: Iterable[type] = (),
    config_dir: str | Path | None = None,
) -> Replication:
    """Run one replication of one cell in this process. Nothing is stored.

    It gives the same numbers as that replication does in a sweep. The classes in `policies` can
    be named in the overrides: `simulate("policy=Nearest", policies=[Nearest])`.
    """
    from .design import make_design
    from .execution import COMPILING, on_compilation

    if not isinstance(replication, int) or replication < 0:
        raise InputError(f"replication must be a whole number, 0 or more, not {replication!r}")
    cells = make_design(overrides, config_dir, policies, default_experiment=None).cells
    if len(cells) != 1:
        raise InputError(f"these overrides give {len(cells)} cells; give one level of each factor")
    with on_compilation(lambda: print(COMPILING, file=sys.stderr)):
        return Replication(cells[0].config, *cells[0].run(replication))


def sweep(
    *overrides: str, policies: Iterable[type] = (), config_dir: str | Path | None = None
) -> "pl.DataFrame":
    """Do what `deadhead run` does, and return the design's rows, one per replication.

    Raises InputError before anything is started or written if the design is wrong, and SweepError
    after all else is done if replications failed.
    """
    from .design import make_design
    from .execution import run_sweep

    result = run_sweep(make_design(overrides, config_dir, policies))
    if result.failures:
        raise SweepError("\n\n".join(result.failures), result.rows())
    return result.rows()
