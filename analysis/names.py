"""Metrics and settings in words, with their units. A key that is not listed is read as spelt."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from .columns import GROUPS, short, show

# A unit is in brackets. `time` and `distance` stand for the scenario's own.
_NAMES = {
    "announced": "jobs announced",
    "anticipated": "customers anticipated",
    "cpu_s": "CPU time [s]",
    "customers": "customers served",
    "delivered": "jobs delivered",
    "distance": "total distance [distance]",
    "distance_per_customer": "distance per customer [distance]",
    "driving_time": "driving time [time]",
    "driving_time_per_request": "driving time per request [time]",
    "dropped_pct": "jobs dropped by their vehicle [%]",
    "empty_per_job": "empty distance per job [distance]",
    "empty_time_per_job": "empty driving time per job [time]",
    "extra_cost_pct": "cost beyond loaded driving [%]",
    "lateness_per_job": "lateness per job [time]",
    "loaded_bound_pct": "bound on loaded driving [%]",
    "loaded_pct": "loaded driving [%]",
    "on_time_daily_sd_pct": "daily deviation of jobs on time [%]",
    "on_time_pct": "jobs on time [%]",
    "open": "jobs left open",
    "overtime_per_job": "overtime per job [time]",
    "own_b_c_pct": "own jobs between B and C [%]",
    "own_b_to_c_pct": "own jobs from B to C [%]",
    "own_c_to_b_pct": "own jobs from C to B [%]",
    "own_loaded_pct": "own loaded driving [%]",
    "own_on_time_pct": "own jobs on time [%]",
    "postponed_pct": "requests postponed [%]",
    "rejected": "jobs rejected",
    "rejected_length": "length of a rejected job [distance]",
    "rejected_pct": "jobs rejected [%]",
    "relative_profit_pct": "profit above the rivals' [%]",
    "rival_b_c_pct": "rivals' jobs between B and C [%]",
    "rival_loaded_pct": "rivals' loaded driving [%]",
    "rival_on_time_pct": "rivals' jobs on time [%]",
    "rounds_per_job": "auction rounds per job",
    "schedule_length": "length of a schedule [time]",
    "solves_at_limit": "solves cut off at their limit",
    "terminal_time_per_job": "terminal time per job [time]",
    "traded_pct": "jobs traded [%]",
    "vehicles": "vehicles used",
    "weighted_lateness_per_job": "lateness per job, weighted by length",
    "scenario.advance_notice_min": "advance notice [min]",
    "scenario.advance_share": "share of customers known in advance",
    "scenario.amplitude_s": "swing of the time between jobs [s]",
    "scenario.balance": "demand pattern",
    "scenario.days": "length of a run [days]",
    "scenario.delay_cost": "cost of lateness",
    "scenario.dock_distances_m": "dock distances [m]",
    "scenario.empty_cost": "cost of empty driving",
    "scenario.exit_distance_m": "exit distance [m]",
    "scenario.handling_min": "handling time [min]",
    "scenario.handling_s": "handling time [s]",
    "scenario.handling_sd_s": "deviation of handling time [s]",
    "scenario.history_days": "history [days]",
    "scenario.period_days": "learning period [days]",
    "scenario.time_window_min": "time window [min]",
    "scenario.travel_cv": "variation of travel times",
    "scenario.vehicles": "fleet size",
    "scenario.warmup_days": "warm-up [days]",
    "scenario.window_min": "time window [min]",
    "policy.mip_nodes": "MIP nodes",
    "policy.max_jobs": "most jobs per solve",
    "policy.num_epochs": "epochs",
}
_SUFFIXES = {"pct": "%", "s": "s", "km": "km", "kmh": "km/h", "mps": "m/s"}
# A scenario's units are those of its speed.
_UNITS = {
    "scenario.speed_kmh": {"time": "min", "distance": "km"},
    "scenario.speed_mps": {"time": "min", "distance": "m"},
}
_UNITS_BY_SCENARIO = {"unit_square": {"time": "crossings", "distance": "sides"}}


def units_of(cells: pl.DataFrame) -> dict[str, str]:
    """The units of `time` and `distance`, if they are known and the same in all cells."""
    for key, units in _UNITS.items():
        if key in cells.columns and not cells[key].has_nulls():
            return units
    scenarios = cells["scenario"].unique().to_list() if "scenario" in cells.columns else []
    return _UNITS_BY_SCENARIO.get(scenarios[0], {}) if len(scenarios) == 1 else {}


def name_and_unit(key: str, units: Mapping[str, str] | None = None) -> tuple[str, str]:
    if key in _NAMES:
        name, _, unit = _NAMES[key].removesuffix("]").partition(" [")
        return name, (units or {}).get(unit, "") if unit in ("time", "distance") else unit
    words = re.split("[_.]+", short(key) if key.partition(".")[0] in GROUPS else key)
    unit = _SUFFIXES.get(words[-1], "") if len(words) > 1 and words[-2] != "per" else ""
    return " ".join(words[:-1] if unit else words).strip() or key, unit


def words(key: str) -> str:
    return name_and_unit(key)[0]


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def title(key: str, units: Mapping[str, str] | None = None) -> str:
    """Such as `Time window (min)`."""
    name, unit = name_and_unit(key, units)
    return capital(name) + f" ({unit})" * bool(unit)


def amount(key: str, text: str, units: Mapping[str, str] | None = None) -> str:
    """A value with its unit, such as `300 min`."""
    unit = name_and_unit(key, units)[1]
    return text + (unit if unit in ("", "%") else f" {unit}")


def level(key: str, value: object) -> str:
    return "unset" if value is None else amount(key, show(value))


def described(cell: Mapping[str, Any], factors: Sequence[str]) -> str:
    """Such as `partial (epochs 5, threshold 0.15)`."""
    names = " ".join(show(cell[name]) for name in factors if name in GROUPS)
    given = [name for name in factors if name not in GROUPS and cell[name] is not None]
    settings = ", ".join(f"{words(name)} {level(name, cell[name])}" for name in given)
    return f"{names} ({settings})" if names and settings else names or settings


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
