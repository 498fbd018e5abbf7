"""The audit's second half: every column and metric, worked out again from the jobs' times."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ...auditing import Row, require
from ...files import DAY_MIN
from ..model import World

_ROUNDING = 1e-9  # lateness below this is none


@dataclass
class Effort:
    """What a job took with the moves to its stops, or the moves after a vehicle's last job."""

    empty_time: float = 0.0
    empty_distance: float = 0.0
    overtime: float = 0.0
    length: float = 0.0
    direct: float = 0.0  # the time of the drive from origin to destination, with no congestion
    loaded_drive: float = 0.0  # a time
    loaded_distance: float = 0.0
    load_time: float = 0.0  # the time of driving, weighted by the load
    occupied: float = 0.0  # the time with a load on board or being handled
    ride: float = 0.0  # from the end of loading to the start of unloading
    shared: bool = False


def close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-6) or (math.isnan(a) and math.isnan(b))


def recount(
    world: World,
    jobs: list[Row],
    vehicles: list[Row],
    efforts: dict[int, Effort],
    last_efforts: list[Effort],
    metrics: dict[str, float],
) -> None:
    """Check the reported values against the efforts that the audit found for itself."""
    jobs = [
        _agreed(f"job {job['job']}", job, _job(world, job, efforts[job["job"]])) for job in jobs
    ]
    measured = [job for job in jobs if job["measured"]]
    carried = defaultdict(list)
    for job in measured:
        carried[job["vehicle"]].append(job)
    vehicles = [
        _agreed(f"vehicle {number}", row, _vehicle(world, carried[number], last, row["income"]))
        for number, (row, last) in enumerate(zip(vehicles, last_efforts, strict=True))
    ]
    paid = sum(job["price"] for job in measured if not math.isnan(job["price"]))
    require(close(paid, _total(vehicles, "income")), "vehicles get what shippers pay")

    found = _agreed("the run", metrics, _run(world, measured, vehicles))
    require(not found["open"] or bool(metrics["saturated"]), "only saturation leaves jobs open")


def _agreed(what: str, reported: Row, found: Row) -> Row:
    """Check that the reported values equal those that were found, and return both together."""
    for name, value in found.items():
        given: Any = reported.get(name, value)
        require(close(value, given), f"{name} of {what} is {given}; the audit finds {value}")
    return reported | found


def _job(world: World, job: Row, effort: Effort) -> Row:
    terms, lateness, cost = world.jobs[job["job"]], math.nan, math.nan
    if job["rejected"]:
        cost = terms["rejection_cost"]
    elif job["vehicle"] is not None:
        lateness = _lateness(world, job, effort.ride)
        kept = not lateness or not world.rules.hard_windows or world.rules.uncertain
        require(kept or lateness < 1e-6, f"job {job['job']} keeps its hard windows")
        cost = _running_cost(world, vars(effort)) + _penalty(world, job["job"], lateness)
    measured = job["announced"] >= world.warmup
    return vars(effort) | {"lateness": lateness, "cost": cost, "measured": measured}


def _lateness(world: World, job: Row, ride: float) -> float:
    """Return a job's lateness at the pickup plus that at the delivery."""
    terms = world.jobs[job["job"]]
    late = {
        "pickup": job["pickup_time"] - terms["pickup_due"],
        "delivery": ride - terms["max_ride"],
    }
    end = world.rules.deadline
    late[end] = max(late[end], job[f"{end}_time"] - job["due"])
    return float(sum(time for time in late.values() if time > _ROUNDING))


def _running_cost(world: World, effort: Row) -> float:
    rules = world.rules
    return float(rules.empty_cost * effort["empty_time"] + rules.overtime_cost * effort["overtime"])


def _vehicle(world: World, jobs: list[Row], last: Effort, income: float) -> Row:
    effort = {name: _total(jobs, name) + value for name, value in vars(last).items()}
    cost = _running_cost(world, effort) + _penalties(world, jobs)
    cost += world.rules.loaded_cost * effort["occupied"]
    return effort | {
        "jobs": len(jobs),
        "late_jobs": sum(job["lateness"] > 0 for job in jobs),
        "cost": cost,
        "profit": income - cost,
    }


