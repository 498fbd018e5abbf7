"""The names of metrics and keys in words, with units. Any other name is split at underscores."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from .columns import GROUP_METRIC, GROUPS, short, show

# A unit is in brackets. `time` and `distance` stand for the scenario's own.
_NAMES = {
    "accepted": "calls accepted",
    "accepted_pct": "calls accepted [%]",
    "announced": "jobs announced",
    "anticipated": "customers anticipated",
    "cancelled": "jobs cancelled",
    "cpu_s": "CPU time [s]",
    "customers": "customers served",
    "decision_ms_max": "longest time for a decision [ms]",
    "decision_ms_mean": "time for a decision [ms]",
    "delivered": "jobs delivered",
    "distance": "total distance [distance]",
    "distance_per_customer": "distance per customer [distance]",
    "driving_per_job": "driving per job [time]",
    "driving_time": "driving time [time]",
    "driving_time_per_request": "driving time per request [time]",
    "dropped_pct": "jobs dropped by their vehicle [%]",
    "dynamism_pct": "effective degree of dynamism [%]",
    "empty_per_job": "empty distance per job [distance]",
    "empty_time_per_job": "empty driving time per job [time]",
    "extra_cost_pct": "cost beyond loaded driving [%]",
    "extra_vehicles": "vehicles beyond the fleet",
    "lateness_per_job": "lateness per job [time]",
    "loaded_bound_pct": "bound on loaded driving [%]",
    "loaded_pct": "loaded driving [%]",
    "occupancy": "mean load while driving",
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
    "requests": "requests served",
    "ride_factor": "ride over direct drive",
    "rival_b_c_pct": "rivals' jobs between B and C [%]",
    "rival_loaded_pct": "rivals' loaded driving [%]",
    "rival_on_time_pct": "rivals' jobs on time [%]",
    "rounds_per_job": "auction rounds per job",
    "saturated": "share of runs saturated",
    "saving_points": "saving [points]",
    "gain_points": "gain [points]",
    "schedule_length": "length of a schedule [time]",
    "shared_pct": "jobs that shared a vehicle [%]",
    "skipped_rows": "rows of the log skipped",
    "solves_at_limit": "solves cut off at their limit",
    "terminal_time_per_job": "terminal time per job [time]",
    "time_value": "value of a unit of time",
    "total_cost_per_job": "cost per job with all driving",
    "total_distance": "total distance [distance]",
    "traded_pct": "jobs traded [%]",
    "vehicles": "vehicles used",
    "wait_per_job": "wait for the pickup per job [time]",
    "weighted_lateness_per_job": "lateness per job, weighted by length",
    "logged_on_time_pct": "jobs on time in the log [%]",
    "pickup_bias_min": "pickup later than logged [min]",
    "pickup_error_min": "error against the logged pickup [min]",
    "delivery_bias_min": "delivery later than logged [min]",
    "delivery_error_min": "error against the logged delivery [min]",
    "busy_pct": "working time spent busy [%]",
    "heavy_traffic": "share of runs in heavy traffic",
    "scenario.advance_notice": "advance notice [time]",
    "scenario.advance_notice_min": "advance notice [min]",
    "scenario.advance_share": "share of customers known in advance",
    "scenario.amplitude_s": "swing of the time between jobs [s]",
    "scenario.bad_rows": "treatment of bad rows",
    "scenario.balance": "demand pattern",
    "scenario.capacity": "vehicle capacity",
    "scenario.columns": "mapping of columns",
    "scenario.customers": "number of customers",
    "scenario.days": "length of a run [days]",
    "scenario.day_min": "length of the day [min]",
    "scenario.decimal": "decimal mark",
    "scenario.delay_cost": "cost of lateness",
    "scenario.dock_distances_m": "dock distances [m]",
    "scenario.empty_cost": "cost of empty driving",
    "scenario.end": "end of the log",
    "scenario.epoch_length": "time between waves [time]",
    "scenario.exit_distance_m": "exit distance [m]",
    "scenario.file": "log",
    "scenario.fleet": "fleet file",
    "scenario.foresight": "foresight [time]",
    "scenario.handling_min": "handling time [min]",
    "scenario.handling_s": "handling time [s]",
    "scenario.handling_sd_s": "deviation of handling time [s]",
    "scenario.history_days": "history [days]",
    "scenario.jobs": "number of jobs",
    "scenario.learning_periods": "number of learning periods",
    "scenario.matrix": "road matrix",
    "scenario.nodes": "number of nodes",
    "scenario.outliers": "treatment of outliers",
    "scenario.overtime_cost": "cost of overtime [per min]",
    "scenario.period_days": "learning period [days]",
    "scenario.repeats": "number of repeats of the log",
    "scenario.requests_per_epoch": "number of requests per wave",
    "scenario.resample": "resampling of days",
    "scenario.response_time": "response time [time]",
    "scenario.seed_table": "table of request seeds",
    "scenario.sites": "file of sites",
    "scenario.slack": "slack [time]",
    "scenario.snap_m": "farthest move to a node [m]",
    "scenario.speed_by_hour": "speed factor by hour",
    "scenario.start": "start of the log",
    "scenario.time_window_min": "time window [min]",
    "scenario.travel_cv": "variation of travel times",
    "scenario.vehicles": "fleet size",
    "scenario.warmup_days": "warm-up [days]",
    "scenario.window_min": "time window [min]",
    "policy.bidder.horizon_steps": "bidder's horizon [steps]",
    "policy.bidder.max_jobs": "most jobs that a bidder reorders",
    "policy.bidder.time_step": "bidder's time step [time]",
    "policy.candidates": "candidate vehicles",
    "policy.effort": "search effort",
    "policy.forecast_horizon": "forecast horizon [time]",
    "policy.futures": "sampled futures",
    "policy.horizon_trips": "horizon [trips]",
    "policy.iterations": "search iterations",
    "policy.max_jobs": "most jobs per solve",
    "policy.mip_nodes": "MIP nodes",
    "policy.moves": "moves of idle vehicles",
    "policy.num_epochs": "epochs",
    "policy.period": "planning period [time]",
    "policy.shipper.last_round_lead": "lead of the last round [time]",
    "policy.shipper.max_rounds": "most auction rounds",
    "policy.shipper.period": "shipper's period [time]",
    "policy.shipper.round_interval": "time between rounds [time]",
    "policy.wait_below_load": "load below which vehicles wait",
    "policy.waiting": "waiting strategy",
}
_SUFFIXES = {"pct": "%", "s": "s", "km": "km", "kmh": "km/h", "mps": "m/s"}
# A scenario's units, by a key that only it has. Tours are in the units of their instance.
_UNITS = {
    "scenario.speed_kmh": {"time": "min", "distance": "km"},
    "scenario.day_min": {"time": "min", "distance": "km"},
    "scenario.speed_mps": {"time": "min", "distance": "m"},
    "scenario.traffic_intensity": {"time": "crossings", "distance": "sides"},
    "scenario.request_probability": {"time": "instance units", "distance": "instance units"},
    "scenario.epoch_length": {"time": "instance units", "distance": "instance units"},
}


def units_of(cells: pl.DataFrame) -> dict[str, str]:
    """The units of `time` and `distance`, if they are known and the same in all cells."""
    ours = {"scenario.empty_cost", "scenario.speed", "scenario.first_routes"}  # each has one
    if ours & set(cells.columns):
        for key, units in _UNITS.items():
            if key in cells.columns and not cells[key].has_nulls():
                return units
    return {}


def name_and_unit(key: str, units: Mapping[str, str] | None = None) -> tuple[str, str]:
    if group := GROUP_METRIC.fullmatch(key):
        name, unit = name_and_unit(group["metric"], units)
        return f"{name} for {group['column']} {group['level'] or '(blank)'}", unit
    if key in _NAMES:
        name, _, unit = _NAMES[key].removesuffix("]").partition(" [")
        return name, (units or {}).get(unit, "") if unit in ("time", "distance") else unit
    words = re.split("[_.]+", short(key) if key.partition(".")[0] in GROUPS else key)
    unit = _SUFFIXES.get(words[-1], "") if len(words) > 1 and words[-2] != "per" else ""
    return " ".join(words[:-1] if unit else words).strip() or key, unit


def words(key: str) -> str:
    return name_and_unit(key)[0]


def joint_words(keys: Sequence[str]) -> str:
    """The name of factors that change together, such as `fleet file with fleet size`."""
    first, *rest = map(words, keys)
    return f"{first} with {listed(rest)}" if rest else first


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def title(key: str, units: Mapping[str, str] | None = None) -> str:
    """The title of a column or an axis, such as `Time window (min)`."""
    name, unit = name_and_unit(key, units)
    return f"{capital(name)} ({unit})" if unit else capital(name)


def amount(key: str, text: str, units: Mapping[str, str] | None = None) -> str:
    """A value with its unit, such as `300 min`."""
    unit = name_and_unit(key, units)[1]
    return text + (unit if unit in ("", "%") else f" {unit}")


def level(key: str, value: object) -> str:
    return "unset" if value is None else amount(key, show(value))


def described(cell: Mapping[str, Any], factors: Sequence[str]) -> str:
    """A cell in words, such as `partial (epochs 5, threshold 0.15)`."""
    names = " ".join(show(cell[name]) for name in factors if name in GROUPS)
    given = [name for name in factors if name not in GROUPS and cell[name] is not None]
    settings = ", ".join(f"{words(name)} {level(name, cell[name])}" for name in given)
    return f"{names} ({settings})" if names and settings else names or settings


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
