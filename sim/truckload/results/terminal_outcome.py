"""What a run with terminals adds to the metrics and tables."""

import math

import numpy as np

from ...arrays import Bools, Floats, Ints, Table, ratio
from ...files import DAY_MIN
from ..engine import Log, columns_of
from ..model import World
from .flow_bound import least_empty_distance
from .outcome import Outcome

_VISIT_COLUMNS = (
    "job",
    "unloading",
    "terminal",
    "arrives",
    "dock",
    "enters",
    "takes_dock",
    "frees_dock",
    "leaves",
)


class TerminalOutcome(Outcome):
    def __init__(self, world: World, log: Log, last_empty_times: Floats) -> None:
        super().__init__(world, log, last_empty_times)
        done = self.measured & self.delivered
        jobs = world.jobs[done]
        loaded = jobs["length"].sum()
        empty = least_empty_distance(
            world.space, jobs["origin"], jobs["destination"], len(world.starts)
        )
        driving = loaded / world.space.speed
        if not world.even_speed:
            driving = self.effort.loaded_time[done].sum()
        at_terminals = (self.delivery - self.pickup)[done].sum() - driving
        days = ((jobs["announced"] - world.warmup) // DAY_MIN).astype(np.int64)
        self.metrics |= {
            "on_time_daily_sd_pct": _deviation(days, self.lateness[done] == 0),
            "loaded_bound_pct": 100 * ratio(loaded, loaded + empty),
            "terminal_time_per_job": ratio(at_terminals, len(jobs)),
        }

    def tables(self) -> dict[str, Table]:
        columns = columns_of(self._log.visits, len(_VISIT_COLUMNS))
        visits: Table = dict(zip(_VISIT_COLUMNS, columns, strict=True))
        for name in ("job", "terminal", "dock"):
            visits[name] = visits[name].astype(np.int64)
        visits["unloading"] = visits["unloading"].astype(bool)
        return super().tables() | {"visits": visits}


def _deviation(days: Ints, on_time: Bools) -> float:
    """The stability of the service level: its standard deviation over the days, in points."""
    counts = np.bincount(days)
    levels = 100 * np.bincount(days, on_time)[counts > 0] / counts[counts > 0]
    return float(levels.std(ddof=1)) if len(levels) > 1 else math.nan