def _run(world: World, jobs: list[Row], vehicles: list[Row]) -> Row:
    done = [job for job in jobs if job["vehicle"] is not None]
    refused = [job for job in jobs if job["rejected"]]
    cancelled = sum(job.get("cancelled", False) for job in jobs)
    closed, driving = len(done) + len(refused), _total(done, "loaded_drive")
    effort = {name: _total(vehicles, name) for name in vars(Effort())}
    cost = _running_cost(world, effort) + _penalties(world, done) + _total(refused, "cost")
    weighted_lateness = sum(job["lateness"] * job["length"] for job in done)
    all_driving, loaded = driving + effort["empty_time"], effort["loaded_distance"]
    waits = sum(job["pickup_time"] - job["earliest_pickup"] for job in done)
    factors = [job["ride"] / direct for job in done if (direct := _direct(world, job)) > _ROUNDING]
    return {
        "announced": len(jobs),
        "delivered": len(done),
        "rejected": len(refused),
        "cancelled": cancelled,
        "open": len(jobs) - closed - cancelled,
        "total_cost_per_job": _per(cost + world.rules.empty_cost * driving, closed),
        "driving_per_job": _per(all_driving, len(done)),
        "shared_pct": _per(100 * _total(done, "shared"), len(done)),
        "occupancy": _per(effort["load_time"], all_driving),
        "wait_per_job": _per(waits, len(done)),
        "ride_factor": _per(math.fsum(factors), len(factors)),
        "cost_per_job": _per(cost, closed),
        "empty_per_job": _per(effort["empty_distance"], len(done)),
        "empty_time_per_job": _per(effort["empty_time"], len(done)),
        "overtime_per_job": _per(effort["overtime"], len(done)),
        "lateness_per_job": _per(_total(done, "lateness"), len(done)),
        "weighted_lateness_per_job": _per(weighted_lateness, len(done)),
        "loaded_pct": _per(100 * loaded, loaded + effort["empty_distance"]),
        "on_time_pct": _on_time_pct(done),
        "extra_cost_pct": _per(100 * cost, world.rules.empty_cost * driving),
        "rejected_pct": _per(100 * len(refused), closed),
        "rejected_length": _per(_total(refused, "length"), len(refused)),
        "price_per_job": _per(_total(vehicles, "income"), len(done)),
        "profit_per_vehicle": _per(_total(vehicles, "profit"), len(vehicles)),
        "terminal_time_per_job": _per(_time_loaded(done) - driving, len(done)),
        "on_time_daily_sd_pct": _daily_deviation(world, done),
    }


def _direct(world: World, job: Row) -> float:
    """Return a job's direct drive. With speeds by hour, it is timed from the earliest pickup."""
    terms = world.jobs[job["job"]]
    if world.rules.speed_by_hour:
        return float(terms["duration"] - terms["handling"])
    return float(job["direct"])


def _daily_deviation(world: World, jobs: list[Row]) -> float:
    days = defaultdict(list)
    for job in jobs:
        days[(job["announced"] - world.warmup) // DAY_MIN].append(job)
    return statistics.stdev(map(_on_time_pct, days.values())) if len(days) > 1 else math.nan


def _on_time_pct(jobs: list[Row]) -> float:
    return _per(100 * sum(job["lateness"] == 0 for job in jobs), len(jobs))


def _penalties(world: World, jobs: list[Row]) -> float:
    return float(sum(_penalty(world, job["job"], job["lateness"]) for job in jobs))


def _penalty(world: World, job: int, lateness: float) -> float:
    extra = 0.0
    for (start, low), (end, high) in pairwise([(0.0, 0.0), *world.rules.penalty_curve]):
        if lateness > start:
            extra += (high - low) * (1.0 if lateness >= end else (lateness - start) / (end - start))
    return float(world.jobs[job]["delay_cost"] * lateness + extra)


def _time_loaded(jobs: list[Row]) -> float:
    return float(sum(job["delivery_time"] - job["pickup_time"] for job in jobs))


def _total(rows: list[Row], column: str) -> float:
    return float(sum(row[column] for row in rows))


def _per(amount: float, count: float) -> float:
    return amount / count if count else math.nan
