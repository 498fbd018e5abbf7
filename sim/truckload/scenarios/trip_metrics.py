"""The metrics that only trips have: money, comparisons with the log, and metrics by group."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, ratio
from ...errors import InputError
from ..model import DAY, HOUR, Logbook
from ..results import Outcome, shift_time
from .calendars import LocalTime

_MOST_GROUPS = 200


class Prices(NamedTuple):
    vehicle_per_day: float
    wage_per_hour: float
    per_km: float


def operating_cost_per_day(outcome: Outcome, prices: Prices, local: LocalTime) -> float:
    """The cost of vehicles, wages and km, over the days on which measured jobs can start."""
    world, vehicles = outcome.world, outcome.vehicles
    if not outcome.measured.any():
        return math.nan
    days = local.wall_clock(world.jobs["earliest_pickup"][outcome.measured]) // DAY
    first, end = days.min(), days.max() + 1
    minutes = shift_time(world, local.minute(first * DAY), local.minute(end * DAY))
    minutes += np.sum(vehicles.get("overtime", 0.0))
    km = np.sum(vehicles["loaded_distance"]) + np.sum(vehicles["empty_distance"])
    running = prices.wage_per_hour * minutes / HOUR + prices.per_km * km
    return float(prices.vehicle_per_day * len(world.starts) + running / (end - first))


def logged_metrics(outcome: Outcome, logbook: Logbook) -> dict[str, float]:
    """The share on time in the log and, if its vehicles were replayed, the errors in time."""
    found, jobs = {}, outcome.world.jobs
    judged = logbook.picked_up if outcome.world.rules.deadline == "pickup" else logbook.delivered
    if judged is not None:
        known = outcome.measured & ~np.isnan(judged)
        on_time = judged <= jobs["due"] + 1e-9
        if logbook.picked_up is not None:
            on_time &= ~(logbook.picked_up > jobs["pickup_due"] + 1e-9)
        found["logged_on_time_pct"] = 100 * _mean(on_time, known)
    if logbook.vehicles is None:
        return found
    named = outcome.measured & outcome.delivered & (logbook.vehicles >= 0)
    replayed = named & (outcome.vehicle[named] == logbook.vehicles[named]).all()
    ends = {
        "pickup": (outcome.pickup, logbook.picked_up),
        "delivery": (outcome.delivery, logbook.delivered),
    }
    for end, (simulated, logged) in ends.items():
        if logged is not None:
            error, known = simulated - logged, replayed & ~np.isnan(logged)
            found[f"{end}_bias_min"] = _mean(error, known)
            found[f"{end}_error_min"] = _mean(np.abs(error), known)
    return found


def group_metrics(outcome: Outcome, column: str, values: NDArray[Any]) -> dict[str, float]:
    """The metrics of each group of jobs, with names like `on_time_pct/customer=Mill`."""
    levels, group = np.unique(values[outcome.measured], return_inverse=True)
    if len(levels) > _MOST_GROUPS:
        problem = f"has {len(levels):,} values, and the limit is {_MOST_GROUPS}"
        raise InputError(f"scenario.metrics_by={column} {problem}. Use scenario.keep and the jobs")
    done, refused = outcome.delivered, outcome.rejected

    def totals(numbers: Floats | Bools | float, which: Bools) -> Floats:
        weights = np.where(which, numbers, 0.0)[outcome.measured]
        return np.bincount(group, weights, len(levels)).astype(float)

    count, decided = totals(1.0, done), totals(1.0, done | refused)
    wait, ones = outcome.pickup - outcome.world.jobs["earliest_pickup"], np.ones(len(levels))
    ratios = {
        "delivered": (count, ones),
        "on_time_pct": (100 * totals(outcome.lateness == 0, done), count),
        "lateness_per_job": (totals(outcome.lateness, done), count),
        "wait_per_job": (totals(wait, done), count),
        "cost_per_job": (totals(outcome.cost, done | refused), decided),
    }
    if outcome.world.rules.rejection:
        ratios["rejected_pct"] = 100 * totals(1.0, refused), decided
    return {
        f"{metric}/{column}={_text(level)}": ratio(top[number], bottom[number])
        for metric, (top, bottom) in ratios.items()
        for number, level in enumerate(levels.tolist())
    }


def _text(level: object) -> str:
    if isinstance(level, float):
        return "" if math.isnan(level) else f"{level:.15g}"
    return " ".join(str(level).split())


def _mean(values: Floats | Bools, which: Bools) -> float:
    return ratio(values[which].sum(), which.sum())
